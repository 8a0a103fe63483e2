//! An axis: its range, and round numbers along it (Heckbert, "Nice numbers for graph labels", 1990).

use crate::svg::text_width;

pub(super) struct Axis {
    /// On a logarithmic axis, these are exponents.
    low: f64,
    high: f64,
    pub(super) logarithmic: bool,
    /// Each tick's value and label.
    pub(super) ticks: Vec<(f64, String)>,
}

/// The least and the greatest finite value. Both are within a range whose width is finite too.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values = values.filter(|x| x.is_finite()).map(|x| x.clamp(-1e307, 1e307));
    values.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0))
}

impl Axis {
    /// Covers `low` to `high` with about `count` steps, which with `whole` are at least 1.
    pub(super) fn linear((mut low, mut high): (f64, f64), count: f64, whole: bool) -> Self {
        let mut size = low.abs().max(high.abs());
        if size < 1e-300 {
            (low, high, size) = (0.0, 1.0, 1.0);
        } else if high - low < 1e-9 * size {
            // Rounding noise must not be blown up into a trend.
            (low, high) = (low - 0.05 * size, high + 0.05 * size);
        }
        let rough = ((high - low) / count).max(if whole { 1.0 } else { 0.0 });
        let unit = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|k| k * unit >= rough).unwrap_or(10.0) * unit;
        let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
        let ticks = (first as i64..=last as i64).map(|k| k as f64 * step);
        let ticks = ticks.map(|value| (value, label(value, step, size))).collect();
        Self { low, high, logarithmic: false, ticks }
    }

    pub(super) fn logarithmic((low, high): (f64, f64), count: f64) -> Self {
        let Self { low, high, ticks, .. } = Self::linear((low.log10(), high.log10()), count, true);
        let powers = ticks.into_iter().map(|(exponent, _)| 10f64.powf(exponent));
        let ticks = powers.map(|value| (value, label(value, value, value))).collect();
        Self { low, high, logarithmic: true, ticks }
    }

    /// The most ticks, from `make`, whose labels fit side by side in `width`.
    pub(super) fn across(width: f64, make: impl Fn(f64) -> Self) -> Self {
        let fits = |axis: &Self| (axis.label_width() + 14.0) * axis.ticks.len() as f64 <= width;
        [8.0, 5.0, 3.0].into_iter().map(&make).find(fits).unwrap_or_else(|| make(2.0))
    }

    pub(super) fn label_width(&self) -> f64 {
        self.ticks.iter().map(|(_, label)| text_width(label, 12.0)).fold(0.0, f64::max)
    }

    /// Where `value` lies between `from` and `to`.
    pub(super) fn place(&self, value: f64, from: f64, to: f64) -> f64 {
        let value = if self.logarithmic { value.log10() } else { value };
        from + (to - from) * ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

/// `value` with the digits that tell multiples of `step` apart, on an axis that reaches `size`.
pub(super) fn label(value: f64, step: f64, size: f64) -> String {
    let last_digit = (step.log10() + 1e-9).floor();
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e7).contains(&size) {
        format!("{value:.*}", (-last_digit).max(0.0) as usize)
    } else {
        format!(
            "{value:.*e}",
            ((value.abs().log10() + 1e-9).floor() - last_digit).max(0.0) as usize
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks.into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_differ() {
        assert_eq!(labels(Axis::linear((0.0, 0.3), 3.5, false)), ["0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(Axis::linear((-0.5, 2.5), 8.0, true)), ["0", "1", "2"]);
        assert_eq!(labels(Axis::linear((0.9998, 1.0), 3.0, false)), ["0.9998", "0.9999", "1.0000"]);
        assert_eq!(labels(Axis::linear((0.0, 1.1e-9), 3.0, false)), ["0", "5e-10", "1.0e-9"]);
        assert_eq!(labels(Axis::logarithmic((0.01, 10.0), 5.0)), ["0.01", "0.1", "1", "10"]);
    }
}
