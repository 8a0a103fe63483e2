//! Phase expansion where tokens carry their clocks, or a delay's phases vary, against closed forms.

use stochnet_core::{Delay, Model, Options, Place, Servers, Set, Take, Transition};
use stochnet_gspn::{steady, transient};

fn erlang(phases: &str, rate: &str) -> Delay {
    Delay::new("erlang").with("phases", phases).with("rate", rate)
}

fn mean_at(model: &Model, place: &str, time: f64) -> f64 {
    transient(&model.build().unwrap(), &[time], &Options::new()).unwrap().places[place].mean[0]
}

#[track_caller]
fn assert_near(value: f64, truth: f64) {
    assert!((value / truth - 1.0).abs() < 1e-8, "{value} is not {truth}");
}

#[test]
fn a_patient_stays_for_the_least_of_two_own_times() {
    // The integrals of (1 + t) e^-t times e^-t, and times (1 + t) e^-t.
    let exponential = Transition::exponential("die", "H ->", 1).servers(Servers::Infinite);
    let phased = Transition::delayed("die", "H ->", erlang("2", "1")).servers(Servers::Infinite);
    let cases = [
        (Take::First, exponential, 0.75),
        (Take::Random, Transition::mass_action("die", "H ->", 1), 0.75),
        (Take::Last, phased, 1.25),
    ];
    for (take, die, stay) in cases {
        let discharge = Transition::delayed("discharge", "H ->", erlang("2", "1"));
        let net = Model::new("")
            .place_with(Place::new("H", 0).take(take).capacity(12))
            .transition(Transition::exponential("admit", "-> H", 0.5))
            .transition(discharge.servers(Servers::Infinite))
            .transition(die)
            .build()
            .unwrap();
        assert_near(steady(&net, &Options::new()).unwrap().places["H"].mean, 0.5 * stay);
    }
}

#[test]
fn a_crowd_gets_more_room_for_its_clocks() {
    let model = Model::new("")
        .place_with(Place::new("H", 80).take(Take::Random))
        .transition(
            Transition::delayed("leave", "H ->", erlang("2", "1")).servers(Servers::Infinite),
        )
        .transition(Transition::mass_action("die", "H ->", 0.5));
    assert_near(mean_at(&model, "H", 1.0), 80.0 * 2.0 * (-1.5f64).exp());
}

#[test]
fn a_fixed_service_starts_over_when_its_customer_leaves() {
    // The first customer is there until min(1, X), and the second waits and then does the same.
    // A customer is served with probability 1/e if they get to start.
    let net = Model::new("")
        .place_with(Place::new("Queue", 2).take(Take::First))
        .place("Served", 0)
        .transition(
            Transition::delayed("serve", "Queue -> Served", Delay::deterministic(1)).servers(1),
        )
        .transition(Transition::exponential("quit", "Queue ->", 1).servers(Servers::Infinite))
        .build()
        .unwrap();
    let second_starts = 0.5 * (1.0 - (-2f64).exp()) + (-2f64).exp();
    let served = steady(&net, &Options::new()).unwrap().places["Served"].mean;
    assert_near(served, (1.0 + second_starts) * (-1f64).exp());
}

#[test]
fn a_delay_may_be_undefined_where_it_is_not_enabled() {
    let model = Model::new("")
        .place("Idle", 1)
        .place("Crew", 0)
        .transition(Transition::exponential("start", "Idle -> Crew", 1))
        .transition(Transition::delayed("work", "Crew ->", erlang("2 * Crew", "2 * Crew")));
    // The integral over s of e^-s (1 + 2 (1 - s)) e^(-2 (1 - s)).
    assert_near(mean_at(&model, "Crew", 1.0), 3.0 * (-1f64).exp() - 5.0 * (-2f64).exp());
}

#[test]
fn the_members_of_a_family_may_differ_in_phases() {
    let model = Model::new("")
        .with_set(Set::range("units", 3))
        .place_with(Place::new("P[i]", 1).over("i in units"))
        .transition(
            Transition::delayed("t[i]", "P[i] ->", erlang("i + 1", "1")).over("i in units"),
        );
    assert_near(mean_at(&model, "P", 1.0), (1.0 + 2.0 + 2.5) * (-1f64).exp());
}

#[test]
fn a_law_of_shape_one_is_exponential() {
    let delays = [
        Delay::new("weibull").with("shape", 1).with("scale", 2),
        Delay::new("weibull").with("shape", 1).with("scale", "1 + Up"),
        Delay::new("weibull").with("mean", 2).with("sd", 2),
        Delay::new("gamma").with("mean", 2).with("sd", 2),
        Delay::new("gamma").with("shape", 1).with("rate", "Up / 2"),
        erlang("1", "0.5"),
    ];
    for delay in delays {
        let model =
            Model::new("").place("Up", 1).transition(Transition::delayed("fail", "Up ->", delay));
        assert!(model.build().unwrap().is_markov());
        assert_near(mean_at(&model, "Up", 1.0), (-0.5f64).exp());
    }
    let parts = [1, 2].map(|scale| Delay::new("weibull").with("shape", 1).with("scale", scale));
    let either = Delay::new("mixture").with_list("weights", [1, 1]).with_delays("parts", parts);
    let model =
        Model::new("").place("Up", 1).transition(Transition::delayed("fail", "Up ->", either));
    assert_near(mean_at(&model, "Up", 1.0), ((-1f64).exp() + (-0.5f64).exp()) / 2.0);
}
