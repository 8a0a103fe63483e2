//! PIPE's files: their labels, token classes and definitions.

use stochnet_core::Net;

use crate::{assert_points, assert_survives_damage, build};

fn file(body: &[String]) -> String {
    format!("<pnml><net id=\"n\" type=\"P/T net\">\n{}\n</net></pnml>", body.join("\n"))
}

fn node(tag: &str, id: &str, labels: &[(&str, &str)]) -> String {
    let labels = labels.iter().map(|(key, value)| format!("<{key}><value>{value}</value></{key}>"));
    format!("<{tag} id=\"{id}\">{}</{tag}>", labels.collect::<String>())
}

fn arc(from: &str, to: &str, weight: &str, kind: &str) -> String {
    format!(
        r#"<arc source="{from}" target="{to}"><inscription><value>{weight}</value></inscription><type value="{kind}"/></arc>"#
    )
}

fn define(name: &str, expression: &str) -> String {
    format!(r#"<definition name="{name}" expression="{expression}"/>"#)
}

fn rate(net: &Net, name: &str, marking: &[u64]) -> f64 {
    net.transition_named(name).unwrap().rate(marking).unwrap()
}

fn enabled(net: &Net, name: &str, marking: &[u64]) -> bool {
    net.transition_named(name).unwrap().is_enabled(marking).unwrap()
}

#[test]
fn labels_give_timing_capacities_and_inhibitors() {
    let net = build(&file(&[
        node(
            "place",
            "P0",
            &[("name", "M1 busy"), ("initialMarking", "Default,6"), ("capacity", "-1")],
        ),
        node("place", "P1", &[("initialMarking", ""), ("capacity", "Default,4")]),
        node(
            "transition",
            "all",
            &[("timed", "true"), ("rate", "2.5E-1"), ("infiniteServer", "true")],
        ),
        node("transition", "one", &[("timed", "true"), ("rate", "0.25")]),
        node("transition", "now", &[("rate", "3"), ("priority", "2")]),
        arc("P0", "all", "2", "normal"),
        arc("P0", "one", "", "normal"),
        arc("P0", "now", "Default,1", "normal"),
        arc("P1", "now", "5", "inhibition"),
    ]))
    .unwrap();
    assert_eq!((net.place_name(0), net.initial_marking()), ("M1 busy".into(), &[6, 0][..]));
    assert_eq!([net.capacity(0), net.capacity(1)], [None, Some(4)]);
    assert_eq!([rate(&net, "all", &[6, 0]), rate(&net, "one", &[6, 0])], [0.75, 0.25]);
    let now = net.transition_named("now").unwrap();
    assert_eq!((now.priority(), now.weight(&[6, 0]).unwrap()), (2, 3.0));
    assert!(!now.timing().is_exponential());
    assert!(enabled(&net, "now", &[1, 0]) && !enabled(&net, "now", &[1, 1]));
}

fn coloured() -> String {
    file(&[
        node("place", "A", &[("initialMarking", "Default,0,Red,2,Blue,1")]),
        node("place", "B", &[("initialMarking", "Blue,1"), ("capacity", "3")]),
        node("transition", "move", &[("timed", "true"), ("rate", "load")]),
        node("transition", "wait", &[("timed", "true"), ("rate", "9")])
            .replace("<timed>", "<toolspecific rateDefinition=\"base rate\"/><timed>"),
        arc("A", "move", "Blue,0,Red,#(A@Red)", "normal"),
        arc("move", "B", "Red,ceil(#(A@Red)/2)", "normal"),
        arc("B", "wait", "", "inhibitor"),
        define("load", "k * #(A) + #(A, Blue) + cap(B)"),
        define("k", "0.5"),
        define("base rate", "4 * k"),
    ])
}

#[test]
fn classes_unfold_and_share_capacities_and_inhibitors() {
    let net = build(&coloured()).unwrap();
    let names: Vec<_> = (0..net.place_count()).map(|place| net.place_name(place)).collect();
    assert_eq!(names, ["A_Red", "A_Blue", "B_Red", "B_Blue"]);
    let mut marking = net.initial_marking().to_vec();
    assert_eq!(marking, [2, 1, 0, 1]);
    net.fire(0, &mut marking).unwrap();
    assert_eq!(marking, [0, 1, 1, 1]);
    assert!(enabled(&net, "move", &[2, 0, 1, 1]) && !enabled(&net, "move", &[2, 0, 1, 2]));
    assert!(enabled(&net, "wait", &[1, 1, 0, 0]) && !enabled(&net, "wait", &[0, 0, 0, 1]));
}

#[test]
fn definitions_are_parameters_unless_they_read_the_marking() {
    let net = build(&coloured()).unwrap();
    assert_eq!(net.parameters().keys().collect::<Vec<_>>(), ["k", "base rate"]);
    assert_eq!(rate(&net, "move", &[2, 1, 0, 1]), 0.5 * 3.0 + 1.0 + 3.0);
    assert_eq!(rate(&net, "wait", &[0; 4]), 2.0);
}

#[test]
fn faults_are_named_and_pointed_at() {
    let fault = |old, new| build(&coloured().replace(old, new)).unwrap_err();
    assert_points(&fault("\"0.5\"", "\"0,5\""), 10, "0,5", "decimal comma");
    assert_points(&fault("4 * k", "4 * q"), 11, "4 * q", "`q`");
    assert_points(&fault("\"0.5\"", "\"k\""), 10, "k", "depends on itself");
    assert_points(&fault(">Blue,1<", ">Blue,2,Red,2<"), 3, "Blue,2,Red,2", "capacity");
    assert_points(&fault(">Blue,1<", ">1,5<"), 3, "1,5", "whole number");
    assert_points(&fault("inhibitor", "transport"), 8, "transport", "not supported");
}

#[test]
fn definitions_that_double_at_each_step_are_refused() {
    let mut body = vec![node("place", "A", &[("initialMarking", "1")]), define("d0", "#(A)")];
    body.extend((0..40).map(|i| define(&format!("d{}", i + 1), &format!("d{i} + d{i}"))));
    assert!(build(&file(&body)).unwrap_err().to_string().contains("times the file's size"));
}

#[test]
fn damage_gives_a_net_or_an_error() {
    assert_survives_damage(&coloured());
}
