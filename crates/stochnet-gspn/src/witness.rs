//! Firing sequences that reach dead markings, rebuilt from the chain so that exploration need not
//! remember how it found each marking.

use hashbrown::HashSet;
use stochnet_core::answer::DeadMarking;
use stochnet_core::{Monitor, Result};

use crate::StateSpace;
use crate::moves::{Kind, Scratch, inconsistent};
use crate::store::hash;

const SHOWN: usize = 5;
const NONE: u32 = u32::MAX;
const POLL: usize = 1 << 14;

type Fired = Vec<(usize, u64)>;

struct Tracer<'a> {
    space: &'a StateSpace<'a>,
    monitor: &'a Monitor,
}

pub(crate) fn dead_markings(space: &StateSpace<'_>, monitor: &Monitor) -> Result<Vec<DeadMarking>> {
    Tracer { space, monitor }.dead_markings()
}

impl Tracer<'_> {
    fn dead_markings(&self) -> Result<Vec<DeadMarking>> {
        let shown = &self.space.dead[..self.space.dead.len().min(SHOWN)];
        let Some(&last) = shown.last() else { return Ok(Vec::new()) };
        // The search was breadth-first, so each marking but the initial ones has an earlier parent.
        let mut parents = vec![NONE; last as usize + 1];
        for source in (0..last as usize).rev() {
            self.tracing(source)?;
            for (target, _) in self.space.chain.row(source) {
                if (source + 1..parents.len()).contains(&target) {
                    parents[target] = source as u32;
                }
            }
        }
        for &(root, _) in self.space.initial.iter().take_while(|entry| entry.0 <= last as usize) {
            parents[root] = NONE;
        }
        shown.iter().map(|&dead| self.dead_marking(dead as usize, &parents)).collect()
    }

    fn dead_marking(&self, dead: usize, parents: &[u32]) -> Result<DeadMarking> {
        let (system, tangible) = (self.space.markings.moves.system, &self.space.markings.tangible);
        let (mut backwards, mut scratch, mut at) = (Fired::new(), Scratch::default(), dead);
        while parents[at] != NONE {
            self.tracing(at)?;
            let from = (Kind::Tangible, parents[at] as usize);
            self.trace(from, tangible.get(at), &mut scratch, &mut backwards)?;
            at = from.1;
        }
        if self.space.starts_vanishing {
            self.trace((Kind::Vanishing, 0), tangible.get(at), &mut scratch, &mut backwards)?;
        }
        let mut answer = DeadMarking::default();
        let marked = self.space.marking(dead).into_iter().enumerate().filter(|entry| entry.1 > 0);
        answer.marking = marked.map(|(place, count)| (system.count_name(place), count)).collect();
        for (label, times) in backwards.into_iter().rev() {
            answer.sequence.extend((0..times).map(|_| system.label_name(label)));
        }
        Ok(answer)
    }

    /// Appends, last first, the fewest firings that lead through vanishing markings to `goal`.
    fn trace(
        &self,
        from: (Kind, usize),
        goal: &[u64],
        scratch: &mut Scratch,
        backwards: &mut Fired,
    ) -> Result<()> {
        let markings = &self.space.markings;
        // Each marking reached, the position of the one before it, and what fired between them.
        let mut queue = vec![(from, 0, Fired::new())];
        let mut seen = HashSet::new();
        let mut at = 0;
        while let Some(&((kind, index), ..)) = queue.get(at) {
            self.tracing(at + 1)?;
            let mut last = None;
            let packed = markings.store(kind).get(index);
            markings.moves.for_each(kind, packed, scratch, |_, fired, target| {
                if target == goal {
                    last.get_or_insert_with(|| fired.to_vec());
                } else if let Some(next) = markings.vanishing.find(target, hash(target))
                    && seen.insert(next)
                {
                    queue.push(((Kind::Vanishing, next as usize), at, fired.to_vec()));
                }
            })?;
            if let Some(last) = last {
                backwards.extend(last.iter().rev());
                while at > 0 {
                    backwards.extend(queue[at].2.iter().rev());
                    at = queue[at].1;
                }
                return Ok(());
            }
            at += 1;
        }
        Err(inconsistent())
    }

    fn tracing(&self, step: usize) -> Result<()> {
        if step.is_multiple_of(POLL) {
            self.monitor.report("tracing dead markings", step as u64, None)?;
        }
        Ok(())
    }
}
