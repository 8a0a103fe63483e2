//! Non-negative numbers for subtraction-free methods: `f64`, and a float that cannot underflow.
//!
//! The odds of crossing a valley between two likely regions can be far below 1e-308 and still
//! decide the answer. Solvers try `f64`, notice when it nears its limits, and go on with [`Wide`].

use std::ops::{Add, Div, Mul};

/// What the solvers need of a number.
pub(crate) trait Number:
    Copy + Send + Sync + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const ZERO: Self;
    /// Whether the exponent is a separate word.
    const WIDE: bool;
    fn new(value: f64) -> Self;
    /// The nearest `f64`, which may be zero or infinite.
    fn value(self) -> f64;
    fn widen(self) -> Wide;
    fn from_wide(wide: Wide) -> Self;
    fn is_zero(self) -> bool;
    fn is_finite(self) -> bool;
    /// The same number, ready for any further operations. Quotients already are.
    fn tidy(self) -> Self;
    /// Whether the product of two such positive numbers keeps every digit.
    fn is_safe(self) -> bool;

    /// `self` plus four terms.
    #[inline(always)]
    fn add_four(self, [a, b, c, d]: [Self; 4]) -> Self {
        self + ((a + b) + (c + d))
    }

    fn total(terms: impl Iterator<Item = Self>) -> Self {
        terms.fold(Self::ZERO, Add::add).tidy()
    }
}

impl Number for f64 {
    const ZERO: Self = 0.0;
    const WIDE: bool = false;
    #[inline(always)]
    fn new(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }
    #[inline(always)]
    fn widen(self) -> Wide {
        Wide::new(self)
    }
    fn from_wide(wide: Wide) -> Self {
        wide.value()
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0.0
    }
    fn is_finite(self) -> bool {
        f64::is_finite(self)
    }
    #[inline(always)]
    fn tidy(self) -> Self {
        self
    }
    #[inline(always)]
    fn is_safe(self) -> bool {
        (1e-150..1e150).contains(&self)
    }
}

/// `mantissa * 2^exponent`. Sums and products let the mantissa drift above 2, which keeps them
/// free of branches; [`Number::tidy`] brings it back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    mantissa: f64,
    exponent: i64,
}

/// `2^exponent` for exponents up to 1023, and zero below the normal range.
#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023).max(0) as u64) << 52)
}

impl Wide {
    pub(crate) const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// `mantissa * 2^exponent`, for a mantissa that is normal or zero.
    #[inline(always)]
    pub(crate) fn from_parts(mantissa: f64, exponent: i64) -> Self {
        Self { mantissa, exponent }.tidy()
    }

    /// A positive number is at least two to this power, and a tidy one is under twice that.
    #[inline(always)]
    pub(crate) fn exponent(self) -> i64 {
        self.exponent
    }

    /// The mantissa that goes with another exponent, which is not smaller by more than 1023.
    #[inline(always)]
    pub(crate) fn mantissa_at(self, exponent: i64) -> f64 {
        self.mantissa * power_of_two(self.exponent - exponent)
    }
}

impl Number for Wide {
    const ZERO: Self = Self { mantissa: 0.0, exponent: -(1 << 55) };
    const WIDE: bool = true;
    #[inline]
    fn new(value: f64) -> Self {
        if value < f64::MIN_POSITIVE {
            Self { mantissa: value * power_of_two(64), exponent: -64 }.tidy()
        } else {
            Self { mantissa: value, exponent: 0 }.tidy()
        }
    }
    #[inline]
    fn value(self) -> f64 {
        let Self { mantissa, exponent } = self.tidy();
        if exponent > 1023 { f64::INFINITY } else { mantissa * power_of_two(exponent) }
    }
    #[inline(always)]
    fn widen(self) -> Wide {
        self
    }
    #[inline(always)]
    fn from_wide(wide: Wide) -> Self {
        wide
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }
    fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }
    #[inline(always)]
    fn tidy(self) -> Self {
        if self.is_zero() {
            return Self::ZERO;
        }
        let bits = self.mantissa.to_bits();
        Self {
            mantissa: f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52),
            exponent: self.exponent + (bits >> 52) as i64 - 1023,
        }
    }
    #[inline(always)]
    fn is_safe(self) -> bool {
        true
    }
    #[inline(always)]
    fn add_four(self, [a, b, c, d]: [Self; 4]) -> Self {
        let exponent =
            self.exponent.max(a.exponent.max(b.exponent).max(c.exponent.max(d.exponent)));
        let at = |x: Self| x.mantissa_at(exponent);
        Self { mantissa: at(self).add_four([at(a), at(b), at(c), at(d)]), exponent }
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self { mantissa: self.mantissa_at(exponent) + other.mantissa_at(exponent), exponent }
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self { mantissa: self.mantissa / other.mantissa, exponent: self.exponent - other.exponent }
            .tidy()
    }
}

/// A pairwise sum, whose rounding error is at most [`SUM_ROUNDINGS`] roundings at any length.
pub(crate) fn sum<T: Number>(terms: &[T]) -> T {
    if terms.len() <= 8 {
        return T::total(terms.iter().copied());
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    sum(left) + sum(right)
}

/// The most roundings that any term of [`sum`] goes through.
pub(crate) const SUM_ROUNDINGS: f64 = 37.0;

/// Scales `weights` to sum to one.
pub(crate) fn normalise<T: Number>(weights: &mut [T]) {
    let total = sum(weights);
    for weight in weights {
        *weight = *weight / total;
    }
}
