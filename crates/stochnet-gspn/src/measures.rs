//! From a probability for each tangible marking to places, measures and distributions.
//!
//! Markings of probability 0 are never looked at, so nothing needs to be defined in them.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexMap;
use stochnet_core::answer::{Distribution, LikelyMarking, Quantity};
use stochnet_core::formula::Formula;
use stochnet_core::{Monitor, Net, Result};

use crate::StateSpace;
use crate::blocks::map_merge;

/// A likely marking of a net with more places than this lists only those that hold tokens.
const LISTED_PLACES: usize = 1000;

/// A distribution over the states of a net. A state is a marking, and perhaps phases after it.
pub(crate) struct Weighted<'a> {
    pub(crate) net: &'a Net,
    pub(crate) space: &'a StateSpace<'a>,
    pub(crate) probabilities: &'a [f64],
    pub(crate) monitor: &'a Monitor,
}

/// The mean of a reward, and what decides how errors in the probabilities reach it.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    mean: f64,
    sd: f64,
    /// The value from which the terms of the sum were counted.
    origin: f64,
    /// The sum of those terms without their signs.
    size: f64,
}

impl Moments {
    /// The mean with its error, if each probability is within `relative` of the truth but for a
    /// mass of `absolute`, and the reward lies in `range`.
    pub(crate) fn quantity(&self, relative: f64, absolute: f64, range: [f64; 2]) -> Quantity {
        let reach = (range[1] - self.origin).max(0.0) + (self.origin - range[0]).max(0.0);
        let mut error = relative * self.size + absolute * reach.min(f64::MAX);
        if error > 0.0 {
            error += f64::EPSILON * self.mean.abs();
        }
        Quantity::new(self.mean).with_sd(self.sd).with_error(error)
    }
}

