//! Runs that cannot end, and runs that are told to.

use std::ops::ControlFlow;

use stochnet_core::{Error, ErrorKind, Model, Monitor, Options, Sampler, Transition};
use stochnet_sim::transient;

use crate::{assert_covers, options};

fn failure(model: Model, options: &Options) -> Error {
    transient(&model.build().unwrap(), &[10.0], options).unwrap_err()
}

fn ping_pong() -> Model {
    (Model::new("loop").place("S", 1).place("A", 0).place("B", 0))
        .transition(Transition::exponential("go", "S -> A", 1))
        .transition(Transition::immediate("ping", "A -> B"))
        .transition(Transition::immediate("pong", "B -> A"))
}

#[test]
fn a_timeless_trap_names_its_transitions() {
    let error = failure(ping_pong(), &options(Sampler::Auto, 1000));
    assert!(
        matches!(error.kind(), ErrorKind::TimelessTrap { transitions, .. } if transitions == &["ping", "pong"])
    );
}

#[test]
fn a_long_loop_with_a_way_out_is_no_trap() {
    let net =
        ping_pong().transition(Transition::immediate("out", "B ->").weight(1e-5)).build().unwrap();
    let answer = transient(&net, &[100.0], &options(Sampler::Auto, 4)).unwrap();
    assert_covers(&answer.places["A"].at(0), 0.0);
    assert!(answer.provenance.simulation.unwrap().firings > 100_000);
}

#[test]
fn an_explosion_names_its_transition() {
    let model = Model::new("boom")
        .place("X", 1)
        .transition(Transition::exponential("breed", "X -> 2 X", "X * X"));
    let error = failure(model, &options(Sampler::Auto, 2));
    assert!(
        matches!(error.kind(), ErrorKind::Explosion { transitions, .. } if transitions == &["breed"]),
        "{error}"
    );
}

#[test]
fn a_count_never_wraps() {
    let model = Model::new("full")
        .place("X", (1u64 << 53) - 2)
        .transition(Transition::exponential("add", "-> X", 100));
    assert!(matches!(
        failure(model, &options(Sampler::Auto, 100)).kind(),
        ErrorKind::Overflow { .. }
    ));
}

#[test]
fn limits_and_monitors_stop_a_run() {
    let busy = || {
        Model::new("busy").place("X", 1).transition(Transition::exponential("spin", "X -> X", 1e12))
    };
    let error = failure(busy(), &options(Sampler::Auto, 100).max_firings(500));
    assert!(
        error.to_string().contains("500 firings") && error.to_string().contains("spin"),
        "{error}"
    );

    let calls = std::sync::atomic::AtomicU32::new(0);
    let monitor =
        Monitor::new(move |_| match calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) {
            0..70 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        });
    assert_eq!(
        failure(busy(), &options(Sampler::Auto, 100).monitor(monitor)).kind(),
        &ErrorKind::Interrupted
    );
}
