//! What the estimators need to know of the thing that they simulate.

use stochnet_core::formula::Variable;
use stochnet_core::process::{Process, Stream};
use stochnet_core::rewards::Measured;
use stochnet_core::{Result, Sampler};

use crate::reach::Reach;
use crate::tally::TallyLayout;

/// The names under which results are reported.
#[derive(Clone, Debug, Default)]
pub(crate) struct Catalogue {
    /// The first rewards are the places.
    pub(crate) places: Vec<String>,
    pub(crate) measures: Vec<(String, Measured)>,
    /// For each measure that is taken at firings, its position and the group that fires.
    pub(crate) marked: Vec<(usize, usize)>,
    /// For each reward, whether it can only be 0 or 1.
    pub(crate) conditions: Vec<bool>,
    /// The groups of events whose throughput a measure uses, in order.
    pub(crate) throughputs_used: Vec<usize>,
    /// Those of them whose rate at an instant has no estimator.
    pub(crate) unrated: Vec<usize>,
    /// The groups of events, and how many members they have in all.
    pub(crate) events: Vec<String>,
    pub(crate) event_count: usize,
    pub(crate) tally: TallyLayout,
    /// The name of each count in [`Subject::marking`].
    pub(crate) marking_names: Vec<String>,
    /// About how many events it takes to move everything in the model once. Caps grow with it.
    pub(crate) size: u64,
    /// About how many times as long a firing takes as one of a Markov net. It is fixed by the kind
    /// of net, so that the default number of runs depends on the seed alone.
    pub(crate) firing_cost: f64,
    /// For a process that is no net, whether it is known to stay in its first state for some time.
    pub(crate) starts_tangible: bool,
    /// A note on delays whose tails are too heavy for the intervals of means.
    pub(crate) heavy_delays: Option<String>,
    pub(crate) has_distribution: bool,
    pub(crate) sampler: Sampler,
}

impl Catalogue {
    pub(crate) fn reward_count(&self) -> usize {
        self.conditions.len()
    }

    /// The number of rewards, and one more for the distribution if there is one.
    pub(crate) fn tracked_count(&self) -> usize {
        self.reward_count() + usize::from(self.has_distribution)
    }

    /// Where the measure at `position` is in [`Self::marked`], if it is taken at firings.
    pub(crate) fn mark_of(&self, position: usize) -> Option<usize> {
        self.marked.iter().position(|&(measure, _)| measure == position)
    }

    /// The place or measure that a reward is. One inside `mean(..)` has no name.
    pub(crate) fn reward_name(&self, reward: usize) -> Option<&str> {
        let measure = || self.measures.iter().find(|(_, m)| *m == Measured::Reward(reward));
        self.places.get(reward).or_else(|| measure().map(|(name, _)| name)).map(String::as_str)
    }

    /// The pairs of columns whose covariance a derived measure needs.
    pub(crate) fn pairs(&self, column_of: impl Fn(Variable) -> usize) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for (_, measured) in &self.measures {
            if let Measured::Derived(formula) = measured {
                let columns: Vec<usize> = formula.variables().into_iter().map(&column_of).collect();
                pairs.extend(
                    columns.iter().flat_map(|&a| {
                        columns.iter().filter(move |&&b| a < b).map(move |&b| (a, b))
                    }),
                );
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

pub(crate) type StateOf<S> = <<S as Subject>::Process as Process>::State;

/// A process, and the functions of its state that are to be estimated.
pub(crate) trait Subject: Sync {
    type Process: Process;

    /// A new process, which one thread uses for all its runs.
    fn process(&self) -> Self::Process;

    fn catalogue(&self) -> &Catalogue;

    /// What its runs could do, if it is a net.
    fn reach(&self) -> Option<&Reach<'_>> {
        None
    }

    /// Whether nothing would stop a run that has kept speeding up on its way to `state`.
    fn can_explode(&self, _state: &StateOf<Self>) -> bool {
        true
    }

    fn reward(&self, index: usize, state: &StateOf<Self>) -> Result<f64>;

    /// The value whose distribution was asked for.
    fn category(&self, state: &StateOf<Self>) -> Result<i64>;

    /// Visits each reward that `event` may change, where the index after the last stands for the
    /// category, and returns the event's group.
    fn effects(&self, event: usize, changed: impl FnMut(u32)) -> usize;

    /// Whether the process, which is not in a vanishing state, meets the target of a passage.
    fn has_arrived(&self, process: &Self::Process) -> Result<bool>;

    /// Visits the group of each timed event that is enabled in `state`, where that can be known.
    fn enabled(&self, _state: &StateOf<Self>, _visit: impl FnMut(usize)) {}

    /// The state as counts, where it has such a form.
    fn marking<'s>(&self, _state: &'s StateOf<Self>) -> &'s [u64] {
        &[]
    }

    /// Fills `rates` with an unbiased estimate of how often each of [`Catalogue::throughputs_used`]
    /// happens per unit of time in `state`, or with NaN.
    fn firing_rates(&self, _: &StateOf<Self>, _: &mut Stream, rates: &mut [f64]) -> Result<()> {
        rates.fill(f64::NAN);
        Ok(())
    }
}
