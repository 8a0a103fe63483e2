//! State spaces that are refused early, and the ones like them that must not be.

use std::ops::ControlFlow;

use stochnet_core::{
    Delay, Error, ErrorKind, Method, Model, Monitor, Options, Place, Servers, Set, Target,
    Transition,
};
use stochnet_gspn::{StateSpace, passage, states, steady, transient};

use crate::published::kanban;
use crate::{assert_close, immediate, model, timed};

/// Options under which an exploration of more than `markings` is interrupted.
fn within(markings: u64) -> Options {
    Options::new().monitor(Monitor::new(move |progress| {
        if progress.stage == "exploring" && progress.done >= markings {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }))
}

#[track_caller]
fn early_refusal(model: &Model) -> Error {
    let error = states(&model.build().unwrap(), &within(500_000)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::StateLimit { .. }), "{error}");
    error
}

fn epidemic(people: u64, recovery: &str) -> Model {
    let transitions = [
        Transition::mass_action("infect", "S + I -> 2 I", 2.0 / people as f64),
        Transition::mass_action("recover", recovery, 1),
    ];
    model(&[("S", people), ("I", 1), ("R", 0)], transitions)
}

#[test]
fn bounded_nets_that_cannot_fit_are_refused_early_and_get_no_advice_of_a_capacity() {
    let huge = [
        epidemic(1_000_000, "I -> R"),
        // No invariant covers `I` here, but it is bounded all the same.
        epidemic(1_000_000, "I ->"),
        model(&[("Atoms", 1 << 40)], [Transition::mass_action("decay", "Atoms ->", 1)]),
        model(&[("Q", 0)], [timed("in", "-> Q", 1.0).guard("Q < 1e12")]),
        kanban(30),
    ];
    for model in huge {
        let error = early_refusal(&model);
        assert!(!error.help().unwrap().contains("capacity"), "{error:#}");
        let error = states(&model.build().unwrap(), &Options::new().max_states(100)).unwrap_err();
        assert!(!error.help().unwrap().contains("capacity"), "{error:#}");
    }
}

#[test]
fn phases_count_towards_the_size() {
    // 201 markings, but over 1e14 ways to spread 200 clocks over 10 phases.
    let erlang = Delay::new("erlang").with("phases", 10).with("rate", 1);
    let leave = Transition::delayed("leave", "In ->", erlang).servers(Servers::Infinite);
    let net = model(&[("In", 200)], [leave]).build().unwrap();
    assert_eq!(states(&net, &Options::new()).unwrap().tangible, 201);
    let error = steady(&net, &within(100_000)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::StateLimit { .. }), "{error}");
}

#[test]
fn a_large_network_is_refused_before_any_marking_is_explored() {
    let family =
        |name: &str, tokens: &str| Place::new(format!("{name}[i]"), tokens).over("i in all");
    let infect = Transition::exponential(
        "infect[i]",
        "I[i] + S[(i + 1) % 3000] -> I[i] + I[(i + 1) % 3000]",
        1,
    );
    let net = Model::new("")
        .with_set(Set::range("all", 3000))
        .place_with(family("S", "i != 0"))
        .place_with(family("I", "i == 0"))
        .transition(infect.over("i in all"))
        .transition(Transition::exponential("recover[i]", "I[i] ->", 1).over("i in all"))
        .build()
        .unwrap();
    let error = transient(&net, &[1.0], &within(0)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::StateLimit { .. }), "{error}");
    // A near target leaves few markings. The first case infects before it recovers half of the time.
    let second_case = passage(&net, &Target::from("sum(I) == 2"), &[], &Options::new()).unwrap();
    assert_close(second_case.probability.mean, 0.5, 1e-9);
}

#[test]
fn an_unbounded_place_is_named_with_the_firings_that_fill_it() {
    let cycle = [
        timed("start", "Idle -> Busy", 1.0),
        immediate("finish", "Busy -> Idle + Stock", 1.0),
        timed("sell", "Stock ->", 2.0),
    ];
    let error = early_refusal(&model(&[("Idle", 1), ("Busy", 0), ("Stock", 0)], cycle));
    assert!(matches!(error.kind(), ErrorKind::StateLimit { growing, .. } if growing == &["Stock"]));
    let help = error.help().unwrap();
    assert!(["`start`", "`finish`", "capacity"].iter().all(|word| help.contains(word)), "{help}");

    // No truncation stops immediate firings.
    let net = model(&[("Q", 0)], [immediate("flood", "-> Q", 1.0)]).build().unwrap();
    let error = steady(&net, &within(500_000)).unwrap_err();
    assert!(error.help().unwrap().contains("`flood`"), "{error:#}");
}

