//! The queues, against the formulas of queueing theory.

use crate::reference::{expected, stationary};
use crate::support::{assert_close, assert_covers, long_run, net, seeded};

#[test]
fn mmck_is_a_birth_and_death_chain() {
    let weight = |n: i32| (1..=n).map(|j| 2.5 / f64::from(j.min(3))).product::<f64>();
    let total: f64 = (0..=10).map(weight).sum();
    let customers = (0..=10).map(|n| f64::from(n) * weight(n)).sum::<f64>() / total;
    let admitted = 2.5 * (1.0 - weight(10) / total);
    let found = long_run("mmck", &[]).measures;
    assert_close(&found["blocked"], weight(10) / total);
    assert_close(&found["utilisation"], admitted / 3.0);
    assert_close(&found["response_time"], customers / admitted);
}

#[test]
fn md1k_follows_from_the_chain_at_departures() {
    let poisson = |k| (-0.9_f64).exp() * (1..=k).map(|j| 0.9 / f64::from(j)).product::<f64>();
    let left_behind = stationary(0, |n: i32| {
        (0..40).map(|arrivals| (((n - 1).max(0) + arrivals).min(9), poisson(arrivals))).collect()
    });
    let admitted = 1.0 / (left_behind[0].1 + 0.9);
    let customers = admitted * expected(&left_behind, f64::from) + 10.0 * (1.0 - admitted);
    let found = long_run("md1k", &[]).measures;
    assert_close(&found["blocked"], 1.0 - admitted);
    assert_close(&found["response_time"], customers / (0.9 * admitted));
}

#[test]
fn mg1_obeys_pollaczek_and_khinchine() {
    let wait = 0.5 * (1.0 + 0.25) / (2.0 * (1.0 - 0.5));
    let found = stochnet::steady(&net("mg1", &[]), &seeded(400)).unwrap().measures;
    assert_covers(&found["response_time"], 1.0 + wait, 0.01);
}

#[test]
fn tandem_has_jacksons_product_form() {
    let found = long_run("tandem", &[]).measures;
    assert_close(&found["empty"], (1.0 - 1.0 / 2.0) * (1.0 - 1.0 / 3.0));
    assert_close(&found["response_time"], 1.0 / (2.0 - 1.0) + 1.0 / (3.0 - 1.0));
}
