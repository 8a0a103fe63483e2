//! A short search of the markings that a net can reach if any enabled transition may fire next.
//!
//! Where it ends within its budget it knows what bounds on single places cannot, such as that two
//! places are never marked together.

use std::collections::{HashSet, VecDeque};

use stochnet_core::formula::Formula;
use stochnet_core::{Net, Result, TimingKind};

use super::range::Range;

/// The transitions that may be tested and the counts that may be copied, together.
const BUDGET: usize = 400_000;
/// What storing a marking costs of that, beyond its counts.
const STORING: usize = 16;

pub(super) struct Markings {
    /// For each transition, whether some marking that was found lets it fire.
    pub(super) enabled: Vec<bool>,
    /// Whether no run can reach any other marking.
    pub(super) is_complete: bool,
    /// The values of each reward in the tangible markings that were found.
    pub(super) rewards: Vec<Range>,
}

impl Markings {
    /// The search does not go on from a tangible marking that meets `target`.
    pub(super) fn search(net: &Net, target: Option<&Formula>) -> Self {
        let mut markings = Self {
            enabled: vec![false; net.transition_count()],
            is_complete: false,
            rewards: vec![Range::EMPTY; net.rewards().formulas().len()],
        };
        // A run that met an error would have failed, so one here only cuts the search short.
        let has_ended = markings.visit_all(net, target).unwrap_or(false);
        // A step of discrete time fires several transitions at once, and a marking has no attributes.
        markings.is_complete = has_ended
            && !net.is_discrete()
            && net.transitions().all(|t| t.attributes_read(false).next().is_none());
        markings
    }

    /// Whether it came to the end of the markings.
    fn visit_all(&mut self, net: &Net, target: Option<&Formula>) -> Result<bool> {
        let initial = net.initial_marking();
        let mut work = net.transition_count() + initial.len();
        if work > BUDGET {
            return Ok(false);
        }
        let mut found = HashSet::from([initial.to_vec()]);
        let mut unvisited = VecDeque::from([initial.to_vec()]);
        while let Some(marking) = unvisited.pop_front() {
            let enabled = net.enabled(&marking)?;
            work += net.transition_count() + self.rewards.len();
            if enabled.first().is_none_or(|t| t.timing() != TimingKind::Immediate) {
                for (range, formula) in self.rewards.iter_mut().zip(net.rewards().formulas()) {
                    *range = range.join(Range::point(formula.value(&marking)));
                }
                if target.is_some_and(|target| target.value(&marking) != 0.0) {
                    continue;
                }
            }
            enabled.iter().for_each(|transition| self.enabled[transition.index()] = true);
            work += enabled.len() * (marking.len() + STORING);
            if work > BUDGET {
                return Ok(false);
            }
            for transition in enabled {
                let mut next = marking.clone();
                transition.fire(&mut next)?;
                if !found.contains(&next) {
                    found.insert(next.clone());
                    unvisited.push_back(next);
                }
            }
        }
        Ok(true)
    }
}
