//! The layout of fitted delays.

use super::cell::thousands;
use super::{Cell, Report, Table, Tabulate};

impl Tabulate for stochnet_fit::Report {
    fn tabulate(&self) -> Report {
        let least = self.best_fit().aic;
        let fits = self.fits.iter().map(|(kind, fit)| {
            let [mean, median] = [fit.mean, fit.median].map(|time| Cell::relative(time, 1e-4));
            let [likelihood, aic, excess] =
                [fit.log_likelihood, fit.aic, fit.aic - least].map(|x| places(x, 2));
            [kind.as_str().into(), mean, median, likelihood, aic, excess]
        });
        let parameters = self.fits.iter().flat_map(|(kind, fit)| {
            fit.parameters().map(move |(name, value)| {
                let [value, error] = match fit.standard_errors.get(name) {
                    Some(&error) => [value, error].map(|x| Cell::within(x, error)),
                    None => [Cell::Given(value), Cell::Empty],
                };
                [kind.as_str().into(), name.into(), value, error]
            })
        });
        let waiting = match self.still_waiting {
            0.0 => String::new(),
            count => format!(", {} of them still waiting", amount(count)),
        };
        Report::new([
            hazard(self),
            Table::new("fits", ["type", "mean", "median", "log-likelihood", "AIC", "above best"], fits),
            Table::new("parameters", ["type", "parameter", "estimate", "standard error"], parameters),
        ])
        .with_summary(format!(
            "Maximum likelihood from {} observations{waiting}. The best fit by AIC, ready to paste:",
            amount(self.observations)
        ))
        .with_summary(self.delay_line())
    }

    fn notes(&self) -> Vec<String> {
        let failed = self.failed.iter().map(|(kind, why)| format!("no {kind} fit: {why}"));
        failed.chain(self.notes.iter().cloned()).collect()
    }
}

/// The life table, beside the best fit and the exponential one that a Markov model would assume.
fn hazard(report: &stochnet_fit::Report) -> Table {
    let observed = &report.hazard;
    let plain = report.fits.get("exponential").filter(|_| report.best != "exponential");
    let rows = (0..observed.times.len()).map(|k| {
        [
            Cell::relative(observed.times[k], 0.0),
            places(observed.at_risk[k], 1),
            places(observed.events[k], 1),
            chance(observed.hazard[k]),
            chance(observed.lower[k]),
            chance(observed.upper[k]),
            chance(report.best_fit().hazard[k]),
            plain.map_or(Cell::Empty, |fit| chance(fit.hazard[k])),
        ]
    });
    let columns = [
        "time",
        "at risk",
        "events",
        "observed",
        "95% from",
        "95% to",
        &report.best,
        "exponential",
    ];
    Table::new("hazard", columns, rows)
}

fn chance(probability: f64) -> Cell {
    places(probability, 3)
}

/// A number that is shown to so many decimal places, or to one digit if it is smaller.
fn places(value: f64, decimals: i32) -> Cell {
    Cell::within(value, 1.5 * 10f64.powi(1 - decimals))
}

fn amount(count: f64) -> String {
    if count.fract() == 0.0 { thousands(count) } else { places(count, 1).to_string() }
}
