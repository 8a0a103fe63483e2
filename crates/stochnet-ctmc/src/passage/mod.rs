//! The first passage to a set of states: whether it happens, when, and where.
//!
//! With N the fundamental matrix (Kemeny and Snell) and r the rates into the target, the k-th
//! moment on arrival is k! a N^(k+1) r; in discrete time it is the rising factorial moment. Each
//! product with N is one [`Flow`] through the chain, which never subtracts.

mod variance;

use std::ops::ControlFlow;

use crate::accuracy::ROUNDOFF;
use crate::classes::Classes;
use crate::flow::{Amount, Flow};
use crate::long_run::check_initial;
use crate::number::{Number, SUM_ROUNDINGS, sum};
use crate::{Accuracy, Chain, Error, Options, TransientAccuracy, transient};

/// The first passage to a target. Times are in steps for a discrete-time chain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The probability of ever arriving.
    pub probability: f64,
    /// The mean time, given arrival. NaN if arrival is impossible.
    pub mean: f64,
    /// The standard deviation of the time, given arrival. NaN if arrival is impossible.
    pub sd: f64,
    /// The absolute error of `sd`. It can exceed the tolerance, as when the time is nearly fixed.
    pub sd_error: f64,
    /// For each target or absorbing state, the probability of ending there; 0 for the others.
    pub ends: Vec<f64>,
    /// The method, and the relative error of `probability`, `mean` and `ends`.
    pub accuracy: Accuracy,
}

/// The first passage of `chain` from `initial` to the states marked in `target`.
///
/// Target states absorb, whatever their rows. A start in the target arrives at time 0.
///
/// ```
/// use stochnet_ctmc::{ChainBuilder, Options, passage};
///
/// let mut builder = ChainBuilder::new();
/// builder.push_row(&[(1, 2e-6)]); // both units up
/// builder.push_row(&[(0, 1000.0), (2, 1e-6)]); // one under repair
/// builder.push_row(&[]);
/// let failure = passage(&builder.finish()?, &[(0, 1.0)], &[false, false, true], &Options::new())?;
/// assert!((failure.mean / 5.000000015e14 - 1.0).abs() < 1e-14);
/// # Ok::<(), stochnet_ctmc::Error>(())
/// ```
///
/// # Errors
/// If `initial` is no distribution, `target` has the wrong length, an option is invalid, the
/// callback interrupts, no method reaches the tolerance, or the time is too long for an `f64`.
pub fn passage(
    chain: &Chain,
    initial: &[(usize, f64)],
    target: &[bool],
    options: &Options,
) -> Result<Passage, Error> {
    options.check(chain.states())?;
    let total = check_initial(initial, chain.states())?;
    let chain = &stopped(chain, target)?;
    let roots = initial.iter().filter(|entry| entry.1 > 0.0).map(|entry| entry.0);
    let classes = Classes::reachable(chain, roots);
    let absorbs = |i: usize| chain.successors(i).is_empty();
    let hopeful = classes.leading_to(chain, |i| target[i]);
    let ending = classes.leading_to(chain, absorbs);
    // The second moment is three flows deep, and the variance magnifies their errors.
    let mut flow = Flow::new(chain, &classes, &options.tolerance(options.tolerance / 8.0));
    let start = Amount::initial(initial, total, chain.states());
    let first = flow.run(start, |i| ending[i])?;

    let ends = (0..chain.states()).map(|i| if absorbs(i) { first[i] } else { Amount::ZERO });
    let error = ends.clone().map(|end| end.error).fold(0.0, f64::max);
    let mut answer = Passage {
        probability: 0.0,
        mean: f64::NAN,
        sd: f64::NAN,
        sd_error: 0.0,
        ends: ends.map(|end| end.value.value().min(1.0)).collect(),
        accuracy: Accuracy { error, ..flow.accuracy },
    };
    let certain = classes.iter().all(|class| hopeful[class[0] as usize]);
    let mut journey = Journey { chain, initial, total, target, hopeful, certain, flow };
    journey.measure(&first, &mut answer, options.tolerance)?;
    answer.accuracy = Accuracy { error: answer.accuracy.error, ..journey.flow.accuracy };
    answer.accuracy.check(options.tolerance)?;
    Ok(answer)
}

