//! Gives each node a layer.
//!
//! Any order of the nodes breaks the cycles, by turning round the edges that run against it. No one
//! order suits all nets, so there are several to choose from.

use std::cmp::Ordering;

use crate::diagram::graph::Graph;

/// Rankings in which the ends of each edge differ, and a labelled edge has a layer between them.
pub(super) fn candidates(graph: &Graph) -> Vec<Vec<usize>> {
    let count = graph.nodes.len();
    let (mut onward, mut around) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for edge in &graph.edges {
        onward[edge.from].push(edge.to);
        around[edge.from].push(edge.to);
        around[edge.to].push(edge.from);
    }
    let mut roots: Vec<_> = (0..count).collect();
    roots.sort_by_key(|&node| !graph.nodes[node].start);
    // Most cycles pass through a marked place, such as a resource, which is a natural spot to cut.
    let mut until_start = onward.clone();
    until_start.iter_mut().for_each(|next| next.retain(|&node| !graph.nodes[node].start));
    let orders = [
        depth_first(&until_start, &roots),
        depth_first(&onward, &roots),
        breadth_first(&onward, &roots),
        breadth_first(&around, &roots),
    ];
    orders.iter().map(|order| with_label_layers(graph, rank(&around, order))).collect()
}

/// Reverse postorder, which only the edges that close a cycle run against.
fn depth_first(next: &[Vec<usize>], roots: &[usize]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; next.len()]);
    let mut stack = vec![(None, roots.iter())];
    while let Some((node, rest)) = stack.last_mut() {
        if let Some(&child) = rest.find(|&&child| !seen[child]) {
            seen[child] = true;
            stack.push((Some(child), next[child].iter()));
        } else {
            order.extend(*node);
            stack.pop();
        }
    }
    order.reverse();
    order
}

fn breadth_first(next: &[Vec<usize>], roots: &[usize]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; next.len()]);
    let mut is_new = |node: &usize| !std::mem::replace(&mut seen[*node], true);
    let mut done = 0;
    for &root in roots {
        order.extend(Some(root).filter(&mut is_new));
        while let Some(&node) = order.get(done) {
            order.extend(next[node].iter().copied().filter(&mut is_new));
            done += 1;
        }
    }
    order
}

/// Ranks by longest path, then moves each node towards the side that has more of its edges.
fn rank(around: &[Vec<usize>], order: &[usize]) -> Vec<usize> {
    const ROUNDS: usize = 8;
    let mut turn = vec![0; order.len()];
    order.iter().enumerate().for_each(|(index, &node)| turn[node] = index);
    let sides = |node: usize| -> (Vec<usize>, Vec<usize>) {
        around[node].iter().partition(|&&other| turn[other] < turn[node])
    };
    let sides: Vec<_> = (0..order.len()).map(sides).collect();
    let mut ranks = vec![0; order.len()];
    for _ in 0..ROUNDS {
        for (index, &node) in order.iter().chain(order.iter().rev()).enumerate() {
            let (before, after) = &sides[node];
            let earliest = before.iter().map(|&other| ranks[other] + 1).max().unwrap_or(0);
            let latest = || after.iter().map(|&other| ranks[other] - 1).min().unwrap_or(earliest);
            ranks[node] = match after.len().cmp(&before.len()) {
                Ordering::Less => earliest,
                _ if index < order.len() => earliest.max(ranks[node]),
                _ => latest(),
            };
        }
    }
    ranks
}

/// Drops empty layers, and adds one wherever a labelled edge would pass through none.
fn with_label_layers(graph: &Graph, ranks: Vec<usize>) -> Vec<usize> {
    let mut used = vec![false; 2 * ranks.iter().max().map_or(0, |last| last + 1)];
    ranks.iter().for_each(|&rank| used[2 * rank] = true);
    for edge in graph.edges.iter().filter(|edge| !edge.label.is_empty()) {
        let (from, to) = (2 * ranks[edge.from], 2 * ranks[edge.to]);
        let between = &mut used[from.min(to) + 1..from.max(to)];
        between[0] |= !between.contains(&true);
    }
    ranks.iter().map(|&rank| used[..2 * rank].iter().filter(|&&used| used).count()).collect()
}
