//! Splits a net into independent fast subnets and the slow transitions that couple them.

use stochnet_core::formula::Variable;
use stochnet_core::{Error, Net, Result, TimingKind, TransitionRef, list_names};

/// Fast transitions that share no changing place with any others.
#[derive(Debug, Default)]
pub(super) struct Subnet {
    pub(super) transitions: Vec<usize>,
    /// The places that they change, and the totals of families that some transition reads.
    pub(super) places: Vec<usize>,
    /// For each of `places`, its family's total if no transition reads it. Subnets may share those.
    totals: Vec<Option<usize>>,
    /// The places that they only read, and that only slow firings change.
    pub(super) conditions: Vec<usize>,
    /// The slow timed transitions whose rates depend on `places`.
    pub(super) readers: Vec<usize>,
    /// The slow timed transitions that read or disturb it.
    pub(super) neighbours: Vec<usize>,
}

/// How a slow transition meets the rest of the net.
#[derive(Clone, Debug, Default)]
pub(super) struct Links {
    /// The subnets and the slow places on which its rate depends.
    pub(super) subnets: Vec<usize>,
    pub(super) places: Vec<usize>,
    /// The subnets that must settle again after it fires.
    pub(super) unsettles: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Partition {
    pub(super) subnets: Vec<Subnet>,
    /// A subnet that changes each place or total.
    pub(super) owners: Vec<Option<usize>>,
    /// The slow timed transitions.
    pub(super) slow: Vec<usize>,
    /// For each transition; those of fast ones are empty.
    pub(super) links: Vec<Links>,
    /// For each slow place, the slow timed transitions that read it.
    pub(super) readers: Vec<Vec<usize>>,
}

impl Partition {
    pub(super) fn new(net: &Net) -> Result<Self> {
        refuse_unfit(net)?;
        let width = net.initial_marking().len();
        let mut subnets = fast_subnets(net);
        let (mut owners, mut watchers) = (vec![None; width], vec![Vec::new(); width]);
        for (index, subnet) in subnets.iter().enumerate() {
            let changed = subnet.places.iter().chain(subnet.totals.iter().flatten());
            changed.for_each(|&place| owners[place] = Some(index));
            for &place in subnet.places.iter().chain(&subnet.conditions) {
                watchers[place].push(index);
            }
        }
        let (mut slow, mut readers) = (Vec::new(), vec![Vec::new(); width]);
        let mut links = vec![Links::default(); net.transition_count()];
        for transition in net.transitions().filter(|t| !t.is_fast()) {
            let (index, needed) = (transition.index(), reads(&transition));
            let read = distinct(needed.iter().filter_map(|&place| owners[place]));
            let written = transition.writes().flat_map(|place| &watchers[place]);
            let unsettles = distinct(written.chain(&read).copied());
            let (places, fast): (Vec<_>, Vec<_>) =
                needed.iter().partition(|&&place| owners[place].is_none());
            if transition.timing() != TimingKind::Immediate {
                slow.push(index);
                places.iter().for_each(|&place: &usize| readers[place].push(index));
                read.iter().for_each(|&subnet| subnets[subnet].readers.push(index));
                unsettles.iter().for_each(|&subnet| subnets[subnet].neighbours.push(index));
            } else if let Some(&place) = fast.first() {
                return Err(Error::invalid(format!(
                    "the immediate transition `{}` reads `{}`, which fast transitions change, and \
                     --quasi-steady does not simulate their firings",
                    transition.name(),
                    net.place_name(place)
                ))
                .with_help("give it a rate and `fast = true`, or leave out --quasi-steady"));
            }
            links[index] = Links { subnets: read, places, unsettles };
        }
        Ok(Self { subnets, owners, slow, links, readers })
    }
}

fn refuse_unfit(net: &Net) -> Result<()> {
    if net.needs_tokens() {
        return Err(Error::invalid(
            "--quasi-steady counts tokens, and cannot follow their attributes or measure at firings",
        )
        .with_help("leave out --quasi-steady"));
    }
    if !net.transitions().any(|t| t.is_fast()) {
        return Err(Error::invalid("--quasi-steady is given, but no transition is marked `fast`")
            .with_help("add `fast = true` to the transitions that reach equilibrium soonest"));
    }
    let fits = |t: &TransitionRef<'_>| {
        t.timing().is_exponential() || (t.timing() == TimingKind::Immediate && !t.is_fast())
    };
    let groups = distinct(net.transitions().filter(|t| !fits(t)).map(|t| t.group()));
    let names: Vec<_> = groups.iter().map(|&group| net.transition_groups()[group].name()).collect();
    if names.is_empty() {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "--quasi-steady averages rates, and there is none for {}",
        list_names(&names)
    ))
    .with_help("fast transitions must be exponential, and slow ones exponential or immediate"))
}

