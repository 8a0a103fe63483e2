//! Built-in functions and constants, and measures by name.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_4, FRAC_PI_6, PI};

use stochnet_core::{Model, Result, Target};

use crate::{places, timed};

fn value_in(model: Model, text: &str) -> Result<f64> {
    let net = model.build()?;
    let formula = Target::from(text).condition(&net)?.unwrap();
    Ok(formula.value(net.initial_marking()))
}

fn value(text: &str) -> f64 {
    value_in(places(&[("A", 3)]), text).unwrap()
}

#[test]
fn functions_have_their_known_values() {
    for (text, expected) in [
        ("pi", PI),
        ("sin(pi / 2 / A)", 0.5),
        ("cos(pi / A)", 0.5),
        ("tan(pi / A)^2", 3.0),
        ("asin(A / 6)", FRAC_PI_6),
        ("acos(A / 6)", FRAC_PI_3),
        ("atan(A / 3)", FRAC_PI_4),
        ("sinh(ln(A))", 4.0 / 3.0),
        ("cosh(ln(A))", 5.0 / 3.0),
        ("tanh(ln(A))", 0.8),
        ("floor(log10(10^A))", 3.0),
        ("log2(2^-A)", -3.0),
        ("round(A - 0.6)", 2.0),
        ("round(A - 0.5)", 3.0),
        ("round(0.5 - A)", -3.0),
        ("binomial(A - 0.5, 2)", 2.5 * 1.5 / 2.0),
        ("binomial(A / 6, 3)", 0.5 * -0.5 * -1.5 / 6.0),
        ("binomial(-A, 2)", 6.0),
        ("binomial(A / 2, 0)", 1.0),
        ("binomial(A, 4)", 0.0),
    ] {
        assert!((value(text) - expected).abs() < 1e-14, "{text} is {}", value(text));
    }
    for text in
        ["asin(A)", "log10(-A)", "binomial(A, 0.5)", "binomial(0 / 0, 0)", "binomial(0.5, 1e15)"]
    {
        assert!(value(text).is_nan(), "{text}");
    }
}

#[test]
fn a_models_own_names_win() {
    assert_eq!(value_in(places(&[("pi", 2)]), "pi").unwrap(), 2.0);
    let model = places(&[("sin", 0)]).parameter("x", "2 * pi").parameter("pi", 0.2);
    assert_eq!(
        value_in(model.parameter("round", 1.4), "x + round(round) + sin(sin)").unwrap(),
        1.4
    );
    assert_eq!(value_in(places(&[("A", 2)]).measure("pi", "A / 4"), "pi").unwrap(), 0.5);
}

#[test]
fn a_target_may_name_a_measure_of_the_marking() {
    let model = || {
        places(&[("A", 3)])
            .transition(timed("go", "A ->"))
            .measure("load", "A / 4")
            .measure("A", "0")
            .measure("wait", "mean(A) / throughput(go)")
            .measure_at("left", "go", "A")
    };
    assert_eq!(value_in(model(), "2 * load").unwrap(), 1.5);
    assert_eq!(value_in(model(), "A").unwrap(), 3.0);
    for (text, says) in [("wait > 1", "an average"), ("left", "an average"), ("laod", "`load`")] {
        let message = format!("{:#}", value_in(model(), text).unwrap_err());
        assert!(message.contains(says), "{message}");
    }
}
