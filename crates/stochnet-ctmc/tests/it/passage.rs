//! First passages against closed forms.

use stochnet_ctmc::{Chain, ChainBuilder, Error, Options, Passage, passage, passage_cdf};

use crate::SOLVERS;
use crate::models::{birth_death, from_rows};

fn last(chain: &Chain) -> Vec<bool> {
    (0..chain.states()).map(|i| i + 1 == chain.states()).collect()
}

fn to_last(chain: &Chain, from: usize) -> Passage {
    passage(chain, &[(from, 1.0)], &last(chain), &Options::new()).unwrap()
}

/// Holds the answer to its errors, and the error of the deviation to `sd_tolerance`.
#[track_caller]
fn check(answer: &Passage, [probability, mean, variance]: [f64; 3], sd_tolerance: f64) {
    let Passage { sd, sd_error, accuracy, .. } = *answer;
    let error = accuracy.error + 1e-15;
    assert!(accuracy.error <= 1e-9);
    assert!(
        (answer.probability - probability).abs() <= error * probability,
        "{}",
        answer.probability
    );
    assert!((answer.mean - mean).abs() <= error * mean, "{}, not {mean}", answer.mean);
    let exact = variance.sqrt();
    assert!((sd - exact).abs() <= sd_error + 1e-15 * exact, "{sd} ± {sd_error}, not {exact}");
    assert!(sd_error <= sd_tolerance * exact, "{sd} ± {sd_error}");
}

#[test]
fn a_repairable_pair_lasts_5e14_hours() {
    let (l, m) = (1e-6, 1000.0);
    let chain = birth_death(2, |k| (f64::from(2 - k) * l, m));
    let mean = (3.0 * l + m) / (2.0 * l * l);
    check(&to_last(&chain, 0), [1.0, mean, mean * mean - 1.0 / (l * l)], 1e-12);
}

#[test]
fn a_reflected_walk_takes_quadratic_time() {
    let n = 200_000.0;
    let answer = to_last(&birth_death(200_000, |_| (1.0, 1.0)), 0);
    check(&answer, [1.0, 2.00001e10, n * (n + 1.0) * (n * n + n + 1.0) / 6.0], 1e-9);
}

#[test]
fn a_gambler_with_a_million_states() {
    let chain = birth_death(1_000_000, |k| if k == 0 { (0.0, 0.0) } else { (1.0, 1.0) });
    let answer = to_last(&chain, 1);
    // The Laplace transform is n sinh(x) / sinh(n x), where s = 2 cosh(x) - 2.
    let square = 1e12;
    let variance = (square - 1.0) * (2.0 * square + 7.0) / 180.0;
    check(&answer, [1e-6, (square - 1.0) / 6.0, variance], 2e-8);
    assert!((answer.ends[0] - 0.999_999).abs() <= answer.accuracy.error);
}

/// Given arrival, a walk against the drift looks like one with it.
#[test]
fn improbable_arrivals_keep_their_digits() {
    for n in [21, 250, 3000] {
        let walk = |up, down| birth_death(n, |k| if k == 0 { (0.0, 0.0) } else { (up, down) });
        let (against, with) = (to_last(&walk(1.0, 10.0), 1), to_last(&walk(10.0, 1.0), 1));
        let mean = (f64::from(n) - 11.0 / 9.0) / 9.0;
        check(&against, [9.0 * 10f64.powf(-f64::from(n)), mean, with.sd.powi(2)], 1e-7);
    }
}

#[test]
fn every_method_gives_the_moments() {
    let chain = birth_death(12, |k| if k == 0 { (0.0, 0.0) } else { (1.0, 1.0) });
    for solver in SOLVERS {
        let answer = passage(&chain, &[(1, 1.0)], &last(&chain), &Options::new().solver(solver));
        check(&answer.unwrap(), [1.0 / 12.0, 143.0 / 6.0, 143.0 * 295.0 / 180.0], 1e-8);
    }
}

#[test]
fn a_long_erlang_keeps_its_deviation() {
    let chain = birth_death(300_000, |_| (3.0, 0.0));
    check(&to_last(&chain, 0), [1.0, 1e5, 3e5 / 9.0], 1e-12);
}

