//! Exact analysis against closed forms, published figures and an independent dense method.

mod closed_forms;
mod dense;
mod edges;
mod limits;
mod measures;
mod own_clocks;
mod phases;
mod published;
mod random_nets;
mod sweeps;
mod systems;
mod unbounded;
mod vanishing;
mod widening;

use stochnet_core::answer::Steady;
use stochnet_core::{Model, Options, Transition};

/// A model with these places and transitions.
fn model(places: &[(&str, u64)], transitions: impl IntoIterator<Item = Transition>) -> Model {
    let model = places.iter().fold(Model::new(""), |m, &(name, n)| m.place(name, n as f64));
    transitions.into_iter().fold(model, Model::transition)
}

fn timed(name: &str, arcs: &str, rate: f64) -> Transition {
    Transition::exponential(name, arcs, rate)
}

fn immediate(name: &str, arcs: &str, weight: f64) -> Transition {
    Transition::immediate(name, arcs).weight(weight)
}

fn solve(model: &Model) -> Steady {
    stochnet_gspn::steady(&model.build().unwrap(), &Options::new()).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}
