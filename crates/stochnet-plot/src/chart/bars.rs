//! Draws named bars, one below the other.

use super::axis::{Axis, extent, label};
use super::{CENTRED, COLOURS, Chart, GRID, INK, RIGHT, WIDTH, fitted, rule, text};
use crate::svg::text_width;

const TOP: f64 = 50.0;
const ROW: f64 = 22.0;

/// Returns the height of the picture.
pub(super) fn draw(chart: &Chart, body: &mut String) -> f64 {
    let names: Vec<_> = chart.bars.iter().map(|(name, _)| fitted(name, 12.0, 190.0)).collect();
    let left = 20.0 + names.iter().map(|name| text_width(name, 12.0)).fold(24.0, f64::max);
    let (right, bottom) = (WIDTH - 100.0, TOP + ROW * names.len() as f64);
    let ends = chart.bars.iter().flat_map(|(_, bar)| [bar.low, bar.high]);
    // A bar's length means something only from zero.
    let range = extent(ends.chain([0.0]));
    let axis = Axis::across(right - left, |count| Axis::linear(range, count, false));
    let x = |value| axis.place(value, left, right);
    for (value, label) in &axis.ticks {
        *body += &rule([x(*value), TOP], [x(*value), bottom], GRID);
        *body += &text(x(*value), bottom + 16.0, CENTRED, label);
    }
    for (row, ((_, bar), name)) in chart.bars.iter().zip(&names).enumerate() {
        let y = TOP + ROW * (row as f64 + 0.5);
        *body += &text(left - 8.0, y + 4.0, RIGHT, name);
        *body += &text(WIDTH - 12.0, y + 4.0, RIGHT, &figure(bar.y, bar.high - bar.y));
        if bar.y.is_finite() {
            *body += &format!(
                "<path class=\"bar\" d=\"M{:.1} {y}H{:.1}\" stroke=\"{}\" stroke-width=\"14\" opacity=\".7\"/>\n",
                x(0.0),
                x(bar.y),
                COLOURS[0]
            );
            *body += &rule([x(bar.low), y], [x(bar.high), y], "#000");
        }
    }
    *body += &rule([x(0.0), TOP], [x(0.0), bottom], INK);
    let unit = fitted(&chart.x_label, 12.0, right - left);
    *body += &text(left.midpoint(right), bottom + 36.0, CENTRED, &unit);
    bottom + 46.0
}

/// Four digits, or as many as the interval justifies if that is fewer.
fn figure(value: f64, half_width: f64) -> String {
    if !value.is_finite() {
        return if value.is_nan() { "undefined" } else { "infinite" }.to_owned();
    }
    let step = (value.abs() / 1000.0).max(half_width / 10.0).min(value.abs());
    label(value, if value.fract() == 0.0 { step.max(1.0) } else { step }, value.abs())
}
