//! What the caller may choose, and how a solver reports back while it runs.

use std::fmt;
use std::ops::ControlFlow;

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
}

impl<'a> Options<'a> {
    /// A tolerance of 1e-9, and a method chosen to suit the chain.
    pub fn new() -> Self {
        Self { tolerance: 1e-9, solver: None, transient_method: None, guess: None, progress: None }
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