impl Weighted<'_> {
    /// The moments of each reward, where the probabilities lack the mass `lost`.
    ///
    /// One pass, with deviations taken from the value in the likeliest marking. That lies near
    /// enough to the mean for the variance to keep its digits, and a constant has exactly none.
    pub(crate) fn moments(&self, lost: f64) -> Result<Vec<Moments>> {
        let net = self.net;
        let rewards = 0..net.rewards().formulas().len();
        let centres: Vec<f64> = match likeliest(self.probabilities, 1).first() {
            Some(&state) => {
                let marking = self.space.marking(state);
                rewards.map(|r| net.reward(r, &marking)).collect::<Result<_>>()?
            }
            None => rewards.map(|_| 0.0).collect(),
        };
        let zeros = || vec![[0.0; 5]; centres.len()];
        let mut totals = zeros();
        let add = |sums: &mut Vec<[f64; 5]>, marking: &[u64], p: f64| {
            for (reward, (sum, centre)) in sums.iter_mut().zip(&centres).enumerate() {
                let value = net.reward(reward, marking)?;
                let deviation = value - centre;
                sum[0] += p * value;
                sum[1] += p * value.abs();
                sum[2] += p * deviation;
                sum[3] += p * deviation.abs();
                sum[4] += p * deviation * deviation;
            }
            Ok(())
        };
        self.fold(zeros, add, |sums| {
            let pairs = totals.as_flattened_mut().iter_mut().zip(sums.as_flattened());
            pairs.for_each(|(total, sum)| *total += sum);
        })?;
        let moments = |([value, size, shift, distance, square], centre): ([f64; 5], f64)| {
            let variance =
                if square.is_finite() { (square - shift * shift).max(0.0) } else { f64::NAN };
            let (sd, missing) = (variance.sqrt(), lost * centre);
            // Of the two sums, the one with the smaller terms has the smaller error.
            if distance + missing.abs() < size / 2.0 {
                let (mean, size) = (centre + (shift - missing), distance + missing.abs());
                Moments { mean, sd, origin: centre, size }
            } else {
                Moments { mean: value, sd, origin: 0.0, size }
            }
        };
        Ok(totals.into_iter().zip(centres).map(moments).collect())
    }

    /// The least and the greatest value of each reward, where it has one.
    pub(crate) fn ranges(&self) -> Result<Vec<[f64; 2]>> {
        let formulas = self.net.rewards().formulas();
        let empty = || vec![[f64::INFINITY, f64::NEG_INFINITY]; formulas.len()];
        let join = |a: &mut [f64; 2], b: [f64; 2]| *a = [a[0].min(b[0]), a[1].max(b[1])];
        let add = |ranges: &mut Vec<[f64; 2]>, marking: &[u64], _| {
            let values = formulas.iter().map(|formula| formula.value(marking));
            let finite = ranges.iter_mut().zip(values).filter(|(_, value)| value.is_finite());
            finite.for_each(|(range, value)| join(range, [value; 2]));
            Ok(())
        };
        let mut all = empty();
        self.fold(empty, add, |block| all.iter_mut().zip(block).for_each(|(a, b)| join(a, b)))?;
        Ok(all)
    }

    pub(crate) fn distribution(&self, formula: &Formula) -> Result<Distribution> {
        let mut totals = BTreeMap::<i64, f64>::new();
        let add = |sums: &mut BTreeMap<i64, f64>, marking: &[u64], p: f64| {
            *sums.entry(self.net.whole_value(formula, marking)?).or_default() += p;
            Ok(())
        };
        self.fold(BTreeMap::new, add, |sums| {
            sums.into_iter().for_each(|(value, p)| *totals.entry(value).or_default() += p);
        })?;
        let mut distribution = Distribution::default();
        (distribution.values, distribution.probability) = totals.into_iter().unzip();
        Ok(distribution)
    }

    pub(crate) fn top(&self, count: usize) -> Result<Vec<LikelyMarking>> {
        let places = self.net.place_count();
        let has_phases = self.space.markings.moves.layout.fields.len() > places;
        let merged = (has_phases && count > 0).then(|| self.without_phases());
        let probabilities = merged.as_deref().unwrap_or(self.probabilities);
        let indices = likeliest(probabilities, count);
        let list = |index: &usize| {
            let mut likely = LikelyMarking::default();
            let counts = self.space.marking(*index).into_iter().take(places).enumerate();
            let listed = counts.filter(|&(_, tokens)| places <= LISTED_PLACES || tokens > 0);
            likely.marking = listed.map(|(p, tokens)| (self.net.place_name(p), tokens)).collect();
            likely.probability = probabilities[*index];
            likely
        };
        let mut top = Vec::with_capacity(indices.len());
        let block = |range: Range<usize>| Ok(indices[range].iter().map(list).collect::<Vec<_>>());
        map_merge(indices.len(), self.monitor, block, |block| top.extend(block))?;
        Ok(top)
    }

    /// The probabilities with all that of each marking moved to the first of its states.
    fn without_phases(&self) -> Vec<f64> {
        let mut merged = vec![0.0; self.probabilities.len()];
        let mut first = IndexMap::<Vec<u64>, usize>::new();
        for (state, &p) in self.probabilities.iter().enumerate().filter(|&(_, &p)| p > 0.0) {
            let mut marking = self.space.marking(state);
            marking.truncate(self.net.place_count());
            merged[*first.entry(marking).or_insert(state)] += p;
        }
        merged
    }

    /// Folds each block of markings of positive probability, and merges the blocks in order.
    fn fold<T: Send>(
        &self,
        start: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, &[u64], f64) -> Result<()> + Sync,
        merge: impl FnMut(T),
    ) -> Result<()> {
        let markings = &self.space.markings;
        let block = |range: Range<usize>| {
            let (mut sums, mut marking) = (start(), vec![0; markings.moves.layout.fields.len()]);
            for index in range.filter(|&index| self.probabilities[index] > 0.0) {
                markings.moves.layout.unpack(markings.tangible.get(index), &mut marking);
                add(
                    &mut sums,
                    &marking[..self.net.initial_marking().len()],
                    self.probabilities[index],
                )?;
            }
            Ok(sums)
        };
        map_merge(self.space.len(), self.monitor, block, merge)
    }
}

/// The likeliest states in order. Of equals, the one found first comes first.
fn likeliest(p: &[f64], count: usize) -> Vec<usize> {
    let order = |a: &usize, b: &usize| p[*b].total_cmp(&p[*a]).then(a.cmp(b));
    let (mut best, mut bar) = (Vec::new(), 0.0);
    for (index, &probability) in p.iter().enumerate() {
        if probability > bar {
            best.push(index);
            if best.len() / 2 > count {
                bar = p[*best.select_nth_unstable_by(count, order).1];
                best.truncate(count);
            }
        }
    }
    best.sort_unstable_by(order);
    best.truncate(count);
    best
}
