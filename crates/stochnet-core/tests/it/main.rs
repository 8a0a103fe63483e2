//! The model format's meaning, the token game and structural analysis.

mod errors;
mod expressions;
mod families;
mod firing;
mod functions;
mod invariants;
mod measures;
mod properties;
mod relations;
mod table_cells;
mod values;
mod warnings;

use stochnet_core::{Model, Net, Transition};

/// A model with these places and initial tokens.
fn places(places: &[(&str, u64)]) -> Model {
    places.iter().fold(Model::default(), |model, &(name, tokens)| model.place(name, tokens))
}

fn net(marking: &[(&str, u64)], transitions: impl IntoIterator<Item = Transition>) -> Net {
    transitions.into_iter().fold(places(marking), Model::transition).build().unwrap()
}

/// An exponential transition of rate 1.
fn timed(name: &str, arcs: &str) -> Transition {
    Transition::exponential(name, arcs, 1)
}
