//! Draws curves over two axes, with the legend beside them.

use std::fmt::Write;

use super::axis::{Axis, extent};
use super::{
    CENTRED, COLOURS, Chart, Curve, GRID, INK, Point, RIGHT, Style, WIDTH, fitted, rule, text,
};
use crate::svg::text_width;

const TOP: f64 = 54.0;
const BOTTOM: f64 = 290.0;
/// Up to this many points of a line are marked, since nothing was computed between them.
const MARKED: usize = 26;
/// The names that the legend has room for.
const LISTED: usize = 13;

struct Plane {
    across: Axis,
    up: Axis,
    left: f64,
    right: f64,
    /// Whether dots are kept for curves that have nothing else.
    has_dots: bool,
}

/// Returns the height of the picture.
pub(super) fn draw(chart: &Chart, body: &mut String) -> f64 {
    let mut names: Vec<&str> = Vec::new();
    for curve in &chart.curves {
        names.extend((!names.contains(&&*curve.name)).then_some(&*curve.name));
    }
    let legend: Vec<String> = match names[..] {
        [""] => Vec::new(),
        _ => names.iter().take(LISTED).map(|name| fitted(name, 12.0, 150.0)).collect(),
    };
    let margin = legend.iter().map(|name| 48.0 + text_width(name, 12.0)).fold(44.0, f64::max);
    let plane = Plane::new(chart, WIDTH - margin);
    plane.frame(chart, body);
    let colour = |index: usize| COLOURS[index % COLOURS.len()];
    // Many runs of one place would hide each other.
    let pen = if chart.curves.len() > names.len() {
        "stroke-width=\"1\" opacity=\".6\""
    } else {
        "stroke-width=\"1.8\""
    };
    for curve in &chart.curves {
        let index = names.iter().position(|&name| name == curve.name).unwrap_or(0);
        plane.curve(curve, colour(index), pen, body);
    }
    for (index, name) in legend.iter().enumerate() {
        let (x, y) = (plane.right + 12.0, TOP + 8.0 + 18.0 * index as f64);
        let dotted = chart.curves.iter().any(|c| c.name == names[index] && c.style == Style::Dots);
        *body += &match dotted {
            true => dot([x + 9.0, y], colour(index)),
            false => format!(
                "<path d=\"M{x} {y}h18\" stroke=\"{}\" stroke-width=\"3\"/>\n",
                colour(index)
            ),
        };
        *body += &text(x + 24.0, y + 4.0, "", name);
    }
    BOTTOM + 48.0
}

fn dot([x, y]: [f64; 2], colour: &str) -> String {
    format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.8\" fill=\"{colour}\"/>\n")
}

impl Plane {
    fn new(chart: &Chart, right: f64) -> Self {
        let points = || chart.curves.iter().flat_map(|curve| &curve.points);
        let columns = chart.curves.iter().any(|curve| curve.style == Style::Columns);
        let (mut low, high) = extent(points().flat_map(|point| [point.low, point.high]));
        // Zero is left out only where it would flatten the curves.
        if columns || low < 0.6 * high {
            low = low.min(0.0);
        }
        let room = 0.04 * (high - low);
        let counts = points().all(|point| point.y.fract() == 0.0) && !columns;
        let up = Axis::linear(
            (if low == 0.0 { low } else { low - room }, high + room),
            6.0,
            counts && high - low >= 1.0,
        );
        let left = 40.0 + up.label_width();
        let (first, last) = extent(points().map(|point| point.x));
        let whole = points().all(|point| point.x.fract() == 0.0);
        let slack = if columns { 0.6 } else { 0.0 };
        let across = Axis::across(right - left, |count| match chart.logarithmic && first > 0.0 {
            true => Axis::logarithmic((first, last), count),
            false => Axis::linear((first - slack, last + slack), count, whole),
        });
        let has_dots = chart.curves.iter().any(|curve| curve.style == Style::Dots);
        Self { across, up, left, right, has_dots }
    }

    fn at(&self, x: f64, y: f64) -> [f64; 2] {
        [self.across.place(x, self.left, self.right), self.up.place(y, BOTTOM, TOP)]
    }

