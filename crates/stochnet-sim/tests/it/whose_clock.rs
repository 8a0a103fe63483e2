//! Whose clock stops when a token leaves, against closed forms and timelines worked out by hand.

use stochnet_core::{Delay, Memory, Model, Place, Sampler, Servers, Take, Transition};
use stochnet_sim::{steady, transient};

use crate::{SAMPLERS, assert_covers, options};

fn fixed(name: &str, arcs: &str, delay: f64) -> Transition {
    Transition::delayed(name, arcs, Delay::deterministic(delay))
}

fn uniform(name: &str, arcs: &str, min: f64, max: f64) -> Transition {
    Transition::delayed(name, arcs, Delay::new("uniform").with("min", min).with("max", max))
}

/// Patients arrive at 3 a day.
fn ward(take: Take, discharge: Transition, die: Transition) -> Model {
    Model::new("")
        .place_with(Place::new("H", 0).take(take))
        .transition(Transition::exponential("admit", "-> H", 3))
        .transition(discharge)
        .transition(die)
}

fn means(model: &Model, place: &str, times: &[f64]) -> Vec<f64> {
    let answer = transient(&model.build().unwrap(), times, &options(Sampler::Auto, 2)).unwrap();
    answer.places[place].mean.clone()
}

#[test]
fn each_patient_leaves_at_the_first_of_their_own_two_times() {
    // Death at U(1, 3) beats discharge at U(0, 2) with probability 1/8; the mean stay is 23/24.
    for (sampler, servers) in
        SAMPLERS.into_iter().zip([Servers::Infinite, 50.into(), Servers::Infinite])
    {
        for take in [Take::First, Take::Random] {
            let discharge = uniform("discharge", "H ->", 0.0, 2.0).servers(servers.clone());
            let die = uniform("die", "H ->", 1.0, 3.0).servers(servers.clone());
            let net = ward(take, discharge, die).build().unwrap();
            let answer = steady(&net, &options(sampler, 64).precision(0.02)).unwrap();
            assert_covers(&answer.throughput["die"], 3.0 / 8.0);
            assert_covers(&answer.places["H"], 3.0 * 23.0 / 24.0);
        }
    }
}

#[test]
fn a_random_token_is_drawn_as_the_transition_fires() {
    // Each patient dies at rate 1, and so within a stay of 1 with probability 1 - 1/e.
    let dying = [
        Transition::exponential("die", "H ->", "H"),
        Transition::mass_action("die", "H ->", 1),
        Transition::exponential("die", "H ->", 1).servers(Servers::Infinite),
    ];
    for die in dying {
        let discharge = fixed("discharge", "H ->", 1.0).servers(Servers::Infinite);
        let net = ward(Take::Random, discharge, die).build().unwrap();
        let answer = steady(&net, &options(Sampler::Auto, 64).precision(0.005)).unwrap();
        assert_covers(&answer.throughput["die"], 3.0 * (1.0 - (-1f64).exp()));
    }
}

#[test]
fn a_server_loses_its_clock_only_with_its_own_token() {
    let queue = |place: Place, memory| {
        Model::new("")
            .place_with(place)
            .place("Once", 1)
            .transition(fixed("serve", "Queue ->", 3.0).servers(1).memory(memory))
            .transition(fixed("steal", "Queue + Once ->", 1.0))
    };
    for memory in [Memory::Enabling, Memory::Age] {
        for take in [Take::First, Take::Last] {
            let model = queue(Place::new("Queue", 2).take(take), memory);
            assert_eq!(means(&model, "Queue", &[3.9, 4.0]), [1.0, 0.0]);
        }
        // A counter has no tokens to tell apart, and a random one is drawn only at the end.
        for place in [Place::new("Queue", 2), Place::new("Queue", 2).take(Take::Random)] {
            assert_eq!(means(&queue(place, memory), "Queue", &[2.9, 3.0]), [1.0, 0.0]);
        }
    }
}

#[test]
fn a_job_keeps_its_work_when_the_machine_that_it_uses_leaves() {
    let model = Model::new("")
        .place_with(Place::new("Up", 1).take(Take::First))
        .place_with(Place::new("Job", 1).take(Take::First))
        .place("Fuse", 1)
        .place("Down", 0)
        .transition(fixed("work", "Up + Job -> Up", 3.0).memory(Memory::Age))
        .transition(fixed("fail", "Up + Fuse -> Down", 1.0))
        .transition(fixed("repair", "Down -> Up", 10.0));
    assert_eq!(means(&model, "Job", &[12.9, 13.0]), [1.0, 0.0]);
}

#[test]
fn places_with_one_way_out_stay_counters() {
    let person = |name: &str, count| Place::new(name, count).take(Take::Random);
    let seir = Model::new("")
        .place_with(person("S", 1_000_000_000))
        .place_with(person("E", 0))
        .place_with(person("I", 5))
        .transition(Transition::mass_action("infect", "S + I -> E + I", 1e-9))
        .transition(uniform("onset", "E -> I", 1.0, 2.0).servers(Servers::Infinite))
        .transition(uniform("recover", "I ->", 1.0, 2.0).servers(Servers::Infinite));
    assert!(!seir.build().unwrap().follows_tokens());
    let isolate = Transition::exponential("isolate", "I ->", 1).servers(Servers::Infinite);
    let net = seir.transition(isolate).build().unwrap();
    assert_eq!([0, 1, 2].map(|place| net.take(place).is_some()), [false, false, true]);
}
