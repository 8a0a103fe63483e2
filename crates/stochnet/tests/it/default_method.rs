//! Which method answers when none is named.

use stochnet::answer::Quantity;
use stochnet::{Delay, ErrorKind, Grid, Method, Model, Options, Sampler, Servers, Transition};

use crate::machine;

/// Three kinds of `n` atoms that decay at rate 1, which makes (n + 1)^3 markings.
fn atoms(n: u64) -> Model {
    ["A", "B", "C"].into_iter().fold(Model::new("").parameter("n", n as f64), |model, kind| {
        let decay = Transition::mass_action(format!("decay{kind}"), format!("{kind} ->"), 1);
        model.place(kind, "n").transition(decay)
    })
}

fn one_delay(tokens: u64, delay: Delay) -> Model {
    let leave = Transition::delayed("leave", "In ->", delay).servers(Servers::Infinite);
    Model::new("").place("In", tokens as f64).transition(leave)
}

#[track_caller]
fn assert_covers(estimate: &Quantity, truth: f64) {
    let half_width = estimate.half_width.unwrap();
    assert!((estimate.mean - truth).abs() <= 2.0 * half_width, "{estimate:?} misses {truth}");
}

#[test]
fn a_net_that_will_not_fit_is_simulated_with_a_note() {
    let net = atoms(100_000).build().unwrap();
    let answer = stochnet::transient(&net, &[1e-4], &Options::new().default_seed(1)).unwrap();
    assert_covers(&answer.places["A"].at(0), 1e5 * (-1e-4f64).exp());
    assert_eq!(
        answer.provenance.notes[0],
        "simulated, because the markings would not fit in memory"
    );

    let error =
        stochnet::transient(&net, &[1e-4], &Options::new().method(Method::Exact)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::StateLimit { .. }), "{error}");
}

#[test]
fn the_most_states_stand_in_for_memory() {
    let options = Options::new().max_states(100).default_seed(1);
    let answer = stochnet::transient(&atoms(9).build().unwrap(), &[1.0], &options).unwrap();
    assert_covers(&answer.places["A"].at(0), 9.0 * (-1f64).exp());
}

#[test]
fn options_of_simulation_leave_the_exact_method_a_moment() {
    let small = atoms(5).build().unwrap();
    let large = atoms(90).build().unwrap();
    let method = |net, options: &Options| {
        stochnet::transient(net, &[0.01], options).unwrap().provenance.method
    };
    let options = Options::new().default_seed(1);
    assert_eq!(method(&large, &options), Method::Exact);
    for options in [
        options.clone().runs(100),
        options.clone().precision(0.1),
        options.clone().seed(1),
        options.clone().sampler(Sampler::Auto).threads(1),
    ] {
        assert_eq!(method(&small, &options), Method::Exact);
        assert_eq!(method(&large, &options), Method::Simulate);
    }
}

#[test]
fn the_solver_counts_towards_the_moment() {
    // Only 20,001 markings, but millions of steps through them.
    let net = Model::new("")
        .place("A", 20_000)
        .place("B", 0)
        .transition(Transition::mass_action("flip", "A -> B", 1))
        .transition(Transition::mass_action("flop", "B -> A", 1))
        .build()
        .unwrap();
    let answer = stochnet::transient(&net, &[3.0], &Options::new().runs(20).seed(1)).unwrap();
    assert_covers(&answer.places["A"].at(0), 1e4 * (1.0 + (-6f64).exp()));
}

#[test]
fn the_seed_of_a_sweep_asks_for_no_simulation() {
    let grid = Grid::new().axis("n", [2.0, 1e5]);
    let sweep = stochnet::sweep(&atoms(1), &grid, &Options::new(), |net, options| {
        assert!(!options.asks_for_simulation());
        stochnet::transient(net, &[1e-5], options)
    });
    let methods: Vec<_> =
        sweep.unwrap().points.iter().map(|p| p.answer.provenance.method).collect();
    assert_eq!(methods, [Method::Exact, Method::Simulate]);
}

#[test]
fn what_the_first_release_simulated_is_simulated_if_runs_are_named() {
    let options = Options::new().runs(2000).seed(1);
    let weibull = Delay::new("weibull").with("shape", 1).with("scale", 1);
    let net = one_delay(1, weibull.clone()).build().unwrap();
    let curve = stochnet::transient(&net, &[1.0], &options).unwrap();
    assert_covers(&curve.places["In"].at(0), (-1f64).exp());
    // One general clock at a time was solved, and two were not.
    let mean_time = |tokens| {
        let net = one_delay(tokens, weibull.clone()).build().unwrap();
        stochnet::passage(&net, "dead", &[], &options).unwrap().time
    };
    assert!((mean_time(1).mean - 1.0).abs() < 1e-8);
    assert_covers(&mean_time(2), 1.5);

    // The rate of this delay is undefined at the start, so it was given no phases.
    let slow_start = Delay::new("erlang").with("phases", 2).with("rate", "1 / In");
    let net = one_delay(0, slow_start)
        .place("Out", 1)
        .transition(Transition::exponential("enter", "Out -> In", 1))
        .build()
        .unwrap();
    let curve = stochnet::transient(&net, &[1.0], &options).unwrap();
    assert_covers(&curve.places["In"].at(0), 1.5 * (-1f64).exp());

    let erlang = Delay::new("erlang").with("phases", 2).with("rate", 1);
    let curve = stochnet::transient(&one_delay(2, erlang).build().unwrap(), &[1.0], &options);
    assert!((curve.unwrap().places["In"].mean[0] - 4.0 * (-1f64).exp()).abs() < 1e-8);
}

#[test]
fn a_long_run_that_does_not_exist_is_not_simulated() {
    let queue = |load: f64| {
        Model::new("")
            .place("Queue", 0)
            .transition(Transition::exponential("arrive", "-> Queue", load))
            .transition(Transition::exponential("serve", "Queue ->", 1))
    };
    let infinite_mean = queue(0.5).measure("doubling", "2^Queue");
    for model in [queue(1.2), queue(1.0), infinite_mean] {
        let error = stochnet::steady(&model.build().unwrap(), &Options::new()).unwrap_err();
        assert!(!format!("{error:#}").contains("was simulated"), "{error:#}");
    }
}

#[test]
fn every_answer_carries_the_warnings_of_the_model() {
    let mut model = machine();
    model.warnings.push("mind the gap".to_owned());
    let net = model.build().unwrap();
    let exact = Options::new();
    let sampled = Options::new().method(Method::Simulate).runs(100).seed(1);
    let go_on = |_: &stochnet::simulate::Row<'_>| std::ops::ControlFlow::Continue(());
    let notes = [
        stochnet::check(&net, &exact).unwrap().notes,
        stochnet::states(&net, &exact).unwrap().notes,
        stochnet::steady(&net, &exact).unwrap().provenance.notes,
        stochnet::transient(&net, &[1.0], &sampled).unwrap().provenance.notes,
        #[cfg(feature = "ode")]
        stochnet::transient(&net, &[0.1], &exact.clone().method(Method::Ode))
            .unwrap()
            .provenance
            .notes,
        stochnet::passage(&net, "Up == 0", &[], &exact).unwrap().provenance.notes,
        stochnet::race(&net, &stochnet::Start::new(), &[], &exact).unwrap().provenance.notes,
        stochnet::simulate(&net, 1.0, None, &sampled, go_on).unwrap().notes,
    ];
    for notes in notes {
        assert_eq!(notes[0], "mind the gap");
        assert!(!notes[1..].contains(&notes[0]));
    }
}
