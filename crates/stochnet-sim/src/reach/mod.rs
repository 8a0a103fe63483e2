//! What a net could do, whatever its runs did.
//!
//! Runs cannot tell what is impossible from what is rare. The estimators ask here whether a value
//! that never varied is constant, and whether a transition that never fired could have. "Constant"
//! and "cannot" are proven; "could" only means that no proof was found. Each analysis is made when
//! it is first needed, so an answer in which everything moved pays for none.

mod chance;
mod effects;
mod influence;
mod long_draws;
mod markings;
mod onsets;
mod range;
mod unbounded;
mod unfired;

use std::sync::OnceLock;

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::{Net, TimingKind};

pub(crate) use effects::place_group;
pub(crate) use long_draws::Horizon;
pub(crate) use unfired::Unfired;

use chance::Chance;
use effects::{Effects, groups_read, unlike_members};
use markings::Markings;
use onsets::{Onsets, has_come};
use range::Range;

/// The transitions whose rates are looked at for the size of a throughput.
const SAMPLED_RATES: usize = 256;

pub(crate) struct Reach<'n> {
    net: &'n Net,
    /// The condition at which the runs of a passage stop.
    pub(crate) target: Option<Formula>,
    /// Whether runs keep to the net's delays, which a user's own way of playing it need not.
    pub(crate) follows_delays: bool,
    effects: OnceLock<Effects>,
    onsets: OnceLock<Onsets>,
    markings: OnceLock<Markings>,
    finite: OnceLock<Vec<bool>>,
    chance: OnceLock<Chance>,
}

impl<'n> Reach<'n> {
    pub(crate) fn new(net: &'n Net) -> Self {
        Self {
            net,
            target: None,
            follows_delays: true,
            effects: OnceLock::new(),
            onsets: OnceLock::new(),
            markings: OnceLock::new(),
            finite: OnceLock::new(),
            chance: OnceLock::new(),
        }
    }

    fn effects(&self) -> &Effects {
        self.effects.get_or_init(|| Effects::new(self.net))
    }

    fn markings(&self) -> &Markings {
        self.markings.get_or_init(|| Markings::search(self.net, self.target.as_ref()))
    }

    fn onsets(&self) -> &Onsets {
        self.onsets.get_or_init(|| {
            let groups = 0..self.net.transition_groups().len();
            Onsets::new(self.net, self.effects(), groups.collect(), self.follows_delays)
        })
    }

    /// Whether the bounds on places let a group of transitions fire by `time`.
    fn may_fire(&self, group: usize, time: f64) -> bool {
        has_come(self.onsets().firing[group], time)
    }

    /// Whether the search of markings shows that none of `transitions` is ever enabled.
    fn are_dead(&self, mut transitions: impl Iterator<Item = usize>) -> bool {
        let markings = self.markings();
        markings.is_complete && !transitions.any(|transition| markings.enabled[transition])
    }

    /// Whether no run fires a group of transitions by `time`.
    pub(crate) fn cannot_fire(&self, group: usize, time: f64) -> bool {
        !self.may_fire(group, time) || self.are_dead(self.net.transition_groups()[group].members())
    }

    /// Whether every run fires a group of transitions only finitely often.
    pub(crate) fn stops_firing(&self, group: usize) -> bool {
        self.finite.get_or_init(|| self.finite_groups())[group]
            || self.cannot_fire(group, f64::INFINITY)
    }

    fn finite_groups(&self) -> Vec<bool> {
        let net = self.net;
        let mut finite = self.effects().finite_groups(|group| self.may_fire(group, f64::INFINITY));
        let is_timed = |&group: &usize| {
            unlike_members(net, group).any(|t| t.timing() != TimingKind::Immediate)
        };
        let mut timed = (0..finite.len()).filter(is_timed);
        if timed.all(|group| finite[group] || self.cannot_fire(group, f64::INFINITY)) {
            // Immediate transitions that went on alone would stop time, which is an error.
            finite.fill(true);
        }
        finite
    }

    /// Whether a formula of the marking keeps its initial value up to `time`.
    fn keeps_value(&self, formula: &Formula, time: f64) -> bool {
        let onsets = self.onsets();
        Range::of(formula, &|read| onsets.bounds(self.net, read, time)).is_point()
            || self.effects().conserve(self.net, formula, |group| self.may_fire(group, time))
    }

