//! The life table: in each bin, the share of those still waiting whose wait ends.

use stochnet_dist::FiringDistribution;

use crate::{Hazard, Observation, turnbull::Turnbull};

/// The normal quantile of a two-sided 95% interval.
pub(crate) const Z95: f64 = 1.959_963_984_540_054;

impl Hazard {
    pub(crate) fn new(rows: &[Observation], estimate: &Turnbull) -> Self {
        let times = bin_ends(rows, estimate);
        let (n, width) = (times.len(), times[0]);
        let start = |k: usize| if k == 0 { 0.0 } else { times[k - 1] };
        let bin = |t: f64| times.partition_point(|&end| end < t).min(n - 1);
        let mut events = vec![0.0; n];
        for (&(left, right), &count) in estimate.cells.iter().zip(&estimate.events) {
            if left == right {
                events[bin(right)] += count;
            } else if right.is_finite() && count > 0.0 {
                for k in bin(left)..=bin(right) {
                    let overlap = right.min(times[k]) - left.max(start(k));
                    events[k] += count * (overlap / (right - left));
                }
            }
        }
        // One who leaves during a bin is at risk for the share of it that was watched.
        let (mut leaving, mut at_risk) = (vec![0.0; n], events.clone());
        for row in rows.iter().filter(|row| row.is_waiting()) {
            let k = bin(row.low);
            leaving[k] += row.count;
            at_risk[k] += row.count * ((row.low - start(k)) / width).min(1.0);
        }
        let mut later = 0.0;
        for k in (0..n).rev() {
            at_risk[k] += later;
            later += events[k] + leaving[k];
        }
        let hazard: Vec<f64> =
            events.iter().zip(&at_risk).map(|(e, n)| if *n > 0.0 { e / n } else { 0.0 }).collect();
        let (lower, upper) = hazard.iter().zip(&at_risk).map(|(&p, &n)| wilson(p, n)).unzip();
        Self { width, times, at_risk, events, hazard, lower, upper }
    }

    /// The same conditional probabilities under a distribution.
    pub(crate) fn under(&self, law: &dyn FiringDistribution) -> Vec<f64> {
        let mut spent = 0.0;
        let chance = |&end: &f64| {
            let before = std::mem::replace(&mut spent, law.cumulative_hazard(end));
            if spent.is_finite() { -(before - spent).exp_m1() } else { 1.0 }
        };
        self.times.iter().map(chance).collect()
    }
}

/// Whole days where the data are in days, else at most 30 bins of a round width.
fn bin_ends(rows: &[Observation], estimate: &Turnbull) -> Vec<f64> {
    let cells = estimate.cells.iter().zip(&estimate.events);
    let last = cells.filter(|(cell, e)| **e > 0.0 && cell.1.is_finite()).map(|(cell, _)| cell.1);
    // Bins finer than the falls of Turnbull's curve would show only its gaps.
    let bins = if estimate.at_risk.is_some() { 30 } else { last.clone().count().clamp(8, 30) };
    let (last, bins) = (last.fold(1e-300, f64::max), bins as f64);
    let ended = || rows.iter().filter(|row| !row.is_waiting());
    let whole = ended().all(|row| row.low.fract() == 0.0 && row.high.fract() == 0.0);
    let daily = ended().all(|row| row.high - row.low == 1.0);
    let (digit, exponent) = if whole && last <= if daily { 10_000.0 } else { 100.0 } {
        (1.0, 0)
    } else {
        let exponent = (last / bins).log10().floor() as i32;
        let enough = |digit: &f64| digit * 10_f64.powi(exponent) * bins >= last;
        ([1.0, 2.0, 5.0].into_iter().find(enough).unwrap_or(10.0), exponent)
    };
    // Dividing by a power of ten gives 0.3 where multiplying by 0.1 would not.
    let power = 10_f64.powi(exponent.abs());
    let end = |k: u32| f64::from(k) * digit;
    let end = |k| if exponent < 0 { end(k) / power } else { end(k) * power };
    (1..).take_while(|&k| k == 1 || end(k - 1) < last).map(end).collect()
}

/// Wilson's score interval for a proportion `p` of `n`.
fn wilson(p: f64, n: f64) -> (f64, f64) {
    let square = Z95 * Z95;
    let centre = (n * p + square / 2.0) / (n + square);
    let half = Z95 * (n * p * (1.0 - p) + square / 4.0).sqrt() / (n + square);
    ((centre - half).min(p).max(0.0), (centre + half).max(p).min(1.0))
}
