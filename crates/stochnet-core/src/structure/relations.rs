//! Conflict, concurrency and causality between transitions, after Ajmone Marsan, Balbo, Conte,
//! Donatelli and Franceschinis, "Modelling with Generalized Stochastic Petri Nets" (1995).

use std::collections::{BTreeSet, HashSet};

use serde::Serialize;

use super::listing::{Budget, Listing};
use super::{Change, Incidence};
use crate::formula::{Formula, Variable};
use crate::{Net, Result, TimingKind, TransitionRef};

const STEPS: usize = 4_000_000;

/// Pairs of different transitions, by index or by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Relations<T = usize> {
    /// Firing the first disables the second, or stops one of its servers. A mutual conflict is
    /// listed in both directions. Two discrete-time transitions are in conflict only if they
    /// compete within a step, for tokens that both consume or for room that both fill.
    pub conflict: Listing<(T, T)>,
    /// Neither is in conflict with the other. Each pair is listed once.
    pub concurrent: Listing<(T, T)>,
    /// Firing the first enables the second, or starts one of its servers.
    pub causal: Listing<(T, T)>,
}

impl Relations {
    /// The relations that hold in `marking`, listing at most `limit` pairs of each.
    ///
    /// Conflict and concurrency are between transitions that [may fire](Net::enabled) there. A
    /// conflict may be indirect: the first enables transitions that outrank the second, and
    /// they disable it. A value that is invalid in a marking passed on the way is an error.
    pub fn in_marking(net: &Net, marking: &[u64], limit: usize) -> Result<Self> {
        let marking = &mut marking.to_vec();
        net.update_totals(marking);
        let enabled = net.enabled(marking)?;
        let before: Vec<_> = net.transitions().map(|t| degree(t, marking)).collect();
        let mut budget = Budget(STEPS);
        let mut found = Findings::new(limit);
        for &first in &enabled {
            let mut after = marking.to_vec();
            first.fire(&mut after)?;
            let hindered = if steps(first) {
                crowded_out(net, first, &enabled, marking, &mut budget)?
            } else {
                hindered(net, &enabled, &before, &after, &mut budget)?
            };
            let Some(hindered) = hindered else {
                break;
            };
            let helped = net.transitions().filter(|&second| {
                before[second.index()].is_some_and(|n| degree(second, &after) > Some(n))
            });
            found.add(first.index(), hindered, helped.map(|second| second.index()));
        }
        Ok(found.finish(enabled.len()))
    }

    /// The relations that the arcs and expressions allow in some marking, reachable or not.
    ///
    /// An expression is taken to move either way with each place that it reads. Priorities play
    /// no part, so indirect conflicts are not listed.
    pub fn structural(net: &Net, limit: usize) -> Self {
        let incidence = Incidence::of(net);
        let wanted = Wanted::of(net, &incidence);
        let mut budget = Budget(STEPS);
        let mut found = Findings::new(limit);
        for first in 0..net.transition_count() {
            let (mut hindered, mut helped) = (Vec::new(), Vec::new());
            for &(place, change) in incidence.column(first) {
                if !matches!(change, Change::Fixed(..0)) {
                    helped.extend(&wanted.more[place]);
                    hindered.extend(&wanted.fewer[place]);
                }
                if !matches!(change, Change::Fixed(1..)) {
                    helped.extend(&wanted.fewer[place]);
                    hindered.extend(&wanted.more[place]);
                }
            }
            if budget.spend(hindered.len() + helped.len()).is_none() {
                break;
            }
            for list in [&mut hindered, &mut helped] {
                list.sort_unstable();
                list.dedup();
            }
            if steps(net.transition(first)) {
                hindered.retain(|&second| {
                    !steps(net.transition(second)) || may_compete(net, &incidence, first, second)
                });
            }
            found.add(first, hindered, helped.into_iter());
        }
        found.finish(net.transition_count())
    }

    /// The same pairs by name.
    pub fn named(self, net: &Net) -> Relations<String> {
        let names = |(a, b)| (net.transition(a).name(), net.transition(b).name());
        Relations {
            conflict: self.conflict.map(usize::MAX, names),
            concurrent: self.concurrent.map(usize::MAX, names),
            causal: self.causal.map(usize::MAX, names),
        }
    }
}

/// The firings under way, or `None` if an expression has no valid value here. That is no fault
/// where the transition is outranked, and [`Net::enabled`] reports it where it is not.
fn degree(transition: TransitionRef<'_>, marking: &[u64]) -> Option<u64> {
    if !transition.is_enabled(marking).ok()? {
        return Some(0);
    }
    if let Some(place) = transition.pool() {
        return Some(marking[place]);
    }
    if transition.timing() != TimingKind::MassAction {
        return transition.busy_servers(marking).ok();
    }
    let arcs = transition.arcs_in(marking).ok()?;
    Some(arcs.iter().filter_map(|arc| marking[arc.place].checked_div(arc.input)).min().unwrap_or(1))
}

