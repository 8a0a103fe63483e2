//! Measures so large that they depend on markings whose probability underflows.

use stochnet_core::answer::Quantity;
use stochnet_core::rewards::Measured;
use stochnet_core::{Error, ErrorKind, Net, Result};

use crate::StateSpace;

/// Probabilities below this are the last that can be represented.
const FAINT: f64 = 1e-270;
/// A sum below this comes from a rare event, and not from a large measure.
const SLIGHT: f64 = 1e-200;

/// Fails if the terms of a mean have not died away by the faintest markings. Where only those of the
/// variance have not, the standard deviation is taken out.
pub(super) fn check(
    net: &Net,
    space: &StateSpace<'_>,
    probabilities: &[f64],
    rewards: &mut [Quantity],
    tolerance: f64,
) -> Result<()> {
    let (formulas, places) = (net.rewards().formulas(), net.place_groups().len());
    if formulas.len() == places {
        return Ok(());
    }
    let mut sums = vec![(0.0, 0.0); formulas.len()];
    for (state, &p) in probabilities.iter().enumerate().filter(|&(_, &p)| p > 0.0 && p < FAINT) {
        let marking = space.marking(state);
        for (sum, formula) in sums.iter_mut().zip(formulas).skip(places) {
            let size = formula.value(&marking).abs();
            *sum = (sum.0 + p * size, sum.1 + p * size * size);
        }
    }
    for (index, (reward, (first, second))) in rewards.iter_mut().zip(sums).enumerate() {
        if first > SLIGHT.max(tolerance * reward.mean.abs()) {
            return Err(unsettled(net, index));
        }
        reward.sd = reward.sd.filter(|sd| second <= SLIGHT.max(tolerance * sd * sd));
    }
    Ok(())
}

fn unsettled(net: &Net, reward: usize) -> Error {
    let uses = |measured: &Measured| match measured {
        Measured::Derived(formula) => {
            formula.variables().contains(&stochnet_core::formula::Variable::Mean(reward))
        }
        other => *other == Measured::Reward(reward),
    };
    let owner = net.rewards().measures().iter().find(|(_, measured)| uses(measured));
    let message = format!(
        "the mean of the measure `{}` may be infinite: markings of probability below {FAINT:e} still add to it",
        owner.map_or("", |(name, _)| name)
    );
    Error::from(ErrorKind::Limit(message)).with_help("bound the measure with min(..)")
}
