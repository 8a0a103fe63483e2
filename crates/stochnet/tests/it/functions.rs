//! Functions, the normal delay and measures as targets, through each engine.

use stochnet::{Delay, Method, Model, Options, Transition};

/// Checks the mean time until the measure `empty` holds, exactly and by simulation.
fn assert_mean_passage(tokens: u32, leave: Transition, expected: f64) {
    let model = Model::new("drain").place("A", tokens).transition(leave).measure("empty", "A == 0");
    let net = model.build().unwrap();
    let mean =
        |options: Options| stochnet::passage(&net, "empty", &[], &options).unwrap().time.mean;
    assert!((mean(Options::new().method(Method::Exact)) / expected - 1.0).abs() < 1e-6);
    let simulated = mean(Options::new().method(Method::Simulate).runs(100_000).seed(1));
    assert!((simulated / expected - 1.0).abs() < 0.01, "{simulated}");
}

#[test]
fn functions_of_the_marking_set_the_rates() {
    // The rate is 1/2 + 0 + 1 with one token, and 1 + 1 + 1 with two.
    let rate = "sin(pi / (10 - 4 * A)) + log2(A) + round(A / 2)";
    assert_mean_passage(2, Transition::exponential("leave", "A ->", rate), 1.0 / 1.5 + 1.0 / 3.0);
}

#[test]
fn a_normal_delay_is_conditioned_on_being_positive() {
    // 1 + φ(1) / Φ(1), from tables of the normal law.
    let expected = 1.0 + 0.241_970_724_5 / 0.841_344_746_1;
    let delay = Delay::new("normal").with("mean", 1).with("sd", 1);
    assert_mean_passage(1, Transition::delayed("leave", "A ->", delay), expected);
}
