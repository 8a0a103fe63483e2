//! How long a chain takes to forget its state.
//!
//! For any function f of the state, its variance over its Dirichlet form is at most the relaxation
//! time of the chain made reversible (the Rayleigh quotient). Token counts attain the bound for
//! two-state switches and linear exchange, and thresholds on them find bottlenecks.

use stochnet_ctmc::Chain;

/// A side of a threshold with less probability than this is not worth a warning.
const NEGLIGIBLE: f64 = 1e-6;

/// The largest quotient over each place and each threshold on it. It is 0 for a single state.
pub(super) fn relaxation_time(states: &[Box<[u64]>], chain: &Chain, probabilities: &[f64]) -> f64 {
    let mut longest = 0.0_f64;
    for place in 0..states[0].len() {
        let mut levels: Vec<u64> = states.iter().map(|state| state[place]).collect();
        levels.sort_unstable();
        levels.dedup();
        let level = |state: usize| levels.partition_point(|&n| n < states[state][place]);
        let height = |level: usize| (levels[level] - levels[0]) as f64;
        // In equilibrium as much flows down through a threshold as up, so rises are enough.
        let (mut mass, mut flow) = (vec![0.0; levels.len()], vec![0.0; levels.len()]);
        let mut dirichlet = 0.0;
        for (state, &probability) in probabilities.iter().enumerate() {
            let from = level(state);
            mass[from] += probability;
            for (to, rate) in chain.row(state).map(|(next, rate)| (level(next), rate)) {
                dirichlet += 0.5 * probability * rate * (height(to) - height(from)).powi(2);
                (from..to).for_each(|crossed| flow[crossed] += probability * rate);
            }
        }
        let mean: f64 = mass.iter().enumerate().map(|(l, p)| p * height(l)).sum();
        let variance: f64 =
            mass.iter().enumerate().map(|(l, p)| p * (height(l) - mean).powi(2)).sum();
        if dirichlet > 0.0 {
            longest = longest.max(variance / dirichlet);
        }
        let mut below = 0.0;
        for (mass, flow) in mass.iter().zip(flow) {
            below += mass;
            if below * (1.0 - below) > NEGLIGIBLE {
                longest = longest.max(below * (1.0 - below) / flow);
            }
        }
    }
    longest
}
