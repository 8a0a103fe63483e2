//! Fetches into the cache what the next firings of a large Markov net will need.
//!
//! The direct method's next random numbers are known, and one firing barely moves the shares of the
//! total rate. So they tell roughly which transitions fire next. Nothing here changes a run.

use rand::Rng;
use stochnet_core::process::Stream;

use super::program::Program;
use super::sum_tree::SumTree;
use crate::draw;

/// With more transitions than this, a net has left the processor's own caches.
pub(super) const MANY_TRANSITIONS: usize = 1 << 13;

/// Takes the firing after next through the first of two steps, and the next through the second.
/// `likely` is the first of the eight transitions among which the next firing was foreseen.
#[inline]
pub(super) fn look_ahead(
    likely: &mut usize,
    program: &Program<'_>,
    (rates, total): (&SumTree, f64),
    mut stream: Stream,
    counts: &[u64],
) {
    program.prefetch_counts(*likely, counts);
    // A firing draws its transition and then the time of the next.
    for _ in 0..4 {
        stream.next_u64();
    }
    *likely = rates.prefetch_leaves(draw::uniform(&mut stream) * total);
    program.prefetch_transitions(*likely);
}
