//! One row of the core matrix: who fires first, and when.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Provenance, Quantity};

/// Who fires first in a marking, and when. Times count from now.
///
/// A value that is infinite or undefined is `null` in JSON, and a note says which.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Race {
    /// How it was reached.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The time until the first firing.
    pub sojourn: Quantity,
    /// The probability that nothing ever fires.
    pub never: f64,
    /// In discrete time, the law of the step from a tangible marking.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<StepLaw>,
    /// Every transition of the net, unless there is a `step`.
    pub transitions: IndexMap<String, Competitor>,
    /// The times, as they were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
    /// The probability of a firing by each time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waiting_cdf: Vec<f64>,
}

/// One transition's part in a [`Race`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Competitor {
    /// Whether it takes part.
    pub enabled: bool,
    /// The probability that it fires first.
    pub probability: f64,
    /// The time of its firing, given that it wins.
    pub time: Quantity,
    /// The probability that it wins, and by each time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub core_cdf: Vec<f64>,
    /// The probability that it has fired by each time, given that it wins.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub holding_cdf: Vec<f64>,
    /// The probability that it wins, given a firing at each time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choice: Vec<f64>,
}

/// What fires in one step of a discrete-time net.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StepLaw {
    /// The probability that nothing fires.
    pub none: f64,
    /// For each enabled transition, the probability that it fires at least once.
    pub fires: IndexMap<String, f64>,
    /// For each enabled transition, the expected number of its firings.
    pub expected_firings: IndexMap<String, f64>,
    /// Every set that can fire, the likeliest first. Empty, with a note, if there are very many.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sets: Vec<FiringSet>,
}

/// Transitions that fire together in a step, while no others do.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FiringSet {
    /// Their names.
    pub transitions: Vec<String>,
    /// How many times each fires.
    pub counts: Vec<u64>,
    /// The probability of just these firings.
    pub probability: f64,
}
