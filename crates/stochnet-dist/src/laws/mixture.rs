//! A random choice among other laws.

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{choose, from_tails, masses, same_length};
use crate::{Error, FiringDistribution, Parameters, PhaseType, spec::validate};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Mixture {
    weights: Vec<f64>,
    parts: Vec<Box<dyn FiringDistribution>>,
}

impl Mixture {
    /// The parts that can be chosen, each with its probability.
    fn shares(&self) -> impl Iterator<Item = (f64, &dyn FiringDistribution)> + Clone {
        let total: f64 = self.weights.iter().sum();
        let parts = self.weights.iter().zip(&self.parts).filter(|(weight, _)| **weight > 0.0);
        parts.map(move |(weight, part)| (weight / total, &**part))
    }

    /// The cumulative hazard, and the mean of `f` over the parts given survival to `t`.
    fn given_survival(&self, t: f64, f: impl Fn(&dyn FiringDistribution) -> f64) -> (f64, f64) {
        // Survivals are relative to the largest so far, so that they cannot all underflow.
        let (mut cdf, mut least, mut survival, mut sum) = (0.0, f64::INFINITY, 0.0, 0.0);
        for (share, part) in self.shares() {
            let h = part.cumulative_hazard(t);
            cdf -= share * (-h).exp_m1();
            if h < least {
                let factor = (h - least).exp();
                (least, survival, sum) = (h, survival * factor, sum * factor);
            }
            let alive = share * (least - h).exp();
            if alive > 0.0 {
                survival += alive;
                sum += alive * f(part);
            }
        }
        (
            from_tails(cdf, || least - survival.ln()),
            if survival > 0.0 { sum / survival } else { 0.0 },
        )
    }
}

#[typetag::serde(name = "mixture")]
impl FiringDistribution for Mixture {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { self.given_survival(t, |_| 0.0).0 }
    }

    fn hazard(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { self.given_survival(t, |part| part.hazard(t)).1 }
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        self.parts[choose(self.weights.iter().copied(), rng)].sample(rng)
    }

    fn sample_after(&self, age: f64, rng: &mut dyn Rng) -> f64 {
        let spent = self.cumulative_hazard(age);
        if spent == f64::INFINITY {
            return age;
        }
        let chances = self.weights.iter().zip(&self.parts).map(|(&weight, part)| {
            if weight > 0.0 { weight * (spent - part.cumulative_hazard(age)).exp() } else { 0.0 }
        });
        self.parts[choose(chances, rng)].sample_after(age, rng)
    }

    fn mean(&self) -> f64 {
        self.shares().map(|(share, part)| share * part.mean()).sum()
    }

    fn variance(&self) -> f64 {
        let mean = self.mean();
        let spread = |part: &dyn FiringDistribution| part.variance() + (part.mean() - mean).powi(2);
        if mean.is_finite() { self.shares().map(|(p, part)| p * spread(part)).sum() } else { mean }
    }

    fn has_atoms(&self) -> bool {
        self.shares().any(|(_, part)| part.has_atoms())
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        let mut atoms = Vec::new();
        for (share, part) in self.shares() {
            atoms.extend(part.atoms().into_iter().map(|(t, mass)| (t, share * mass)));
        }
        super::merge_atoms(atoms)
    }

    fn breakpoints(&self) -> Vec<f64> {
        let mut times: Vec<_> = self.shares().flat_map(|(_, part)| part.breakpoints()).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    fn validate(&self) -> Result<(), Error> {
        same_length("weights", self.weights.len(), "parts", self.parts.len())?;
        masses("weights", &self.weights)?;
        self.parts.iter().enumerate().try_for_each(|(i, part)| {
            validate(&**part).map_err(|error| error.within(&format!("parts.{i}")))
        })
    }

    fn phase_type(&self) -> Option<PhaseType> {
        let mut whole = PhaseType::new(Vec::new(), Vec::new());
        for (share, part) in self.shares() {
            let (chain, offset) = (part.phase_type()?, whole.initial.len());
            whole.initial.extend(chain.initial.iter().map(|p| share * p));
            let indent = |row: Vec<f64>| [vec![0.0; offset], row].concat();
            whole.generator.extend(chain.generator.into_iter().map(indent));
        }
        whole.generator.iter_mut().for_each(|row| row.resize(whole.initial.len(), 0.0));
        Some(whole)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill(&mut self.weights);
        self.parts.iter_mut().all(|part| part.update(parameters))
    }
}
