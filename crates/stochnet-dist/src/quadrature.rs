//! Adaptive integration, and expectations under a firing distribution.
//!
//! The 15-point Gauss-Kronrod rule, always bisecting the panel of largest error. Errors are
//! estimates: a spike that no node meets goes unseen, so split the range at known features.

use std::collections::BinaryHeap;

use crate::{Error, ErrorKind, FiringDistribution, error::Short, require};

/// An integral and an estimate of its absolute error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Integral {
    /// The value.
    pub value: f64,
    /// The estimated absolute error.
    pub error: f64,
}

/// Node, Kronrod weight and Gauss weight. The centre counts twice, so its weights are halved.
#[doc(hidden)]
pub const RULE: [(f64, f64, f64); 8] = [
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_224, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_56, 0.129_484_966_168_869_7),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_19, 0.0),
    (0.741_531_185_599_394_5, 0.140_653_259_715_525_92, 0.279_705_391_489_276_64),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_42, 0.381_830_050_505_118_9),
    (0.207_784_955_007_898_48, 0.204_432_940_075_298_89, 0.0),
    (0.0, 0.209_482_141_084_727_82 / 2.0, 0.417_959_183_673_469_4 / 2.0),
];
const MAX_SPLITS: usize = 20_000;
/// Beyond this cumulative hazard, probabilities underflow.
const HORIZON: f64 = 700.0;

/// The integral of `f` from `a` to `b`, where `a` is finite and `b` may be infinite.
///
/// `f` may have integrable singularities at the ends. The tolerance is relative to the integral
/// of |f|; if it cannot be met, the result is an error.
pub fn integrate(
    mut f: impl FnMut(f64) -> f64,
    a: f64,
    b: f64,
    relative_tolerance: f64,
) -> Result<Integral, Error> {
    require::finite("a", a)?;
    require::that(b >= a, "b", b, "at least `a`")?;
    if b.is_finite() {
        return adapt(&mut f, &[(a, b)], relative_tolerance, 0.0);
    }
    // Geometric panels on both sides of `unit` find the mass whatever the time unit.
    let unit = if a == 0.0 { 1.0 } else { a.abs() };
    let fractions = || (0..=16).map(|k| 0.125_f64.powi(k)).chain([0.0]);
    let near = fractions().filter(|u| a == 0.0 || *u == 0.0 || *u > 1e-3).map(|u| a + unit * u);
    let head = adapt(&mut f, &panels(near.collect()), relative_tolerance / 2.0, 0.0)?;
    let far = &mut |u: f64| f(a + unit / u) * (unit / u) / u;
    let tail = adapt(far, &panels(fractions().collect()), relative_tolerance / 2.0, head.value)?;
    Ok(Integral { value: head.value + tail.value, error: head.error + tail.error })
}

/// The expectation of `f(T)`, atoms included. If the delay may never end, `f` is called at
/// infinity too. The tolerance is relative to the expectation of |f|.
pub fn expectation<D: FiringDistribution + ?Sized>(
    law: &D,
    f: impl FnMut(f64) -> f64,
    relative_tolerance: f64,
) -> Result<Integral, Error> {
    expectation_between(law, f, f64::NEG_INFINITY, f64::INFINITY, &[], relative_tolerance)
}

