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
    /// Every transition of the net.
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
