//! Each clock's wins in a stretch of time without atoms, by Gauss-Kronrod quadrature.
//!
//! The probability that a clock ends there is known from its cumulative hazard. Quadrature only
//! averages the others' survival over that mass, and the average lies between their survival at the
//! two ends. So an infinite density or a peak between the nodes loses no mass, and always shows
//! in the error.

use stochnet_core::dist::quadrature::RULE;

use super::clock::{Side, ends_within, sums_of_others};
use super::field::Field;
use super::piece::Piece;

/// The nodes on [0, 1], each with its Kronrod weight and its Gauss weight.
fn nodes() -> impl Iterator<Item = (f64, f64, f64)> {
    let pair = |(x, fine, coarse): (f64, f64, f64)| {
        [-0.5, 0.5].map(|side: f64| (0.5 + side * x, 0.5 * fine, 0.5 * coarse))
    };
    RULE.into_iter().flat_map(pair)
}

/// An integral over [0, 1] by the two rules.
#[derive(Clone, Copy, Default)]
pub(super) struct Rule {
    pub(super) fine: f64,
    coarse: f64,
}

impl Rule {
    pub(super) fn sum(integrand: impl Fn(f64) -> f64) -> Self {
        let mut rule = Self::default();
        nodes().for_each(|node| rule.add(node, integrand(node.0)));
        rule
    }

    pub(super) fn error(self) -> f64 {
        (self.fine - self.coarse).abs()
    }

    fn add(&mut self, (_, fine, coarse): (f64, f64, f64), value: f64) {
        self.fine += fine * value;
        self.coarse += coarse * value;
    }
}

/// The open interval from `start` to `end`, and each clock's wins in it.
pub(super) struct Panel {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) pieces: Vec<Piece>,
}

/// One clock's integrals over a panel, given that nothing fired before it.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// Of its own density.
    alone: Rule,
    /// Of its density of winning, times 1, u and u².
    winning: [Rule; 3],
}

impl Panel {
    pub(super) fn new(field: &Field, start: f64, end: f64) -> Self {
        let width = end - start;
        let before = field.spent(start, Side::After);
        let since = |time, side| {
            let mut spent = field.spent(time, side);
            spent.iter_mut().zip(&before).for_each(|(h, before)| *h = (*h - before).abs());
            spent
        };
        let reached = (-before.iter().sum::<f64>()).exp();
        let spent = since(end, Side::Before);
        if reached == 0.0 {
            return Self { start, end, pieces: vec![Piece::default(); spent.len()] };
        }
        let mut sums = vec![Sums::default(); spent.len()];
        for node @ (u, ..) in nodes() {
            let time = start + u * width;
            let own = since(time, if time > start { Side::Before } else { Side::After });
            for (c, others) in sums_of_others(&own).into_iter().enumerate() {
                let survival = (-own[c]).exp();
                if survival == 0.0 {
                    continue;
                }
                let density = width * field.clocks[c].law.hazard(time) * survival;
                sums[c].alone.add(node, density);
                for (rule, power) in sums[c].winning.iter_mut().zip([1.0, u, u * u]) {
                    rule.add(node, density * (-others).exp() * power);
                }
            }
        }
        let (masses, unseen): (Vec<f64>, Vec<f64>) =
            (0..spent.len()).map(|c| sums[c].own_mass(before[c], spent[c])).unzip();
        let (others_spent, others_unseen) = (sums_of_others(&spent), sums_of_others(&unseen));
        let pieces = (0..spent.len()).map(|c| {
            let mass = reached * masses[c];
            if mass == 0.0 {
                return Piece::default();
            }
            let fall = ends_within(others_spent[c]);
            let ([m0, m1, m2], errors) =
                sums[c].averages(fall, unseen[c] / masses[c], others_unseen[c]);
            let (mean, square) = if m0 > 0.0 { (m1 / m0, m2 / m0) } else { (0.5, 0.25) };
            Piece {
                mass: mass * m0,
                mean: start + width * mean,
                sd: width * (square - mean * mean).max(0.0).sqrt(),
                start,
                width,
                errors: errors.map(|error| mass * error),
            }
        });
        Self { start, end, pieces: pieces.collect() }
    }

    /// Where to cut it, unless it is as short as numbers allow. Wide panels are cut in ln t.
    pub(super) fn middle(&self) -> Option<f64> {
        let Self { start, end, .. } = *self;
        let middle = match start {
            0.0 => end / 256.0,
            _ if end > 4.0 * start => start.sqrt() * end.sqrt(),
            _ => start + 0.5 * (end - start),
        };
        (start < middle && middle < end && middle > 1e-305).then_some(middle)
    }
}

impl Sums {
    /// The probability that the clock would end in the panel, and how much of it the nodes missed.
    fn own_mass(&self, before: f64, spent: f64) -> (f64, f64) {
        let mass = ends_within(spent);
        let missed = (self.alone.fine - mass).abs();
        // In a short panel `spent` is the difference of two close numbers, and quadrature is better.
        if missed <= 1e-14 * before && self.alone.error() <= 1e-13 * self.alone.fine {
            return (self.alone.fine, self.alone.error());
        }
        (mass, missed.min(mass))
    }

    /// The means of the others' survival times 1, u and u² under the clock's own distribution, with
    /// their errors. That survival falls from 1 by `fall`.
    fn averages(&self, fall: f64, unseen_share: f64, others_unseen: f64) -> ([f64; 3], [f64; 3]) {
        let ranges = [fall, 1.0, 1.0];
        let means = self.winning.map(|rule| rule.fine / self.alone.fine);
        if !means.iter().all(|mean| mean.is_finite()) {
            return ([1.0, 0.5, 0.25].map(|power| power * (1.0 - 0.5 * fall)), ranges);
        }
        let errors = std::array::from_fn(|k| {
            let gap = (means[k] - self.winning[k].coarse / self.alone.coarse).abs();
            (gap + unseen_share * ranges[k] + others_unseen).min(ranges[k])
        });
        (means, errors)
    }
}