/// Those of `enabled` whose degree is less than `before` in `after`, or in a marking that follows
/// it while they are outranked. `None` if the budget runs out.
fn hindered(
    net: &Net,
    enabled: &[TransitionRef<'_>],
    before: &[Option<u64>],
    after: &[u64],
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>> {
    let rank = |t: &TransitionRef<'_>| (t.timing() == TimingKind::Immediate).then(|| t.priority());
    let own_rank = enabled.first().and_then(rank);
    let cost = 50 + net.place_count() + net.transition_count();
    let mut hindered = BTreeSet::new();
    let (mut seen, mut stack) = (HashSet::new(), vec![after.to_vec()]);
    while let Some(marking) = stack.pop() {
        if budget.spend(cost).is_none() {
            return Ok(None);
        }
        for &second in enabled {
            if degree(second, &marking).is_some_and(|n| Some(n) < before[second.index()]) {
                hindered.insert(second.index());
            }
        }
        for next in net.enabled(&marking)?.iter().filter(|next| rank(next) > own_rank) {
            if budget.spend(net.place_count()).is_none() {
                return Ok(None);
            }
            let mut successor = marking.clone();
            next.fire(&mut successor)?;
            if seen.insert(successor.clone()) {
                stack.push(successor);
            }
        }
    }
    Ok(Some(hindered.into_iter().collect()))
}

fn steps(transition: TransitionRef<'_>) -> bool {
    transition.timing() == TimingKind::Probability
}

/// Those of `enabled` that can fire fewer times in a step with `first` than in one without it.
/// `None` if the budget runs out.
fn crowded_out(
    net: &Net,
    first: TransitionRef<'_>,
    enabled: &[TransitionRef<'_>],
    marking: &[u64],
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>> {
    first.probability(marking)?;
    if budget.spend(net.place_count() + net.transition_count()).is_none() {
        return Ok(None);
    }
    let ours = first.arcs_in(marking)?;
    let mut crowded = Vec::new();
    for second in enabled {
        let servers = second.pool().map_or(1, |place| marking[place]);
        let (mut alone, mut together) = (servers, servers);
        for arc in second.arcs_in(marking)? {
            let (change, tokens) = (arc.change(), marking[arc.place]);
            let supply = match net.capacity(arc.place) {
                _ if change < 0 => tokens,
                Some(capacity) if change > 0 => capacity.saturating_sub(tokens),
                _ => continue,
            };
            let rival =
                ours.iter().find(|our| our.place == arc.place).map_or(0, |our| our.change());
            let used = if rival.signum() == change.signum() { rival.unsigned_abs() } else { 0 };
            alone = alone.min(supply / change.unsigned_abs());
            together = together.min(supply.saturating_sub(used) / change.unsigned_abs());
        }
        crowded.extend((together < alone).then_some(second.index()));
    }
    Ok(Some(crowded))
}

/// Whether both may consume from one place, or both fill one that has a capacity.
fn may_compete(net: &Net, incidence: &Incidence, first: usize, second: usize) -> bool {
    incidence.column(first).iter().any(|&(place, change)| {
        let both = [change, incidence.get(place, second)];
        let fill = both.iter().all(|change| !matches!(change, Change::Fixed(..=0)));
        both.iter().all(|change| !matches!(change, Change::Fixed(0..)))
            || (fill && net.capacity(place).is_some())
    })
}

/// For each place, the transitions that more tokens there may help, and those that fewer may.
struct Wanted {
    more: Vec<Vec<usize>>,
    fewer: Vec<Vec<usize>>,
}

impl Wanted {
    fn of(net: &Net, incidence: &Incidence) -> Self {
        let mut more = vec![Vec::new(); net.place_count()];
        let mut fewer = more.clone();
        for transition in net.transitions() {
            let index = transition.index();
            let mut formulas = vec![transition.servers(), transition.rate_formula()];
            formulas.push(transition.weight_formula());
            formulas.extend(transition.guard());
            for arc in transition.arcs() {
                if arc.input != Formula::Constant(0.0) {
                    more[arc.place].push(index);
                }
                let fills = !matches!(incidence.get(arc.place, index), Change::Fixed(..=0));
                if fills && net.capacity(arc.place).is_some() {
                    fewer[arc.place].push(index);
                    formulas.push(arc.output);
                }
                formulas.push(arc.input);
            }
            for (place, threshold) in transition.inhibitors() {
                fewer[place].push(index);
                formulas.push(threshold);
            }
            for variable in formulas.iter().flat_map(Formula::variables) {
                let Variable::Tokens(count) = variable else { continue };
                let family = net
                    .place_groups()
                    .iter()
                    .find(|group| count >= net.place_count() && group.total() == count);
                for place in family.map_or(count..count + 1, crate::Group::members) {
                    more[place].push(index);
                    fewer[place].push(index);
                }
            }
        }
        more.iter_mut().chain(&mut fewer).for_each(Vec::dedup);
        Self { more, fewer }
    }
}

struct Findings {
    relations: Relations,
    /// Each transition examined, with those that it hinders, ascending.
    examined: Vec<(usize, Vec<usize>)>,
    limit: usize,
}

impl Findings {
    fn new(limit: usize) -> Self {
        let (conflict, concurrent, causal) = (Listing::new(), Listing::new(), Listing::new());
        Self { relations: Relations { conflict, concurrent, causal }, examined: Vec::new(), limit }
    }

    fn add(&mut self, first: usize, hindered: Vec<usize>, helped: impl Iterator<Item = usize>) {
        for &second in hindered.iter().filter(|&&second| second != first) {
            self.relations.conflict.push((first, second), self.limit);
        }
        for second in helped.filter(|&second| second != first) {
            self.relations.causal.push((first, second), self.limit);
        }
        self.examined.push((first, hindered));
    }

    /// Adds the concurrent pairs. A complete search has examined `candidates` transitions.
    fn finish(self, candidates: usize) -> Relations {
        let Self { mut relations, examined, limit } = self;
        let complete = examined.len() == candidates;
        relations.conflict.complete = complete;
        relations.causal.complete = complete;
        relations.concurrent.complete = complete;
        let mut budget = Budget(STEPS);
        for (at, (a, by_a)) in examined.iter().enumerate() {
            if budget.spend(examined.len() - at).is_none() {
                relations.concurrent.complete = false;
                break;
            }
            for (b, by_b) in &examined[at + 1..] {
                if by_a.binary_search(b).is_err() && by_b.binary_search(a).is_err() {
                    relations.concurrent.push((*a, *b), limit);
                }
            }
        }
        relations
    }
}