#[test]
fn nearly_fixed_numbers_of_steps_keep_their_deviation() {
    let steps = |row: &dyn Fn(u32) -> Vec<(u32, f64)>| {
        let rows = (0..1000).map(row).chain([Vec::new()]);
        to_last(&from_rows(ChainBuilder::discrete(), rows), 0)
    };
    check(&steps(&|i| vec![(i + 1, 1.0)]), [1.0, 1000.0, 0.0], 0.0);
    check(&steps(&|i| vec![(i + 1, 1.0), (i, 1e-30)]), [1.0, 1000.0, 1e-27], 1e-12);
    // Every other step may be skipped.
    let skip = |i| if i % 2 == 0 { vec![(i + 1, 1.0), (i + 2, 1e-20)] } else { vec![(i + 1, 1.0)] };
    check(&steps(&skip), [1.0, 1000.0, 5e-18], 1e-8);
    // A rare step back costs two more.
    let back = |i: u32| vec![(i + 1, 1.0), (i.saturating_sub(1), if i > 0 { 1e-20 } else { 0.0 })];
    check(&steps(&back), [1.0, 1000.0, 4.0 * 999e-20], 1e-7);
}

#[test]
fn paths_of_equal_length_state_their_doubt() {
    let rows = [vec![(1, 0.3), (2, 0.7)], vec![(3, 1.0)], vec![(3, 1.0)], vec![]];
    let answer = to_last(&from_rows(ChainBuilder::discrete(), rows), 0);
    assert!(answer.sd <= answer.sd_error && answer.sd_error < 1e-13, "{answer:?}");
}

#[test]
fn starts_in_the_target_and_traps() {
    // State 0 leads to a closed pair, a deadlock and the target, whose row does not count.
    let rows = [
        vec![(1, 1.0), (3, 1.0), (4, 2.0)],
        vec![(2, 1.0)],
        vec![(1, 1.0)],
        vec![],
        vec![(0, 9.0)],
    ];
    let chain = from_rows(ChainBuilder::new(), rows);
    check(&to_last(&chain, 4), [1.0, 0.0, 0.0], 0.0);
    let mixed = passage(&chain, &[(0, 0.5), (4, 0.5)], &last(&chain), &Options::new()).unwrap();
    check(&mixed, [0.75, 1.0 / 12.0, 1.0 / 24.0 - 1.0 / 144.0], 1e-12);
    assert_eq!(mixed.ends, [0.0, 0.0, 0.0, 0.125, 0.75]);
    let never = to_last(&chain, 1);
    assert!(never.probability == 0.0 && never.mean.is_nan() && never.sd.is_nan());
}

#[test]
fn a_geometric_time_and_its_distribution() {
    let chain = from_rows(ChainBuilder::discrete(), [vec![(1, 0.25)], vec![(0, 1.0)]]);
    check(&to_last(&chain, 0), [1.0, 4.0, 12.0], 1e-12);
    let times = [0.0, 1.0, 7.0];
    let (cdf, error) =
        passage_cdf(&chain, &[(0, 1.0)], &last(&chain), &times, &Options::new()).unwrap();
    for (p, t) in cdf.iter().zip(times) {
        assert!((p - (1.0 - 0.75f64.powf(t))).abs() <= error.relative * p + error.absolute);
    }
}

#[test]
fn a_distribution_ignores_returns_from_the_target() {
    let chain = birth_death(1, |_| (1e-12, 5.0));
    let times = [1.0, 1e12];
    let (cdf, error) =
        passage_cdf(&chain, &[(0, 1.0)], &last(&chain), &times, &Options::new()).unwrap();
    for (p, t) in cdf.iter().zip(times) {
        assert!((p + (-1e-12 * t).exp_m1()).abs() <= error.relative * p + error.absolute);
    }
}

#[test]
fn bad_targets_and_endless_times_are_errors() {
    let chain = birth_death(400, |_| (1.0, 10.0));
    let to = |target: &[bool]| passage(&chain, &[(0, 1.0)], target, &Options::new()).unwrap_err();
    assert_eq!(to(&[true]), Error::InvalidTarget { length: 1, states: 401 });
    assert_eq!(to(&last(&chain)), Error::TimeOverflow);
}
