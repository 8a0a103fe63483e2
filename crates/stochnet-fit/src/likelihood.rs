//! The log-likelihood of censored waiting times.
//!
//! Two windows (Reich et al. 2009, with uniform exposure) weigh the density by a trapezoid. By
//! parts, that is the mean survival over its rising side less that over its falling side, so one
//! table of integrals between the corners of all trapezoids serves every row.

use stochnet_dist::{FiringDistribution, quadrature::integrate};

use crate::Observation;

type Law<'a> = &'a dyn FiringDistribution;

const TOLERANCE: f64 = 1e-11;
/// A difference below this share of its terms has too few digits to differentiate.
const CANCELLATION: f64 = 1e-6;

pub(crate) struct Likelihood<'a> {
    pub(crate) rows: &'a [Observation],
    /// Every trapezoid's corners, ascending.
    knots: Vec<f64>,
    /// The knots of each row that has two windows.
    corners: Vec<[usize; 4]>,
}

impl<'a> Likelihood<'a> {
    pub(crate) fn new(rows: &'a [Observation]) -> Self {
        let times = rows.iter().filter(|row| row.ramp > 0.0).map(|row| {
            [row.low, row.low + row.ramp, row.high - row.ramp, row.high].map(|t| t.max(0.0))
        });
        let mut knots: Vec<f64> = times.clone().flatten().collect();
        knots.sort_unstable_by(f64::total_cmp);
        knots.dedup();
        let corners = times.map(|row| row.map(|t| knots.partition_point(|&k| k < t))).collect();
        Self { rows, knots, corners }
    }

    /// The log-likelihood; not finite where the law rules an observation out.
    pub(crate) fn of(&self, law: Law<'_>) -> f64 {
        let (below, above) = self.integrals(law);
        let mut corners = self.corners.iter();
        // Kahan's summation, since the optimiser takes differences of the total.
        let (mut sum, mut lost) = (0.0, 0.0);
        for row in self.rows {
            let ln = if row.is_exact() {
                law.hazard(row.low).ln() - law.cumulative_hazard(row.low)
            } else if let Some(&[a, b, c, d]) = (row.ramp > 0.0).then(|| corners.next()).flatten() {
                // Take differences in whichever tail has the smaller terms.
                let before_zero = |t: f64| (-t).clamp(0.0, row.ramp);
                let (area, size) = if below[d] <= above[a] {
                    ((below[d] - below[c]) - (below[b] - below[a]), below[d])
                } else {
                    let early = before_zero(row.low) - before_zero(row.high - row.ramp);
                    (early + (above[a] - above[b]) - (above[c] - above[d]), above[a])
                };
                let sound = area > CANCELLATION * size && area > 1e-250 * row.ramp;
                if sound { (area / row.ramp).ln() } else { ln_trapezoid(law, row) }
            } else {
                ln_between(law, row.low, row.high)
            };
            if !ln.is_finite() {
                return f64::NEG_INFINITY;
            }
            let term = row.count * (ln + row.ln_height) - lost;
            let next = sum + term;
            (sum, lost) = (next, (next - sum) - term);
        }
        sum
    }

