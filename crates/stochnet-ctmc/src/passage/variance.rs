//! The variance of a nearly fixed passage time, without subtracting its squared mean.
//!
//! By the law of total variance, a path gains variance in each sojourn, and wherever it merges with
//! paths of another mean age. These gains are positive, and flow to the target as mass does.

use super::Journey;
use crate::Error;
use crate::accuracy::ROUNDOFF;
use crate::flow::Amount;
use crate::number::{Number, Wide};

/// The flows into one state. Ages are taken from that of the largest flow, so that a state with
/// one way in gains exactly nothing.
#[derive(Clone, Copy)]
struct Merge {
    inflow: Amount,
    largest: Wide,
    /// The source of the largest flow.
    main: usize,
    ways: u32,
    /// The weighted means of the offset in age, of its square, and of the square of its error.
    offset: f64,
    square: f64,
    doubt: f64,
}

impl Journey<'_> {
    /// The standard deviation and its absolute error, both in units of `mean`. `None` if the ages
    /// leave the range of an `f64`.
    pub(super) fn centred_spread(
        &mut self,
        first: &[Amount],
        second: &[Amount],
        probability: Amount,
        mean: Wide,
    ) -> Result<Option<(f64, f64)>, Error> {
        let n = self.chain.states();
        let merges = self.merges(first, second, mean);
        let weight_error = first.iter().map(|time| time.error).fold(0.0, f64::max);
        let (mut gains, mut doubts) = (vec![Amount::ZERO; n + 1], vec![Amount::ZERO; n + 1]);
        for (j, merge) in merges.iter().enumerate() {
            let doubt = merge.doubt;
            if !(merge.square + doubt).is_finite() {
                return Ok(None);
            }
            let scatter = merge.square - merge.offset.powi(2);
            if scatter > 0.0 {
                let rounding = 4.0 * f64::from(merge.ways + 3) * ROUNDOFF * merge.square / scatter;
                gains[j]
                    .add(merge.inflow.value * Wide::new(scatter), 3.0 * weight_error + rounding);
            }
            doubts[j].add(merge.inflow.value * Wide::new(doubt), 0.0);
            if j < n && self.is_underway(j) {
                // A geometric sojourn has the variance of an exponential one, times the stay.
                let stay = if self.chain.is_discrete() { self.chain.stay(j) } else { 1.0 };
                let unit = Wide::new(self.chain.exit_rate(j)) * mean * mean;
                let gain = first[j].value * Wide::new(stay) / unit;
                gains[j].add(gain, 2.0 * first[j].error + 4.0 * ROUNDOFF);
            }
        }
        let mut root = |source: &[Amount]| {
            let mut total = self.will_arrive(&source[..n])?;
            total.add(source[n].value, source[n].error);
            Ok(((total.value / probability.value).value().sqrt(), total.error + probability.error))
        };
        let ((spread, error), (doubt, _)) = (root(&gains)?, root(&doubts)?);
        // The deviation is a Euclidean norm of the offsets, so their errors add at most their norm.
        Ok(Some((spread, spread * (error / 2.0 + 4.0 * ROUNDOFF) + doubt)))
    }

    /// One merge per state, and a last for the whole target.
    fn merges(&self, first: &[Amount], second: &[Amount], mean: Wide) -> Vec<Merge> {
        let n = self.chain.states();
        // The mean time of leaving a state and its error. Source `n` is the start.
        let age = |i: usize| {
            if i == n {
                return (0.0, 0.0);
            }
            let age = (second[i].value / (first[i].value * mean)).value();
            (age, age * (first[i].error + second[i].error + 3.0 * ROUNDOFF))
        };
        let empty = Merge {
            inflow: Amount::ZERO,
            largest: Wide::ZERO,
            main: n,
            ways: 0,
            offset: 0.0,
            square: 0.0,
            doubt: 0.0,
        };
        let mut merges = vec![empty; n + 1];
        self.each_flow(first, |from, to, flow| {
            let merge = &mut merges[to];
            merge.inflow.add(flow, 0.0);
            merge.ways += 1;
            if (merge.largest / flow).value() < 1.0 {
                (merge.largest, merge.main) = (flow, from);
            }
        });
        self.each_flow(first, |from, to, flow| {
            let merge = &mut merges[to];
            if from != merge.main {
                let weight = (flow / merge.inflow.value).value();
                let (own, main) = (age(from), age(merge.main));
                merge.offset += weight * (own.0 - main.0);
                merge.square += weight * (own.0 - main.0).powi(2);
                merge.doubt += weight * (own.1 + main.1).powi(2);
            }
        });
        merges
    }

    /// Visits each positive flow that may arrive. The start and the target are both numbered last.
    fn each_flow(&self, first: &[Amount], mut visit: impl FnMut(usize, usize, Wide)) {
        let n = self.chain.states();
        let mut visit = |from: usize, to: usize, flow: Wide| {
            if self.hopeful[to] && !flow.is_zero() {
                visit(from, if self.target[to] { n } else { to }, flow.tidy());
            }
        };
        self.initial.iter().for_each(|&(j, p)| visit(n, j, Wide::new(p / self.total)));
        for i in (0..n).filter(|&i| self.is_underway(i)) {
            self.chain.row(i).for_each(|(j, rate)| visit(i, j, first[i].value * Wide::new(rate)));
        }
    }
}
