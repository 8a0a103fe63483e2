//! Another law, shifted or truncated.

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{from_tails, merge_atoms};
use crate::{
    Error, ErrorKind, FiringDistribution, Parameters, error::Short, require, spec::validate,
    special::softplus,
};

prepared!(Truncated);

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Shifted {
    by: f64,
    delay: Box<dyn FiringDistribution>,
}

impl Shifted {
    /// The inner law's time, unless the shift is still running.
    fn inner(&self, t: f64) -> Option<f64> {
        if t < self.by {
            return None;
        }
        let mut s = t - self.by;
        if t.is_finite() && self.delay.has_atoms() {
            // (by + atom) - by may round below the atom, so take the last s with by + s ≤ t.
            s = (s + (t.next_up() - t) / 2.0).next_up().next_up();
            while self.by + s > t {
                s = s.next_down();
            }
        }
        Some(s)
    }
}

#[typetag::serde(name = "shifted")]
impl FiringDistribution for Shifted {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        self.inner(t).map_or(0.0, |s| self.delay.cumulative_hazard(s))
    }

    fn hazard(&self, t: f64) -> f64 {
        self.inner(t).map_or(0.0, |s| self.delay.hazard(s))
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 { 0.0 } else { self.by + self.delay.inverse_cumulative_hazard(h) }
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        self.by + self.delay.sample(rng)
    }

    fn sample_after(&self, age: f64, rng: &mut dyn Rng) -> f64 {
        match self.inner(age) {
            Some(s) => (self.by + self.delay.sample_after(s, rng)).max(age),
            None => self.sample(rng),
        }
    }

    fn mean(&self) -> f64 {
        self.by + self.delay.mean()
    }

    fn variance(&self) -> f64 {
        self.delay.variance()
    }

    fn has_atoms(&self) -> bool {
        self.delay.has_atoms()
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        merge_atoms(self.delay.atoms().into_iter().map(|(t, mass)| (self.by + t, mass)).collect())
    }

    fn breakpoints(&self) -> Vec<f64> {
        [0.0].into_iter().chain(self.delay.breakpoints()).map(|t| self.by + t).collect()
    }

    fn validate(&self) -> Result<(), Error> {
        require::non_negative("by", self.by)?;
        validate(&*self.delay).map_err(|error| error.within("delay"))
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.by]);
        self.delay.update(parameters)
    }
}

/// The law given min ≤ T ≤ max. It works on differences of cumulative hazards, so the window may
/// lie where the survival underflows.
#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Truncated {
    #[serde(default)]
    min: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
    delay: Box<dyn FiringDistribution>,
    /// The inner cumulative hazard just before `min`, and at `max`.
    #[serde(skip)]
    start: f64,
    #[serde(skip)]
    end: f64,
}

impl Truncated {
    fn max(&self) -> f64 {
        self.max.unwrap_or(f64::INFINITY)
    }

    fn prepare(&mut self) {
        if self.check_fields().is_ok() {
            self.start = self.before(self.min);
            self.end = match self.max() {
                f64::INFINITY => f64::INFINITY,
                max => self.delay.cumulative_hazard(max),
            };
        }
    }

    fn check_fields(&self) -> Result<(), Error> {
        require::non_negative("min", self.min)?;
        require::that(self.max() >= self.min, "max", self.max(), "at least `min`")?;
        validate(&*self.delay).map_err(|error| error.within("delay"))
    }

    fn before(&self, t: f64) -> f64 {
        let left = if self.delay.has_atoms() { t.next_down() } else { t };
        if t > 0.0 { self.delay.cumulative_hazard(left) } else { 0.0 }
    }

    /// P(T ≤ max), given survival to the inner cumulative hazard `h`.
    fn kept(&self, h: f64) -> f64 {
        if h < self.end { -(h - self.end).exp_m1() } else { 0.0 }
    }
}

#[typetag::serde(name = "truncated")]
impl FiringDistribution for Truncated {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        if t < self.min {
            return 0.0;
        }
        let h = self.delay.cumulative_hazard(t.min(self.max())).max(self.start);
        let mass = self.kept(self.start);
        from_tails(-(self.start - h).exp_m1() / mass, || {
            h - self.start - (self.kept(h) / mass).ln()
        })
    }

    fn hazard(&self, t: f64) -> f64 {
        if !(self.min..self.max()).contains(&t) {
            return 0.0;
        }
        let kept = self.kept(self.delay.cumulative_hazard(t));
        if kept > 0.0 { self.delay.hazard(t) / kept } else { 0.0 }
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 {
            return 0.0;
        }
        let mass = self.kept(self.start);
        let cdf = -(-h).exp_m1() * mass;
        let gain = from_tails(cdf, || {
            // The inner survival is the kept part, plus all that lies beyond `max`.
            let (kept, cut) = (h - mass.ln(), self.end - self.start);
            if kept == cut {
                kept - softplus(0.0)
            } else {
                kept.min(cut) - softplus(-(kept - cut).abs())
            }
        });
        let target = (self.start + gain).max(self.start.next_up()).min(self.end);
        self.delay.inverse_cumulative_hazard(target).clamp(self.min, self.max())
    }

    fn has_atoms(&self) -> bool {
        self.delay.has_atoms()
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        let mut atoms = self.delay.atoms();
        atoms.retain(|(t, _)| (self.min..=self.max()).contains(t));
        for (t, mass) in &mut atoms {
            *mass = *mass * self.start.exp() / self.kept(self.start);
            if !mass.is_normal() {
                let (before, after) = (self.before(*t), self.delay.cumulative_hazard(*t));
                *mass = -(self.start - before).exp() * (before - after).exp_m1()
                    / self.kept(self.start);
            }
        }
        atoms
    }

    fn breakpoints(&self) -> Vec<f64> {
        let inside =
            self.delay.breakpoints().into_iter().filter(|&t| self.min < t && t < self.max());
        [self.min].into_iter().chain(inside).chain(self.max.filter(|t| t.is_finite())).collect()
    }

    fn validate(&self) -> Result<(), Error> {
        self.check_fields()?;
        if self.kept(self.start).is_normal() {
            return Ok(());
        }
        let (min, max) = (Short(self.min), Short(self.max()));
        let message = format!("`delay` has no probability between `min` = {min} and `max` = {max}");
        Err(Error::new(ErrorKind::Value, message).within("min").with_help("widen the bounds"))
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill([&mut self.min].into_iter().chain(&mut self.max));
        let updated = self.delay.update(parameters);
        self.prepare();
        updated
    }
}
