//! A bound on the probability that a path which has left a truncation still meets the target.
//!
//! It is 0 if the places that can still change cannot make the target hold. If they form a branching
//! process with extinction probabilities q, the product of q^tokens is a supermartingale (Harris
//! 1963), which bounds the chance of ever falling back to the target. Otherwise it is 1.

use std::collections::HashMap;

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::{FixedArc, MAX_TOKENS, Net, TimingKind, TransitionRef};

use crate::span::{Span, may_fire};

const FREE: Span = Span(0.0, MAX_TOKENS as f64);
/// The most terms that are summed in finding extinction probabilities.
const MOST_TERMS: usize = 2_000_000;

pub(super) struct Escape<'a> {
    net: &'a Net,
    /// With none, the target is a dead marking.
    target: Option<&'a Formula>,
    unbounded: Vec<usize>,
    /// By the counts of the bounded places.
    known: HashMap<Vec<u64>, Option<Bound>>,
}

/// For each place whose tokens may leave descendants for ever: ln q, and the most it holds in the target.
enum Bound {
    Never,
    Falls(Vec<(usize, f64, f64)>),
}

/// How the rate of a transition follows the tokens of its parent place.
#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Constant,
    Proportional,
    Immediate(u64),
}

/// A transition as what may become of one token. With no parent it only adds tokens.
struct Fate {
    parent: Option<usize>,
    pace: Pace,
    rate: f64,
    arcs: Vec<FixedArc>,
}

impl<'a> Escape<'a> {
    pub(super) fn new(net: &'a Net, target: Option<&'a Formula>, unbounded: Vec<usize>) -> Self {
        Self { net, target, unbounded, known: HashMap::new() }
    }

    /// At least the probability of arrival from `state`.
    pub(super) fn arrival(&mut self, state: &[u64]) -> f64 {
        let mut key = state[..self.net.initial_marking().len()].to_vec();
        for &place in &self.unbounded {
            (key[place], key[self.net.group_of(place).total()]) = (0, 0);
        }
        if !self.known.contains_key(&key) {
            self.known.insert(key.clone(), self.bound(&key));
        }
        match &self.known[&key] {
            None => 1.0,
            Some(Bound::Never) => 0.0,
            Some(Bound::Falls(places)) => {
                let terms = places.iter().map(|&(p, ln, most)| ln * (state[p] as f64 - most));
                terms.sum::<f64>().exp().min(1.0)
            }
        }
    }

    fn bound(&self, marking: &[u64]) -> Option<Bound> {
        let mut places: Vec<Span> = marking.iter().map(|&n| Span(n as f64, n as f64)).collect();
        let free = |places: &mut [Span], place: usize| {
            places[place] = FREE;
            if place < self.net.place_count() {
                places[self.net.group_of(place).total()] = FREE;
            }
        };
        self.unbounded.iter().for_each(|&place| free(&mut places, place));
        let live = loop {
            let live: Vec<_> = self.net.transitions().filter(|t| may_fire(t, &places)).collect();
            let before = places.clone();
            live.iter().flat_map(|t| t.writes()).for_each(|place| free(&mut places, place));
            if places == before {
                break live;
            }
        };
        let misses =
            |places: &[Span]| self.target.map(|f| Span::of(f, places).truth() == Some(false));
        if misses(&places) == Some(true) {
            return Some(Bound::Never);
        }
        // A lone place that moves at constant rates is a random walk: a branching process in another time.
        let read = live.iter().flat_map(|t| t.reads()).filter(|&place| places[place] == FREE);
        let mut read: Vec<usize> = read.collect();
        read.dedup();
        let lone = match (&read[..], &self.unbounded[..]) {
            (&[place], _) | (&[], &[place]) => Some(place),
            _ => None,
        };
        let fates = live.iter().map(|t| fate(t, &places)).collect::<Option<Vec<_>>>()?;
        // The total of a family is no place, and has no tokens of its own to follow.
        let mut parents = fates.iter().filter_map(|fate| fate.parent).chain(lone);
        parents.all(|parent| parent < self.net.place_count()).then_some(())?;
        let extinction = extinction(fates, places.len(), lone)?;
        let fertile = extinction.into_iter().enumerate().filter(|&(_, q)| q < 1.0 - 1e-6);
        let term = |(place, q): (usize, f64)| {
            let mut above = places.clone();
            let mut counts = std::iter::once(0.0).chain((0..53).map(|k| 2f64.powi(k)));
            let most = counts.find(|most| {
                above[place].0 = most + 1.0;
                misses(&above).unwrap_or(true)
            })?;
            // Anything from q to 1 will do, and this keeps clear of 0 and of rounding.
            Some((place, (q + (1.0 - q) * 1e-3).ln(), most))
        };
        fertile.map(term).collect::<Option<_>>().map(Bound::Falls)
    }
}

