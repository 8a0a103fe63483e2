//! The dense kernel: eliminates the first states of a square matrix of rates.

use rayon::prelude::*;

use super::scaled::Scaled;
use crate::Error;
use crate::number::Number;

/// Pivot rows applied together, few enough to stay in cache.
pub(super) const PANEL: usize = 32;
/// Multiplications per panel above which threads and progress reports are worth their cost.
const LARGE: usize = 1 << 18;
/// The fewest pivots, and later states, for which a wide panel is worth scaling.
const SCALED: (usize, usize) = (6, 32);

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
            if !(reroute(row, earlier, None, first) && make_pivot(&mut row[first + k..])) {
                return Err(Stop::Range);
            }
        }
        let end = first + count;
        let worthwhile = T::WIDE && count >= SCALED.0 && size - end >= SCALED.1;
        let scaled = worthwhile.then(|| Scaled::new(panel, size, end));
        let update = |row: &mut [T]| reroute(row, panel, scaled.as_ref(), first);
        let safe = if rest.len() * count > LARGE {
            report().map_err(Stop::Failed)?;
            rest.par_chunks_mut(size).with_min_len(16).all(update)
        } else {
            rest.chunks_mut(size).all(update)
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
fn reroute<T: Number>(row: &mut [T], panel: &[T], scaled: Option<&Scaled>, first: usize) -> bool {
    pulp::Arch::new().dispatch(Reroute { row, panel, scaled, first })
}

struct Reroute<'a, T> {
    row: &'a mut [T],
    panel: &'a [T],
    scaled: Option<&'a Scaled>,
    first: usize,
}

impl<T: Number> pulp::WithSimd for Reroute<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> bool {
        let Self { row, panel, scaled, first } = self;
        let size = row.len();
        let scaled = scaled.filter(|_| T::WIDE);
        let limit = if scaled.is_some() { first + panel.len() / size } else { size };
        // Four pivots at a time share one pass over the row; only their own columns go one by one.
        for (start, group) in (first..).step_by(4).zip(panel.chunks(4 * size)) {
            let end = if group.len() == 4 * size { start + 4 } else { limit };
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
            if end < limit && !rates.iter().all(|rate| rate.is_zero()) {
                add_pivots(&mut row[end..limit], rates, &group[end..], size);
            }
        }
        if let Some(scaled) = scaled {
            scaled.apply(row, panel, limit);
        }
        true
    }
}

/// Adds multiples of up to four rows, which start `size` apart. A missing row's rate must be zero.
#[inline(always)]
pub(super) fn add_pivots<T: Number>(entries: &mut [T], rates: [T; 4], rows: &[T], size: usize) {
    let length = entries.len();
    let pivot = |k: usize| rows.get(k * size..k * size + length).unwrap_or(&rows[..length]);
    let (a, b, c, d) = (pivot(0), pivot(1), pivot(2), pivot(3));
    for j in 0..length {
        let terms = [rates[0] * a[j], rates[1] * b[j], rates[2] * c[j], rates[3] * d[j]];
        entries[j] = entries[j].add_four(terms);
    }
}
