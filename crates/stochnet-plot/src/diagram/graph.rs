//! What is to be drawn, and where a layout has put it.

use stochnet_core::notation::Bar;

use super::geometry::{Point, Rect, point};
use crate::svg::{shortened, text_width};

pub(super) const RADIUS: f64 = 17.0;
/// How far a loop stands out from its node.
pub(super) const LOOP: f64 = 20.0;
/// The most characters on a line. Tooltips have the rest.
pub(super) const LINE: usize = 32;

pub(super) struct Graph {
    pub(super) title: String,
    pub(super) nodes: Vec<Node>,
    /// None joins a node to itself: see [`Node::looped`].
    pub(super) edges: Vec<Edge>,
    /// Lines under the picture.
    pub(super) notes: Vec<&'static str>,
}

pub(super) struct Node {
    pub(super) shape: Shape,
    pub(super) caption: Text,
    pub(super) tooltip: String,
    pub(super) position: Option<Point>,
    /// Whether the flow starts here, so that it belongs early in the picture.
    pub(super) start: bool,
    pub(super) family: bool,
    /// Whether it has an edge to itself, which the caption labels.
    pub(super) looped: bool,
}

impl Node {
    pub(super) fn new(shape: Shape, caption: Text, tooltip: String) -> Self {
        Self { shape, caption, tooltip, position: None, start: false, family: false, looped: false }
    }
}

pub(super) enum Shape {
    Place(Tokens),
    Transition(Bar),
    Marking { text: Text, vanishing: bool, dead: bool },
}

pub(super) enum Tokens {
    Dots(usize),
    Written(String),
}

impl Shape {
    /// Half its size. A bar stands `upright` or lies flat.
    pub(super) fn half(&self, upright: bool) -> Point {
        match self {
            Self::Place(_) => point(RADIUS, RADIUS),
            Self::Transition(bar) => {
                let thickness = if *bar == Bar::Immediate { 1.5 } else { 6.5 };
                if upright { point(thickness, RADIUS) } else { point(RADIUS, thickness) }
            }
            Self::Marking { text, .. } => text.half() + point(7.0, 6.0),
        }
    }
}

pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) tip: Tip,
    pub(super) label: Text,
    pub(super) tooltip: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tip {
    Arrow,
    /// An arrow at each end, for tokens that are read and kept.
    Both,
    /// An inhibitor's circle.
    Circle,
}

/// Lines of text, each with its font size.
#[derive(Default)]
pub(super) struct Text(pub(super) Vec<(String, f64)>);

impl Text {
    pub(super) const NAME: f64 = 12.0;
    pub(super) const ARC: f64 = 11.0;
    pub(super) const DETAIL: f64 = 10.0;
    /// The height of a line over its font size, with room for taller fallback fonts.
    pub(super) const LEADING: f64 = 1.35;

    pub(super) fn new(lines: impl IntoIterator<Item = impl AsRef<str>>, size: f64) -> Self {
        Self(lines.into_iter().map(|line| (shortened(line.as_ref(), LINE), size)).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn half(&self) -> Point {
        let width = self.0.iter().map(|(line, size)| text_width(line, *size)).fold(0.0, f64::max);
        point(width, self.0.iter().map(|(_, size)| size * Self::LEADING).sum()) * 0.5
    }
}

/// The room given to a text.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub(super) room: Rect,
    /// Where the room lies from what it labels: each coordinate is -1, 0 or 1.
    pub(super) side: Point,
}

impl Label {
    /// Room of this `half` size that touches `owner` on one side or corner.
    pub(super) fn beside(owner: Rect, side: Point, half: Point) -> Self {
        let reach = owner.half + half;
        let centre = owner.centre + point(side.x * reach.x, side.y * reach.y);
        Self { room: Rect { centre, half }, side }
    }
}

/// Where everything goes, in the order of the graph's nodes and edges.
#[derive(Default)]
pub(super) struct Layout {
    pub(super) shapes: Vec<Rect>,
    pub(super) captions: Vec<Label>,
    /// Chains of cubic Bézier curves from outline to outline: a point, then three for each curve.
    pub(super) routes: Vec<Vec<Point>>,
    pub(super) labels: Vec<Label>,
}

impl Layout {
    pub(super) fn bounds(&self) -> Rect {
        let texts = self.captions.iter().chain(&self.labels).map(|label| label.room);
        let routes = self.routes.iter().flatten().map(|&control| Rect::from(control));
        let all = self.shapes.iter().copied().chain(texts).chain(routes);
        all.reduce(Rect::union).unwrap_or_default()
    }
}