/// Joins two fast transitions where one changes a place that the other reads or changes.
fn fast_subnets(net: &Net) -> Vec<Subnet> {
    let fast = || net.transitions().filter(|t| t.is_fast());
    let mut users = vec![Vec::new(); net.initial_marking().len()];
    let mut changes = vec![false; users.len()];
    let mut matters: Vec<bool> = (0..users.len()).map(|place| place < net.place_count()).collect();
    net.transitions().flat_map(|t| reads(&t)).for_each(|place| matters[place] = true);
    for transition in fast() {
        transition.writes().for_each(|place| changes[place] = true);
        for place in transition.writes().chain(reads(&transition)) {
            users[place].push(transition.index());
        }
    }
    let (mut subnets, mut seen) = (Vec::new(), vec![false; net.transition_count()]);
    for first in fast() {
        let (mut subnet, mut open) = (Subnet::default(), vec![first.index()]);
        while let Some(index) = open.pop() {
            if std::mem::replace(&mut seen[index], true) {
                continue;
            }
            subnet.transitions.push(index);
            let transition = net.transition(index);
            for place in transition.writes().chain(reads(&transition)).filter(|&p| matters[p]) {
                if changes[place] {
                    subnet.places.push(place);
                    open.append(&mut users[place]);
                } else {
                    subnet.conditions.push(place);
                }
            }
        }
        if !subnet.transitions.is_empty() {
            subnet.places = distinct(subnet.places);
            subnet.conditions = distinct(subnet.conditions);
            let total = |&place: &usize| {
                let total = (place < net.place_count()).then(|| net.group_of(place).total());
                total.filter(|&total| !matters[total])
            };
            subnet.totals = subnet.places.iter().map(total).collect();
            subnets.push(subnet);
        }
    }
    subnets
}

/// The places that decide whether it fires, how soon, and to what effect.
fn reads(transition: &TransitionRef<'_>) -> Vec<usize> {
    let mut places = transition.reads();
    for arc in transition.arcs() {
        arc.output.for_each_variable(&mut |variable| {
            if let Variable::Tokens(place) = variable {
                places.push(place);
            }
        });
    }
    distinct(places)
}

fn distinct(items: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut items: Vec<usize> = items.into_iter().collect();
    tidy(&mut items);
    items
}

/// Sorts `indices` and drops repeats.
pub(super) fn tidy(indices: &mut Vec<usize>) {
    indices.sort_unstable();
    indices.dedup();
}

impl Subnet {
    /// Its part of `marking`.
    pub(super) fn state(&self, marking: &[u64]) -> Box<[u64]> {
        self.places.iter().map(|&place| marking[place]).collect()
    }

    /// Puts `state` in its part of `marking`.
    pub(super) fn put(&self, state: &[u64], marking: &mut [u64]) {
        for ((&place, total), &tokens) in self.places.iter().zip(&self.totals).zip(state) {
            if let Some(total) = *total {
                marking[total] = marking[total] + tokens - marking[place];
            }
            marking[place] = tokens;
        }
    }
}
