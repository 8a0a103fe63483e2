//! Integrals with known values lie within the reported error, or are refused.

use std::f64::consts::PI;

use serde_json::json;
use stochnet_dist::quadrature::{expectation, expectation_between, integrate};

use crate::{assert_close, law};

#[test]
fn singular_ends_and_infinite_ranges() {
    let check = |f: fn(f64) -> f64, a: f64, b: f64, expected: f64| {
        let found = integrate(f, a, b, 1e-9).unwrap();
        assert!((found.value - expected).abs() <= found.error, "{found:?} is not {expected}");
        assert_close(found.value, expected, 1e-9);
    };
    check(f64::sin, 0.0, PI, 2.0);
    check(f64::ln, 0.0, 1.0, -1.0);
    check(|x| x.powf(-0.9), 0.0, 1.0, 10.0);
    check(|x| (1.0 - x).powf(-0.5), 0.0, 1.0, 2.0);
    check(|x| (x + 1e-12).powf(-0.5), 0.0, 1.0, 2.0 - 2e-6 + 1e-12);
    check(|x| x.powf(-1.5), 1.0, f64::INFINITY, 2.0);
    check(|x| (-x * 1e9).exp(), 0.0, f64::INFINITY, 1e-9);
    check(|x| (-x / 1e9).exp(), 0.0, f64::INFINITY, 1e9);
}

#[test]
fn divergent_integrals_are_errors() {
    assert!(integrate(f64::recip, 0.0, 1.0, 1e-6).is_err());
    assert!(integrate(f64::recip, 1.0, f64::INFINITY, 1e-6).is_err());
    assert!(
        expectation(&*law(json!({"type": "pareto", "shape": 1, "scale": 1})), |t| t, 1e-6).is_err()
    );
}

#[test]
fn laplace_transforms_of_gamma_laws() {
    for (shape, scale, s) in [(0.005, 1e-9, 3e9), (2.0, 1.0, 1e8), (1e6, 1e9, 1e-15)] {
        let gamma = law(json!({"type": "gamma", "shape": shape, "scale": scale}));
        let found = expectation(&*gamma, |t| (-s * t).exp(), 1e-10).unwrap();
        assert_close(found.value, (-shape * f64::ln_1p(s * scale)).exp(), 1e-10);
    }
}

#[test]
fn a_window_excludes_its_start_and_includes_its_end() {
    let dice = law(json!({"type": "empirical", "values": [1, 2, 3, 4]}));
    assert_close(
        expectation_between(&*dice, |t| t, 1.0, 3.0, &[], 1e-10).unwrap().value,
        1.25,
        1e-15,
    );
}
