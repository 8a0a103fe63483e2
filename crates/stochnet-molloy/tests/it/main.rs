//! Discrete-time steps against brute force and closed forms.

mod bad_input;
mod large_groups;
mod populations;
mod random_nets;

use stochnet_core::process::Stream;
use stochnet_core::{Model, Net, Servers, Transition};
use stochnet_molloy::{Firings, Molloy, Step};

fn net(
    places: &[(&str, u64)],
    transitions: impl IntoIterator<Item = Transition>,
) -> stochnet_core::Result<Net> {
    let model =
        places.iter().fold(Model::new(""), |model, &(name, tokens)| model.place(name, tokens));
    transitions.into_iter().fold(model, Model::transition).build()
}

fn each_token(name: &str, arcs: &str, p: f64) -> Transition {
    Transition::discrete(name, arcs, p).servers(Servers::Infinite)
}

fn first_step(net: &Net) -> Step<'_> {
    Molloy::new(net).unwrap().step(net.initial_marking()).unwrap()
}

/// One step, idle or not.
fn sample(step: &Step<'_>, stream: &mut Stream) -> Firings {
    let mut firings = Firings::new();
    if step.sample_wait(stream) == 1.0 {
        step.sample_firings(stream, &mut firings);
    }
    firings
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}
