//! A low estimate of the number of states, from how seldom independent random walks meet.
//!
//! If Q1 states are seen by exactly one walk and Q2 by exactly two, there are at least about
//! Q1² / (2 Q2) in all, however unevenly the walks visit them (Chao 1987). The more evenly they do,
//! the closer that is to the truth, so they ignore the rates.

use hashbrown::HashMap;
use rand::RngExt;
use rayon::prelude::*;
use stochnet_core::Result;
use stochnet_core::process::Stream;
use stochnet_core::system::{Successor, Successors};

use super::{Forecast, list_moves};
use crate::store::hash;

const STEPS: usize = 1024;
/// The walks between two looks at the estimate.
const ROUND: u64 = 16;
/// The most steps, of all walks together, for a unit of effort.
const MOST_STEPS: usize = 1 << 20;
/// The counts that may be copied for a unit of effort. Testing a transition is worth eight.
const WORK: usize = 500_000_000;
/// Added to Q2, since walks that meet stay together for a while and so meetings come in clumps.
const UNSEEN_MEETINGS: f64 = 64.0;
/// The chance that a walk fires again what it has just fired, which carries it further from its start.
const PERSISTENCE: f64 = 0.3;
/// The values of a count that a walk tells apart in remembering where it has been.
const VALUES: usize = 64;
/// The visits that each value starts with, which soften the first steps.
const PRIOR_VISITS: u16 = 80;

/// The hashes of the states in the most varied part of a walk, and what the walk cost.
struct Walk {
    states: Vec<u64>,
    steps: usize,
    work: usize,
}

/// Whether there are estimated to be more states than there is room for.
pub(super) fn exceeds(forecast: &Forecast<'_>, effort: usize) -> Result<bool> {
    let mut visitors = HashMap::<u64, u32>::new();
    // The number of states that one walk has seen, and that two have.
    let (mut once, mut twice) = (0.0, 0.0);
    let mut work = 0;
    let mut steps = 0;
    for first in (0..).step_by(ROUND as usize) {
        forecast.options.monitor.report("estimating the size", first, None)?;
        let allowed = WORK * effort / (4 * ROUND as usize);
        let walks: Vec<Walk> =
            (first..first + ROUND).into_par_iter().map(|n| walk(forecast, n, allowed)).collect();
        work += walks.iter().map(|walk| walk.work).sum::<usize>();
        steps += walks.iter().map(|walk| walk.steps).sum::<usize>();
        // A walk that ended early, as when an outbreak fizzles out, has seen only the first states.
        let longest = walks.iter().map(|walk| walk.states.len()).max().unwrap_or(0);
        for walk in walks.iter().filter(|walk| 2 * walk.states.len() >= longest) {
            for &state in &walk.states {
                let count = visitors.entry(state).or_default();
                *count += 1;
                match *count {
                    1 => once += 1.0,
                    2 => (once, twice) = (once - 1.0, twice + 1.0),
                    3 => twice -= 1.0,
                    _ => {}
                }
            }
        }
        let estimate = once * once / (2.0 * (twice + UNSEEN_MEETINGS));
        if estimate > forecast.room {
            return Ok(true);
        }
        // Once many walks have met, more of them raise the estimate only slowly.
        let meetings = (visitors.len() as f64 - once) / effort as f64;
        let is_far_below = meetings > 200.0 && estimate < forecast.room / 20.0;
        if is_far_below || meetings > 4000.0 || work > WORK * effort || steps > MOST_STEPS * effort
        {
            break;
        }
    }
    Ok(false)
}

fn walk(forecast: &Forecast<'_>, number: u64, allowed: usize) -> Walk {
    let Forecast { system, halt, .. } = *forecast;
    let mut walker = Walker::new(system.initial_state(), Stream::new(0, number));
    let mut moves = Successors::default();
    let mut states = Vec::new();
    let mut work = 0;
    let mut has_ended = false;
    while !has_ended && states.len() < STEPS && work < allowed {
        let state = &walker.state;
        states.push(hash(state));
        let is_halted = halt.is_some_and(|halt| halt(state) != Ok(false))
            && system.is_vanishing(state) != Ok(true);
        // An error is left for the exploration to report.
        has_ended =
            is_halted || list_moves(system, state, &mut moves).is_err() || !walker.step(&moves);
        work += 8 * system.label_count() + moves.iter().count() * (walker.state.len() + 32);
    }
    // Walks crowd together at their start, and at their end if they have one.
    let steps = states.len();
    let varied = if has_ended { steps / 3..2 * steps / 3 } else { steps / 2..steps };
    let mut states = states[varied].to_vec();
    states.sort_unstable();
    states.dedup();
    Walk { states, steps, work }
}

struct Walker {
    state: Vec<u64>,
    last_fired: Vec<(usize, u64)>,
    /// For each count, the steps that it has spent at each value, modulo [`VALUES`].
    visits: Vec<[u16; VALUES]>,
    stream: Stream,
}

impl Walker {
    fn new(state: Vec<u64>, stream: Stream) -> Self {
        let visits = vec![[PRIOR_VISITS; VALUES]; state.len()];
        Self { state, last_fired: Vec::new(), visits, stream }
    }

    /// Takes one of `moves`, and says whether there was any.
    fn step(&mut self, moves: &Successors) -> bool {
        for (visits, &count) in self.visits.iter_mut().zip(&self.state) {
            visits[count as usize % VALUES] += 1;
        }
        let Some(next) = self.choose(moves) else { return false };
        self.state.copy_from_slice(next.state);
        next.fired.clone_into(&mut self.last_fired);
        true
    }

    fn choose<'m>(&mut self, moves: &'m Successors) -> Option<Successor<'m>> {
        let length = self.state.len();
        let possible = || moves.iter().filter(|successor| successor.state.len() == length);
        if !self.last_fired.is_empty()
            && self.stream.random::<f64>() < PERSISTENCE
            && let Some(again) = possible().find(|successor| successor.fired == self.last_fired)
        {
            return Some(again);
        }
        let mut chosen = None;
        let mut total = 0.0;
        for successor in possible() {
            let weight = self.weight(successor.state);
            total += weight;
            if self.stream.random::<f64>() * total <= weight {
                chosen = Some(successor);
            }
        }
        chosen
    }

    /// Favours even counts, since most states have few zeros, and values that the walk has seldom
    /// seen, which keeps it out of the corners that the arcs would push it into.
    fn weight(&self, next: &[u64]) -> f64 {
        let mut evenness = 1.0;
        let mut novelty = 1.0;
        for (index, (&before, &after)) in self.state.iter().zip(next).enumerate() {
            if before != after {
                let visits = |count: u64| f64::from(self.visits[index][count as usize % VALUES]);
                evenness *= (after as f64 + 1.0) / (before as f64 + 1.0);
                novelty *= visits(before) / visits(after);
            }
        }
        f64::sqrt(evenness) * novelty * novelty
    }
}
