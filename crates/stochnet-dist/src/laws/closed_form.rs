//! The log-logistic, Pareto and Gompertz laws, whose hazards invert in closed form.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::{
    Error, FiringDistribution, Parameters, require,
    special::{ln_ratio, opposite, polynomial, softplus},
};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Loglogistic {
    shape: f64,
    scale: f64,
}

#[typetag::serde(name = "loglogistic")]
impl FiringDistribution for Loglogistic {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t <= 0.0 { 0.0 } else { softplus(self.shape * ln_ratio(t, self.scale)) }
    }

    fn hazard(&self, t: f64) -> f64 {
        let x = t / self.scale;
        if t < 0.0 {
            0.0
        } else if x < 1.0 {
            self.shape * x.powf(self.shape - 1.0) / (1.0 + x.powf(self.shape)) / self.scale
        } else {
            self.shape / (1.0 + x.powf(-self.shape)) / t
        }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { self.scale * ((h - opposite(h)) / self.shape).exp() }
    }

    fn mean(&self) -> f64 {
        let b = PI / self.shape;
        if self.shape > 1.0 { self.scale * b / b.sin() } else { f64::INFINITY }
    }

    fn variance(&self) -> f64 {
        let b = PI / self.shape;
        if self.shape <= 2.0 {
            f64::INFINITY
        } else if b < 0.02 {
            let series = [0.0, 1.0 / 3.0, 2.0 / 15.0, 17.0 / 315.0, 62.0 / 2835.0];
            self.mean().powi(2) * polynomial(b * b, &series)
        } else {
            self.mean().powi(2) * (b.tan() / b - 1.0)
        }
    }

    fn validate(&self) -> Result<(), Error> {
        require::positive("shape", self.shape)?;
        require::positive("scale", self.scale)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.shape, &mut self.scale]);
        true
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Pareto {
    shape: f64,
    scale: f64,
}

#[typetag::serde(name = "pareto")]
impl FiringDistribution for Pareto {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t <= self.scale { 0.0 } else { self.shape * ln_ratio(t, self.scale) }
    }

    fn hazard(&self, t: f64) -> f64 {
        if t < self.scale { 0.0 } else { self.shape / t }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { self.scale * (h / self.shape).exp() }
    }

    fn mean(&self) -> f64 {
        self.scale * self.shape / (self.shape - 1.0).max(0.0)
    }

    fn variance(&self) -> f64 {
        self.mean().powi(2) / (self.shape * (self.shape - 2.0).max(0.0))
    }

    fn breakpoints(&self) -> Vec<f64> {
        vec![self.scale]
    }

    fn validate(&self) -> Result<(), Error> {
        require::positive("shape", self.shape)?;
        require::positive("scale", self.scale)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.shape, &mut self.scale]);
        true
    }
}

/// With a negative shape the hazard dies away, and the delay may never end.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Gompertz {
    shape: f64,
    rate: f64,
}

#[typetag::serde(name = "gompertz")]
impl FiringDistribution for Gompertz {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t <= 0.0 || self.rate == 0.0 {
            0.0
        } else if self.shape == 0.0 {
            self.rate * t
        } else {
            self.rate * ((self.shape * t).exp_m1() / self.shape)
        }
    }

    fn hazard(&self, t: f64) -> f64 {
        if t < 0.0 || self.rate == 0.0 {
            0.0
        } else if self.shape == 0.0 {
            self.rate
        } else {
            self.rate * (self.shape * t).exp()
        }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        let t = h / self.rate.abs();
        if h <= 0.0 {
            0.0
        } else if self.shape == 0.0 {
            t
        } else {
            (self.shape * t).max(-1.0).ln_1p() / self.shape
        }
    }

    fn validate(&self) -> Result<(), Error> {
        require::finite("shape", self.shape)?;
        require::non_negative("rate", self.rate)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.shape, &mut self.rate]);
        true
    }
}
