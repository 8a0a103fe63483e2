//! The epidemics, against the laws of their final sizes.

use stochnet::{Method, Options};

use crate::reference::{binomial, choose};
use crate::support::{assert_close, assert_covers, long_run, net, seeded};

#[test]
fn sir_ends_as_its_jump_chain_does() {
    // The probability of passing through each number of cases, for the current number susceptible.
    let (mut visits, mut attack, mut major) = (vec![0.0, 1.0], 0.0, 0.0);
    for s in (0..=100).rev().map(f64::from) {
        let infection = 2.0 * s / (2.0 * s + 100.0);
        let mut next = vec![0.0; visits.len() + 1];
        for i in (1..visits.len()).rev() {
            next[i + 1] = visits[i] * infection;
            visits[i - 1] += visits[i] * (1.0 - infection);
        }
        attack += visits[0] * (1.0 - s / 100.0);
        major += visits[0] * f64::from(s < 80.0);
        visits = next;
    }
    let found = long_run("sir", &[]).measures;
    assert_close(&found["attack"], attack);
    assert_close(&found["major"], major);
}

/// The law of the number infected among `n` by one case, from Ball's triangular system.
/// `escape(k)` is the probability that a case infects none of k given people.
fn final_size(n: i32, escape: impl Fn(i32) -> f64) -> Vec<f64> {
    let mut law = Vec::new();
    for l in 0..=n {
        let q = escape(n - l);
        let known: f64 =
            (0..).zip(&law).map(|(k, p)| choose(n - k, l - k) * p / q.powi(k + 1)).sum();
        law.push((choose(n, l) - known) * q.powi(l + 1));
    }
    law
}

fn attack(law: &[f64]) -> f64 {
    (0..).zip(law).map(|(k, p)| f64::from(k) * p).sum::<f64>() / (law.len() - 1) as f64
}

#[test]
fn seir_ends_as_balls_formula_says() {
    let (shape, scale, beta) = (6.25, 0.8, 2.0 / (5.0 * 30.0));
    let law = final_size(30, |k| (1.0 + scale * beta * f64::from(k)).powf(-shape));
    let found = stochnet::transient(&net("seir", &[]), &[1e3], &seeded(30_000)).unwrap().measures;
    assert_covers(&found["attack"].at(0), attack(&law), 0.01);
}

#[test]
fn reed_frost_ends_as_balls_formula_says() {
    let found = long_run("reed-frost", &[]).measures;
    assert_close(&found["attack"], attack(&final_size(20, |k| 0.9_f64.powi(k))));
    assert_close(&found["no_spread"], binomial(20, 0.1, 0));
}

#[test]
fn metapopulation_meets_the_final_size_equations() {
    let mut left = [0.0; 6];
    for _ in 0..200 {
        let recovered = |i: usize| 500.0 + 5.0 * f64::from(i.is_multiple_of(6)) - left[i % 6];
        let met = |i| 0.98 * recovered(i) + 0.01 * (recovered(i + 1) + recovered(i + 5));
        left = std::array::from_fn(|i| 500.0 * (-2.0 / 500.0 * met(i)).exp());
    }
    let options = Options::new().method(Method::Ode);
    let found = stochnet::transient(&net("metapopulation", &[]), &[1e3], &options).unwrap();
    assert_close(&found.measures["attack"].at(0), 1.0 - left.iter().sum::<f64>() / 3000.0);
}

#[test]
fn herd_is_the_catalytic_model() {
    let found =
        stochnet::steady(&net("herd", &[("contagion", 0.0)]), &seeded(100)).unwrap().measures;
    let ever = 1.0 - (-0.1_f64 * 6.0).exp();
    assert_covers(&found["prevalence"], 1.0 - ever / 0.6, 0.01);
    assert_covers(&found["age_at_infection"], 10.0 - 6.0 * (1.0 - ever) / ever, 0.01);
}

#[test]
fn contagion_does_not_change_the_size_of_the_herd() {
    let found = stochnet::steady(&net("herd", &[]), &seeded(50)).unwrap().measures;
    assert_covers(&found["size"], 60.0, 0.01);
}

#[test]
fn contact_network_is_bond_percolation() {
    let homes = [0, 3, 6].map(|i| [(i, i + 1, 1.0), (i, i + 2, 1.0), (i + 1, i + 2, 1.0)]);
    let edges = [homes.as_flattened(), &[(2, 3, 0.5), (5, 6, 0.5), (1, 7, 0.25)]].concat();
    let (mut cases, mut everyone) = (0.0, 0.0);
    for open in 0..1_u32 << edges.len() {
        let (mut p, mut cluster, mut bonds) = (1.0, 1_u32, Vec::new());
        for (bit, &(a, b, closeness)) in edges.iter().enumerate() {
            let closed = (-(5.0_f64 * closeness / 4.0).powi(2)).exp();
            let is_open = open >> bit & 1 == 1;
            p *= if is_open { 1.0 - closed } else { closed };
            bonds.extend(is_open.then_some(1 << a | 1 << b));
        }
        while let Some(bond) = bonds.iter().find(|&&bond| (bond & cluster).count_ones() == 1) {
            cluster |= bond;
        }
        cases += p * f64::from(cluster.count_ones());
        everyone += p * f64::from(cluster.count_ones() == 9);
    }
    let net = net("contact-network", &[]);
    let found = stochnet::transient(&net, &[100.0], &seeded(50_000)).unwrap().measures;
    assert_covers(&found["cases"].at(0), cases, 0.005);
    assert_covers(&found["everyone"].at(0), everyone, 0.04);
}
