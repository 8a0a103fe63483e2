//! Writes a graph that has been laid out as SVG.

use std::f64::consts::TAU;

use stochnet_core::notation::Bar;

use super::geometry::{Point, Rect, point};
use super::graph::{Graph, LOOP, Label, Layout, Node, RADIUS, Shape, Text, Tip, Tokens};
use crate::svg::{document, escape, text_width};

const MARGIN: f64 = 14.0;
const INK: &str = "#222";
const ARC: &str = "#555";
const FAINT: &str = "#5b6470";
const INSCRIPTION: &str = "#1d4f91";
/// The length of an arrowhead, and the diameter of an inhibitor's circle.
const TIP: f64 = 8.0;

pub(super) fn svg(graph: &Graph, layout: &Layout) -> String {
    let mut bounds = layout.bounds();
    let mut body = String::new();
    for (edge, route) in graph.edges.iter().zip(&layout.routes) {
        let (title, line) = (title(&edge.tooltip), arrow(route, edge.tip));
        body += &format!("<g class=\"arc\">{title}{line}</g>\n");
    }
    for ((node, &room), &caption) in graph.nodes.iter().zip(&layout.shapes).zip(&layout.captions) {
        body += &format!("<g>{}{}", title(&node.tooltip), shape(node, room));
        if node.looped {
            body += &arrow(&self_loop(room, caption.side), Tip::Arrow);
        }
        body += &text(&node.caption, caption, if node.looped { INSCRIPTION } else { FAINT });
        body += "</g>\n";
    }
    for (edge, &label) in graph.edges.iter().zip(&layout.labels).filter(|e| !e.0.label.is_empty()) {
        let (title, text) = (title(&edge.tooltip), text(&edge.label, label, INSCRIPTION));
        body += &format!("<g>{title}{text}</g>\n");
    }
    if !graph.notes.is_empty() {
        let notes = Text(graph.notes.iter().map(|&note| (note.to_owned(), Text::DETAIL)).collect());
        let centre = point(bounds.min().x, bounds.max().y + MARGIN) + notes.half();
        let room = Rect { centre, half: notes.half() };
        body += &text(&notes, Label { room, side: point(1.0, 0.0) }, FAINT);
        bounds = bounds.union(room);
    }
    let bounds = bounds.grown(MARGIN);
    let body = format!("<g transform=\"translate({})\">\n{body}</g>\n", bounds.min() * -1.0);
    document(2.0 * bounds.half.x, 2.0 * bounds.half.y, &graph.title, &body)
}

fn title(tooltip: &str) -> String {
    let lines: Vec<_> = tooltip.lines().map(escape).collect();
    format!("<title>{}</title>", lines.join("\n"))
}

fn shape(node: &Node, room: Rect) -> String {
    let outline = |room: Rect, style: &str| match node.shape {
        Shape::Place(_) => circle(room.centre, RADIUS, style),
        _ => {
            let (Point { x, y }, Point { x: width, y: height }) = (room.min(), room.half * 2.0);
            format!(
                "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {style}/>"
            )
        }
    };
    let fill = match node.shape {
        Shape::Transition(Bar::Immediate | Bar::Deterministic) => INK,
        Shape::Transition(Bar::General) => "#777",
        Shape::Marking { dead: true, .. } => "#f6d5d0",
        _ => "#fff",
    };
    let mut style = format!("class=\"node\" fill=\"{fill}\" stroke=\"{INK}\"");
    let mut inside = String::new();
    match &node.shape {
        Shape::Place(tokens) => inside = marking(tokens, room.centre),
        Shape::Marking { text: counts, vanishing, .. } => {
            style += if node.start { " rx=\"5\" stroke-width=\"2.5\"" } else { " rx=\"5\"" };
            style += if *vanishing { " stroke-dasharray=\"5 3\"" } else { "" };
            let room = Rect { half: counts.half(), ..room };
            inside = text(counts, Label { room, ..Label::default() }, INK);
        }
        Shape::Transition(_) => {}
    }
    // A family is a pile of its members.
    let behind = Rect { centre: room.centre + point(3.5, -3.5), ..room };
    let pile = node.family.then(|| outline(behind, "fill=\"none\" stroke=\"#888\""));
    pile.unwrap_or_default() + &outline(room, &style) + &inside
}

fn circle(Point { x, y }: Point, radius: f64, style: &str) -> String {
    format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" {style}/>")
}

fn marking(tokens: &Tokens, centre: Point) -> String {
    match tokens {
        &Tokens::Dots(count) => {
            let (spread, count) = (if count == 1 { 0.0 } else { 4.0 + count as f64 }, count as u32);
            let style = format!("class=\"token\" fill=\"{INK}\"");
            let dot = |index: u32| {
                let angle = TAU * (f64::from(index) + 0.5) / f64::from(count);
                circle(centre + point(angle.sin(), angle.cos()) * spread, 3.2, &style)
            };
            (0..count).map(dot).collect()
        }
        Tokens::Written(count) => {
            let size = Text::NAME.min((2.0 * RADIUS - 3.0) / text_width(count, 1.0));
            let count = Text::new([count], size);
            let room = Rect { centre, half: count.half() };
            text(&count, Label { room, ..Label::default() }, INK)
        }
    }
}

/// Names are in ink, and smaller lines in `colour`. Widths are only estimates, so the lines keep to
/// the side of their room that faces what they label.
fn text(text: &Text, Label { room, side }: Label, colour: &str) -> String {
    let x = room.centre.x - side.x * room.half.x;
    let anchor = ["end", "middle", "start"][(side.x + 1.0) as usize];
    let (mut lines, mut top) = (String::new(), room.min().y);
    for (line, size) in &text.0 {
        let (y, fill) = (top + size, if *size < Text::NAME { colour } else { INK });
        lines += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" font-size=\"{size:.1}\" \
             fill=\"{fill}\">{}</text>",
            escape(line)
        );
        top += size * Text::LEADING;
    }
    lines
}

fn self_loop(room: Rect, side: Point) -> [Point; 4] {
    let foot = room.centre + point(side.x * room.half.x, side.y * room.half.y);
    let (apart, top) = (side.normal(), foot + side * (1.3 * LOOP));
    [foot - apart * 6.0, top - apart * 14.0, top + apart * 14.0, foot + apart * 6.0]
}

/// Tips are drawn in place, because SVG's markers need ids.
fn arrow(route: &[Point], tip: Tip) -> String {
    let head = |end: Point, before: Point| {
        let back = (before - end).unit() * TIP;
        if tip == Tip::Circle {
            return circle(end + back * 0.5, TIP / 2.0, &format!("fill=\"#fff\" stroke=\"{INK}\""));
        }
        let (base, wing) = (end + back, back.normal() * 0.4);
        format!("<polygon points=\"{end} {} {}\" fill=\"{ARC}\"/>", base + wing, base - wing)
    };
    let controls: Vec<_> = route[1..].iter().map(Point::to_string).collect();
    let (start, controls) = (route[0], controls.join(" "));
    let mut line = format!("<path d=\"M{start}C{controls}\" fill=\"none\" stroke=\"{ARC}\"/>");
    if tip == Tip::Both {
        line += &head(start, route[1]);
    }
    line + &head(route[route.len() - 1], route[route.len() - 2])
}
