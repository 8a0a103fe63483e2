//! One run, followed until it meets the target, can go no further or is stopped.

use serde::{Deserialize, Serialize};
use stochnet_core::process::{Process, end_of_instant};
use stochnet_core::{Options, Result};

use super::ensemble::Work;
use super::subject::Subject;
use super::summary::Sample;
use crate::run::{Run, Watchdog};

/// The columns of a run. Those of the CDF come last.
pub(super) const ARRIVED: usize = 0;
pub(super) const TIME: usize = 1;
pub(super) const UNFINISHED: usize = 2;
pub(super) const CDF: usize = 3;

/// The histograms, all over [`rank`]s: the events of a finished run, the time that a run
/// stopped by [`Stop::Events`] had covered, and the time of an arrival.
pub(super) const LENGTHS: usize = 0;
pub(super) const COVERED: usize = 1;
pub(super) const ARRIVALS: usize = 2;

/// The sign, the exponent and three bits of the mantissa are kept.
const DROPPED_BITS: u32 = 49;

/// A coarse, ascending numbering of the numbers that are not negative.
fn rank(x: f64) -> i64 {
    (x.to_bits() >> DROPPED_BITS) as i64
}

/// The least number of this rank, within an eighth of any other.
pub(super) fn least_of_rank(rank: i64) -> f64 {
    f64::from_bits((rank as u64) << DROPPED_BITS)
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Stop {
    Time(f64),
    /// After this many events, but not before the last time of the CDF.
    Events(u64),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ArrivalPlan {
    /// Ascending.
    pub(super) times: Vec<f64>,
    pub(super) stop: Stop,
}

enum Outcome {
    Arrived,
    Never,
    Stopped,
}

impl ArrivalPlan {
    /// Does a thread's share of the runs.
    pub(super) fn work<S: Subject>(
        &self,
        subject: &S,
        seed: u64,
        options: &Options,
        work: &mut Work<'_>,
    ) {
        let (time, events) = match self.stop {
            Stop::Time(time) => (time, 0),
            Stop::Events(events) => (self.times.last().copied().unwrap_or(0.0), events),
        };
        let mut process = subject.process();
        work.for_each_run(|work, run, sample| {
            let watchdog = Watchdog::new(time, options.max_firings);
            work.play(subject, &mut process, (seed, run), watchdog, |running| {
                let outcome = follow(subject, running, time, events)?;
                self.record(&outcome, running, sample);
                Ok(())
            })
        });
    }

    fn record<P: Process>(&self, outcome: &Outcome, running: &Run<'_, P>, sample: &mut Sample) {
        let (arrived, stopped) =
            (matches!(outcome, Outcome::Arrived), matches!(outcome, Outcome::Stopped));
        let arrival = if arrived { running.now } else { f64::NAN };
        sample.values.extend([f64::from(arrived), arrival, f64::from(stopped)]);
        sample.values.extend(self.times.iter().map(|&t| f64::from(arrival <= end_of_instant(t))));
        if let Stop::Events(_) = self.stop {
            let (histogram, x) =
                if stopped { (COVERED, running.now) } else { (LENGTHS, running.events as f64) };
            sample.bins.push(((histogram, rank(x)), 1.0));
        }
        sample.bins.extend(arrived.then(|| ((ARRIVALS, rank(arrival)), 1.0)));
        sample.firings = running.firings;
    }
}

/// A run is stopped once it has passed both `time` and `events`.
fn follow<S: Subject>(
    subject: &S,
    run: &mut Run<'_, S::Process>,
    time: f64,
    events: u64,
) -> Result<Outcome> {
    loop {
        if !run.process.is_vanishing() {
            if subject.has_arrived(run.process)? {
                return Ok(Outcome::Arrived);
            }
            if run.process.next_time() == f64::INFINITY {
                return Ok(Outcome::Never);
            }
            if run.events >= events && !run.is_due(time.max(run.now)) {
                return Ok(Outcome::Stopped);
            }
        }
        run.advance(&mut |_, _| {})?;
    }
}
