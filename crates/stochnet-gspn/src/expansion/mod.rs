//! A net with general delays as a transition system: its marking, followed by its clocks.
//!
//! A phase-type clock is the phase that it is in. Any other clock can only be running, one at a
//! time, and two kinds of timeless state tell the regenerative solver when it starts and fires.

mod bank;
mod timer;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use stochnet_core::dist::FiringDistribution;
use stochnet_core::system::{Successors, TransitionSystem};
use stochnet_core::{Memory, Net, Result, TimingKind, list_names};

use crate::StateSpace;
use crate::regenerative::Role;
use bank::{Bank, Slots, UNARMED};
use timer::{Timer, Treatment, obstacle};

/// The last count of a state is 1 while the general clock fires.
pub(crate) struct Expansion<'n> {
    net: &'n Net,
    timers: Vec<Timer<'n>>,
    /// Whether the question has a method for a clock that is not of phase type.
    regenerative: bool,
    initial: Vec<u64>,
}

/// The timers that have running clocks.
type Active<'a, 'n> = Vec<(&'a Timer<'n>, Bank)>;

/// The role of each state, and the distributions that the roles refer to.
pub(crate) struct Roles {
    pub(crate) roles: Vec<Role>,
    pub(crate) laws: Vec<Arc<dyn FiringDistribution>>,
    /// The declared transition that each law belongs to.
    pub(crate) names: Vec<String>,
}

impl<'n> Expansion<'n> {
    /// Calls `analyse` with the expansion that has the fewest states and still tells clocks apart
    /// where it must. That shows only in exploring, so it may be called again.
    pub(crate) fn analyse<T>(
        net: &'n Net,
        regenerative: bool,
        analyse: impl Fn(&Self) -> Result<T>,
    ) -> Result<T> {
        let mut ordered = BTreeSet::new();
        loop {
            let expansion = Self::new(net, regenerative, &ordered)?;
            let (outcome, known) = (analyse(&expansion), ordered.len());
            let unordered =
                expansion.timers.iter().filter(|timer| timer.needs_order.load(Ordering::Relaxed));
            ordered.extend(unordered.map(|timer| timer.transition.index()));
            if outcome.is_ok() || ordered.len() == known {
                return outcome;
            }
        }
    }

