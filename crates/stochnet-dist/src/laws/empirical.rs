//! The discrete law on a list of values.

use serde::{Deserialize, Serialize};

use super::{each, from_tails, masses, same_length};
use crate::{Error, FiringDistribution, Parameters};

prepared!(Empirical);

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Empirical {
    values: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weights: Option<Vec<f64>>,
    /// The distinct values of positive weight, in order.
    #[serde(skip)]
    steps: Vec<Step>,
}

#[derive(Debug)]
struct Step {
    time: f64,
    mass: f64,
    cdf: f64,
    cumulative_hazard: f64,
}

impl Empirical {
    fn prepare(&mut self) {
        let weights = self.weights.iter().flatten().copied().chain(std::iter::repeat(1.0));
        let step = |(&time, mass)| Step { time, mass, cdf: 0.0, cumulative_hazard: 0.0 };
        self.steps.clear();
        self.steps.reserve(self.values.len());
        self.steps.extend(self.values.iter().zip(weights).map(step).filter(|step| step.mass > 0.0));
        self.steps.sort_unstable_by(|a, b| a.time.total_cmp(&b.time));
        self.steps.dedup_by(|later, kept| {
            let same = later.time == kept.time;
            if same {
                kept.mass += later.mass;
            }
            same
        });
        let total: f64 = self.steps.iter().map(|step| step.mass).sum();
        let (mut below, mut above) = (0.0, 0.0_f64);
        for step in &mut self.steps {
            below += step.mass;
            step.cdf = below / total;
        }
        for step in self.steps.iter_mut().rev() {
            step.cumulative_hazard = from_tails(step.cdf, || -(above / total).ln());
            above += step.mass;
            step.mass /= total;
        }
    }

    fn reached(&self, t: f64) -> Option<&Step> {
        self.steps[..self.steps.partition_point(|step| step.time <= t)].last()
    }

    fn first_time_unless(&self, short: impl Fn(&Step) -> bool) -> f64 {
        self.steps.get(self.steps.partition_point(short)).map_or(f64::INFINITY, |step| step.time)
    }
}

#[typetag::serde(name = "empirical")]
impl FiringDistribution for Empirical {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        self.reached(t).map_or(0.0, |step| step.cumulative_hazard)
    }

    fn hazard(&self, _t: f64) -> f64 {
        0.0
    }

    fn cdf(&self, t: f64) -> f64 {
        self.reached(t).map_or(0.0, |step| step.cdf)
    }

    fn quantile(&self, p: f64) -> f64 {
        if p <= 0.0 { 0.0 } else { self.first_time_unless(|step| step.cdf < p) }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { self.first_time_unless(|step| step.cumulative_hazard < h) }
    }

    fn mean(&self) -> f64 {
        self.steps.iter().map(|step| step.mass * step.time).sum()
    }

    fn variance(&self) -> f64 {
        let mean = self.mean();
        self.steps.iter().map(|step| step.mass * (step.time - mean).powi(2)).sum()
    }

    fn has_atoms(&self) -> bool {
        true
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        self.steps.iter().map(|step| (step.time, step.mass)).collect()
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.steps.iter().map(|step| step.time).collect()
    }

    fn validate(&self) -> Result<(), Error> {
        let count = self.weights.as_ref().unwrap_or(&self.values).len();
        same_length("weights", count, "values", self.values.len())?;
        each("values", &self.values, "finite and not negative", |_, t| t >= 0.0 && t.is_finite())?;
        self.weights.as_ref().map_or(Ok(()), |weights| masses("weights", weights))
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill(self.values.iter_mut().chain(self.weights.iter_mut().flatten()));
        self.prepare();
        true
    }
}
