//! Gaussian elimination on a loop of vanishing markings, without subtraction.
//!
//! Each pivot is the sum of the probabilities of leaving, never one minus that of staying
//! (Grassmann, Taksar and Heyman 1985). The order is Markowitz's, which keeps large loops sparse.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};
use stochnet_core::Result;

use crate::rows::{Edge, positive};

/// Roughly what an entry costs in the two hash tables that hold it.
const ENTRY_BYTES: usize = 64;
/// The updates between two calls of `poll`.
const POLL: usize = 1 << 18;

/// A member of the loop as it was when it was eliminated.
pub(crate) struct Pivot {
    pub(crate) member: u32,
    /// The probability of reaching a later member or an exit before coming back.
    pub(crate) escape: f64,
    /// Which of those it reaches first.
    pub(crate) onward: Vec<Edge>,
    /// The probability that each later member comes here next.
    pub(crate) returns: Vec<Edge>,
}

/// Eliminates every member. `rows` has their probabilities, and a target from `rows.len()` up is an
/// exit. `poll` hears of the bytes in use, and may stop the work.
pub(crate) fn eliminate(
    rows: impl ExactSizeIterator<Item = impl Iterator<Item = Edge>>,
    poll: &dyn Fn(usize) -> Result<()>,
) -> Result<Vec<Pivot>> {
    let size = rows.len();
    let mut outs = vec![HashMap::<u32, f64>::new(); size];
    let mut ins = vec![HashSet::<u32>::new(); size];
    for (member, row) in (0..).zip(rows) {
        for (target, probability) in row.filter(|edge| edge.0 != member) {
            *outs[member as usize].entry(target).or_default() += probability;
            ins.get_mut(target as usize).map(|sources| sources.insert(member));
        }
    }
    let cost = |outs: &[HashMap<u32, f64>], ins: &[HashSet<u32>], member: u32| {
        Reverse((outs[member as usize].len() * ins[member as usize].len(), member))
    };
    let mut queue: BinaryHeap<_> = (0..size as u32).map(|m| cost(&outs, &ins, m)).collect();
    let mut done = vec![false; size];
    let mut pivots = Vec::with_capacity(size);
    let (mut entries, mut work) = (outs.iter().map(HashMap::len).sum::<usize>(), 0);
    while let Some(entry @ Reverse((_, member))) = queue.pop() {
        if done[member as usize] || entry != cost(&outs, &ins, member) {
            continue;
        }
        done[member as usize] = true;
        // Sorted, because sums must not depend on the order within a hash table.
        let mut onward: Vec<Edge> =
            std::mem::take(&mut outs[member as usize]).into_iter().collect();
        let mut sources: Vec<u32> = std::mem::take(&mut ins[member as usize]).into_iter().collect();
        onward.sort_unstable_by_key(|edge| edge.0);
        sources.sort_unstable();
        let escape: f64 = onward.iter().map(|edge| edge.1).sum();
        for (target, probability) in &mut onward {
            *probability /= escape;
            ins.get_mut(*target as usize).map(|sources| sources.remove(&member));
        }
        let mut returns = Vec::with_capacity(sources.len());
        for &source in &sources {
            let row = &mut outs[source as usize];
            let through = row.remove(&member).expect("`ins` mirrors `outs`");
            returns.push((source, through));
            for &(target, probability) in onward.iter().filter(|edge| edge.0 != source) {
                *row.entry(target).or_insert_with(|| {
                    ins.get_mut(target as usize).map(|sources| sources.insert(source));
                    entries += 1;
                    0.0
                }) += positive(through * probability);
            }
            work += onward.len();
            if work >= POLL {
                work = 0;
                poll(entries * ENTRY_BYTES)?;
            }
        }
        let targets = onward.iter().map(|edge| edge.0).filter(|&target| (target as usize) < size);
        queue.extend(targets.chain(sources).map(|neighbour| cost(&outs, &ins, neighbour)));
        pivots.push(Pivot { member, escape, onward, returns });
    }
    Ok(pivots)
}
