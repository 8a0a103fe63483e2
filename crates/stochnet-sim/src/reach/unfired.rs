//! The transitions that could have fired more often than runs can vouch for, and what they affect.

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::{TimingKind, TransitionRef};

use super::effects::groups_read;
use super::influence::{Influence, places_read};
use super::onsets::{Onsets, has_come};
use super::{Horizon, Reach};
use crate::tally::Firings;

/// In a family of up to this many, members with other rates or delays count as other transitions.
const SMALL_FAMILY: usize = 64;

/// Transitions that could fire, and did so too seldom or never.
#[derive(Default)]
pub(crate) struct Unfired {
    /// The group and the name of each, those that the others wait for first.
    transitions: Vec<(usize, String)>,
    /// Those that fired, but too seldom to show the rare long values of their delays.
    with_rare_draws: Vec<(usize, String)>,
    /// For each reward and each group of transitions, whether one of them can affect it.
    rewards: Vec<bool>,
    groups: Vec<bool>,
}

impl Unfired {
    pub(crate) fn names(&self) -> Vec<&str> {
        self.transitions.iter().map(|(_, name)| name.as_str()).collect()
    }

    pub(crate) fn names_with_rare_draws(&self) -> Vec<&str> {
        self.with_rare_draws.iter().map(|(_, name)| name.as_str()).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.transitions.is_empty() && self.with_rare_draws.is_empty()
    }

    /// Whether one of them can affect a mean or a throughput.
    pub(crate) fn affects(&self, variable: Variable) -> bool {
        match variable {
            Variable::Mean(reward) => self.rewards.get(reward) == Some(&true),
            Variable::Throughput(group) => self.groups.get(group) == Some(&true),
            _ => false,
        }
    }
}

