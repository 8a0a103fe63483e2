//! Layout at the positions that a net was drawn with elsewhere.
//!
//! Tools differ in their units, so only the proportions are kept: the drawing grows until every
//! text finds a free spot beside what it labels.

mod grid;
mod route;

use self::grid::Grid;
use self::route::{routes, samples};
use super::geometry::{Point, Rect, on_curve, point};
use super::graph::{Graph, Label, Layout, Tip};

/// The usual distance from a node to the nearest other, at the smallest scale.
const SPACING: f64 = 64.0;
/// A node further out than this, in spacings, would leave the rest a speck.
const MAX_EXTENT: f64 = 400.0;
/// The length of curve, in spacings, that may be tried at one scale to get edges round the nodes.
const EFFORT: f64 = 6_000.0;
/// Where a text may lie from its owner, the best first.
const SIDES: [Point; 8] = [
    point(0.0, 1.0),
    point(0.0, -1.0),
    point(1.0, 0.0),
    point(-1.0, 0.0),
    point(1.0, 1.0),
    point(1.0, -1.0),
    point(-1.0, 1.0),
    point(-1.0, -1.0),
];

/// `None` if most nodes have no position of their own, or no scale makes room.
pub(super) fn lay_out(graph: &Graph) -> Option<Layout> {
    let positions = positions(graph)?;
    let lengths = graph.edges.iter().map(|e| (positions[e.to] - positions[e.from]).length());
    let bows = (EFFORT / lengths.sum::<f64>()).min(20.0) as usize;
    (0..10).find_map(|step| at_scale(graph, &positions, SPACING * 1.18_f64.powi(step), bows))
}

/// A position for every node, in spacings. One that has none, or lies on another, goes to a free
/// spot near its neighbours.
fn positions(graph: &Graph) -> Option<Vec<Point>> {
    let usable = |p: &Point| p.length().is_finite();
    let given: Vec<_> = graph.nodes.iter().filter_map(|n| n.position.filter(usable)).collect();
    let nearest = |&p: &Point| {
        given.iter().map(|&q| (p - q).length()).filter(|&apart| apart > 0.0).reduce(f64::min)
    };
    let mut distances: Vec<_> = given.iter().filter_map(nearest).collect();
    distances.sort_by(f64::total_cmp);
    let spacing = *distances.get(distances.len().checked_sub(1)? / 2)?;
    let room = |centre: Point| Rect { centre: centre * SPACING, half: point(8.0, 8.0) };
    let (mut taken, mut positions) = (Grid::default(), Vec::new());
    for node in &graph.nodes {
        let position = node.position.filter(usable).map(|p| (p - given[0]) * (1.0 / spacing));
        if position.is_some_and(|p| !usable(&p) || p.length() > MAX_EXTENT) {
            return None;
        }
        let position = position.filter(|&p| taken.hits(room(p)) == 0);
        position.into_iter().for_each(|p| taken.add(room(p)));
        positions.push(position);
    }
    if 2 * positions.iter().flatten().count() < positions.len() {
        return None;
    }
    for node in 0..positions.len() {
        if positions[node].is_some() {
            continue;
        }
        let own = graph.edges.iter().filter(|edge| edge.from == node || edge.to == node);
        let near: Vec<_> = own.filter_map(|edge| positions[edge.from + edge.to - node]).collect();
        let share = 1.0 / near.len().max(1) as f64;
        let middle = near.iter().fold(Point::default(), |sum, &p| sum + p * share);
        let mut rings = (0..).flat_map(|ring| SIDES.map(|side| middle + side * f64::from(ring)));
        let free = rings.find(|&p| taken.hits(room(p).grown(SPACING / 2.0)) == 0)?;
        taken.add(room(free));
        positions[node] = Some(free);
    }
    positions.into_iter().collect()
}

fn at_scale(graph: &Graph, positions: &[Point], scale: f64, bows: usize) -> Option<Layout> {
    // A bar stands across the way that most of its arcs run.
    let mut sideways = vec![0.0; positions.len()];
    for edge in &graph.edges {
        let way = (positions[edge.to] - positions[edge.from]).unit();
        sideways[edge.from] += way.x.abs() - way.y.abs();
        sideways[edge.to] += way.x.abs() - way.y.abs();
    }
    let (mut layout, mut solid, mut ink) = (Layout::default(), Grid::default(), Grid::default());
    for ((node, &position), sideways) in graph.nodes.iter().zip(positions).zip(sideways) {
        let shape = Rect { centre: position * scale, half: node.shape.half(sideways >= 0.0) };
        if solid.hits(shape.grown(10.0)) > 0 {
            return None;
        }
        solid.add(shape);
        layout.shapes.push(shape);
    }
    layout.routes = routes(graph, &layout.shapes, &solid, bows);
    layout.routes.iter().flat_map(|route| samples(route)).for_each(|dot| ink.add(dot));
    // A text over an inhibitor's circle would make it look like an input arc.
    for (_, route) in graph.edges.iter().zip(&layout.routes).filter(|e| e.0.tip == Tip::Circle) {
        solid.add(Rect::from(route[3] + (route[2] - route[3]).unit() * 4.0).grown(3.0));
    }
    let mut crossed = 0;
    let mut settle = |choices: &mut dyn Iterator<Item = Label>| {
        let free = choices.filter(|label| solid.hits(label.room.grown(1.5)) == 0);
        let (hits, best) =
            free.map(|l| (ink.hits(l.room.grown(2.0)), l)).min_by_key(|choice| choice.0)?;
        crossed += usize::from(hits > 0);
        solid.add(best.room);
        Some(best)
    };
    for (node, shape) in graph.nodes.iter().zip(&layout.shapes) {
        let half = node.caption.half();
        let beside = |&side: &Point| Label::beside(shape.grown(3.0), side, half);
        layout.captions.push(settle(&mut SIDES.iter().map(beside))?);
    }
    for (edge, route) in graph.edges.iter().zip(&layout.routes) {
        let half = edge.label.half();
        let mut choices = [0.5, 0.35, 0.65, 0.2, 0.8].into_iter().flat_map(|t| {
            let spot = Rect::from(on_curve(route, t)).grown(3.0);
            SIDES.map(|side| Label::beside(spot, side, half))
        });
        let label = if edge.label.is_empty() { choices.next() } else { settle(&mut choices) };
        layout.labels.push(label?);
    }
    // Some growth is worth it to get arcs out of the texts, but a dense net never gets them all out.
    (30 * crossed <= positions.len() || scale > 1.5 * SPACING || bows < 4).then_some(layout)
}
