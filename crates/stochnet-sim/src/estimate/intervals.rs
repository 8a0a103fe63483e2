//! 95% confidence intervals from the moments of independent runs.

use statrs::distribution::{ContinuousCDF, StudentsT};
use stochnet_core::answer::{Distribution, Quantity};
use stochnet_core::formula::{Formula, Variable};

use super::summary::{Column, Moments};

/// The 97.5% point of the normal distribution.
const Z: f64 = 1.959_963_984_540_054;

/// The 97.5% point of Student's t for the mean of `count` values.
pub(super) fn critical_value(count: f64) -> f64 {
    let freedom = count - 1.0;
    if freedom < 30.0 {
        return StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |t| t.inverse_cdf(0.975));
    }
    // Fisher's expansion (Abramowitz and Stegun 26.7.5): statrs is slow, and wrong for large counts.
    let z2 = Z * Z;
    let terms = [
        (z2 + 1.0) / 4.0,
        ((5.0 * z2 + 16.0) * z2 + 3.0) / 96.0,
        (((3.0 * z2 + 19.0) * z2 + 17.0) * z2 - 15.0) / 384.0,
    ];
    Z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom))
}

/// The Agresti-Coull half-width. Unlike the plain one it holds for rare events, and is never 0.
pub(super) fn proportion_half_width(proportion: f64, count: f64) -> f64 {
    let adjusted = count + Z * Z;
    let p = (proportion * count + 0.5 * Z * Z) / adjusted;
    Z * (p * (1.0 - p) / adjusted).sqrt()
}

/// The half-width for a mean of values from 0 to `whole`, such as times spent in some state.
///
/// Where every run has all or nothing it is a proportion, so what was never seen is not ruled out.
fn share_half_width(column: &Column, whole: f64, critical: f64) -> f64 {
    let Column { count, mean, squares, .. } = *column;
    if whole == 0.0 {
        0.0
    } else if squares >= count * mean * (whole - mean) * (1.0 - 1e-9) {
        whole * proportion_half_width((mean / whole).clamp(0.0, 1.0), count)
    } else {
        critical * standard_error(column)
    }
}

fn standard_error(column: &Column) -> f64 {
    ((column.squares + column.outlier_squares()) / (column.count - 1.0) / column.count).sqrt()
}

fn column_of_sums(sum: f64, squares: f64, count: f64) -> Column {
    let mean = sum / count;
    // Sums do not tell the extremes. Where few runs have any weight, this is a typical one's.
    let most = if sum > 0.0 { squares / sum } else { 0.0 };
    Column { count, mean, squares: (squares - sum * mean).max(0.0), least: mean, most }
}

/// The mean and half-width of `runs` probabilities, from their sum and the sum of their squares.
pub(super) fn weighted_share(sum: f64, squares: f64, runs: f64) -> (f64, f64) {
    let column = column_of_sums(sum, squares, runs);
    (column.mean, share_half_width(&column, 1.0, critical_value(runs)))
}

/// Reads quantities off the moments of an ensemble.
pub(crate) struct Intervals<'a> {
    pub(super) moments: &'a Moments,
    /// Sorted.
    pairs: &'a [(usize, usize)],
    critical: f64,
}

impl<'a> Intervals<'a> {
    pub(crate) fn new(moments: &'a Moments, pairs: &'a [(usize, usize)]) -> Self {
        Self { moments, pairs, critical: critical_value(moments.runs as f64) }
    }

    /// The mean of a column, with its standard deviation over the runs.
    pub(crate) fn mean(&self, column: usize) -> Quantity {
        let column = self.moments.columns[column];
        let mean = if column.count > 0.0 { column.mean } else { f64::NAN };
        let sd = if column.count > 1.0 { column.variance().sqrt() } else { f64::NAN };
        Quantity::new(mean).with_sd(sd).with_half_width(self.half_width(&column))
    }

    /// The mean of a column of zeros and ones.
    pub(crate) fn proportion(&self, column: usize) -> Quantity {
        let Column { mean, count, .. } = self.moments.columns[column];
        self.mean(column).with_half_width(proportion_half_width(mean, count))
    }

    /// The mean of a column of values from 0 to `whole`.
    pub(crate) fn share(&self, column: usize, whole: f64) -> Quantity {
        let half_width = share_half_width(&self.moments.columns[column], whole, self.critical);
        self.mean(column).with_half_width(half_width)
    }

    fn half_width(&self, column: &Column) -> f64 {
        let all_runs = column.count == self.moments.runs as f64;
        let critical = if all_runs { self.critical } else { critical_value(column.count) };
        critical * standard_error(column)
    }

