//! What lies beyond the edge of a truncation, or of the regenerative method, is never passed over.

use stochnet_core::answer::Passage;
use stochnet_core::{Delay, ErrorKind, Model, Options, Result, Target, Transition};
use stochnet_gspn::{passage, steady, transient};

use crate::{assert_close, immediate, model, solve, timed};

fn arrive(model: &Model, target: &str) -> Result<Passage> {
    let options = Options::new().max_states(100_000);
    passage(&model.build().unwrap(), &Target::from(target), &[], &options)
}

fn each(name: &str, arcs: &str, rate: f64) -> Transition {
    Transition::mass_action(name, arcs, rate)
}

fn branching() -> Model {
    model(&[("X", 1)], [each("birth", "X -> 2 X", 2.0), each("death", "X ->", 1.0)])
}

fn queue() -> Model {
    model(&[("Q", 0)], [timed("in", "-> Q", 0.5), timed("out", "Q ->", 1.0)])
}

#[test]
fn a_target_a_guard_or_a_weight_beyond_the_edge_is_reached() {
    let chance = |model: &Model, target| arrive(model, target).unwrap().probability.mean;
    assert_close(chance(&branching(), "X == 0 or X == 10000"), 1.0, 1e-9);
    let fork = model(
        &[("S", 1), ("F", 0), ("G", 0), ("Q", 0)],
        [timed("w", "S -> F", 1.0), timed("g", "S -> G", 1.0), timed("a", "G -> G + Q", 1.0)],
    );
    assert_close(chance(&fork, "F == 1"), 0.5, 1e-9);
    for late in [timed("f", "G -> F", 1.0).guard("Q >= 20000"), timed("f", "G + 20000 Q -> F", 1.0)]
    {
        assert_close(chance(&fork.clone().transition(late), "F == 1"), 1.0, 1e-9);
    }
}

#[test]
fn a_population_that_turns_back_far_out_does_not_escape() {
    let crowded = branching().transition(each("crowd", "2 X -> X", 1e-15));
    let walk = [timed("in", "-> X", 2.0), timed("out", "X ->", 1.0), each("leave", "X ->", 1e-15)];
    let burst = [
        timed("end", "X ->", 1.0),
        timed("burst", "X -> 1000000 Y", 1.0),
        each("fade", "Y ->", 1.0),
    ];
    for net in [crowded, model(&[("X", 1)], walk)] {
        let error = arrive(&net, "X == 0").unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Unsettled { .. }), "{error}");
    }
    let answer = arrive(&model(&[("X", 1), ("Y", 0)], burst), "X + Y == 0");
    assert!(answer.map_or(true, |answer| answer.probability.mean > 1.0 - 1e-9));
}

#[test]
fn branching_processes_and_random_walks_have_their_extinction_probability() {
    let walk = model(&[("X", 2)], [timed("in", "-> X", 3.0), timed("out", "X ->", 1.0)]);
    assert_close(arrive(&walk, "X == 0").unwrap().probability.mean, 1.0 / 9.0, 1e-9);
    let latent = [
        each("infect", "I -> I + E", 4.0),
        each("onset", "E -> I", 1.0),
        each("heal", "I ->", 1.0),
    ];
    let latent = model(&[("E", 0), ("I", 1)], latent);
    assert_close(arrive(&latent, "E + I == 0").unwrap().probability.mean, 0.25, 1e-9);
    let choice = [
        each("end", "X -> C", 1.0),
        immediate("two", "C -> 2 X", 3.0),
        immediate("none", "C ->", 1.0),
    ];
    let choice = model(&[("X", 1), ("C", 0)], choice);
    assert_close(arrive(&choice, "dead").unwrap().probability.mean, 1.0 / 3.0, 1e-9);
}

#[test]
fn a_large_measure_of_a_rare_event_is_within_its_error() {
    let net = model(&[("X", 0)], [timed("in", "-> X", 2.0), each("out", "X ->", 1.0)]);
    let mean = -2.0 * (-1f64).exp_m1();
    let poisson = |n: u32| (1..=n).fold((-mean).exp(), |p, k| p * mean / f64::from(k));
    let truth = 1e30 * (25..60).map(poisson).sum::<f64>();
    for measure in ["1e30 * (X >= 25)", "1e30 * mean(X >= 25)"] {
        let net = net.clone().measure("p", measure).build().unwrap();
        let found = transient(&net, &[1.0], &Options::new()).unwrap().measures["p"].at(0);
        assert!((found.mean - truth).abs() <= found.error.unwrap(), "{found:?}");
        assert_close(found.mean, truth, 1e-6);
    }
}

#[test]
fn underflow_does_not_make_an_infinite_moment_finite() {
    for measure in ["2^Q", "1 + mean(2^Q)"] {
        let error = steady(&queue().measure("e", measure).build().unwrap(), &Options::new());
        assert!(error.unwrap_err().to_string().contains("`e` may be infinite"));
    }
    let answer = solve(&queue().measure("e", "1.5^Q"));
    assert_close(answer.measures["e"].mean, 2.0, 1e-9);
    assert_eq!(answer.measures["e"].sd, None);
}

#[test]
fn an_explosion_is_refused_by_the_name_of_the_place() {
    let net = model(&[("A", 1)], [Transition::exponential("a", "A -> 2 A", "A^2")]);
    let error = transient(&net.build().unwrap(), &[5.0], &Options::new()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Unsettled { places, .. } if places == &["A"]));
}

#[test]
fn a_delay_that_may_never_end_is_an_obstacle_with_a_name() {
    let delay = Delay::new("gompertz").with("rate", 1).with("shape", -1);
    let net = model(&[("A", 1), ("B", 0)], [Transition::delayed("wait", "A -> B", delay)]);
    let long_run = steady(&net.build().unwrap(), &Options::new()).unwrap_err();
    for error in [long_run, arrive(&net, "B == 1").unwrap_err()] {
        assert!(matches!(error.kind(), ErrorKind::NotApplicable { .. }), "{error}");
        assert!(error.to_string().contains("`wait`"), "{error}");
    }
}
