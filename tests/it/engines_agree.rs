//! Simulation against the exact engine, on random nets.

use stochnet::answer::Quantity;
use stochnet::{ErrorKind, Method, Model, Net, Options, Result, Sampler};

use crate::random_nets::{self, TOKENS};

/// Each estimate must be near the truth, and the standardised gaps must have a mean square near 1,
/// which a small bias everywhere would spoil.
fn compare(
    nets: u64,
    model: fn(u64) -> Model,
    runs: u64,
    ask: impl Fn(&Net, &Options) -> Result<Vec<Quantity>>,
) {
    let mut scores = Vec::new();
    for seed in 0..nets {
        let net = model(seed).build().unwrap();
        let exact = match ask(&net, &Options::new().method(Method::Exact)) {
            Err(error) if matches!(error.kind(), ErrorKind::TimelessTrap { .. }) => continue,
            // Some nets that keep their tokens apart have no expansion. The count of scores shows that few do.
            Err(error)
                if matches!(error.kind(), ErrorKind::NotApplicable { .. })
                    && net.follows_tokens() =>
            {
                continue;
            }
            exact => exact.unwrap_or_else(|error| panic!("net {seed}: {error}")),
        };
        let sampler =
            [Sampler::Direct, Sampler::FirstReaction, Sampler::NextReaction][seed as usize % 3];
        let simulated = ask(
            &net,
            &Options::new().method(Method::Simulate).sampler(sampler).runs(runs).seed(seed),
        );
        for (estimate, truth) in simulated.unwrap().iter().zip(exact) {
            let (gap, error) = (estimate.mean - truth.mean, estimate.half_width.unwrap() / 1.96);
            assert!(gap.abs() <= 4.2 * error + 5e-4, "net {seed}: {estimate:?} misses {truth:?}");
            scores.extend((error > 1e-3).then(|| (gap / error).powi(2)));
        }
    }
    // The places of one net are correlated, so each net counts as one or two independent scores.
    let (mean_square, noise) =
        (scores.iter().sum::<f64>() / scores.len() as f64, 3.6 / (nets as f64).sqrt());
    assert!(
        scores.len() as u64 > 2 * nets && (mean_square - 1.0).abs() < noise,
        "{mean_square} over {}",
        scores.len()
    );
}

fn places_at_a_time(net: &Net, options: &Options) -> Result<Vec<Quantity>> {
    let answer = stochnet::transient(net, &[if net.is_markov() { 0.8 } else { 2.0 }], options)?;
    let total = answer.measures["total"].at(0);
    assert!(
        (total.mean - TOKENS as f64).abs() < 1e-9 && total.sd == Some(0.0),
        "tokens are conserved: {total:?}"
    );
    Ok(answer.places.values().map(|series| series.at(0)).collect())
}

#[test]
fn markov_nets() {
    compare(210, random_nets::markov, 10_000, places_at_a_time);
}

#[test]
fn phase_expansions() {
    compare(60, random_nets::phased, 5000, places_at_a_time);
}

#[test]
fn phase_expansions_of_tokens_with_their_own_clocks() {
    compare(120, random_nets::phased_tokens, 5000, places_at_a_time);
}

fn long_run(net: &Net, options: &Options) -> Result<Vec<Quantity>> {
    let answer = stochnet::steady(net, options)?;
    Ok(answer.places.into_values().chain(answer.throughput.into_values()).collect())
}

#[test]
fn regenerative_nets() {
    compare(30, random_nets::regenerative, 64, long_run);
}

#[test]
fn regenerative_nets_whose_servers_lose_their_tokens() {
    compare(
        15,
        |seed| random_nets::with_takes(random_nets::regenerative(seed), seed),
        64,
        long_run,
    );
}

#[test]
fn discrete_nets_after_some_steps() {
    compare(60, random_nets::discrete, 5000, |net, options| {
        let answer = stochnet::transient(net, &[3.0], options)?;
        Ok(answer.places.values().chain([&answer.measures["flow"]]).map(|s| s.at(0)).collect())
    });
}

#[test]
fn discrete_nets_in_the_long_run() {
    compare(6, random_nets::discrete, 64, long_run);
}

#[test]
fn accumulated_firings_include_those_at_time_zero() {
    let counted = |seed| {
        let all: Vec<String> = (0..10).map(|t| format!("throughput(t{t})")).collect();
        random_nets::markov(seed).measure("firings", format!("3 + {}", all.join(" + ")))
    };
    compare(40, counted, 2000, |net, options| {
        let answer =
            stochnet::transient(net, &[0.0, 0.1, 0.3, 1.0], &options.clone().accumulated(true))?;
        Ok((0..4).map(|time| answer.measures["firings"].at(time)).collect())
    });
}
