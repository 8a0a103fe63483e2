//! Operators, functions, names, parameters and closures.

use stochnet_core::syntax::{MAX_NESTING, parse_expression, parse_reference, quote};
use stochnet_core::{ErrorKind, Expr, Model, Parameter, Transition};

use crate::{net, places, timed};

/// Evaluates with A = 3 and Z = 0, as places and again as parameters, which are folded.
fn value(text: &str) -> f64 {
    let net = places(&[("A", 3), ("Z", 0)]).build().unwrap();
    let of_places = net.formula(&text.into(), "test").unwrap().value(net.initial_marking());
    let model = places(&[("P", 0)]).parameter("x", text).parameter("A", 3).parameter("Z", 0);
    let folded = model.build().unwrap().parameters()["x"];
    assert!(folded == of_places || (folded.is_nan() && of_places.is_nan()), "{text}");
    of_places
}

fn check(cases: &[(&str, f64)]) {
    for &(text, expected) in cases {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn arithmetic_has_the_usual_precedence() {
    check(&[
        ("1 + 2 * A", 7.0),
        ("(1 + A) * 2", 8.0),
        ("10 - A - 2", 5.0),
        ("10 - (A - 2)", 9.0),
        ("24 / A / 2", 4.0),
        ("A / 2", 1.5),
        ("2 * A % 4", 2.0),
        ("(Z - 1) % A", 2.0),
        ("-2^2", -4.0),
        ("(-A)^2", 9.0),
        ("2^A^2", 512.0),
        ("2 * A^2", 18.0),
        ("2^-A * 8", 1.0),
        ("A - -A", 6.0),
        ("1.5e2 + .5 + 25E-2", 150.75),
    ]);
}

#[test]
fn a_condition_counts_as_one_or_zero() {
    check(&[
        ("(A == 3) + (A != 3) * 2 + (A < 3) * 4 + (A <= 3) * 8", 9.0),
        ("(A > 3) + (A >= 3) * 2 + (A > 2) * 4 + (A < 4) * 8", 14.0),
        ("A - 1 > 1 + Z", 1.0),
        ("A and 5", 1.0),
        ("Z or A", 1.0),
        ("A or Z and Z", 1.0),
        ("not A == 2", 1.0),
        ("not Z and Z", 0.0),
        ("not not A", 1.0),
    ]);
}

#[test]
fn functions() {
    check(&[
        ("min(A, 5, 2) + max(A, 7)", 9.0),
        ("abs(1 - A)", 2.0),
        ("floor(-A / 2)", -2.0),
        ("ceil(A / 2)", 2.0),
        ("sqrt(A * 12)", 6.0),
        ("exp(Z) + ln(1 + Z)", 1.0),
        ("if(A > 2, 10, 20) + if(Z, 1, 2)", 12.0),
    ]);
    assert!((value("ln(exp(A))") - 3.0).abs() < 1e-15);
}

#[test]
fn an_undefined_value_matters_only_where_it_is_used() {
    check(&[("if(Z > 0, Z / Z, 7)", 7.0), ("Z and Z / Z", 0.0), ("A or Z / Z", 1.0)]);
    for text in ["Z / Z > 1", "not Z / Z", "min(Z / Z, 1)", "if(Z / Z, 1, 1)", "(Z / Z)^0"] {
        assert!(value(text).is_nan(), "{text}");
    }
}

#[test]
fn names_are_case_sensitive_in_any_script_or_between_backticks() {
    let marking = [("a", 1), ("A", 2), ("待ち", 4), ("M1 busy", 8)];
    let net = net(&marking, [timed("t", "`M1 busy` -> 2 待ち")]);
    let formula = net.formula(&"a + A + 待ち + `M1 busy`".into(), "test").unwrap();
    let mut marking = net.initial_marking().to_vec();
    assert_eq!(formula.value(&marking), 15.0);
    net.fire(0, &mut marking).unwrap();
    assert_eq!(marking, [1, 2, 6, 7]);
    for name in ["λ", "and", "1st", "a`b", "`", "P.x[0]"] {
        assert_eq!(parse_reference(&quote(name)).unwrap().name, name);
    }
}

#[test]
fn parameters_use_each_other_in_any_order_and_can_be_set() {
    let mut model = Model::default().parameter("b", "2 * a").parameter("a", 3).place("P", "b + 1");
    assert_eq!(model.build().unwrap().initial_marking(), [7]);
    model.set("a", "5 + 5").unwrap();
    assert_eq!(model.build().unwrap().initial_marking(), [21]);
    assert_eq!(model.set("A", 1).unwrap_err().help(), Some("did you mean `a`?"));
    model.parameters.push(Parameter::new("n", None));
    assert!(model.build().unwrap_err().help().unwrap().contains("--set n="));
}

#[test]
fn size_does_not_overflow_the_stack() {
    let link = |model: Model, i| model.parameter(format!("p{i}"), format!("p{} + 1", i + 1));
    let chain = (0..20_000).fold(Model::default(), link).parameter("p20000", 0).place("P", "p0");
    assert_eq!(chain.build().unwrap().initial_marking(), [20_000]);
    assert_eq!(value(&vec!["A"; 50_000].join(" + ")), 150_000.0);
    assert_eq!(value(&format!("{}A{}", "abs(".repeat(MAX_NESTING - 1), ")".repeat(99))), 3.0);
    for opening in ["(", "-", "not ", "2^", "abs(", "A["] {
        let error = parse_expression(&opening.repeat(50_000)).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Syntax(m) if m.contains("nests")), "{opening}");
    }
}

#[test]
fn a_closure_sees_its_arguments_and_depends_on_them() {
    let rate = Expr::closure(["S", "km"], |[s, km]| s / (km + s));
    let model = places(&[("P", 0), ("S", 6)]).parameter("km", Expr::closure([], |[]| 2.0));
    let net = model.transition(Transition::exponential("t", "-> P", rate)).build().unwrap();
    assert_eq!(net.transition(0).rate(&[0, 6]).unwrap(), 0.75);
    assert_eq!(net.transition(0).rate_formula().value(&[0, 2]), 0.5);
    assert_eq!(net.transition(0).reads(), [1]);
}
