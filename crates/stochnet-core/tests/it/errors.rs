//! What an error says, and where it points.

use std::sync::Arc;

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::structure::Structure;
use stochnet_core::{Error, ErrorKind, Model, Place, Transition};

use crate::{net, places, timed};

fn refused(transition: Transition) -> Error {
    places(&[("Queue", 1)]).parameter("speed", 2).transition(transition).build().unwrap_err()
}

fn marked(error: &Error) -> &str {
    let excerpt = error.excerpt().unwrap();
    &excerpt.text[excerpt.span.clone()]
}

fn assert_says(error: &Error, at: &str, words: &str) {
    assert_eq!(marked(error), at, "{error}");
    assert!(format!("{error:#}").contains(words) && error.is_bad_input(), "{error:#}");
}

#[test]
fn a_slip_in_an_expression_is_marked_and_explained() {
    for (rate, at, words) in [
        ("2 * sped", "sped", "did you mean `speed`?"),
        ("queue", "queue", "did you mean `Queue`?"),
        ("sqr(2)", "sqr", "did you mean `sqrt`?"),
        ("log(2)", "log", "`ln`"),
        ("if(1, 2)", "if", "three arguments"),
        ("mean(Queue)", "mean", "only in a measure"),
        ("time", "time", "current time"),
        ("0,5", ",", "decimal comma"),
        ("2 speed", "speed", "`*`"),
        ("Queue = 1", "=", "`==`"),
        ("1 < Queue <= 3", "<=", "cannot be chained"),
        ("(1 + 2", "", "expected `)`"),
        ("1 + `M1", "`M1", "never closed"),
        ("", "", "found the end"),
    ] {
        let error = refused(Transition::exponential("t", "->", rate));
        assert_says(&error, at, words);
        assert_eq!(error.location(), Some(&Location::new(Section::Transition, "t").key("rate")));
    }
}

#[test]
fn a_slip_in_arcs_is_marked_and_explained() {
    for (arcs, at, words) in [
        ("Queue -> 2 Qeue", "Qeue", "did you mean `Queue`?"),
        ("Queue", "", "`->`"),
        ("1.5 Queue ->", "1.5", "whole number"),
        ("speed Queue ->", "Queue", "parentheses"),
        ("Queue + -> Queue", "->", "expected a place"),
    ] {
        assert_says(&refused(timed("t", arcs)), at, words);
    }
}

#[test]
fn a_declaration_that_makes_no_sense_is_refused() {
    let p = || places(&[("P", 1)]);
    for (model, words) in [
        (Model::default(), "no places"),
        (p().place("P", 0), "`P` is declared twice"),
        (p().parameter("P", 0), "both a parameter and a place"),
        (p().place("Q", -1), "the initial marking of `Q` is -1"),
        (p().place("Q", "3 / 2"), "is 1.5"),
        (p().place("Q", "2^54"), "from 0 to 2^53"),
        (p().place("Q", "P"), "cannot depend on the marking"),
        (p().place_with(Place::new("Q", 3).capacity(2)), "above its capacity"),
        (p().transition(Transition::exponential("t", "->", -1)), "the rate of `t` is -1"),
        (p().transition(timed("t", "->").priority(0.5)), "the priority of `t` is 0.5"),
        (p().transition(timed("t", "->").inhibitor("p", 1)), "did you mean `P`?"),
    ] {
        let error = model.build().unwrap_err();
        assert!(format!("{error:#}").contains(words) && error.is_bad_input(), "{error:#}");
    }
}

#[test]
fn a_circle_of_parameters_is_spelled_out() {
    let model = places(&[("P", 0)]).parameter("x", "a").parameter("a", "b").parameter("b", "a");
    let circle = ["a", "b", "a"].map(String::from).to_vec();
    assert_eq!(*model.build().unwrap_err().kind(), ErrorKind::Circular(circle));
}

#[test]
fn a_bad_value_names_the_transition_and_the_marking() {
    let rate = |rate| Transition::exponential("t", "->", rate);
    for (transition, words) in [
        (rate("1 - A"), "the rate of `t` is -2"),
        (rate("sqrt(-A)"), "the rate of `t` is NaN"),
        (rate("A / 0"), "the rate of `t` is inf"),
        (Transition::mass_action("t", "A ->", 1e308), "the mass-action rate of `t` is inf"),
        (Transition::immediate("t", "->").weight("-A"), "the weight of `t` is -3"),
        (timed("t", "(A / 2) A ->"), "a multiplicity of `t` is 1.5"),
        (timed("t", "-> (-A) A"), "a multiplicity of `t` is -3"),
        (timed("t", "->").servers("A / 2"), "the number of servers of `t` is 1.5"),
        (timed("t", "->").guard("ln(-A) > 0"), "the guard of `t` is NaN"),
    ] {
        let net = net(&[("A", 3)], [transition]);
        let error = net.fire(0, &mut [3]).unwrap_err();
        assert!(error.to_string().starts_with(&format!("{words} in the marking A=3")), "{error}");
        assert_eq!(Structure::of(&net).unwrap_err().to_string(), error.to_string());
    }
}

#[test]
fn an_error_points_into_the_file_until_the_value_is_replaced() {
    let (text, expression) = ("[parameters]\r\n\"λ\" = \"2 * μ\"\r\n", "2 * μ");
    let start = text.find(expression).unwrap();
    let mut source = Source::new("net.toml", text);
    source.record(Location::new(Section::Parameter, "λ"), start..start + expression.len(), true);
    let mut model = places(&[("P", 0)]).parameter("λ", expression);
    model.source = Some(Arc::new(source));
    let error = model.build().unwrap_err();
    assert!(error.to_string().starts_with("net.toml:2:12: unknown"), "{error}");
    assert_eq!(marked(&error), "μ");
    model.set("λ", "1 + other").unwrap();
    let error = model.build().unwrap_err();
    assert_eq!((marked(&error), &error.excerpt().unwrap().file), ("other", &None));
}
