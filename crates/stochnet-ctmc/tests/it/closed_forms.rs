//! Irreducible chains whose answers are known.

use stochnet_ctmc::Solver;

use crate::models::{birth_death, explore, kanban, tandem, weakly_coupled};
use crate::{assert_within, right_or_refused, solve};

#[test]
fn probabilities_may_span_thousands_of_orders() {
    let mut exact: Vec<f64> = (0..=5000).map(|k| 0.9 * 0.1f64.powi(k)).collect();
    for rates in [(1.0, 10.0), (10.0, 1.0)] {
        let chain = birth_death(5000, |_| rates);
        assert_within(&solve(&chain, None).unwrap(), &exact, 1e-13);
        right_or_refused(&chain, Solver::GaussSeidel, &exact, 1e-13);
        exact.reverse();
    }
}

#[test]
fn a_long_walk_is_uniform() {
    let answer = solve(&birth_death(200_000, |_| (1.0, 1.0)), None).unwrap();
    assert_within(&answer, &vec![1.0 / 200_001.0; 200_001], 1e-15);
}

#[test]
fn a_weak_link_fools_no_method() {
    let (chain, exact) = weakly_coupled(7);
    for solver in [None, Some(Solver::SparseGth), Some(Solver::Multilevel)] {
        assert_within(&solve(&chain, solver).unwrap(), &exact, 1e-14);
    }
    right_or_refused(&chain, Solver::GaussSeidel, &exact, 1e-14);
}

#[test]
fn a_valley_fools_no_method() {
    // Wells at both ends. One faster step at the bottom makes the right one three times as likely.
    for half in [12, 40, 400] {
        let top = 2 * half + 1;
        let chain = birth_death(top, |k| match k {
            _ if k == half => (3.0, 8.0),
            _ if k < half => (1.0, 8.0),
            _ => (8.0, 1.0),
        });
        let weight =
            |k: u32| 0.125f64.powi(k.min(top - k) as i32) * if k > half { 3.0 } else { 1.0 };
        let total: f64 = (0..=top).map(weight).sum();
        let exact: Vec<f64> = (0..=top).map(|k| weight(k) / total).collect();
        for solver in [None, Some(Solver::Gth), Some(Solver::SparseGth), Some(Solver::Multilevel)] {
            assert_within(&solve(&chain, solver).unwrap(), &exact, 1e-14);
        }
        right_or_refused(&chain, Solver::GaussSeidel, &exact, 1e-14);
    }
}

#[test]
fn a_cycle_against_the_sweep_is_solved() {
    for n in [2, 3, 6, 11, 21] {
        let mut builder = stochnet_ctmc::ChainBuilder::new();
        (0..n).for_each(|k| builder.push_row(&[((k + n - 1) % n, 1.0 / f64::from(k + 1))]));
        let chain = builder.finish().unwrap();
        let exact: Vec<f64> = (1..=n).map(|k| f64::from(2 * k) / f64::from(n * (n + 1))).collect();
        assert_within(&solve(&chain, None).unwrap(), &exact, 1e-15);
        right_or_refused(&chain, Solver::GaussSeidel, &exact, 1e-15);
        right_or_refused(&chain, Solver::Multilevel, &exact, 1e-15);
    }
}

#[test]
fn rates_may_span_the_floats() {
    let (chain, _) = explore(0, |k, emit| emit((k + 1) % 3, [1e-300, 1e300, 1e-290][k]));
    let exact = [1.0 / (1.0 + 1e-10), 0.0, 1e-10 / (1.0 + 1e-10)];
    assert_within(&solve(&chain, None).unwrap(), &exact, 1e-15);
    right_or_refused(&chain, Solver::GaussSeidel, &exact, 1e-15);
    right_or_refused(&chain, Solver::Multilevel, &exact, 1e-15);
}

#[test]
fn kanban_has_its_published_throughput() {
    let (chain, states) = kanban(3);
    let answer = solve(&chain, None).unwrap();
    let entering = states.iter().zip(&answer.probabilities).filter(|(state, _)| state[0][0] > 0);
    assert!((entering.map(|(_, p)| p).sum::<f64>() - 0.23307).abs() < 5e-6);
    assert_eq!(answer.accuracy.solver, Solver::GaussSeidel);
    assert!(answer.accuracy.iterations <= 160, "{:?}", answer.accuracy);
}

#[test]
fn tandem_queues_agree_with_elimination() {
    let (chain, _) = tandem(31);
    let exact = solve(&chain, Some(Solver::SparseGth)).unwrap().probabilities;
    for solver in [Solver::GaussSeidel, Solver::Multilevel] {
        assert_within(&solve(&chain, Some(solver)).unwrap(), &exact, 1e-13);
    }
}

#[test]
fn a_large_weakly_coupled_chain_goes_to_aggregation() {
    let (chain, exact) = weakly_coupled(26);
    let answer = solve(&chain, None).unwrap();
    assert_within(&answer, &exact, 1e-14);
    assert_eq!(answer.accuracy.solver, Solver::Multilevel);
    assert!(answer.accuracy.iterations <= 72, "{:?}", answer.accuracy);
}
