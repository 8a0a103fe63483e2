//! The simulator as a user of this crate alone sees it.

mod attributes;
mod clocks;
mod coverage;
mod estimates;
mod families;
mod gauntlet;
mod kernels;
mod large_nets;
mod long_run;
mod markov;
mod marks;
mod reference;
mod refusals;
mod runaways;
mod tails;
mod token_gauntlet;
mod token_reference;
mod trajectories;
mod unseen;
mod whose_clock;

use stochnet_core::answer::Quantity;
use stochnet_core::{Options, Sampler};

const SAMPLERS: [Sampler; 3] = [Sampler::Direct, Sampler::FirstReaction, Sampler::NextReaction];

fn options(sampler: Sampler, runs: u64) -> Options {
    Options::new().sampler(sampler).runs(runs).seed(11)
}

/// Two half-widths are about four standard errors.
#[track_caller]
fn assert_covers(estimate: &Quantity, truth: f64) {
    let allowed = 2.0 * estimate.half_width.unwrap() + 1e-12 * truth.abs();
    assert!((estimate.mean - truth).abs() <= allowed, "{estimate:?} misses {truth}");
}
