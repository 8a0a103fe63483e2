//! The structure of a net by name, ready to print or serialise.

use std::fmt;

use indexmap::IndexMap;
use serde::Serialize;

use super::{Incidence, Listing, Relations, Semiflow};
use crate::rule::Pace;
use crate::syntax::quote;
use crate::{Error, Group, Net, Result, TimingKind, list_names};

/// The most items in each list of a [`Structure`].
const LISTED: usize = 200;

/// The most places and transitions, together, among which a [`Structure`] searches.
const SEARCHED: usize = 250_000;

/// The narrowest kind of net that a net is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Class {
    /// A stochastic Petri net: every transition is exponential.
    #[serde(rename = "SPN")]
    Spn,
    /// A generalised stochastic Petri net: some are immediate and the rest exponential.
    #[serde(rename = "GSPN")]
    Gspn,
    /// A deterministic and stochastic Petri net: some have fixed delays, and the rest are as in a GSPN.
    #[serde(rename = "DSPN")]
    Dspn,
    /// Some have other delays. The marking is then a generalised semi-Markov process.
    #[serde(rename = "semi-Markov")]
    SemiMarkov,
    /// Time passes in steps, in which transitions fire with a probability.
    #[serde(rename = "discrete-time")]
    Discrete,
}

impl Class {
    /// The class of `net`.
    pub fn of(net: &Net) -> Self {
        if net.is_discrete() {
            return Self::Discrete;
        }
        if net.is_markov() {
            return if net.priority_levels().is_empty() { Self::Spn } else { Self::Gspn };
        }
        let mut delays = net.transitions().filter(|t| t.timing() == TimingKind::Delay);
        if delays.all(|t| matches!(&t.rule.pace, Pace::Delay(d) if d.spec.kind == "deterministic"))
        {
            Self::Dspn
        } else {
            Self::SemiMarkov
        }
    }
}

/// What keeps `net` from having a Markov chain, with the transitions at fault.
#[doc(hidden)]
pub fn markov_obstacle(net: &Net) -> Option<String> {
    let names = with_timing(net, TimingKind::Delay);
    let have = match names.len() {
        0 => return None,
        1 => "has a general delay",
        _ => "have general delays",
    };
    Some(format!("{} {have}, so the net is no Markov chain", list_names(&names)))
}

/// The names of the transitions that have a probability.
#[doc(hidden)]
pub fn discrete_transitions(net: &Net) -> Vec<&str> {
    with_timing(net, TimingKind::Probability)
}

/// Refuses a discrete-time net, for an engine that knows only rates and delays.
#[doc(hidden)]
pub fn require_continuous_time(net: &Net) -> Result<()> {
    if !net.is_discrete() {
        return Ok(());
    }
    let names = list_names(&discrete_transitions(net));
    Err(Error::invalid(format!("this engine needs continuous time, not the steps of {names}"))
        .with_help("ask through `stochnet` with its feature `discrete`, or use `stochnet-molloy`"))
}

fn with_timing(net: &Net, timing: TimingKind) -> Vec<&str> {
    let has = |group: &&Group| group.members().any(|t| net.transition(t).timing() == timing);
    net.transition_groups().iter().filter(has).map(Group::name).collect()
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Spn => "SPN",
            Self::Gspn => "GSPN",
            Self::Dspn => "DSPN",
            Self::SemiMarkov => "semi-Markov",
            Self::Discrete => "discrete-time",
        })
    }
}

/// A weighted sum of places that is the same in every reachable marking: `Up + Down = 2`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ConservationLaw {
    /// The weight of each place in it.
    pub weights: IndexMap<String, u64>,
    /// The sum.
    pub constant: u64,
}

impl fmt::Display for ConservationLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} = {}", weighted_sum(&self.weights), self.constant))
    }
}

/// Firings that together leave a marking as it was: `fail + repair`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TransitionInvariant {
    /// How often each transition in it fires.
    pub firings: IndexMap<String, u64>,
}

impl fmt::Display for TransitionInvariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&weighted_sum(&self.firings))
    }
}

/// Names with their counts, written as a side of `arcs` is: `a + 3 b`.
#[doc(hidden)]
pub fn weighted_sum<'a>(weights: impl IntoIterator<Item = (&'a String, &'a u64)>) -> String {
    let terms = weights.into_iter().map(|(name, weight)| match weight {
        1 => quote(name).into_owned(),
        _ => format!("{weight} {}", quote(name)),
    });
    terms.collect::<Vec<_>>().join(" + ")
}