/// The expectation of `f(T)` over the event `from < T ≤ to`, with `f` smooth between its `breaks`.
///
/// The variable of integration is the cumulative hazard, which is exponential under every law, so
/// infinite densities, heavy tails and the time unit make no difference.
pub fn expectation_between<D: FiringDistribution + ?Sized>(
    law: &D,
    mut f: impl FnMut(f64) -> f64,
    from: f64,
    to: f64,
    breaks: &[f64],
    relative_tolerance: f64,
) -> Result<Integral, Error> {
    require::that(from <= to, "to", to, "at least `from`")?;
    let at = |t: f64| if t < 0.0 { 0.0 } else { law.cumulative_hazard(t) };
    let (start, end) = (at(from), at(to));
    let mut atoms = law.atoms();
    atoms.retain(|&(t, _)| from < t && t <= to);
    let jumps: Vec<_> =
        atoms.iter().map(|&(t, _)| (at(t.next_down()) - start, at(t) - start)).collect();
    if to == f64::INFINITY && from < to {
        atoms.push((to, (-end).exp()));
    }
    atoms.retain(|&(_, mass)| mass > 0.0);
    let discrete: f64 = atoms.iter().map(|&(t, mass)| mass * f(t)).sum();
    if !discrete.is_finite() {
        return Err(not_finite(discrete));
    }
    let survival = (-start).exp();
    if survival == 0.0 || end <= start {
        return Ok(Integral { value: discrete, error: 0.0 });
    }

    // Mass between the largest float and infinity is out of reach.
    let top = (at(to.min(f64::MAX / 2.0)) - start).min(HORIZON);
    let mut cuts = vec![0.0, top];
    cuts.extend((1..=20).map(|k| top.min(1.0) * 0.125_f64.powi(k)));
    cuts.extend((0..10).map(|k| 2.0_f64.powi(k)));
    cuts.extend(law.breakpoints().iter().chain(breaks).map(|&t| at(t) - start));
    cuts.extend(jumps.iter().flat_map(|&(before, after)| [before, after]));
    cuts.retain(|h| (0.0..=top).contains(h));
    let in_jump = |h: f64| {
        let next = jumps.partition_point(|&(_, after)| after <= h);
        jumps.get(next).is_some_and(|&(before, _)| before <= h)
    };
    let mut pieces = panels(cuts);
    pieces.retain(|&(low, _)| !in_jump(low));

    let (earliest, latest) = (from.max(0.0), to.clamp(0.0, f64::MAX));
    let mut integrand =
        |h: f64| f(law.inverse_cumulative_hazard(start + h).clamp(earliest, latest)) * (-h).exp();
    let body = adapt(&mut integrand, &pieces, relative_tolerance, discrete / survival)?;
    let mut beyond = 0.0;
    if end - start > top * (1.0 + 1e-9) && !in_jump(top) {
        let (middle, last) = (integrand(0.9 * top).abs(), integrand(top).abs());
        if last > 1e-290 && last >= 0.999 * middle {
            return Err(not_finite(f64::INFINITY));
        } else if last > 1e-290 {
            beyond = last * 0.1 * top / (middle / last).ln();
        }
    }
    let value = discrete + survival * body.value;
    let integral = Integral { value, error: survival * (body.error + beyond) };
    if survival * beyond > relative_tolerance * value.abs() {
        return Err(not_converged(integral));
    }
    Ok(integral)
}

fn panels(mut cuts: Vec<f64>) -> Vec<(f64, f64)> {
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts.windows(2).map(|pair| (pair[0], pair[1])).collect()
}

fn not_finite(value: f64) -> Error {
    if value.is_nan() {
        Error::new(ErrorKind::NotConverged, "the integrand is not a number somewhere in the range")
    } else {
        Error::new(ErrorKind::Diverges, "the integral is infinite, or too large for a float")
    }
}

fn not_converged(Integral { value, error }: Integral) -> Error {
    let message = format!("the integral did not converge: {} ± {error:.1e}", Short(value));
    Error::new(ErrorKind::NotConverged, message)
        .with_help("check that it is finite, split the range at singularities, or ask for less")
}

#[derive(Clone, Copy, Default)]
struct Panel {
    low: f64,
    high: f64,
    value: f64,
    magnitude: f64,
    error: f64,
    /// What the bisection that made this panel added to the total.
    gain: f64,
    /// What all further bisections would add, if their gains fall geometrically.
    forecast: f64,
    /// The part of the forecast that counts towards the integral.
    extrapolated: f64,
}

impl Panel {
    fn new(f: &mut dyn FnMut(f64) -> f64, low: f64, high: f64) -> Result<Self, Error> {
        let (centre, radius) = (low.midpoint(high), high / 2.0 - low / 2.0);
        let (mut value, mut gauss, mut magnitude) = (0.0, 0.0, 0.0);
        for (node, kronrod_weight, gauss_weight) in RULE {
            let left = f(centre - radius * node) * radius;
            let right = if node == 0.0 { left } else { f(centre + radius * node) * radius };
            value += kronrod_weight * (left + right);
            gauss += gauss_weight * (left + right);
            magnitude += kronrod_weight * (left.abs() + right.abs());
        }
        if !magnitude.is_finite() {
            return Err(not_finite(magnitude));
        }
        let error = (value - gauss).abs();
        Ok(Self { low, high, value, magnitude, error, ..Self::default() })
    }

