//! The long run of any chain: probability flows down the classes and settles in the closed ones.

use crate::classes::{Classes, is_plainly_irreducible};
use crate::flow::{Amount, Flow};
use crate::number::{Number, sum};
use crate::stationary::{self, Tail};
use crate::{Accuracy, Chain, Error, Options};

/// The share of time spent in each state, in the limit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LongRun {
    /// One probability per state. Transient and unreachable states have exactly 0.
    pub probabilities: Vec<f64>,
    /// The method and its error, which is within the tolerance asked for.
    pub accuracy: Accuracy,
}

/// The long-run time average of `chain`, started from `initial` (states and their probabilities).
///
/// In discrete time this is the average over steps, which exists for periodic chains too.
/// The result is the same, bit for bit, on any number of threads.
///
/// # Errors
/// If `initial` is no distribution, an option is invalid, the callback interrupts, or no method
/// reaches the tolerance.
pub fn long_run(
    chain: &Chain,
    initial: &[(usize, f64)],
    options: &Options,
) -> Result<LongRun, Error> {
    options.check(chain.states())?;
    let total = check_initial(initial, chain.states())?;
    let roots = initial.iter().filter(|entry| entry.1 > 0.0).map(|entry| entry.0);
    let classes = (!is_plainly_irreducible(chain))
        .then(|| Classes::reachable(chain, roots))
        .filter(|classes| classes.iter().all(|class| class.len() < chain.states()));
    let answer = if let Some(classes) = classes {
        let mut flow = Flow::new(chain, &classes, options);
        let amounts = flow.run(Amount::initial(initial, total, chain.states()), |_| true)?;
        let mut answer =
            LongRun { probabilities: vec![0.0; chain.states()], accuracy: flow.accuracy };
        for &state in classes.closed(chain).flatten() {
            let Amount { value, error } = amounts[state as usize];
            answer.probabilities[state as usize] = value.value().min(1.0);
            answer.accuracy.error = answer.accuracy.error.max(error);
        }
        answer
    } else {
        let (weights, accuracy) = stationary::solve(chain, Tail::Negligible, options)?;
        LongRun { probabilities: weights.iter().map(|p| p.value()).collect(), accuracy }
    };
    answer.accuracy.check(options.tolerance)?;
    Ok(answer)
}

/// The sum of a valid initial distribution.
pub(crate) fn check_initial(initial: &[(usize, f64)], states: usize) -> Result<f64, Error> {
    const SLACK: f64 = 1e-6;
    for &(state, probability) in initial {
        if state >= states || !(0.0..=1.0 + SLACK).contains(&probability) {
            return Err(Error::InvalidInitial { state, probability, states });
        }
    }
    let sum = sum(&initial.iter().map(|entry| entry.1).collect::<Vec<_>>());
    if (sum - 1.0).abs() > SLACK { Err(Error::InitialSum { sum }) } else { Ok(sum) }
}
