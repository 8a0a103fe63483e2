//! Distributions at given times: closed forms, and each method against the others.

use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stochnet_ctmc::TransientMethod::{Implicit, Squaring, Uniformisation};
use stochnet_ctmc::{
    Chain, ChainBuilder, Error, ErrorKind, Options, TransientAccuracy, TransientMethod, transient,
    transient_vectors,
};

type Answer = (Vec<Vec<f64>>, TransientAccuracy);

fn build(mut builder: ChainBuilder, n: u32, mut row: impl FnMut(u32) -> Vec<(u32, f64)>) -> Chain {
    (0..n).for_each(|i| builder.push_row(&row(i)));
    builder.finish().unwrap()
}

fn continuous(n: u32, row: impl FnMut(u32) -> Vec<(u32, f64)>) -> Chain {
    build(ChainBuilder::new(), n, row)
}

fn discrete(n: u32, row: impl FnMut(u32) -> Vec<(u32, f64)>) -> Chain {
    build(ChainBuilder::discrete(), n, row)
}

fn ask(
    chain: &Chain,
    times: &[f64],
    accumulated: bool,
    method: Option<TransientMethod>,
) -> Result<Answer, Error> {
    let options = method.map_or(Options::new(), |method| Options::new().transient_method(method));
    transient_vectors(chain, &[(0, 1.0)], times, accumulated, &options)
}

/// The errors that the relative part does not cover must add up to no more than the absolute one.
#[track_caller]
fn assert_near(got: &[f64], exact: &[f64], relative: f64, absolute: f64) {
    assert_eq!(got.len(), exact.len());
    assert!(got.iter().all(|p| *p >= 0.0));
    let excess: f64 =
        got.iter().zip(exact).map(|(p, q)| ((p - q).abs() - relative * q).max(0.0)).sum();
    assert!(excess <= absolute, "{excess:e} beyond {relative:e}, not {absolute:e}");
}

/// Holds an answer to its reported error, with a little slack for the closed form's rounding.
#[track_caller]
fn assert_exact(got: &[f64], accuracy: TransientAccuracy, exact: impl Fn(usize) -> f64) {
    assert!(accuracy.relative <= 1e-9 && accuracy.absolute <= 1e-9);
    let exact: Vec<f64> = (0..got.len()).map(exact).collect();
    assert_near(got, &exact, accuracy.relative + 1e-13, accuracy.absolute);
}

#[track_caller]
fn assert_agree(a: &Answer, b: &Answer, times: &[f64], accumulated: bool) {
    for ((p, q), &time) in a.0.iter().zip(&b.0).zip(times) {
        let absolute = (a.1.absolute + b.1.absolute) * if accumulated { time } else { 1.0 };
        assert_near(p, q, a.1.relative + b.1.relative, absolute);
    }
}

fn poisson(mean: f64, k: usize) -> f64 {
    (1..=k).fold((-mean).exp(), |p, j| p * mean / j as f64)
}

#[test]
fn every_method_matches_a_machine_that_fails_and_is_repaired() {
    let chain = continuous(2, |i| vec![(1 - i, [1.0, 9.0][i as usize])]);
    let times = [0.0, 0.1, 0.1, 1.0, 1000.0];
    for method in [Uniformisation, Squaring, Implicit] {
        let (at, accuracy) = ask(&chain, &times, false, Some(method)).unwrap();
        let (sums, error) = ask(&chain, &times, true, Some(method)).unwrap();
        assert_eq!(accuracy.method, method);
        for (k, t) in times.into_iter().enumerate() {
            let down = -0.1 * (-10.0 * t).exp_m1();
            assert_exact(&at[k], accuracy, |i| [1.0 - down, down][i]);
            let downtime = 0.1 * (t - down);
            assert_exact(&sums[k], error, |i| [t - downtime, downtime][i]);
        }
    }
}

