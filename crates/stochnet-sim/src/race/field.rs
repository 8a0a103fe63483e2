//! The field of a race: the clocks that run in a marking, and the instants at which they may tie.

use std::collections::HashMap;

use stochnet_core::process::{TIE, end_of_instant};
use stochnet_core::structure::require_continuous_time;
use stochnet_core::system::TransitionSystem;
use stochnet_core::{Error, Net, Result, TimingKind, TransitionRef};

use super::Start;
use super::clock::{Clock, Law, Side};
use super::ties::Claim;

pub(super) struct Field {
    /// The clocks of one transition are neighbours.
    pub(super) clocks: Vec<Clock>,
    /// How each transition that may tie stands in one, by its index.
    pub(super) claims: HashMap<usize, Claim>,
    /// The times at which some clock has an atom, ascending.
    pub(super) instants: Vec<f64>,
    pub(super) notes: Vec<String>,
}

impl Field {
    pub(super) fn new(net: &Net, start: &Start) -> Result<Self> {
        let marking = &start.marking_of(net)?;
        // The choice among immediate transitions is the same however time passes.
        if !net.is_vanishing(marking)? {
            require_continuous_time(net)?;
        }
        let mut notes = Vec::new();
        let ages = checked_ages(net, start, marking, &mut notes)?;
        let (mut clocks, mut claims, mut rates) = (Vec::new(), HashMap::new(), Vec::new());
        for transition in net.enabled(marking)? {
            let index = transition.index();
            if transition.timing().is_exponential() {
                rates.push((index, transition.rate(marking)?));
                continue;
            }
            let (priority, weight) = (transition.priority(), transition.weight(marking)?);
            claims.insert(index, Claim { priority, weight });
            let mut add = |law| clocks.push(Clock { owners: vec![(index, 1.0)], law });
            if transition.timing() == TimingKind::Immediate {
                add(Law::Due);
                continue;
            }
            let delay = transition.delay_in(marking)?;
            let mut given = ages.get(&index).map_or(Vec::new(), |ages| ages.to_vec());
            given.sort_by(f64::total_cmp);
            let new = transition.busy_servers(marking)? - given.len() as u64;
            let aged = given.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u64));
            for (age, servers) in aged.chain((new > 0).then_some((0.0, new))) {
                let law = Law::aged(delay.clone(), age, servers);
                if matches!(law, Law::Due) {
                    let name = transition.name();
                    notes.push(format!(
                        "at the age {age}, `{name}` has outlived its delay and is due now"
                    ));
                }
                add(law);
            }
        }
        if !rates.is_empty() {
            clocks.push(pooled(rates)?);
        }
        let instants = align_atoms(&mut clocks);
        Ok(Self { clocks, claims, instants, notes })
    }

    /// The instant that `time` ties with, or else `time`.
    pub(super) fn snap(&self, time: f64) -> f64 {
        let reached = self.instants.partition_point(|&instant| instant <= end_of_instant(time));
        let last = self.instants[..reached].last().copied();
        last.filter(|&instant| time <= end_of_instant(instant)).unwrap_or(time.abs())
    }

    /// Each clock's cumulative hazard from now to `time`.
    pub(super) fn spent(&self, time: f64, side: Side) -> Vec<f64> {
        self.clocks.iter().map(|clock| clock.law.spent(time, side)).collect()
    }

    /// Minus the logarithm of the probability that nothing has fired.
    pub(super) fn total_spent(&self, time: f64, side: Side) -> f64 {
        self.clocks.iter().fold(0.0, |sum, clock| sum + clock.law.spent(time, side))
    }
}

/// The first of several exponential clocks ends at a time that does not depend on which it is.
fn pooled(rates: Vec<(usize, f64)>) -> Result<Clock> {
    let total: f64 = rates.iter().map(|rate| rate.1).sum();
    if total.is_infinite() {
        return Err(Error::invalid("the rates are too large to add up")
            .with_help("use a smaller unit of time"));
    }
    let owners = rates.into_iter().map(|(index, rate)| (index, rate / total)).collect();
    Ok(Clock { owners, law: Law::Exponential(total) })
}

/// Moves atoms that tie onto one time, and returns those times.
fn align_atoms(clocks: &mut [Clock]) -> Vec<f64> {
    let due = clocks.iter().any(|clock| matches!(clock.law, Law::Due));
    let mut atoms = Vec::new();
    for clock in clocks {
        if let Law::General(aged) = &mut clock.law {
            atoms.extend(&mut aged.atoms);
        }
    }
    atoms.sort_by(|a, b| a.time.total_cmp(&b.time));
    let mut instants = if due { vec![0.0] } else { Vec::new() };
    // A time from now is a difference of ages, and so no more exact than they are.
    let mut opening_age = 0.0;
    for atom in atoms {
        match instants.last() {
            Some(&last) if atom.time - last <= TIE * atom.age.max(opening_age) => atom.time = last,
            _ => {
                instants.push(atom.time);
                opening_age = atom.age;
            }
        }
    }
    instants
}

/// The ages by transition index.
fn checked_ages<'s>(
    net: &Net,
    start: &'s Start,
    marking: &[u64],
    notes: &mut Vec<String>,
) -> Result<HashMap<usize, &'s [f64]>> {
    let mut by_index = HashMap::new();
    for (name, ages) in &start.ages {
        let transition = net.transition_named(name)?;
        if by_index.insert(transition.index(), ages.as_slice()).is_some() {
            return Err(Error::invalid(format!("`{name}` is given an age twice"))
                .with_help(format!("list the ages of its servers at once: --age {name}=1,2.5")));
        }
        if let Some(age) = ages.iter().find(|age| !(0.0..=f64::MAX).contains(*age)) {
            let message =
                format!("the age of `{name}` is {age}, but must be finite and not negative");
            return Err(Error::invalid(message));
        }
        let running = running_clocks(net, transition, marking)?;
        let given = ages.len() as u64;
        if transition.timing().is_exponential() {
            notes.push(format!("`{name}` is exponential, so its age changes nothing"));
        } else if given > running {
            return Err(Error::invalid(format!(
                "`{name}` is given {given} ages, but the number of its busy servers is {running}"
            ))
            .with_help("give at most one age for each busy server"));
        } else if given < running {
            notes.push(format!(
                "`{name}` has {running} busy servers and an age for {given}; the rest are new"
            ));
        }
    }
    Ok(by_index)
}

fn running_clocks(net: &Net, transition: TransitionRef<'_>, marking: &[u64]) -> Result<u64> {
    let reason = if transition.timing() == TimingKind::Immediate {
        "it is immediate".to_owned()
    } else if !transition.is_enabled(marking)? {
        format!("it is disabled in the marking {}", net.describe(marking))
    } else {
        return transition.busy_servers(marking);
    };
    Err(Error::invalid(format!("`{}` has no clock to age: {reason}", transition.name()))
        .with_help("give --age only for timed transitions that are enabled"))
}
