//! Conflict, concurrency and causality.

use stochnet_core::structure::Relations;
use stochnet_core::{Net, Place, Transition};

use crate::{net, places, timed};

/// The conflicts as `a#b`, the concurrent pairs as `a|b` and the causal links as `a>b`.
fn summary(relations: Relations, net: &Net) -> String {
    let Relations { conflict, concurrent, causal, .. } = relations.named(net);
    let lists = [(conflict, '#'), (concurrent, '|'), (causal, '>')];
    assert!(lists.iter().all(|(list, _)| list.is_exhaustive()));
    let pairs = lists
        .iter()
        .flat_map(|(list, sign)| list.items.iter().map(move |(a, b)| format!("{a}{sign}{b}")));
    pairs.collect::<Vec<_>>().join(" ")
}

fn initially(net: &Net) -> String {
    summary(Relations::in_marking(net, net.initial_marking(), 99).unwrap(), net)
}

fn between(tokens: u64, transitions: impl IntoIterator<Item = Transition>) -> String {
    initially(&net(&[("P", tokens), ("Q", 0), ("R", 1)], transitions))
}

#[test]
fn a_shared_place_is_a_conflict_only_if_a_server_stops() {
    let (a, b) = (|| timed("a", "P ->"), || timed("b", "P ->"));
    assert_eq!(between(1, [a(), b()]), "a#b b#a");
    assert_eq!(between(2, [a(), b()]), "a|b");
    assert_eq!(between(2, [a(), b().servers("infinite")]), "a#b");
    assert_eq!(between(2, [a(), Transition::mass_action("b", "P ->", 1)]), "a#b");
    assert_eq!(between(1, [a(), timed("b", "P -> P")]), "a#b");
    assert_eq!(between(0, [a(), b()]), "");
}

#[test]
fn inhibitors_guards_rates_and_capacities_count() {
    let (a, b) = (|| timed("a", "P -> Q"), || timed("b", "R ->"));
    assert_eq!(between(1, [a(), b().inhibitor("Q", 1)]), "a#b");
    assert_eq!(between(1, [a(), b().inhibitor("P", 1)]), "a>b");
    assert_eq!(between(1, [a(), b().guard("P > Q")]), "a#b");
    assert_eq!(between(1, [a(), Transition::exponential("b", "R ->", "Q")]), "a>b");
    let model = places(&[]).place_with(Place::new("Q", 0).capacity(1));
    let net = model.transition(timed("a", "-> Q")).transition(timed("b", "-> Q")).build().unwrap();
    assert_eq!(initially(&net), "a#b b#a");
}

#[test]
fn priorities_decide_who_competes() {
    let now = Transition::immediate;
    assert_eq!(between(1, [now("a", "P ->"), timed("b", "P ->")]), "");
    assert_eq!(between(1, [now("a", "P ->").priority(2), now("b", "P ->")]), "");
    let (a, b) = (|| timed("a", "P -> Q"), || timed("b", "R ->"));
    assert_eq!(between(1, [a(), b(), now("c", "Q + R ->")]), "a#b a>c");
    assert_eq!(between(1, [a(), b(), now("c", "Q ->")]), "a|b a>c");
    assert_eq!(between(1, [a(), b(), timed("c", "Q + R ->")]), "a|b a>c");
}

#[test]
fn endless_immediate_firings_end_the_search() {
    let transitions = [timed("a", "-> P"), Transition::immediate("b", "P -> 2 P")];
    assert!(
        !Relations::in_marking(&net(&[("P", 0)], transitions), &[0], 9).unwrap().conflict.complete
    );
}

#[test]
fn structural_relations_ignore_the_marking() {
    let transitions =
        [timed("a", "P -> Q"), timed("b", "P -> P"), timed("c", "Q ->").inhibitor("P", 1)];
    let net = net(&[("P", 0), ("Q", 0)], transitions);
    assert_eq!(summary(Relations::structural(&net, 99), &net), "a#b a|c b|c a>c");
}
