//! The firing distribution trait and its numerical defaults.

use std::fmt::Debug;

use rand::Rng;
use rand_distr::{Distribution, Exp1};

use crate::{Error, ErrorKind, invert::invert, quadrature};

/// The law of a delay T, which takes values from 0 to infinity, both included.
///
/// Implement [`cumulative_hazard`](Self::cumulative_hazard) and [`hazard`](Self::hazard), and put
/// `#[typetag::serde(name = "...")]` on the `impl`. A law with atoms also implements
/// [`atoms`](Self::atoms). Engines never pass a negative time.
#[typetag::serde(tag = "type")]
pub trait FiringDistribution: Debug + Send + Sync {
    /// H(t) = -ln P(T > t): right-continuous, and infinite past the support. It must be defined
    /// at infinity, where it is finite if the delay may never end.
    fn cumulative_hazard(&self, t: f64) -> f64;

    /// The hazard of the continuous part: the right derivative of H.
    fn hazard(&self, t: f64) -> f64;

    /// P(T > t).
    fn survival(&self, t: f64) -> f64 {
        if t < 0.0 { 1.0 } else { (-self.cumulative_hazard(t)).exp() }
    }

    /// P(T ≤ t).
    fn cdf(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { -(-self.cumulative_hazard(t)).exp_m1() }
    }

    /// The density of the continuous part.
    fn density(&self, t: f64) -> f64 {
        let survival = self.survival(t);
        if t < 0.0 || t == f64::INFINITY || survival == 0.0 {
            0.0
        } else {
            self.hazard(t) * survival
        }
    }

    /// The least t ≥ 0 with P(T ≤ t) ≥ p, or infinity if there is none.
    fn quantile(&self, p: f64) -> f64 {
        self.inverse_cumulative_hazard(-(-p).ln_1p())
    }

    /// The least t ≥ 0 with H(t) ≥ h, or infinity if there is none.
    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 || self.cumulative_hazard(0.0) >= h {
            0.0
        } else if self.cumulative_hazard(f64::INFINITY) < h {
            f64::INFINITY
        } else {
            invert(|t| (self.cumulative_hazard(t), self.hazard(t)), h, 1.0)
        }
    }

    /// Draws a delay; infinity if it never ends.
    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        self.inverse_cumulative_hazard(unit_exponential(rng))
    }

    /// Draws the whole delay, given that it exceeds `age`; `age` itself past the support.
    fn sample_after(&self, age: f64, rng: &mut dyn Rng) -> f64 {
        invert_after(self, age, rng)
    }

    /// The mean. The default integrates to a relative 1e-10, and is NaN if it cannot.
    fn mean(&self) -> f64 {
        moment(self, |t| t)
    }

    /// The variance, infinite where the mean is. The default is computed like the mean.
    fn variance(&self) -> f64 {
        let mean = self.mean();
        if mean.is_finite() { moment(self, |t| (t - mean).powi(2)) } else { mean }
    }

    /// Whether some finite time has positive probability. Override it if `atoms` is costly.
    fn has_atoms(&self) -> bool {
        !self.atoms().is_empty()
    }

    /// Each finite time of positive probability, with that probability, in order of time.
    fn atoms(&self) -> Vec<(f64, f64)> {
        Vec::new()
    }

    /// The ends of the support and the kinks and jumps of the density, in order, for quadrature.
    /// Infinity is left out, and 0 may be.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Checks the parameters. The other methods may assume that this has passed.
    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The law as the time to absorption of a Markov chain, if it is exactly that.
    fn phase_type(&self) -> Option<PhaseType> {
        None
    }

    /// Takes new parameters in place and returns true, which saves deserialising them when the
    /// marking changes. They come in the order in which the type serialises its numbers, and
    /// [`validate`](Self::validate) is called afterwards. The default declines.
    fn update(&mut self, _parameters: &mut Parameters<'_>) -> bool {
        false
    }
}

/// The time to absorption of a continuous-time Markov chain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhaseType {
    /// The probability of starting in each phase; they sum to 1.
    pub initial: Vec<f64>,
    /// The sub-generator, by rows. What a row lacks to sum to 0 is its rate of absorption.
    pub generator: Vec<Vec<f64>>,
}

impl PhaseType {
    /// A representation from its initial vector and the rows of its sub-generator.
    pub fn new(initial: Vec<f64>, generator: Vec<Vec<f64>>) -> Self {
        Self { initial, generator }
    }

    /// The rate of absorption from each phase, with rounding noise taken as 0.
    pub fn exit_rates(&self) -> Vec<f64> {
        self.generator.iter().enumerate().map(|(i, row)| exit_rate(row, i)).collect()
    }
}

pub(crate) fn exit_rate(row: &[f64], phase: usize) -> f64 {
    let onward: f64 = row.iter().enumerate().filter(|(j, _)| *j != phase).map(|(_, r)| r).sum();
    let exit = -row[phase] - onward;
    if exit > 2.0 * f64::EPSILON * onward { exit } else { 0.0 }
}

/// The numbers handed to [`FiringDistribution::update`].
#[derive(Debug)]
pub struct Parameters<'a>(pub(crate) std::slice::Iter<'a, f64>);

impl Parameters<'_> {
    /// Overwrites each of `fields` with the next number.
    pub fn fill<'f>(&mut self, fields: impl IntoIterator<Item = &'f mut f64>) {
        for field in fields {
            *field = self.0.next().copied().unwrap_or(f64::NAN);
        }
    }
}

/// Positive, so that its inverse lies in the support.
pub(crate) fn unit_exponential(rng: &mut dyn Rng) -> f64 {
    f64::max(Exp1.sample(rng), f64::MIN_POSITIVE)
}

pub(crate) fn invert_after<D: FiringDistribution + ?Sized>(
    law: &D,
    age: f64,
    rng: &mut dyn Rng,
) -> f64 {
    let spent = law.cumulative_hazard(age);
    if spent == f64::INFINITY {
        return age;
    }
    law.inverse_cumulative_hazard((spent + unit_exponential(rng)).max(spent.next_up())).max(age)
}

fn moment<D: FiringDistribution + ?Sized>(law: &D, f: impl Fn(f64) -> f64) -> f64 {
    if law.cumulative_hazard(f64::INFINITY).is_finite() {
        return f64::INFINITY;
    }
    match quadrature::expectation(law, f, 1e-10) {
        Ok(integral) => integral.value,
        Err(error) if error.kind() == ErrorKind::Diverges => f64::INFINITY,
        Err(_) => f64::NAN,
    }
}
