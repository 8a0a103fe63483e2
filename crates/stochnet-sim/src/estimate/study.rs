//! The loop that adds runs until there are enough.
//!
//! Every decision is made from the merged moments of runs 0 to n, where n follows from earlier
//! decisions alone. So neither threads nor the place where runs are simulated can change an answer.

use std::ops::{ControlFlow, Range};

use stochnet_core::answer::{Provenance, Quantity, Simulation};
use stochnet_core::{Method, Net, Options, Result, Target, list_names};

use super::ensemble::Work;
use super::intervals::Intervals;
use super::plan::Plan;
use super::snapshots::Snapshots;
use super::subject::{Catalogue, Subject};
use super::summary::{Moments, Summary};
use crate::batch::{self, Batch, Executor, Setting};
use crate::reach::Reach;
use crate::tally::Firings;

pub(super) const DEFAULT_RUNS: u64 = 10_000;
/// A variance from fewer runs is too rough to stop by.
pub(super) const FEWEST_RUNS: u64 = 1024;
/// The cap on `precision`: runs, and firings plus recorded values.
const CAP: (f64, f64) = (1e8, 1e9);
/// The cap while all that is missing is a first sight of something, which may be impossible.
const SEARCH_CAP: (f64, f64) = (4e6, 1e8);

type Simulate<'a> = dyn Fn(&Plan, Range<u64>) -> Result<Summary> + 'a;

/// A seeded source of runs, and the estimators over it.
pub(crate) struct Study<'a> {
    pub(super) catalogue: &'a Catalogue,
    pub(super) reach: Option<&'a Reach<'a>>,
    pub(super) options: &'a Options,
    seed: u64,
    /// The only way from an estimator to a process.
    simulate: Box<Simulate<'a>>,
}

/// An answer from the runs so far.
pub(super) struct Reading<A> {
    pub(super) answer: A,
    pub(super) accuracy: Accuracy,
    /// How many runs to make unless the options say, and the fewest that `precision` may stop at.
    pub(super) usual_runs: u64,
    pub(super) fewest_runs: u64,
}

impl<A> Reading<A> {
    pub(super) fn new(answer: A, accuracy: Accuracy) -> Self {
        Self { answer, accuracy, usual_runs: DEFAULT_RUNS, fewest_runs: FEWEST_RUNS }
    }
}

/// How precise the quantities are that `precision` is about.
#[derive(Default)]
pub(super) struct Accuracy {
    /// The largest ratio of a half-width to its mean, and whose it is.
    worst: (f64, String),
    /// What has been 0 or undefined in every run, and so has no size yet.
    unseen: Vec<String>,
    /// Whether a transition that fired too seldom can affect one of them.
    pub(super) awaits_firing: bool,
}

impl Accuracy {
    pub(super) fn require(&mut self, name: &str, quantity: &Quantity) {
        let ratio = quantity.half_width.unwrap_or(f64::NAN) / quantity.mean.abs();
        if quantity.half_width == Some(0.0) {
            // It is provably constant, and so precise even if it is 0.
            return;
        }
        if !ratio.is_finite() {
            if self.unseen.last().is_none_or(|last| last != name) {
                self.unseen.push(name.to_owned());
            }
        } else if ratio > self.worst.0 {
            self.worst = (ratio, name.to_owned());
        }
    }

    /// Many places are empty for good reason, so one that always was is not waited for.
    pub(super) fn require_place(&mut self, name: &str, quantity: &Quantity) {
        if quantity.mean != 0.0 {
            self.require(name, quantity);
        }
    }

    fn shortfall(&self, precision: f64, runs: u64) -> Option<String> {
        let (ratio, name) = &self.worst;
        let mut reasons = Vec::new();
        if *ratio > precision {
            reasons.push(format!("the half-width of `{name}` is {ratio:.2e} of its size"));
        }
        if self.awaits_firing {
            // The note on those transitions names them.
            reasons.push("a transition that can affect the answer fired too seldom".to_owned());
        }
        if !self.unseen.is_empty() {
            let names = list_names(&self.unseen);
            reasons.push(format!("too few runs, or none, gave {names} a value other than 0"));
        }
        (!reasons.is_empty()).then(|| {
            format!(
                "the precision {precision} was not reached at the cap of {runs} runs (--runs sets \
                 another): {}",
                reasons.join("; ")
            )
        })
    }
}

impl<'a> Study<'a> {
    pub(crate) fn new<S: Subject>(subject: &'a S, options: &'a Options) -> Result<Self> {
        Self::with_snapshots(subject, options, |snapshots, work| snapshots.work(work))
    }

