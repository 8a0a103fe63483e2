//! The state at given times, from independent runs.

use stochnet_core::answer::{Provenance, Quantity, Series, Simulation, Transient};
use stochnet_core::formula::Variable;
use stochnet_core::process::{Process, Stream};
use stochnet_core::rewards::Measured;
use stochnet_core::values::Times;
use stochnet_core::{Error, ErrorKind, Options, Result};

use super::ensemble::{Work, simulate};
use super::intervals::Intervals;
use super::subject::{StateOf, Subject};
use super::summary::{Sample, Summary};
use crate::run::{Run, Watchdog};

const DEFAULT_RUNS: u64 = 10_000;

/// The most values that one run may contribute. Each costs some hundreds of bytes while runs merge.
const MAX_COLUMNS: usize = 10_000_000;

/// Each run gives, for each time, the rewards and then the throughputs that measures use.
pub(crate) struct Snapshots<'a, S> {
    pub(crate) subject: &'a S,
    pub(crate) options: &'a Options,
    pub(crate) seed: u64,
    asked: &'a [f64],
    times: Times,
    /// The columns for one time.
    width: usize,
}

impl<'a, S: Subject> Snapshots<'a, S> {
    pub(crate) fn new(subject: &'a S, asked: &'a [f64], options: &'a Options) -> Result<Self> {
        options.validate()?;
        let catalogue = subject.catalogue();
        let (times, width) =
            (Times::new(asked)?, catalogue.reward_count() + catalogue.throughputs_used.len());
        if asked.len().saturating_mul(width) > MAX_COLUMNS {
            let message = format!(
                "{width} places and measures at {} times are over {MAX_COLUMNS} values",
                asked.len()
            );
            return Err(Error::from(ErrorKind::Limit(message)).with_help("ask about fewer times"));
        }
        Ok(Self { subject, options, seed: options.seed_or_random(), asked, times, width })
    }

    pub(crate) fn times(&self) -> &[f64] {
        self.times.ascending()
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

    /// Simulates one run into `sample`.
    pub(crate) fn replicate(
        &self,
        process: &mut S::Process,
        run: u64,
        work: &Work<'_>,
        sample: &mut Sample,
    ) -> Result<()> {
        let pulse = |_| work.pulse(run);
        let mut running =
            Run::start(process, Stream::new(self.seed, run), self.watchdog(), &pulse)?;
        for (index, &time) in self.times().iter().enumerate() {
            running.advance_to(time)?;
            self.record(run, index, running.process.state(), sample)?;
        }
        sample.firings = running.firings;
        Ok(())
    }

    /// Does a thread's share of the runs, one after the other.
    pub(crate) fn work(&self, work: &mut Work<'_>) {
        let (mut process, mut sample) = (self.subject.process(), self.new_sample());
        while let Some(run) = work.next_run() {
            let outcome = self.replicate(&mut process, run, work, &mut sample);
            work.finish(run, outcome.map(|()| &sample));
        }
    }

    /// The answer, from runs that `worker` does on each thread.
    pub(crate) fn estimate(&self, worker: impl Fn(&mut Work<'_>) + Sync) -> Result<Transient> {
        let catalogue = self.subject.catalogue();
        let pairs: Vec<_> = (0..self.times().len())
            .flat_map(|time| catalogue.pairs(|v| self.column(time, v)))
            .collect();
        let mut summary = Summary::default();
        simulate(
            0..self.options.runs.unwrap_or(DEFAULT_RUNS),
            &mut summary,
            &pairs,
            &self.options.monitor,
            worker,
        )?;
        let moments = summary.total(&pairs);
        let mut simulation = Simulation::default();
        (simulation.seed, simulation.sampler) = (self.seed, catalogue.sampler);
        (simulation.runs, simulation.firings) = (moments.runs, moments.firings);
        Ok(self.answer(&Intervals::new(&moments, &pairs), simulation.into()))
    }

    fn column(&self, time: usize, variable: Variable) -> usize {
        let catalogue = self.subject.catalogue();
        time * self.width
            + match variable {
                Variable::Throughput(group) => {
                    catalogue.reward_count()
                        + catalogue.throughputs_used.partition_point(|&used| used < group)
                }
                Variable::Mean(reward) => reward,
                _ => 0,
            }
    }

    fn answer(&self, intervals: &Intervals<'_>, provenance: Provenance) -> Transient {
        let catalogue = self.subject.catalogue();
        let quantity = |measured: &Measured, time: usize| match measured {
            &Measured::Reward(k) if catalogue.conditions[k] => {
                intervals.proportion(time * self.width + k)
            }
            &Measured::Reward(k) => intervals.mean(time * self.width + k),
            Measured::Derived(formula) => {
                intervals.derived(formula, |variable| self.column(time, variable))
            }
            _ => Quantity::new(f64::NAN),
        };
        let series = |measured: &Measured| {
            self.times.positions().iter().map(|&t| quantity(measured, t)).collect::<Series>()
        };
        let mut answer = Transient::default();
        answer.provenance = provenance;
        answer.times = self.asked.to_vec();
        answer.places = (0..)
            .zip(&catalogue.places)
            .map(|(k, name)| (name.clone(), series(&Measured::Reward(k))))
            .collect();
        answer.measures = catalogue
            .measures
            .iter()
            .map(|(name, measured)| (name.clone(), series(measured)))
            .collect();
        answer.distribution =
            catalogue.has_distribution.then(|| intervals.histograms(self.times.positions()));
        for (name, series) in &answer.measures {
            if let Some(index) = series.mean.iter().position(|mean| mean.is_nan()) {
                answer.provenance.notes.push(format!(
                    "the measure `{name}` is undefined at time {}",
                    self.asked[index]
                ));
            }
        }
        answer
    }
}
