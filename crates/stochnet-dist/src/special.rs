//! Tails of the standard normal and gamma laws as cumulative hazards, which never underflow.
//!
//! The gamma tail uses the power series below the mean, Legendre's continued fraction above it,
//! and Temme's uniform expansion near the mean of a large shape.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use crate::invert::invert;

const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// -ln(1 - exp(-h)): the cumulative hazard of the opposite tail.
pub(crate) fn opposite(h: f64) -> f64 {
    if h < LN_2 { -(-(-h).exp_m1()).ln() } else { -(-(-h).exp()).ln_1p() }
}

/// ln(a / b), also where the ratio overflows or is near 1.
pub(crate) fn ln_ratio(a: f64, b: f64) -> f64 {
    let ratio = a / b;
    if (0.5..2.0).contains(&ratio) {
        ((a - b) / b).ln_1p()
    } else if ratio.is_normal() {
        ratio.ln()
    } else {
        a.ln() - b.ln()
    }
}

/// ln(1 + exp(x)).
pub(crate) fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// The polynomial with these coefficients, the constant first.
pub(crate) fn polynomial(x: f64, coefficients: &[f64]) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c)
}

/// The cumulative hazard and the hazard of the standard normal law.
pub(crate) fn normal_hazards(z: f64) -> (f64, f64) {
    let exponent = 0.5 * z * z + LN_SQRT_TAU;
    if z > 12.0 {
        // Laplace's continued fraction.
        let hazard = (1..=16).rev().fold(z, |tail, k| z + f64::from(k) / tail);
        return (exponent + hazard.ln(), hazard);
    }
    let tail = 0.5 * libm::erfc(z.abs() * FRAC_1_SQRT_2);
    if z > 0.0 {
        (-tail.ln(), (-exponent).exp() / tail)
    } else {
        (-(-tail).ln_1p(), (-exponent).exp() / (1.0 - tail))
    }
}

/// The normal deviate with cumulative hazard `h`, within 5e-4 (Hastings' approximation).
fn rough_normal_inverse(h: f64) -> f64 {
    let (sign, h) = if h < LN_2 { (-1.0, opposite(h)) } else { (1.0, h) };
    let s = (2.0 * h).sqrt();
    let above = polynomial(s, &[2.515517, 0.802853, 0.010328]);
    sign * (s - above / polynomial(s, &[1.0, 1.432788, 0.189269, 0.001308]))
}

/// The normal deviate with cumulative hazard `h` > 0.
pub(crate) fn normal_inverse(h: f64) -> f64 {
    if h > 1e20 {
        return (2.0 * h).sqrt();
    }
    let (sign, h) = if h < LN_2 { (-1.0, opposite(h)) } else { (1.0, h) };
    let mut z = rough_normal_inverse(h);
    for _ in 0..2 {
        // Halley's method triples the digits.
        let (value, slope) = normal_hazards(z);
        let step = (value - h) / slope;
        z -= step / (1.0 - 0.5 * step * (slope - z));
    }
    sign * z
}

/// The gamma law of scale 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct StandardGamma {
    shape: f64,
    /// ln Γ(shape + 1).
    ln_factorial: f64,
}

impl StandardGamma {
    pub(crate) fn new(shape: f64) -> Self {
        let ln_factorial = if shape < 1e-4 {
            // 1 + shape would round away the digits that matter.
            let series = [-0.577_215_664_901_532_9, 0.822_467_033_424_113, -0.400_685_634_386_5];
            shape * polynomial(shape, &series)
        } else {
            libm::lgamma(shape + 1.0)
        };
        Self { shape, ln_factorial }
    }

    /// x/shape - 1 - ln(x/shape), without cancellation.
    fn deviance(&self, x: f64) -> f64 {
        let d = (x - self.shape) / self.shape;
        if d.abs() > 0.25 {
            return d - ln_ratio(x, self.shape);
        }
        let v = d / (2.0 + d);
        let series = (1..=10).rev().fold(0.0, |sum, k| (sum + 1.0 / f64::from(2 * k + 1)) * v * v);
        v * (d - 2.0 * series)
    }

