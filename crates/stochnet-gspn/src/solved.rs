//! What the solvers, Markov or regenerative, give back about a state space.

use stochnet_core::answer::Solution;

/// The long run.
pub(crate) struct Occupancy {
    /// The share of time in each state.
    pub(crate) probabilities: Vec<f64>,
    /// What to weight each state's moves by to get throughputs, where that is not `probabilities`.
    pub(crate) activity: Option<Vec<f64>>,
    pub(crate) solution: Solution,
}

/// The first arrival in some states that have no moves.
pub(crate) struct Arrival {
    pub(crate) probability: f64,
    /// The mean time given arrival, or NaN if there is none.
    pub(crate) mean: f64,
    /// The standard deviation given arrival, and its absolute error.
    pub(crate) sd: Option<(f64, f64)>,
    /// For each state without moves, the probability of ending there. Other entries mean nothing.
    pub(crate) ends: Vec<f64>,
    pub(crate) solution: Solution,
}
