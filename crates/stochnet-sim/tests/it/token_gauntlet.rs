//! Random nets whose places keep their tokens apart, against the simulator that follows every token.
//!
//! Each net is also sampled with measures and with attributes that are read or not. They all have
//! the one reference, so none of these may change the process.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use stochnet_core::process::Stream;
use stochnet_core::{Delay, Memory, Model, Place, Sampler, Servers, Take, Transition};
use stochnet_sim::transient;

use crate::gauntlet::{RUNS, TRANSITIONS, UNTIL, gaps, moments};
use crate::token_reference::{self, Arcs, Description, INFINITE};
use crate::{SAMPLERS, options};

const PLACES: usize = 3;

fn random_arcs(t: usize, random: &mut Stream) -> Arcs {
    let [a, b, c] = [(); 3].map(|()| random.random_range(0..PLACES));
    let (inputs, outputs) = match random.random_range(0..6) {
        _ if t < PLACES => (vec![t], vec![(t + 1) % PLACES]),
        0 => (vec![a, b], vec![a, c]),
        1 => (vec![a, b], vec![c, b]),
        2 => (vec![a, b], vec![c, c]),
        _ => (vec![a], vec![b]),
    };
    Arcs { inputs, outputs, servers: *[1, 2, INFINITE, INFINITE].choose(random).unwrap() }
}

fn random_transition(t: usize, arcs: &Arcs, random: &mut Stream) -> Transition {
    let side = |places: &[usize]| places.iter().map(|p| format!("P{p}")).collect::<Vec<_>>();
    let text = format!("{} -> {}", side(&arcs.inputs).join(" + "), side(&arcs.outputs).join(" + "));
    let (name, other) = (format!("t{t}"), format!("P{}", random.random_range(0..PLACES)));
    // Narrow laws make it matter most whose clock stops.
    let mean = random.random_range(0.5..1.2);
    let delay = match random.random_range(0..2) {
        0 => Delay::new("uniform").with("min", 0.8 * mean).with("max", 1.2 * mean),
        _ => Delay::new("weibull").with("shape", 4).with("scale", mean),
    };
    let memories =
        [Memory::Enabling, Memory::Enabling, Memory::Age, Memory::Identical, Memory::Resample];
    let transition = match random.random_range(0..10) {
        0 if t >= PLACES => {
            Transition::immediate(name, text).guard(format!("P{} > 3", arcs.inputs[0]))
        }
        1..4 => Transition::exponential(name, text, 0.8),
        _ => Transition::delayed(name, text, delay).memory(*memories.choose(random).unwrap()),
    };
    let transition = transition.servers(match arcs.servers {
        INFINITE => Servers::Infinite,
        count => Servers::from(count as f64),
    });
    if random.random_bool(0.25) { transition.inhibitor(other, 4) } else { transition }
}

/// In every other net all the tokens have an attribute, which keeps them apart without `take`.
fn random_model(seed: u64) -> (Model, Description) {
    let mut random = Stream::new(seed, 0);
    let has_attributes = seed.is_multiple_of(2);
    let mut model = Model::new("random");
    let mut takes = Vec::new();
    for p in 0..PLACES {
        let mut place = Place::new(format!("P{p}"), 1);
        place = if has_attributes { place.token([("tag", 1)]) } else { Place::new(place.name, 2) };
        let take = *[None, Some(Take::First), Some(Take::Last), Some(Take::Random)]
            .choose(&mut random)
            .unwrap();
        takes.push(take.or(has_attributes.then_some(Take::First)));
        model = model.place_with(take.into_iter().fold(place, Place::take));
    }
    // The later transitions of some nets never fire, which leaves places with one way out.
    let active = random.random_range(PLACES + 1..=TRANSITIONS);
    let arcs: Vec<Arcs> = (0..active).map(|t| random_arcs(t, &mut random)).collect();
    for (t, arcs) in arcs.iter().enumerate() {
        model = model.transition(random_transition(t, arcs, &mut random));
    }
    (if has_attributes { model.attribute("tag", 0) } else { model }, Description { takes, arcs })
}

/// The same model with a measure at every transition, which reads its token if that has attributes.
fn measured(model: &Model, description: &Description) -> Model {
    let mut measured = model.clone();
    for (t, arcs) in description.arcs.iter().enumerate() {
        let value = match model.attributes.is_empty() {
            true => "time".to_owned(),
            false => format!("P{}.tag", arcs.inputs[0]),
        };
        measured = measured.measure_at(format!("m{t}"), format!("t{t}"), value);
    }
    measured
}

fn scores(seed: u64) -> Vec<f64> {
    let (model, description) = random_model(seed);
    let (net, mut stream) = (model.build().unwrap(), Stream::new(seed, 1));
    let runs = (0..RUNS).map(|_| token_reference::run(&net, &description, UNTIL, &mut stream));
    let Some(runs) = runs.collect::<Option<Vec<_>>>() else { return Vec::new() };
    let expected = moments(&runs);
    let measured = measured(&model, &description).build().unwrap();
    // The direct method searches for a root at every step, so it takes fewer of the nets.
    let sampler =
        if seed.is_multiple_of(5) { Sampler::Direct } else { SAMPLERS[1 + seed as usize % 2] };
    [gaps(&net, Sampler::Auto, seed, &expected), gaps(&measured, sampler, seed, &expected)].concat()
}

#[test]
fn tokens_keep_their_clocks_whatever_is_measured_or_read() {
    let scores: Vec<f64> = (0..100).into_par_iter().flat_map(scores).collect();
    let mean_square = scores.iter().sum::<f64>() / scores.len() as f64;
    assert!(
        scores.len() > 2500 && (0.8..1.2).contains(&mean_square),
        "{mean_square} over {}",
        scores.len()
    );
}

#[test]
fn the_output_grid_changes_no_run() {
    let mut compared = 0;
    for seed in 0..40 {
        let net = random_model(seed).0.build().unwrap();
        let options = options(SAMPLERS[seed as usize % 3], 20);
        let Ok(coarse) = transient(&net, &[UNTIL], &options) else { continue };
        let fine = transient(&net, &[0.0, 0.4, 1.1, 1.2, 2.9, UNTIL], &options).unwrap();
        for (name, series) in &coarse.places {
            assert_eq!(series.mean[0], fine.places[name].mean[5], "net {seed}, {name}");
        }
        compared += 1;
    }
    assert!(compared > 30, "{compared}");
}
