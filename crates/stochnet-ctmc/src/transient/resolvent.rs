//! The distribution after an exponential time, for many starts from one GTH factorisation.
//!
//! The end of the time is one more state, which every other enters at the same rate.

use super::{Question, TransientMethod};
use crate::elimination::{Plan, Stop, factor, sorted_edges};
use crate::number::{Number, Wide};
use crate::{ChainBuilder, Error};

/// Smaller terms are dropped, so that no product is subnormal.
const FLOOR: f64 = 1e-140;

/// Triangular factors. Vectors are indexed by position in the plan.
#[derive(Default)]
pub(super) struct Resolvent {
    /// Where each pivot's mass goes next, among later states.
    onward: Triangle,
    /// What each later state's result adds to the pivot's.
    back: Triangle,
    /// The probability that the time ends before the pivot is left.
    ends: Vec<f64>,
}

#[derive(Default)]
struct Triangle {
    lengths: Vec<u32>,
    states: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        let before = self.states.len();
        for (state, value) in entries.filter(|entry| entry.1 > FLOOR) {
            self.states.push(state);
            self.values.push(value);
        }
        self.lengths.push((self.states.len() - before) as u32);
    }
}

impl Resolvent {
    /// For a time that ends at `rate`. The plan must come from [`Plan::with_sink`].
    pub(super) fn new(question: &Question, plan: &Plan, rate: f64) -> Result<Self, Error> {
        let n = question.chain.states();
        let mut builder = ChainBuilder::plain();
        let mut row = Vec::new();
        for i in 0..n {
            row.clear();
            row.extend(question.chain.row(i).map(|(j, rate)| (j as u32, rate)));
            row.push((n as u32, rate));
            builder.push_row(&row);
        }
        builder.push_row(&[]);
        let chain = builder.finish().map_err(|_| question.too_stiff())?;
        let edges = sorted_edges(&chain, &plan.position);
        let report = |done| question.report(TransientMethod::Implicit, done);
        let mut factors = Self::default();
        let narrow = factor::<f64>(&chain, plan, &edges, &report, &mut |rates, members, pivots| {
            factors.keep(rates, members, pivots, rate);
        });
        let outcome = if let Err(Stop::Range) = narrow {
            factors = Self::default();
            factor::<Wide>(&chain, plan, &edges, &report, &mut |rates, members, pivots| {
                factors.keep(rates, members, pivots, rate);
            })
        } else {
            narrow
        };
        match outcome {
            Ok(()) => Ok(factors),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::Range) => Err(question.too_stiff()),
        }
    }

    fn keep<T: Number>(&mut self, rates: &[T], members: &[u32], pivots: usize, rate: f64) {
        let size = members.len();
        for k in 0..pivots {
            let exit_rate = rates[k * size + k];
            let later = k + 1..size - 1;
            self.onward.push(later.clone().map(|j| (members[j], rates[k * size + j].value())));
            self.back.push(later.map(|i| (members[i], (rates[i * size + k] / exit_rate).value())));
            self.ends.push((T::new(rate) / exit_rate).value());
        }
    }

    /// The cost of [`Self::apply`], in visits to an edge.
    pub(super) fn cost(&self) -> f64 {
        (self.onward.states.len() + self.back.states.len() + 6 * self.ends.len()) as f64
    }

    /// Replaces a start, which may have either sign, by where it is when the time ends.
    pub(super) fn apply(&self, vector: &mut [f64]) {
        let Self { onward, back, ends } = self;
        let mut start = 0;
        for (k, &length) in onward.lengths.iter().enumerate() {
            let span = start..start + length as usize;
            start = span.end;
            let mass = vector[k];
            if mass.abs() > FLOOR {
                for (&j, value) in onward.states[span.clone()].iter().zip(&onward.values[span]) {
                    vector[j as usize] += mass * value;
                }
            }
        }
        let mut end = back.states.len();
        for (k, &length) in back.lengths.iter().enumerate().rev() {
            let span = end - length as usize..end;
            end = span.start;
            let terms = back.states[span.clone()].iter().zip(&back.values[span]);
            let sum = terms.fold(vector[k] * ends[k], |sum, (&i, v)| sum + vector[i as usize] * v);
            vector[k] = if sum.abs() < FLOOR { 0.0 } else { sum };
        }
    }
}
