//! One run for the long run: time averages over an early window and over the late one that is kept.
//!
//! For a horizon H the windows meet near H/4, and reach from H/16 to near H. Each run moves the
//! edges at random, or a periodic process would be cut at the same phase in all of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stochnet_core::formula::Variable;
use stochnet_core::process::{Process, Stream};
use stochnet_core::{Error, ErrorKind, Options, Result, list_names};

use super::ensemble::Work;
use super::integrals::Integrals;
use super::marks::{Marks, Pool};
use super::settling::advice;
use super::subject::{Catalogue, Subject};
use super::summary::{Column, Moments, Sample};
use crate::draw::uniform;
use crate::run::{Run, Watchdog};

/// The columns about the whole run: whether it goes on; whether it ended in the kept window; the
/// events in that window; the binary exponent of its next time; whether a value was undefined.
pub(super) const ALIVE: usize = 0;
pub(super) const ENDED_LATE: usize = 1;
pub(super) const EVENTS: usize = 2;
pub(super) const NEXT_EXPONENT: usize = 3;
pub(super) const UNDEFINED: usize = 4;
const HEAD: usize = 5;

/// Then four columns for each reward and each group of events. The first is the kept average, and
/// the second how far it is above the early one. A run that has ended has no diagnostics.
pub(super) const DRIFT: usize = 1;
/// A reward's variance over time, in the kept window and in both.
pub(super) const VARIANCE: usize = 2;
pub(super) const SPREAD: usize = 3;
/// A group's firings in the kept window, and how many of its members were enabled on average.
pub(super) const FIRED: usize = 2;
pub(super) const ENABLED: usize = 3;

/// Each measure taken at firings has three pools: the early window, the kept one and the whole run.
/// A run that has ended adds only to the last.
pub(super) fn window_pools(moments: &Moments, mark: usize) -> [Pool; 3] {
    std::array::from_fn(|window| moments.pools[3 * mark + window])
}

/// The looks at the whole state in the kept window.
const LOOKS: usize = 16;

