//! Atoms, delays that may never end, other parameterisations and bad input.

use serde_json::json;
use stochnet_dist::{ErrorKind, conformance::check};

use crate::{assert_close, law, spec};

#[test]
fn truncation_keeps_atoms_at_both_bounds() {
    let dice = json!({"type": "empirical", "values": [4, 1, 2, 3, 2, 5]});
    let cut = law(json!({"type": "truncated", "min": 2, "max": 4, "delay": dice}));
    assert_eq!(cut.atoms().len(), 3);
    for (found, (t, mass)) in cut.atoms().into_iter().zip([(2.0, 0.5), (3.0, 0.25), (4.0, 0.25)]) {
        assert_eq!(found.0, t);
        assert_close(found.1, mass, 1e-14);
    }
    assert_close(cut.mean(), 2.75, 1e-14);
    check(&*cut).unwrap();
}

#[test]
fn shifted_atoms_survive_rounding() {
    for (by, value) in [(0.1, 0.2), (0.7, 0.1), (1e9, 1e-3), (1.0, 0.0), (0.0, 0.0)] {
        let delay = json!({"type": "deterministic", "value": value});
        let shifted = law(json!({"type": "shifted", "by": by, "delay": delay}));
        let t: f64 = by + value;
        assert_eq!([shifted.survival(t.next_down()), shifted.survival(t)], [1.0, 0.0]);
        check(&*shifted).unwrap();
    }
}

#[test]
fn a_mixture_inverts_onto_its_atom() {
    let parts =
        json!([{"type": "deterministic", "value": 0.3}, {"type": "exponential", "rate": 1}]);
    let mixed = law(json!({"type": "mixture", "weights": [1, 1], "parts": parts}));
    assert_eq!(mixed.quantile(0.5), 0.3);
    assert_close(mixed.mean(), 0.65, 1e-15);
    check(&*mixed).unwrap();
    check(&*law(json!({"type": "uniform", "min": 2, "max": 2}))).unwrap();
}

#[test]
fn a_delay_may_never_end() {
    let trap = json!({"type": "phase_type", "initial": [1, 0], "generator": [[-2, 1], [0, 0]]});
    let fades = json!({"type": "piecewise_hazard", "times": [0, 2], "hazards": [0.5, 0]});
    let never = json!({"type": "exponential", "rate": 0});
    for (delay, total) in [(trap, 2.0_f64.ln()), (fades, 1.0), (never, 0.0)] {
        let law = law(delay);
        assert_close(law.cumulative_hazard(f64::INFINITY), total, 1e-14);
        assert_eq!([law.quantile(0.9), law.mean(), law.variance()], [f64::INFINITY; 3]);
        check(&*law).unwrap();
    }
}

#[test]
fn mean_and_sd_give_a_law_with_those_moments() {
    for kind in ["gamma", "weibull", "lognormal"] {
        for (mean, sd) in [(5.0, 2.0), (1e-9, 4e-9), (1e9, 1e6)] {
            let law = law(json!({"type": kind, "mean": mean, "sd": sd}));
            assert_close(law.mean(), mean, 1e-12);
            assert_close(law.variance(), sd * sd, 1e-10);
            check(&*law).unwrap();
        }
    }
}

#[test]
fn a_mixture_of_erlangs_is_of_phase_type() {
    let parts =
        json!([{"type": "gamma", "shape": 20, "rate": 4}, {"type": "exponential", "rate": 1}]);
    let mixed = law(json!({"type": "mixture", "weights": [1, 3], "parts": parts}));
    assert_eq!(mixed.phase_type().unwrap().exit_rates()[18..], [0.0, 4.0, 1.0]);
    check(&*mixed).unwrap();
    assert_eq!(law(json!({"type": "gamma", "shape": 2.5, "rate": 4})).phase_type(), None);
}

#[test]
fn errors_name_the_field() {
    use ErrorKind::*;
    let bad = json!({"type": "weibull", "shape": 2, "scale": -1});
    let unit = json!({"type": "uniform", "min": 0, "max": 1});
    for (delay, kind, path, words) in [
        (json!({"type": "weibul"}), UnknownType, "type", "did you mean `weibull`"),
        (json!({"type": "gamma", "shap": 1}), UnknownField, "shap", "did you mean `shape`"),
        (json!({"type": "gamma", "shape": 1}), MissingField, "scale", "`shape` and `rate`"),
        (json!({"type": "gamma", "shape": 1, "sd": 1}), Shape, "sd", "together"),
        (json!({"type": "uniform", "min": 1}), MissingField, "max", "uniform delay"),
        (json!({"type": "exponential", "rate": [1]}), Shape, "rate", "expected a number"),
        (json!({"type": "shifted", "by": 1, "delay": 2}), Shape, "delay", "expected a delay"),
        (json!({"type": "empirical", "values": []}), Shape, "values", "empty"),
        (json!({"type": "empirical", "values": [1, [2]]}), Shape, "values.1", "a list"),
        (json!({"type": "erlang", "phases": 2.5, "rate": 1}), Value, "phases", "2.5"),
        (json!({"type": "truncated", "min": 2, "delay": unit}), Value, "min", "no probability"),
        (
            json!({"type": "phase_type", "initial": [1], "generator": [[1]]}),
            Value,
            "generator.0",
            "diagonal",
        ),
        (
            json!({"type": "mixture", "weights": [1], "parts": [bad]}),
            Value,
            "parts.0.scale",
            "weibull delay: `scale` must be positive and finite, but is -1",
        ),
    ] {
        let error = spec(&delay).build().unwrap_err();
        assert_eq!((error.kind(), error.path()), (kind, Some(path)), "{error}");
        let text = format!("{error} {}", error.help().unwrap_or_default());
        assert!(text.contains(words), "{text}");
    }
}
