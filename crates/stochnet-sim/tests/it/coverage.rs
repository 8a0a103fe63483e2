//! Of 400 intervals at 95%, 92 to 98% must hold the truth.

use stochnet_core::Options;
use stochnet_core::answer::Quantity;
use stochnet_sim::{steady, transient};

use crate::long_run::{markov, queue};

#[track_caller]
fn assert_honest(truth: f64, estimate: impl Fn(Options) -> Quantity) {
    let covers = |&seed: &u64| {
        let quantity = estimate(Options::new().seed(seed));
        (quantity.mean - truth).abs() <= quantity.half_width.unwrap()
    };
    let covered = (0..400).filter(covers).count();
    println!("{covered} of 400");
    assert!((368..=392).contains(&covered), "{covered} of 400");
}

#[test]
fn a_transient_mean() {
    let net = markov(&[("N", 0)], &[("add", "-> N", 3.0)]).build().unwrap();
    assert_honest(6.0, |options| {
        transient(&net, &[2.0], &options.runs(200)).unwrap().places["N"].at(0)
    });
}

#[test]
fn a_probability_near_one_in_a_hundred() {
    let net = markov(&[("Up", 1)], &[("fail", "Up ->", 0.01)]).measure("down", "Up == 0");
    let net = net.build().unwrap();
    assert_honest(1.0 - (-0.01f64).exp(), |options| {
        transient(&net, &[1.0], &options.runs(2000)).unwrap().measures["down"].at(0)
    });
}

#[test]
fn a_queue_at_nine_tenths_load() {
    let net = queue(0.9, 1.0).build().unwrap();
    assert_honest(9.0, |options| {
        steady(&net, &options.runs(32).top(0)).unwrap().places["Queue"].clone()
    });
}
