//! A low estimate of the number of markings, by Knuth's (1975) estimate of the size of a tree.
//!
//! Take transitions whose effects are linearly independent, and fire each some number of times, in
//! turn. Different numbers then give different markings, so the tree of these choices has no more
//! leaves than the net has markings. Along a random path through it, the product of the numbers of
//! choices has the number of leaves as its mean. By Markov's inequality it is seldom far above it.

use std::collections::BTreeMap;

use rand::RngExt;
use stochnet_core::TransitionRef;
use stochnet_core::process::Stream;

use super::game::Game;
use super::phases::Phases;
use crate::span::Span;

/// The trees that are tried, each from another marking.
const TREES: u64 = 4;
/// The most transitions in a tree.
const DEPTH: usize = 96;
/// The paths in each of the two samples that must agree.
const PATHS: usize = 32;
/// After this many firings of one transition, the rest are counted without making them.
const FIRINGS_BEFORE_JUMP: u64 = 8;
/// The most firings of one transition that are made one by one.
const MOST_SINGLE_FIRINGS: u64 = 1024;
/// The tests of a transition that a tree may take, besides a few passes over the net.
const WORK: usize = 300_000;
const PASSES: usize = 4;

/// Whether the net is estimated to have more than `room` states, with `phases` in each marking.
pub(super) fn exceeds(game: &Game<'_>, phases: &Phases<'_>, room: f64) -> bool {
    let net = game.net;
    if game.is_target(net.initial_marking()) {
        return false;
    }
    (0..TREES).any(|tree| {
        let mut probe = Probe {
            game,
            marking: net.initial_marking().to_vec(),
            stream: Stream::new(0, tree),
            work_limit: game.work() + WORK + PASSES * net.transition_count(),
        };
        // Where tokens have spread, more transitions can fire independently of each other.
        let spreading = net.transition_count() * tree as usize / (TREES - 1) as usize;
        probe.spread(spreading);
        let steps = probe.independent_steps();
        probe.leaves(&steps, phases) > room && probe.leaves(&steps, phases) > room
    })
}

/// A transition with a fixed effect.
struct Step<'n> {
    transition: TransitionRef<'n>,
    changes: Vec<(usize, i64)>,
}

impl Step<'_> {
    /// Applies the effect this many times. A negative number takes firings back.
    fn apply(&self, times: i64, marking: &mut [u64]) {
        for &(count, change) in &self.changes {
            marking[count] = marking[count].wrapping_add_signed(change * times);
        }
    }
}

struct Probe<'a> {
    game: &'a Game<'a>,
    marking: Vec<u64>,
    stream: Stream,
    work_limit: usize,
}

impl<'a> Probe<'a> {
    fn is_spent(&self) -> bool {
        self.game.work() > self.work_limit
    }

    /// The step of `transition`, if it can fire now and changes the marking by a fixed amount.
    fn step(&self, transition: TransitionRef<'a>) -> Option<Step<'a>> {
        if self.is_spent() || !self.game.can_fire(transition, &self.marking) {
            return None;
        }
        let changes = transition.changes().filter(|changes| !changes.is_empty())?;
        Some(Step { transition, changes })
    }

    /// Fires each of the first `transitions` about half as often as it can.
    fn spread(&mut self, transitions: usize) {
        for transition in self.game.net.transitions().take(transitions) {
            if let Some(step) = self.step(transition) {
                let times = self.most_firings(&step).div_ceil(2);
                step.apply(times as i64, &mut self.marking);
            }
        }
    }

    /// Transitions with independent effects, in an order in which they can fire from the marking.
    fn independent_steps(&mut self) -> Vec<Step<'a>> {
        let root = self.marking.clone();
        let mut basis = Basis::default();
        let mut steps = Vec::new();
        loop {
            let found = steps.len();
            for transition in self.game.net.transitions() {
                if steps.len() == DEPTH {
                    break;
                }
                let Some(step) = self.step(transition) else { continue };
                let times = self.most_firings(&step).div_ceil(2);
                self.game.count_work(steps.len());
                if times > 0 && basis.extend(&step.changes) {
                    step.apply(times as i64, &mut self.marking);
                    steps.push(step);
                }
            }
            if steps.len() == found {
                break;
            }
        }
        self.marking = root;
        steps
    }