/// None unless the transition treats every token of one place alike, however many there are.
fn fate(transition: &TransitionRef<'_>, places: &[Span]) -> Option<Fate> {
    let form = transition.fixed_form()?;
    let (mut parent, mut degree, mut ways) = (None, 0, 1.0);
    let mut servers = if form.servers == u64::MAX { f64::INFINITY } else { form.servers as f64 };
    for &(place, least, most) in &form.bounds {
        let tokens = places[place].0;
        if places[place] == FREE {
            (least == 1 && most == u64::MAX && parent.replace(place).is_none()).then_some(())?;
        } else if tokens > most as f64 || least > 1 {
            return None;
        } else if least == 1 {
            (servers, ways) = (servers.min(tokens), ways * tokens);
        }
    }
    let mut rate = form.rate.substitute(&|variable| match variable {
        Variable::Tokens(place) if places[place] != FREE => Formula::Constant(places[place].0),
        other => Formula::Variable(other),
    });
    if let [Variable::Tokens(place)] = rate.variables()[..] {
        let proportional = rate.is_affine() && rate.evaluate(&|_| 0.0) == 0.0;
        (proportional && *parent.get_or_insert(place) == place).then_some(())?;
        (rate, degree) = (Formula::Constant(rate.evaluate(&|_| 1.0)), 1);
    }
    let takes = form.arcs.iter().any(|arc| arc.input > 0 && Some(arc.place) == parent);
    let mut rate = rate.constant().filter(|&rate| rate > 0.0 && rate.is_finite())?;
    let mut present = places.to_vec();
    parent.into_iter().for_each(|place| present[place].0 = 1.0);
    if form.condition.is_some_and(|guard| Span::of(&guard, &present).truth() != Some(true)) {
        return None;
    }
    match transition.timing() {
        TimingKind::Immediate if takes && degree == 0 => {}
        TimingKind::MassAction => (rate, degree) = (rate * ways, degree + u32::from(takes)),
        TimingKind::Rate if takes && servers.is_infinite() => degree += 1,
        TimingKind::Rate if servers == 1.0 => {}
        _ => return None,
    }
    let pace = match degree {
        0 if transition.timing() == TimingKind::Immediate => Pace::Immediate(transition.priority()),
        0 => Pace::Constant,
        1 => Pace::Proportional,
        _ => return None,
    };
    Some(Fate { parent, pace, rate, arcs: form.arcs })
}

/// For each place, the probability that the line of one token dies out, as a least fixed point.
fn extinction(mut fates: Vec<Fate>, places: usize, lone: Option<usize>) -> Option<Vec<f64>> {
    if fates.iter().all(|fate| fate.pace == Pace::Constant) {
        fates.iter_mut().for_each(|fate| fate.parent = fate.parent.or(lone));
    }
    // What only adds tokens cannot hasten their end.
    let fates: Vec<_> = fates.iter().filter_map(|fate| Some((fate.parent?, fate))).collect();
    let (mut paces, mut totals) = (vec![None; places], vec![0.0; places]);
    for &(parent, fate) in &fates {
        (*paces[parent].get_or_insert(fate.pace) == fate.pace).then_some(())?;
        totals[parent] += fate.rate;
    }
    let barren: Vec<f64> = totals.iter().map(|&total| f64::from(total == 0.0)).collect();
    let mut q = barren.clone();
    for _ in 0..MOST_TERMS / (fates.len() + places) {
        let mut next = barren.clone();
        for &(parent, fate) in &fates {
            let others = fate.arcs.iter().filter(|arc| arc.place != parent);
            let others: f64 = others.map(|arc| q[arc.place].powf(arc.change() as f64)).product();
            let own = fate.arcs.iter().find(|arc| arc.place == parent).map_or(0, FixedArc::change);
            next[parent] += fate.rate / totals[parent] * others * q[parent].powf(own as f64 + 1.0);
        }
        if next.iter().zip(&q).all(|(new, old)| (new - old).abs() <= 1e-15) {
            return Some(next);
        }
        q = next;
    }
    None
}