/// The probability of having reached `target` by each of `times`, which must ascend.
///
/// # Errors
/// If `target` has the wrong length, and as for [`transient`].
pub fn passage_cdf(
    chain: &Chain,
    initial: &[(usize, f64)],
    target: &[bool],
    times: &[f64],
    options: &Options,
) -> Result<(Vec<f64>, TransientAccuracy), Error> {
    let chain = stopped(chain, target)?;
    let mut cdf: Vec<f64> = Vec::with_capacity(times.len());
    let mut accuracy = transient(&chain, initial, times, false, options, &mut |_, at| {
        let arrived: Vec<f64> = at.iter().zip(target).filter(|e| *e.1).map(|e| *e.0).collect();
        cdf.push(sum(&arrived).max(cdf.last().copied().unwrap_or(0.0)).min(1.0));
        ControlFlow::Continue(())
    })?;
    accuracy.relative += SUM_ROUNDINGS * ROUNDOFF;
    Ok((cdf, accuracy))
}

/// The chain in which the target absorbs.
fn stopped(chain: &Chain, target: &[bool]) -> Result<Chain, Error> {
    if target.len() != chain.states() {
        return Err(Error::InvalidTarget { length: target.len(), states: chain.states() });
    }
    Ok(chain.without_edges(|from, _| target[from]))
}

/// The paths that arrive.
struct Journey<'a> {
    chain: &'a Chain,
    initial: &'a [(usize, f64)],
    /// The sum of `initial`.
    total: f64,
    target: &'a [bool],
    /// The reachable states that lead to the target.
    hopeful: Vec<bool>,
    /// Whether every reachable state does.
    certain: bool,
    flow: Flow<'a>,
}

impl Journey<'_> {
    fn is_underway(&self, state: usize) -> bool {
        self.hopeful[state] && !self.target[state]
    }

    /// The product of `source` with N, and in the target what arrives.
    fn advance(&mut self, source: &[Amount]) -> Result<Vec<Amount>, Error> {
        let kept = |(i, &amount)| if self.is_underway(i) { amount } else { Amount::ZERO };
        let source = source.iter().enumerate().map(kept).collect();
        self.flow.run(source, |i| self.hopeful[i])
    }

    fn arrived(&self, amounts: &[Amount]) -> Amount {
        total_where(amounts, |i| self.target[i])
    }

    /// How much of `source` will arrive. If all does, that needs no solve.
    fn will_arrive(&mut self, source: &[Amount]) -> Result<Amount, Error> {
        if self.certain {
            return Ok(total_where(source, |i| self.is_underway(i)));
        }
        let amounts = self.advance(source)?;
        Ok(self.arrived(&amounts))
    }

    /// Fills in the probability and the moments, from the time `first` spent in each state.
    fn measure(
        &mut self,
        first: &[Amount],
        answer: &mut Passage,
        tolerance: f64,
    ) -> Result<(), Error> {
        let p = if self.certain { Amount::ONE } else { self.arrived(first) };
        if p.value.is_zero() {
            return Ok(());
        }
        answer.probability = p.value.value().min(1.0);
        let second = self.advance(first)?;
        let m1 = if self.certain { self.will_arrive(first)? } else { self.arrived(&second) };
        let mean = m1.value / p.value;
        let mean_error = m1.error + p.error + ROUNDOFF;
        answer.accuracy.error = answer.accuracy.error.max(mean_error);
        (answer.mean, answer.sd) = (mean.value(), 0.0);
        if mean.is_zero() {
            return Ok(());
        }
        // Variances are in units of the squared mean, which need not fit an `f64`.
        let m2 = self.will_arrive(&second)?;
        let square = 2.0 * (m2.value / (m1.value * mean)).value();
        let step = if self.chain.is_discrete() { 1.0 / answer.mean } else { 0.0 };
        let variance = (square - step - 1.0).max(0.0);
        let doubt = square * (m2.error + m1.error + mean_error + 6.0 * ROUNDOFF)
            + step * (mean_error + ROUNDOFF);
        let mut spread = variance.sqrt();
        let mut error = (doubt / spread).min(doubt.sqrt()) + spread * mean_error;
        if error > tolerance * spread
            && variance < 0.25
            && let Some(centred) = self.centred_spread(first, &second, p, mean)?
            && centred.1 < error
        {
            (spread, error) = centred;
        }
        (answer.sd, answer.sd_error) = (spread * answer.mean, error * answer.mean);
        if answer.sd.is_finite() { Ok(()) } else { Err(Error::TimeOverflow) }
    }
}

fn total_where(amounts: &[Amount], counts: impl Fn(usize) -> bool) -> Amount {
    let terms = amounts.iter().enumerate().filter(|entry| counts(entry.0));
    Amount::total(&terms.map(|entry| *entry.1).collect::<Vec<_>>())
}