    /// An estimate of the leaves of the tree. A path for which no work is left counts as none.
    fn leaves(&mut self, steps: &[Step<'_>], phases: &Phases<'_>) -> f64 {
        self.work_limit = self.game.work() + WORK;
        let mut sum = 0.0;
        for _ in 0..PATHS {
            if self.is_spent() {
                break;
            }
            let mut choices = 1.0;
            let mut fired = Vec::with_capacity(steps.len());
            for step in steps {
                let most = self.most_firings(step);
                let times = self.stream.random_range(0..=most) as i64;
                choices *= most as f64 + 1.0;
                step.apply(times, &mut self.marking);
                fired.push(times);
            }
            sum += choices * phases.states_of(self.game.net, &self.marking);
            self.game.count_work(phases.len());
            for (step, times) in steps.iter().zip(fired).rev() {
                step.apply(-times, &mut self.marking);
            }
        }
        sum / PATHS as f64
    }

    /// How often `step` is known to be able to fire in a row. The marking is left as it was.
    fn most_firings(&mut self, step: &Step<'_>) -> u64 {
        let mut fired = 0;
        for made in 0..MOST_SINGLE_FIRINGS {
            if made == FIRINGS_BEFORE_JUMP {
                let jump = self.longest_jump(step);
                step.apply(jump as i64, &mut self.marking);
                fired += jump;
            }
            if self.firings_within_bounds(step) == 0
                || !self.game.can_fire(step.transition, &self.marking)
            {
                break;
            }
            step.apply(1, &mut self.marking);
            if self.game.is_target(&self.marking) {
                step.apply(-1, &mut self.marking);
                break;
            }
            fired += 1;
        }
        step.apply(-(fired as i64), &mut self.marking);
        fired
    }

    /// The most firings that keep every count between 0 and its ceiling.
    fn firings_within_bounds(&self, step: &Step<'_>) -> u64 {
        let allowed = |&(count, change): &(usize, i64)| {
            let tokens = self.marking[count];
            let slack =
                if change < 0 { tokens } else { self.game.ceiling(count).saturating_sub(tokens) };
            slack / change.unsigned_abs()
        };
        step.changes.iter().map(allowed).min().unwrap_or(0)
    }

    /// The most firings that interval arithmetic shows to be possible, found by bisection.
    fn longest_jump(&self, step: &Step<'_>) -> u64 {
        let mut spans = self.game.spans_at(&self.marking);
        let mut is_possible = |times: u64| {
            for &(count, change) in &step.changes {
                let from = self.marking[count] as f64;
                let to = from + (change * times as i64) as f64;
                spans[count] = Span(from.min(to), from.max(to));
            }
            self.game.can_fire_throughout(step.transition, &spans)
                && self.game.misses_target(&spans)
        };
        let mut possible = 0;
        let mut too_many = self.firings_within_bounds(step);
        // Usually nothing but the supply of tokens ends the series.
        if too_many > 0 && is_possible(too_many - 1) {
            return too_many - 1;
        }
        while too_many - possible > 1 {
            let middle = possible + (too_many - possible) / 2;
            if is_possible(middle) {
                possible = middle;
            } else {
                too_many = middle;
            }
        }
        possible
    }
}

/// Sparse vectors in echelon form, by their first index.
///
/// Arithmetic is modulo a prime, which is exact. Vectors that are independent there are so in the reals.
#[derive(Default)]
struct Basis(BTreeMap<usize, BTreeMap<usize, i64>>);

impl Basis {
    const PRIME: i64 = (1 << 31) - 1;

    /// Adds `vector` if it is independent of those so far, and says whether it was.
    fn extend(&mut self, vector: &[(usize, i64)]) -> bool {
        let mut rest: BTreeMap<usize, i64> =
            vector.iter().map(|&(index, x)| (index, x % Self::PRIME)).collect();
        loop {
            rest.retain(|_, x| *x != 0);
            let Some((&first, &leading)) = rest.first_key_value() else { return false };
            let Some(row) = self.0.get(&first) else {
                self.0.insert(first, rest);
                return true;
            };
            rest.values_mut().for_each(|x| *x = *x * row[&first] % Self::PRIME);
            for (&index, y) in row {
                let x = rest.entry(index).or_default();
                *x = (*x - y * leading) % Self::PRIME;
            }
        }
    }
}
