//! Applies a panel of wide pivots at nearly the speed of `f64`, by block floating point.
//!
//! Each column of the panel shares one exponent, and so do a row's rates into it. Terms too small
//! for that are left out only where they are far below a rounding of the entry they belong to.

use super::front::{PANEL, add_pivots};
use crate::number::{Number, Wide};

/// Columns whose sums are held in registers together.
const TILE: usize = 32;
/// Scaled factors lie within this many binary orders of one, so their products are normal.
const REACH: i64 = 500;
/// A term left out is under `2^2` in the units of the scaled products. All of a panel's together
/// are under `2^-90` of an entry that reaches this power of two.
const DOMINANT: i64 = 100;

/// A pivot's scaled probabilities in one tile, aligned so that no load spans two cache lines.
#[repr(align(64))]
struct Strip([f64; TILE]);

/// The columns of a panel that follow its own pivots.
pub(super) struct Scaled {
    /// For each tile in turn, each pivot's strip.
    probabilities: Vec<Strip>,
    /// The exponent of each column's unit.
    units: Vec<[i64; TILE]>,
}

impl Scaled {
    /// From the columns `start..` of pivot rows of length `size`.
    pub(super) fn new<T: Number>(panel: &[T], size: usize, start: usize) -> Self {
        let (mut probabilities, mut units) = (Vec::new(), Vec::new());
        for from in (start..size).step_by(TILE) {
            let rows = || panel.chunks_exact(size).map(|row| &row[from..]);
            let mut unit = [Wide::ZERO.exponent(); TILE];
            for row in rows() {
                for (unit, entry) in unit.iter_mut().zip(row) {
                    *unit = (entry.widen().exponent() - REACH).max(*unit);
                }
            }
            probabilities.extend(rows().map(|row| {
                let entry = |j: usize| row.get(j).map_or(0.0, |p: &T| scale(p.widen(), unit[j]));
                Strip(std::array::from_fn(entry))
            }));
            units.push(unit);
        }
        Self { probabilities, units }
    }

    /// Adds to `row`, from column `start` on, the pivots times its rates into them, which end there.
    #[inline(always)]
    pub(super) fn apply<T: Number>(&self, row: &mut [T], panel: &[T], start: usize) {
        let size = row.len();
        let count = panel.len() / size;
        let (head, tail) = row.split_at_mut(start);
        let mut rates = [T::ZERO; PANEL];
        rates.iter_mut().zip(&head[start - count..]).for_each(|(to, rate)| *to = rate.tidy());
        if rates.iter().all(|rate| rate.is_zero()) {
            return;
        }
        let row_unit = rates.iter().fold(i64::MIN, |top, r| top.max(r.widen().exponent())) - REACH;
        let mut factors = [0.0; PANEL];
        factors.iter_mut().zip(&rates).for_each(|(to, rate)| *to = scale(rate.widen(), row_unit));
        let tiles = self.probabilities.chunks_exact(count).zip(&self.units);
        for (index, (entries, (pivots, units))) in tail.chunks_mut(TILE).zip(tiles).enumerate() {
            let sums = combine(&factors, pivots);
            let mut accurate = true;
            for ((entry, &sum), unit) in entries.iter().zip(&sums).zip(units) {
                accurate &= (sum >= (1u128 << DOMINANT) as f64)
                    | (entry.widen().exponent() >= row_unit + unit + DOMINANT);
            }
            if accurate {
                for ((entry, &sum), unit) in entries.iter_mut().zip(&sums).zip(units) {
                    *entry = *entry + T::from_wide(Wide::from_parts(sum, row_unit + unit));
                }
            } else {
                for (&rates, group) in rates.as_chunks().0.iter().zip(panel.chunks(4 * size)) {
                    add_pivots(entries, rates, &group[start + index * TILE..], size);
                }
            }
        }
    }
}

/// A tidy number in units of `2^unit`, or zero if it is out of reach.
#[inline(always)]
fn scale(number: Wide, unit: i64) -> f64 {
    if number.exponent() < unit - REACH { 0.0 } else { number.mantissa_at(unit) }
}

#[inline(always)]
fn combine(factors: &[f64], pivots: &[Strip]) -> [f64; TILE] {
    let mut sums = [0.0; TILE];
    for (factor, Strip(pivot)) in factors.iter().zip(pivots) {
        for j in 0..TILE {
            sums[j] += factor * pivot[j];
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn agrees_with_wide_arithmetic_at_any_spread() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let size = 110;
        for spread in [1, 300, 1000, 1500, 3000, 100_000] {
            for count in [6, 9, 31, PANEL] {
                let mut draw = |_| match rng.random_range(0..8) {
                    0 => Wide::ZERO,
                    _ => Wide::from_parts(rng.random_range(1.0..2.0), -rng.random_range(0..spread)),
                };
                let panel: Vec<Wide> = (0..count * size).map(&mut draw).collect();
                let before: Vec<Wide> = (0..size).map(&mut draw).collect();
                let mut row = before.clone();
                Scaled::new(&panel, size, count).apply(&mut row, &panel, count);
                for j in count..size {
                    let terms = (0..count).map(|k| before[k] * panel[k * size + j]);
                    let ratio = (row[j] / (before[j] + Wide::total(terms))).value();
                    assert!((ratio - 1.0).abs() < 1e-14, "{spread}, {count}, {j}: {ratio}");
                }
            }
        }
    }
}
