//! Unbounded nets against closed forms, and the ones that must be refused.

use stochnet_core::{ErrorKind, Model, Options, Target, Transition};
use stochnet_gspn::{passage, steady, transient};

use crate::{assert_close, immediate, model, solve, timed};

fn queue(load: f64) -> Model {
    model(&[("Queue", 0)], [timed("arrive", "-> Queue", load), timed("serve", "Queue ->", 1.0)])
}

fn branching(birth: f64) -> Model {
    model(
        &[("X", 1)],
        [
            Transition::mass_action("birth", "X -> 2 X", birth),
            Transition::mass_action("death", "X ->", 1),
        ],
    )
}

#[test]
fn an_open_queue_is_geometric_and_is_labelled_a_truncation() {
    for load in [0.1, 0.9, 0.999] {
        let answer = solve(&queue(load).measure("long", "Queue >= 200"));
        assert_close(answer.places["Queue"].mean, load / (1.0 - load), 1e-9);
        assert_close(answer.places["Queue"].sd.unwrap(), load.sqrt() / (1.0 - load), 1e-9);
        assert_close(answer.measures["long"].mean, load.powi(200), 1e-9);
        assert!(
            answer.provenance.solution.unwrap().truncation.unwrap().limits.contains_key("Queue")
        );
    }
}

#[test]
fn a_net_that_a_guard_bounds_is_not_truncated() {
    let net =
        model(&[("Q", 0)], [timed("in", "-> Q", 1.0).guard("Q < 300"), timed("out", "Q ->", 1.0)]);
    let answer = solve(&net);
    assert_close(answer.places["Q"].mean, 150.0, 1e-9);
    assert!(answer.provenance.solution.unwrap().truncation.is_none());
}

#[test]
fn growth_through_immediate_transitions_keeps_places_in_step() {
    let transitions = [
        timed("arrive", "-> Door", 0.5),
        immediate("fork", "Door -> A + B", 1.0),
        timed("join", "A + B ->", 1.0),
    ];
    assert_close(
        solve(&model(&[("Door", 0), ("A", 0), ("B", 0)], transitions)).places["B"].mean,
        1.0,
        1e-9,
    );
}

#[test]
fn each_way_of_ending_keeps_its_share() {
    let transitions = [
        timed("open", "Start -> Open", 1.0),
        timed("close", "Start ->", 3.0),
        timed("arrive", "Open -> Open + Queue", 0.5),
        timed("serve", "Queue ->", 1.0),
    ];
    assert_close(
        solve(&model(&[("Start", 1), ("Open", 0), ("Queue", 0)], transitions)).places["Queue"].mean,
        0.25,
        1e-9,
    );
}

#[test]
fn unstable_nets_are_refused_by_the_name_of_the_place() {
    for (net, place) in [(queue(1.2), "Queue"), (queue(1.0), "Queue"), (branching(2.0), "X")] {
        let error = steady(&net.build().unwrap(), &Options::new().max_states(50_000)).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::Unsettled { places, .. } if places == &[place]),
            "{error}"
        );
    }
    assert!(steady(&queue(1.2).build().unwrap(), &Options::new()).is_err());
}

#[test]
fn a_projection_gives_the_poisson_process_and_reports_its_loss() {
    let net = model(&[("N", 0)], [timed("count", "-> N", 30.0)]).build().unwrap();
    let answer = transient(&net, &[0.1, 10.0], &Options::new()).unwrap();
    assert_close(answer.places["N"].mean[0], 3.0, 1e-9);
    assert_close(answer.places["N"].at(1).sd.unwrap(), 300f64.sqrt(), 1e-8);
    assert!(answer.provenance.solution.unwrap().truncation.unwrap().lost < 1e-12);
}

#[test]
fn passages_in_unbounded_nets() {
    let arrive = |model: Model, target: &str| {
        passage(&model.build().unwrap(), &Target::from(target), &[], &Options::new()).unwrap()
    };
    // Half of these populations die out, and those that do behave as if births and deaths were swapped.
    let extinction = arrive(branching(2.0), "dead");
    assert_close(extinction.probability.mean, 0.5, 1e-9);
    assert_close(extinction.time.mean, 2f64.ln(), 1e-9);
    // The gambler's ruin, with a target far beyond the first truncation.
    assert_close(arrive(branching(2.0), "X >= 20000").probability.mean, 0.5, 1e-9);
    assert_close(arrive(queue(1.0), "Queue == 100").time.mean, 5050.0, 1e-9);
}

#[test]
fn fast_growth_that_a_guard_stops_is_no_explosion() {
    let refusal = |guard: &str| {
        let breed = Transition::exponential("breed", "X -> 2 X", "X * X").guard(guard);
        let net = Model::new("").place("X", 1).transition(breed).build().unwrap();
        transient(&net, &[5.0], &Options::new()).unwrap_err().to_string()
    };
    assert!(refusal("X > 0").contains("explode"));
    assert!(!refusal("X < 1e7").contains("explode"));
}

#[test]
fn an_overloaded_queue_that_a_guard_bounds_is_solved() {
    let net = Model::new("")
        .place("Q", 0)
        .transition(Transition::exponential("arrive", "-> Q", 2).guard("Q < 600000"))
        .transition(Transition::exponential("serve", "Q ->", 1))
        .build()
        .unwrap();
    // The free room is geometric, with a mean of 1.
    let mean = steady(&net, &Options::new()).unwrap().places["Q"].mean;
    assert!((mean - 599_999.0).abs() < 1e-3, "{mean}");
}
