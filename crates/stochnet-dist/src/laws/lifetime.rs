//! The Weibull and lognormal laws, by their own parameters or by mean and standard deviation.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};
use serde::{Deserialize, Serialize};

use super::{one_form, representable};
use crate::{
    Error, FiringDistribution, Parameters, PhaseType,
    invert::invert,
    special::{ln_ratio, normal_hazards, normal_inverse, polynomial},
};

prepared!(Weibull, Lognormal);

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Weibull {
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scale: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sd: Option<f64>,
    /// The shape and the scale, however the law was given.
    #[serde(skip)]
    k: f64,
    #[serde(skip)]
    lambda: f64,
    /// The ratio of `sd` to `mean` that `k` was solved for.
    #[serde(skip)]
    solved: f64,
}

/// ln(1 + variance / mean²) of a Weibull law of shape 1/x.
fn weibull_spread(x: f64) -> f64 {
    // The coefficients are (-1)^n ζ(n) (2^n - 2) / n, from n = 2.
    const SERIES: [f64; 7] = [
        1.644_934_066_848_226_4,
        -2.404_113_806_319_188_5,
        3.788_131_317_988_983,
        -6.221_566_530_860_22,
        10.512_544_973_839,
        -18.150_286_992_9,
        31.879_456_06,
    ];
    if x < 0.005 {
        x * x * polynomial(x, &SERIES)
    } else {
        libm::lgamma(1.0 + 2.0 * x) - 2.0 * libm::lgamma(1.0 + x)
    }
}

impl Weibull {
    fn prepare(&mut self) {
        let (Some(mean), Some(sd)) = (self.mean, self.sd) else {
            (self.k, self.lambda) = self.shape.zip(self.scale).unwrap_or_default();
            return;
        };
        let ratio = sd / mean;
        if ratio != self.solved {
            let spread = (ratio * ratio).ln_1p();
            let curve = |x: f64| {
                let value = weibull_spread(x);
                (value, (weibull_spread(x * (1.0 + 1e-6)) - value) / (x * 1e-6))
            };
            let solvable = spread > 0.0 && spread.is_finite();
            self.k = if solvable { invert(curve, spread, spread.sqrt()).recip() } else { 0.0 };
            self.solved = ratio;
        }
        self.lambda = mean / libm::tgamma(1.0 + self.k.recip());
    }
}

#[typetag::serde(name = "weibull")]
impl FiringDistribution for Weibull {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        let x = t / self.lambda;
        if t <= 0.0 {
            0.0
        } else if x.is_normal() {
            x.powf(self.k)
        } else {
            (self.k * ln_ratio(t, self.lambda)).exp()
        }
    }

    fn hazard(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { self.k * (t / self.lambda).powf(self.k - 1.0) / self.lambda }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { self.lambda * h.powf(self.k.recip()) }
    }

    fn mean(&self) -> f64 {
        self.mean.unwrap_or_else(|| self.lambda * libm::tgamma(1.0 + self.k.recip()))
    }

    fn variance(&self) -> f64 {
        self.mean().powi(2) * weibull_spread(self.k.recip()).exp_m1()
    }

    fn phase_type(&self) -> Option<PhaseType> {
        // Given by equal mean and deviation, the shape is solved for, and may miss 1 by rounding.
        let is_exponential = self.k == 1.0 || (self.mean.is_some() && self.mean == self.sd);
        let mean = self.mean.unwrap_or(self.lambda);
        is_exponential.then(|| PhaseType::new(vec![1.0], vec![vec![-mean.recip()]]))
    }

    fn validate(&self) -> Result<(), Error> {
        one_form(
            &[("shape", self.shape), ("scale", self.scale), ("mean", self.mean), ("sd", self.sd)],
            &[["shape", "scale"], ["mean", "sd"]],
        )?;
        representable([self.k, self.lambda], "sd", self.sd)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        let fields = [&mut self.shape, &mut self.scale, &mut self.mean, &mut self.sd];
        parameters.fill(fields.into_iter().flatten());
        self.prepare();
        true
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Lognormal {
    #[serde(skip_serializing_if = "Option::is_none")]
    mu: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sigma: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sd: Option<f64>,
    /// The mean and the standard deviation of the logarithm, however the law was given.
    #[serde(skip)]
    centre: f64,
    #[serde(skip)]
    spread: f64,
}

impl Lognormal {
    fn prepare(&mut self) {
        (self.centre, self.spread) = match self.mean.zip(self.sd) {
            Some((mean, sd)) => {
                let variance = (sd / mean).powi(2).ln_1p();
                (mean.ln() - variance / 2.0, variance.sqrt())
            }
            None => self.mu.zip(self.sigma).unwrap_or_default(),
        };
    }

    fn normal_hazards(&self, t: f64) -> (f64, f64) {
        normal_hazards((t.ln() - self.centre) / self.spread)
    }
}

#[typetag::serde(name = "lognormal")]
impl FiringDistribution for Lognormal {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t <= 0.0 { 0.0 } else { self.normal_hazards(t).0 }
    }

    fn hazard(&self, t: f64) -> f64 {
        if t <= 0.0 || t == f64::INFINITY {
            0.0
        } else {
            self.normal_hazards(t).1 / self.spread / t
        }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { (self.centre + self.spread * normal_inverse(h)).exp() }
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        let z: f64 = StandardNormal.sample(rng);
        (self.centre + self.spread * z).exp()
    }

    fn mean(&self) -> f64 {
        self.mean.unwrap_or_else(|| (self.centre + self.spread.powi(2) / 2.0).exp())
    }

    fn variance(&self) -> f64 {
        self.mean().powi(2) * self.spread.powi(2).exp_m1()
    }

    fn validate(&self) -> Result<(), Error> {
        one_form(
            &[("mu", self.mu), ("sigma", self.sigma), ("mean", self.mean), ("sd", self.sd)],
            &[["mu", "sigma"], ["mean", "sd"]],
        )?;
        representable([self.spread; 2], "sd", self.sd)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        let fields = [&mut self.mu, &mut self.sigma, &mut self.mean, &mut self.sd];
        parameters.fill(fields.into_iter().flatten());
        self.prepare();
        true
    }
}
