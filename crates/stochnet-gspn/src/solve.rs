//! Hands the chain to the solver, and puts its progress and its errors in a net's terms.

use std::ops::ControlFlow;

use stochnet_core::answer::Solution;
use stochnet_core::system::Time;
use stochnet_core::{Error, ErrorKind, Options, Result};
use stochnet_ctmc::{self as ctmc, LongRun};

use crate::markings::Markings;
use crate::solved::{Arrival, Occupancy};
use crate::{StateSpace, attempt};

impl StateSpace<'_> {
    /// The long-run share of time in each tangible marking, starting from the initial one.
    ///
    /// # Errors
    /// If no method reaches `options.tolerance`, or on an interruption.
    pub fn long_run(&self, options: &Options) -> Result<LongRun> {
        self.long_run_from(None, options)
    }

    fn long_run_from(&self, guess: Option<&[f64]>, options: &Options) -> Result<LongRun> {
        self.solve(options, |settings| {
            let guess = guess.filter(|guess| guess.len() == self.len());
            let settings = guess.map_or(settings, |guess| settings.guess(guess));
            ctmc::long_run(&self.chain, &self.initial, &settings)
        })
    }

    /// The long run. Iterative methods start from `guess`, if it has an entry for each state.
    pub(crate) fn occupancy(&self, guess: Option<&[f64]>, options: &Options) -> Result<Occupancy> {
        let LongRun { probabilities, accuracy, .. } = self.long_run_from(guess, options)?;
        Ok(Occupancy { probabilities, activity: None, solution: self.solution(&accuracy) })
    }

    /// The first arrival in the states of `target`.
    pub(crate) fn arrival(&self, target: &[bool], options: &Options) -> Result<Arrival> {
        let ctmc::Passage { probability, mean, sd, sd_error, ends, accuracy, .. } = self
            .solve(options, |settings| {
                ctmc::passage(&self.chain, &self.initial, target, &settings)
            })?;
        // What is left of the spread of a fixed time is rounding.
        let sd = if sd <= sd_error { 0.0 } else { sd };
        Ok(Arrival {
            probability,
            mean,
            sd: Some((sd, sd_error)),
            ends,
            solution: self.solution(&accuracy),
        })
    }

    /// Shows `visit` the probabilities at each of the ascending `times`, or their integrals.
    pub(crate) fn evolve(
        &self,
        times: &[f64],
        accumulated: bool,
        options: &Options,
        mut visit: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<Solution> {
        let fraction = times.iter().find(|time| time.fract() != 0.0);
        if let (Time::Discrete, Some(time)) = (self.time(), fraction) {
            return Err(Error::invalid(format!("the time {time} is not a whole number of steps"))
                .with_help("this net moves in discrete time, so give --times whole numbers"));
        }
        // At each time, every marking is unpacked and measured.
        let reading = 10 * self.markings.moves.layout.fields.len();
        attempt::spend(options, reading.saturating_mul(self.len()).saturating_mul(times.len()))?;
        let mut failure = None;
        let mut visit = |index: usize, values: &[f64]| {
            failure = visit(index, values).err();
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let accuracy = self.solve(options, |settings| {
            ctmc::transient(&self.chain, &self.initial, times, accumulated, &settings, &mut visit)
        });
        let accuracy = failure.map_or(accuracy, Err)?;
        let mut solution = Solution::default();
        solution.states = self.len();
        solution.solver = accuracy.method.name().to_owned();
        solution.iterations = accuracy.iterations as u64;
        solution.error = accuracy.relative;
        solution.absolute_error = (accuracy.absolute > 0.0).then_some(accuracy.absolute);
        solution.error_is_bound = accuracy.kind == ctmc::ErrorKind::Bound && !self.underflow;
        Ok(solution)
    }

    fn solution(&self, accuracy: &ctmc::Accuracy) -> Solution {
        let mut solution = Solution::default();
        solution.states = self.len();
        solution.solver = accuracy.solver.name().to_owned();
        solution.iterations = accuracy.iterations as u64;
        solution.error = accuracy.error;
        solution.error_is_bound = accuracy.kind == ctmc::ErrorKind::Bound && !self.underflow;
        solution
    }

    fn solve<T>(
        &self,
        options: &Options,
        solver: impl FnOnce(ctmc::Options<'_>) -> std::result::Result<T, ctmc::Error>,
    ) -> Result<T> {
        attempt::require_exact(options)?;
        let progress = |progress: &ctmc::Progress| {
            let report = options.monitor.report("solving", progress.iterations as u64, None);
            report.map_or(ControlFlow::Break(()), ControlFlow::Continue)
        };
        solver(solver_options(options).progress(&progress))
            .map_err(|error| chain_error(error, &self.markings))
    }
}

/// The tolerance, and the limit on work of a brief attempt.
pub(crate) fn solver_options(options: &Options) -> ctmc::Options<'_> {
    let settings = ctmc::Options::new().tolerance(options.tolerance);
    options.get::<ctmc::WorkLimit>().map_or(settings, |limit| settings.work_limit(limit))
}

pub(crate) fn chain_error(error: ctmc::Error, markings: &Markings<'_>) -> Error {
    match error {
        ctmc::Error::Interrupted => ErrorKind::Interrupted.into(),
        ctmc::Error::OutOfWork => attempt::out_of_work(),
        ctmc::Error::RateOverflow { row } | ctmc::Error::InvalidRate { row, .. } => {
            let marking = markings.moves.describe(markings.tangible.get(row));
            Error::invalid(format!("the rates in the marking {marking} are too large to add up"))
                .with_help("use a smaller unit of time")
        }
        ctmc::Error::NotConverged { .. }
        | ctmc::Error::ToleranceTooTight { .. }
        | ctmc::Error::ClockNotConverged { .. } => {
            Error::from(ErrorKind::NoConvergence(error.to_string()))
                .with_help("--tolerance sets the relative error allowed")
        }
        _ => ErrorKind::Limit(error.to_string()).into(),
    }
}
