//! Delays too long for an interval to hold, and too short for time to pass.

use stochnet_core::answer::Provenance;
use stochnet_core::{Delay, Model, Net, Sampler, Target, Transition};
use stochnet_sim::{passage, steady, transient};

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

/// A delay of 1, or with a weight of `rare` beside it one of `long`.
fn mostly_one(rare: f64, long: f64) -> Delay {
    Delay::new("empirical").with_list("values", [1.0, long]).with_list("weights", [1.0, rare])
}

fn names_rare_values(provenance: &Provenance) -> bool {
    provenance.notes.iter().any(|note| note.contains("delay of `a` depends on rare long values"))
}

#[test]
fn a_long_value_that_no_run_draws_is_named_and_not_precise() {
    let mixture = Delay::new("mixture")
        .with_list("weights", [1.0, 1e-9])
        .with_delays("parts", [Delay::deterministic(1), Delay::deterministic(1e10)]);
    let phases = Delay::new("phase_type")
        .with_list("initial", [1.0 - 1e-9, 1e-9])
        .with_matrix("generator", [[-1.0, 0.0], [0.0, -1e-10]]);
    // Each has a mean of 11, and its draws have a mean of 1.
    for delay in [mixture, phases, mostly_one(1e-9, 1e10)] {
        let net = cycle(delay, Delay::new("exponential").with("rate", 1));
        let options = options(Sampler::Auto, 64).precision(0.5);
        let long_run = steady(&net, &options).unwrap().provenance;
        let arrival = passage(&net, &Target::from("B == 1"), &[], &options).unwrap().provenance;
        for provenance in [long_run, arrival] {
            assert!(names_rare_values(&provenance), "{:?}", provenance.notes);
            assert_eq!(provenance.simulation.unwrap().precision_reached, Some(false));
        }
    }
}

#[test]
fn a_long_value_is_not_named_if_it_is_common_or_adds_little() {
    let is_named = |delay| {
        let net = cycle(delay, Delay::new("exponential").with("rate", 1));
        names_rare_values(&steady(&net, &options(Sampler::Auto, 64)).unwrap().provenance)
    };
    assert!(!is_named(mostly_one(0.01, 50.0)));
    assert!(!is_named(mostly_one(1e-9, 100.0)));
    assert!(!is_named(Delay::new("lognormal").with("mu", 0).with("sigma", 1)));
}

#[test]
fn a_long_value_counts_only_up_to_the_time_that_is_asked_about() {
    let is_named = |rare: f64, time: f64| {
        let net = cycle(mostly_one(rare, 1e12), Delay::new("exponential").with("rate", 1));
        let options = options(Sampler::Auto, 20).accumulated(true);
        names_rare_values(&transient(&net, &[time], &options).unwrap().provenance)
    };
    // Of 10^4 draws about one is long. It adds 0.1 to a mean of 1, whose noise is 0.01.
    assert!(is_named(1e-4, 1000.0));
    assert!(!is_named(1e-9, 1000.0));
}
