//! The mixed Poisson law of N, the number of uniformisation steps during a delay.

use super::{Delay, Effort};
use crate::Error;
use crate::transient::poisson::Weights;

/// The law of N up to some count. Everything is a sum of positive terms.
pub(super) struct Counts {
    /// P(N = k).
    pub(super) exactly: Vec<f64>,
    /// P(N ≥ k), with one more entry.
    pub(super) at_least: Vec<f64>,
    /// The expectation of max(N − k, 0), which may be infinite.
    pub(super) beyond: Vec<f64>,
    /// The relative error of `exactly` and `at_least`.
    pub(super) error: f64,
    /// The relative error of `beyond`.
    pub(super) beyond_error: f64,
}

impl Counts {
    /// The law for counts below `len`, with steps at `rate`.
    pub(super) fn new(
        delay: &dyn Delay,
        rate: f64,
        len: usize,
        effort: &Effort,
    ) -> Result<Self, Error> {
        // Poisson probabilities are bells of equal width in the root of the mean. By the last of
        // these times, a count below `len` is too improbable for a float.
        let roots = (1..=((len as f64).sqrt() as u32 + 32) / 2).map(|k| f64::from(2 * k));
        let means = (-8..2).map(|k| 2.0_f64.powi(k)).chain(roots.map(|root| root * root));
        let times: Vec<f64> = means.map(|mean| mean / rate).collect();
        let mut f = |time: f64, out: &mut [f64]| {
            let Weights { first, exactly: window, .. } = Weights::poisson(rate * time, 1e-298);
            effort.spend(8 * window.len())?;
            let (head, tail) = window.split_at(len.saturating_sub(first).min(window.len()));
            let from = first.min(len);
            out[from..from + head.len()].copy_from_slice(head);
            if tail.is_empty() {
                return Ok(from..from + head.len());
            }
            out[len] = tail.iter().sum();
            out[len + 1] = tail.iter().zip(first - from..).map(|(p, k)| p * k as f64).sum();
            Ok(from..len + 2)
        };
        let mut exactly = vec![0.0; len + 2];
        let error = delay.expectation(&mut f, &times, effort.quadrature, &mut exactly)?;
        let (excess, excess_error) = delay.excess(times[times.len() - 1]);
        let mut at_least = vec![exactly[len]; len + 1];
        let mut beyond = vec![exactly[len + 1] + rate * excess; len + 1];
        exactly.truncate(len);
        for k in (0..len).rev() {
            at_least[k] = at_least[k + 1] + exactly[k];
            beyond[k] = beyond[k + 1] + at_least[k + 1];
        }
        // `min` drops the NaN of 0 / 0.
        let share = if excess > 0.0 { (rate * excess / beyond[len]).min(1.0) } else { 0.0 };
        Ok(Self { exactly, at_least, beyond, error, beyond_error: error + share * excess_error })
    }
}
