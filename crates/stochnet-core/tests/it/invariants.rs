//! The incidence matrix, the invariants and the report.

use stochnet_core::structure::{Change, Class, Incidence, Structure};
use stochnet_core::{Model, Net, Place, Transition};

use crate::{net, places, timed};

fn shown(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

fn laws(arcs: &str) -> Vec<String> {
    let net = net(&[("A", 4), ("B", 2), ("C", 2)], [timed("t", arcs)]);
    shown(&Structure::of(&net).unwrap().conservation_laws.items)
}

#[test]
fn water_conserves_its_atoms() {
    let reactions = [timed("burn", "2 H2 + O2 -> 2 H2O"), timed("split", "4 H2O -> 4 H2 + 2 O2")];
    let report = Structure::of(&net(&[("H2", 6), ("O2", 2), ("H2O", 1)], reactions)).unwrap();
    assert_eq!(shown(&report.conservation_laws.items), ["H2 + H2O = 7", "2 O2 + H2O = 5"]);
    assert_eq!(shown(&report.transition_invariants.items), ["2 burn + split"]);
    assert_eq!(
        (report.class, report.places, report.transitions, report.arcs),
        (Class::Spn, 3, 2, 6)
    );
    assert!(report.conservation_laws.is_exhaustive() && report.uncovered_places.items.is_empty());
}

#[test]
fn marking_dependent_arcs_keep_exactly_the_laws_that_always_hold() {
    assert_eq!(laws("(A) A -> (A) B"), ["A + B = 6", "C = 2"]);
    assert_eq!(laws("(A) A -> (2 * A) B"), ["2 A + B = 10", "C = 2"]);
    assert_eq!(laws("(A) A -> (A - 1) B + C"), ["A + B + C = 8"]);
    assert_eq!(laws("(min(A, 3)) A -> (min(A, 3) * 2) B"), ["2 A + B = 10", "C = 2"]);
    assert_eq!(laws("(A * C) A -> (A * C) B"), ["A + B = 6", "C = 2"]);
    assert_eq!(laws("(A) A -> (C) B"), ["C = 2"]);
    assert_eq!(laws("(A) A -> B"), ["C = 2"]);
}

#[test]
fn the_matrix_gives_no_number_where_there_is_none() {
    let transitions = [timed("flush", "(A) A + C -> (A) B"), timed("add", "(A) A -> (A + 1) A")];
    let net = net(&[("A", 1), ("B", 0), ("C", 1)], transitions);
    let (incidence, varies) = (Incidence::of(&net), Change::MarkingDependent);
    assert_eq!(incidence.column(0), [(0, varies), (1, varies), (2, Change::Fixed(-1))]);
    assert_eq!([incidence.get(0, 1), incidence.get(1, 1)], [Change::Fixed(1), Change::Fixed(0)]);
    assert_eq!(Structure::of(&net).unwrap().marking_dependent.items, ["flush"]);
}

#[test]
fn the_report_serialises_by_name() {
    let model =
        places(&[("Queue", 0), ("M1 idle", 1)]).place_with(Place::new("Bin", 0).capacity(3));
    let model = model.transition(timed("arrive", "-> Queue"));
    let model = model.transition(Transition::immediate("serve", "Queue -> Bin"));
    let report = Structure::of(&model.build().unwrap()).unwrap();
    assert_eq!(shown(&report.conservation_laws.items), ["`M1 idle` = 1"]);
    let json = serde_json::to_value(report).unwrap();
    assert_eq!(json["class"], "GSPN");
    assert_eq!(json["uncovered_places"]["items"], serde_json::json!(["Queue"]));
    assert_eq!(json["conservation_laws"]["items"][0]["weights"]["M1 idle"], 1);
}

fn numbered(count: usize, arcs: impl Iterator<Item = String>) -> Net {
    let model = (0..count).fold(Model::default(), |model, i| model.place(format!("P{i}"), 1));
    let transitions = arcs.enumerate().map(|(i, arcs)| timed(&format!("t{i}"), &arcs));
    transitions.fold(model, Model::transition).build().unwrap()
}

#[test]
fn a_ring_of_a_hundred_thousand_is_solved() {
    let n = 100_000;
    let ring = numbered(n, (0..n).map(|i| format!("P{i} -> P{}", (i + 1) % n)));
    let report = Structure::of(&ring).unwrap();
    assert!(report.conservation_laws.is_exhaustive());
    assert!(report.transition_invariants.is_exhaustive());
    assert_eq!(report.conservation_laws.items[0].constant, 100_000);
    assert_eq!(report.transition_invariants.items[0].firings.len(), n);
    assert!(!report.initial_relations.concurrent.complete);
    assert_eq!(report.structural_relations.causal.omitted, n - 200);
}

/// A ring of stages of two parallel places has a law for each choice of one place in each stage.
fn stages(n: usize) -> Net {
    let stage = move |i: usize| format!("P{} + P{}", i % n * 2, i % n * 2 + 1);
    numbered(2 * n, (0..n).map(|i| format!("{} -> {}", stage(i), stage(i + 1))))
}

#[test]
fn exponentially_many_laws_are_counted_or_given_up() {
    let laws = Structure::of(&stages(8)).unwrap().conservation_laws;
    assert_eq!((laws.items.len(), laws.omitted, laws.complete), (200, 56, true));
    assert!(!Structure::of(&stages(40)).unwrap().conservation_laws.complete);
}

#[test]
fn weights_beyond_64_bits_are_given_up() {
    let chain = |n: usize| numbered(n + 1, (0..n).map(|i| format!("P{i} -> 1000 P{}", i + 1)));
    let fits = Incidence::of(&chain(6)).place_invariants();
    assert_eq!(fits.items[0].weights[0], (0, 1_000_000_000_000_000_000));
    let overflows = Incidence::of(&chain(7)).place_invariants();
    assert!(overflows.items.is_empty() && !overflows.complete);
}
