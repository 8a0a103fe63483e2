//! The dense kernel: eliminates the first states of a square matrix of rates.

use rayon::prelude::*;

use crate::Error;
use crate::number::Number;

/// Pivot rows applied together, few enough to stay in cache.
const PANEL: usize = 32;
/// Multiplications per panel above which threads and progress reports are worth their cost.
const LARGE: usize = 1 << 18;

/// Why an elimination stopped early.
pub(crate) enum Stop {
    /// A product might lose digits in this type of number.
    Range,
    Failed(Error),
}

/// Eliminates the first `pivots` states of the `size` by `size` matrix `rates`, stored by rows.
///
/// Afterwards each pivot's diagonal entry is its exit rate to later states, the column below holds
/// their rates into it, and the trailing block is the censored chain (its diagonal means nothing).
pub(super) fn eliminate<T: Number>(
    rates: &mut [T],
    size: usize,
    pivots: usize,
    report: &dyn Fn() -> Result<(), Error>,
) -> Result<(), Stop> {
    for first in (0..pivots).step_by(PANEL) {
        let count = PANEL.min(pivots - first);
        let (panel, rest) = rates[first * size..].split_at_mut(count * size);
        for k in 0..count {
            let (earlier, row) = panel[..(k + 1) * size].split_at_mut(k * size);
            if !(reroute(row, earlier, first) && make_pivot(&mut row[first + k..])) {
                return Err(Stop::Range);
            }
        }
        let safe = if rest.len() * count > LARGE {
            report().map_err(Stop::Failed)?;
            rest.par_chunks_mut(size).with_min_len(16).all(|row| reroute(row, panel, first))
        } else {
            rest.chunks_mut(size).all(|row| reroute(row, panel, first))
        };
        if !safe {
            return Err(Stop::Range);
        }
    }
    Ok(())
}

/// Turns a row, from its diagonal on, into an exit rate and jump probabilities.
fn make_pivot<T: Number>(row: &mut [T]) -> bool {
    let exit_rate = T::total(row[1..].iter().copied());
    row[0] = exit_rate;
    row[1..].iter_mut().filter(|rate| !rate.is_zero()).all(|rate| {
        *rate = *rate / exit_rate;
        rate.is_safe()
    })
}

/// Sends the rates of `row` into the panel's pivots on to where those pivots lead.
fn reroute<T: Number>(row: &mut [T], panel: &[T], first: usize) -> bool {
    pulp::Arch::new().dispatch(Reroute { row, panel, first })
}

struct Reroute<'a, T> {
    row: &'a mut [T],
    panel: &'a [T],
    first: usize,
}

impl<T: Number> pulp::WithSimd for Reroute<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> bool {
        let Self { row, panel, first } = self;
        let size = row.len();
        // Four pivots at a time share one pass over the row; only their own columns go one by one.
        for (start, group) in (first..).step_by(4).zip(panel.chunks(4 * size)) {
            let end = if group.len() == 4 * size { start + 4 } else { size };
            let mut rates = [T::ZERO; 4];
            for ((k, pivot), rate) in (start..).zip(group.chunks_exact(size)).zip(&mut rates) {
                if row[k].is_zero() {
                    continue;
                }
                *rate = row[k].tidy();
                if !rate.is_safe() {
                    return false;
                }
                for (entry, &probability) in row[k + 1..end].iter_mut().zip(&pivot[k + 1..end]) {
                    *entry = *entry + *rate * probability;
                }
            }
            if end < size && !rates.iter().all(|rate| rate.is_zero()) {
                let tail = &mut row[end..];
                let pivot = |k: usize| &group[k * size + end..][..size - end];
                let (a, b, c, d) = (pivot(0), pivot(1), pivot(2), pivot(3));
                for j in 0..size - end {
                    tail[j] = tail[j].add_four([
                        rates[0] * a[j],
                        rates[1] * b[j],
                        rates[2] * c[j],
                        rates[3] * d[j],
                    ]);
                }
            }
        }
        true
    }
}
