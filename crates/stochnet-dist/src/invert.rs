//! Inversion of a non-decreasing function of time.
//!
//! Newton's method on logarithmic axes, where power laws are straight and the time unit is a mere
//! shift. It falls back on bisecting the bits of a float, which lands exactly on a jump.

const NEWTON_STEPS: usize = 30;

/// The least t > 0 at which `curve`, which gives a value and a slope, reaches `target` > 0.
pub(crate) fn invert(curve: impl Fn(f64) -> (f64, f64), target: f64, guess: f64) -> f64 {
    if target.is_nan() {
        return f64::NAN;
    }
    let (mut low, mut high) = (0.0_f64, f64::INFINITY);
    let mut t = if guess > 0.0 && guess.is_finite() { guess } else { 1.0 };
    let mut steps = 0;
    loop {
        let (value, slope) = curve(t);
        if value < target {
            low = t;
        } else {
            high = t;
        }
        if high.to_bits() - low.to_bits() <= 1 {
            return high;
        }
        let gap = (target / value).ln();
        let step = gap * (value / (t * slope));
        let mut next = if step.abs() < 1e-8 { t + t * step } else { t * step.exp() };
        if gap.abs() < 1e-13 && step.abs() < 1e-13 && slope.is_finite() {
            return next.clamp(low, high);
        }
        if next == t {
            next = if t == low { t.next_up() } else { t.next_down() };
        }
        steps += 1;
        t = if steps <= NEWTON_STEPS && low < next && next < high {
            next
        } else {
            middle(low, high)
        };
    }
}

/// Bisects, but searches outwards from an open bracket's known end rather than jumping to 1e±154.
fn middle(low: f64, high: f64) -> f64 {
    let bits = f64::from_bits(low.to_bits().midpoint(high.to_bits()));
    if low == 0.0 {
        bits.max((high / 16.0).min(high * high))
    } else if high == f64::INFINITY {
        bits.min((low * 16.0).max(low * low))
    } else {
        bits
    }
}
