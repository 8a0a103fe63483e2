//! Estimates against closed forms and an independent optimiser, and the refusals.

mod closed_forms;
mod nonparametric;
mod plugins;
mod reference;
mod refusals;

use stochnet_fit::{Fit, Observation};

#[track_caller]
fn close(got: f64, want: f64, relative: f64) {
    assert!((got - want).abs() <= relative * want.abs(), "got {got}, want {want}");
}

#[track_caller]
fn all_close(got: &[f64], want: &[f64], absolute: f64) {
    let near = got.iter().zip(want).all(|(a, b)| (a - b).abs() <= absolute);
    assert!(near && got.len() == want.len(), "got {got:?}, want {want:?}");
}

fn parameter(fit: &Fit, name: &str) -> f64 {
    fit.parameters().find(|(known, _)| *known == name).unwrap().1
}

fn exact(times: &[f64]) -> Vec<Observation> {
    times.iter().map(|&t| Observation::exact(t).unwrap()).collect()
}

/// From each left end, right end and count.
fn intervals(rows: &[(f64, f64, f64)]) -> Vec<Observation> {
    rows.iter().map(|&(l, r, n)| Observation::between(l, r).unwrap().count(n).unwrap()).collect()
}

/// From the counts of days 0, 1, 2 and so on.
fn days(counts: &[f64]) -> Vec<Observation> {
    let day = |(k, &n)| Observation::day(k as f64).unwrap().count(n).unwrap();
    counts.iter().enumerate().map(day).collect()
}

const NEVER: f64 = f64::INFINITY;