#[test]
fn a_huge_chain_with_its_mass_in_few_slow_states_keeps_tiny_probabilities() {
    let n = 300_000;
    let chain = continuous(n, |i| vec![((i + 1) % n, if i < 1000 { 1.0 } else { 1e12 })]);
    let (at, accuracy) = ask(&chain, &[1e-7, 3.0, 50.0], false, None).unwrap();
    assert_eq!((accuracy.method, accuracy.kind), (Uniformisation, ErrorKind::Bound));
    assert!(accuracy.absolute < 1e-30 && accuracy.iterations < 1000);
    for (got, mean) in at.iter().zip([1e-7, 3.0, 50.0]) {
        assert_exact(got, accuracy, |k| if k < 1000 { poisson(mean, k) } else { 0.0 });
    }
}

#[test]
fn a_state_with_very_many_predecessors_keeps_the_bound() {
    let n = 100_000;
    let chain = continuous(n + 1, |i| match i {
        0 => (1..=n).map(|j| (j, 1.0 / f64::from(n))).collect(),
        _ => vec![(0, 1.0)],
    });
    let (at, accuracy) = ask(&chain, &[2.0], false, None).unwrap();
    assert!(accuracy.kind == ErrorKind::Bound && accuracy.relative < 1e-12);
    let away = -0.5 * (-4.0_f64).exp_m1();
    assert_exact(&at[0], accuracy, |i| if i == 0 { 1.0 - away } else { away / f64::from(n) });
}

#[test]
fn a_repairable_pair_fails_rarely_over_a_long_mission() {
    let (fail, repair, t) = (1e-6, 1000.0, 1e9);
    let rows = [vec![(1, 2.0 * fail)], vec![(0, repair), (2, fail)], vec![]];
    let chain = continuous(3, |i| rows[i as usize].clone());
    // The decay rates are the roots of x^2 - sum x + product.
    let (sum, product): (f64, f64) = (3.0 * fail + repair, 2.0 * fail * fail);
    let fast = (sum + (sum * sum - 4.0 * product).sqrt()) / 2.0;
    let slow = product / fast;
    let exact = (-fast * (-slow * t).exp_m1() - slow) / (fast - slow);
    for method in [None, Some(Implicit)] {
        let (at, accuracy) = ask(&chain, &[t], false, method).unwrap();
        assert!((at[0][2] / exact - 1.0).abs() <= accuracy.relative && accuracy.absolute < 1e-30);
    }
    assert!(matches!(ask(&chain, &[t], false, Some(Uniformisation)), Err(Error::TooStiff { .. })));
}

/// A fast cycle of three phases beside a counter that rises at `drift`, and may wrap round.
fn drifting(levels: u32, drift: f64, wraps: bool, builder: ChainBuilder) -> Chain {
    build(builder, 3 * levels, |i| {
        let mut row = vec![(i / 3 * 3 + (i + 1) % 3, 0.5), (i, 0.5 - drift)];
        row.push((if wraps || i + 3 < 3 * levels { (i + 3) % (3 * levels) } else { i }, drift));
        row
    })
}

#[test]
fn a_slow_drift_under_a_fast_part_is_followed() {
    for wraps in [false, true] {
        let chain = drifting(1200, 1e-9, wraps, ChainBuilder::new());
        let (at, accuracy) = ask(&chain, &[1e9, 5e9], false, None).unwrap();
        assert_eq!(accuracy.method, Implicit);
        assert!(wraps || accuracy.absolute <= 1e-30, "{accuracy:?}");
        assert_exact(&at[0], accuracy, |i| poisson(1.0, i / 3) / 3.0);
        assert_exact(&at[1], accuracy, |i| poisson(5.0, i / 3) / 3.0);
    }
}

#[test]
fn a_long_random_walk_matches_its_cosine_series() {
    let (n, t) = (20_001, 1e8);
    let chain = continuous(n, |i| vec![(i.saturating_sub(1), 1.0), ((i + 1).min(n - 1), 1.0)]);
    let (at, accuracy) = ask(&chain, &[t], false, None).unwrap();
    assert_exact(&at[0], accuracy, |i| {
        let mode = |k: u32| {
            let angle = std::f64::consts::PI * f64::from(k) / f64::from(2 * n);
            let decay = (-4.0 * angle.sin().powi(2) * t).exp();
            2.0 * decay * angle.cos() * (angle * (2 * i + 1) as f64).cos()
        };
        (1.0 + (1..20).map(mode).sum::<f64>()) / f64::from(n)
    });
}