impl Catalogue {
    /// The first of the four columns.
    pub(super) fn window_column(&self, variable: Variable) -> usize {
        HEAD + 4 * match variable {
            Variable::Throughput(group) => self.reward_count() + group,
            Variable::Mean(reward) => reward,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WindowPlan {
    pub(super) horizon: f64,
    /// A run fails when it has taken this many events.
    pub(super) most_events: u64,
    /// The runs below this number record markings.
    pub(super) marking_runs: u64,
    /// Whether an undefined value is an error. While the horizon is short, it may be a passing one.
    pub(super) strict: bool,
}

pub(super) struct Windows<'a, S> {
    subject: &'a S,
    plan: &'a WindowPlan,
    seed: u64,
    max_firings: u64,
    integrals: Integrals<'a, S>,
    /// The mean and variance of each reward in the early window, then the rate of each group.
    early: Vec<(f64, f64)>,
    enabled: Vec<f64>,
    markings: BTreeMap<Box<[u64]>, f64>,
}

impl<'a, S: Subject> Windows<'a, S> {
    pub(super) fn new(subject: &'a S, plan: &'a WindowPlan, seed: u64, options: &Options) -> Self {
        Self {
            subject,
            plan,
            seed,
            max_firings: options.max_firings,
            integrals: Integrals::new(subject, plan.strict),
            early: Vec::new(),
            enabled: vec![0.0; subject.catalogue().events.len()],
            markings: BTreeMap::new(),
        }
    }

    /// Does a thread's share of the runs.
    pub(super) fn work(&mut self, work: &mut Work<'_>) {
        let mut process = self.subject.process();
        work.for_each_run(|work, run, sample| {
            let watchdog = Watchdog::new(self.plan.horizon, self.max_firings);
            work.play(self.subject, &mut process, (self.seed, run), watchdog, |running| {
                self.replicate(run, running, sample)?;
                sample.firings = running.firings;
                Ok(())
            })
        });
    }

    fn replicate(
        &mut self,
        number: u64,
        run: &mut Run<'_, S::Process>,
        sample: &mut Sample,
    ) -> Result<()> {
        let mut stream = Stream::new(!self.seed, number);
        // Triangular, which evens out the phase faster than uniform would.
        let mut jitter = || (uniform(&mut stream) + uniform(&mut stream)) / 32.0;
        let [start, middle, end] = [0.0625 + jitter() / 2.0, 0.25 + jitter(), 1.0 - jitter()]
            .map(|x| x * self.plan.horizon);
        while run.is_due(start) && run.events < self.plan.most_events {
            run.advance(&mut |_, _| {})?;
        }
        let warm_up = std::mem::take(&mut run.marks);
        self.integrals.open(start);
        self.advance_to(run, middle)?;
        self.integrals.close(middle)?;
        let (Integrals { rewards, counts, .. }, length) = (&self.integrals, middle - start);
        self.early.clear();
        self.early.extend(rewards.iter().map(|track| track.moments(length)));
        self.early.extend(counts.iter().map(|count| (count / length, 0.0)));

        let (events_before, keeps_markings) = (run.events, number < self.plan.marking_runs);
        let early = std::mem::take(&mut run.marks);
        self.integrals.open(middle);
        self.keep(run, middle, end, keeps_markings)?;
        let next = run.process.next_time();
        self.record_marks([&warm_up, &early, &run.marks], next.is_finite(), sample);
        if next == f64::INFINITY {
            return self.record_end(run, run.events > events_before, keeps_markings, sample);
        }
        let exponent = (next.to_bits() >> 52) as f64 - 1023.0;
        let events = (run.events - events_before) as f64;
        sample.values.extend([1.0, 0.0, events, exponent, f64::from(self.integrals.undefined)]);
        self.record_averages(end - middle, sample);
        Ok(())
    }

    /// Goes through the kept window, with a look at the whole state now and then.
    fn keep(
        &mut self,
        run: &mut Run<'_, S::Process>,
        start: f64,
        end: f64,
        keeps_markings: bool,
    ) -> Result<()> {
        // Finding what is enabled takes a pass over the net, so a large one is looked at less.
        let stride = (self.subject.catalogue().event_count / 16).next_power_of_two().min(LOOKS);
        self.enabled.fill(0.0);
        self.markings.clear();
        for look in 1..=LOOKS {
            self.advance_to(run, start + (end - start) * (look as f64 / LOOKS as f64))?;
            if run.process.next_time() == f64::INFINITY {
                return Ok(());
            }
            let (state, weight) = (run.process.state(), 1.0 / LOOKS as f64);
            if look % stride == 0 {
                self.subject.enabled(state, |group| self.enabled[group] += weight * stride as f64);
            }
            if keeps_markings {
                *self.markings.entry(self.subject.marking(state).into()).or_default() += weight;
            }
        }
        self.integrals.close(end)
    }

    fn advance_to(&mut self, run: &mut Run<'_, S::Process>, time: f64) -> Result<()> {
        self.integrals.advance_to(run, time, self.plan.most_events)?;
        if run.is_due(time) { Err(self.overrun(run)?) } else { Ok(()) }
    }

    fn record_marks(&self, windows: [&Marks; 3], goes_on: bool, sample: &mut Sample) {
        for &(measure, _) in &self.subject.catalogue().marked {
            let [mut whole, early, kept] = windows.map(|marks| marks.of(measure));
            whole.merge(&early);
            whole.merge(&kept);
            sample.marks.extend(if goes_on { [early, kept] } else { [Column::default(); 2] });
            sample.marks.push(whole);
        }
    }

    fn record_averages(&mut self, length: f64, sample: &mut Sample) {
        let Integrals { rewards, counts, sojourns, .. } = &self.integrals;
        for (track, &(early_mean, early_variance)) in rewards.iter().zip(&self.early) {
            let (mean, variance) = track.moments(length);
            let drift = mean - early_mean;
            // The early window is about a fifth of the two.
            let spread = 0.2 * early_variance + 0.8 * variance + 0.16 * drift * drift;
            sample.values.extend([mean, drift, variance, spread]);
        }
        let groups = counts.iter().zip(&self.early[rewards.len()..]).zip(&self.enabled);
        for ((&count, &(early_rate, _)), &enabled) in groups {
            // Drift is in firings to a horizon, whose square is finite in any unit of time.
            let drift = (count / length - early_rate) * self.plan.horizon;
            sample.values.extend([count / length, drift, count, enabled]);
        }
        sample.bins.extend(sojourns.iter().map(|(&value, time)| ((0, value), time / length)));
        sample.markings.extend(std::mem::take(&mut self.markings));
    }

    /// A run that has ended stays in its last state for ever, so that is its long run, exactly.
    fn record_end(
        &self,
        run: &Run<'_, S::Process>,
        late: bool,
        keeps_markings: bool,
        sample: &mut Sample,
    ) -> Result<()> {
        const NONE: f64 = f64::NAN;
        let (catalogue, state) = (self.subject.catalogue(), run.process.state());
        sample.values.extend([0.0, f64::from(late), NONE, NONE, 0.0]);
        for index in 0..catalogue.reward_count() {
            sample.values.extend([self.subject.reward(index, state)?, NONE, 0.0, NONE]);
        }
        sample.values.extend(catalogue.events.iter().flat_map(|_| [0.0, NONE, NONE, NONE]));
        if catalogue.has_distribution {
            sample.bins.push(((0, self.subject.category(state)?), 1.0));
        }
        if keeps_markings {
            sample.markings.push((self.subject.marking(state).into(), 1.0));
        }
        Ok(())
    }

    /// Goes on for an eighth as long again, to see what grows.
    #[cold]
    fn overrun(&self, run: &mut Run<'_, S::Process>) -> Result<Error> {
        let (catalogue, events, time) = (self.subject.catalogue(), run.events, run.now);
        let values = |run: &Run<'_, S::Process>| -> Vec<f64> {
            let value = |k| self.subject.reward(k, run.process.state()).unwrap_or(f64::NAN);
            (0..catalogue.reward_count()).map(value).collect()
        };
        let before = values(run);
        while run.events < events + events / 8 && run.process.next_time().is_finite() {
            run.advance(&mut |_, _| {})?;
        }
        if run.now == time && run.is_due(time) {
            let names = list_names(&run.busiest()?);
            let message = format!("{names} keep firing at time {time} with no time passing");
            return Ok(Error::from(ErrorKind::Limit(message))
                .with_help("give one of them a delay, or add a way out of the loop"));
        }
        let grown = (values(run).into_iter().zip(before).enumerate())
            .filter(|&(_, (after, before))| after > 1.02 * before + 100.0);
        let growing: Vec<&str> = grown.filter_map(|(k, _)| catalogue.reward_name(k)).collect();
        let cause = match growing.is_empty() {
            true => format!("still firing: {}", list_names(&run.busiest()?)),
            false => format!("still growing: {}", list_names(&growing)),
        };
        let message = format!(
            "the model has not settled after {events} firings, at time {time:.3e}; {cause}"
        );
        Ok(Error::from(ErrorKind::NoConvergence(message)).with_help(advice(self.subject.reach())))
    }
}
