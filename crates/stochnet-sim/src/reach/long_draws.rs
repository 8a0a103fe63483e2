//! Delays whose mean depends on long values that are too rare for the runs to have drawn.
//!
//! n draws say little of the values beyond the 1 - 5/n quantile. What those add to the mean is
//! missing from an answer and from its spread alike, so it must be small beside the noise of the rest.

use stochnet_core::dist::FiringDistribution;

use super::Reach;
use super::effects::unlike_members;
use crate::tally::Firings;

/// Values that are expected this often are missed by fewer than one sample in a hundred.
const TELLING_DRAWS: f64 = 5.0;
/// Fewer draws count as this many, or the ordinary tail of any law would be called rare.
const FEWEST_DRAWS: f64 = 100.0;
/// The members of a family whose delays are looked at.
const SAMPLED_MEMBERS: usize = 64;
/// The ratio of one time to the next in the integrals, which need only be rough.
const GRID_RATIO: f64 = 1.2;

/// How much of a long draw bears on an answer.
#[derive(Clone, Copy)]
pub(crate) enum Horizon {
    /// The part up to this time, which may be infinite.
    Until(f64),
    /// All of it, though runs are watched only for a window of this length.
    Window(f64),
}

impl Reach<'_> {
    /// The groups of transitions that fired, but too seldom to show the long values of their delays.
    /// A delay that varies is taken as it is at the start.
    pub(super) fn groups_with_rare_draws(
        &self,
        firings: &Firings<'_>,
        horizon: Horizon,
    ) -> Vec<usize> {
        let net = self.net;
        if !self.follows_delays {
            return Vec::new();
        }
        let has_rare_draws = |&group: &usize| {
            let (draws, runs) = (firings.of_group(group) as f64, firings.runs() as f64);
            let members = unlike_members(net, group).take(SAMPLED_MEMBERS);
            let mut laws = members
                .filter(|member| member.law().is_some())
                .filter_map(|member| member.delay_in(net.initial_marking()).ok());
            draws > 0.0 && laws.any(|law| hides_part_of_mean(&*law, draws, runs, horizon))
        };
        (0..net.transition_groups().len()).filter(has_rare_draws).collect()
    }
}

/// Whether the values that `draws` may have missed add more to the mean than two standard errors.
fn hides_part_of_mean(
    law: &dyn FiringDistribution,
    draws: f64,
    runs: f64,
    horizon: Horizon,
) -> bool {
    let draws = draws.max(FEWEST_DRAWS);
    let mut longest_seen = law.inverse_cumulative_hazard((draws / TELLING_DRAWS).ln());
    if !longest_seen.is_finite() {
        // The delay often never ends, and the runs have shown what comes of that.
        return false;
    }
    let end = match horizon {
        Horizon::Until(time) => time,
        Horizon::Window(length) => {
            // No run shows the length of a draw that outlasts its window. But if such draws are
            // common and the runs have settled, something must be cutting them short.
            if law.survival(length) < (runs / draws).min(1.0 / FEWEST_DRAWS) {
                longest_seen = longest_seen.min(length);
            }
            f64::INFINITY
        }
    };
    // The root mean square stands in for the standard deviation, so that a nearly fixed delay
    // is not named for a trifle.
    let standard_error = root_mean_square_up_to(law, longest_seen) / draws.sqrt();
    mean_excess(law, longest_seen, end) > 2.0 * standard_error
}

/// A lower bound on what the part of a delay between `start` and `end` adds to its mean.
fn mean_excess(law: &dyn FiringDistribution, start: f64, end: f64) -> f64 {
    let end = end.min(f64::MAX);
    let (mut time, mut excess) = (start.max(f64::MIN_POSITIVE), 0.0);
    while time < end {
        let next = (GRID_RATIO * time).min(end);
        let survival = law.survival(next);
        if survival == 0.0 || survival.is_nan() {
            break;
        }
        excess += (next - time) * survival;
        time = next;
    }
    excess
}

/// About the root mean square of the lesser of a delay and `limit`.
fn root_mean_square_up_to(law: &dyn FiringDistribution, limit: f64) -> f64 {
    // Times are fractions of the limit, so that their squares are finite in any unit.
    let (mut upper, mut mean_square) = (1.0, 0.0);
    while upper > 1e-9 {
        let lower = upper / GRID_RATIO;
        mean_square += (upper * upper - lower * lower) * law.survival(lower * limit);
        upper = lower;
    }
    limit * f64::sqrt(mean_square)
}
