//! Options, interruption and threads.

use std::ops::ControlFlow;

use stochnet_ctmc::{Error, Options, Progress, Solver, long_run};

use crate::models::{birth_death, explore, kanban, tandem, weakly_coupled, weakly_coupled_states};
use crate::{SOLVERS, assert_within, solve};

#[test]
fn bad_requests_are_refused() {
    let chain = birth_death(1, |_| (1.0, 1.0));
    let refusal = |initial: &[_], options| long_run(&chain, initial, &options).unwrap_err();
    let (start, options) = ([(0, 1.0)], Options::new());
    assert_eq!(refusal(&[], options), Error::InitialSum { sum: 0.0 });
    assert!(matches!(refusal(&[(2, 1.0)], options), Error::InvalidInitial { state: 2, .. }));
    assert!(matches!(refusal(&[(0, f64::NAN)], options), Error::InvalidInitial { state: 0, .. }));
    assert_eq!(refusal(&start, options.guess(&[1.0])), Error::InvalidGuess { states: 2 });
    assert_eq!(refusal(&start, options.tolerance(0.0)), Error::InvalidTolerance { tolerance: 0.0 });
    assert!(matches!(refusal(&start, options.tolerance(1e-20)), Error::ToleranceTooTight { .. }));
    let large = solve(&birth_death(100_000, |_| (1.0, 1.0)), Some(Solver::Gth));
    assert_eq!(large.unwrap_err(), Error::TooCostly { solver: Solver::Gth, states: 100_001 });
}

#[test]
fn every_solver_can_be_interrupted() {
    let (chain, _) = kanban(1);
    let stop = |_: &Progress| ControlFlow::Break(());
    for solver in SOLVERS {
        let options = Options::new().solver(solver).progress(&stop);
        assert_eq!(long_run(&chain, &[(0, 1.0)], &options), Err(Error::Interrupted), "{solver}");
    }
}

#[test]
fn threads_change_nothing() {
    let (chain, _) = weakly_coupled(5);
    for solver in SOLVERS {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| solve(&chain, Some(solver)))
        });
        assert_eq!(one, three);
    }
}

#[test]
fn a_deep_valley_in_the_plane_is_crossed_alike_on_any_threads() {
    // Two independent walks. The first has wells at both ends, and odds of 2^-2000 between them.
    let height = |(x, y): (i32, i32)| 40 * x.min(100 - x) + y;
    let (chain, states) = explore((0, 0), |(x, y), to| {
        for next in [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)] {
            if (0..=100).contains(&next.0) && (0..=100).contains(&next.1) {
                to(next, 0.5f64.powi((height(next) - height((x, y))).max(0)));
            }
        }
    });
    let weights = states.iter().map(|&state| 0.5f64.powi(height(state)));
    let total = 4.0 / (1.0 - 0.5f64.powi(40));
    let exact: Vec<f64> = weights.map(|weight| weight / total).collect();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solve(&chain, Some(Solver::SparseGth)).unwrap())
    });
    assert_within(&one, &exact, 1e-15);
    assert_eq!(one, three);
}

#[test]
fn a_misleading_guess_is_not_believed() {
    let (chain, exact) = weakly_coupled(4);
    // Right within each half of the chain, but the halves are given equal shares.
    let (_, states) = weakly_coupled_states(4);
    let guess: Vec<f64> =
        exact.iter().zip(states).map(|(p, (fast, _))| if fast { 3.0 * p } else { *p }).collect();
    for solver in [Solver::GaussSeidel, Solver::Multilevel] {
        match long_run(&chain, &[(0, 1.0)], &Options::new().solver(solver).guess(&guess)) {
            Ok(answer) => assert_within(&answer, &exact, 1e-14),
            Err(error) => {
                assert!(matches!(error, Error::NotConverged { solver: Solver::GaussSeidel, .. }))
            }
        }
    }
}

#[test]
fn iteration_counts() {
    let models = [
        ("kanban 2", kanban(2).0),
        ("tandem 15", tandem(15).0),
        ("weakly coupled 5", weakly_coupled(5).0),
    ];
    let counts = models.map(|(name, chain)| {
        let [sweeps, cycles] = [Solver::GaussSeidel, Solver::Multilevel].map(|solver| {
            solve(&chain, Some(solver)).ok().map(|answer| answer.accuracy.iterations)
        });
        format!("{name}: sweeps {sweeps:?}, cycles {cycles:?}")
    });
    insta::assert_snapshot!(counts.join("\n"));
}