    /// The integral of the CDF up to each knot, and of the survival function from it on.
    fn integrals(&self, law: Law<'_>) -> (Vec<f64>, Vec<f64>) {
        let (mut below, mut above) = (vec![0.0; self.knots.len()], vec![0.0; self.knots.len()]);
        let kinks = law.breakpoints();
        let mut points = self.knots.iter().map(|&t| {
            let spent = law.cumulative_hazard(t);
            let survival = (-spent).exp();
            (t, -(-spent).exp_m1(), survival, law.hazard(t) * survival)
        });
        let Some(mut previous) = points.next() else { return (below, above) };
        for (i, point) in points.enumerate() {
            let ((a, cdf_a, survival_a, density_a), (b, cdf_b, survival_b, density_b)) =
                (previous, point);
            let gap = b - a;
            let smooth = gap < 0.004 * a
                && gap * density_a.max(density_b) < 0.004 * cdf_a.min(survival_b)
                && !kinks.iter().any(|kink| (a..=b).contains(kink));
            let (cdf, survival) = if smooth {
                // The corrected trapezoid rule, whose relative error is about 0.004⁴ / 720.
                let bend = gap * (density_a - density_b) / 12.0;
                (cdf_a.midpoint(cdf_b) + bend, survival_a.midpoint(survival_b) - bend)
            } else if cdf_b < 0.9 {
                let cdf = mean(|u| law.cdf(a + u), gap);
                (cdf, 1.0 - cdf)
            } else {
                let survival = mean(|u| law.survival(a + u), gap);
                (1.0 - survival, survival)
            };
            below[i + 1] = below[i] + gap * cdf;
            above[i] = gap * survival;
            previous = point;
        }
        for i in (1..above.len()).rev() {
            above[i - 1] += above[i];
        }
        (below, above)
    }
}

/// The mean of `f`, which is at most 1, from 0 to `width`; NaN if it cannot be found.
fn mean(f: impl Fn(f64) -> f64, width: f64) -> f64 {
    // A survival function may fall so soon that no node would meet it: close in on 0 first.
    let (start, mut end, mut sum) = (f(0.0), 1.0, 0.0);
    // The floor keeps the relative tolerance away from subnormal numbers.
    let part = |from, to| {
        integrate(|u| f(u * width) + 1e-280, from, to, TOLERANCE).map_or(f64::NAN, |i| i.value)
    };
    while start > 1e-280 && end > 1e-30 && f(end * width / 16.0) < 0.01 * start {
        sum += part(end / 16.0, end);
        end /= 16.0;
    }
    sum + part(0.0, end)
}

/// ln P(left < T ≤ right), from cumulative hazards so that neither tail loses digits.
fn ln_between(law: Law<'_>, left: f64, right: f64) -> f64 {
    if right == f64::INFINITY {
        -law.cumulative_hazard(left)
    } else {
        ln_within(law, left, right - left)
    }
}

fn ln_within(law: Law<'_>, left: f64, width: f64) -> f64 {
    let right = (left + width).max(0.0);
    let spent = if left > 0.0 { law.cumulative_hazard(left) } else { 0.0 };
    let mut gained = law.cumulative_hazard(right) - spent;
    if gained < 1e-3 * spent && width < 1e-3 * left {
        // Simpson's rule, where the difference would cancel.
        let middle = law.hazard(left + width / 2.0);
        gained = width * (law.hazard(left) + 4.0 * middle + law.hazard(right)) / 6.0;
    }
    if spent == f64::INFINITY { -spent } else { (-(-gained).exp_m1()).ln() - spent }
}

/// One row by quadrature, for narrow windows and far tails.
fn ln_trapezoid(law: Law<'_>, row: &Observation) -> f64 {
    let width = row.high - row.low - row.ramp;
    let spent = law.cumulative_hazard(row.floor());
    if spent > 1e4 {
        // Rounding in the cumulative hazard would defeat quadrature. The hazard barely changes
        // while the survival dies away, so take it as constant.
        let hazard = law.hazard(row.floor());
        let share = |span: f64| (-(-hazard * span).exp_m1()).ln();
        return share(row.ramp) + share(width) - (hazard * row.ramp).ln() - spent;
    }
    let from = row.low.max(-width);
    let ramp = row.ramp - (from - row.low);
    let kink = (-from).clamp(0.0, ramp);
    let part = |start: f64, span: f64| {
        let scaled = |u| (ln_within(law, start + u, width) + spent).exp();
        if span > 0.0 { span / row.ramp * mean(scaled, span) } else { 0.0 }
    };
    let sum = part(from, kink) + part(from + kink, ramp - kink);
    if sum > 1e-270 { sum.ln() - spent } else { f64::NEG_INFINITY }
}
