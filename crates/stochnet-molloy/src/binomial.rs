//! Binomial draws whose cost does not grow with the number of trials.

use rand::RngExt;
use rand_distr::{Binomial, Distribution, Exp1};
use stochnet_core::process::Stream;

/// The failures before the first success, where `ln_failure` is the logarithm of failing once.
pub(crate) fn geometric(ln_failure: f64, stream: &mut Stream) -> f64 {
    let hazard: f64 = stream.sample(Exp1);
    if ln_failure == 0.0 { f64::INFINITY } else { (hazard / -ln_failure).floor() }
}

/// The successes in `trials`, with odds of `success` to `failure`. Both are given, so that the
/// smaller keeps its digits.
pub(crate) fn binomial(trials: u64, success: f64, failure: f64, stream: &mut Stream) -> u64 {
    if trials == 0 || success == 0.0 {
        return 0;
    }
    if success > failure {
        return trials - binomial(trials, failure, success, stream);
    }
    let p = success / (success + failure);
    match Binomial::new(trials, p) {
        Ok(law) if trials as f64 * p >= 10.0 => law.sample(stream),
        // With few successes the library works from 1 - p, in which a tiny p is lost.
        _ => {
            let (mut successes, mut left, ln_failure) = (0, trials as f64, (-p).ln_1p());
            loop {
                left -= geometric(ln_failure, stream) + 1.0;
                if left < 0.0 {
                    return successes;
                }
                successes += 1;
            }
        }
    }
}
