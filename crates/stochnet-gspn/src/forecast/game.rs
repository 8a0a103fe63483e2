//! The token game, as far as an exploration follows it. In doubt, a move is taken to be impossible.

use std::cell::Cell;

use stochnet_core::formula::Formula;
use stochnet_core::{MAX_TOKENS, Net, TimingKind, TransitionRef};

use crate::span::{Span, may_fire, must_fire};

pub(super) struct Game<'a> {
    pub(super) net: &'a Net,
    target: Option<&'a Formula>,
    ceilings: &'a [u64],
    /// The transitions that can keep another from firing alone: the immediate ones, and in discrete
    /// time those that may be certain to fire.
    urgent: Vec<TransitionRef<'a>>,
    /// Tests of a transition so far, or the like. Searches end by it.
    work: Cell<usize>,
}

/// The cost of reasoning about a transition over a box of markings, in tests of one marking.
const BOX_COST: usize = 30;

impl<'a> Game<'a> {
    pub(super) fn new(net: &'a Net, target: Option<&'a Formula>, ceilings: &'a [u64]) -> Self {
        let is_urgent = |transition: &TransitionRef<'_>| match transition.timing() {
            TimingKind::Immediate => true,
            TimingKind::Probability => {
                !transition.rate_formula().constant().is_some_and(|p| p < 1.0)
            }
            _ => false,
        };
        let urgent = net.transitions().filter(is_urgent).collect();
        Self { net, target, ceilings, urgent, work: Cell::new(0) }
    }

    pub(super) fn work(&self) -> usize {
        self.work.get()
    }

    pub(super) fn count_work(&self, tests: usize) {
        self.work.set(self.work.get() + tests);
    }

    /// Whether exploration stops at some markings.
    pub(super) fn is_limited(&self) -> bool {
        self.target.is_some() || !self.ceilings.is_empty()
    }

    /// The most that a count of the marking may be.
    pub(super) fn ceiling(&self, count: usize) -> u64 {
        self.ceilings.get(count).map_or(MAX_TOKENS, |&most| most.min(MAX_TOKENS))
    }

    pub(super) fn is_target(&self, marking: &[u64]) -> bool {
        self.target.is_some_and(|target| self.net.holds(target, marking) != Ok(false))
    }

    /// Whether `transition` can be the next to fire in `marking`, once and alone.
    pub(super) fn can_fire(&self, transition: TransitionRef<'_>, marking: &[u64]) -> bool {
        self.count_work(1);
        if transition.is_enabled(marking) != Ok(true) {
            return false;
        }
        self.count_work(self.urgent.len());
        self.rivals(transition).all(|rival| match rival.timing() {
            TimingKind::Immediate => rival.is_enabled(marking) == Ok(false),
            _ => rival.probability(marking).is_ok_and(|p| p < 1.0),
        })
    }

    /// Whether [`Self::can_fire`] holds in every marking of a box.
    pub(super) fn can_fire_throughout(
        &self,
        transition: TransitionRef<'_>,
        spans: &[Span],
    ) -> bool {
        self.count_work(BOX_COST * (1 + self.urgent.len()));
        let yields = |rival: &TransitionRef<'_>| {
            let is_chance = rival.timing() == TimingKind::Probability
                && Span::of(&rival.rate_formula(), spans).1 < 1.0;
            is_chance || !may_fire(rival, spans)
        };
        must_fire(&transition, spans) && self.rivals(transition).all(yields)
    }

    /// Whether no marking of a box is in the target.
    pub(super) fn misses_target(&self, spans: &[Span]) -> bool {
        self.target.is_none_or(|target| Span::of(target, spans).truth() == Some(false))
    }

    /// The box that holds `marking` alone.
    pub(super) fn spans_at(&self, marking: &[u64]) -> Vec<Span> {
        self.count_work(marking.len() / 8);
        marking.iter().map(|&tokens| Span(tokens as f64, tokens as f64)).collect()
    }

    fn rivals(&self, transition: TransitionRef<'_>) -> impl Iterator<Item = &TransitionRef<'a>> {
        let is_immediate = transition.timing() == TimingKind::Immediate;
        let priority = transition.priority();
        // A certain transition with a server for each token fires for all of them, and not once.
        let alone = transition.pool().is_none().then_some(transition.index());
        self.urgent.iter().filter(move |rival| match rival.timing() {
            TimingKind::Immediate => !is_immediate || rival.priority() > priority,
            _ => !is_immediate && Some(rival.index()) != alone,
        })
    }
}
