//! Arcs, capacities, servers, mass action, priorities and the token game.

use stochnet_core::{ErrorKind, MAX_TOKENS, Net, Place, Servers, Transition};

use crate::{net, places, timed};

fn alone(transition: Transition) -> Net {
    net(&[("A", 0), ("B", 0), ("C", 0)], [transition])
}

fn rates<const N: usize>(transition: Transition, markings: [[u64; 3]; N]) -> [f64; N] {
    let net = alone(transition);
    markings.map(|marking| net.transition(0).rate(&marking).unwrap())
}

fn after(arcs: &str, mut marking: [u64; 3]) -> Option<[u64; 3]> {
    alone(timed("t", arcs)).fire(0, &mut marking).ok().map(|()| marking)
}

#[test]
fn arcs_take_and_give() {
    assert_eq!(after("2 A + B -> C", [5, 1, 0]), Some([3, 0, 1]));
    assert_eq!(after("2 A + B -> C", [1, 1, 0]), None);
    assert_eq!(after("-> 3 A", [0; 3]), Some([3, 0, 0]));
    assert_eq!(after("A ->", [1, 0, 0]), Some([0; 3]));
    assert_eq!(after("A + A -> B", [2, 0, 0]), Some([0, 1, 0]));
    assert_eq!(after("A + A -> B", [1, 0, 0]), None);
    assert_eq!(after("A -> A + B", [1, 0, 0]), Some([1, 1, 0]));
    assert_eq!(after("A -> A + B", [0; 3]), None);
}

#[test]
fn multiplicities_are_taken_before_the_firing() {
    assert_eq!(after("(A) A -> (A) B", [4, 1, 0]), Some([0, 5, 0]));
    assert_eq!(after("(A) A -> (A) B", [0, 1, 0]), Some([0, 1, 0]));
    assert_eq!(after("(A) A + (B) B -> (B) A + (A) B", [4, 1, 0]), Some([1, 4, 0]));
    assert_eq!(after("(B) A + A -> C", [2, 2, 0]), None);
    assert_eq!(after("-> (0.29 * 100) A + (0.29 * B) C", [0, 100, 0]), Some([29, 100, 29]));
}

#[test]
fn many_computed_arcs_all_see_the_same_marking() {
    let names: Vec<String> = (0..12).map(|i| format!("P{i}")).collect();
    let marking: Vec<_> = names.iter().map(|name| (name.as_str(), 2)).collect();
    let outputs: Vec<_> = names.iter().map(|name| format!("(P0) {name}")).collect();
    let net = net(&marking, [timed("t", &format!("-> {}", outputs.join(" + ")))]);
    let mut marking = [2; 12];
    net.fire(0, &mut marking).unwrap();
    assert_eq!(marking, [4; 12]);
}

#[test]
fn inhibitors_guards_and_empty_outputs_disable() {
    let t = || timed("t", "A -> A + B");
    assert_eq!(rates(t().inhibitor("C", 3), [[1, 0, 2], [1, 0, 3], [1, 0, 4]]), [1.0, 0.0, 0.0]);
    assert_eq!(rates(t().inhibitor("C", "A"), [[2, 0, 1], [2, 0, 2]]), [1.0, 0.0]);
    assert_eq!(rates(t().guard("C > B"), [[1, 0, 1], [1, 1, 1]]), [1.0, 0.0]);
    assert_eq!(rates(t().guard(false), [[1, 0, 0]]), [0.0]);
    assert_eq!(rates(t().empty_outputs(), [[2, 0, 1], [2, 1, 0]]), [1.0, 0.0]);
}

#[test]
fn a_capacity_is_judged_after_the_firing() {
    let model = places(&[]).place_with(Place::new("A", 0).capacity(5));
    let model = model.transition(timed("add", "A -> 3 A")).transition(timed("read", "A -> A"));
    let net = model.transition(timed("double", "-> (A) A")).build().unwrap();
    let enabled = |tokens| format!("{:?}", net.enabled(&[tokens]).unwrap());
    assert_eq!(
        [2, 3, 4, 5].map(enabled),
        ["[add, read, double]", "[add, read]", "[read]", "[read]"]
    );
}

