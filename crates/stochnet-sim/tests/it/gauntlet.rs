//! Each sampler against the plain simulator, on random nets with random laws and memory policies.

use std::ops::ControlFlow;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use stochnet_core::process::Stream;
use stochnet_core::{Delay, Memory, Model, Net, Sampler, Servers, Transition};
use stochnet_sim::Trajectories;

use crate::{SAMPLERS, options, reference};

const PLACES: usize = 4;
pub(crate) const TRANSITIONS: usize = 7;
pub(crate) const UNTIL: f64 = 3.137;
pub(crate) const RUNS: u64 = 1500;

fn random_delay(scale: &str, random: &mut Stream) -> Delay {
    let exponential = Delay::new("exponential").with("rate", format!("1 / {scale}"));
    let delays = [
        Delay::deterministic(scale),
        Delay::deterministic(format!("{scale} / 2")),
        Delay::new("empirical")
            .with_list("values", [format!("{scale} / 2"), format!("{scale} * 2")]),
        Delay::new("uniform").with("min", 0.1).with("max", format!("2 * {scale}")),
        Delay::new("weibull").with("shape", 3).with("scale", scale),
        Delay::new("weibull").with("shape", 0.6).with("scale", scale),
        Delay::new("gamma").with("mean", scale).with("sd", 0.4),
        Delay::new("lognormal").with("mean", scale).with("sd", 1),
        Delay::new("piecewise_hazard")
            .with_list("times", ["0", scale])
            .with_list("hazards", [1.5, 0.0]),
        Delay::new("mixture")
            .with_list("weights", [1, 1])
            .with_delays("parts", [Delay::deterministic(1), exponential.clone()]),
        exponential,
    ];
    delays.choose(random).unwrap().clone()
}

fn random_net(seed: u64) -> Net {
    let mut random = Stream::new(seed, 0);
    let mut model = (0..PLACES)
        .fold(Model::new("random"), |model, p| model.place(format!("P{p}"), [2, 1, 1, 0][p]));
    for t in 0..TRANSITIONS {
        let [a, b, c] = [(); 3].map(|()| format!("P{}", random.random_range(0..PLACES)));
        let arcs = match t {
            0..PLACES => format!("P{t} -> P{}", (t + 1) % PLACES),
            PLACES => format!("{a} + {b} -> {a} + {c}"),
            _ => format!("{a} -> {b}"),
        };
        let memory = *[Memory::Enabling, Memory::Age, Memory::Identical, Memory::Resample]
            .choose(&mut random)
            .unwrap();
        let varying = memory != Memory::Identical && random.random_bool(0.4);
        let scale = if varying { format!("if({c} > 1, 0.5, 1)") } else { "1".to_owned() };
        let transition = match random.random_range(0..8) {
            0 if t > 0 => Transition::immediate(format!("t{t}"), arcs).guard(format!("{c} > 1")),
            1 => Transition::exponential(format!("t{t}"), arcs, format!("0.5 + {c}")),
            _ => Transition::delayed(format!("t{t}"), arcs, random_delay(&scale, &mut random))
                .memory(memory),
        };
        let servers =
            [Servers::from(1), 2.into(), Servers::Infinite].choose(&mut random).unwrap().clone();
        let weight = if random.random_bool(0.3) { format!("1 + 3 * {b}") } else { "2".to_owned() };
        let transition =
            transition.servers(servers).priority(random.random_range(1..3)).weight(weight);
        model = model.transition(if random.random_bool(0.3) {
            transition.inhibitor(c, 2)
        } else {
            transition
        });
    }
    model.build().unwrap()
}

/// Who fires and when: each transition's count, and the time and winner of three of the firings.
fn features(firings: &[(f64, usize)]) -> Vec<f64> {
    let mut features: Vec<f64> =
        (0..TRANSITIONS).map(|t| firings.iter().filter(|f| f.1 == t).count() as f64).collect();
    for firing in [0, 2, 5].map(|k| firings.get(k).copied().unwrap_or((UNTIL, usize::MAX))) {
        features.push(firing.0);
        features.extend((0..TRANSITIONS).map(|t| f64::from(firing.1 == t)));
    }
    features
}

/// The mean of each feature, and the variance of that mean.
pub(crate) fn moments(runs: &[Vec<(f64, usize)>]) -> Vec<(f64, f64)> {
    let (rows, n): (Vec<Vec<f64>>, _) =
        (runs.iter().map(|run| features(run)).collect(), runs.len() as f64);
    let column = |k: usize| {
        let mean = rows.iter().map(|row| row[k]).sum::<f64>() / n;
        (mean, rows.iter().map(|row| (row[k] - mean).powi(2)).sum::<f64>() / n / n)
    };
    (0..rows[0].len()).map(column).collect()
}

fn sampled(net: &Net, sampler: Sampler, seed: u64) -> Vec<Vec<(f64, usize)>> {
    let mut runs = vec![Vec::new(); RUNS as usize];
    let trajectories =
        Trajectories::new(net, UNTIL, None, &options(sampler, RUNS).seed(seed)).unwrap();
    let done = trajectories.for_each(|row| {
        runs[row.run as usize]
            .extend(row.fired.iter().map(|&(transition, _)| (row.time, transition)));
        ControlFlow::Continue(())
    });
    done.map(|()| runs).unwrap()
}

/// The squared standardised gaps between each sampler and the reference.
fn scores(seed: u64) -> Vec<f64> {
    let (net, mut stream) = (random_net(seed), Stream::new(seed, 1));
    let Some(plain) =
        (0..RUNS).map(|_| reference::run(&net, UNTIL, &mut stream)).collect::<Option<Vec<_>>>()
    else {
        return Vec::new();
    };
    let expected = moments(&plain);
    let samplers = SAMPLERS.into_iter().chain([Sampler::Auto]);
    samplers.flat_map(|sampler| gaps(&net, sampler, seed, &expected)).collect()
}

/// The squared standardised gaps between one sampler and the `expected` moments, none of them large.
pub(crate) fn gaps(net: &Net, sampler: Sampler, seed: u64, expected: &[(f64, f64)]) -> Vec<f64> {
    let mut scores = Vec::new();
    let got = moments(&sampled(net, sampler, 1000 + seed));
    for (k, (got, expected)) in got.into_iter().zip(expected).enumerate() {
        let (gap, variance) = (got.0 - expected.0, got.1 + expected.1);
        assert!(
            gap.abs() <= 4.8 * variance.sqrt() + 1e-9,
            "net {seed}, {sampler}, feature {k}: {got:?}, not {expected:?}"
        );
        scores.extend((variance > 1e-5).then(|| gap * gap / variance));
    }
    scores
}

#[test]
fn every_sampler_fires_the_same_transitions_at_the_same_times() {
    let scores: Vec<f64> = (0..70).into_par_iter().flat_map(scores).collect();
    let mean_square = scores.iter().sum::<f64>() / scores.len() as f64;
    assert!(
        scores.len() > 3000 && (0.8..1.2).contains(&mean_square),
        "{mean_square} over {}",
        scores.len()
    );
}
