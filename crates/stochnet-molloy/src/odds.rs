//! Sums and products of odds, some of which may be infinite.

use std::ops::{Add, Mul};

/// `e^ln / ε^certain` as ε goes to 0, where a certain transition has the odds 1 / ε. In a sum only
/// the terms with the most certain transitions count. Logarithms keep long products in range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Odds {
    certain: u64,
    ln: f64,
}

impl Odds {
    pub(crate) const ZERO: Self = Self { certain: 0, ln: f64::NEG_INFINITY };
    pub(crate) const ONE: Self = Self { certain: 0, ln: 0.0 };

    pub(crate) fn of(p: f64) -> Self {
        if p == 1.0 { Self { certain: 1, ln: 0.0 } } else { Self::real(p / (1.0 - p)) }
    }

    pub(crate) fn real(x: f64) -> Self {
        Self { certain: 0, ln: x.ln() }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.ln == f64::NEG_INFINITY
    }

    /// The logarithm of the share of `whole` that this part of it makes.
    pub(crate) fn ln_share(self, whole: Self) -> f64 {
        if self.is_zero() || self.certain < whole.certain {
            f64::NEG_INFINITY
        } else {
            self.ln - whole.ln
        }
    }

    pub(crate) fn share(self, whole: Self) -> f64 {
        self.ln_share(whole).exp()
    }
}

impl Mul for Odds {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let product = Self { certain: self.certain + other.certain, ln: self.ln + other.ln };
        if product.is_zero() { Self::ZERO } else { product }
    }
}

impl Add for Odds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (small, large) = if (self.certain, self.ln) < (other.certain, other.ln) {
            (self, other)
        } else {
            (other, self)
        };
        Self { ln: large.ln + small.share(large).ln_1p(), ..large }
    }
}

impl std::iter::Sum for Odds {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
