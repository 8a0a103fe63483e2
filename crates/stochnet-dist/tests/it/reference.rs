//! The built-in laws against values from mpmath, which `reference.py` computes.

use serde_json::Value;
use stochnet_dist::conformance;

use crate::law;

fn cases() -> impl Iterator<Item = (Value, Vec<[f64; 3]>, Vec<f64>)> {
    include_str!("reference.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

#[test]
fn hazards_inverses_and_moments_have_ten_digits() {
    let mut faults = Vec::new();
    for (delay, rows, moments) in cases() {
        let law = law(delay.clone());
        let mut compare = |what: &str, found: f64, expected: f64| {
            let close = (found / expected - 1.0).abs() < 1e-10;
            if !close {
                faults.push(format!("{delay} {what}: {found:e} is not {expected:e}"));
            }
        };
        for [t, h, hazard] in rows {
            compare("cumulative hazard", law.cumulative_hazard(t), h);
            compare("hazard", law.hazard(t), hazard);
            compare("inverse", law.inverse_cumulative_hazard(h), t);
            if h < 250.0 {
                compare("survival", law.survival(t), (-h).exp());
                compare("density", law.density(t), hazard * (-h).exp());
            }
        }
        if let [mean, variance] = moments[..] {
            compare("mean", law.mean(), mean);
            compare("variance", law.variance(), variance);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_law_conforms() {
    let fault = |delay: Value| {
        conformance::check(&*law(delay.clone())).err().map(|error| format!("{delay}: {error}"))
    };
    let faults: Vec<_> = cases().filter_map(|(delay, ..)| fault(delay)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
