//! Parallel sums over markings that come out the same on any number of threads.

use std::ops::Range;

use rayon::prelude::*;
use stochnet_core::{Monitor, Result};

const BLOCK: usize = 2048;
/// The blocks whose results are held at once.
const WAVE: usize = 64;

/// Maps blocks of `0..len` in parallel, and merges their results in order.
pub(crate) fn map_merge<T: Send>(
    len: usize,
    monitor: &Monitor,
    map: impl Fn(Range<usize>) -> Result<T> + Sync,
    mut merge: impl FnMut(T),
) -> Result<()> {
    for first in (0..len).step_by(BLOCK * WAVE) {
        let starts = (first..len.min(first + BLOCK * WAVE)).into_par_iter().step_by(BLOCK);
        let block = |start| {
            monitor.report("measuring", first as u64, Some(len as u64))?;
            map(start..len.min(start + BLOCK))
        };
        for result in starts.map(block).collect::<Vec<_>>() {
            merge(result?);
        }
    }
    Ok(())
}

/// The relative error of a sum of `len` positive terms, each a few operations, that is taken in blocks.
pub(crate) fn summation_error(len: usize) -> f64 {
    (len.min(BLOCK) + len / BLOCK + 4) as f64 * f64::EPSILON / 2.0
}