/// What `stochnet check` says of a net. Each list holds at most 200 items.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Structure {
    /// Its class.
    pub class: Class,
    /// The number of places.
    pub places: usize,
    /// The number of transitions.
    pub transitions: usize,
    /// How many of them are immediate.
    pub immediate: usize,
    /// The number of input, output and inhibitor arcs.
    pub arcs: usize,
    /// Whether the lists were searched for. Beyond 250,000 places and transitions they are left empty.
    pub searched: bool,
    /// The minimal conservation laws.
    pub conservation_laws: Listing<ConservationLaw>,
    /// The places with no capacity that are in none of the laws found. They may be unbounded, and
    /// no others can be.
    pub uncovered_places: Listing<String>,
    /// The minimal transition invariants.
    pub transition_invariants: Listing<TransitionInvariant>,
    /// The transitions whose effect depends on the marking. No transition invariant includes them.
    pub marking_dependent: Listing<String>,
    /// The relations in the initial marking.
    pub initial_relations: Relations<String>,
    /// The relations that some marking may have.
    pub structural_relations: Relations<String>,
}

impl Structure {
    /// Analyses `net`. A rate or other value that is invalid in the initial marking, or one
    /// firing from it, is an error.
    pub fn of(net: &Net) -> Result<Self> {
        let arcs = net.transitions().map(|transition| {
            let sides = transition.arcs().into_iter().flat_map(|arc| [arc.input, arc.output]);
            sides.filter(|side| side.constant() != Some(0.0)).count()
                + transition.inhibitors().len()
        });
        let sizes = Self {
            class: Class::of(net),
            places: net.place_count(),
            transitions: net.transition_count(),
            immediate: net.transitions().filter(|t| t.timing() == TimingKind::Immediate).count(),
            arcs: arcs.sum(),
            searched: false,
            conservation_laws: unsearched(),
            uncovered_places: unsearched(),
            transition_invariants: unsearched(),
            marking_dependent: unsearched(),
            initial_relations: unrelated(),
            structural_relations: unrelated(),
        };
        if sizes.places + sizes.transitions > SEARCHED {
            return Ok(sizes);
        }
        // What is enabled in a marking cannot be told without its tokens' attributes.
        let in_marking = || {
            Relations::in_marking(net, net.initial_marking(), LISTED).map(|found| found.named(net))
        };
        let initial_relations = if net.needs_tokens() { unrelated() } else { in_marking()? };
        let incidence = Incidence::of(net);
        let invariants = incidence.place_invariants();
        let transition_name = |index: usize| net.transition(index).name();
        let dependent = (0..net.transition_count()).filter(|&t| !incidence.is_fixed(t));
        Ok(Self {
            searched: true,
            uncovered_places: uncovered(net, &invariants).map(LISTED, |p| net.place_name(p)),
            conservation_laws: laws(net, &invariants),
            transition_invariants: incidence.transition_invariants().map(LISTED, |invariant| {
                TransitionInvariant { firings: named(&invariant, transition_name) }
            }),
            marking_dependent: Listing { items: dependent.collect(), ..Listing::new() }
                .map(LISTED, transition_name),
            initial_relations,
            structural_relations: Relations::structural(net, LISTED).named(net),
            ..sizes
        })
    }
}

fn unsearched<T>() -> Listing<T> {
    Listing { complete: false, ..Listing::new() }
}

fn unrelated() -> Relations<String> {
    Relations { conflict: unsearched(), concurrent: unsearched(), causal: unsearched() }
}

fn named(semiflow: &Semiflow, name: impl Fn(usize) -> String) -> IndexMap<String, u64> {
    semiflow.weights.iter().map(|&(index, weight)| (name(index), weight)).collect()
}

/// A law whose constant does not fit in 64 bits counts as omitted.
fn laws(net: &Net, invariants: &Listing<Semiflow>) -> Listing<ConservationLaw> {
    let with_constants = invariants.items.iter().filter_map(|invariant| {
        let constant = invariant.weights.iter().try_fold(0, |sum, &(place, weight)| {
            weight.checked_mul(net.initial_marking()[place])?.checked_add(sum)
        })?;
        Some(ConservationLaw { weights: named(invariant, |p| net.place_name(p)), constant })
    });
    let items: Vec<_> = with_constants.take(LISTED).collect();
    Listing { omitted: invariants.items.len() - items.len(), items, complete: invariants.complete }
}

/// The places that neither a capacity nor a known invariant bounds. No others can be unbounded.
pub fn uncovered_places(net: &Net) -> Vec<usize> {
    uncovered(net, &Incidence::of(net).place_invariants()).items
}

fn uncovered(net: &Net, invariants: &Listing<Semiflow>) -> Listing<usize> {
    let mut covered = vec![false; net.place_count()];
    for &(place, _) in invariants.items.iter().flat_map(|invariant| &invariant.weights) {
        covered[place] = true;
    }
    let places = (0..net.place_count()).filter(|&p| !covered[p] && net.capacity(p).is_none());
    Listing { items: places.collect(), omitted: 0, complete: invariants.complete }
}
