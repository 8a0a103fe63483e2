//! A proof that a net is unbounded: firings that add tokens, take none, and can be repeated for ever.
//!
//! Candidates are found as in Karp and Miller (1969), where a marking covers an earlier one, here
//! along random walks. Guards, inhibitors, capacities and priorities can stop the repetition, so each
//! firing is then checked over all the larger markings in which it would be made.

use indexmap::IndexSet;
use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{MAX_TOKENS, TimingKind};

use super::game::Game;

const WALKS: u64 = 64;
const STEPS: usize = 512;
/// The tests of a transition that the search may take.
const WORK: usize = 300_000;

/// Firings that can be repeated for ever.
pub(super) struct Cycle {
    /// The transitions, each once.
    pub(super) fired: Vec<usize>,
    /// The places that gain tokens in each round.
    pub(super) growing: Vec<usize>,
}

pub(super) fn find(game: &Game<'_>) -> Option<Cycle> {
    // Only tangible markings halt an exploration, so only immediate firings get past its limits.
    if game.is_limited() && game.net.priority_levels().is_empty() {
        return None;
    }
    let work_limit = game.work() + WORK;
    (0..WALKS).find_map(|walk| search(game, &mut Stream::new(0, walk), work_limit))
}

fn search(game: &Game<'_>, stream: &mut Stream, work_limit: usize) -> Option<Cycle> {
    let net = game.net;
    let mut markings = vec![net.initial_marking().to_vec()];
    let mut fired = Vec::new();
    while fired.len() < STEPS && game.work() < work_limit {
        let mut marking = markings[fired.len()].clone();
        let enabled: Vec<_> = net.transitions().filter(|&t| game.can_fire(t, &marking)).collect();
        if enabled.is_empty() {
            return None;
        }
        let transition = enabled[stream.random_range(0..enabled.len())];
        let is_beyond = (0..net.place_count()).any(|place| marking[place] > game.ceiling(place));
        if transition.timing() != TimingKind::Immediate && (is_beyond || game.is_target(&marking)) {
            return None;
        }
        transition.fire(&mut marking).ok()?;
        fired.push(transition.index());
        markings.push(marking);
        game.count_work(net.place_count() + fired.len() / 4);
        // Short cycles are the easiest to read, and have the fewest firings that might be stopped.
        for start in (0..fired.len()).rev() {
            if game.work() >= work_limit {
                return None;
            }
            if let Some(cycle) = repeatable(game, &markings[start..], &fired[start..]) {
                return Some(cycle);
            }
        }
    }
    None
}

/// The cycle of `fired`, which led through `markings`, if it can go on for ever and adds tokens.
fn repeatable(game: &Game<'_>, markings: &[Vec<u64>], fired: &[usize]) -> Option<Cycle> {
    let (first, last) = (&markings[0], &markings[fired.len()]);
    if first.iter().zip(last).any(|(before, after)| after < before) || first == last {
        return None;
    }
    let mut growing: Vec<usize> = (0..first.len()).filter(|&at| last[at] > first[at]).collect();
    for (marking, &index) in markings.iter().zip(fired) {
        let transition = game.net.transition(index);
        if game.is_limited() && transition.timing() != TimingKind::Immediate {
            return None;
        }
        let mut spans = game.spans_at(marking);
        growing.iter().for_each(|&count| spans[count].1 = MAX_TOKENS as f64);
        if !game.can_fire_throughout(transition, &spans) {
            return None;
        }
    }
    growing.retain(|&count| count < game.net.place_count());
    let fired: IndexSet<usize> = fired.iter().copied().collect();
    Some(Cycle { fired: fired.into_iter().collect(), growing })
}