    /// `take_snapshots` stands in for [`Snapshots::work`], and must give the same bits.
    pub(crate) fn with_snapshots<S: Subject>(
        subject: &'a S,
        options: &'a Options,
        take_snapshots: impl Fn(&Snapshots<'_, S>, &mut Work<'_>) + Sync + 'a,
    ) -> Result<Self> {
        options.validate()?;
        options.require_method(Method::Simulate)?;
        let seed = options.seed_or_random();
        let simulate =
            move |plan: &Plan, runs| plan.simulate(subject, seed, options, runs, &take_snapshots);
        let (catalogue, reach) = (subject.catalogue(), subject.reach());
        Ok(Self { catalogue, reach, options, seed, simulate: Box::new(simulate) })
    }

    /// Leaves the runs, which are those of `net`, to the executor in the options if there is one.
    pub(crate) fn or_elsewhere(mut self, net: &Net, target: &Target) -> Result<Self> {
        if let Some(executor) = self.options.get::<Executor>() {
            let (setting, catalogue) =
                (Setting::new(net, target, self.seed, self.options)?, self.catalogue);
            self.simulate = Box::new(move |plan, runs| {
                Ok(executor.execute(&setting.batch(plan, plan.pairs(catalogue), runs))?.tree)
            });
        }
        Ok(self)
    }

    pub(crate) fn run(&self, batch: &Batch) -> Result<batch::Summary> {
        (self.simulate)(batch.plan(), batch.runs()).map(|tree| batch.summary(tree))
    }

    pub(super) fn firings<'m>(&'m self, moments: &'m Moments) -> Firings<'m> {
        self.catalogue.tally.read(&moments.fired, moments.runs)
    }

    /// The moments of the first `runs` runs.
    pub(super) fn pilot(&self, plan: &Plan, runs: u64) -> Result<Moments> {
        Ok((self.simulate)(plan, 0..runs)?.total(&plan.pairs(self.catalogue)))
    }

    /// Simulates `first` runs and then more, until there are enough or `read` rejects the plan.
    pub(super) fn grow<A, Rejection>(
        &self,
        plan: &Plan,
        first: u64,
        mut read: impl FnMut(&Intervals<'_>) -> ControlFlow<Rejection, Reading<A>>,
    ) -> Result<ControlFlow<Rejection, (A, Provenance)>> {
        let pairs = plan.pairs(self.catalogue);
        let (mut summary, mut runs) = (Summary::default(), 0..first);
        loop {
            summary.absorb((self.simulate)(plan, runs.clone())?, &pairs);
            let moments = summary.total(&pairs);
            let reading = match read(&Intervals::new(&moments, &pairs)) {
                ControlFlow::Continue(reading) => reading,
                ControlFlow::Break(rejection) => return Ok(ControlFlow::Break(rejection)),
            };
            runs = runs.end..self.runs_wanted(&moments, &reading);
            if runs.is_empty() {
                let provenance = self.provenance(&moments, &reading.accuracy);
                return Ok(ControlFlow::Continue((reading.answer, provenance)));
            }
        }
    }

    fn runs_wanted<A>(&self, moments: &Moments, reading: &Reading<A>) -> u64 {
        let Some(precision) = self.options.precision else {
            // In steps, so that a plan that will be rejected is rejected cheaply.
            let wanted = self.options.runs.unwrap_or(reading.usual_runs);
            return wanted.min(moments.runs.saturating_mul(16));
        };
        let runs = moments.runs as f64;
        let cost = moments.firings as f64 / runs + moments.columns.len() as f64;
        // A step of under a tenth is not worth taking, and the cost of a run keeps wavering.
        let cap = |(most, work): (f64, f64)| match (self.options.runs, most.min(work / cost)) {
            (Some(asked), _) => asked as f64,
            (None, cap) if cap > 1.1 * runs => cap,
            _ => runs,
        };
        let excess = reading.accuracy.worst.0 / precision;
        let mut wanted = (reading.fewest_runs as f64).min(cap(CAP));
        if excess > 1.0 {
            wanted = wanted.max((runs * (1.1 * excess * excess).min(8.0)).ceil().min(cap(CAP)));
        }
        if !reading.accuracy.unseen.is_empty() || reading.accuracy.awaits_firing {
            wanted = wanted.max((4.0 * runs).min(cap(SEARCH_CAP)));
        }
        wanted as u64
    }

    fn provenance(&self, moments: &Moments, accuracy: &Accuracy) -> Provenance {
        let shortfall = self.options.precision.map(|share| accuracy.shortfall(share, moments.runs));
        let mut simulation = Simulation::default();
        (simulation.seed, simulation.sampler) = (self.seed, self.catalogue.sampler);
        (simulation.runs, simulation.firings) = (moments.runs, moments.firings);
        simulation.precision_reached = shortfall.as_ref().map(Option::is_none);
        let mut provenance = Provenance::from(simulation);
        provenance.notes.extend(shortfall.flatten());
        provenance
    }
}
