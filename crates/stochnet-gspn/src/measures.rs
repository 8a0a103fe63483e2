//! From a probability for each tangible marking to places, measures and distributions.
//!
//! Markings of probability 0 are never looked at, so nothing needs to be defined in them.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexMap;
use stochnet_core::answer::{Distribution, LikelyMarking, Quantity};
use stochnet_core::formula::{Formula, Variable};
use stochnet_core::rewards::Measured;
use stochnet_core::{Monitor, Net, Result};

use crate::StateSpace;
use crate::blocks::map_merge;

/// A likely marking of a net with more places than this lists only those that hold tokens.
const LISTED_PLACES: usize = 1000;

/// A distribution over the markings of a net.
pub(crate) struct Weighted<'a> {
    pub(crate) net: &'a Net,
    pub(crate) space: &'a StateSpace<'a>,
    pub(crate) probabilities: &'a [f64],
    pub(crate) monitor: &'a Monitor,
}

/// The mean and standard deviation of each of a net's rewards.
pub(crate) struct Expectations<'a> {
    net: &'a Net,
    rewards: Vec<Quantity>,
}

impl<'a> Weighted<'a> {
    /// One pass, with deviations taken from the value in the likeliest marking. That lies near
    /// enough to the mean for the variance to keep its digits, and a constant has exactly none.
    pub(crate) fn expectations(&self) -> Result<Expectations<'a>> {
        let net = self.net;
        let likeliest = self.space.marking(self.likeliest(1).first().copied().unwrap_or(0));
        let centres = (0..net.rewards().formulas().len()).map(|r| net.reward(r, &likeliest));
        let centres = centres.collect::<Result<Vec<f64>>>()?;
        // For each reward, the expected value, deviation and squared deviation.
        let zeros = || vec![[0.0; 3]; centres.len()];
        let mut totals = zeros();
        let add = |sums: &mut Vec<[f64; 3]>, marking: &[u64], p: f64| {
            for (reward, (sum, centre)) in sums.iter_mut().zip(&centres).enumerate() {
                let value = net.reward(reward, marking)?;
                let deviation = value - centre;
                sum[0] += p * value;
                sum[1] += p * deviation;
                sum[2] += p * deviation * deviation;
            }
            Ok(())
        };
        self.fold(zeros, add, |sums| {
            let pairs = totals.as_flattened_mut().iter_mut().zip(sums.as_flattened());
            pairs.for_each(|(total, sum)| *total += sum);
        })?;
        let quantity = |(&[value, shift, square], centre): (&[f64; 3], &f64)| {
            let mean = if shift.abs() < centre.abs() / 2.0 { centre + shift } else { value };
            let variance =
                if square.is_finite() { (square - shift * shift).max(0.0) } else { f64::NAN };
            Quantity::new(mean).with_sd(variance.sqrt())
        };
        Ok(Expectations { net, rewards: totals.iter().zip(&centres).map(quantity).collect() })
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
        let every_place = self.net.place_count() <= LISTED_PLACES;
        let indices = self.likeliest(count);
        let list = |index: &usize| {
            let mut likely = LikelyMarking::default();
            let places = self.space.marking(*index).into_iter().enumerate();
            let listed = places.filter(|&(_, tokens)| every_place || tokens > 0);
            likely.marking = listed.map(|(p, tokens)| (self.net.place_name(p), tokens)).collect();
            likely.probability = self.probabilities[*index];
            likely
        };
        let mut top = Vec::with_capacity(indices.len());
        let block = |range: Range<usize>| Ok(indices[range].iter().map(list).collect::<Vec<_>>());
        map_merge(indices.len(), self.monitor, block, |block| top.extend(block))?;
        Ok(top)
    }

    /// The likeliest markings in order. Of equals, the one found first comes first.
    fn likeliest(&self, count: usize) -> Vec<usize> {
        let p = self.probabilities;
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
                add(&mut sums, &marking, self.probabilities[index])?;
            }
            Ok(sums)
        };
        map_merge(self.space.len(), self.monitor, block, merge)
    }
}

impl Expectations<'_> {
    pub(crate) fn places(&self) -> IndexMap<String, Quantity> {
        let names = self.net.place_groups().iter().map(|group| group.name().to_owned());
        names.zip(self.rewards.iter().cloned()).collect()
    }

    /// The measures, given each group's throughput. One that is undefined is NaN, and gets a note.
    pub(crate) fn measures(
        &self,
        throughput: &[f64],
        notes: &mut Vec<String>,
    ) -> IndexMap<String, Quantity> {
        let variable = |variable| match variable {
            Variable::Mean(reward) => self.rewards[reward].mean,
            Variable::Throughput(group) => throughput[group],
            _ => f64::NAN,
        };
        let mut measures = IndexMap::new();
        for (name, measured) in self.net.rewards().measures() {
            let mut quantity = match measured {
                Measured::Reward(reward) => self.rewards[*reward].clone(),
                Measured::Derived(formula) => Quantity::new(formula.evaluate(&variable)),
                _ => Quantity::new(f64::NAN),
            };
            if !quantity.mean.is_finite() {
                notes.push(format!(
                    "the measure `{name}` is undefined: it comes to {}, as when it divides by a \
                     mean or a throughput of 0",
                    quantity.mean
                ));
                quantity.mean = f64::NAN;
            }
            measures.insert(name.clone(), quantity);
        }
        measures
    }
}
