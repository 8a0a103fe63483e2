//! The vanishing markings as an acyclic graph, down which probability flows to tangible ones.
//!
//! New markings are ranked by Tarjan's (1972) search, and each loop is made acyclic by
//! elimination. Edges then lead only to lower ranks, so one pass in order of rank serves every
//! interleaving of concurrent transitions at once.

use std::collections::BinaryHeap;

use hashbrown::HashMap;
use stochnet_core::{Error, Result};

use crate::loops;
use crate::rows::{Edge, Rows, VANISHING, positive, vanishing};

const NONE: u32 = u32::MAX;
/// A loop that is left more rarely than this is beyond the range of a float.
pub(crate) const RAREST: f64 = 1e-290;

/// Why markings could not be ranked.
pub(crate) enum Fault {
    /// These markings lead only to each other.
    Trap(Vec<u32>),
    /// The loop of these markings is left too rarely.
    Rare(Vec<u32>),
    Failed(Error),
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    /// The rank of each marking. All else is indexed by rank, and vanishing targets are ranks.
    ranks: Vec<u32>,
    rows: Rows,
    /// The tangible marking in which every path ends, if there is only one.
    sole: Vec<u32>,
    /// The rank and escape probability of each member of a loop, by rising rank.
    looped: Vec<(u32, f64)>,
    /// For each of those, the ranks that come back to it.
    returns: Rows,
    /// Zero between calls of `spread`.
    mass: Vec<f64>,
    queue: BinaryHeap<u32>,
}

impl Graph {
    /// The number of markings ranked so far.
    pub(crate) fn len(&self) -> usize {
        self.ranks.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        16 * (self.len() + self.looped.len()) + self.rows.bytes() + self.returns.bytes()
    }

    /// Ranks the next markings. `new` has their probabilities, and leads to no later marking.
    pub(crate) fn extend(
        &mut self,
        new: &Rows,
        poll: &dyn Fn(usize) -> Result<()>,
    ) -> Result<(), Fault> {
        let first = self.len();
        self.ranks.resize(first + new.len(), NONE);
        self.mass.resize(self.len(), 0.0);
        // For a marking on `open`, the lowest position there that it is known to reach.
        let mut low = vec![NONE; new.len()];
        let mut open: Vec<u32> = Vec::new();
        // Each marking being searched, its position on `open`, and its next edge.
        let mut path: Vec<(usize, usize, usize)> = Vec::new();
        for root in 0..new.len() {
            if low[root] == NONE {
                path.push((root, 0, 0));
            }
            while let Some((node, position, edge)) = path.last_mut() {
                let node = *node;
                if low[node] == NONE {
                    (*position, low[node]) = (open.len(), open.len() as u32);
                    open.push((first + node) as u32);
                }
                if let Some(&(target, _)) = new.row(node).get(*edge) {
                    match vanishing(target).filter(|&next| self.ranks[next] == NONE) {
                        // This edge is looked at again when the search comes back.
                        Some(next) if low[next - first] == NONE => path.push((next - first, 0, 0)),
                        Some(next) => {
                            low[node] = low[node].min(low[next - first]);
                            *edge += 1;
                        }
                        None => *edge += 1,
                    }
                    continue;
                }
                if low[node] as usize == *position {
                    self.add_component(&open[*position..], |m| new.row(m as usize - first), poll)?;
                    open.truncate(*position);
                }
                path.pop();
            }
        }
        Ok(())
    }

