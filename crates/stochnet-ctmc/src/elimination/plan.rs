//! Symbolic elimination: the order of the states, and the dense fronts that it gives rise to.
//!
//! The order is approximate minimum degree (Amestoy, Davis and Duff) on the symmetrised graph.

use std::ops::Range;

use crate::Chain;

/// What an elimination may cost.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// Multiplications.
    pub(crate) work: f64,
    /// Numbers held at once.
    pub(crate) entries: f64,
}

/// Consecutive positions that are eliminated in one dense matrix.
#[derive(Default)]
pub(super) struct Front {
    pub(super) pivots: usize,
    /// The positions of the pivots and then of their later neighbours, in increasing order.
    pub(super) members: Vec<u32>,
    /// The earlier fronts whose trailing blocks are added to this one.
    pub(super) children: Vec<u32>,
}

impl Front {
    pub(super) fn boundary(&self) -> &[u32] {
        &self.members[self.pivots..]
    }
}

/// How to eliminate every state but the last.
pub(crate) struct Plan {
    /// Each state's position in the order.
    pub(crate) position: Vec<u32>,
    pub(super) fronts: Vec<Front>,
}

/// The edges as (from, to, index in the chain), by position, sorted by their earlier end.
pub(crate) fn sorted_edges(chain: &Chain, position: &[u32]) -> Vec<[u32; 3]> {
    let edges = || {
        (0..chain.states()).flat_map(|i| {
            chain.span(i).map(move |e| [position[i], position[chain.columns[e] as usize], e as u32])
        })
    };
    let mut next = vec![0; chain.states() + 1];
    edges().for_each(|[from, to, _]| next[from.min(to) as usize + 1] += 1);
    (1..next.len()).for_each(|k| next[k] += next[k - 1]);
    let mut sorted = vec![[0; 3]; chain.edges()];
    edges().for_each(|edge| {
        let slot = &mut next[edge[0].min(edge[1]) as usize];
        sorted[*slot] = edge;
        *slot += 1;
    });
    sorted
}

impl Plan {
    /// One front, in the chain's own order.
    pub(super) fn dense(states: usize) -> Self {
        let position: Vec<u32> = (0..states as u32).collect();
        let front = Front { pivots: states - 1, members: position.clone(), children: Vec::new() };
        Self { position, fronts: vec![front] }
    }

    /// The plan for the same chain with one more state, which every other leads to.
    pub(crate) fn with_sink(mut self) -> Self {
        let sink = self.position.len() as u32;
        self.position.push(sink);
        let children = (0..).zip(&self.fronts).filter(|entry| entry.1.boundary() == [sink - 1]);
        let children = children.map(|entry| entry.0).collect();
        self.fronts.push(Front { pivots: 1, members: vec![sink - 1], children });
        self.fronts.iter_mut().for_each(|front| front.members.push(sink));
        self
    }

    /// The multiplications that the plan takes.
    pub(crate) fn work(&self) -> f64 {
        let degrees = self.fronts.iter().flat_map(|f| (1..=f.pivots).map(|k| f.members.len() - k));
        degrees.map(|degree| (degree as f64).powi(2)).sum()
    }

    /// Runs of fronts, in order, that need no other front and are worth sharing among `threads`.
    pub(super) fn subtrees(&self, threads: usize) -> Vec<Range<usize>> {
        // Of each front's subtree: its earliest front, its number of fronts, and its cost.
        let mut trees: Vec<(usize, usize, f64)> = Vec::with_capacity(self.fronts.len());
        let mut total = 0.0;
        for (index, front) in self.fronts.iter().enumerate() {
            // Assembly costs about as much as eight pivots.
            let own = (front.members.len() as f64).powi(2) * (front.pivots + 8) as f64;
            total += own;
            let children = front.children.iter().map(|&child| trees[child as usize]);
            let tree = children.fold((index, 1, own), |a, b| (a.0.min(b.0), a.1 + b.1, a.2 + b.2));
            trees.push(tree);
        }
        let worthwhile = (total / 256.0).max(1e6)..total / threads as f64;
        let mut subtrees: Vec<Range<usize>> = Vec::new();
        for (root, &(first, fronts, cost)) in trees.iter().enumerate().rev() {
            let free = subtrees.last().is_none_or(|taken| root < taken.start);
            if free && first + fronts == root + 1 && worthwhile.contains(&cost) {
                subtrees.push(first..root + 1);
            }
        }
        subtrees.reverse();
        subtrees
    }

    /// A fill-reducing plan, or `None` as soon as it is seen to exceed the budget.
    pub(crate) fn sparse(chain: &Chain, budget: Budget) -> Option<Self> {
        let n = chain.states();
        let position = minimum_degree(chain)?;
        let edges = sorted_edges(chain, &position);
        let mut fronts: Vec<Front> = Vec::new();
        let mut front = Front::default();
        // The fronts whose first boundary state is at each position.
        let mut waiting = vec![Vec::new(); n];
        let mut seen = vec![usize::MAX; n];
        let (mut work, mut entries) = (0.0, 0.0);
        let mut remaining = &edges[..];
        let mut neighbours = Vec::new();
        for k in 0..n as u32 - 1 {
            let own = remaining.iter().take_while(|e| e[0].min(e[1]) == k).count();
            neighbours.clear();
            neighbours.push(k);
            neighbours.extend(remaining[..own].iter().map(|e| e[0].max(e[1])));
            remaining = &remaining[own..];
            let mut children: Vec<u32> = std::mem::take(&mut waiting[k as usize]);
            for &child in &children {
                neighbours.extend(fronts[child as usize].boundary());
            }
            if let Some(&parent) = front.boundary().first() {
                // A few explicit zeros cost less than copying the block to a new front.
                let fresh =
                    neighbours.iter().filter(|&&j| seen[j as usize] != fronts.len()).count();
                if parent != k || fresh * front.pivots > front.boundary().len() / 2 + 4 {
                    if parent == k {
                        neighbours.extend(front.boundary());
                        children.push(fronts.len() as u32);
                    } else {
                        waiting[parent as usize].push(fronts.len() as u32);
                    }
                    fronts.push(std::mem::take(&mut front));
                }
            }
            let known = front.members.len();
            for &j in &neighbours {
                if std::mem::replace(&mut seen[j as usize], fronts.len()) != fronts.len() {
                    front.members.push(j);
                }
            }
            if front.members.len() > known {
                front.members.sort_unstable();
            }
            front.pivots += 1;
            front.children.append(&mut children);
            let degree = front.boundary().len() as f64;
            work += degree * degree;
            entries += degree;
            if work > budget.work || entries + 2.0 * degree * degree > budget.entries {
                return None;
            }
        }
        fronts.push(front);
        Some(Self { position, fronts })
    }
}

fn minimum_degree(chain: &Chain) -> Option<Vec<u32>> {
    // The library's debug checks expect a diagonal.
    let mut starts = vec![0];
    let mut columns = Vec::with_capacity(chain.edges() + chain.states());
    for i in 0..chain.states() {
        let row = chain.successors(i).iter().map(|&j| j as usize);
        columns.extend(row.clone().filter(|&j| j < i).chain([i]).chain(row.filter(|&j| j > i)));
        starts.push(columns.len());
    }
    let (_, position, _) =
        amd::order(chain.states(), &starts, &columns, &amd::Control::default()).ok()?;
    Some(position.into_iter().map(|k| k as u32).collect())
}
