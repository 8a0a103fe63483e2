//! The gamma law, and the Erlang law as its case of whole shape.

use rand::Rng;
use rand_distr::Distribution;
use serde::{Deserialize, Serialize};

use super::{one_form, representable};
use crate::{
    Error, FiringDistribution, Parameters, PhaseType, deserialize::whole,
    distribution::invert_after, require, special::StandardGamma,
};

/// Beyond this many phases, a dense sub-generator would take more than 128 MB.
const MAX_PHASES: f64 = 4096.0;

prepared!(Gamma, Erlang);

#[derive(Debug, Default)]
struct Scaled {
    shape: f64,
    scale: f64,
    standard: StandardGamma,
    sampler: Option<rand_distr::Gamma<f64>>,
}

impl Scaled {
    fn set(&mut self, shape: f64, scale: f64) {
        if shape != self.shape {
            self.standard = StandardGamma::new(shape);
            self.sampler = rand_distr::Gamma::new(shape, 1.0).ok();
        }
        (self.shape, self.scale) = (shape, scale);
    }

    fn phase_type(&self) -> Option<PhaseType> {
        let n = whole(self.shape).filter(|n| (1.0..=MAX_PHASES).contains(n))? as usize;
        let mut chain = PhaseType::new(vec![0.0; n], vec![vec![0.0; n]; n]);
        chain.initial[0] = 1.0;
        for (i, row) in chain.generator.iter_mut().enumerate() {
            row[i] = -self.scale.recip();
            if let Some(onward) = row.get_mut(i + 1) {
                *onward = self.scale.recip();
            }
        }
        Some(chain)
    }
}

macro_rules! gamma_law {
    ($law:ident, $name:literal) => {
        #[typetag::serde(name = $name)]
        impl FiringDistribution for $law {
            fn cumulative_hazard(&self, t: f64) -> f64 {
                self.law.standard.hazards(t / self.law.scale).0
            }

            fn hazard(&self, t: f64) -> f64 {
                self.law.standard.hazards(t / self.law.scale).1 / self.law.scale
            }

            fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
                self.law.standard.inverse(h) * self.law.scale
            }

            fn sample(&self, rng: &mut dyn Rng) -> f64 {
                self.law.sampler.map_or(f64::NAN, |sampler| sampler.sample(rng) * self.law.scale)
            }

            fn sample_after(&self, age: f64, rng: &mut dyn Rng) -> f64 {
                // A plain draw costs a small fraction of an inversion, so try a few first.
                let likely = age < self.law.scale * (self.law.shape + self.law.shape.sqrt());
                (0..if likely { 8 } else { 0 })
                    .map(|_| self.sample(rng))
                    .find(|&t| t > age || age == 0.0)
                    .unwrap_or_else(|| invert_after(self, age, rng))
            }

            fn mean(&self) -> f64 {
                self.law.shape * self.law.scale
            }

            fn variance(&self) -> f64 {
                self.mean() * self.law.scale
            }

            fn validate(&self) -> Result<(), Error> {
                self.check()
            }

            fn phase_type(&self) -> Option<PhaseType> {
                self.law.phase_type()
            }

            fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
                parameters.fill(self.fields());
                self.prepare();
                true
            }
        }
    };
}

gamma_law!(Gamma, "gamma");
gamma_law!(Erlang, "erlang");

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Gamma {
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scale: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sd: Option<f64>,
    #[serde(skip)]
    law: Scaled,
}

impl Gamma {
    fn fields(&mut self) -> impl Iterator<Item = &mut f64> {
        let Self { shape, scale, rate, mean, sd, .. } = self;
        [shape, scale, rate, mean, sd].into_iter().flatten()
    }

    fn prepare(&mut self) {
        let (shape, scale) = match self.mean.zip(self.sd) {
            Some((mean, sd)) => ((mean / sd).powi(2), sd * (sd / mean)),
            None => self.shape.zip(self.scale.or(self.rate.map(f64::recip))).unwrap_or_default(),
        };
        self.law.set(shape, scale);
    }

    fn check(&self) -> Result<(), Error> {
        let Self { shape, scale, rate, mean, sd, .. } = *self;
        one_form(
            &[("shape", shape), ("scale", scale), ("rate", rate), ("mean", mean), ("sd", sd)],
            &[["shape", "scale"], ["shape", "rate"], ["mean", "sd"]],
        )?;
        let field = if sd.is_some() { "sd" } else { "rate" };
        representable([self.law.shape, self.law.scale], field, sd.or(rate))
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Erlang {
    phases: f64,
    rate: f64,
    #[serde(skip)]
    law: Scaled,
}

impl Erlang {
    fn fields(&mut self) -> [&mut f64; 2] {
        [&mut self.phases, &mut self.rate]
    }

    fn prepare(&mut self) {
        self.law.set(self.phases.round(), self.rate.recip());
    }

    fn check(&self) -> Result<(), Error> {
        let counts = whole(self.phases).is_some_and(|n| n >= 1.0);
        require::that(counts, "phases", self.phases, "a whole number from 1")?;
        require::positive("rate", self.rate)?;
        representable([self.law.shape, self.law.scale], "rate", Some(self.rate))
    }
}