    fn add_component<'a>(
        &mut self,
        members: &[u32],
        row: impl Fn(u32) -> &'a [Edge],
        poll: &dyn Fn(usize) -> Result<()>,
    ) -> Result<(), Fault> {
        if let &[member] = members
            && row(member).iter().all(|edge| edge.0 != VANISHING | member)
        {
            self.push(member, row(member).iter().copied());
            return Ok(());
        }
        // Elimination numbers the members from 0, and the exits after them.
        let mut targets: Vec<u32> = members.iter().map(|member| VANISHING | member).collect();
        let mut local: HashMap<u32, u32> = targets.iter().copied().zip(0..).collect();
        for &(target, _) in members.iter().flat_map(|&member| row(member)) {
            local.entry(target).or_insert_with(|| {
                targets.push(target);
                targets.len() as u32 - 1
            });
        }
        if targets.len() == members.len() {
            return Err(Fault::Trap(members.to_vec()));
        }
        let rows = members.iter().map(|&m| row(m).iter().map(|edge| (local[&edge.0], edge.1)));
        let pivots = loops::eliminate(rows, poll).map_err(Fault::Failed)?;
        for pivot in pivots.into_iter().rev() {
            if pivot.escape < RAREST {
                return Err(Fault::Rare(members.to_vec()));
            }
            let rank = |source: u32| self.ranks[members[source as usize] as usize];
            self.returns.edges.extend(pivot.returns.iter().map(|edge| (rank(edge.0), edge.1)));
            self.returns.end_row();
            self.looped.push((self.rows.len() as u32, pivot.escape));
            let onward = pivot.onward.iter().map(|edge| (targets[edge.0 as usize], edge.1));
            self.push(members[pivot.member as usize], onward);
        }
        Ok(())
    }

    /// Gives the next rank to a marking whose targets all have theirs.
    fn push(&mut self, marking: u32, edges: impl Iterator<Item = Edge>) {
        self.ranks[marking as usize] = self.rows.len() as u32;
        self.rows.edges.extend(edges.map(|(target, p)| (ranked(&self.ranks, target), p)));
        let row = self.rows.end_row().iter();
        let ends = row.map(|edge| vanishing(edge.0).map_or(edge.0, |rank| self.sole[rank]));
        let sole = ends.reduce(|a, b| if a == b { a } else { NONE });
        self.sole.push(sole.unwrap_or(NONE));
    }

    /// Follows `edges` to tangible markings, which may be listed in `ends` more than once.
    pub(crate) fn spread(&mut self, edges: &[Edge], ends: &mut Vec<Edge>) {
        let Self { ranks, rows, sole, mass, queue, .. } = self;
        ends.clear();
        let mut send =
            |mass: &mut [f64], queue: &mut BinaryHeap<u32>, target, amount| match vanishing(target)
            {
                None => ends.push((target, amount)),
                Some(rank) if sole[rank] != NONE => ends.push((sole[rank], amount)),
                Some(rank) => {
                    if mass[rank] == 0.0 {
                        queue.push(rank as u32);
                    }
                    mass[rank] += amount;
                }
            };
        for &(target, amount) in edges {
            send(mass, queue, ranked(ranks, target), amount);
        }
        while let Some(rank) = queue.pop() {
            let amount = std::mem::take(&mut mass[rank as usize]);
            for &(target, probability) in rows.row(rank as usize) {
                send(mass, queue, target, positive(amount * probability));
            }
        }
    }

    /// How often each marking is visited, given how often it is entered from a tangible one.
    pub(crate) fn visits(&self, mut entries: Vec<f64>) -> Vec<f64> {
        let mut flow = vec![0.0; self.len()];
        self.ranks.iter().zip(&entries).for_each(|(&rank, &entry)| flow[rank as usize] = entry);
        for rank in (0..flow.len()).rev() {
            for &(target, probability) in self.rows.row(rank) {
                if let Some(lower) = vanishing(target) {
                    flow[lower] += flow[rank] * probability;
                }
            }
        }
        for (index, &(rank, escape)) in self.looped.iter().enumerate() {
            let back = self.returns.row(index).iter().map(|edge| flow[edge.0 as usize] * edge.1);
            flow[rank as usize] = (flow[rank as usize] + back.sum::<f64>()) / escape;
        }
        self.ranks.iter().zip(&mut entries).for_each(|(&rank, entry)| *entry = flow[rank as usize]);
        entries
    }
}

#[inline]
fn ranked(ranks: &[u32], target: u32) -> u32 {
    vanishing(target).map_or(target, |marking| VANISHING | ranks[marking])
}