#[test]
fn early_and_late_times_may_take_different_methods() {
    let chain = drifting(1200, 1e-9, false, ChainBuilder::discrete());
    let (at, accuracy) = ask(&chain, &[1.0, 1e15], false, None).unwrap();
    assert_eq!(accuracy.method, Implicit);
    assert_exact(&at[0], accuracy, |i| *[0.5 - 1e-9, 0.5, 0.0, 1e-9].get(i).unwrap_or(&0.0));
    assert_exact(&at[1], accuracy, |i| f64::from(i >= 3597) / 3.0);
}

#[test]
fn long_steps_do_not_flatten_a_wave() {
    // After hundreds of turns the mass is still uneven, though every long step evens it out.
    let n = 150;
    let chain = continuous(n, |i| vec![((i + 1) % n, 1.0)]);
    let times = [15_000.0];
    let exact = ask(&chain, &times, false, Some(Uniformisation)).unwrap();
    assert!(exact.0[0].iter().any(|p| (p * f64::from(n) - 1.0).abs() > 1e-6));
    for method in [Squaring, Implicit] {
        assert_agree(&ask(&chain, &times, false, Some(method)).unwrap(), &exact, &times, false);
    }
}

#[test]
fn a_settled_chain_is_answered_from_the_long_run() {
    let chain = continuous(2, |i| vec![(1 - i, [1.0, 9.0][i as usize])]);
    let (sums, accuracy) = ask(&chain, &[1e4, 1e200], true, Some(Uniformisation)).unwrap();
    assert!(accuracy.iterations < 1000);
    assert_exact(&sums[0], accuracy, |i| [9000.01, 999.99][i]);
    assert_exact(&sums[1], accuracy, |i| [9e199, 1e199][i]);
}

#[test]
fn periodic_chains_keep_their_phase() {
    for (n, method) in [(7, Squaring), (7, Uniformisation), (5003, Uniformisation)] {
        let chain = discrete(n, |i| vec![((i + 1) % n, 1.0)]);
        let steps = [0, 5, 1_000_000_000_003_usize];
        let times = steps.map(|t| t as f64);
        let (at, accuracy) = ask(&chain, &times, false, Some(method)).unwrap();
        let (sums, error) = ask(&chain, &times, true, Some(method)).unwrap();
        let n = n as usize;
        for (k, t) in steps.into_iter().enumerate() {
            assert_exact(&at[k], accuracy, |i| f64::from(i == t % n));
            let visits: Vec<f64> =
                (0..n).map(|i| (t / n + usize::from(i < t % n)) as f64).collect();
            assert_near(&sums[k], &visits, error.relative.min(1e-13), 0.0);
        }
    }
}

#[test]
fn an_alternating_chain_that_rarely_rests_is_not_averaged() {
    let chain = discrete(2, |i| vec![(1 - i, 1.0 - 1e-12), (i, 1e-12)]);
    let (at, accuracy) = ask(&chain, &[1e12], false, None).unwrap();
    let memory = (1e12 * (-2e-12_f64).ln_1p()).exp();
    assert_exact(&at[0], accuracy, |i| [1.0 + memory, 1.0 - memory][i] / 2.0);
    assert!(matches!(ask(&chain, &[1e12], false, Some(Implicit)), Err(Error::TooStiff { .. })));
}

#[test]
fn a_trillion_steps_with_rare_moves_are_binomial() {
    let (steps, p) = (1e12, 1e-11);
    for (levels, method) in [(80, Squaring), (1200, Implicit)] {
        let chain = drifting(levels, p, false, ChainBuilder::discrete());
        let (at, accuracy) = ask(&chain, &[steps], false, None).unwrap();
        assert_eq!(accuracy.method, method);
        let binomial = |k: usize| {
            let factor = |j: usize| (steps - j as f64) * p / (1.0 - p) / (j + 1) as f64;
            (0..k).map(factor).product::<f64>() * (steps * (-p).ln_1p()).exp()
        };
        assert_exact(&at[0], accuracy, |i| binomial(i / 3) / 3.0);
    }
}

