//! Which groups of places and of transitions can change how which others behave.

use std::collections::BTreeSet;

use stochnet_core::Net;

use super::effects::{Effects, place_group, unlike_members};

/// A graph whose nodes are the groups of places and then those of transitions. A transition leads
/// to what it writes, and a place to what reads it.
pub(super) struct Influence {
    places: usize,
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
}

/// A flag for each group.
pub(super) struct Groups {
    pub(super) places: Vec<bool>,
    pub(super) transitions: Vec<bool>,
}

/// The groups of places on which the timing of a group of transitions depends.
pub(super) fn places_read(net: &Net, group: usize) -> BTreeSet<usize> {
    let counts = unlike_members(net, group).flat_map(|transition| transition.reads());
    counts.map(|count| place_group(net, count)).collect()
}

impl Influence {
    /// The graph of the groups of transitions that `may_fire`.
    pub(super) fn new(net: &Net, effects: &Effects, may_fire: impl Fn(usize) -> bool) -> Self {
        let places = net.place_groups().len();
        let empty = vec![Vec::new(); places + effects.of.len()];
        let mut influence = Self { places, successors: empty.clone(), predecessors: empty };
        for (group, effect) in effects.of.iter().enumerate().filter(|(group, _)| may_fire(*group)) {
            let read = places_read(net, group);
            let mut written: BTreeSet<usize> = &effect.raises | &effect.lowers;
            if !net.attributes().is_empty() {
                // A token that is put back may have other attributes.
                written.extend(&read);
            }
            read.into_iter().for_each(|place| influence.connect(place, places + group));
            written.into_iter().for_each(|place| influence.connect(places + group, place));
        }
        influence
    }

    fn connect(&mut self, from: usize, to: usize) {
        self.successors[from].push(to);
        self.predecessors[to].push(from);
    }

    /// These groups of transitions, and all that they can affect.
    pub(super) fn affected_by(&self, transitions: impl Iterator<Item = usize>) -> Groups {
        self.closure(&self.successors, transitions.map(|group| self.places + group).collect())
    }

    /// These groups of places, and all that can affect them.
    pub(super) fn affecting(&self, places: impl Iterator<Item = usize>) -> Groups {
        self.closure(&self.predecessors, places.collect())
    }

    fn closure(&self, edges: &[Vec<usize>], mut unvisited: Vec<usize>) -> Groups {
        let mut reached = vec![false; edges.len()];
        while let Some(node) = unvisited.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                unvisited.extend(&edges[node]);
            }
        }
        let transitions = reached.split_off(self.places);
        Groups { places: reached, transitions }
    }
}
