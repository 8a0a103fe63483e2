//! The range of each place's variable: its capacity, or else what a place invariant allows.

use std::collections::HashSet;

use stochnet_core::formula::{Binary, Formula, Unary};
use stochnet_core::structure::Incidence;
use stochnet_core::{Net, Result, list_names};

use super::expression::MAX_INT;

/// The search of markings gives up after this many tests of a transition and copies of a count.
const SEARCH_WORK: usize = 5_000_000;

/// The most tokens of each place, if that is known and PRISM can count so far. It stays right when
/// the constants in `tokens` and `capacities` change.
pub(super) fn upper_bounds(
    net: &Net,
    tokens: &[Formula],
    capacities: &[Option<Formula>],
) -> Vec<Option<Formula>> {
    let number = |n: u64| Formula::Constant(n as f64);
    let capacity = |p| net.capacity(p).filter(|&most| most <= MAX_INT).zip(capacities[p].clone());
    let mut bounds: Vec<Option<(u64, Formula)>> = (0..net.place_count()).map(capacity).collect();
    let invariants =
        bounds.iter().any(Option::is_none).then(|| Incidence::of(net).place_invariants().items);
    for invariant in invariants.into_iter().flatten() {
        let (mut total, mut fixed, mut terms) = (0_u64, 0.0, Vec::new());
        for &(place, weight) in &invariant.weights {
            total = total.saturating_add(weight.saturating_mul(net.initial_marking()[place]));
            match tokens[place].clone() {
                Formula::Constant(n) => fixed += n * weight as f64,
                named if weight == 1 => terms.push(named),
                named => terms.push(number(weight).binary(Binary::Multiply, named)),
            }
        }
        terms.extend((fixed > 0.0).then_some(Formula::Constant(fixed)));
        let sum = terms.into_iter().reduce(|a, b| a.binary(Binary::Add, b)).unwrap_or(number(0));
        for &(place, weight) in &invariant.weights {
            let most = total / weight;
            if total <= MAX_INT && bounds[place].as_ref().is_none_or(|known| most < known.0) {
                let share = match weight {
                    1 => sum.clone(),
                    _ => sum.clone().binary(Binary::Divide, number(weight)),
                };
                bounds[place] = Some((most, share.unary(Unary::Floor)));
            }
        }
    }
    // PRISM refuses a range of one value.
    let widen = |(most, bound): (u64, Formula)| match most {
        0 => bound.binary(Binary::Max, number(1)),
        _ => bound,
    };
    bounds.into_iter().map(|bound| bound.map(widen)).collect()
}

/// Why the `places`, which have no bound, cannot be variables without a range. They can be if the
/// reachable markings turn out to be few.
pub(super) fn obstacle(net: &Net, places: &[usize]) -> Result<Option<String>> {
    if places.is_empty() || is_finite(net)? {
        return Ok(None);
    }
    let mut names: Vec<&str> = places.iter().map(|&place| net.group_of(place).name()).collect();
    names.dedup();
    Ok(Some(format!(
        "places with no known bound, each of which needs a capacity of at most {MAX_INT}: {}",
        list_names(&names)
    )))
}

fn is_finite(net: &Net) -> Result<bool> {
    let mut open = vec![net.initial_marking().to_vec()];
    let mut seen: HashSet<Vec<u64>> = open.iter().cloned().collect();
    let mut work = 0;
    while let Some(marking) = open.pop() {
        let enabled = net.enabled(&marking)?;
        work += net.transition_count() + enabled.len() * (marking.len() + 16);
        if work > SEARCH_WORK || marking.iter().any(|&tokens| tokens > MAX_INT) {
            return Ok(false);
        }
        for transition in enabled {
            let mut next = marking.clone();
            transition.fire(&mut next)?;
            if seen.insert(next.clone()) {
                open.push(next);
            }
        }
    }
    Ok(true)
}