/// Rates from 1e-14 to 1, on a graph that may be reducible and have absorbing states.
fn random_chain(seed: u64) -> Chain {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = rng.random_range(1..40);
    let builder =
        if seed.is_multiple_of(3) { ChainBuilder::discrete() } else { ChainBuilder::new() };
    build(builder, n, |i| {
        let edges = rng.random_range(u32::from(seed.is_multiple_of(2) || i == 0)..5);
        let edge = |_| (rng.random_range(0..n), 0.2 * 10f64.powf(rng.random_range(-14.0..0.0)));
        let mut row: Vec<_> = (0..edges).map(edge).collect();
        row.push((i, 1.0 - row.iter().map(|edge| edge.1).sum::<f64>()));
        row
    })
}

#[test]
fn the_methods_agree_on_random_chains() {
    for seed in 0..120 {
        let chain = random_chain(seed);
        let accumulated = seed % 5 < 2;
        let forced = |times: &[f64], method| {
            ask(&chain, times, accumulated, Some(method))
                .unwrap_or_else(|e| panic!("{seed}, {method}: {e}"))
        };
        let times = [0.0, 3001.0, 3002.0, 20_000.0];
        let bounded = forced(&times, Uniformisation);
        assert_agree(&forced(&times, Squaring), &bounded, &times, accumulated);
        assert_agree(&forced(&times, Implicit), &bounded, &times, accumulated);
        let times = [1e6, 3e9, 1e13, 7e15];
        assert_agree(&forced(&times, Implicit), &forced(&times, Squaring), &times, accumulated);
    }
}

#[test]
fn many_times_are_visited_in_order_until_the_caller_stops() {
    let chain = continuous(2, |i| vec![(1, 1.0 - f64::from(i))]);
    let times: Vec<f64> = (0..200).map(|k| f64::from(k) / 4.0).collect();
    for method in [Uniformisation, Squaring, Implicit] {
        let mut alive = Vec::new();
        let options = Options::new().transient_method(method);
        let accuracy = transient(&chain, &[(0, 1.0)], &times, false, &options, &mut |k, p| {
            assert_eq!(k, alive.len());
            alive.push(p[0]);
            if k == 149 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!(alive.len(), 150);
        assert_exact(&alive, accuracy.unwrap(), |k| (-times[k]).exp());
        let options = options.progress(&|_| ControlFlow::Break(()));
        assert_eq!(
            transient_vectors(&chain, &[(0, 1.0)], &times, false, &options),
            Err(Error::Interrupted)
        );
    }
}

#[test]
fn extreme_scales_are_answered() {
    for rate in [1e-290, 1e-30, 1e30, 1e290] {
        let chain = continuous(2, |i| vec![(1, rate * f64::from(1 - i))]);
        for method in [None, Some(Squaring), Some(Implicit)] {
            let (at, accuracy) = ask(&chain, &[2.0 / rate], false, method).unwrap();
            assert_exact(&at[0], accuracy, |i| [(-2.0_f64).exp(), -(-2.0_f64).exp_m1()][i]);
        }
        let (at, accuracy) = ask(&chain, &[f64::MAX], false, None).unwrap();
        assert_exact(&at[0], accuracy, |i| i as f64);
    }
}

#[test]
fn bad_questions_are_refused() {
    let chain = discrete(2, |i| vec![(1 - i, 1.0)]);
    for bad in [-1.0, 1.0, f64::NAN, f64::INFINITY] {
        let refusal = ask(&chain, &[2.0, bad], false, None);
        assert!(matches!(refusal, Err(Error::InvalidTime { index: 1, .. })));
    }
    assert_eq!(ask(&chain, &[0.5], false, None), Err(Error::FractionalSteps { time: 0.5 }));
    let tight =
        transient_vectors(&chain, &[(0, 1.0)], &[2.0], false, &Options::new().tolerance(1e-25));
    assert!(matches!(tight, Err(Error::ToleranceTooTight { .. })));
}
