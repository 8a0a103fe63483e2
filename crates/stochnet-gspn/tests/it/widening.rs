//! Counts that outgrow their fields.

use stochnet_core::{ErrorKind, MAX_TOKENS, Model, Options};
use stochnet_gspn::{StateSpace, states};

use crate::{assert_close, immediate, model, solve, timed};

#[test]
fn counts_double_up_to_the_most_that_a_place_holds() {
    let places = [("A", 1), ("B", 1), ("C", 1), ("Steps", 53)];
    let double = timed("double", "Steps -> (A) A + (B) B", 1.0);
    let follow = immediate("follow", "-> (C) C", 1.0).guard("C < A");
    let net = model(&places, [double, follow]).build().unwrap();
    let space = StateSpace::explore(&net, &Options::new()).unwrap();
    assert_eq!(space.len(), 54);
    for i in 0..54 {
        assert_eq!(space.marking(i), [1 << i, 1 << i, 1 << i, 53 - i as u64]);
    }
}

#[test]
fn a_count_never_wraps() {
    let net = model(&[("A", MAX_TOKENS - 2)], [timed("add", "-> A", 1.0)]).build().unwrap();
    let error = states(&net, &Options::new()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Overflow { .. }), "{error}");
}

#[test]
fn every_place_of_a_ring_widens_in_turn() {
    let mut ring = Model::new("ring");
    for i in 0..100 {
        let pass = timed(&format!("t{i}"), &format!("P{i} -> P{}", (i + 1) % 100), 1.0);
        ring = ring.place(format!("P{i}"), if i == 0 { 2 } else { 0 }).transition(pass);
    }
    // A closed network of equal queues: all 5,050 markings are equally likely.
    let answer = solve(&ring);
    assert_eq!(answer.provenance.solution.unwrap().states, 5050);
    answer.places.values().for_each(|place| assert_close(place.mean, 0.02, 1e-8));
}

#[test]
fn two_successors_do_not_compete_for_the_spare_bits() {
    let jumps =
        ["A", "B"].map(|to| timed(&format!("to{to}"), &format!("S -> 4294967296 {to}"), 1.0));
    let answer = solve(&model(&[("S", 1), ("A", 0), ("B", 0)], jumps));
    assert_close(answer.places["B"].mean, 2147483648.0, 1e-14);
}
