//! Simulation against the exact chain, on random nets.

use stochnet::exact::StateSpace;
use stochnet::{ErrorKind, Method, Options, Sampler};

use crate::random_nets::{self, PLACES, TOKENS};

/// The mean of each place at `time`, by many small Euler steps on the chain.
fn exact_means(space: &StateSpace, time: f64) -> Vec<f64> {
    const STEPS: usize = 4000;
    let mut now = vec![0.0; space.len()];
    space.initial().iter().for_each(|&(state, probability)| now[state] = probability);
    for _ in 0..STEPS {
        let before = now.clone();
        for (from, probability) in before.into_iter().enumerate() {
            for (to, rate) in space.chain().row(from) {
                let flow = probability * rate * time / STEPS as f64;
                (now[from], now[to]) = (now[from] - flow, now[to] + flow);
            }
        }
    }
    (0..PLACES)
        .map(|p| now.iter().enumerate().map(|(s, x)| x * space.marking(s)[p] as f64).sum())
        .collect()
}

#[test]
fn every_sampler_agrees_with_the_chain_and_conserves_tokens() {
    let mut scores = Vec::new();
    for seed in 0..210 {
        let net = random_nets::markov(seed).build().unwrap();
        let space = match StateSpace::explore(&net, &Options::new()) {
            Err(error) if matches!(error.kind(), ErrorKind::TimelessTrap { .. }) => continue,
            space => space.unwrap(),
        };
        let sampler =
            [Sampler::Direct, Sampler::FirstReaction, Sampler::NextReaction][seed as usize % 3];
        let options =
            Options::new().method(Method::Simulate).sampler(sampler).runs(10_000).seed(seed);
        let answer = stochnet::transient(&net, &[0.8], &options).unwrap();
        assert_eq!(
            (answer.measures["total"].mean[0], answer.measures["total"].at(0).sd),
            (TOKENS as f64, Some(0.0))
        );
        for (estimate, truth) in
            answer.places.values().map(|series| series.at(0)).zip(exact_means(&space, 0.8))
        {
            let (gap, error) = (estimate.mean - truth, estimate.half_width.unwrap() / 1.96);
            assert!(gap.abs() <= 4.0 * error + 5e-4, "net {seed}: {estimate:?} misses {truth}");
            scores.extend((error > 1e-3).then(|| (gap / error).powi(2)));
        }
    }
    // A small bias everywhere would show in the mean square of the standardised gaps.
    let mean_square = scores.iter().sum::<f64>() / scores.len() as f64;
    assert!(
        scores.len() > 500 && (0.75..1.25).contains(&mean_square),
        "{mean_square} over {}",
        scores.len()
    );
}
