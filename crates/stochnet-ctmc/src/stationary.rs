//! Chooses the method for an irreducible chain, and moves on to another when one gives up.

use crate::elimination::{Budget, UTMOST};
use crate::iteration::{Patience, gauss_seidel, multilevel};
use crate::number::Wide;
use crate::{Accuracy, Chain, Error, Options, Solver, elimination};

/// Up to this many states, dense elimination is quicker than any analysis.
pub(crate) const SMALL: usize = 128;

/// Whether probabilities too small for an `f64` matter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tail {
    Negligible,
    /// They do in a transient class, whose exits may all lie in the tail. The states from `inside`
    /// on stand for the outside.
    Needed {
        inside: usize,
    },
}

/// Probabilities that sum to one, and their accuracy.
pub(crate) type Solution = (Vec<Wide>, Accuracy);

/// The stationary distribution of an irreducible chain.
pub(crate) fn solve(chain: &Chain, tail: Tail, options: &Options) -> Result<Solution, Error> {
    let sweeps = |patience| gauss_seidel::solve(chain, tail, patience, options);
    let cycles = |patience| multilevel::solve(chain, patience, options);
    let eliminate = |budget| elimination::sparse(chain, budget, options);
    match options.solver {
        Some(Solver::Gth) => return elimination::dense(chain, options),
        Some(Solver::SparseGth) => return eliminate(UTMOST),
        Some(Solver::GaussSeidel) => return sweeps(Patience::Long),
        Some(Solver::Multilevel) => return cycles(Patience::Long),
        None if chain.states() <= SMALL => return elimination::dense(chain, options),
        None => {}
    }
    let width = breadth(chain, tail);
    // About the cost of a few thousand sweeps.
    let quick = Budget { work: 2e8 + 1e4 * chain.edges() as f64, ..UTMOST };
    let too_wide = || Err(Error::TooCostly { solver: Solver::SparseGth, states: chain.states() });
    let attempts: [&dyn Fn() -> Result<Solution, Error>; 7] = [
        &|| if width.powi(3) <= quick.work.min(1e10) { eliminate(quick) } else { too_wide() },
        &|| sweeps(Patience::Short),
        &|| {
            if chain.edges() <= 500_000 {
                eliminate(Budget { work: 1e10, ..UTMOST })
            } else {
                too_wide()
            }
        },
        &|| cycles(Patience::Short),
        &|| eliminate(UTMOST),
        &|| cycles(Patience::Long),
        &|| sweeps(Patience::Long),
    ];
    let mut closest = Error::TooCostly { solver: Solver::SparseGth, states: chain.states() };
    for attempt in attempts {
        match attempt() {
            Err(Error::TooCostly { .. }) => {}
            Err(failure @ Error::NotConverged { error, .. }) => {
                if !matches!(closest, Error::NotConverged { error: best, .. } if best <= error) {
                    closest = failure;
                }
            }
            done => return done,
        }
    }
    Err(closest)
}

/// The size of the largest breadth-first level: a cheap forecast of the largest front.
fn breadth(chain: &Chain, tail: Tail) -> f64 {
    let mut seen = vec![false; chain.states()];
    seen[0] = true;
    // The outside may lead everywhere, but adds only one state to each front.
    if let Tail::Needed { inside } = tail {
        seen[inside..].fill(true);
    }
    let (mut level, mut next) = (vec![0], Vec::new());
    let mut widest = 0;
    // Beyond this, no chain is eliminated first.
    while !level.is_empty() && widest < 4096 {
        widest = widest.max(level.len());
        let successors = level.drain(..).flat_map(|i: u32| chain.successors(i as usize));
        next.extend(successors.filter(|&&j| !std::mem::replace(&mut seen[j as usize], true)));
        std::mem::swap(&mut level, &mut next);
    }
    widest as f64
}
