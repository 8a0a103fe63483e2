//! What the estimators need to know of the thing that they simulate.

use stochnet_core::formula::Variable;
use stochnet_core::process::{Process, Stream};
use stochnet_core::rewards::Measured;
use stochnet_core::{Result, Sampler};

/// The names under which results are reported.
#[derive(Clone, Debug, Default)]
pub(crate) struct Catalogue {
    /// The first rewards are the places.
    pub(crate) places: Vec<String>,
    pub(crate) measures: Vec<(String, Measured)>,
    /// For each reward, whether it can only be 0 or 1.
    pub(crate) conditions: Vec<bool>,
    /// The groups of events whose throughput a measure uses, in order.
    pub(crate) throughputs_used: Vec<usize>,
    pub(crate) has_distribution: bool,
    pub(crate) sampler: Sampler,
}

impl Catalogue {
    pub(crate) fn reward_count(&self) -> usize {
        self.conditions.len()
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

    fn reward(&self, index: usize, state: &StateOf<Self>) -> Result<f64>;

    /// The value whose distribution was asked for.
    fn category(&self, state: &StateOf<Self>) -> Result<i64>;

    /// Fills `rates` with an unbiased estimate of how often each of [`Catalogue::throughputs_used`]
    /// happens per unit of time in `state`.
    fn firing_rates(
        &self,
        state: &StateOf<Self>,
        stream: &mut Stream,
        rates: &mut [f64],
    ) -> Result<()>;
}
