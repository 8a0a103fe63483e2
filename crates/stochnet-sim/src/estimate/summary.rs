//! Means, variances and covariances of many runs, without keeping the runs.
//!
//! Runs are merged pairwise (Chan, Golub and LeVeque 1983) along a binary tree over their numbers.
//! The tree is fixed, so the result has the same bits in whatever order and grouping runs arrive.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::marks::Pool;

/// A bin of a histogram: which histogram, and which value.
pub(crate) type Bin = (usize, i64);

/// What one run contributes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    /// One value for each column, or NaN where the run has none.
    pub(crate) values: Vec<f64>,
    /// The run's weight in each bin where that is not 0, in the order of the bins.
    pub(crate) bins: Vec<(Bin, f64)>,
    /// The same for the markings that it was seen in.
    pub(crate) markings: Vec<(Box<[u64]>, f64)>,
    /// The values that it observed at firings, for each pool.
    pub(crate) marks: Vec<Column>,
    pub(crate) firings: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Column {
    pub(crate) count: f64,
    pub(crate) mean: f64,
    /// The sum of squared deviations from the mean.
    pub(crate) squares: f64,
    pub(crate) least: f64,
    pub(crate) most: f64,
}

impl Default for Column {
    fn default() -> Self {
        Self { count: 0.0, mean: 0.0, squares: 0.0, least: f64::INFINITY, most: f64::NEG_INFINITY }
    }
}

impl Column {
    /// `count` values that are all the same.
    #[inline]
    pub(super) fn of(value: f64, count: f64) -> Self {
        Self { count, mean: value, squares: 0.0, least: value, most: value }
    }

    #[inline]
    pub(super) fn merge(&mut self, other: &Self) {
        let count = self.count + other.count;
        let (gap, share) = (other.mean - self.mean, other.count / count.max(1.0));
        self.squares += other.squares + gap * gap * self.count * share;
        self.mean += gap * share;
        self.count = count;
        // No value is NaN, so a comparison does for `min` and `max`, in one instruction.
        self.least = if other.least < self.least { other.least } else { self.least };
        self.most = if other.most > self.most { other.most } else { self.most };
    }

    pub(crate) fn variance(&self) -> f64 {
        self.squares / (self.count - 1.0)
    }

    /// Whether its values differ by more than rounding.
    pub(super) fn has_varied(&self) -> bool {
        self.most - self.least > 16.0 * f64::EPSILON * self.mean.abs()
    }

    /// Whether all but a few of its values are the same. Those few need not be typical of others.
    pub(super) fn has_hardly_varied(&self) -> bool {
        let (below, above) = (self.mean - self.least, self.most - self.mean);
        // The values depart from one extreme by no more, in all, than three at the other would.
        !self.has_varied() || below.min(above) * self.count.max(32.0) <= 3.0 * below.max(above)
    }

    /// What to add to the squares where a few outlying values make up most of them.
    ///
    /// Such values are too few for the central limit theorem, and a sample that happens to have
    /// fewer than its share has too low a mean and too narrow an interval at once. As Agresti and
    /// Coull do for a proportion, two more of them are counted. The correction sets in gradually
    /// beyond four standard deviations, so it leaves a normal sample alone.
    pub(super) fn outlier_squares(&self) -> f64 {
        if self.count < 2.0 || !self.has_varied() {
            return 0.0;
        }
        let farthest = (self.most - self.mean).max(self.mean - self.least);
        2.0 * (farthest * farthest - 16.0 * self.variance()).max(0.0)
    }
}

/// The statistics of some runs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub(crate) runs: u64,
    pub(crate) firings: u64,
    pub(crate) columns: Vec<Column>,
    /// For each of the summary's pairs of columns, the sum of products of deviations.
    pub(crate) products: Vec<f64>,
    /// The sum of the weights in each bin, and of their squares.
    pub(crate) bins: Vec<(Bin, f64, f64)>,
    pub(crate) markings: Vec<(Box<[u64]>, f64, f64)>,
    pub(crate) pools: Vec<Pool>,
    /// The counts of a [`Tally`](crate::tally::Tally). Only the total of a [`Summary`] has them.
    #[serde(skip)]
    pub(crate) fired: Vec<u64>,
}

fn weighed<K: Clone>(weights: &[(K, f64)]) -> Vec<(K, f64, f64)> {
    weights.iter().map(|(key, weight)| (key.clone(), *weight, weight * weight)).collect()
}

fn add_weights<K: Clone + Ord>(ours: &mut Vec<(K, f64, f64)>, theirs: &[(K, f64, f64)]) {
    if theirs.is_empty() {
        return;
    }
    ours.extend_from_slice(theirs);
    ours.sort_by(|a, b| a.0.cmp(&b.0));
    ours.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            (kept.1, kept.2) = (kept.1 + later.1, kept.2 + later.2);
        }
        same
    });
}

impl Moments {
    /// The number of ones in a column of zeros and ones.
    pub(crate) fn tally(&self, column: usize) -> u64 {
        (self.columns[column].mean * self.columns[column].count).round() as u64
    }

    /// The values that some run has in a histogram, ascending.
    pub(crate) fn values_in(&self, histogram: usize) -> impl Iterator<Item = i64> {
        self.bins.iter().filter(move |(bin, ..)| bin.0 == histogram).map(|(bin, ..)| bin.1)
    }

