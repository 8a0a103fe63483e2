//! The crate as its users see it.

mod absorption;
mod chain;
mod closed_forms;
mod control;
mod matrices;
mod models;
mod passage;
mod random;
mod transient;
mod work_limit;

use stochnet_ctmc::{Chain, Error, LongRun, Options, Solver, long_run};

const SOLVERS: [Solver; 4] =
    [Solver::Gth, Solver::SparseGth, Solver::GaussSeidel, Solver::Multilevel];

fn solve(chain: &Chain, solver: Option<Solver>) -> Result<LongRun, Error> {
    long_run(
        chain,
        &[(0, 1.0)],
        &solver.map_or(Options::new(), |solver| Options::new().solver(solver)),
    )
}

/// Holds the answer to its reported error, plus `slack` for the rounding in `exact`.
#[track_caller]
fn assert_within(answer: &LongRun, exact: &[f64], slack: f64) {
    assert!(answer.accuracy.error <= 1e-9);
    assert_eq!(answer.probabilities.len(), exact.len());
    for (state, (p, q)) in answer.probabilities.iter().zip(exact).enumerate() {
        let allowed = (answer.accuracy.error + slack) * q.max(1e-280);
        let allowed = if *q < 1e-280 { 1e-280 } else { allowed };
        assert!((p - q).abs() <= allowed, "state {state}: {p:e}, not {q:e}; {:?}", answer.accuracy);
    }
}

/// A forced iterative method may refuse, but may not be wrong. Returns whether it answered.
#[track_caller]
fn right_or_refused(chain: &Chain, solver: Solver, exact: &[f64], slack: f64) -> bool {
    match solve(chain, Some(solver)) {
        Ok(answer) => assert_within(&answer, exact, slack),
        Err(Error::NotConverged { .. }) => return false,
        Err(other) => panic!("{solver}: {other}"),
    }
    true
}
