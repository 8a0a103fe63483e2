//! Uniform and exponential variates from raw bits.
//!
//! There are no branches, tables or library calls, so the same code runs in vector lanes and gives
//! the same numbers on every processor.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use rand::Rng;
use stochnet_core::process::Stream;

const ONE: u64 = 1f64.to_bits();
const MANTISSA: u64 = (1 << 52) - 1;
pub(crate) const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// `2^52 + n` for `n < 2^52`. AVX2 has no instruction that converts a 64-bit integer.
#[inline(always)]
pub(crate) fn offset_real(n: u64) -> f64 {
    f64::from_bits(TWO_TO_52.to_bits() | n)
}

/// Uniform on [0, 1), with 52 bits.
#[inline(always)]
pub(crate) fn uniform_from(bits: u64) -> f64 {
    f64::from_bits(ONE | (bits >> 12)) - 1.0
}

/// Exponential with rate 1, and never 0.
#[inline(always)]
pub(crate) fn exponential_from(bits: u64) -> f64 {
    -ln(uniform_from(bits) + 0.5 * f64::EPSILON)
}

#[inline]
pub(crate) fn uniform(stream: &mut Stream) -> f64 {
    uniform_from(stream.next_u64())
}

#[inline]
pub(crate) fn exponential(stream: &mut Stream) -> f64 {
    exponential_from(stream.next_u64())
}

/// The logarithm of a positive normal number: x = 2^e m with m near 1, and ln m = 2 artanh s.
#[inline(always)]
fn ln(x: f64) -> f64 {
    let shifted = x.to_bits() + (ONE - FRAC_1_SQRT_2.to_bits());
    let exponent = offset_real(shifted >> 52) - (TWO_TO_52 + 1023.0);
    let m = f64::from_bits((shifted & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    // s^2 < 0.03, so the series is exact to rounding after ten terms. Estrin's scheme shortens the chain.
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 + z * (2.0 / 3.0)) + z2 * (2.0 / 5.0 + z * (2.0 / 7.0));
    let middle = (2.0 / 9.0 + z * (2.0 / 11.0)) + z2 * (2.0 / 13.0 + z * (2.0 / 15.0));
    let high = 2.0 / 17.0 + z * (2.0 / 19.0);
    exponent * LN_2 + s * (low + z4 * (middle + z4 * high))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_matches_the_standard_one() {
        let mut stream = Stream::new(1, 0);
        let edges = [0, 1 << 12, u64::MAX, u64::MAX >> 1, 1 << 63];
        for bits in edges.into_iter().chain((0..200_000).map(|i| stream.next_u64() >> (i % 50))) {
            let expected = -(uniform_from(bits) + 0.5 * f64::EPSILON).ln();
            assert!(
                expected > 0.0 && (exponential_from(bits) / expected - 1.0).abs() < 1e-15,
                "{bits}"
            );
        }
    }
}
