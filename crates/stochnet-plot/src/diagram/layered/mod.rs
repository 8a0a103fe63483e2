//! Layered layout, after Sugiyama, Tagawa and Toda (1981).
//!
//! Every node, caption and edge label has a slot of its own in a layer, and edges bend only between
//! layers. So no text can meet another text, a node or an edge.

mod align;
mod order;
mod ranks;
mod route;

use super::graph::{Graph, Layout};

/// More slots than this take too long to order, and nobody could follow the edges.
const MAX_SLOTS: usize = 50_000;
/// Up to this many slots, there is time to order every ranking and compare them.
const COMPARED_SLOTS: usize = 1_500;
/// The width that a page shows without shrinking the picture.
const PAGE: f64 = 960.0;

/// A graph whose edges join neighbouring layers only. The first slots are the nodes, and the others
/// are where edges pass through a layer.
struct Layers {
    /// The slots of each layer, in order.
    rows: Vec<Vec<usize>>,
    /// Each slot's layer.
    layer: Vec<usize>,
    /// Each slot's neighbours in the layer before, and in the layer after.
    neighbours: [Vec<Vec<usize>>; 2],
    /// Each edge's slots, from the earlier layer to the later.
    chains: Vec<Vec<usize>>,
    nodes: usize,
}

impl Layers {
    fn new(graph: &Graph, ranks: Vec<usize>) -> Self {
        let mut layer = ranks;
        let mut chains = Vec::new();
        for edge in &graph.edges {
            let mut ends = [edge.from, edge.to];
            ends.sort_by_key(|&node| layer[node]);
            let first = layer.len();
            layer.extend(layer[ends[0]] + 1..layer[ends[1]]);
            chains.push([ends[0]].into_iter().chain(first..layer.len()).chain([ends[1]]).collect());
        }
        let mut neighbours = [vec![Vec::new(); layer.len()], vec![Vec::new(); layer.len()]];
        for pair in chains.iter().flat_map(|chain: &Vec<usize>| chain.windows(2)) {
            neighbours[0][pair[1]].push(pair[0]);
            neighbours[1][pair[0]].push(pair[1]);
        }
        // Depth-first order starts with few crossings, and keeps unconnected parts apart.
        let mut rows = vec![Vec::new(); layer.iter().max().map_or(0, |last| last + 1)];
        let mut seen = vec![false; layer.len()];
        let mut stack: Vec<_> = (0..graph.nodes.len()).rev().collect();
        while let Some(slot) = stack.pop() {
            if !std::mem::replace(&mut seen[slot], true) {
                rows[layer[slot]].push(slot);
                stack.extend(neighbours.iter().flat_map(|side| side[slot].iter().rev()));
            }
        }
        Self { rows, layer, neighbours, chains, nodes: graph.nodes.len() }
    }

    /// Each slot's index in its row.
    fn indices(&self) -> Vec<usize> {
        let mut indices = vec![0; self.layer.len()];
        for (index, &slot) in self.rows.iter().flat_map(|row| row.iter().enumerate()) {
            indices[slot] = index;
        }
        indices
    }
}

/// Lays a graph out, unless it is too tangled.
pub(super) fn lay_out(graph: &Graph) -> Option<Layout> {
    let slots = |ranks: &[usize]| {
        let passes = graph.edges.iter().map(|edge| ranks[edge.from].abs_diff(ranks[edge.to]) - 1);
        graph.nodes.len() + passes.sum::<usize>()
    };
    let mut rankings = ranks::candidates(graph);
    rankings.sort_by_key(|ranks| slots(ranks));
    let compared = rankings.iter().filter(|ranks| slots(ranks) <= COMPARED_SLOTS).count();
    rankings.truncate(compared.max(1));
    let ordered = rankings.into_iter().filter(|ranks| slots(ranks) <= MAX_SLOTS).map(|ranks| {
        // A reader expects tokens to come back to where they started, and no other edge to turn.
        let backward = graph.edges.iter().filter(|edge| ranks[edge.from] > ranks[edge.to]);
        let turns: usize = backward.map(|e| if graph.nodes[e.to].start { 2 } else { 8 }).sum();
        let mut layers = Layers::new(graph, ranks);
        let crossings = order::untangle(&mut layers);
        (7 * crossings + turns + 3 * layers.rows.len() + layers.layer.len() / 2, layers)
    });
    let (_, layers) = ordered.min_by_key(|(cost, _)| *cost)?;
    let width = |layout: &Layout| 2.0 * layout.bounds().half.x;
    let rightwards = route::place(graph, &layers, true);
    if width(&rightwards) <= PAGE {
        return Some(rightwards);
    }
    let downwards = route::place(graph, &layers, false);
    Some(if width(&downwards) < width(&rightwards) { downwards } else { rightwards })
}