    /// Whether a reward has one value in every tangible marking up to `time`.
    pub(crate) fn is_constant(&self, reward: usize, time: f64) -> bool {
        if self.keeps_value(&self.net.rewards().formulas()[reward], time) {
            return true;
        }
        let markings = self.markings();
        markings.is_complete && markings.rewards[reward].is_point()
    }

    /// Whether a measure is a weighted sum of means whose changes up to `time` cancel.
    pub(crate) fn is_conserved(&self, measure: &Formula, time: f64) -> bool {
        let inlined = measure.substitute(&|variable| match variable {
            Variable::Mean(reward) => self.net.rewards().formulas()[reward].clone(),
            other => Formula::Variable(other),
        });
        measure.is_affine() && self.keeps_value(&inlined, time)
    }

    /// Whether a group's rate of firing at `time` is the same in every run.
    pub(crate) fn has_constant_rate(&self, group: usize, time: f64) -> bool {
        let (net, onsets) = (self.net, self.onsets());
        let is_fixed = |count| onsets.bounds(net, Variable::Tokens(count), time).is_point();
        let mut members = net.transition_groups()[group].members().map(|t| net.transition(t));
        self.cannot_fire(group, f64::INFINITY)
            || members.all(|member| {
                member.timing().is_exponential()
                    && (member.reads().into_iter().all(is_fixed)
                        || !onsets.may_be_enabled(net, member, time))
            })
    }

    /// How far from `value` a reward would be in a run that went another way by `time`.
    ///
    /// `usual` gives the tokens that runs had on each group of places. A weighted sum of places is
    /// taken to move by one firing. Anything else may jump, and is taken to span its whole range
    /// if that is known, or else to reach the nearest other value.
    pub(crate) fn departure(
        &self,
        reward: usize,
        value: f64,
        time: f64,
        usual: &dyn Fn(usize) -> f64,
    ) -> Option<f64> {
        let formula = &self.net.rewards().formulas()[reward];
        let is_distance = |distance: &f64| distance.is_finite() && *distance > 1e-9 * value.abs();
        let whole = if !formula.is_affine() && self.markings().is_complete {
            self.markings().rewards[reward]
        } else {
            Range::of(formula, &|read| self.onsets().bounds(self.net, read, time))
        };
        let widest = Some(whole.farthest_from(value)).filter(is_distance);
        if widest.is_some() && !formula.is_affine() {
            return widest;
        }
        let within = |firings| self.range_near(formula, firings, time, usual).farthest_from(value);
        (0..53).map(|doublings| within(2f64.powi(doublings))).find(is_distance)
    }

    /// About the most that a group's rate of firing would be in a marking near the usual one.
    pub(crate) fn rate_nearby(&self, group: usize, usual: &dyn Fn(usize) -> f64) -> f64 {
        let net = self.net;
        let mut members = net.transition_groups()[group].members();
        if members.clone().any(|t| net.transition(t).timing() == TimingKind::Immediate) {
            // Any timed firing may set it off.
            members = 0..net.transition_count();
        }
        let timed = members.map(|t| net.transition(t));
        let timed = timed.filter(|t| t.timing() != TimingKind::Immediate).take(SAMPLED_RATES);
        let rates = timed.map(|t| self.range_near(&t.rate_formula(), 1.0, f64::INFINITY, usual));
        rates.map(|rate| rate.high).filter(|rate| rate.is_finite()).fold(0.0, f64::max)
    }

    /// The range of `formula` within some `firings` of the usual marking.
    fn range_near(
        &self,
        formula: &Formula,
        firings: f64,
        time: f64,
        usual: &dyn Fn(usize) -> f64,
    ) -> Range {
        Range::of(formula, &|variable| {
            let bounds = self.onsets().bounds(self.net, variable, time);
            let Variable::Tokens(count) = variable else { return bounds };
            let place = place_group(self.net, count);
            let group = &self.net.place_groups()[place];
            let sharers = if group.total() == count { 1 } else { group.members().len() };
            let centre = (usual(place) / sharers as f64).max(bounds.low).min(bounds.high);
            let radius = firings * self.effects().steps[place];
            Range::new((centre - radius).max(bounds.low), (centre + radius).min(bounds.high))
        })
    }

    /// The groups of places that the target reads, if there is one.
    fn target_places(&self) -> Option<Vec<usize>> {
        self.target.as_ref().map(|target| groups_read(self.net, target).into_iter().collect())
    }
}
