//! What a chart shows. Its submodules draw it.

mod axis;
mod bars;
mod plane;

use serde::{Deserialize, Serialize};

use crate::svg::{escape, shortened, text_width};

const WIDTH: f64 = 560.0;
/// Okabe and Ito's colours, which stay apart under colour blindness, with a darker yellow.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c1a"];
/// More names than this cannot be told apart by colour.
pub(crate) const MOST_NAMES: usize = COLOURS.len();
/// A curve with more points than this is thinned to its extremes in narrow slices.
const MOST_POINTS: usize = 2400;

/// Curves over two axes, or named bars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chart {
    title: String,
    remark: String,
    x_label: String,
    y_label: String,
    logarithmic: bool,
    curves: Vec<Curve>,
    bars: Vec<(String, Point)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Point {
    x: f64,
    y: f64,
    /// The ends of its interval, which are `y` if there is none.
    low: f64,
    high: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Style {
    Line,
    Steps,
    Dots,
    Columns,
}

/// Points in any order. Curves of one name share a colour, and an undefined value leaves a gap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    name: String,
    style: Style,
    points: Vec<Point>,
}

impl Curve {
    fn new(name: String, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().map(|(x, y)| Point { x, y, low: y, high: y }).collect();
        Self { name, style, points }
    }

    /// Points joined by straight lines.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name.into(), Style::Line, points)
    }

    /// Values that hold until the next point.
    pub fn steps(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name.into(), Style::Steps, points)
    }

    /// Points on their own.
    pub fn dots(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name.into(), Style::Dots, points)
    }

    /// A column at each of some whole numbers.
    pub fn columns(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name.into(), Style::Columns, points)
    }

    /// Gives each point in turn the two ends of an interval.
    #[must_use]
    pub fn between(mut self, intervals: impl IntoIterator<Item = (f64, f64)>) -> Self {
        for (point, (low, high)) in self.points.iter_mut().zip(intervals) {
            if low.is_finite() && high.is_finite() {
                (point.low, point.high) = (low, high);
            }
        }
        self
    }

    pub(crate) fn push(&mut self, x: f64, y: f64) {
        self.points.push(Point { x, y, low: y, high: y });
        if self.points.len() > 8 * MOST_POINTS {
            self.thin();
        }
    }

    /// Keeps the first, least, greatest and last point of each slice, so no peak is lost.
    fn thin(&mut self) {
        let [first, .., last] = self.points[..] else { return };
        let slices = (MOST_POINTS / 4) as f64;
        let slice = |point: &Point| ((point.x - first.x) / (last.x - first.x) * slices) as usize;
        let extremes = |points: &[Point]| {
            let order = |&a: &usize, &b: &usize| points[a].y.total_cmp(&points[b].y);
            let (least, most) = ((0..points.len()).min_by(order), (0..points.len()).max_by(order));
            let mut kept: Vec<_> =
                [0, points.len() - 1].into_iter().chain(least).chain(most).collect();
            kept.sort_unstable();
            kept.dedup();
            kept.into_iter().map(|index| points[index]).collect::<Vec<_>>()
        };
        self.points =
            self.points.chunk_by(|a, b| slice(a) == slice(b)).flat_map(extremes).collect();
    }
}

impl Chart {
    /// A chart with nothing in it.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        let (title, x_label, y_label) = (title.into(), x_label.into(), y_label.into());
        let (curves, bars) = (Vec::new(), Vec::new());
        Self { title, remark: String::new(), x_label, y_label, logarithmic: false, curves, bars }
    }

    /// A bar for each name, with its value and the half-width of its interval, or 0.
    pub fn bars(
        title: impl Into<String>,
        unit: impl Into<String>,
        rows: impl IntoIterator<Item = (String, f64, f64)>,
    ) -> Self {
        let bar = |(name, y, half): (String, f64, f64)| {
            let half = if half.is_finite() { half } else { 0.0 };
            (name, Point { x: 0.0, y, low: y - half, high: y + half })
        };
        Self { bars: rows.into_iter().map(bar).collect(), ..Self::new(title, unit, "") }
    }

    /// Adds a curve. Colours repeat after eight names.
    #[must_use]
    pub fn with(mut self, mut curve: Curve) -> Self {
        curve.points.retain(|point| point.x.is_finite());
        curve.points.sort_by(|a, b| a.x.total_cmp(&b.x));
        if curve.points.len() > MOST_POINTS {
            curve.thin();
        }
        self.curves.push(curve);
        self
    }

    /// Adds to the line below the title, such as what the intervals are.
    #[must_use]
    pub fn remark(mut self, remark: &str) -> Self {
        if !self.remark.is_empty() && !remark.is_empty() {
            self.remark.push_str("; ");
        }
        self.remark.push_str(remark);
        self
    }

    /// Makes the horizontal axis logarithmic, if all values on it are positive.
    #[must_use]
    pub fn logarithmic(mut self) -> Self {
        self.logarithmic = true;
        self
    }

    /// The chart as an SVG document.
    pub fn to_svg(&self) -> String {
        let mut body = text(
            12.0,
            20.0,
            "font-size=\"14\" font-weight=\"bold\"",
            &fitted(&self.title, 16.0, WIDTH - 24.0),
        );
        body += &text(
            12.0,
            38.0,
            "font-size=\"11\" fill=\"#555\"",
            &fitted(&self.remark, 10.5, WIDTH - 24.0),
        );
        let height = match self.bars.is_empty() {
            true => plane::draw(self, &mut body),
            false => bars::draw(self, &mut body),
        };
        crate::svg::document(WIDTH, height, &self.title, &body)
    }
}

/// As much of `words` as fits in `width`.
fn fitted(words: &str, size: f64, width: f64) -> String {
    let mut cuts = (1..=words.chars().count().min(200)).rev().map(|most| shortened(words, most));
    cuts.find(|cut| text_width(cut, size) <= width).unwrap_or_default()
}

fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    if words.is_empty() {
        return String::new();
    }
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>\n", escape(words))
}

fn rule([x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) -> String {
    format!("<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"{colour}\"/>\n")
}

const CENTRED: &str = "text-anchor=\"middle\"";
const RIGHT: &str = "text-anchor=\"end\"";
const GRID: &str = "#e4e4e4";
const INK: &str = "#333";
