//! One short run of the chain. A truncation that does not hold such a run loses too much probability.

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::system::{Successors, Time, TransitionSystem};

use super::list_moves;

const STEPS: usize = 60_000;
/// The most counts to copy, and transitions to test, in all steps together.
const WORK: usize = 20_000_000;
/// A count that gains less than this may only be fluctuating.
const LEAST_DRIFT: u64 = 200;

/// The most that each count holds in a run up to `horizon`, or in as much of it as is affordable.
///
/// The long run forgets its start, so with an infinite horizon only the later steps count. A run that
/// drifts away at constant rates has no peaks to tell of: the truncations will show it to be unstable.
pub(super) fn peaks(system: &dyn TransitionSystem, horizon: f64) -> Option<Vec<u64>> {
    let mut state = system.initial_state();
    let mut peaks = state.clone();
    let mut stream = Stream::new(0, 0);
    let mut moves = Successors::default();
    let mut time = 0.0;
    let mut work = 0;
    // The greatest total rate in each half of the run, and the counts between the halves.
    let mut fastest = [0.0; 2];
    let mut halfway = state.clone();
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
            let half = usize::from(step >= STEPS / 2);
            fastest[half] = total.max(fastest[half]);
            if half == 1 || horizon.is_finite() {
                peaks.iter_mut().zip(&state).for_each(|(peak, &count)| *peak = count.max(*peak));
            }
        }
        if step == STEPS / 2 {
            halfway.copy_from_slice(&state);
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
    let has_drifted = |(&before, &now): (&u64, &u64)| now > before + before / 2 + LEAST_DRIFT;
    let runs_away = fastest[0] == fastest[1] && halfway.iter().zip(&state).any(has_drifted);
    (horizon.is_finite() || !runs_away).then_some(peaks)
}
