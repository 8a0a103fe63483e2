//! The long run of any chain: probability flows down the classes and settles in the closed ones.
//!
//! A transient class is made irreducible by one more state, which stands for everything outside
//! and re-enters as the inflow does. Its stationary flows then give the exit probabilities, so
//! absorption gets the same solvers and checks as a closed class.

use crate::accuracy::ROUNDOFF;
use crate::classes::{Classes, is_plainly_irreducible};
use crate::number::{Number, SUM_ROUNDINGS, Wide, sum};
use crate::stationary::{self, SMALL, Tail};
use crate::{Accuracy, Chain, ChainBuilder, Error, Options, Solver};

const OUTSIDE: u32 = u32::MAX;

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
        let mut flow = Flow::new(chain);
        for &(state, probability) in initial {
            flow.deliver(state, probability / total, (SUM_ROUNDINGS + 1.0) * ROUNDOFF);
        }
        flow.run(&classes, options)?
    } else {
        let (weights, accuracy) = stationary::solve(chain, Tail::Negligible, options)?;
        LongRun { probabilities: weights.iter().map(|p| p.value()).collect(), accuracy }
    };
    if answer.accuracy.error > options.tolerance {
        return Err(Error::ToleranceTooTight {
            error: answer.accuracy.error,
            tolerance: options.tolerance,
        });
    }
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

/// Probability on its way through the classes.
struct Flow<'a> {
    chain: &'a Chain,
    mass: Vec<f64>,
    /// The relative error of each state's mass.
    errors: Vec<f64>,
    /// Each state's number within the class in hand.
    local: Vec<u32>,
    accuracy: Accuracy,
}

impl<'a> Flow<'a> {
    fn new(chain: &'a Chain) -> Self {
        let n = chain.states();
        let accuracy = Accuracy::bound(Solver::Gth, 0.0);
        Self { chain, mass: vec![0.0; n], errors: vec![0.0; n], local: vec![OUTSIDE; n], accuracy }
    }

    fn run(mut self, classes: &Classes, options: &Options) -> Result<LongRun, Error> {
        // A transient class's error counts twice, and one more share is left for rounding.
        let shares = 2 * self.most_iterated_classes_in_series(classes, options) + 1;
        let options = options.tolerance(options.tolerance / f64::from(shares));
        for (done, class) in classes.iter().enumerate() {
            if done % 65_536 == 0 {
                options.report(Solver::Gth, done, None)?;
            }
            match *class {
                [state] => self.pass_state(state as usize),
                _ => self.pass_class(class, &options)?,
            }
        }
        Ok(LongRun { probabilities: self.mass, accuracy: self.accuracy })
    }

    /// Errors add up along a path, so the classes on it must share the tolerance.
    fn most_iterated_classes_in_series(&self, classes: &Classes, options: &Options) -> u32 {
        let largest_direct = if options.solver.is_some() { 1 } else { SMALL - 1 };
        let mut before = vec![0; self.chain.states()];
        let mut most = 0;
        for class in classes.iter() {
            let above = class.iter().map(|&i| before[i as usize]).max().unwrap_or(0);
            let depth = above + u32::from(class.len() > largest_direct);
            most = most.max(depth);
            for &j in class.iter().flat_map(|&i| self.chain.successors(i as usize)) {
                before[j as usize] = depth.max(before[j as usize]);
            }
        }
        most
    }

    fn deliver(&mut self, state: usize, mass: f64, error: f64) {
        let held = self.mass[state];
        self.mass[state] += mass;
        // The error of a sum of positive terms is the weighted mean of theirs.
        self.errors[state] = if held > 0.0 {
            let share = mass / self.mass[state];
            self.errors[state] * (1.0 - share) + error * share + ROUNDOFF.min(share)
        } else {
            error
        };
    }

    fn pass_state(&mut self, state: usize) {
        let chain = self.chain;
        let row = chain.row(state);
        let roundings = match row.len() {
            0 => return self.accuracy.include(Accuracy::bound(Solver::Gth, self.errors[state])),
            1 => 0,
            edges => edges + 1,
        };
        let mass = std::mem::take(&mut self.mass[state]);
        let error = self.errors[state] + roundings as f64 * ROUNDOFF;
        let exit_rate = chain.exit_rate(state);
        for (next, rate) in row {
            self.deliver(next, mass * (rate / exit_rate), error);
        }
    }

    fn pass_class(&mut self, class: &[u32], options: &Options) -> Result<(), Error> {
        let states = || class.iter().map(|&i| i as usize);
        let inflow: Vec<f64> = states().map(|i| std::mem::take(&mut self.mass[i])).collect();
        let mass = sum(&inflow);
        if mass == 0.0 {
            return Ok(());
        }
        let inherited = states().zip(&inflow).filter(|entry| *entry.1 > 0.0);
        let inherited = inherited.map(|(i, _)| self.errors[i]).fold(0.0, f64::max);
        let error = inherited + (2.0 * SUM_ROUNDINGS + 4.0) * ROUNDOFF;
        states().zip(0..).for_each(|(i, local)| self.local[i] = local);
        let inner = self.restrict(class, &inflow, mass)?;
        let mut options = *options;
        let guess = options.guess.take();
        if inner.states() == class.len() {
            let guess: Option<Vec<f64>> = guess.map(|guess| states().map(|i| guess[i]).collect());
            let options = guess.as_ref().map_or(options, |guess| options.guess(guess));
            let (weights, accuracy) = stationary::solve(&inner, Tail::Negligible, &options)?;
            states().zip(weights).for_each(|(i, weight)| self.mass[i] = mass * weight.value());
            self.accuracy.include(Accuracy { error: error + accuracy.error, ..accuracy });
        } else {
            let (weights, accuracy) = stationary::solve(&inner, Tail::Needed, &options)?;
            self.leave(class, &weights, mass, error + 2.0 * accuracy.error);
            self.accuracy.include(Accuracy { error: 0.0, ..accuracy });
        }
        states().for_each(|i| self.local[i] = OUTSIDE);
        Ok(())
    }

    /// The chain on `class`, with a last state for the outside if any edge leaves.
    fn restrict(&self, class: &[u32], inflow: &[f64], mass: f64) -> Result<Chain, Error> {
        let outside = class.len() as u32;
        let mut builder =
            if class.len() < 4096 { ChainBuilder::plain() } else { ChainBuilder::new() };
        let mut row = Vec::new();
        let mut transient = false;
        for &i in class {
            row.clear();
            row.extend(
                self.chain.row(i as usize).map(|(j, rate)| (self.local[j].min(outside), rate)),
            );
            transient |= row.iter().any(|edge| edge.0 == outside);
            builder.push_row(&row);
        }
        if transient {
            row.clear();
            row.extend((0..).zip(inflow).map(|(j, entering)| (j, entering / mass)));
            builder.push_row(&row);
        }
        builder.finish()
    }

    /// Shares `mass` among the edges out of a transient class, in proportion to their flows.
    fn leave(&mut self, class: &[u32], weights: &[Wide], mass: f64, error: f64) {
        let chain = self.chain;
        // The outside state is left at rate one, so its weight is the total flow.
        let scale = Wide::new(mass) / weights[class.len()];
        for (&i, &weight) in class.iter().zip(weights) {
            let row = chain.row(i as usize);
            let error = error + 2.0 * row.len() as f64 * ROUNDOFF;
            for (j, rate) in row {
                if self.local[j] == OUTSIDE {
                    self.deliver(j, (scale * weight * Wide::new(rate)).value(), error);
                }
            }
        }
    }
}
