//! The fluid limit against closed forms and published values.

mod empty_places;
mod equilibria;
mod functions;
mod quasi_steady;
mod refusals;
mod trajectories;

use stochnet_core::answer::{Steady, Transient};
use stochnet_core::{Model, Options, Result, Transition};

fn model(places: &[(&str, f64)], transitions: impl IntoIterator<Item = Transition>) -> Model {
    let model = places.iter().fold(Model::new("test"), |model, &(name, n)| model.place(name, n));
    transitions.into_iter().fold(model, Model::transition)
}

fn mass(name: &str, arcs: &str, constant: f64) -> Transition {
    Transition::mass_action(name, arcs, constant)
}

fn rate(name: &str, arcs: &str, rate: impl ToString) -> Transition {
    Transition::exponential(name, arcs, rate.to_string().as_str())
}

fn at(model: &Model, times: &[f64]) -> Result<Transient> {
    stochnet_fluid::transient(&model.build().unwrap(), times, &Options::new())
}

fn rest(model: &Model) -> Result<Steady> {
    stochnet_fluid::steady(&model.build().unwrap(), &Options::new())
}

#[track_caller]
fn close(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found:e} is not {expected:e}");
}

fn robertson() -> Model {
    model(
        &[("A", 1.0), ("B", 0.0), ("C", 0.0)],
        [
            mass("r1", "A -> B", 0.04),
            mass("r2", "2 B -> B + C", 6e7),
            mass("r3", "B + C -> A + C", 1e4),
        ],
    )
}
