//! One run, seen at given times or integrated up to them.

use serde::{Deserialize, Serialize};
use stochnet_core::formula::Variable;
use stochnet_core::process::{Process, Stream};
use stochnet_core::{Options, Result};

use super::ensemble::Work;
use super::integrals::Integrals;
use super::marks::Marks;
use super::subject::{Catalogue, StateOf, Subject};
use super::summary::Sample;
use crate::run::Watchdog;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SnapshotPlan {
    /// Ascending, and at least one.
    pub(super) times: Vec<f64>,
    pub(super) accumulated: bool,
}

/// Each run gives, for each time, the rewards and then the throughputs that measures use.
/// Its marks are, for each time, those of the firings so far.
impl Catalogue {
    pub(super) fn snapshot_width(&self) -> usize {
        self.reward_count() + self.throughputs_used.len()
    }

    pub(super) fn snapshot_column(&self, time: usize, variable: Variable) -> usize {
        time * self.snapshot_width()
            + match variable {
                Variable::Throughput(group) => {
                    self.reward_count() + self.throughputs_used.partition_point(|&g| g < group)
                }
                Variable::Mean(reward) => reward,
                _ => 0,
            }
    }
}

pub(crate) struct Snapshots<'a, S> {
    pub(crate) subject: &'a S,
    pub(crate) options: &'a Options,
    pub(crate) seed: u64,
    plan: &'a SnapshotPlan,
    /// The columns for one time.
    width: usize,
}

impl<'a, S: Subject> Snapshots<'a, S> {
    pub(super) fn new(
        subject: &'a S,
        plan: &'a SnapshotPlan,
        seed: u64,
        options: &'a Options,
    ) -> Self {
        Self { subject, options, seed, plan, width: subject.catalogue().snapshot_width() }
    }

    pub(crate) fn times(&self) -> &[f64] {
        &self.plan.times
    }

    pub(crate) fn is_accumulated(&self) -> bool {
        self.plan.accumulated
    }

    pub(crate) fn columns(&self) -> usize {
        self.times().len() * self.width
    }

    pub(crate) fn new_sample(&self) -> Sample {
        Sample { values: vec![0.0; self.columns()], ..Sample::default() }
    }

    pub(crate) fn watchdog(&self) -> Watchdog {
        Watchdog::new(self.times()[self.times().len() - 1], self.options.max_firings)
    }

    /// Writes what `run` shows at the time with index `time`. Times come in order.
    #[inline]
    pub(crate) fn record(
        &self,
        run: u64,
        time: usize,
        state: &StateOf<S>,
        sample: &mut Sample,
    ) -> Result<()> {
        let catalogue = self.subject.catalogue();
        let (rewards, rates) =
            sample.values[time * self.width..][..self.width].split_at_mut(catalogue.reward_count());
        for (index, reward) in rewards.iter_mut().enumerate() {
            *reward = self.subject.reward(index, state)?;
        }
        if !rates.is_empty() {
            // A stream of its own, so that looking at a run does not change it.
            let mut stream = Stream::new(!self.seed ^ self.times()[time].to_bits(), run);
            self.subject.firing_rates(state, &mut stream, rates)?;
        }
        if catalogue.has_distribution {
            sample.bins.truncate(time);
            sample.bins.push(((time, self.subject.category(state)?), 1.0));
        }
        Ok(())
    }

    fn record_marks(&self, marks: &Marks, sample: &mut Sample) {
        let marked = &self.subject.catalogue().marked;
        sample.marks.extend(marked.iter().map(|&(measure, _)| marks.of(measure)));
    }

    /// Simulates one run into `sample`.
    pub(crate) fn replicate(
        &self,
        process: &mut S::Process,
        run: u64,
        work: &Work<'_>,
        sample: &mut Sample,
    ) -> Result<()> {
        work.play(self.subject, process, (self.seed, run), self.watchdog(), |running| {
            sample.marks.clear();
            for (index, &time) in self.times().iter().enumerate() {
                running.advance_to(time)?;
                self.record(run, index, running.process.state(), sample)?;
                self.record_marks(&running.marks, sample);
            }
            sample.firings = running.firings;
            Ok(())
        })
    }

    /// Does a thread's share of the runs, one after the other.
    pub(crate) fn work(&self, work: &mut Work<'_>) {
        if self.plan.accumulated {
            return self.accumulate(work);
        }
        let (mut process, mut sample) = (self.subject.process(), self.new_sample());
        while let Some(run) = work.next_run() {
            let outcome = self.replicate(&mut process, run, work, &mut sample);
            work.finish(run, outcome.map(|()| &sample));
        }
    }

    fn accumulate(&self, work: &mut Work<'_>) {
        let (mut process, mut integrals) =
            (self.subject.process(), Integrals::new(self.subject, true));
        let used = &self.subject.catalogue().throughputs_used;
        work.for_each_run(|work, run, sample| {
            work.play(self.subject, &mut process, (self.seed, run), self.watchdog(), |running| {
                integrals.open(0.0);
                for (index, &time) in self.times().iter().enumerate() {
                    integrals.advance_to(running, time, u64::MAX)?;
                    integrals.close(time)?;
                    self.record_marks(&running.marks, sample);
                    sample
                        .values
                        .extend(integrals.rewards.iter().map(|track| track.integral(time)));
                    sample.values.extend(used.iter().map(|&group| integrals.counts[group]));
                    sample.bins.extend(integrals.sojourns.iter().map(|(&v, &t)| ((index, v), t)));
                }
                sample.firings = running.firings;
                Ok(())
            })
        });
    }
}
