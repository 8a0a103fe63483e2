//! What each group of transitions does to each group of places.

use std::collections::BTreeSet;

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::{Net, TransitionRef};

/// The group of places that a count of the marking belongs to, as a member or as its total.
pub(crate) fn place_group(net: &Net, count: usize) -> usize {
    let groups = net.place_groups();
    if count < net.place_count() {
        return groups.partition_point(|group| group.members().end <= count);
    }
    groups.iter().take_while(|group| group.total() != count).count()
}

/// The groups of places that `formula` reads.
pub(super) fn groups_read(net: &Net, formula: &Formula) -> BTreeSet<usize> {
    let mut groups = BTreeSet::new();
    formula.for_each_variable(&mut |variable| {
        if let Variable::Tokens(count) = variable {
            groups.insert(place_group(net, count));
        }
    });
    groups
}

/// The members of a group of transitions, less those that differ from the one before only in
/// which members of the same families they connect.
pub(super) fn unlike_members(net: &Net, group: usize) -> impl Iterator<Item = TransitionRef<'_>> {
    let mut last_shape = None;
    let members = net.transition_groups()[group].members().map(|index| net.transition(index));
    members.filter(move |transition| {
        let is_repeat = last_shape.is_some() && transition.shape() == last_shape;
        last_shape = transition.shape();
        !is_repeat
    })
}

/// What the members of one group of transitions do.
#[derive(Default)]
pub(super) struct Effect {
    /// The groups of places of which some member may gain tokens.
    pub(super) raises: BTreeSet<usize>,
    /// Those of which some member may lose tokens.
    pub(super) lowers: BTreeSet<usize>,
    /// Each way in which a firing changes the totals of the groups of places.
    changes: BTreeSet<Vec<(usize, i64)>>,
    /// The groups of places that a transition with a computed multiplicity writes.
    computed: BTreeSet<usize>,
}

pub(super) struct Effects {
    /// For each group of transitions.
    pub(super) of: Vec<Effect>,
    /// For each group of places, the groups of transitions that write it.
    pub(super) writers: Vec<Vec<usize>>,
    /// For each group of places, about the most tokens that one firing adds or removes.
    pub(super) steps: Vec<f64>,
}

impl Effects {
    pub(super) fn new(net: &Net) -> Self {
        let places = net.place_groups().len();
        let mut effects =
            Self { of: Vec::new(), writers: vec![Vec::new(); places], steps: vec![1.0; places] };
        for group in 0..net.transition_groups().len() {
            let mut effect = Effect::default();
            for transition in unlike_members(net, group) {
                effects.record(net, transition, &mut effect);
            }
            for &place in effect.raises.union(&effect.lowers) {
                effects.writers[place].push(group);
            }
            effects.of.push(effect);
        }
        effects
    }

    fn record(&mut self, net: &Net, transition: TransitionRef<'_>, effect: &mut Effect) {
        let Some(arcs) = transition.fixed_arcs() else {
            for count in transition.writes().filter(|&count| count < net.place_count()) {
                let place = place_group(net, count);
                effect.raises.insert(place);
                effect.lowers.insert(place);
                effect.computed.insert(place);
            }
            for arc in transition.arcs_in(net.initial_marking()).unwrap_or_default() {
                let step = &mut self.steps[place_group(net, arc.place)];
                *step = step.max(arc.change().abs() as f64);
            }
            return;
        };
        let mut totals: Vec<(usize, i64)> = Vec::new();
        for arc in arcs.iter().filter(|arc| arc.change() != 0) {
            let place = place_group(net, arc.place);
            if arc.change() > 0 {
                effect.raises.insert(place);
            } else {
                effect.lowers.insert(place);
            }
            self.steps[place] = self.steps[place].max(arc.change().abs() as f64);
            match totals.iter_mut().find(|total| total.0 == place) {
                Some(total) => total.1 = total.1.saturating_add(arc.change()),
                None => totals.push((place, arc.change())),
            }
        }
        effect.changes.insert(totals);
    }

    /// Whether `formula` is a weighted sum of totals that no group that `may_fire` changes.
    pub(super) fn conserve(
        &self,
        net: &Net,
        formula: &Formula,
        may_fire: impl Fn(usize) -> bool,
    ) -> bool {
        let Some(weights) = weights_of_totals(net, formula) else { return false };
        let weight = |place: usize| {
            weights.binary_search_by_key(&place, |entry| entry.0).map_or(0.0, |i| weights[i].1)
        };
        let cancels = |changes: &Vec<(usize, i64)>| {
            let terms = changes.iter().map(|&(place, change)| weight(place) * change as f64);
            terms.clone().sum::<f64>().abs() <= 1e-12 * terms.map(f64::abs).sum::<f64>()
        };
        let writers = weights.iter().flat_map(|&(place, _)| &self.writers[place]);
        writers.filter(|&&group| may_fire(group)).all(|&group| {
            let effect = &self.of[group];
            effect.computed.iter().all(|&place| weight(place) == 0.0)
                && effect.changes.iter().all(cancels)
        })
    }

    /// For each group of transitions, whether it can fire only finitely often in a run, because
    /// each firing uses up tokens that only such groups replace.
    pub(super) fn finite_groups(&self, may_fire: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut finite: Vec<bool> = (0..self.of.len()).map(|group| !may_fire(group)).collect();
        let mut unchecked: Vec<usize> = (0..self.writers.len()).collect();
        while let Some(place) = unchecked.pop() {
            let writers = &self.writers[place];
            if writers.iter().any(|&group| !finite[group] && self.of[group].may_add_to(place)) {
                continue;
            }
            for &group in writers {
                if !finite[group] && self.of[group].always_takes_from(place) {
                    finite[group] = true;
                    unchecked.extend(&self.of[group].raises);
                }
            }
        }
        finite
    }
}

impl Effect {
    pub(super) fn moves_tokens(&self) -> bool {
        !self.raises.is_empty() || !self.lowers.is_empty()
    }

    fn may_add_to(&self, place: usize) -> bool {
        self.computed.contains(&place)
            || self.changes.iter().flatten().any(|&(to, change)| to == place && change > 0)
    }

    fn always_takes_from(&self, place: usize) -> bool {
        let takes = |&(from, change): &(usize, i64)| from == place && change < 0;
        self.computed.is_empty() && self.changes.iter().all(|totals| totals.iter().any(takes))
    }
}

/// The weight of each group of places, ascending, if `formula` is affine in their totals.
fn weights_of_totals(net: &Net, formula: &Formula) -> Option<Vec<(usize, f64)>> {
    // So large that a constant term does not round the weights.
    const PROBE: f64 = (1u64 << 60) as f64;
    if !formula.is_affine() {
        return None;
    }
    let offset = formula.evaluate(&|_| 0.0);
    let mut weights = Vec::new();
    for variable in formula.variables() {
        let Variable::Tokens(count) = variable else { return None };
        let place = place_group(net, count);
        if net.place_groups()[place].total() != count {
            return None;
        }
        let value = formula.evaluate(&|read| if read == variable { PROBE } else { 0.0 });
        weights.push((place, (value - offset) / PROBE));
    }
    weights.sort_by_key(|entry| entry.0);
    Some(weights)
}
