//! Scaling and squaring without subtraction, for small chains of any stiffness.
//!
//! The transition matrix of a short step is squared again and again. Left alone, the rounding of
//! entries near 1 would double each time; dividing each row by its sum removes it, as in GTH.

use rayon::prelude::*;

use super::poisson::Weights;
use super::walk::Walk;
use super::{NEGLIGIBLE, Question, Sink, TransientAccuracy, TransientMethod, add_scaled};
use crate::accuracy::ROUNDOFF;
use crate::{Error, ErrorKind};

/// Smaller entries are dropped, so that no product is subnormal.
const FLOOR: f64 = 1e-150;
/// Beyond this many steps, what was dropped might matter.
const MOST_STEPS: f64 = 1e100;
const MOST_STATES: usize = 3000;

/// The time it would take, in visits to an edge of a sparse chain.
pub(super) fn cost(question: &Question) -> f64 {
    let n = question.chain.states() as f64;
    if question.chain.states() > MOST_STATES || question.steps() > MOST_STEPS {
        return f64::INFINITY;
    }
    let products = (question.steps() + 2.0).log2() * if question.accumulated { 2.0 } else { 1.0 };
    let rows = n + question.times.len() as f64;
    rows * (products * n * n / 8.0 + 50.0 * (n + question.chain.edges() as f64))
}

/// Answers the times that `sink` still lacks.
pub(super) fn solve(question: &Question, sink: &mut Sink) -> Result<(), Error> {
    let Question { chain, times, accumulated, .. } = *question;
    if cost(question).is_infinite() {
        return Err(question.too_stiff());
    }
    let n = chain.states();
    // A power of two, so that times split into its multiples exactly.
    let unit =
        if chain.is_discrete() { 1.0 } else { 2f64.powi(-question.rate.log2().ceil() as i32 - 1) };
    let mut short = ShortStep::new(question, unit);
    let levels = (question.horizon() / unit).max(1.0).log2() + 1.0;
    let size = n as f64;
    let accuracy = TransientAccuracy {
        method: TransientMethod::Squaring,
        iterations: levels as usize,
        kind: ErrorKind::Estimate,
        // A relative change in the entries grows with the jumps that a rare path takes, and with
        // the turns that a wave makes round a cycle before it fades.
        relative: ((levels + 8.0) * 4.0 * (size + 100.0) + size * size / 2.0) * ROUNDOFF,
        absolute: 4.0 * NEGLIGIBLE,
    };
    sink.admit(accuracy)?;
    question.options.spend(cost(question))?;
    for batch in times[sink.done..].chunks((1 << 22) / n) {
        let (mut matrix, mut mean) = (Vec::new(), Vec::new());
        for i in 0..n {
            let mut start = vec![0.0; n];
            start[i] = 1.0;
            let (row, integral) = short.take(&start, unit);
            matrix.extend(row);
            mean.extend(integral);
        }
        matrix.chunks_mut(n).chain(mean.chunks_mut(n)).for_each(make_stochastic);
        let mut answers: Vec<_> =
            batch.iter().map(|t| short.take(&question.initial, t % unit)).collect();
        let mut span = unit;
        loop {
            question.report(TransientMethod::Squaring, (span / unit).log2() as usize)?;
            for (time, (now, integral)) in batch.iter().zip(&mut answers) {
                if time % (2.0 * span) >= span {
                    if accumulated {
                        add_scaled(integral, span, &product(now, &mean, n));
                    }
                    *now = product(now, &matrix, n);
                }
            }
            span *= 2.0;
            if span > batch[batch.len() - 1] {
                break;
            }
            if accumulated {
                let later = product(&matrix, &mean, n);
                add_scaled(&mut mean, 1.0, &later);
                mean.chunks_mut(n).for_each(make_stochastic);
            }
            matrix = product(&matrix, &matrix, n);
        }
        for (now, integral) in &answers {
            sink.give(if accumulated { integral } else { now }, accuracy)?;
        }
    }
    Ok(())
}

/// Uniformisation over at most one unit of time.
struct ShortStep<'a> {
    question: &'a Question<'a>,
    walk: Walk<'a>,
    unit: f64,
}

impl<'a> ShortStep<'a> {
    fn new(question: &'a Question, unit: f64) -> Self {
        Self { question, walk: Walk::new(question.chain, 1.0 / unit, FLOOR, true), unit }
    }

    /// The distribution after `time`, and its integral if that is wanted.
    fn take(&mut self, start: &[f64], time: f64) -> (Vec<f64>, Vec<f64>) {
        let mean = time / self.unit;
        let weights = if self.question.chain.is_discrete() {
            Weights::certain(mean as usize)
        } else {
            Weights::poisson(mean, NEGLIGIBLE / (4.0 * self.question.steps() + 1.0))
        };
        let mut end = vec![0.0; start.len()];
        let mut integral = vec![0.0; if self.question.accumulated { start.len() } else { 0 }];
        self.walk.start(start);
        for step in 0..=weights.last() {
            let (exactly, more) = weights.at(step).unwrap_or((0.0, 1.0));
            self.walk.add_to(&mut end, exactly);
            if self.question.accumulated {
                self.walk.add_to(&mut integral, more * self.unit);
            }
            assert!(self.walk.step().is_ok(), "no state is left at over half the walk's rate");
        }
        (end, integral)
    }
}

fn make_stochastic(row: &mut [f64]) {
    let total: f64 = row.iter().sum();
    for p in row {
        *p = if *p < FLOOR * total { 0.0 } else { *p / total };
    }
}

/// The product of stochastic rows and a stochastic matrix of order `n`.
fn product(left: &[f64], right: &[f64], n: usize) -> Vec<f64> {
    const ROWS: usize = 16;
    let mut result = vec![0.0; left.len()];
    let block = |(result, left): (&mut [f64], &[f64])| {
        pulp::Arch::new().dispatch(Block { result, left, right, n });
        result.chunks_mut(n).for_each(make_stochastic);
    };
    if left.len() * n > 1 << 20 {
        result.par_chunks_mut(ROWS * n).zip(left.par_chunks(ROWS * n)).for_each(block);
    } else {
        block((&mut result, left));
    }
    result
}

/// A few rows of a product, which share each pass over four rows of `right`.
struct Block<'a> {
    result: &'a mut [f64],
    left: &'a [f64],
    right: &'a [f64],
    n: usize,
}

impl pulp::WithSimd for Block<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self { result, left, right, n } = self;
        for (k, group) in (0..).step_by(4).zip(right.chunks(4 * n)) {
            for (row, left) in result.chunks_exact_mut(n).zip(left.chunks_exact(n)) {
                match left[k..] {
                    [0.0, 0.0, 0.0, 0.0, ..] => {}
                    [p, q, r, s, ..] => {
                        let line = |m: usize| &group[m * n..][..n];
                        let (a, b, c, d) = (line(0), line(1), line(2), line(3));
                        for j in 0..n {
                            row[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
                        }
                    }
                    _ => group
                        .chunks(n)
                        .zip(&left[k..])
                        .for_each(|(line, &p)| add_scaled(row, p, line)),
                }
            }
        }
    }
}