    fn frame(&self, chart: &Chart, body: &mut String) {
        let Self { left, right, .. } = *self;
        for (value, label) in &self.up.ticks {
            let y = self.up.place(*value, BOTTOM, TOP);
            *body += &rule([left, y], [right, y], GRID);
            *body += &text(left - 7.0, y + 3.0, RIGHT, label);
        }
        for (value, label) in &self.across.ticks {
            let x = self.across.place(*value, left, right);
            *body += &rule([x, BOTTOM], [x, BOTTOM + 4.0], INK);
            *body += &text(x, BOTTOM + 19.0, CENTRED, label);
        }
        *body +=
            &(rule([left, TOP], [left, BOTTOM], INK) + &rule([left, BOTTOM], [right, BOTTOM], INK));
        let scale = if self.across.logarithmic { " (logarithmic)" } else { "" };
        let below = fitted(&format!("{}{scale}", chart.x_label), 12.0, right - left);
        *body += &text(left.midpoint(right), BOTTOM + 38.0, CENTRED, &below);
        let turned = format!("{CENTRED} transform=\"rotate(-90)\"");
        *body += &text(
            -TOP.midpoint(BOTTOM),
            20.0,
            &turned,
            &fitted(&chart.y_label, 12.0, BOTTOM - TOP),
        );
    }

    fn curve(&self, curve: &Curve, colour: &str, pen: &str, body: &mut String) {
        let joined = matches!(curve.style, Style::Line | Style::Steps);
        let marked = curve.style == Style::Line && curve.points.len() <= MARKED && !self.has_dots;
        for piece in curve.points.split(|point| !point.y.is_finite()) {
            if joined && piece.len() > 1 {
                self.band(piece, colour, body);
                let path = self.path(piece.iter().map(|p| (p.x, p.y)), curve.style == Style::Steps);
                let _ = writeln!(
                    body,
                    "<path class=\"curve\" d=\"{path}\" fill=\"none\" stroke=\"{colour}\" {pen}/>"
                );
            }
            for point in piece.iter().filter(|_| !joined || marked || piece.len() == 1) {
                self.mark(point, curve.style, colour, body);
            }
        }
    }

    fn band(&self, piece: &[Point], colour: &str, body: &mut String) {
        if piece.iter().any(|point| point.high > point.low) {
            let upper = piece.iter().map(|p| (p.x, p.high));
            let path = self.path(upper.chain(piece.iter().rev().map(|p| (p.x, p.low))), false);
            let _ = writeln!(
                body,
                "<path class=\"band\" d=\"{path}Z\" fill=\"{colour}\" opacity=\".2\"/>"
            );
        }
    }

    fn mark(&self, point: &Point, style: Style, colour: &str, body: &mut String) {
        let [x, y] = self.at(point.x, point.y);
        if style == Style::Columns {
            let width = (self.at(point.x + 0.4, 0.0)[0] - self.at(point.x - 0.4, 0.0)[0]).max(1.0);
            let _ = writeln!(
                body,
                "<path class=\"bar\" d=\"M{x:.1} {:.1}V{y:.1}\" stroke=\"{colour}\" stroke-width=\"{width:.1}\" opacity=\".7\"/>",
                self.at(point.x, 0.0)[1]
            );
        } else {
            *body += &dot([x, y], colour);
        }
        if point.high > point.low {
            let ink = if style == Style::Columns { "#0008" } else { colour };
            *body += &rule(self.at(point.x, point.low), self.at(point.x, point.high), ink);
        }
    }

    fn path(&self, points: impl Iterator<Item = (f64, f64)>, stepped: bool) -> String {
        let mut path = String::new();
        for [x, y] in points.map(|(x, y)| self.at(x, y)) {
            let _ = match (path.is_empty(), stepped) {
                (true, _) => write!(path, "M{x:.1} {y:.1}"),
                (_, true) => write!(path, "H{x:.1}V{y:.1}"),
                _ => write!(path, "L{x:.1} {y:.1}"),
            };
        }
        path
    }
}
