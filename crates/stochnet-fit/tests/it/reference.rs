//! Synthetic tables fitted with SciPy: its distributions, Nelder-Mead, tanh-sinh quadrature over
//! the exposure window, and a numerical Hessian. Each parameter has its estimate and its error.

use serde_json::Value;
use stochnet_fit::{Observation, Report, fit};

use crate::{NEVER, close, parameter};

fn check(table: &str, unit: f64) -> Report {
    let table: Value = serde_json::from_str(table).unwrap();
    let mut densities = 0.0;
    let row = |row: &Value| {
        let mut cells: Vec<f64> =
            row.as_array().unwrap().iter().map(|x| x.as_f64().unwrap_or(NEVER)).collect();
        let count = cells.pop().unwrap();
        densities += if cells[cells.len() - 2] == cells[cells.len() - 1] { count } else { 0.0 };
        let observation = match cells.iter().map(|t| t * unit).collect::<Vec<_>>()[..] {
            [el, er, sl, sr] => Observation::windows(el, er, sl, sr),
            ref ends => Observation::between(ends[0], ends[1]),
        };
        observation.unwrap().count(count).unwrap()
    };
    let report =
        fit(&table["rows"].as_array().unwrap().iter().map(row).collect::<Vec<_>>()).unwrap();
    for (kind, want) in table["fits"].as_object().unwrap() {
        let got = &report.fits[kind];
        let log_likelihood = got.log_likelihood + densities * unit.ln();
        close(log_likelihood, want["log_likelihood"].as_f64().unwrap(), 1e-9);
        for (name, error) in &got.standard_errors {
            let (factor, shift) = match &**name {
                "scale" => (unit, 0.0),
                "rate" => (1.0 / unit, 0.0),
                "mu" => (1.0, unit.ln()),
                _ => (1.0, 0.0),
            };
            close(parameter(got, name) / factor - shift, want[name][0].as_f64().unwrap(), 1e-6);
            close(error / factor, want[name][1].as_f64().unwrap(), 1e-4);
        }
    }
    report
}

const UNITS: [f64; 5] = [1.0, 86_400.0, 1e-9, 1e30, 1e-30];

#[test]
fn exact_censored_and_interval_times_in_any_unit() {
    for unit in UNITS {
        assert_eq!(check(include_str!("data/intervals.json"), unit).best, "lognormal");
    }
}

#[test]
fn overlapping_and_zero_width_windows_in_any_unit() {
    for unit in UNITS {
        let report = check(include_str!("data/windows.json"), unit);
        assert_eq!(report.best, "weibull");
        assert!(report.notes[0].contains("hardly favour weibull over gamma, lognormal"));
    }
}

#[test]
fn turnbull_agrees_with_plain_em_on_a_fine_grid() {
    let curve = check(include_str!("data/intervals.json"), 1.0).survival;
    for (time, want) in
        [(1.6, 0.967_667_4), (3.4, 0.582_657_3), (5.1, 0.390_097_2), (9.7, 0.091_594)]
    {
        close(curve.survival[curve.times.iter().position(|&t| t == time).unwrap()], want, 1e-5);
    }
}
