//! The answer, which serialises to the JSON of `stochnet fit`.

use indexmap::IndexMap;
use serde::{Serialize, Serializer, ser::SerializeMap};
use stochnet_dist::{Field, Spec};

/// All that was estimated from a table of waiting times.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The number of observations, by their counts.
    pub observations: f64,
    /// How many of them were still waiting.
    pub still_waiting: f64,
    /// The empirical hazard.
    pub hazard: Hazard,
    /// The nonparametric survival curve.
    pub survival: Survival,
    /// The fits that converged, by type, in order of AIC.
    pub fits: IndexMap<String, Fit>,
    /// The families that could not be fitted, by type. JSON holds each reason as text.
    pub failed: IndexMap<String, Failure>,
    /// The type of the fit with the least AIC.
    pub best: String,
    /// What a reader should know before relying on the numbers.
    pub notes: Vec<String>,
}

/// A life table. Each bin runs from the time before, or 0, up to and including its own.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hazard {
    /// The width of a bin.
    pub width: f64,
    /// The end of each bin.
    pub times: Vec<f64>,
    /// How many were waiting at its start.
    pub at_risk: Vec<f64>,
    /// How many waits ended in it; an expected number where intervals straddle bins.
    pub events: Vec<f64>,
    /// Events over the number at risk: a probability per bin, not a rate.
    pub hazard: Vec<f64>,
    /// The lower end of Wilson's 95% interval.
    pub lower: Vec<f64>,
    /// Its upper end.
    pub upper: Vec<f64>,
}

/// A survival curve that assumes no family. It falls only between each `from` and its time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Survival {
    /// The estimator.
    pub method: SurvivalMethod,
    /// Where each fall may begin; the data do not say how it goes from there.
    pub from: Vec<f64>,
    /// Where each fall is complete.
    pub times: Vec<f64>,
    /// The probability of waiting longer than each time.
    pub survival: Vec<f64>,
    /// The lower end of Greenwood's 95% interval, for Kaplan-Meier only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<Vec<f64>>,
    /// Its upper end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<Vec<f64>>,
}

/// The estimator of a [`Survival`] curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SurvivalMethod {
    /// The product limit, for events whose order is known.
    KaplanMeier,
    /// Its generalisation to overlapping intervals.
    Turnbull,
}

/// The maximum-likelihood member of one family.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The distribution, in a model file's parameters.
    #[serde(serialize_with = "as_table")]
    pub delay: Spec<f64>,
    /// The maximum of the log-likelihood.
    pub log_likelihood: f64,
    /// Akaike's criterion: twice the number of estimated parameters less twice the log-likelihood.
    pub aic: f64,
    /// For each estimated parameter, from the observed information.
    pub standard_errors: IndexMap<String, f64>,
    /// The mean delay, which may be infinite (null in JSON).
    pub mean: f64,
    /// The median delay.
    pub median: f64,
    /// The fitted counterpart of [`Hazard::hazard`], on the same bins.
    pub hazard: Vec<f64>,
}

/// Why a family has no fit.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The likelihood is flat, or keeps rising as a parameter runs off.
    #[error(
        "the data cannot identify `{parameter}`: the likelihood has no peak (left at {reached:.3e})"
    )]
    Unidentified {
        /// The parameter that is least determined.
        parameter: String,
        /// Its value when the search stopped.
        reached: f64,
    },
    /// The search stopped short of a maximum.
    #[error("the search for the maximum likelihood did not converge")]
    NotConverged,
    /// The starting values give an observation no finite likelihood.
    #[error("an observation is impossible at the starting values")]
    ImpossibleStart,
    /// The density at an observed time of 0 is zero or infinite.
    #[error("a time of exactly 0 has no finite likelihood; give it as an interval from 0")]
    ZeroTime,
}

impl Serialize for Failure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Report {
    /// The fit with the least AIC.
    pub fn best_fit(&self) -> &Fit {
        &self.fits[&self.best]
    }

    /// The best fit as a line of a model file.
    pub fn delay_line(&self) -> String {
        self.best_fit().delay_line()
    }
}

impl Fit {
    /// The name and value of each parameter.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, f64)> {
        numbers(&self.delay)
    }

    /// The fit as a line of a model file. Estimates keep six digits, or more where rounding
    /// would move them by a hundredth of a standard error.
    pub fn delay_line(&self) -> String {
        let field = |(name, value): (&str, f64)| {
            let rounded = self.standard_errors.get(name).and_then(|error| {
                let mut tries = (5..17).filter_map(|d| format!("{value:.d$e}").parse().ok());
                tries.find(|short: &f64| (short - value).abs() <= error / 100.0)
            });
            format!(", {name} = {:?}", rounded.unwrap_or(value))
        };
        let fields: String = self.parameters().map(field).collect();
        format!("delay = {{ type = {:?}{fields} }}", self.delay.kind)
    }
}

fn numbers(delay: &Spec<f64>) -> impl Iterator<Item = (&str, f64)> {
    delay.fields.iter().filter_map(|(name, field)| match field {
        Field::Number(value) => Some((name.as_str(), *value)),
        _ => None,
    })
}

fn as_table<S: Serializer>(delay: &Spec<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    let mut table = serializer.serialize_map(None)?;
    table.serialize_entry("type", &delay.kind)?;
    numbers(delay).try_for_each(|(name, value)| table.serialize_entry(name, &value))?;
    table.end()
}