    fn new(net: &'n Net, regenerative: bool, ordered: &BTreeSet<usize>) -> Result<Self> {
        let (mut timers, mut first) = (Vec::<Timer<'n>>::new(), net.initial_marking().len());
        for transition in net.transitions().filter(|t| t.timing() == TimingKind::Delay) {
            let treatment = match timers.last() {
                Some(sibling) if sibling.transition.group() == transition.group() => {
                    sibling.treatment.clone()
                }
                _ => Treatment::of(transition, net),
            };
            let ordered = ordered.contains(&transition.index())
                || transition.memory() == Memory::Age
                || transition.servers().constant() == Some(1.0);
            let slots = Slots { first, phases: treatment.phase_count(), ordered };
            first += slots.len();
            timers.push(Timer { net, transition, treatment, slots, needs_order: false.into() });
        }
        let mut initial = net.initial_marking().to_vec();
        initial.resize(first + 1, 0);
        timers.iter().try_for_each(|timer| timer.adjust(&mut initial))?;
        Ok(Self { net, timers, regenerative, initial })
    }

    /// The roles of the states of `space`, or `None` if it is a Markov chain.
    pub(crate) fn roles(&self, space: &StateSpace<'_>) -> Result<Option<Roles>> {
        if !self.timers.iter().any(Timer::is_general) {
            return Ok(None);
        }
        let (mut roles, mut laws, mut known) =
            (Vec::with_capacity(space.len()), Vec::new(), HashMap::new());
        let mut names = Vec::new();
        for index in 0..space.len() {
            let state = space.marking(index);
            let general = self.active(&state).into_iter().find(|(timer, _)| timer.is_general());
            roles.push(
                match general.filter(|_| space.dead.binary_search(&(index as u32)).is_err()) {
                    None => Role::Plain,
                    Some(_) if is_firing(&state) => Role::Fire,
                    Some((_, bank)) if bank.running[0] == UNARMED => Role::Start,
                    Some((timer, bank)) => {
                        let law = *known
                            .entry((timer.transition.group(), bank.parameters))
                            .or_insert(laws.len());
                        if law == laws.len() {
                            laws.push(timer.transition.delay_in(&state)?);
                            let group = &self.net.transition_groups()[timer.transition.group()];
                            names.push(group.name().to_owned());
                        }
                        Role::Running(law as u32)
                    }
                },
            );
        }
        Ok((!laws.is_empty()).then_some(Roles { roles, laws, names }))
    }

    fn active(&self, state: &[u64]) -> Active<'_, 'n> {
        let banks = self.timers.iter().map(|timer| (timer, timer.slots.read(state)));
        banks.filter(|(_, bank)| !bank.running.is_empty()).collect()
    }

    /// Refuses a tangible state for which there is no exact method.
    fn admit(&self, active: &Active<'_, 'n>, state: &[u64]) -> Result<()> {
        let general = || active.iter().filter(|(timer, _)| timer.is_general());
        let clocks: usize = general().map(|(_, bank)| bank.running.len()).sum();
        if clocks > usize::from(self.regenerative) {
            let names = list_names(
                &general().map(|(timer, _)| timer.transition.name()).collect::<Vec<_>>(),
            );
            let fault = match self.regenerative {
                true => {
                    format!("{clocks} clocks that are not of phase type run at once, of {names}")
                }
                false => format!(
                    "a clock of {names} runs that is not of phase type, which rules out exact answers at given times"
                ),
            };
            return Err(obstacle(fault, self.net, state));
        }
        match active
            .iter()
            .find(|(timer, bank)| bank.any_armed() && bank.parameters != timer.parameters(state))
        {
            Some((timer, _)) => {
                Err(timer.obstacle("has other parameters than when its clock started", state))
            }
            None => Ok(()),
        }
    }

    /// Adds the firing of `transition`. `spent` is its bank without the clock that fired, if it has one.
    fn fire(
        &self,
        transition: usize,
        weight: f64,
        spent: Option<(&Timer<'_>, &Bank)>,
        state: &[u64],
        successors: &mut Successors,
    ) -> Result<()> {
        let next = successors.push(weight, &[(transition, 1)], state);
        next[state.len() - 1] = 0;
        spent.map_or(Ok(()), |(timer, bank)| timer.write(bank, next))?;
        self.net.transition(transition).fire(next)?;
        self.timers.iter().try_for_each(|timer| timer.adjust(next))
    }

    /// Adds the first phases of the oldest clock that has none.
    fn arm(
        timer: &Timer<'_>,
        mut bank: Bank,
        state: &[u64],
        successors: &mut Successors,
    ) -> Result<()> {
        let initial =
            timer.phases(state)?.map_or_else(|| vec![(1, 1.0)], |phases| phases.initial.clone());
        let position = bank.running.iter().position(|&phase| phase == UNARMED).unwrap_or(0);
        bank.parameters = timer.parameters(state);
        initial.into_iter().try_for_each(|(phase, probability)| {
            bank.running[position] = phase;
            timer.write(&bank, successors.push(probability, &[], state))
        })
    }

    fn advance_clocks(
        &self,
        timer: &Timer<'_>,
        bank: &Bank,
        state: &[u64],
        successors: &mut Successors,
    ) -> Result<()> {
        let Some(phases) = timer.phases(state)? else {
            successors.push(1.0, &[], state)[state.len() - 1] = 1;
            return Ok(());
        };
        let mut position = 0;
        for alike in bank.running.chunk_by(|a, b| a == b && !timer.slots.ordered) {
            for &(to, rate) in phases.moves[alike[0] - 1].iter().filter(|&&(_, rate)| rate > 0.0) {
                let (mut next, rate) = (bank.clone(), rate * alike.len() as f64);
                if let Some(phase) = to {
                    next.running[position] = phase;
                    timer.write(&next, successors.push(rate, &[], state))?;
                } else {
                    next.running.remove(position);
                    self.fire(
                        timer.transition.index(),
                        rate,
                        Some((timer, &next)),
                        state,
                        successors,
                    )?;
                }
            }
            position += alike.len();
        }
        Ok(())
    }
}

fn is_firing(state: &[u64]) -> bool {
    state.last() == Some(&1)
}

/// The timer whose clock is armed next. Those of phase type come first, and in vanishing states.
fn unarmed(active: &Active<'_, '_>) -> Option<usize> {
    let waiting = (0..active.len()).filter(|&index| active[index].1.running.contains(&UNARMED));
    waiting.min_by_key(|&index| active[index].0.is_general())
}

impl TransitionSystem for Expansion<'_> {
    fn initial_state(&self) -> Vec<u64> {
        self.initial.clone()
    }

    fn label_count(&self) -> usize {
        self.net.transition_count()
    }

    fn is_vanishing(&self, state: &[u64]) -> Result<bool> {
        let active = self.active(state);
        Ok(unarmed(&active).is_some_and(|index| !active[index].0.is_general())
            || self.net.is_vanishing(state)?)
    }

    fn successors(&self, state: &[u64], successors: &mut Successors) -> Result<()> {
        let mut choices = Vec::new();
        self.net.immediate_choices(state, &mut choices)?;
        if !choices.is_empty() {
            return choices
                .into_iter()
                .try_for_each(|(t, weight)| self.fire(t, weight, None, state, successors));
        }
        let mut active = self.active(state);
        self.admit(&active, state)?;
        if let Some((timer, bank)) = unarmed(&active).map(|index| active.swap_remove(index)) {
            return Self::arm(timer, bank, state, successors);
        }
        if let Some((timer, _)) =
            active.iter().find(|(timer, _)| timer.is_general() && is_firing(state))
        {
            return self.fire(
                timer.transition.index(),
                1.0,
                Some((timer, &Bank::default())),
                state,
                successors,
            );
        }
        for transition in self.net.transitions().filter(|t| t.timing().is_exponential()) {
            match transition.rate(state)? {
                0.0 => {}
                rate => self.fire(transition.index(), rate, None, state, successors)?,
            }
        }
        active
            .iter()
            .try_for_each(|(timer, bank)| self.advance_clocks(timer, bank, state, successors))
    }

    fn label_name(&self, label: usize) -> String {
        self.net.label_name(label)
    }

    fn count_name(&self, index: usize) -> String {
        match self.timers.iter().rfind(|timer| timer.slots.first <= index) {
            Some(timer) => format!("the clocks of {}", timer.transition.name()),
            None => self.net.place_name(index),
        }
    }

    fn describe(&self, state: &[u64]) -> String {
        self.net.describe(state)
    }
}
