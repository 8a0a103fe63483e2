//! Keeps simulating what the first release simulated.
//!
//! A program that named runs or a seed, and got a simulation, goes on to read its intervals. It must
//! still get them now that more delays have phases: a Weibull of shape 1, a delay that is undefined
//! in the initial marking, and one with more phases than the first of its family has there.

use stochnet_core::formula::Formula;
use stochnet_core::{Law, Memory, Net, Options, Result, TimingKind, TransitionRef};

use super::not_applicable;
use crate::explore::explore;
use crate::forecast::Scope;

/// Fails if the first release met an obstacle in `net` on the way to `target`.
///
/// `general_clocks` is how many clocks without phases the question allows at once.
pub(crate) fn require_solved_by_first_release(
    net: &Net,
    general_clocks: u64,
    target: Option<&Formula>,
    states: usize,
    options: &Options,
) -> Result<()> {
    let delays = net.transitions().filter(|t| t.timing() == TimingKind::Delay || t.has_weibull());
    let delays: Vec<_> = delays.map(|t| (t, phases_allowed(net, t))).collect();
    if !delays.iter().any(|&(transition, allowed)| may_differ(net, transition, allowed)) {
        return Ok(());
    }
    let refusal = || not_applicable("the options ask for it, and the net has general delays");
    let halt = |marking: &[u64]| {
        if target.map_or(Ok(false), |target| net.holds(target, marking))? {
            return Ok(true);
        }
        let mut running = 0;
        for &(transition, allowed) in &delays {
            let clocks = transition.busy_servers(marking)?;
            if clocks == 0 {
                continue;
            }
            let fits = match allowed {
                Some(allowed) => phases(transition, marking).is_some_and(|count| count <= allowed),
                None => {
                    running += clocks;
                    running <= general_clocks && transition.memory() != Memory::Age
                }
            };
            if !fits {
                return Err(refusal());
            }
        }
        Ok(false)
    };
    // The answer took `states` states, so the markings that mattered are no more than that.
    let options = Options::new().monitor(options.monitor.clone()).max_states(4 * states + 1000);
    match explore(net, Some(&halt), &Scope::whole(None), &options, Default::default()) {
        Err(error) if error == refusal() => Err(error),
        _ => Ok(()),
    }
}

/// The phases that the first release gave to `transition`, or `None` for a general clock.
fn phases_allowed(net: &Net, transition: TransitionRef<'_>) -> Option<usize> {
    let first = net.transition(net.transition_groups()[transition.group()].members().start);
    if first.memory() == Memory::Identical || first.has_weibull() {
        return None;
    }
    phases(first, net.initial_marking())
}

fn may_differ(net: &Net, transition: TransitionRef<'_>, allowed: Option<usize>) -> bool {
    let is_fixed = matches!(transition.law(), Some(Law::Fixed(_)));
    !is_fixed || phases(transition, net.initial_marking()) != allowed
}

fn phases(transition: TransitionRef<'_>, marking: &[u64]) -> Option<usize> {
    Some(transition.delay_in(marking).ok()?.phase_type()?.initial.len())
}