    fn narrower_than(&self, fraction: f64, width: f64) -> bool {
        self.high - self.low < (fraction * self.low.abs().max(self.high.abs())).max(width)
    }

    fn split(&self, f: &mut dyn FnMut(f64) -> f64, extrapolate: bool) -> Result<[Self; 2], Error> {
        let centre = self.low.midpoint(self.high);
        let mut halves = [Self::new(f, self.low, centre)?, Self::new(f, centre, self.high)?];
        let gain = halves[0].value + halves[1].value - self.value;
        let worse = &mut halves[usize::from(halves[1].error > halves[0].error)];
        // At a singularity both rules miss the same mass. The slow decay of the gains shows it.
        let ratio = gain / self.gain;
        worse.gain = gain;
        worse.error = worse.error.max(gain.abs());
        if ratio > 0.0 && ratio < 1.0 {
            worse.forecast = gain * ratio / (1.0 - ratio);
            worse.error = worse.error.max(2.0 * worse.forecast.abs());
            let revision = 4.0 * (gain + worse.forecast - self.forecast).abs() / (1.0 - ratio);
            if extrapolate && revision < worse.error && worse.narrower_than(1e-3, 1e-50) {
                (worse.extrapolated, worse.error) = (worse.forecast, revision);
            }
        }
        Ok(halves)
    }
}

/// Integrates over `pieces`, as one term of a sum whose other terms come to `rest`.
fn adapt(
    f: &mut dyn FnMut(f64) -> f64,
    pieces: &[(f64, f64)],
    tolerance: f64,
    rest: f64,
) -> Result<Integral, Error> {
    require::positive("relative_tolerance", tolerance)?;
    // Aitken's extrapolation assumes a true singularity, so it waits until bisection has run out
    // of floats.
    bisect(f, pieces, tolerance, rest, false)
        .or_else(|error| bisect(f, pieces, tolerance, rest, true).map_err(|_| error))
}

fn bisect(
    f: &mut dyn FnMut(f64) -> f64,
    pieces: &[(f64, f64)],
    tolerance: f64,
    rest: f64,
    extrapolate: bool,
) -> Result<Integral, Error> {
    let mut panels = Vec::new();
    for &(low, high) in pieces.iter().filter(|(low, high)| low < high) {
        // One bisection at once gives every panel a second opinion on its error.
        panels.extend(Panel::new(f, low, high)?.split(f, false)?);
    }
    // The bits of non-negative floats sort as the floats do.
    let mut queue: BinaryHeap<_> = panels.iter().map(|p| p.error.to_bits()).zip(0..).collect();
    let mut splits = 0;
    loop {
        let sum = |part: fn(&Panel) -> f64| panels.iter().map(part).sum::<f64>();
        let magnitude = sum(|p| p.magnitude);
        let error = sum(|p| p.error) + 4.0 * f64::EPSILON * magnitude;
        let integral = Integral { value: sum(|p| p.value + p.extrapolated) + 0.0, error };
        if error <= (tolerance * (magnitude + rest.abs())).max(f64::MIN_POSITIVE) {
            return Ok(integral);
        } else if splits >= MAX_SPLITS {
            return Err(not_converged(integral));
        }
        // Totals are summed afresh, since running ones lose digits; batches keep that cheap.
        for _ in 0..=panels.len() / 64 {
            let Some((_, worst)) = queue.pop() else { return Err(not_converged(integral)) };
            splits += 1;
            let panel: Panel = panels[worst];
            if panel.narrower_than(1e-13, 1e-300) {
                if panel.error > tolerance * (magnitude + rest.abs()) {
                    return Err(not_converged(integral));
                }
                continue;
            }
            let [left, right] = panel.split(f, extrapolate)?;
            queue.extend([(left.error.to_bits(), worst), (right.error.to_bits(), panels.len())]);
            panels[worst] = left;
            panels.push(right);
        }
    }
}
