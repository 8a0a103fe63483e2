//! One short run of the chain. A truncation that does not hold such a run loses too much probability.

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::system::{Successors, Time, TransitionSystem};

use super::list_moves;

const STEPS: usize = 60_000;
/// The most counts to copy, and transitions to test, in all steps together.
const WORK: usize = 20_000_000;

/// The most that each count holds in a run up to `horizon`, or in as much of it as is affordable.
///
/// The long run forgets its start, so with an infinite horizon only the later steps count.
pub(super) fn peaks(system: &dyn TransitionSystem, horizon: f64) -> Vec<u64> {
    let mut state = system.initial_state();
    let mut peaks = state.clone();
    let mut stream = Stream::new(0, 0);
    let mut moves = Successors::default();
    let mut time = 0.0;
    let mut work = 0;
    for step in 0..STEPS {
        if work > WORK || list_moves(system, &state, &mut moves).is_err() {
            break;
        }
        let total: f64 = moves.iter().map(|successor| successor.weight).sum();
        if system.is_vanishing(&state) == Ok(false) {
            time += if system.time() == Time::Discrete { 1.0 } else { 1.0 / total };
            if total > 0.0 && time > horizon {
                break;
            }
            if step >= STEPS / 2 || horizon.is_finite() {
                peaks.iter_mut().zip(&state).for_each(|(peak, &count)| *peak = count.max(*peak));
            }
        }
        let mut left = total * stream.random::<f64>();
        let chosen = moves.iter().find(|successor| {
            left -= successor.weight;
            left <= 0.0
        });
        let Some(chosen) = chosen else { break };
        state.copy_from_slice(chosen.state);
        work += system.label_count() + moves.iter().count() * state.len();
    }
    peaks
}
