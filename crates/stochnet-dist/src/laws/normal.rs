//! The normal law: conditioned on being positive as a delay, and whole as a value.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};
use serde::{Deserialize, Serialize};

use crate::distribution::unit_exponential;
use crate::invert::invert;
use crate::special::{normal_hazards, normal_inverse};
use crate::{Error, FiringDistribution, Parameters, require};

prepared!(Normal);

/// How many standard deviations below 0 the mean may lie. Further out the variance loses digits.
const LOWEST_MEAN: f64 = 10.0;

/// `mean` and `sd` describe the law before its negative part is cut off.
#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Normal {
    mean: f64,
    sd: f64,
    /// The cumulative hazard of the whole normal law at time 0.
    #[serde(skip)]
    cut_off: f64,
}

impl Normal {
    fn prepare(&mut self) {
        self.cut_off = normal_hazards(self.standardise(0.0)).0;
    }

    fn standardise(&self, t: f64) -> f64 {
        (t - self.mean) / self.sd
    }

    /// Whether `t` is so early that the cumulative hazards at `t` and at 0 would cancel.
    fn is_early(&self, t: f64) -> bool {
        t / self.sd * self.standardise(0.0).abs().max(1.0) < 0.02
    }
}

// The prefix lets a plugin keep the name `normal`: see the module `names`.
#[typetag::serde(name = "stochnet::normal")]
impl FiringDistribution for Normal {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t <= 0.0 {
            return 0.0;
        }
        if self.is_early(t) {
            // Three-point Gauss-Legendre quadrature is exact to rounding over so short a time.
            let middle = t / 2.0;
            let offset = middle * 0.6_f64.sqrt();
            let sides = self.hazard(middle - offset) + self.hazard(middle + offset);
            return t * (5.0 * sides + 8.0 * self.hazard(middle)) / 18.0;
        }
        normal_hazards(self.standardise(t)).0 - self.cut_off
    }

    fn hazard(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { normal_hazards(self.standardise(t)).1 / self.sd }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 {
            return 0.0;
        }
        let t = self.mean + self.sd * normal_inverse(h + self.cut_off);
        if self.is_early(t) {
            return invert(|t| (self.cumulative_hazard(t), self.hazard(t)), h, t);
        }
        t
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        let z: f64 = StandardNormal.sample(rng);
        let t = self.mean + self.sd * z;
        // A positive draw has the conditional law already. Inversion replaces any other.
        if t > 0.0 { t } else { self.inverse_cumulative_hazard(unit_exponential(rng)) }
    }

    fn mean(&self) -> f64 {
        self.mean + self.sd * normal_hazards(self.standardise(0.0)).1
    }

    fn variance(&self) -> f64 {
        let z = self.standardise(0.0);
        let hazard = normal_hazards(z).1;
        self.sd.powi(2) * (1.0 - hazard * (hazard - z))
    }

    fn validate(&self) -> Result<(), Error> {
        require::finite("mean", self.mean)?;
        require::positive("sd", self.sd)?;
        let z = self.standardise(0.0);
        require::that(z.is_finite(), "sd", self.sd, "less extreme")?;
        require::that(z <= LOWEST_MEAN, "mean", self.mean, "at most 10 `sd` below 0")
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.mean, &mut self.sd]);
        self.prepare();
        true
    }
}

/// The whole normal law. It is no delay, and only [`Spec::for_values`](crate::Spec::for_values)
/// leads to it.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WholeNormal {
    mean: f64,
    sd: f64,
}

#[typetag::serde(name = "stochnet::whole_normal")]
impl FiringDistribution for WholeNormal {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        normal_hazards((t - self.mean) / self.sd).0
    }

    fn hazard(&self, t: f64) -> f64 {
        normal_hazards((t - self.mean) / self.sd).1 / self.sd
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        let z: f64 = StandardNormal.sample(rng);
        self.mean + self.sd * z
    }

    fn mean(&self) -> f64 {
        self.mean
    }

    fn variance(&self) -> f64 {
        self.sd.powi(2)
    }

    fn validate(&self) -> Result<(), Error> {
        require::finite("mean", self.mean)?;
        require::positive("sd", self.sd)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.mean, &mut self.sd]);
        true
    }
}