#[test]
fn whatever_ends_a_long_series_of_firings_is_respected() {
    const LAST: usize = 60_000;
    let arrive = || timed("arrive", "-> Q", 1.0);
    let queues = [
        vec![arrive().guard("Q != 60000")],
        vec![arrive().inhibitor("Q", 60_000)],
        vec![Transition::exponential("arrive", "-> Q", "abs(Q - 60000)")],
        vec![arrive(), immediate("empty", "60001 Q ->", 1.0)],
    ];
    for transitions in queues {
        let net = model(&[("Q", 0)], transitions).build().unwrap();
        assert_eq!(states(&net, &Options::new()).unwrap().tangible, LAST + 1);
    }
    let net = model(&[("X", 1 << 40)], [timed("drop", "X ->", 1.0)]).build().unwrap();
    let target = Target::from("X == 2^40 - 60000");
    assert_close(passage(&net, &target, &[], &Options::new()).unwrap().time.mean, 6e4, 1e-9);
}

#[test]
fn transitions_with_the_same_effect_are_not_counted_twice() {
    let ways = (0..8).map(|way| timed(&format!("way{way}"), "A -> B", 1.0));
    let net = model(&[("A", 50_000), ("B", 0)], ways).build().unwrap();
    assert_eq!(states(&net, &Options::new()).unwrap().tangible, 50_001);
}

#[test]
fn an_outbreak_whose_cases_leave_the_net_is_solved_whole() {
    let mean_left = |recovery| {
        let net = epidemic(1500, recovery).build().unwrap();
        steady(&net, &Options::new()).unwrap().places["S"].mean
    };
    assert_close(mean_left("I ->"), mean_left("I -> R"), 1e-9);
}

#[test]
fn a_truncation_that_could_not_hold_a_run_is_not_tried() {
    let places = ["A", "B", "C", "D"];
    let made = places.map(|p| timed(&format!("make{p}"), &format!("-> {p}"), 500.0));
    let lost = places.map(|p| Transition::mass_action(format!("lose{p}"), format!("{p} ->"), 1));
    let net = model(&places.map(|p| (p, 0)), made.into_iter().chain(lost)).build().unwrap();
    let error = steady(&net, &within(100_000)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Unsettled { places, .. } if places.len() == 4));
    // Early on the counts are still small: Poisson, with mean 500 (1 - exp(-t)).
    let early = transient(&net, &[1e-4], &Options::new().tolerance(1e-6)).unwrap();
    assert_close(early.places["A"].mean[0], -500.0 * (-1e-4f64).exp_m1(), 1e-6);
}

#[test]
fn a_marking_in_a_corner_of_the_truncation_is_lost_once() {
    // Two overloaded queues. Each is at its limit with probability 2/3, and some one with 8/9.
    let arrivals = ["A", "B"].map(|q| timed(&format!("in{q}"), &format!("-> {q}"), 3.0));
    let services = ["A", "B"].map(|q| timed(&format!("out{q}"), &format!("{q} ->"), 1.0));
    let net = model(&[("A", 0), ("B", 0)], arrivals.into_iter().chain(services)).build().unwrap();
    let error = steady(&net, &Options::new().tolerance(1e-3)).unwrap_err();
    assert!(error.to_string().contains("a probability of 8.89e-1"), "{error}");
}

#[test]
fn the_exact_engine_refuses_to_be_another() {
    let net = epidemic(3, "I -> R").build().unwrap();
    for method in [Method::Simulate, Method::Ode] {
        let options = Options::new().method(method);
        let space = StateSpace::explore(&net, &Options::new()).unwrap();
        let errors = [
            states(&net, &options).err(),
            steady(&net, &options).err(),
            transient(&net, &[1.0], &options).err(),
            passage(&net, &Target::Dead, &[], &options).err(),
            StateSpace::explore(&net, &options).err(),
            space.long_run(&options).err(),
        ];
        for error in errors {
            let kind = error.unwrap().kind().clone();
            assert!(matches!(kind, ErrorKind::NotApplicable { method: m, .. } if m == method));
        }
    }
    assert!(steady(&net, &Options::new().quasi_steady(true)).is_err());
}
