//! Tells early, and in little memory, that an exploration cannot finish.
//!
//! | module | finds | suits |
//! |---|---|---|
//! | [`pump`] | a proof that a place is unbounded | open queues, births |
//! | [`probe`] | a low estimate of the markings, from the arcs | crowds, networks of individuals |
//! | [`walks`] | a low estimate of the states, from random walks | cycles, phases, immediate transitions |
//! | [`pilot`] | the counts that a truncation has to reach | nets with several unbounded places |
//!
//! Each does a bounded amount of work from a fixed seed. What they all miss is still caught when
//! memory runs out. `--max-states` says how far to go, and so turns them off.

mod game;
mod phases;
mod pilot;
mod probe;
mod pump;
mod walks;

use std::sync::atomic::{AtomicBool, Ordering};

use stochnet_core::formula::Formula;
use stochnet_core::system::{Successors, TransitionSystem};
use stochnet_core::{Error, ErrorKind, Net, Options, Result, list_names};

use self::game::Game;
use self::phases::Phases;
use crate::attempt;
use crate::memory::Memory;
use crate::moves::Halt;
use crate::truncation::{FIRST_MARGIN, MOST_STATES};

/// From this many places and transitions on, even preparing to explore takes noticeable time.
const LARGE_NET: usize = 5000;
/// A net in discrete time with this many places is not attempted: each of the up to a million
/// outcomes of one step is a whole marking.
const LARGE_DISCRETE_NET: usize = 10_000;
/// With fewer marked places than this, few transitions take part in a step, and it has few outcomes.
const MANY_MARKED: usize = 100;
/// A brief attempt runs out of work before it has found this many markings.
const MOST_IN_A_MOMENT: f64 = 2e6;

/// Which markings an exploration goes on from, in terms of the net.
pub(crate) struct Scope<'a> {
    /// The net whose token game the explored system includes, if it is known.
    pub(crate) net: Option<&'a Net>,
    /// Exploration stops where this holds.
    pub(crate) target: Option<&'a Formula>,
    /// The most tokens on each place, or nothing if no place is limited.
    pub(crate) ceilings: Vec<u64>,
    /// If the ceilings will be raised until they hold the runs up to some time, that time.
    pub(crate) horizon: Option<f64>,
    /// Whether the system also keeps the phases of the net's clocks.
    pub(crate) is_expanded: bool,
    /// One pilot run serves all the truncations of a question.
    piloted: AtomicBool,
}

impl<'a> Scope<'a> {
    /// Every reachable marking.
    pub(crate) fn whole(net: Option<&'a Net>) -> Self {
        Self {
            net,
            target: None,
            ceilings: Vec::new(),
            horizon: None,
            is_expanded: false,
            piloted: false.into(),
        }
    }

    fn game(&self) -> Option<Game<'_>> {
        self.net.map(|net| Game::new(net, self.target, &self.ceilings))
    }

    fn phases(&self) -> Phases<'a> {
        self.net.filter(|_| self.is_expanded).map(Phases::of).unwrap_or_default()
    }

    /// The advice for a net that is shown to have no end of markings, and the places that grow.
    pub(crate) fn unbounded(&self) -> Option<(String, Vec<String>)> {
        let net = self.net?;
        let cycle = pump::find(&self.game()?)?;
        let places: Vec<String> = cycle.growing.iter().map(|&p| net.place_name(p)).collect();
        let fired: Vec<String> = cycle.fired.iter().map(|&t| net.transition(t).name()).collect();
        let advice = format!(
            "{} can grow without bound, by firing {} again and again: give it a `capacity`",
            list_names(&places),
            list_names(&fired)
        );
        Some((advice, places))
    }
}

/// An exploration under way, and how many states it has room for.
pub(crate) struct Forecast<'a> {
    pub(crate) system: &'a dyn TransitionSystem,
    pub(crate) halt: Option<Halt<'a>>,
    pub(crate) scope: &'a Scope<'a>,
    pub(crate) room: f64,
    pub(crate) options: &'a Options,
}

