//! Measures taken at firings: the sum of the values in all runs over the number of those firings.
//!
//! Values within a run are correlated, so the interval is that of a ratio estimator with runs as
//! clusters (Cochran, Sampling Techniques, chapter 6), on Kish's effective number of runs.

use serde::{Deserialize, Serialize};
use stochnet_core::answer::Quantity;

use super::intervals::critical_value;
use super::summary::Column;
use super::unseen::unseen_share;

/// The values that one run has observed, by the position of their measure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks(Vec<Column>);

impl Marks {
    #[inline]
    pub(crate) fn observe(&mut self, marks: &[(usize, f64)]) {
        for &(measure, value) in marks {
            if measure >= self.0.len() {
                self.0.resize(measure + 1, Column::default());
            }
            self.0[measure].merge(&Column::of(value, 1.0));
        }
    }

    pub(super) fn of(&self, measure: usize) -> Column {
        self.0.get(measure).copied().unwrap_or_default()
    }
}

/// The values that some runs have observed for one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pool {
    values: Column,
    /// Each run's mean, weighted by the square of its firings.
    runs: Column,
}

impl Pool {
    pub(super) fn of_run(values: Column) -> Self {
        let runs = Column::of(values.mean, values.count * values.count);
        Self { values, runs }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.values.merge(&other.values);
        self.runs.merge(&other.runs);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.count == 0.0
    }

    pub(super) fn mean(&self) -> f64 {
        if self.is_empty() { f64::NAN } else { self.values.mean }
    }

    /// As many runs with equal shares of the firings would tell as much.
    pub(super) fn effective_runs(&self) -> f64 {
        self.values.count * self.values.count / self.runs.count
    }

    /// The variance of the mean.
    pub(super) fn uncertainty(&self) -> f64 {
        let gap = self.runs.mean - self.values.mean;
        let residuals = self.runs.squares + self.runs.count * gap * gap;
        residuals / (self.values.count * self.values.count - self.runs.count)
    }

    pub(super) fn quantity(&self) -> Quantity {
        let (mean, runs) = (self.mean(), self.effective_runs());
        let sd = if self.values.count > 1.0 { self.values.variance().sqrt() } else { f64::NAN };
        let half_width = if self.values.has_varied() {
            let outliers = self.values.outlier_squares() / (self.values.count * self.values.count);
            // Below one degree of freedom, t is too wide to compute or to be of use.
            critical_value(runs.max(2.0)) * (self.uncertainty() + outliers).sqrt()
        } else {
            // Another value is not ruled out by never being seen.
            unseen_share(runs) * if mean == 0.0 { 1.0 } else { mean.abs() }
        };
        let half_width = if runs > 1.0 { half_width } else { f64::NAN };
        Quantity::new(mean).with_sd(sd).with_half_width(half_width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pool(runs: &[&[f64]], offset: f64) -> Quantity {
        let mut pool = Pool::default();
        for values in runs {
            let mut marks = Marks::default();
            values.iter().for_each(|value| marks.observe(&[(1, value + offset)]));
            pool.merge(&Pool::of_run(marks.of(1)));
        }
        pool.quantity()
    }

    #[test]
    fn equal_runs_give_students_interval_at_any_offset() {
        // The runs' means are 2, 4 and 6, and t is 4.302653 for two degrees of freedom.
        for offset in [0.0, 1e9] {
            let found = pool(&[&[1.0, 3.0], &[], &[3.0, 5.0], &[5.0, 7.0]], offset);
            assert!((found.mean - offset - 4.0).abs() < 1e-6);
            assert!((found.sd.unwrap() - 4.4f64.sqrt()).abs() < 1e-6);
            assert!((found.half_width.unwrap() - 4.302653 * 2.0 / 3f64.sqrt()).abs() < 1e-4);
        }
    }

    #[test]
    fn firings_weigh_equally_and_one_run_gives_no_interval() {
        assert_eq!(pool(&[&[1.0, 1.0, 1.0], &[5.0]], 0.0).mean, 2.0);
        assert!(pool(&[&[1.0, 2.0], &[]], 0.0).half_width.unwrap().is_nan());
        assert!(pool(&[&[], &[]], 0.0).mean.is_nan());
        assert!(pool(&[&[0.0], &[0.0]], 0.0).half_width.unwrap() > 0.1);
    }
}
