//! What the caller may choose, and how a solver reports back while it runs.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Error, Solver, TransientMethod};

/// Where a solver has got to.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The name of the method now running.
    pub method: &'static str,
    /// The method for the long run, while `method` is its name.
    pub solver: Solver,
    /// Sweeps or cycles done, or states eliminated.
    pub iterations: usize,
    /// The current estimate of the relative error, once there is one.
    pub error: Option<f64>,
}

/// An amount of work that several solves may share, in visits to an edge of a chain.
///
/// A visit takes about a nanosecond. Work is counted and not timed, so whether a limit suffices is
/// the same on every machine and with any number of threads.
#[derive(Debug)]
pub struct WorkLimit(AtomicU64);

impl WorkLimit {
    /// Allows this many visits.
    pub fn new(visits: u64) -> Self {
        Self(AtomicU64::new(visits))
    }

    /// Counts some work.
    ///
    /// # Errors
    /// [`Error::OutOfWork`] if that uses up the limit, and on every call from then on.
    pub fn spend(&self, visits: f64) -> Result<(), Error> {
        let take = |left: u64| Some(left.saturating_sub(visits as u64));
        match self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take) {
            Ok(left) if left > visits as u64 => Ok(()),
            _ => Err(Error::OutOfWork),
        }
    }
}

type Callback<'a> = &'a (dyn Fn(&Progress) -> ControlFlow<()> + Sync);

/// Settings for a solve.
#[derive(Clone, Copy)]
#[must_use]
pub struct Options<'a> {
    pub(crate) tolerance: f64,
    pub(crate) solver: Option<Solver>,
    pub(crate) transient_method: Option<TransientMethod>,
    pub(crate) guess: Option<&'a [f64]>,
    progress: Option<Callback<'a>>,
    work_limit: Option<&'a WorkLimit>,
}

impl<'a> Options<'a> {
    /// A tolerance of 1e-9, and a method chosen to suit the chain.
    pub fn new() -> Self {
        Self {
            tolerance: 1e-9,
            solver: None,
            transient_method: None,
            guess: None,
            progress: None,
            work_limit: None,
        }
    }

    /// The largest relative error to accept in any probability.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Uses this method alone. Its answer is still checked.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver: Some(solver), ..self }
    }

    /// Uses this method alone for distributions at given times. Its answer is still checked.
    pub fn transient_method(self, method: TransientMethod) -> Self {
        Self { transient_method: Some(method), ..self }
    }

    /// Starts iterative methods from these probabilities, one per state.
    pub fn guess(self, guess: &'a [f64]) -> Self {
        Self { guess: Some(guess), ..self }
    }

    /// Calls `progress` often, from any thread of the pool. `Break` ends the solve with
    /// [`Error::Interrupted`].
    pub fn progress(self, progress: Callback<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Ends the solve with [`Error::OutOfWork`] once `limit` is used up.
    pub fn work_limit(self, limit: &'a WorkLimit) -> Self {
        Self { work_limit: Some(limit), ..self }
    }

    /// Counts work against the limit, if there is one. Long steps are counted before they are taken.
    pub(crate) fn spend(&self, visits: f64) -> Result<(), Error> {
        self.work_limit.map_or(Ok(()), |limit| limit.spend(visits))
    }

    pub(crate) fn check(&self, states: usize) -> Result<(), Error> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(Error::InvalidTolerance { tolerance: self.tolerance });
        }
        let fits = |guess: &[f64]| {
            guess.len() == states && guess.iter().all(|p| p.is_finite() && *p >= 0.0)
        };
        if self.guess.is_none_or(fits) { Ok(()) } else { Err(Error::InvalidGuess { states }) }
    }

    pub(crate) fn report(
        &self,
        solver: Solver,
        iterations: usize,
        error: Option<f64>,
    ) -> Result<(), Error> {
        self.report_as(solver.name(), solver, iterations, error)
    }

    pub(crate) fn report_as(
        &self,
        method: &'static str,
        solver: Solver,
        iterations: usize,
        error: Option<f64>,
    ) -> Result<(), Error> {
        match self.progress.map(|call| call(&Progress { method, solver, iterations, error })) {
            Some(ControlFlow::Break(())) => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("tolerance", &self.tolerance)
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
