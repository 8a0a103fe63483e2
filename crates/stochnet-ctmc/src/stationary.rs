//! Chooses the method for an irreducible chain, and moves on to another when one gives up.

use crate::iteration::{Patience, gauss_seidel};
use crate::number::Wide;
use crate::{Accuracy, Chain, Error, Options, Solver, elimination};

/// Up to this many states, dense elimination is quicker than any analysis.
pub(crate) const SMALL: usize = 128;

/// Whether probabilities too small for an `f64` matter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tail {
    Negligible,
    /// They do in a transient class, whose exits may all lie in the tail.
    Needed,
}

/// Probabilities that sum to one, and their accuracy.
pub(crate) type Solution = (Vec<Wide>, Accuracy);

/// The stationary distribution of an irreducible chain.
pub(crate) fn solve(chain: &Chain, tail: Tail, options: &Options) -> Result<Solution, Error> {
    if chain.states() <= 8 * SMALL && options.solver != Some(Solver::GaussSeidel) {
        return elimination::dense(chain, options);
    }
    match elimination::sparse(chain, elimination::Budget { work: 5e9, entries: 2e7 }, options) {
        Err(Error::TooCostly { .. }) => {}
        done => return done,
    }
    gauss_seidel::solve(chain, tail, Patience::Long, options)
}
