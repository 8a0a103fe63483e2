//! The states that phase expansion makes of one marking, at the least.

use stochnet_core::dist::PhaseType;
use stochnet_core::system::TransitionSystem;
use stochnet_core::{Law, Memory, Net, TransitionRef};

/// The transitions whose clocks pass through several phases, and how many.
#[derive(Default)]
pub(super) struct Phases<'n>(Vec<(TransitionRef<'n>, u64)>);

impl<'n> Phases<'n> {
    pub(super) fn of(net: &'n Net) -> Self {
        let with_phases = |transition: TransitionRef<'n>| {
            let Some(Law::Fixed(law)) = transition.law() else { return None };
            let phases = reachable_phases(&law.phase_type()?);
            (phases > 1 && transition.memory() != Memory::Identical).then_some((transition, phases))
        };
        Self(net.transitions().filter_map(with_phases).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// While time passes in `marking`, each running clock can get to any of its phases.
    pub(super) fn states_of(&self, net: &Net, marking: &[u64]) -> f64 {
        if self.0.is_empty() || net.is_vanishing(marking) != Ok(false) {
            return 1.0;
        }
        let ways = |&(transition, phases): &(TransitionRef<'_>, u64)| {
            let clocks = transition.busy_servers(marking).unwrap_or(0);
            // The multisets of this many phases.
            (1..phases).map(|k| (clocks + k) as f64 / k as f64).product::<f64>()
        };
        self.0.iter().map(ways).product()
    }
}

fn reachable_phases(law: &PhaseType) -> u64 {
    let mut reached: Vec<bool> = law.initial.iter().map(|&p| p > 0.0).collect();
    let mut open: Vec<usize> = (0..reached.len()).filter(|&phase| reached[phase]).collect();
    while let Some(from) = open.pop() {
        for (to, &rate) in law.generator[from].iter().enumerate() {
            if rate > 0.0 && !reached[to] {
                reached[to] = true;
                open.push(to);
            }
        }
    }
    reached.into_iter().filter(|&is_reached| is_reached).count() as u64
}
