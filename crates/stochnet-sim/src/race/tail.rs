//! Where integration ends, and what lies beyond: nothing, a power law, or no firing at all.

use super::clock::Side;
use super::field::Field;
use super::piece::Piece;

/// Integration ends at this cumulative hazard, a little before survival underflows.
const EXHAUSTED: f64 = 650.0;
/// Or at this time, which leaves room for a mean beyond it.
const LATEST: f64 = 1e280;
/// The ratio between the times at which a power law is read off.
const STRIDE: f64 = 1_048_576.0;

pub(super) struct Tail {
    pub(super) horizon: f64,
    /// Each clock's wins after the horizon.
    pub(super) pieces: Vec<Piece>,
    /// The probability that no clock ever ends.
    pub(super) never: f64,
}

impl Tail {
    pub(super) fn of(field: &Field) -> Self {
        let spent = |time| field.total_spent(time, Side::After);
        let mut horizon = 1.0;
        while horizon < LATEST && spent(horizon) < EXHAUSTED {
            horizon *= 16.0;
        }
        while horizon > 1.0 / LATEST && spent(horizon / 16.0) >= EXHAUSTED {
            horizon /= 16.0;
        }
        let never = (-spent(f64::INFINITY)).exp();
        let left = (-spent(horizon)).exp() - never;
        let mut tail = Self { horizon, pieces: vec![Piece::default(); field.clocks.len()], never };
        if left <= 0.0 {
            return tail;
        }
        // Survival falls as t to the minus this power.
        let power: f64 = field.clocks.iter().map(|clock| horizon * clock.law.hazard(horizon)).sum();
        if power < 10.0 {
            let times = [horizon, horizon / STRIDE, horizon / STRIDE / STRIDE];
            let spent = times.map(spent);
            for (piece, clock) in tail.pieces.iter_mut().zip(&field.clocks) {
                let log_density =
                    |i: usize| (times[i] * clock.law.hazard(times[i])).ln() - spent[i];
                *piece = power_law(horizon, [0, 1, 2].map(log_density), left);
            }
        }
        tail
    }
}

/// The wins after `horizon`, from the logarithm of their density in ln t there and at two earlier
/// strides. They are at most `left`.
fn power_law(horizon: f64, [last, middle, first]: [f64; 3], left: f64) -> Piece {
    if last.exp() == 0.0 {
        return Piece::default();
    }
    let power = (middle - last) / STRIDE.ln();
    let drift = (power - (first - middle) / STRIDE.ln()).abs();
    let (start, unknown) = (horizon, f64::NAN);
    if !(power > 0.0 && drift.is_finite()) {
        let errors = [left, 0.0, 0.0];
        return Piece { mass: left, mean: unknown, sd: unknown, start, width: 0.0, errors };
    }
    // A moment that diverges at this power may still be finite if the power is not steady.
    let diverges = if drift < 1e-9 { f64::INFINITY } else { unknown };
    let excess = |order: f64| Some(power - order).filter(|&excess| excess > 1e-12);
    let mass = last.exp() / power;
    let mean = excess(1.0).map_or(diverges, |excess| horizon * power / excess);
    let variation = excess(2.0).map_or(diverges, |excess| (power * excess).sqrt().recip());
    // Drift beyond rounding is a trend, which goes on for as long as the tail matters.
    let trend = (drift - 1e-12).max(0.0);
    let error =
        |order, size: f64| excess(order).map_or(0.0, |e| mass * size * (drift + trend / e) / e);
    let errors = [error(0.0, 1.0), error(1.0, 1.0), error(2.0, 1.0 + variation * variation)];
    Piece { mass, mean, sd: mean * variation, start, width: mean, errors }
}
