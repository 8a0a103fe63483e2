//! Families of distributions, and the maximum of the likelihood within one.

use stochnet_dist::Spec;

use crate::{
    Error, Failure, Observation,
    likelihood::Likelihood,
    newton::{Stop, minimise, moved},
    observation::events,
};

/// Larger tables are first fitted on about this many rows.
const PILOT_ROWS: usize = 1000;

/// A continuous distribution, built in or a plugin, with the parameters to estimate.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    /// The type name and the fields that are held fixed.
    pub(crate) fixed: Spec<f64>,
    pub(crate) free: Vec<Parameter>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    pub(crate) name: String,
    start: f64,
    /// The size of a notable change, or none for a positive parameter, which moves by ratios.
    unit: Option<f64>,
}

/// A maximum of the likelihood.
pub(crate) struct Estimate {
    pub(crate) delay: Spec<f64>,
    pub(crate) log_likelihood: f64,
    pub(crate) standard_errors: Vec<f64>,
}

impl Family {
    /// The distribution with this `type`, with no parameters yet.
    pub fn new(kind: impl Into<String>) -> Self {
        Self { fixed: Spec::new(kind), free: Vec::new() }
    }

    /// Adds a parameter that stays above 0, with the value at which the search starts.
    #[must_use]
    pub fn positive(self, name: impl Into<String>, start: f64) -> Self {
        self.parameter(name, start, None)
    }

    /// Adds a parameter of either sign. The search looks within 50 times the size of `start`, or
    /// within 50 of a start at 0.
    #[must_use]
    pub fn real(self, name: impl Into<String>, start: f64) -> Self {
        self.parameter(name, start, Some(if start == 0.0 { 1.0 } else { start.abs() }))
    }

    /// Holds a parameter at a known value.
    #[must_use]
    pub fn fixed(mut self, name: impl Into<String>, value: f64) -> Self {
        let name = name.into();
        self.free.retain(|known| known.name != name);
        Self { fixed: self.fixed.with(name, value), ..self }
    }

    fn parameter(mut self, name: impl Into<String>, start: f64, unit: Option<f64>) -> Self {
        let name = name.into();
        self.free.retain(|known| known.name != name);
        self.free.push(Parameter { name, start, unit });
        self
    }

    /// The five standard families, started from the moments of the data in whatever unit.
    pub(crate) fn standard(rows: &[Observation]) -> Vec<Self> {
        let timed = || rows.iter().filter(|row| row.typical() > 0.0);
        let total: f64 = timed().map(|row| row.count).sum();
        let average = |f: &dyn Fn(f64) -> f64| {
            timed().map(|row| row.count / total * f(row.typical())).sum::<f64>()
        };
        let mu = average(&f64::ln);
        // Wide enough that no outlier's probability underflows.
        let farthest = timed().map(|row| (row.typical().ln() - mu).abs()).fold(1e-9, f64::max);
        let sigma = average(&|t| (t.ln() - mu).powi(2)).sqrt().max(farthest / 5.0);
        let (mean, shape) = (average(&|t| t), sigma.powi(-2).max(1.0 / sigma));
        vec![
            Self::new("exponential").positive("rate", events(rows) / total / mean),
            Self::new("weibull")
                .positive("shape", 1.0 / sigma)
                .positive("scale", (mu + sigma / 2.0).exp()),
            Self::new("gamma").positive("shape", shape).positive("scale", mean / shape),
            Self::new("lognormal").parameter("mu", mu, Some(1.0)).positive("sigma", sigma),
            Self::new("loglogistic").positive("shape", 1.8 / sigma).positive("scale", mu.exp()),
        ]
    }

    /// Refuses a family that the caller described wrongly.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let fault = |reason| Err(Error::Family { family: self.fixed.kind.clone(), reason });
        if let Some(bad) = self.free.iter().find(|p| p.unit.is_none() && p.start <= 0.0) {
            return fault(format!("`{}` is positive, but starts at {}", bad.name, bad.start));
        }
        match self.at(&vec![0.0; self.free.len()]).build() {
            Err(error) => fault(match error.help() {
                Some(help) => format!("{error}; {help}"),
                None => error.to_string(),
            }),
            Ok(law) if law.has_atoms() => fault("it has atoms, so it has no density".into()),
            Ok(_) if self.free.is_empty() => fault("it has no parameter to estimate".into()),
            Ok(_) => Ok(()),
        }
    }

    /// The parameters at a point of the search, which starts at the origin.
    fn values(&self, x: &[f64]) -> Vec<f64> {
        let value = |(p, x): (&Parameter, &f64)| match p.unit {
            Some(unit) => p.start + unit * x,
            None => p.start * x.exp(),
        };
        self.free.iter().zip(x).map(value).collect()
    }

    fn at(&self, x: &[f64]) -> Spec<f64> {
        let values = self.free.iter().zip(self.values(x));
        values.fold(self.fixed.clone(), |spec, (p, value)| spec.with(&*p.name, value))
    }

    pub(crate) fn estimate(&self, data: &Likelihood<'_>) -> Result<Estimate, Failure> {
        let events = events(data.rows);
        let cost = |data: &Likelihood<'_>, x: &[f64]| {
            self.at(x).build().map_or(f64::INFINITY, |law| -data.of(&*law) / events)
        };
        let mut x = vec![0.0; self.free.len()];
        if data.rows.len() > 4 * PILOT_ROWS {
            let rows = thinned(data.rows);
            let (pilot, mut guess) = (Likelihood::new(&rows), x.clone());
            let found = matches!(minimise(|x| cost(&pilot, x), &mut guess), Stop::Minimum(_));
            if found && cost(data, &guess) < cost(data, &x) {
                x = guess;
            }
        }
        if !cost(data, &x).is_finite() {
            return Err(Failure::ImpossibleStart);
        }
        match minimise(|x| cost(data, x), &mut x) {
            Stop::Stalled => Err(Failure::NotConverged),
            Stop::Flat(i) => Err(Failure::Unidentified {
                parameter: self.free[i].name.clone(),
                reached: self.values(&x)[i],
            }),
            Stop::Minimum(axes) => {
                let error = |(j, (p, value)): (usize, (&Parameter, f64))| {
                    let deviation = axes.iter().fold(0.0, |sum, axis| axis[j].hypot(sum));
                    p.unit.unwrap_or(value) * deviation / events.sqrt()
                };
                // Rounding can pass a slope that levels off as a minimum, but not half a standard
                // error away, where the cost should have risen by 1/8 in all.
                let (least, reach) = (cost(data, &x), 0.5 / events.clamp(1.0, 1e6).sqrt());
                let rises = |axis: &Vec<f64>| {
                    [reach, -reach].iter().all(|&h| cost(data, &moved(&x, axis, h)) > least)
                };
                if !least.is_finite() || !axes.iter().all(rises) {
                    return Err(Failure::NotConverged);
                }
                let values = self.free.iter().zip(self.values(&x));
                Ok(Estimate {
                    delay: self.at(&x),
                    log_likelihood: -least * events,
                    standard_errors: values.enumerate().map(error).collect(),
                })
            }
        }
    }
}

/// A systematic sample by count, with the same total.
fn thinned(rows: &[Observation]) -> Vec<Observation> {
    let share = rows.iter().map(|row| row.count).sum::<f64>() / PILOT_ROWS as f64;
    let mut owed = share / 2.0;
    let draw = |row: &Observation| {
        owed += row.count;
        let count = (owed / share).floor() * share;
        owed -= count;
        (count > 0.0).then_some(Observation { count, ..*row })
    };
    rows.iter().filter_map(draw).collect()
}
