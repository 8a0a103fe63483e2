//! Edges between nodes that cannot move.

use std::collections::HashMap;

use super::grid::Grid;
use crate::diagram::geometry::{Point, Rect, on_curve, point};
use crate::diagram::graph::{Edge, Graph, RADIUS, Shape};

/// The distance between the ends of edges on a bar, where there is room for it.
const PORT: f64 = 10.0;

/// Each edge is straight, or bowed as little as takes it past other nodes and parallel edges. It
/// tries so many `bows`, and then takes the least obstructed.
pub(super) fn routes(graph: &Graph, shapes: &[Rect], solid: &Grid, bows: usize) -> Vec<Vec<Point>> {
    let ends = |edge: &Edge| (edge.from.min(edge.to), edge.from.max(edge.to));
    let mut bundles = HashMap::<_, Vec<f64>>::new();
    let mut routes = Vec::new();
    for (edge, ports) in graph.edges.iter().zip(ports(graph, shapes)) {
        let [a, b] = [edge.from, edge.to].map(|node| shapes[node].centre);
        let [a, b] = [ports[0].unwrap_or(a), ports[1].unwrap_or(b)];
        let curve = |bow: f64| {
            let aside = (b - a).unit().normal() * if edge.from < edge.to { bow } else { -bow };
            let start = ports[0].unwrap_or(a + ((b - a) * 0.3 + aside).unit() * RADIUS);
            let end = ports[1].unwrap_or(b + ((a - b) * 0.3 + aside).unit() * RADIUS);
            let third = (end - start) * (1.0 / 3.0);
            vec![start, start + third + aside, end - third + aside, end]
        };
        let hits = |bow: f64| -> usize {
            let route = curve(bow);
            let own = |dot: &Rect| dot.overlaps(shapes[edge.from]) || dot.overlaps(shapes[edge.to]);
            let dots = samples(&route).map(|dot| dot.grown(5.0));
            dots.filter(|dot| !own(dot)).map(|dot| solid.hits(dot)).sum()
        };
        // Ports keep straight parallel edges apart, but not two that bow alike.
        let used = bundles.entry(ends(edge)).or_default();
        let wider = (1..).map(|n| f64::from(n * (14 + n))).flat_map(|bow| [bow, -bow]);
        let mut best = (if bows > 0 { hits(0.0) } else { 0 }, 0.0);
        for bow in wider.filter(|bow| !used.contains(bow)).take(bows) {
            if best.0 == 0 {
                break;
            }
            let hits = hits(bow);
            best = if hits < best.0 { (hits, bow) } else { best };
        }
        used.push(best.1);
        routes.push(curve(best.1));
    }
    routes
}

/// Where each edge starts and ends, if on a bar. Aimed at its middle, the tips would hide each other.
fn ports(graph: &Graph, shapes: &[Rect]) -> Vec<[Option<Point>; 2]> {
    let mut faces = HashMap::<_, Vec<_>>::new();
    for (index, edge) in graph.edges.iter().enumerate() {
        for (end, (node, other)) in [(edge.from, edge.to), (edge.to, edge.from)].iter().enumerate()
        {
            if let Shape::Transition(_) = graph.nodes[*node].shape {
                let way = (shapes[*other].centre - shapes[*node].centre).unit();
                let (across, along) = upright(shapes[*node], way);
                faces.entry((*node, across > 0.0)).or_default().push((along, index, end));
            }
        }
    }
    let mut ports = vec![[None; 2]; graph.edges.len()];
    for ((node, positive), mut edges) in faces {
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (bar, gaps) = (shapes[node], edges.len() - 1);
        let (thickness, _) = upright(bar, bar.half);
        let apart = PORT.min(2.0 * RADIUS / (gaps + 1) as f64);
        let crowded = edges.windows(2).any(|pair| (pair[1].0 - pair[0].0) * RADIUS < apart);
        let face = if positive { thickness } else { -thickness };
        for (rank, &(along, index, end)) in edges.iter().enumerate() {
            let port = if crowded {
                point(face, (rank as f64 - gaps as f64 / 2.0) * apart)
            } else if along.abs() > 0.98 {
                point(0.0, RADIUS * along.signum())
            } else {
                point(face, RADIUS * along)
            };
            let (x, y) = upright(bar, port);
            ports[index][end] = Some(bar.centre + point(x, y));
        }
    }
    ports
}

/// The parts of `p` across and along a bar. Applied twice, it gives `p` again.
fn upright(bar: Rect, p: Point) -> (f64, f64) {
    if bar.half.x < bar.half.y { (p.x, p.y) } else { (p.y, p.x) }
}

/// Points along a curve, close enough that no text or node fits between two.
pub(super) fn samples(curve: &[Point]) -> impl Iterator<Item = Rect> {
    let count = ((curve[3] - curve[0]).length() / 8.0).clamp(4.0, 200.0) as u32;
    (0..=count).map(move |step| on_curve(curve, f64::from(step) / f64::from(count)).into())
}
