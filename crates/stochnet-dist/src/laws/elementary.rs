//! The exponential, deterministic and uniform laws.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use crate::{Error, FiringDistribution, Parameters, PhaseType, require};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Exponential {
    rate: f64,
}

#[typetag::serde(name = "exponential")]
impl FiringDistribution for Exponential {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t <= 0.0 || self.rate == 0.0 { 0.0 } else { self.rate * t }
    }

    fn hazard(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { self.rate }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        // A rate of -0 is valid, and must not give a negative time.
        if h <= 0.0 { 0.0 } else { h / self.rate.abs() }
    }

    fn mean(&self) -> f64 {
        self.rate.abs().recip()
    }

    fn variance(&self) -> f64 {
        self.mean().powi(2)
    }

    fn validate(&self) -> Result<(), Error> {
        require::non_negative("rate", self.rate)
    }

    fn phase_type(&self) -> Option<PhaseType> {
        Some(PhaseType::new(vec![1.0], vec![vec![-self.rate]]))
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.rate]);
        true
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Deterministic {
    value: f64,
}

#[typetag::serde(name = "deterministic")]
impl FiringDistribution for Deterministic {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t < self.value { 0.0 } else { f64::INFINITY }
    }

    fn hazard(&self, _t: f64) -> f64 {
        0.0
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { self.value }
    }

    fn sample(&self, _rng: &mut dyn Rng) -> f64 {
        self.value
    }

    fn sample_after(&self, age: f64, _rng: &mut dyn Rng) -> f64 {
        self.value.max(age)
    }

    fn mean(&self) -> f64 {
        self.value
    }

    fn variance(&self) -> f64 {
        0.0
    }

    fn has_atoms(&self) -> bool {
        true
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        vec![(self.value, 1.0)]
    }

    fn breakpoints(&self) -> Vec<f64> {
        vec![self.value]
    }

    fn validate(&self) -> Result<(), Error> {
        require::non_negative("value", self.value)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.value]);
        true
    }
}

/// An atom when the bounds meet, as bounds that follow the marking may.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Uniform {
    min: f64,
    max: f64,
}

#[typetag::serde(name = "uniform")]
impl FiringDistribution for Uniform {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t >= self.max {
            f64::INFINITY
        } else {
            ((t - self.min).max(0.0) / (self.max - t)).ln_1p()
        }
    }

    fn hazard(&self, t: f64) -> f64 {
        if (self.min..self.max).contains(&t) { (self.max - t).recip() } else { 0.0 }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 {
            0.0
        } else if h < 1.0 {
            self.min - (self.max - self.min) * (-h).exp_m1()
        } else {
            self.max - (self.max - self.min) * (-h).exp()
        }
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        self.sample_after(0.0, rng)
    }

    fn sample_after(&self, age: f64, rng: &mut dyn Rng) -> f64 {
        let start = self.min.max(age);
        (self.max - (self.max - start).max(0.0) * rng.random::<f64>()).max(start)
    }

    fn mean(&self) -> f64 {
        self.min.midpoint(self.max)
    }

    fn variance(&self) -> f64 {
        (self.max - self.min).powi(2) / 12.0
    }

    fn has_atoms(&self) -> bool {
        self.min == self.max
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        if self.has_atoms() { vec![(self.min, 1.0)] } else { Vec::new() }
    }

    fn breakpoints(&self) -> Vec<f64> {
        vec![self.min, self.max]
    }

    fn validate(&self) -> Result<(), Error> {
        require::non_negative("min", self.min)?;
        require::finite("max", self.max)?;
        require::that(self.max >= self.min, "max", self.max, "at least `min`")
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.min, &mut self.max]);
        true
    }
}
