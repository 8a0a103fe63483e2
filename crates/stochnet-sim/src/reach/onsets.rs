//! The earliest time at which each group of transitions might fire, and each group of places change.
//!
//! Time moves from one onset to the next. A place that might have gained or lost tokens is taken to
//! hold any larger or smaller number, and a transition that those bounds allow fires after its
//! shortest delay. So no real firing comes before its onset, though it may never come.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::{Law, Net, TimingKind, TransitionRef};

use super::effects::{Effects, place_group, unlike_members};
use super::range::Range;

/// The tests of a transition that are allowed beyond two of each. After them the rest may fire.
const EXTRA_TESTS: usize = 200_000;

/// An onset that is later than time 0, and earlier than any other time.
const AT_ONCE: f64 = f64::MIN_POSITIVE;

/// Infinity stands for never.
pub(super) struct Onsets {
    /// For each group of transitions.
    pub(super) firing: Vec<f64>,
    /// The groups that might fire, each after those that it needs.
    pub(super) order: Vec<usize>,
    /// For each group of places.
    rise: Vec<f64>,
    fall: Vec<f64>,
}

/// Whether `onset` has come by `time`, which may be infinite.
pub(super) fn has_come(onset: f64, time: f64) -> bool {
    // A run adds up its delays in another order, and takes very close times for one instant.
    onset.is_finite() && onset <= time * (1.0 + 1e-9)
}

impl Onsets {
    /// Only the groups of `candidates` may fire. Unless runs `follow_delays`, any delay may be short.
    pub(super) fn new(
        net: &Net,
        effects: &Effects,
        candidates: Vec<usize>,
        follow_delays: bool,
    ) -> Self {
        let mut onsets = Self {
            firing: vec![f64::INFINITY; net.transition_groups().len()],
            order: Vec::new(),
            rise: vec![f64::INFINITY; net.place_groups().len()],
            fall: vec![f64::INFINITY; net.place_groups().len()],
        };
        let mut waiting = candidates;
        let mut tests_left = EXTRA_TESTS + 2 * net.transition_count();
        // Times that are not negative are in the order of their bits.
        let mut agenda = BinaryHeap::from([Reverse(0f64.to_bits())]);
        while let Some(Reverse(bits)) = agenda.pop() {
            if agenda.peek() == Some(&Reverse(bits)) {
                continue;
            }
            let now = f64::from_bits(bits);
            waiting.retain(|&group| {
                let mut members = net.transition_groups()[group].members();
                let is_possible = members.any(|member| {
                    tests_left = tests_left.saturating_sub(1);
                    tests_left == 0 || onsets.may_be_enabled(net, net.transition(member), now)
                });
                if is_possible {
                    let onset = now + shortest_delay(net, group, follow_delays);
                    onsets.admit(effects, group, onset);
                    agenda.push(Reverse(onset.to_bits()));
                }
                !is_possible
            });
        }
        onsets
    }

    fn admit(&mut self, effects: &Effects, group: usize, onset: f64) {
        self.firing[group] = onset;
        self.order.push(group);
        for &place in &effects.of[group].raises {
            self.rise[place] = self.rise[place].min(onset);
        }
        for &place in &effects.of[group].lowers {
            self.fall[place] = self.fall[place].min(onset);
        }
    }

    /// Bounds on a variable of the marking, up to `time`.
    pub(super) fn bounds(&self, net: &Net, variable: Variable, time: f64) -> Range {
        let Variable::Tokens(count) = variable else { return Range::ANY };
        let place = place_group(net, count);
        let mut range = Range::point(net.initial_marking()[count] as f64);
        if has_come(self.fall[place], time) {
            range.low = 0.0;
        }
        if has_come(self.rise[place], time) {
            let capacity = if count < net.place_count() { net.capacity(count) } else { None };
            range.high = capacity.map_or(f64::INFINITY, |capacity| capacity as f64);
        }
        range
    }

    pub(super) fn may_be_enabled(
        &self,
        net: &Net,
        transition: TransitionRef<'_>,
        time: f64,
    ) -> bool {
        may_be_enabled_within(transition, &|read| self.bounds(net, read, time))
    }
}

/// Whether some marking within `bounds` might enable `transition`.
pub(super) fn may_be_enabled_within(
    transition: TransitionRef<'_>,
    bounds: &impl Fn(Variable) -> Range,
) -> bool {
    let range = |formula: &Formula| Range::of(formula, bounds);
    let tokens = |place: usize| bounds(Variable::Tokens(place));
    // A computed count is rounded to the nearest whole number.
    let has_inputs = || {
        let arcs = transition.arcs();
        arcs.iter().all(|arc| tokens(arc.place).high + 0.5 >= range(&arc.input).low)
    };
    let is_uninhibited = || {
        let inhibitors = transition.inhibitors();
        inhibitors.iter().all(|(place, threshold)| tokens(*place).low < range(threshold).high)
    };
    range(&transition.rate_formula()).may_be_true()
        && range(&transition.weight_formula()).may_be_true()
        && range(&transition.servers()).may_be_true()
        && has_inputs()
        && is_uninhibited()
        && transition.guard().is_none_or(|guard| range(&guard).may_be_true())
}

/// A time that no member of `group` fires in less than.
fn shortest_delay(net: &Net, group: usize, follow_delays: bool) -> f64 {
    let mut members = unlike_members(net, group).peekable();
    let Some(&first) = members.peek() else { return f64::INFINITY };
    match first.timing() {
        TimingKind::Immediate => return 0.0,
        TimingKind::Probability => return 1.0,
        TimingKind::Delay => {}
        _ => return AT_ONCE,
    }
    let mut shortest = if follow_delays { f64::INFINITY } else { AT_ONCE };
    for member in members {
        let Some(Law::Fixed(law)) = member.law() else {
            // Whatever its parameters, a law without atoms takes some time.
            let law = member.delay_in(net.initial_marking());
            return if law.is_ok_and(|law| !law.has_atoms()) { shortest.min(AT_ONCE) } else { 0.0 };
        };
        let atoms = law.atoms().into_iter().map(|(time, _)| time);
        let start = atoms.chain(law.breakpoints()).reduce(f64::min).unwrap_or(0.0);
        if law.cdf(0.0) > 0.0 {
            return 0.0;
        }
        let is_start = start > 0.0 && law.cdf(start * (1.0 - 1e-10)) == 0.0;
        shortest = shortest.min(if is_start { start } else { AT_ONCE });
    }
    shortest
}
