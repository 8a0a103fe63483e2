//! Turns ordered layers into pixels: the room for each slot, and the curve of each edge.
//!
//! The work is done as if the flow ran rightwards, and x and y are exchanged if it runs downwards.

use super::{Layers, align};
use crate::diagram::geometry::{Point, Rect, point};
use crate::diagram::graph::{Graph, LOOP, Label, Layout, RADIUS, Shape};

/// An edge runs straight for this long outside a layer's shapes, to carry its arrowhead.
const LEAD: f64 = 9.0;
/// The distance between edges at a node, where there is room for it.
const PORT: f64 = 11.0;

/// The half sizes of what a slot holds. The text lies beside the shape, across the flow.
#[derive(Clone, Copy, Default)]
struct Slot {
    shape: Point,
    gap: f64,
    text: Point,
    text_first: bool,
}

pub(super) fn place(graph: &Graph, layers: &Layers, rightwards: bool) -> Layout {
    let turned = |p: Point| if rightwards { p } else { point(p.y, p.x) };
    let mut slots = vec![Slot::default(); layers.layer.len()];
    for (slot, node) in slots.iter_mut().zip(&graph.nodes) {
        let gap = if node.looped { LOOP + 2.0 } else { 4.0 };
        let (shape, text) = (turned(node.shape.half(rightwards)), turned(node.caption.half()));
        *slot = Slot { shape, gap, text, text_first: false };
    }
    let middle = |chain: &Vec<usize>| chain[chain.len() / 2];
    for (edge, chain) in graph.edges.iter().zip(&layers.chains).filter(|e| !e.0.label.is_empty()) {
        slots[middle(chain)] =
            Slot { gap: 3.0, text: turned(edge.label.half()), ..Slot::default() };
    }
    // A label between the two edges of a pair could be read as belonging to either.
    let twins = |a: usize, b: usize| {
        a.min(b) >= layers.nodes && layers.neighbours.iter().all(|side| side[a] == side[b])
    };
    for pair in layers.rows.iter().flat_map(|row| row.windows(2)) {
        slots[pair[0]].text_first = twins(pair[0], pair[1]);
    }
    let reach = |(index, slot): (usize, &Slot)| {
        let bare = slot.shape.y + if index < layers.nodes { 11.0 } else { 5.5 };
        let text = if slot.text.y > 0.0 { slot.gap + 2.0 * slot.text.y + 4.0 } else { 0.0 };
        if slot.text_first { [bare + text, bare] } else { [bare, bare + text] }
    };
    let y = align::coordinates(layers, &slots.iter().enumerate().map(reach).collect::<Vec<_>>());
    let bands = bands(layers, &slots, &y);
    let shape = |slot: usize| Rect {
        centre: turned(point(bands[layers.layer[slot]].0, y[slot])),
        half: turned(slots[slot].shape),
    };
    let label = |slot: usize| {
        let Slot { gap, text, text_first, .. } = slots[slot];
        let side = point(0.0, if text_first { -1.0 } else { 1.0 });
        Label::beside(shape(slot).grown(gap), turned(side), turned(text))
    };
    let mut routes = Vec::new();
    let ports = ports(layers, &slots, &y);
    for ((edge, chain), ports) in graph.edges.iter().zip(&layers.chains).zip(ports) {
        let outline = |node: usize, port: f64| match graph.nodes[node].shape {
            Shape::Place(_) => (RADIUS * RADIUS - port * port).sqrt(),
            _ => slots[node].shape.x,
        };
        let mut route: Vec<Point> = Vec::new();
        for (step, &slot) in chain.iter().enumerate() {
            let (x, half) = bands[layers.layer[slot]];
            let (enter, leave, port) = match step {
                0 => (outline(slot, ports[0]), half, ports[0]),
                _ if step + 1 == chain.len() => (-half, -outline(slot, ports[1]), ports[1]),
                _ => (-half, half, 0.0),
            };
            let [enter, leave] = [enter, leave].map(|by| point(x + by, y[slot] + port));
            if let Some(&last) = route.last() {
                let pull = point((enter.x - last.x) / 2.0, 0.0);
                route.extend([last + pull, enter - pull]);
            }
            let third = (leave - enter) * (1.0 / 3.0);
            route.extend([enter, enter + third, leave - third, leave]);
        }
        if chain[0] != edge.from {
            route.reverse();
        }
        routes.push(route.into_iter().map(turned).collect());
    }
    Layout {
        shapes: (0..layers.nodes).map(shape).collect(),
        captions: (0..layers.nodes).map(label).collect(),
        routes,
        labels: layers.chains.iter().map(middle).map(label).collect(),
    }
}

/// The middle and the half width of each layer. Steep edges get a wider gap to bend in.
fn bands(layers: &Layers, slots: &[Slot], y: &[f64]) -> Vec<(f64, f64)> {
    let (mut bands, mut start) = (Vec::new(), 0.0);
    for row in &layers.rows {
        let half = |&slot: &usize| {
            let lead = if slot < layers.nodes { LEAD } else { 0.0 };
            slots[slot].text.x.max(slots[slot].shape.x + lead)
        };
        let half = row.iter().map(half).fold(0.0, f64::max);
        let rises = row.iter().flat_map(|&slot| {
            layers.neighbours[1][slot].iter().map(move |&next| (y[next] - y[slot]).abs())
        });
        bands.push((start + half, half));
        start += 2.0 * half + (16.0 + 0.2 * rises.fold(0.0, f64::max)).min(160.0);
    }
    bands
}

/// How far from the middle of its first and its last node each edge meets them.
fn ports(layers: &Layers, slots: &[Slot], y: &[f64]) -> Vec<[f64; 2]> {
    let mut ports = vec![[0.0; 2]; layers.chains.len()];
    for end in 0..2 {
        let mut meeting = vec![Vec::new(); layers.nodes];
        for (edge, chain) in layers.chains.iter().enumerate() {
            let (node, next) = [(0, 1), (chain.len() - 1, chain.len() - 2)][end];
            meeting[chain[node]].push((y[chain[next]], edge));
        }
        for (edges, slot) in meeting.iter_mut().zip(slots) {
            edges.sort_by(|a, b| a.0.total_cmp(&b.0));
            let gaps = edges.len() as f64 - 1.0;
            let apart = PORT.min(2.0 * (slot.shape.y - 3.0) / gaps.max(1.0));
            for (index, &(_, edge)) in edges.iter().enumerate() {
                ports[edge][end] = (index as f64 - gaps / 2.0) * apart;
            }
        }
    }
    ports
}
