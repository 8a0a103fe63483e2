//! A short search for a proof that a place is unbounded.
//!
//! The proof is a sequence of firings that takes from no place on balance, adds to some, and stays
//! possible however many tokens those hold (after Karp and Miller, 1969). Like the other searches,
//! it lets any enabled transition fire next, whatever the delays.

use std::collections::HashSet;

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::{Net, Result, TimingKind, TransitionRef};

use super::Reach;
use super::onsets::may_be_enabled_within;
use super::range::Range;

/// The transitions that may be tested and the counts that may be copied or compared, together.
const BUDGET: usize = 2_000_000;

struct Node {
    marking: Vec<u64>,
    /// The node that it was found from, and the transition that fired there.
    origin: Option<(usize, usize)>,
}

impl Reach<'_> {
    /// The name of a place that is proven to have no bound. `None` proves nothing.
    pub(crate) fn unbounded_place(&self) -> Option<String> {
        // An invalid value in some marking only cuts the search short.
        let place = search(self.net).ok()??;
        Some(self.net.place_name(place))
    }
}

/// Goes through the markings breadth first, and compares each with those on the way to it.
fn search(net: &Net) -> Result<Option<usize>> {
    let initial = net.initial_marking();
    let cost = net.transition_count() + initial.len();
    let mut found = HashSet::from([initial.to_vec()]);
    let mut nodes = vec![Node { marking: initial.to_vec(), origin: None }];
    let (mut current, mut work) = (0, 0);
    while current < nodes.len() {
        for transition in net.enabled(&nodes[current].marking)? {
            let mut end = nodes[current].marking.clone();
            transition.fire(&mut end)?;
            let origin = Some((current, transition.index()));
            let (mut step, mut path) = (origin, Vec::new());
            while let Some((node, fired)) = step {
                work += cost;
                if work > BUDGET {
                    return Ok(None);
                }
                let start = &nodes[node].marking;
                path.push((start.as_slice(), net.transition(fired)));
                if let Some(place) = place_that_grows(net, start, &end, &path) {
                    return Ok(Some(place));
                }
                step = nodes[node].origin;
            }
            if found.insert(end.clone()) {
                nodes.push(Node { marking: end, origin });
            }
        }
        current += 1;
    }
    Ok(None)
}

/// A place that gains from `start` to `end`, if the firings of `path` can be repeated for ever.
fn place_that_grows(
    net: &Net,
    start: &[u64],
    end: &[u64],
    path: &[(&[u64], TransitionRef<'_>)],
) -> Option<usize> {
    if start.iter().zip(end).any(|(before, after)| after < before) {
        return None;
    }
    let grows = |count: usize| end[count] > start[count];
    let mut growing = (0..net.place_count()).filter(|&place| grows(place));
    if growing.clone().any(|place| net.capacity(place).is_some()) {
        return None;
    }
    let place = growing.next()?;
    let repeats = path.iter().all(|&(marking, fired)| stays_possible(net, fired, marking, &grows));
    repeats.then_some(place)
}

/// Whether `transition`, which can fire in `marking`, can do the same however much some counts grow.
fn stays_possible(
    net: &Net,
    transition: TransitionRef<'_>,
    marking: &[u64],
    grows: &impl Fn(usize) -> bool,
) -> bool {
    let bounds = |variable: Variable| match variable {
        Variable::Tokens(count) if grows(count) => Range::new(marking[count] as f64, f64::INFINITY),
        Variable::Tokens(count) => Range::point(marking[count] as f64),
        _ => Range::ANY,
    };
    let range = |formula: &Formula| Range::of(formula, &bounds);
    let factors = [transition.rate_formula(), transition.weight_formula(), transition.servers()];
    let may_take_over = |other: TransitionRef<'_>| {
        other.timing() == TimingKind::Immediate
            && other.is_enabled(marking) != Ok(true)
            && may_be_enabled_within(other, &bounds)
    };
    factors.iter().all(|factor| range(factor).low > 0.0)
        && transition.guard().is_none_or(|guard| !range(&guard).may_be_false())
        && transition
            .arcs()
            .iter()
            .all(|arc| range(&arc.input).is_point() && range(&arc.output).is_point())
        && transition
            .inhibitors()
            .iter()
            .all(|(place, threshold)| bounds(Variable::Tokens(*place)).high < range(threshold).low)
        && !net.transitions().any(may_take_over)
}