    fn of(sample: &Sample, pairs: usize) -> Self {
        let column = |&x: &f64| {
            if x.is_nan() { Column::default() } else { Column::of(x, 1.0) }
        };
        Self {
            runs: 1,
            firings: sample.firings,
            columns: sample.values.iter().map(column).collect(),
            products: vec![0.0; pairs],
            bins: weighed(&sample.bins),
            markings: weighed(&sample.markings),
            pools: sample.marks.iter().copied().map(Pool::of_run).collect(),
            fired: Vec::new(),
        }
    }

    fn merge(&mut self, other: &Self, pairs: &[(usize, usize)]) {
        let weight = self.runs as f64 * other.runs as f64 / (self.runs + other.runs) as f64;
        let gap = |column: usize| other.columns[column].mean - self.columns[column].mean;
        for ((product, theirs), &(a, b)) in self.products.iter_mut().zip(&other.products).zip(pairs)
        {
            *product += theirs + gap(a) * gap(b) * weight;
        }
        self.columns.iter_mut().zip(&other.columns).for_each(|(ours, theirs)| ours.merge(theirs));
        self.pools.iter_mut().zip(&other.pools).for_each(|(ours, theirs)| ours.merge(theirs));
        self.runs += other.runs;
        self.firings = self.firings.saturating_add(other.firings);
        add_weights(&mut self.bins, &other.bins);
        add_weights(&mut self.markings, &other.markings);
    }
}

/// The complete subtrees among the runs so far: about log2(runs) of them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// By the number of the first run.
    subtrees: BTreeMap<u64, Moments>,
    /// Whole numbers add up alike in any order, so they need no tree.
    fired: Vec<u64>,
}

impl Summary {
    /// `pairs` are the columns whose covariance is kept. Every call must give the same ones.
    pub(crate) fn add(&mut self, run: u64, sample: &Sample, pairs: &[(usize, usize)]) {
        self.insert(run, Moments::of(sample, pairs.len()), pairs);
    }

    /// Takes in the runs of `other`, none of which may be here already.
    pub(crate) fn absorb(&mut self, other: Self, pairs: &[(usize, usize)]) {
        self.count_firings(&other.fired);
        other.subtrees.into_iter().for_each(|(first, moments)| self.insert(first, moments, pairs));
    }

    /// Adds the counts of a [`Tally`](crate::tally::Tally).
    pub(crate) fn count_firings(&mut self, counts: &[u64]) {
        self.fired.resize(self.fired.len().max(counts.len()), 0);
        for (total, &count) in self.fired.iter_mut().zip(counts) {
            *total = total.saturating_add(count);
        }
    }

    /// The runs that are here, ascending.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.subtrees.iter().map(|(&first, moments)| first..first + moments.runs)
    }

    /// One of `runs` that is here.
    pub(crate) fn any_of(&self, runs: Range<u64>) -> Option<u64> {
        let (&first, moments) = self.subtrees.range(..runs.end).next_back()?;
        (first + moments.runs > runs.start).then(|| first.max(runs.start))
    }

    fn insert(&mut self, mut first: u64, mut moments: Moments, pairs: &[(usize, usize)]) {
        use std::collections::btree_map::Entry;
        while let Entry::Occupied(sibling) = self.subtrees.entry(first ^ moments.runs)
            && sibling.get().runs == moments.runs
        {
            let (start, mut other) = sibling.remove_entry();
            if start < first {
                std::mem::swap(&mut moments, &mut other);
                first = start;
            }
            moments.merge(&other, pairs);
        }
        self.subtrees.insert(first, moments);
    }

    pub(crate) fn total(&self, pairs: &[(usize, usize)]) -> Moments {
        let mut subtrees = self.subtrees.values();
        let mut total = subtrees.next().cloned().unwrap_or_default();
        subtrees.for_each(|moments| total.merge(moments, pairs));
        total.fired.clone_from(&self.fired);
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAIRS: &[(usize, usize)] = &[(0, 1)];

    fn summarise(runs: impl Iterator<Item = u64>) -> Summary {
        let mut summary = Summary::default();
        for run in runs {
            let x = run as f64;
            let values = vec![1e9 + x / 10.0, -x, if run % 2 == 0 { x } else { f64::NAN }];
            summary.add(
                run,
                &Sample {
                    values,
                    bins: vec![((0, run as i64 % 3), 1.0)],
                    firings: 2,
                    ..Sample::default()
                },
                PAIRS,
            );
        }
        summary
    }

    #[test]
    fn it_gives_the_moments_of_an_arithmetic_sequence() {
        let summary = summarise(0..999);
        assert!(summary.subtrees.len() <= 10);
        let total = summary.total(PAIRS);
        let variance = 999.0 * 1000.0 / 12.0;
        assert!((total.columns[0].variance() / (variance / 100.0) - 1.0).abs() < 1e-7);
        assert!((total.products[0] / 998.0 / (-variance / 10.0) - 1.0).abs() < 1e-7);
        assert!((total.columns[2].mean - 499.0).abs() < 1e-10);
        assert_eq!((total.columns[2].count, total.firings), (500.0, 1998));
        assert_eq!(total.bins, [0, 1, 2].map(|value| ((0, value), 333.0, 333.0)));
    }

    #[test]
    fn order_and_grouping_change_no_bit() {
        let mut pieces = summarise((0..999).rev().filter(|run| run % 7 < 3));
        pieces.absorb(summarise((0..999).filter(|run| run % 7 >= 3)), PAIRS);
        assert_eq!(pieces.total(PAIRS), summarise(0..999).total(PAIRS));
    }
}
