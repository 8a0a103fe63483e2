//! A net with general delays as a transition system: its marking, followed by its clocks.
//!
//! A phase-type clock is the phase that it is in. Any other clock can only be running, one at a
//! time, and two kinds of timeless state tell the regenerative solver when it starts and fires.

mod bank;
mod needs;
mod setup;
mod timer;
mod tokens;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use stochnet_core::dist::FiringDistribution;
use stochnet_core::system::{Successors, TransitionSystem};
use stochnet_core::{Net, Result, list_names};

use crate::StateSpace;
use crate::regenerative::Role;
use bank::{Bank, Layout, UNARMED};
use needs::SharedNeeds;
use timer::{Timer, obstacle};
use tokens::{OwnToken, TokenPlace};

/// The last count of a state is 1 while the general clock fires.
pub(crate) struct Expansion<'n> {
    net: &'n Net,
    timers: Vec<Timer<'n>>,
    /// The places whose tokens own clocks, by index.
    token_places: BTreeMap<usize, TokenPlace<'n>>,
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
        let needs = SharedNeeds::default();
        loop {
            let known = needs.get();
            let outcome = Self::new(net, regenerative, &needs).and_then(|this| analyse(&this));
            if outcome.is_ok() || needs.get() == known {
                return outcome;
            }
        }
    }

    fn new(net: &'n Net, regenerative: bool, needs: &SharedNeeds) -> Result<Self> {
        let timers = setup::timers(net, needs);
        let token_places = setup::token_places(net, &timers, needs);
        let mut initial = net.initial_marking().to_vec();
        let end = timers.last().map_or(initial.len(), |last| last.slots.first + last.slots.len());
        initial.resize(end + 1, 0);
        let this = Self { net, timers, token_places, regenerative, initial: Vec::new() };
        this.adjust(&mut initial)?;
        Ok(Self { initial, ..this })
    }

    /// Starts and stops clocks to suit the marking in `state`.
    fn adjust(&self, state: &mut [u64]) -> Result<()> {
        for timer in self.timers.iter().filter(|timer| !timer.is_by_token()) {
            timer.adjust(state)?;
        }
        self.token_places.values().try_for_each(|place| place.adjust(state))
    }

    /// The place whose tokens each have a clock of `timer`.
    fn place_of(&self, timer: &Timer<'_>) -> Option<&TokenPlace<'n>> {
        let (place, _) = timer.transition.clock_owner().filter(|_| timer.is_by_token())?;
        self.token_places.get(&place)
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
                    "exact answers at given times cannot follow a delay that is not of phase type, as in {names}"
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

    /// Adds the firing of `transition`, from a state in which any clock that it spent is gone.
    fn fire(
        &self,
        transition: usize,
        weight: f64,
        own: Option<OwnToken>,
        state: &[u64],
        successors: &mut Successors,
    ) -> Result<()> {
        let transition = self.net.transition(transition);
        let mut add = |state: &[u64], weight: f64| {
            let next = successors.push(weight, &[(transition.index(), 1)], state);
            next[state.len() - 1] = 0;
            transition.fire(next)?;
            self.adjust(next)
        };
        let mut inputs: Vec<&TokenPlace<'_>> =
            transition.input_places().filter_map(|place| self.token_places.get(&place)).collect();
        if inputs.is_empty() {
            return add(state, weight);
        }
        inputs.sort_by_key(|input| input.place);
        inputs.dedup_by_key(|input| input.place);
        let own_place = transition.clock_owner().map(|(place, _)| place);
        let mut outcomes = vec![(state.to_vec(), weight)];
        for input in inputs {
            let own = own.filter(|_| own_place == Some(input.place));
            for (state, weight) in std::mem::take(&mut outcomes) {
                let ways = input.remove_tokens(transition, own, &state)?.into_iter();
                outcomes.extend(ways.map(|(state, probability)| (state, weight * probability)));
            }
        }
        outcomes.iter().try_for_each(|(state, weight)| add(state, *weight))
    }

    /// Adds the firing of the running clock at `position` in `bank`.
    fn fire_clock(
        &self,
        (timer, bank): (&Timer<'_>, &Bank),
        position: usize,
        weight: f64,
        state: &[u64],
        successors: &mut Successors,
    ) -> Result<()> {
        let (mut bank, mut state) = (bank.clone(), state.to_vec());
        let own = bank.spend(position).map(OwnToken::At);
        timer.write(&bank, &mut state)?;
        self.fire(timer.transition.index(), weight, own, &state, successors)
    }

    /// Writes a bank in which a clock has changed its phase.
    fn write_phases(&self, timer: &Timer<'_>, bank: &Bank, state: &mut [u64]) -> Result<()> {
        timer.write(bank, state)?;
        self.place_of(timer).map_or(Ok(()), |place| place.sort(state))
    }

    /// Adds the first phases of the oldest clock that has none.
    fn arm(
        &self,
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
            bank.set_phase(position, phase);
            self.write_phases(timer, &bank, successors.push(probability, &[], state))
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
        // Of a run of interchangeable clocks the first moves, at the rate of them all.
        let runs = match (self.place_of(timer), timer.slots.layout) {
            (Some(place), _) => place.alike_clocks(timer, state),
            (None, Layout::Counts) => {
                bank.running.chunk_by(|a, b| a == b).map(<[_]>::len).collect()
            }
            (None, _) => vec![1; bank.running.len()],
        };
        let mut position = 0;
        for run in runs {
            let moves = &phases.moves[bank.running[position] - 1];
            for &(to, rate) in moves.iter().filter(|&&(_, rate)| rate > 0.0) {
                let rate = rate * run as f64;
                if let Some(phase) = to {
                    let mut next = bank.clone();
                    next.set_phase(position, phase);
                    self.write_phases(timer, &next, successors.push(rate, &[], state))?;
                } else {
                    self.fire_clock((timer, bank), position, rate, state, successors)?;
                }
            }
            position += run;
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
            return self.arm(timer, bank, state, successors);
        }
        if let Some((timer, bank)) =
            active.iter().find(|(timer, _)| timer.is_general() && is_firing(state))
        {
            return self.fire_clock((timer, bank), 0, 1.0, state, successors);
        }
        for transition in self.net.transitions().filter(|t| t.timing().is_exponential()) {
            let rate = transition.rate(state)?;
            if rate > 0.0 {
                let own = match transition.clock_owner() {
                    Some(_) => {
                        Some(OwnToken::AmongOldest(transition.busy_servers(state)? as usize))
                    }
                    None => None,
                };
                self.fire(transition.index(), rate, own, state, successors)?;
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
