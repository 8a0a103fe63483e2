//! Measures taken at firings, against closed forms.

use stochnet_core::answer::Quantity;
use stochnet_core::{Model, Options, Transition};

fn covers(found: &Quantity, truth: f64, widths: f64) -> bool {
    (found.mean - truth).abs() <= widths * found.half_width.unwrap()
}

/// Three atoms, each of which decays at rate 1.
fn decay() -> Model {
    let model =
        Model::new("Decay").place("A", 3).transition(Transition::mass_action("decay", "A ->", 1));
    model.measure_at("age", "decay", "time")
}

/// M/M/1 at load 1/2. Arrivals see the time average: mean 1 and variance 2.
fn queue(value: &str) -> Model {
    let model = Model::new("Queue")
        .place("Q", 0)
        .transition(Transition::exponential("arrive", "-> Q", 0.5))
        .transition(Transition::exponential("serve", "Q ->", 1));
    model.measure_at("seen", "arrive", value)
}

#[test]
fn transient_intervals_cover_the_mean_of_the_firings_so_far() {
    let net = decay().build().unwrap();
    // An exponential time, given that it is at most 1.
    let truth = 1.0 - 1.0 / 1f64.exp_m1();
    let hits = (0..400).filter(|&seed| {
        let options = Options::new().runs(100).seed(seed).accumulated(seed % 2 == 0);
        let answer = stochnet_sim::transient(&net, &[1.0, 0.0], &options).unwrap();
        assert!(answer.measures["age"].mean[1].is_nan());
        assert!(answer.provenance.notes[0].contains("no run had fired `decay`"));
        covers(&answer.measures["age"].at(0), truth, 1.0)
    });
    assert!((368..=392).contains(&hits.count()));
}

#[test]
fn a_net_that_dies_is_averaged_over_all_its_firings() {
    let options = Options::new().precision(0.01).seed(1);
    let answer = stochnet_sim::steady(&decay().build().unwrap(), &options).unwrap();
    let age = &answer.measures["age"];
    assert!(covers(age, 1.0, 1.6) && age.half_width.unwrap() <= 0.01 * age.mean, "{age:?}");
    assert!((age.sd.unwrap() - 1.0).abs() < 0.03);
    assert!(answer.provenance.notes.concat().contains("over all firings"));
}

#[test]
fn the_long_run_leaves_out_the_warm_up() {
    let options = Options::new().precision(0.01).seed(2);
    let answer = stochnet_sim::steady(&queue("Q").build().unwrap(), &options).unwrap();
    let seen = &answer.measures["seen"];
    assert!(covers(seen, 1.0, 1.6) && seen.half_width.unwrap() <= 0.01 * seen.mean, "{seen:?}");
    assert!((seen.sd.unwrap() - 2f64.sqrt()).abs() < 0.03);
}

#[test]
fn a_value_that_keeps_growing_has_no_long_run() {
    let options = Options::new().seed(3).max_firings(200_000);
    let error = stochnet_sim::steady(&queue("time").build().unwrap(), &options).unwrap_err();
    assert!(error.to_string().contains("still drifting: `seen`"), "{error}");
}

#[test]
fn throughput_at_an_instant_is_left_undefined() {
    let net = decay().measure("rate", "throughput(decay)").build().unwrap();
    let answer = stochnet_sim::transient(&net, &[1.0], &Options::new().runs(10).seed(4)).unwrap();
    assert!(answer.measures["rate"].mean[0].is_nan());
    assert!(answer.provenance.notes.concat().contains("--accumulated"));
}
