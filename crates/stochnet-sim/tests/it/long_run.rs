//! `steady`, against closed forms.

use stochnet_core::answer::Steady;
use stochnet_core::{Delay, ErrorKind, Model, Options, Transition};
use stochnet_sim::steady;

use crate::assert_covers;

/// Places, and exponential transitions as name, arcs and rate.
pub(crate) fn markov(places: &[(&str, u64)], transitions: &[(&str, &str, f64)]) -> Model {
    let model = places.iter().fold(Model::new("net"), |m, &(name, tokens)| m.place(name, tokens));
    let add =
        |m: Model, &(name, arcs, rate)| m.transition(Transition::exponential(name, arcs, rate));
    transitions.iter().fold(model, add)
}

pub(crate) fn queue(arrive: f64, serve: f64) -> Model {
    markov(&[("Queue", 0)], &[("arrive", "-> Queue", arrive), ("serve", "Queue ->", serve)])
}

fn answer(model: Model, options: Options) -> Steady {
    steady(&model.build().unwrap(), &options.seed(3)).unwrap()
}

#[test]
fn a_queue_has_its_geometric_law_in_any_unit_of_time() {
    for unit in [1e-30, 1.0, 1e30] {
        let model = queue(unit, 2.0 * unit).measure("stay", "mean(Queue) / throughput(serve)");
        let answer = answer(model, Options::new().runs(200).distribution("Queue"));
        assert_covers(&answer.places["Queue"], 1.0);
        assert_covers(&answer.throughput["serve"], unit);
        assert_covers(&answer.measures["stay"], 1.0 / unit);
        assert!((answer.places["Queue"].sd.unwrap() - 2f64.sqrt()).abs() < 0.06);
        let law = answer.distribution.unwrap();
        assert!((law.probability[2] - 0.125).abs() < 2.0 * law.half_width.unwrap()[2]);
        let top = &answer.top[1];
        assert_eq!(top.marking["Queue"], 1);
        assert!((top.probability - 0.25).abs() < 2.0 * top.half_width.unwrap());
        assert_eq!(answer.provenance.notes, [""; 0]);
    }
}

#[test]
fn the_ways_to_end_are_weighted() {
    let model = markov(
        &[("Start", 1), ("A1", 0), ("A2", 0), ("B", 0)],
        &[
            ("left", "Start -> A1", 1.0),
            ("right", "Start -> B", 3.0),
            ("ping", "A1 -> A2", 1.0),
            ("pong", "A2 -> A1", 4.0),
        ],
    );
    // The measure is undefined at the start, which the long run does not see.
    let answer = answer(model.measure("a1", "A1 / (1 - Start)"), Options::new().precision(0.05));
    assert_covers(&answer.measures["a1"], 0.2);
    assert!(answer.measures["a1"].half_width.unwrap() <= 0.05 * answer.measures["a1"].mean);
    assert_covers(&answer.places["B"], 0.75);
    assert_covers(&answer.throughput["ping"], 0.2);
    assert_eq!(answer.throughput["left"].mean, 0.0);
}

#[test]
fn a_slow_death_behind_fast_firings_is_waited_for() {
    let model = markov(&[("Up", 1)], &[("spin", "Up -> Up", 1.0), ("die", "Up ->", 1e-4)]);
    let answer = answer(model, Options::new().runs(5));
    assert_eq!((answer.places["Up"].mean, answer.throughput["spin"].mean), (0.0, 0.0));
    assert_eq!(answer.provenance.simulation.unwrap().runs, 5);
}

#[test]
fn a_death_too_slow_to_see_is_named() {
    let model = markov(&[("Up", 1)], &[("spin", "Up -> Up", 1.0), ("die", "Up ->", 1e-14)]);
    let notes = answer(model, Options::new().runs(32)).provenance.notes;
    assert!(notes[0].contains("`die`") && !notes[0].contains("`spin`"), "{notes:?}");
}

#[test]
fn a_deterministic_cycle_is_averaged_over_its_phases() {
    let model = markov(&[("On", 1), ("Off", 0)], &[])
        .transition(Transition::delayed("stop", "On -> Off", Delay::deterministic(1)))
        .transition(Transition::delayed("start", "Off -> On", Delay::deterministic(3)));
    let answer = answer(model, Options::new().runs(500));
    assert_covers(&answer.places["On"], 0.25);
    assert_covers(&answer.throughput["stop"], 0.25);
    assert!(answer.places["On"].half_width.unwrap() < 1e-4);
}

#[test]
fn an_unstable_net_names_its_place() {
    let error =
        steady(&queue(1.0, 1.0).build().unwrap(), &Options::new().seed(3).max_firings(1_000_000))
            .unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::NoConvergence(m) if m.contains("`Queue`")),
        "{error}"
    );
}

#[test]
fn threads_change_no_bit() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| answer(queue(1.0, 2.0), Options::new().precision(0.01)))
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn only_an_unbounded_net_is_advised_a_capacity() {
    let is_advised = |model: Model| {
        let options = Options::new().seed(3).max_firings(100_000);
        let error = steady(&model.build().unwrap(), &options).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::NoConvergence(_)), "{error}");
        let help = error.help().unwrap();
        assert!(help.contains("--until"), "{help}");
        help.contains("capacity") || help.contains("unstable")
    };
    let arrive = || Transition::exponential("arrive", "-> Queue", 2.0);
    let served = |arrive: Transition| {
        (Model::new("queue").place("Queue", 0).place("Idle", 1).place("Busy", 0))
            .transition(arrive)
            .transition(Transition::immediate("start", "Queue + Idle -> Busy"))
            .transition(Transition::exponential("finish", "Busy -> Idle", 1.0))
    };
    assert!(is_advised(served(arrive())));
    assert!(is_advised(queue(2.0, 1.0)));

    assert!(!is_advised(served(arrive().guard("Queue < 1e7"))));
    assert!(!is_advised(served(arrive().guard("Queue != 1e7"))));
    assert!(!is_advised(served(Transition::exponential(
        "arrive",
        "-> Queue",
        "2 * (Queue < 1e7)"
    ))));
    let flush = Transition::immediate("flush", "10000000 Queue ->");
    assert!(!is_advised(served(arrive()).transition(flush)));
    let closed = [("fail", "Up -> Down", 2.0), ("mend", "Down -> Up", 1.0)];
    assert!(!is_advised(markov(&[("Up", 10_000_000), ("Down", 0)], &closed)));
}
