//! How an answer was computed, and how far it can be trusted.

use std::fmt;

use crate::Error;

/// The largest relative error of one rounded operation.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// A method for the stationary distribution of a communicating class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// Subtraction-free elimination on a dense matrix.
    Gth,
    /// Subtraction-free elimination in a fill-reducing order.
    SparseGth,
    /// Gauss-Seidel sweeps with extrapolation.
    GaussSeidel,
    /// Multilevel aggregation with extrapolation.
    Multilevel,
}

impl Solver {
    /// The name to show in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gth => "GTH",
            Self::SparseGth => "sparse GTH",
            Self::GaussSeidel => "Gauss-Seidel",
            Self::Multilevel => "multilevel aggregation",
        }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Whether a reported error is proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ErrorKind {
    /// A worst-case bound.
    Bound,
    /// A cautious estimate.
    Estimate,
}

/// The method behind an answer, and its error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The method used. Where classes needed different ones, the last in [`Solver`]'s order.
    pub solver: Solver,
    /// The largest relative error of any probability above 1e-280.
    pub error: f64,
    /// Whether `error` is a bound or an estimate.
    pub kind: ErrorKind,
    /// Sweeps or cycles, summed over classes. Zero for elimination.
    pub iterations: usize,
}

impl Accuracy {
    pub(crate) fn bound(solver: Solver, error: f64) -> Self {
        Self { solver, error, kind: ErrorKind::Bound, iterations: 0 }
    }

    pub(crate) fn estimate(solver: Solver, error: f64, iterations: usize) -> Self {
        Self { solver, error, kind: ErrorKind::Estimate, iterations }
    }

    pub(crate) fn check(self, tolerance: f64) -> Result<(), Error> {
        let error = self.error;
        if error <= tolerance { Ok(()) } else { Err(Error::ToleranceTooTight { error, tolerance }) }
    }

    /// Accounts for another part of the same answer.
    pub(crate) fn include(&mut self, part: Self) {
        self.solver = self.solver.max(part.solver);
        self.error = self.error.max(part.error);
        self.kind = self.kind.max(part.kind);
        self.iterations += part.iterations;
    }
}
