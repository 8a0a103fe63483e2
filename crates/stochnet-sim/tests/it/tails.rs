//! Delays too long for an interval to hold, and too short for time to pass.

use stochnet_core::{Delay, Model, Net, Sampler, Target, Transition};
use stochnet_sim::{passage, steady};

use crate::options;

fn cycle(there: Delay, back: Delay) -> Net {
    (Model::new("cycle").place("A", 1).place("B", 0))
        .transition(Transition::delayed("a", "A -> B", there))
        .transition(Transition::delayed("b", "B -> A", back))
        .build()
        .unwrap()
}

fn pareto(shape: f64) -> Delay {
    Delay::new("pareto").with("shape", shape).with("scale", 1)
}

#[test]
fn heavy_tails_are_noted_and_light_ones_are_not() {
    let notes = |delay| {
        let (net, options) = (cycle(delay, Delay::deterministic(1)), options(Sampler::Auto, 2000));
        passage(&net, &Target::from("B == 1"), &[], &options).unwrap().provenance.notes.join("\n")
    };
    assert!(notes(pareto(0.8)).contains("`a` has an infinite mean"));
    assert!(notes(pareto(1.2)).contains("`a` has an infinite variance"));
    assert!(notes(Delay::new("lognormal").with("mu", 0).with("sigma", 4)).contains("dominates"));
    assert_eq!(notes(Delay::new("weibull").with("shape", 1).with("scale", 1)), "");
    let net = cycle(pareto(1.9), Delay::deterministic(1));
    let answer = steady(&net, &options(Sampler::Auto, 32)).unwrap();
    assert!(answer.provenance.notes.join("\n").contains("cannot be trusted"));
}

#[test]
fn a_long_run_in_which_no_time_passes_says_so() {
    let net = cycle(Delay::deterministic(0), Delay::deterministic(0));
    let error = steady(&net, &options(Sampler::Auto, 32));
    let message = error.unwrap_err().to_string();
    assert!(message.contains("`a`") && message.contains("no time passing"), "{message}");
}