impl Reach<'_> {
    /// What could fire by `time` and yet has firings that are `too_few` for its group, if it moves
    /// tokens or its throughput `is_reported`. With a `horizon`, the lengths of rare draws count too.
    pub(crate) fn unfired(
        &self,
        firings: &Firings<'_>,
        time: f64,
        horizon: Option<Horizon>,
        too_few: impl Fn(usize, u64) -> bool,
        is_reported: impl Fn(usize) -> bool,
    ) -> Unfired {
        let matters = |group: usize| {
            self.effects().of[group].moves_tokens()
                || is_reported(group)
                || self.net.follows_tokens()
        };
        let mut with_rare_draws = horizon.map_or_else(Vec::new, |h| self.rare_draws(firings, h));
        with_rare_draws.retain(|&(group, _)| matters(group));
        let mut transitions = self.seldom_fired(firings, time, too_few);
        transitions.retain(|&(group, _)| {
            // In the long run even a certain firing may lie beyond the horizon.
            let is_ruled_out = time.is_finite()
                && self.has_fixed_delays(group)
                && self.is_deterministic(time, firings);
            !is_ruled_out && matters(group)
        });
        if transitions.is_empty() && with_rare_draws.is_empty() {
            return Unfired::default();
        }
        let groups = transitions.iter().chain(&with_rare_draws).map(|entry| entry.0);
        let affected = self.influence(time).affected_by(groups);
        let reads_affected = |formula: &Formula| {
            groups_read(self.net, formula).into_iter().any(|place| affected.places[place])
        };
        let rewards = self.net.rewards().formulas().iter().map(reads_affected).collect();
        Unfired { transitions, with_rare_draws, rewards, groups: affected.transitions }
    }

    /// What can affect the target, and has rare draws or never fired though it could by `time` and
    /// before the target.
    pub(crate) fn unfired_before_target(&self, firings: &Firings<'_>, time: f64) -> Unfired {
        let mut transitions = self.seldom_fired(firings, time, |_, count| count == 0);
        let mut with_rare_draws = self.rare_draws(firings, Horizon::Until(time));
        if (transitions.is_empty() && with_rare_draws.is_empty())
            || self.is_deterministic(time, firings)
        {
            return Unfired::default();
        }
        if let Some(places) = self.target_places() {
            let relevant = self.influence(time).affecting(places.iter().copied());
            with_rare_draws.retain(|&(group, _)| relevant.transitions[group]);
            let onsets = self.onsets_before_target(firings, &places);
            transitions.retain(|&(group, _)| {
                relevant.transitions[group] && has_come(onsets.firing[group], time)
            });
        }
        Unfired { transitions, with_rare_draws, ..Unfired::default() }
    }

    fn rare_draws(&self, firings: &Firings<'_>, horizon: Horizon) -> Vec<(usize, String)> {
        let named = |group: usize| (group, self.net.transition_groups()[group].name().to_owned());
        self.groups_with_rare_draws(firings, horizon).into_iter().map(named).collect()
    }

    /// Bounds on places cannot tell whether the target holds. So a timed transition that reads one
    /// of its `places` is taken to come after it, unless a run or the search has shown otherwise.
    fn onsets_before_target(&self, firings: &Firings<'_>, places: &[usize]) -> Onsets {
        let net = self.net;
        let may_come_first = |&group: &usize| {
            let is_shown = |member: usize| {
                self.markings().enabled[member]
                    || net.transition(member).timing() == TimingKind::Immediate
            };
            firings.of_group(group) > 0
                || net.transition_groups()[group].members().any(is_shown)
                || !places_read(net, group).iter().any(|place| places.contains(place))
        };
        let candidates = (0..net.transition_groups().len()).filter(may_come_first).collect();
        Onsets::new(net, self.effects(), candidates, self.follows_delays)
    }

    pub(super) fn influence(&self, time: f64) -> Influence {
        Influence::new(self.net, self.effects(), |group| !self.cannot_fire(group, time))
    }

    fn seldom_fired(
        &self,
        firings: &Firings<'_>,
        time: f64,
        too_few: impl Fn(usize, u64) -> bool,
    ) -> Vec<(usize, String)> {
        let net = self.net;
        let mut found = Vec::new();
        for (group, declared) in net.transition_groups().iter().enumerate() {
            if declared.members().is_empty() || firings.is_uncounted(group) {
                continue;
            }
            if too_few(group, firings.of_group(group)) {
                if !self.cannot_fire(group, time) {
                    found.push((group, declared.name().to_owned()));
                }
            } else if let Some(counts) = firings.of_members(group)
                && (2..=SMALL_FAMILY).contains(&counts.len())
            {
                let members = self.seldom_fired_members(group, counts, time, &too_few);
                found.extend(members.into_iter().map(|member| (group, member.name())));
            }
        }
        if found.is_empty() {
            return found;
        }
        let mut ranks = vec![usize::MAX; net.transition_groups().len()];
        for (rank, &group) in self.onsets().order.iter().enumerate() {
            ranks[group] = rank;
        }
        found.sort_by_key(|&(group, _)| ranks[group]);
        found
    }

    /// The members of a family that fired too seldom, even counted with all that are like them.
    fn seldom_fired_members(
        &self,
        group: usize,
        counts: &[u64],
        time: f64,
        too_few: &impl Fn(usize, u64) -> bool,
    ) -> Vec<TransitionRef<'_>> {
        let net = self.net;
        if !counts.iter().any(|&count| too_few(group, count)) {
            return Vec::new();
        }
        let members = net.transition_groups()[group].members().map(|t| net.transition(t));
        let numbers: Vec<_> = members.clone().map(|member| self.numbers_of(member)).collect();
        let mut found = Vec::new();
        for (member, own) in members.zip(&numbers) {
            let alike = numbers.iter().zip(counts).filter(|(other, _)| *other == own);
            let together = alike.fold(0, |sum: u64, (_, &count)| sum.saturating_add(count));
            if too_few(group, together)
                && self.onsets().may_be_enabled(net, member, time)
                && !self.are_dead(std::iter::once(member.index()))
            {
                found.push(member);
            }
        }
        found
    }

    /// Its rate, weight and delay in a marking that favours no member, as bits.
    fn numbers_of(&self, transition: TransitionRef<'_>) -> Vec<u64> {
        let ones = vec![1; self.net.initial_marking().len()];
        let formulas = [transition.rate_formula(), transition.weight_formula()];
        let numbers = formulas.iter().map(|formula| formula.value(&ones));
        let mut numbers: Vec<f64> = numbers.chain(transition.delay_parameters(&ones)).collect();
        if let Ok(law) = transition.delay_in(&ones) {
            numbers.push(law.quantile(0.5));
        }
        numbers.into_iter().map(f64::to_bits).collect()
    }
}
