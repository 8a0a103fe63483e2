//! When chance can first enter a run. Until then all runs are the same.

use stochnet_core::{Law, Memory, TimingKind, TransitionRef};

use super::Reach;
use super::onsets::has_come;
use crate::tally::Firings;

/// A fair tie goes the same way in this many runs about once in 10^9 times.
const TELLING_RUNS: u64 = 32;

/// The first onset of each source of chance, among the transitions that matter.
pub(super) struct Chance {
    random_delay: f64,
    /// Of a transition that another may disable, so that the order of simultaneous firings counts.
    conflict: f64,
    /// Of a weight other than 1, under which one order may be rare.
    weight: f64,
    /// The groups that matter and have fixed delays.
    fixed: Vec<usize>,
}

fn has_fixed_delay(transition: TransitionRef<'_>) -> bool {
    match transition.law() {
        Some(Law::Fixed(law)) => matches!(law.atoms()[..], [(_, 1.0)]),
        _ => transition.timing() == TimingKind::Immediate,
    }
}

/// Whether only its own firing can disable it. `has_consumer` marks the inputs of those seen so far.
fn is_persistent(transition: TransitionRef<'_>, has_consumer: &mut [bool]) -> bool {
    let Some(form) = transition.fixed_form() else { return false };
    let mut inputs = form.arcs.iter().filter(|arc| arc.input > 0);
    form.condition.is_none()
        && form.rate.constant().is_some()
        && form.bounds.iter().all(|&(_, _, most)| most == u64::MAX)
        && inputs.all(|arc| !std::mem::replace(&mut has_consumer[arc.place], true))
}

impl Reach<'_> {
    /// Whether all runs have the same markings up to `time`, or in a passage meet the target alike.
    ///
    /// Where fixed delays compete, only a tie leaves a choice. Equal weights would have settled it
    /// in several ways, so there is none if the runs made the same `firings`.
    pub(crate) fn is_deterministic(&self, time: f64, firings: &Firings<'_>) -> bool {
        let chance = self.chance.get_or_init(|| self.find_chance());
        if has_come(chance.random_delay, time) {
            return false;
        }
        !has_come(chance.conflict, time)
            || (!has_come(chance.weight, time)
                && firings.runs() >= TELLING_RUNS
                && firings.are_shared_evenly(&chance.fixed))
    }

    /// Whether a group's firings are the same in all runs whose markings are.
    pub(crate) fn has_fixed_delays(&self, group: usize) -> bool {
        let mut members = self.net.transition_groups()[group].members();
        members.all(|member| has_fixed_delay(self.net.transition(member)))
    }

    fn find_chance(&self) -> Chance {
        let (net, onsets) = (self.net, self.onsets());
        let never = f64::INFINITY;
        let mut chance =
            Chance { random_delay: never, conflict: never, weight: never, fixed: Vec::new() };
        let mut groups = onsets.order.clone();
        groups.sort_by(|&a, &b| onsets.firing[a].total_cmp(&onsets.firing[b]));
        // Any firing restarts a clock that is resampled, and a token that is put back is a new one.
        let all_matter =
            net.follows_tokens() || net.transitions().any(|t| t.memory() == Memory::Resample);
        let relevant = (self.target_places())
            .map(|places| self.influence(never).affecting(places.into_iter()).transitions);
        let mut has_consumer = vec![false; net.place_count()];
        for group in groups {
            let is_relevant = relevant.as_ref().is_none_or(|relevant| relevant[group]);
            let is_fixed = self.has_fixed_delays(group);
            // One with a fixed delay counts even if it moves nothing, since its firings are then certain.
            let matters = is_relevant && (is_fixed || self.effects().of[group].moves_tokens());
            if !(all_matter || matters) {
                continue;
            }
            let onset = onsets.firing[group];
            if !is_fixed || !self.follows_delays || net.follows_tokens() {
                chance.random_delay = onset;
                break;
            }
            for transition in net.transition_groups()[group].members().map(|t| net.transition(t)) {
                if !is_persistent(transition, &mut has_consumer) {
                    chance.conflict = chance.conflict.min(onset);
                }
                if transition.constant_weight() != Some(1.0) {
                    chance.weight = chance.weight.min(onset);
                }
            }
            chance.fixed.push(group);
        }
        chance
    }
}
