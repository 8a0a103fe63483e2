//! Answers. Each has the same shape whichever engine gave it, and serialises to the command's JSON.
//!
//! The structs can grow, so an engine starts from `Default` and fills in the fields.

use indexmap::IndexMap;
use serde::Serialize;

mod race;

pub use race::{Competitor, FiringSet, Race, StepLaw};

use crate::{Method, Sampler};

/// An expected value, or with `T = Vec<f64>` one for each time.
///
/// A value that is undefined, such as a ratio of two zeros, is NaN here and `null` in JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quantity<T = f64> {
    /// The expected value.
    pub mean: T,
    /// The standard deviation of what is averaged, where that is a function of the marking.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd: Option<T>,
    /// The half-width of the mean's 95% confidence interval, from simulation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub half_width: Option<T>,
    /// How far an exact mean may lie from the truth. It is a bound if [`Solution::error`] is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<T>,
}

/// A [`Quantity`] at each of several times.
pub type Series = Quantity<Vec<f64>>;

impl Quantity {
    /// A mean alone.
    pub fn new(mean: f64) -> Self {
        Self { mean, ..Self::default() }
    }

    /// Adds the standard deviation.
    pub fn with_sd(self, sd: f64) -> Self {
        Self { sd: Some(sd), ..self }
    }

    /// Adds the half-width of the confidence interval.
    pub fn with_half_width(self, half_width: f64) -> Self {
        Self { half_width: Some(half_width), ..self }
    }

    /// Adds the absolute error of an exact mean.
    pub fn with_error(self, error: f64) -> Self {
        Self { error: Some(error), ..self }
    }
}

impl Series {
    /// The quantity at the time with this index.
    pub fn at(&self, index: usize) -> Quantity {
        let pick = |values: &Option<Vec<f64>>| values.as_ref().map(|values| values[index]);
        Quantity {
            mean: self.mean[index],
            sd: pick(&self.sd),
            half_width: pick(&self.half_width),
            error: pick(&self.error),
        }
    }
}

impl FromIterator<Quantity> for Series {
    fn from_iter<I: IntoIterator<Item = Quantity>>(quantities: I) -> Self {
        let quantities: Vec<Quantity> = quantities.into_iter().collect();
        Self {
            mean: quantities.iter().map(|q| q.mean).collect(),
            sd: quantities.iter().map(|q| q.sd).collect(),
            half_width: quantities.iter().map(|q| q.half_width).collect(),
            error: quantities.iter().map(|q| q.error).collect(),
        }
    }
}

/// The distribution of a whole-number expression, or with `T = Vec<f64>` one for each time.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Distribution<T = f64> {
    /// The values of positive probability, ascending.
    pub values: Vec<i64>,
    /// The probability of each value, or for each time a list of them.
    pub probability: Vec<T>,
    /// The half-widths of their 95% confidence intervals, from simulation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub half_width: Option<Vec<T>>,
}

/// How an answer was reached, and how far to trust it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Provenance {
    /// The engine.
    pub method: Method,
    /// The details of an exact answer.
    #[serde(flatten)]
    pub solution: Option<Solution>,
    /// The details of a simulated answer.
    #[serde(flatten)]
    pub simulation: Option<Simulation>,
    /// What the reader should know before relying on the numbers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl From<Solution> for Provenance {
    fn from(solution: Solution) -> Self {
        Self { method: Method::Exact, solution: Some(solution), ..Self::default() }
    }
}

impl From<Simulation> for Provenance {
    fn from(simulation: Simulation) -> Self {
        Self { method: Method::Simulate, simulation: Some(simulation), ..Self::default() }
    }
}

/// How an exact answer was computed.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Solution {
    /// The number of states of the chain.
    pub states: usize,
    /// The numerical method.
    pub solver: String,
    /// Its iterations, or 0 for a direct method.
    pub iterations: u64,
    /// The relative error of the probabilities. Each [`Quantity`] has its own, which follows from it.
    pub error: f64,
    /// What a probability may be off by besides, however small it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absolute_error: Option<f64>,
    /// Whether `error` is a proven bound and not an estimate.
    pub error_is_bound: bool,
    /// Where the markings were cut off, if they were.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub truncation: Option<Truncation>,
}

/// The finite part of an unbounded net that was solved.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Truncation {
    /// The most tokens allowed on each place that was cut off.
    pub limits: IndexMap<String, u64>,
    /// The probability at or beyond those limits.
    pub lost: f64,
}

impl Truncation {
    /// Token limits, and the probability at or beyond them.
    pub fn new(limits: IndexMap<String, u64>, lost: f64) -> Self {
        Self { limits, lost }
    }
}

/// How a simulated answer was computed.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The seed that reproduces it.
    pub seed: u64,
    /// The number of runs.
    pub runs: u64,
    /// The firings in all of them.
    pub firings: u64,
    /// The sampler that was used.
    pub sampler: Sampler,
    /// For the long run, the time that was discarded at the start of each run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warm_up: Option<f64>,
    /// For the long run, the time at which each run ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon: Option<f64>,
    /// Whether the precision was reached, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision_reached: Option<bool>,
}

/// The size of the reachability graph.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct States {
    /// The markings in which time passes.
    pub tangible: usize,
    /// The markings that enable an immediate transition.
    pub vanishing: usize,
    /// The off-diagonal entries of the generator.
    pub edges: usize,
    /// The markings that enable nothing.
    pub dead: usize,
    /// The first few of them.
    pub dead_markings: Vec<DeadMarking>,
    /// What the reader should know before relying on the counts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A marking that enables nothing, and how to get there.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DeadMarking {
    /// The places that hold tokens.
    pub marking: IndexMap<String, u64>,
    /// A firing sequence that leads to it from the initial marking.
    pub sequence: Vec<String>,
}

/// A marking and its probability.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LikelyMarking {
    /// The token count of each place.
    pub marking: IndexMap<String, u64>,
    /// Its probability.
    pub probability: f64,
    /// The half-width of its 95% confidence interval, from simulation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub half_width: Option<f64>,
}

/// The long-run time averages.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Steady {
    /// How it was reached.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The tokens on each place.
    pub places: IndexMap<String, Quantity>,
    /// The firings of each transition per unit of time.
    pub throughput: IndexMap<String, Quantity>,
    /// The measures.
    pub measures: IndexMap<String, Quantity>,
    /// The most likely markings, the likeliest first.
    pub top: Vec<LikelyMarking>,
    /// The distribution that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distribution: Option<Distribution>,
}

/// The state at given times.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transient {
    /// How it was reached.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The times, as they were asked for.
    pub times: Vec<f64>,
    /// Whether each value is the integral from 0 to its time.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub accumulated: bool,
    /// The tokens on each place.
    pub places: IndexMap<String, Series>,
    /// The measures.
    pub measures: IndexMap<String, Series>,
    /// The distribution that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distribution: Option<Distribution<Vec<f64>>>,
}

/// Whether and when a target first holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Passage {
    /// How it was reached.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The probability that it ever holds, or with `unfinished` runs that it has by their stop.
    pub probability: Quantity,
    /// When it first holds, given that it does.
    pub time: Quantity,
    /// The times, as they were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
    /// The probability that it has held by each of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cdf: Option<Series>,
    /// The simulated runs that might still have arrived when they were stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unfinished: Option<Unfinished>,
}

/// Runs that had neither arrived nor died when they were stopped.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unfinished {
    /// How many there are.
    pub runs: u64,
    /// The time at which they were stopped.
    pub stopped_at: f64,
}