#[test]
fn counts_reach_two_to_the_53_and_never_wrap() {
    assert_eq!(after("-> A", [MAX_TOKENS - 1, 0, 0]), Some([MAX_TOKENS, 0, 0]));
    let mut marking = [1, MAX_TOKENS, 0];
    let error = alone(timed("t", "A -> B")).fire(0, &mut marking).unwrap_err();
    assert_eq!(*error.kind(), ErrorKind::Overflow { transition: "t".into(), place: "B".into() });
    assert_eq!(marking, [1, MAX_TOKENS, 0], "a refused move changes nothing");
}

#[test]
fn busy_servers_are_at_most_the_enabling_degree() {
    let t = |arcs| Transition::exponential("t", arcs, 0.5);
    let markings = [[7, 9, 1], [7, 2, 0], [3, 9, 5]];
    assert_eq!(rates(t("2 A + B ->"), markings), [0.5; 3]);
    assert_eq!(rates(t("2 A + B ->").servers(2), markings), [1.0, 1.0, 0.5]);
    assert_eq!(rates(t("2 A + B ->").servers("infinite"), markings), [1.5, 1.0, 0.5]);
    assert_eq!(rates(t("A ->").servers("C"), markings), [0.5, 0.0, 1.5]);
    assert_eq!(rates(t("(C) A + B ->").servers(Servers::Infinite), markings), [3.5, 1.0, 0.0]);
    assert_eq!(rates(t("-> A").servers(Servers::Infinite), markings), [0.5; 3]);
}

#[test]
fn mass_action_counts_the_ways_to_choose_the_inputs() {
    let t = |arcs| Transition::mass_action("t", arcs, 0.5);
    assert_eq!(rates(t("2 A + B -> C"), [[5, 3, 0], [2, 1, 0], [1, 3, 0]]), [15.0, 0.5, 0.0]);
    assert_eq!(rates(t("A + A + A -> A"), [[10, 0, 0]]), [60.0]);
    assert_eq!(rates(t("(B) A ->"), [[52, 5, 0], [52, 0, 0]]), [2_598_960.0 / 2.0, 0.5]);
    assert_eq!(rates(t("-> A"), [[9, 0, 0]]), [0.5]);
    assert!(places(&[("A", 1)]).transition(t("A ->").servers(2)).build().is_err());
}

#[test]
fn a_rate_or_weight_of_zero_disables() {
    assert_eq!(rates(Transition::immediate("t", "->").weight("A"), [[0; 3], [2; 3]]), [0.0, 2.0]);
    assert_eq!(rates(timed("t", "->").weight(0), [[0; 3]]), [0.0]);
    // The number of ways is beyond an f64.
    assert_eq!(rates(Transition::mass_action("t", "900 A ->", 0), [[9000, 0, 0]]), [0.0]);
    // A delay is drawn by dividing by the rate, so the sign of a zero matters.
    let [rate] = rates(Transition::exponential("t", "->", "-A"), [[0; 3]]);
    assert_eq!(1.0 / rate, f64::INFINITY);
}

#[test]
fn a_value_is_evaluated_only_where_it_is_needed() {
    assert_eq!(rates(Transition::exponential("t", "A ->", "1 / A"), [[0; 3]]), [0.0]);
    assert_eq!(rates(timed("t", "(B - 1) A ->").guard("B > 0"), [[0; 3]]), [0.0]);
    let outranked = Transition::exponential("t", "->", "A - 2");
    let net = net(&[("A", 1)], [outranked, Transition::immediate("i", "A ->")]);
    assert_eq!(format!("{:?}", net.enabled(&[1]).unwrap()), "[i]");
    assert!(net.enabled(&[0]).is_err());
}

#[test]
fn immediate_transitions_go_first_by_priority_and_then_by_weight() {
    let transitions = [
        timed("timed", "->").priority(9),
        Transition::immediate("lowest", "A ->").priority(0),
        Transition::immediate("left", "2 A ->"),
        Transition::immediate("right", "2 A ->").weight(3),
        Transition::immediate("highest", "3 A ->").priority(2),
    ];
    let net = net(&[("A", 0)], transitions);
    let enabled = |tokens| format!("{:?}", net.enabled(&[tokens]).unwrap());
    assert_eq!([0, 1, 2, 3].map(enabled), ["[timed]", "[lowest]", "[left, right]", "[highest]"]);
    let mut choices = Vec::new();
    net.immediate_choices(&[2], &mut choices).unwrap();
    assert_eq!(choices, [(2, 1.0), (3, 3.0)]);
    let error = net.fire(1, &mut [2]).unwrap_err();
    assert_eq!(error.to_string(), "`lowest` cannot fire in the marking A=2");
}