impl Forecast<'_> {
    /// Fails if the arcs of the net show that exploration is in vain. It takes milliseconds.
    pub(crate) fn by_structure(&self) -> Result<()> {
        let Some(game) = self.scope.game() else { return Ok(()) };
        if let Some((advice, growing)) = self.scope.unbounded() {
            let reason = format!("{} can grow without bound", list_names(&growing));
            let error = Error::from(ErrorKind::StateLimit { limit: rounded(self.room), growing })
                .with_help(format!("{advice}, or use `--method simulate`"));
            return Err(attempt::too_large(error, &reason, self.options));
        }
        let room = room_for(self.room, self.options);
        if probe::exceeds(&game, &self.scope.phases(), room) {
            return Err(will_not_fit(room, self.options));
        }
        self.by_pilot_run()
    }

    /// Fails if random walks show that it is. They take up to about `effort` seconds.
    pub(crate) fn by_walks(&self, effort: usize) -> Result<()> {
        if attempt::is_brief(self.options) || !walks::exceeds(self, effort)? {
            return Ok(());
        }
        Err(will_not_fit(self.room, self.options))
    }

    /// Fails if no truncation that is allowed could hold even one run.
    fn by_pilot_run(&self) -> Result<()> {
        let Scope { net: Some(net), horizon: Some(horizon), ceilings, piloted, .. } = self.scope
        else {
            return Ok(());
        };
        if ceilings.is_empty() || piloted.swap(true, Ordering::Relaxed) {
            return Ok(());
        }
        let Some(peaks) = pilot::peaks(self.system, *horizon) else { return Ok(()) };
        let mut outgrown: Vec<usize> =
            (0..ceilings.len()).filter(|&place| peaks[place] > ceilings[place]).collect();
        let needed: Vec<u64> = ceilings.iter().zip(&peaks).map(|(a, b)| *a.max(b)).collect();
        if outgrown.is_empty()
            || !probe::exceeds(
                &Game::new(net, None, &needed),
                &self.scope.phases(),
                MOST_STATES as f64,
            )
        {
            return Ok(());
        }
        outgrown.sort_by_key(|&place| std::cmp::Reverse(peaks[place]));
        let places: Vec<String> = outgrown.iter().map(|&place| net.place_name(place)).collect();
        let message = format!(
            "a run takes {} to as many as {} tokens, and a truncation that wide has too many markings",
            list_names(&places),
            peaks[outgrown[0]]
        );
        let error = Error::from(ErrorKind::Unsettled { places, message: message.clone() })
            .with_help("use --method simulate, or give --max-states to try all the same");
        Err(attempt::too_large(error, &message, self.options))
    }
}

/// Refuses a net of very many places, such as a contact network, before anything is built for it.
pub(crate) fn refuse_large_net(
    net: &Net,
    target: Option<&Formula>,
    options: &Options,
) -> Result<()> {
    if net.place_count() + net.transition_count() < LARGE_NET || options.max_states.is_some() {
        return Ok(());
    }
    let marked = net.initial_marking().iter().filter(|&&tokens| tokens > 0).count();
    let is_large_crowd = net.place_count() >= LARGE_DISCRETE_NET && marked >= MANY_MARKED;
    if net.is_discrete() && is_large_crowd && attempt::is_made(options) {
        let reason = "the net has too many places to list the outcomes of a step";
        return Err(attempt::too_large(ErrorKind::Limit(reason.into()).into(), reason, options));
    }
    // A marking is stored twice, with at least a bit for each place.
    let room = Memory::default().bytes() as f64 / (net.place_count() as f64 / 4.0 + 64.0);
    let room = room_for(room, options);
    // It is not known yet which places will be limited, but no limit is lower than this.
    let counts = &net.initial_marking()[..net.place_count()];
    let ceilings: Vec<u64> = counts.iter().map(|tokens| tokens + FIRST_MARGIN).collect();
    if probe::exceeds(&Game::new(net, target, &ceilings), &Phases::default(), room) {
        return Err(will_not_fit(room, options));
    }
    Ok(())
}

/// The error for more than `room` markings, which were foreseen and not found.
pub(crate) fn will_not_fit(room: f64, options: &Options) -> Error {
    let error = Error::from(ErrorKind::StateLimit { limit: rounded(room), growing: Vec::new() })
        .with_help(
            "that is more than memory holds: make the model smaller, or use `--method simulate`\n\
             the count is a forecast; give --max-states to explore all the same",
        );
    attempt::too_large(error, WILL_NOT_FIT, options)
}

pub(crate) const WILL_NOT_FIT: &str = "the markings would not fit in memory";

/// A brief attempt must end the same way whatever memory is free.
fn room_for(room_in_memory: f64, options: &Options) -> f64 {
    if attempt::is_brief(options) { MOST_IN_A_MOMENT } else { room_in_memory }
}

/// Rounded down to two digits.
fn rounded(count: f64) -> usize {
    let count = (count as usize).max(1);
    let unit = 10usize.pow(count.ilog10().saturating_sub(1));
    count / unit * unit
}

/// Lists the moves out of `state`. A general delay, whose timing `states` ignores, has weight 1.
fn list_moves(system: &dyn TransitionSystem, state: &[u64], moves: &mut Successors) -> Result<()> {
    moves.clear();
    match system.as_net() {
        Some(net) if !net.is_markov() => net
            .enabled(state)?
            .into_iter()
            .try_for_each(|t| t.fire(moves.push(1.0, &[(t.index(), 1)], state))),
        _ => system.successors(state, moves),
    }
}