    /// A function of the means of some columns, with its half-width by the delta method.
    ///
    /// `allowance` is how far what no run showed may move the mean of a variable. `is_conserved`
    /// says whether the function is provably constant, though its variables are not.
    pub(crate) fn derived(
        &self,
        formula: &Formula,
        column_of: impl Fn(Variable) -> usize,
        allowance: impl Fn(Variable) -> Option<f64>,
        is_conserved: impl FnOnce() -> bool,
    ) -> Quantity {
        let variables = formula.variables();
        let mean_of = |variable| match self.moments.columns[column_of(variable)] {
            Column { count: 0.0, .. } => f64::NAN,
            column => column.mean,
        };
        let mean = formula.evaluate(&mean_of);
        if !mean.is_finite() {
            return Quantity::new(f64::NAN).with_half_width(f64::NAN);
        }
        let shifted = |moved: Variable, by: f64| {
            formula
                .evaluate(&|variable| mean_of(variable) + if variable == moved { by } else { 0.0 })
        };
        let half_width_of = |variable| self.half_width(&self.moments.columns[column_of(variable)]);
        let mut slopes = Vec::new();
        for &variable in &variables {
            let step = (0.01 * half_width_of(variable)).max(1e-8 * mean_of(variable).abs());
            if step > 0.0 && self.moments.columns[column_of(variable)].has_varied() {
                let slope = (shifted(variable, step) - shifted(variable, -step)) / (2.0 * step);
                slopes.push((column_of(variable), slope));
            }
        }
        let variance = self.variance_along(&slopes);
        let is_flat = variance == 0.0;
        if is_flat && is_conserved() {
            return Quantity::new(mean).with_half_width(0.0);
        }
        // Where the function is flat or its terms cancel, each term counts with its own interval.
        let doubt = |variable| match allowance(variable) {
            Some(allowance) => allowance,
            None if is_flat => half_width_of(variable),
            None => 0.0,
        };
        let doubts: Vec<(Variable, f64)> = variables.iter().map(|&v| (v, doubt(v))).collect();
        let spread = self.critical * (variance / self.moments.runs as f64).sqrt();
        Quantity::new(mean).with_half_width(spread + largest_change(formula, mean_of, &doubts))
    }

    /// The variance over the runs of a weighted sum of columns, and 0 if its terms cancel.
    fn variance_along(&self, weights: &[(usize, f64)]) -> f64 {
        let (mut variance, mut diagonal, mut outliers) = (0.0, 0.0, 0.0);
        for &(a, x) in weights {
            let column = &self.moments.columns[a];
            diagonal += x * x * column.variance();
            outliers += x * x * column.outlier_squares() / (column.count - 1.0);
            variance += weights.iter().map(|&(b, y)| x * y * self.covariance(a, b)).sum::<f64>();
        }
        if variance <= 1e-12 * diagonal { 0.0 } else { variance + outliers }
    }

    fn covariance(&self, a: usize, b: usize) -> f64 {
        match self.pairs.binary_search(&(a.min(b), a.max(b))) {
            Ok(pair) => self.moments.products[pair] / (self.moments.runs - 1) as f64,
            Err(_) => self.moments.columns[a].variance(),
        }
    }

    /// Some histograms, each given with a run's whole weight in it, over the values that any has.
    pub(crate) fn histograms(
        &self,
        histograms: impl Iterator<Item = (usize, f64)>,
    ) -> Distribution<Vec<f64>> {
        let Moments { bins, runs, .. } = self.moments;
        let runs = *runs as f64;
        let mut distribution = Distribution::default();
        distribution.values = bins.iter().map(|&((_, value), ..)| value).collect();
        distribution.values.sort_unstable();
        distribution.values.dedup();
        let column = |bin| {
            let found = bins.binary_search_by_key(&bin, |&(bin, ..)| bin);
            let (sum, squares) = found.map_or((0.0, 0.0), |i| (bins[i].1, bins[i].2));
            column_of_sums(sum, squares, runs)
        };
        let row = |(histogram, whole)| -> (Vec<f64>, Vec<f64>) {
            let columns = distribution.values.iter().map(|&value| column((histogram, value)));
            columns.map(|c| (c.mean, share_half_width(&c, whole, self.critical))).unzip()
        };
        let (means, half_widths) = histograms.map(row).unzip();
        (distribution.probability, distribution.half_width) = (means, Some(half_widths));
        distribution
    }
}

/// How much `formula` changes if each of its variables, which `doubts` lists in order, is that far off.
fn largest_change(
    formula: &Formula,
    mean_of: impl Fn(Variable) -> f64,
    doubts: &[(Variable, f64)],
) -> f64 {
    let value = formula.evaluate(&mean_of);
    // A shift that leaves the formula's domain, such as a count below 0, is not a possible one.
    let change = |shift: &dyn Fn(Variable) -> f64| {
        let shifted = formula.evaluate(&|variable| mean_of(variable) + shift(variable));
        if shifted.is_finite() { (shifted - value).abs() } else { 0.0 }
    };
    let mut one_by_one = 0.0;
    for &(moved, doubt) in doubts.iter().filter(|(_, doubt)| *doubt > 0.0) {
        let by = |shift: f64| change(&|variable| if variable == moved { shift } else { 0.0 });
        one_by_one += by(doubt).max(by(-doubt));
    }
    // A product of two means of 0 moves only if both do.
    let together = change(&|variable| {
        doubts.binary_search_by_key(&variable, |entry| entry.0).map_or(0.0, |i| doubts[i].1)
    });
    together.max(one_by_one)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_match_the_t_table() {
        for (freedom, table) in
            [(1.0, 12.7062), (10.0, 2.2281), (30.0, 2.0423), (120.0, 1.9799), (1e9, 1.9600)]
        {
            assert!((critical_value(freedom + 1.0) - table).abs() < 6e-5, "{freedom}");
        }
    }
}