    /// ln(x^shape exp(-x) / Γ(shape + 1)), by Stirling's series where the terms would cancel.
    fn ln_kernel(&self, x: f64) -> f64 {
        let a = self.shape;
        if a < 30.0 {
            return a * x.ln() - x - self.ln_factorial;
        }
        let stirling = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0];
        -a * self.deviance(x)
            - LN_SQRT_TAU
            - 0.5 * a.ln()
            - polynomial(1.0 / (a * a), &stirling) / a
    }

    /// The cumulative hazard and the hazard.
    pub(crate) fn hazards(&self, x: f64) -> (f64, f64) {
        let a = self.shape;
        if x.is_nan() || x == f64::INFINITY {
            return (x, 1.0);
        } else if x <= 0.0 {
            return (0.0, if x < 0.0 { 0.0 } else { 0.0_f64.powf(a - 1.0) });
        }
        let ln_kernel = self.ln_kernel(x);
        let h = if a >= 1e4 && (x - a).abs() < 0.1 * a {
            self.temme(x)
        } else if x >= a + 1.0 {
            let fraction = self.continued_fraction(x);
            return (ln_ratio(fraction, a) - ln_kernel, fraction / x);
        } else if a < 0.1 {
            // Nearly all the mass is below x, so the logarithm of the CDF needs every digit.
            let (mut term, mut sum) = (1.0, 0.0);
            for n in (1..=20).map(f64::from) {
                term *= -x / n;
                sum += term / (a + n);
            }
            opposite(self.ln_factorial - a * x.ln() - (a * sum).ln_1p())
        } else {
            let (mut term, mut sum, mut n) = (1.0, 1.0, a);
            while term > 1e-17 * sum {
                n += 1.0;
                term *= x / n;
                sum += term;
            }
            -(-ln_kernel.exp() * sum).ln_1p()
        };
        (h, (ln_kernel + h + ln_ratio(a, x)).exp())
    }

    /// x times the hazard, by Lentz's method.
    fn continued_fraction(&self, x: f64) -> f64 {
        let mut b = x - self.shape + 1.0;
        let (mut value, mut c, mut d) = (b, b, 0.0);
        for n in (1..2000).map(f64::from) {
            let numerator = n * (self.shape - n);
            b += 2.0;
            d = 1.0 / (b + numerator * d);
            c = b + numerator / c;
            value *= c * d;
            if (c * d - 1.0).abs() <= 2.0 * f64::EPSILON {
                break;
            }
        }
        value
    }

    fn temme(&self, x: f64) -> f64 {
        const C0: [f64; 7] = [
            -1.0 / 3.0,
            1.0 / 12.0,
            -2.0 / 135.0,
            1.0 / 864.0,
            1.0 / 2835.0,
            -139.0 / 777600.0,
            1.0 / 25515.0,
        ];
        const C1: [f64; 4] = [-1.0 / 540.0, -1.0 / 288.0, 1.0 / 378.0, -77.0 / 77760.0];
        const C2: [f64; 2] = [25.0 / 6048.0, -139.0 / 51840.0];
        let a = self.shape;
        let eta = (2.0 * self.deviance(x)).sqrt().copysign(x - a);
        let terms = [polynomial(eta, &C0), polynomial(eta, &C1), polynomial(eta, &C2)];
        let correction = polynomial(1.0 / a, &terms) / a.sqrt();
        let (h, hazard) = normal_hazards(eta.abs() * a.sqrt());
        if x >= a {
            h - (correction * hazard).ln_1p()
        } else {
            opposite(h - (-correction * hazard).ln_1p())
        }
    }

    /// The x with cumulative hazard `h`.
    pub(crate) fn inverse(&self, h: f64) -> f64 {
        if h <= 0.0 || h == f64::INFINITY {
            return h.max(0.0);
        }
        let a = self.shape;
        // The CDF is below x^a / Γ(a + 1), and equal to it for small x.
        let small = ((self.ln_factorial - opposite(h)) / a).exp();
        if small < 1e-17 {
            return small;
        }
        let guess = if small < 0.3 * (a + 1.0) {
            small / (1.0 - small / (a + 1.0))
        } else if h > 3.0 * (a + 1.0) {
            h + (a - 1.0) * (h + a).ln() - self.ln_factorial + a.ln()
        } else {
            // Wilson and Hilferty's cube root.
            let root = 1.0 - 1.0 / (9.0 * a) + rough_normal_inverse(h) / (3.0 * a.sqrt());
            a * root.powi(3)
        };
        invert(|x| self.hazards(x), h, guess.max(small))
    }
}
