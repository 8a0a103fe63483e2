//! The reaction networks, against closed forms and their rate equations.

use stochnet::{Method, Options};

use crate::reference::{binomial, integrate};
use crate::support::{assert_close, exactly, long_run, net};

#[test]
fn bound_receptors_are_binomial() {
    let p = 0.5 / 0.8 * (1.0 - (-0.8_f64 * 2.0).exp());
    let found = stochnet::transient(&net("receptor", &[]), &[2.0], &exactly()).unwrap().measures;
    assert_close(&found["occupancy"].at(0), p);
    assert_close(&found["signalling"].at(0), (25..=50).map(|k| binomial(50, p, k)).sum());
}

#[test]
fn gene_expression_has_the_known_noise() {
    let found = long_run("gene", &[]);
    assert_close(&found.places["Protein"], 4.0 / 0.2);
    assert_close(&found.measures["fano"], 1.0 + 4.0 / 1.2);
}

#[test]
fn one_enzyme_obeys_michaelis_and_menten() {
    let (net, km) = (net("michaelis-menten", &[]), 21.0 / 2.0);
    let found = stochnet::passage(&net, "Product == substrate", &[], &exactly()).unwrap();
    assert_close(&found.time, (1..=100).map(|s| 1.0 + km / f64::from(s)).sum());
}

/// The paper's nine equations.
fn vilar(_: f64, [da, dr, dpa, dpr, ma, mr, a, r, c]: [f64; 9]) -> [f64; 9] {
    let (off_a, off_r, capture) = (50.0 * dpa - da * a, 100.0 * dpr - dr * a, 2.0 * a * r);
    [
        off_a,
        off_r,
        -off_a,
        -off_r,
        500.0 * dpa + 50.0 * da - 10.0 * ma,
        50.0 * dpr + 0.01 * dr - 0.5 * mr,
        50.0 * ma + off_a + off_r - capture - a,
        5.0 * mr - capture + c - 0.2 * r,
        capture - c,
    ]
}

#[test]
fn vilar_follows_its_rate_equations_into_the_second_day() {
    let (times, options) = ([10.0, 24.0, 36.0], Options::new().method(Method::Ode));
    let found = stochnet::transient(&net("vilar", &[]), &times, &options).unwrap().measures;
    for (time, found) in times.into_iter().zip(&found["repressor"].mean) {
        let start = [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        let [.., r, c] = integrate(start, time, 200_000, vilar);
        assert!((found / (r + c) - 1.0).abs() < 1e-5, "{found} is not {} at {time}", r + c);
    }
}
