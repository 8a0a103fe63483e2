//! Phase-type delays against closed forms, and the nets that have no exact method.

use stochnet_core::{Delay, ErrorKind, Memory, Model, Options, Place, Servers, Transition};
use stochnet_gspn::{obstacles, passage, steady, transient};

use crate::{assert_close, immediate, model, solve, timed};

fn erlang(phases: u32, rate: impl Into<stochnet_core::Expr>) -> Delay {
    Delay::new("erlang").with("phases", phases).with("rate", rate)
}

fn mean_time(model: Model, target: &str) -> f64 {
    passage(&model.build().unwrap(), &target.into(), &[], &Options::new()).unwrap().time.mean
}

#[test]
fn erlang_loss_is_insensitive_to_the_phases() {
    let two_speeds = Delay::new("phase_type")
        .with_list("initial", [0.8, 0.2])
        .with_matrix("generator", [[-4.0, 0.0], [0.0, -0.25]]);
    for holding in [erlang(4, 4), two_speeds] {
        let net = (Model::new("").place_with(Place::new("Busy", 0).capacity(3)))
            .transition(timed("call", "-> Busy", 2.0))
            .transition(Transition::delayed("end", "Busy ->", holding).servers(3))
            .measure("blocked", "Busy == 3");
        let answer = solve(&net);
        assert_close(answer.measures["blocked"].mean, 4.0 / 19.0, 1e-9);
        assert_close(answer.throughput["end"].mean, 30.0 / 19.0, 1e-9);
        assert_eq!(answer.top.len(), 4);
    }
}

#[test]
fn independent_erlang_clocks_give_a_binomial_count() {
    let net = model(
        &[("Wait", 12)],
        [Transition::delayed("go", "Wait ->", erlang(3, 2)).servers(Servers::Infinite)],
    );
    let waiting =
        transient(&net.build().unwrap(), &[1.0], &Options::new()).unwrap().places["Wait"].at(0);
    let survival = 5.0 * (-2f64).exp();
    assert_close(waiting.mean, 12.0 * survival, 1e-9);
    assert_close(waiting.sd.unwrap(), (12.0 * survival * (1.0 - survival)).sqrt(), 1e-8);
}

#[test]
fn memory_policies_have_their_completion_times() {
    let job = |memory| {
        let work = Transition::delayed("work", "Job + Up -> Up", erlang(2, 1)).memory(memory);
        model(
            &[("Job", 1), ("Up", 1), ("Down", 0)],
            [work, timed("fail", "Up -> Down", 0.5), timed("mend", "Down -> Up", 2.0)],
        )
    };
    // With restarts the mean is (1 / fail + 1 / mend) (1 / E[exp(-fail T)] - 1).
    assert_close(mean_time(job(Memory::Enabling), "Job == 0"), 2.5 * (2.25 - 1.0), 1e-9);
    assert_close(mean_time(job(Memory::Age), "Job == 0"), 2.0 * 1.25, 1e-9);
}

#[test]
fn a_vanishing_marking_and_resampling_reset_the_phase() {
    let go = || Transition::delayed("go", "Wait -> Done", erlang(2, 1));
    let places = [("Wait", 1), ("Away", 0), ("Done", 0)];
    let blink = model(
        &places,
        [go(), timed("leave", "Wait -> Away", 1.0), immediate("back", "Away -> Wait", 1.0)],
    );
    let resample = model(&places, [go().memory(Memory::Resample), timed("noise", "->", 1.0)]);
    assert_close(mean_time(blink, "Done"), 3.0, 1e-9);
    assert_close(mean_time(resample, "Done"), 3.0, 1e-9);
    assert_close(
        mean_time(model(&places, [go(), timed("look", "Wait -> Wait", 1.0)]), "Done"),
        2.0,
        1e-9,
    );
}

#[test]
fn parameters_may_differ_between_clocks_but_not_under_one() {
    let serve = || Transition::delayed("serve", "Jobs ->", erlang(2, "Jobs"));
    assert_close(
        mean_time(model(&[("Jobs", 3)], [serve()]), "dead"),
        2.0 * (1.0 + 0.5 + 1.0 / 3.0),
        1e-9,
    );
    let net = model(&[("Jobs", 3)], [serve(), timed("quit", "Jobs ->", 1.0)]).build().unwrap();
    assert_eq!(
        obstacles(&net, false),
        ["in the marking Jobs=2, `serve` has other parameters than when its clock started"]
    );
}

#[test]
fn an_obstacle_names_the_transitions_and_a_marking() {
    let fixed = |name, arcs| Transition::delayed(name, arcs, Delay::deterministic(1));
    let net = model(
        &[("Start", 1), ("A", 0), ("B", 0)],
        [timed("fork", "Start -> A + B", 1.0), fixed("a", "A ->"), fixed("b", "B ->")],
    );
    let error = steady(&net.build().unwrap(), &Options::new()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NotApplicable { .. }));
    assert!(
        ["`a`, `b`", "A=1, B=1", "--method simulate"]
            .iter()
            .all(|part| format!("{error:#}").contains(part)),
        "{error:#}"
    );

    let one = model(&[("A", 1)], [fixed("a", "A ->")]).build().unwrap();
    assert!(obstacles(&one, false).is_empty() && obstacles(&one, true)[0].contains("`a`"));
    let aged =
        model(&[("A", 1)], [fixed("a", "A ->").memory(Memory::Age), timed("steal", "A ->", 1.0)]);
    assert!(obstacles(&aged.build().unwrap(), false)[0].contains("`age` memory"));
}
