//! Reducible chains.

use stochnet_ctmc::{ChainBuilder, Options, Solver, long_run};

use crate::models::{birth_death, explore};
use crate::{SOLVERS, assert_within, right_or_refused, solve};

#[test]
fn closed_classes_are_weighted_by_arrival() {
    let mut builder = ChainBuilder::new();
    let rows: [&[_]; 6] =
        [&[(1, 1.0), (2, 1.0)], &[(0, 1.0), (4, 1.0)], &[(3, 1.0)], &[(2, 3.0)], &[], &[(0, 1.0)]];
    rows.iter().for_each(|row| builder.push_row(row));
    let chain = builder.finish().unwrap();
    for solver in SOLVERS {
        let answer =
            long_run(&chain, &[(0, 0.75), (4, 0.25)], &Options::new().solver(solver)).unwrap();
        assert_within(&answer, &[0.0, 0.0, 0.375, 0.125, 0.5, 0.0], 0.0);
        assert_eq!([0, 1, 5].map(|i| answer.probabilities[i]), [0.0; 3]);
    }
}

#[test]
fn a_single_state_stays() {
    assert_eq!(solve(&birth_death(0, |_| (0.0, 0.0)), None).unwrap().probabilities, [1.0]);
}

#[test]
fn a_gambler_rarely_wins() {
    let chain = birth_death(600, |k| if k % 600 == 0 { (0.0, 0.0) } else { (1.0, 2.0) });
    let answer = long_run(&chain, &[(1, 1.0)], &Options::new()).unwrap();
    let mut exact = vec![0.0; 601];
    (exact[0], exact[600]) = (1.0, 0.5f64.powi(600));
    assert_within(&answer, &exact, 0.0);
}

#[test]
fn exits_beyond_the_range_of_floats_are_shared_rightly() {
    let (chain, _) = explore(0, |k: u32, emit| match k {
        0 => emit(1, 1.0),
        1..500 => [(k + 1, 1.0), (k - 1, 10.0)].into_iter().for_each(|(j, rate)| emit(j, rate)),
        500 => {
            [(499, 10.0), (501, 1.0), (502, 3.0)].into_iter().for_each(|(j, rate)| emit(j, rate))
        }
        _ => {}
    });
    let mut exact = vec![0.0; 503];
    (exact[501], exact[502]) = (0.25, 0.75);
    assert_within(&solve(&chain, None).unwrap(), &exact, 0.0);
    right_or_refused(&chain, Solver::GaussSeidel, &exact, 0.0);
    right_or_refused(&chain, Solver::Multilevel, &exact, 0.0);
}

#[test]
fn depth_needs_no_stack() {
    let answer = solve(&birth_death(2_000_000, |_| (3.0, 0.0)), None).unwrap();
    assert_eq!(answer.probabilities[2_000_000], 1.0);
}

#[test]
fn an_urn_ends_uniformly() {
    // Pólya's urn: every number of red draws is equally likely.
    let (chain, states) = explore((1u32, 1u32), |(red, blue), emit| {
        if red + blue < 401 {
            emit((red + 1, blue), red.into());
            emit((red, blue + 1), blue.into());
        }
    });
    let exact: Vec<f64> =
        states.iter().map(|(r, b)| if r + b == 401 { 1.0 / 400.0 } else { 0.0 }).collect();
    assert_within(&solve(&chain, None).unwrap(), &exact, 0.0);
}
