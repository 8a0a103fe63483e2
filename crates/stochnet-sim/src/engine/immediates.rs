//! The choice among immediate transitions.

use stochnet_core::process::Stream;
use stochnet_core::{Net, Result};

use super::lists::Pending;

use super::sum_tree::SumTree;
use crate::draw;

struct Level {
    weights: SumTree,
    total: f64,
    stale: Pending,
}

/// The weights at each priority. A level is evaluated only when those above it are all disabled.
pub(super) struct Immediates {
    levels: Vec<Level>,
}

impl Immediates {
    pub(super) fn new(net: &Net) -> Self {
        let level =
            |size| Level { weights: SumTree::new(size), total: 0.0, stale: Pending::new(size) };
        Self { levels: net.priority_levels().iter().map(|members| level(members.len())).collect() }
    }

    pub(super) fn clear(&mut self) {
        for level in &mut self.levels {
            level.weights.clear();
            level.total = 0.0;
            level.stale.clear();
        }
    }

    #[inline]
    pub(super) fn touch(&mut self, level: u32, index: u32) {
        self.levels[level as usize].stale.insert(index);
    }

    /// The immediate transition that fires next, if the marking is vanishing.
    pub(super) fn choose(
        &mut self,
        net: &Net,
        counts: &mut [u64],
        stream: &mut Stream,
        mut weight: impl FnMut(usize, &mut [u64], &mut Stream) -> Result<f64>,
    ) -> Result<Option<usize>> {
        for (level, members) in self.levels.iter_mut().zip(net.priority_levels()) {
            let mut changed = false;
            while let Some(index) = level.stale.pop() {
                level.weights.set(index, weight(members[index], counts, stream)?);
                changed = true;
            }
            if changed {
                level.total = level.weights.total();
            }
            if level.total.is_infinite() {
                return Err(super::simulator::overflowing_total(net, counts));
            }
            if level.total > 0.0 {
                return Ok(Some(
                    members[level.weights.select(draw::uniform(stream) * level.total)],
                ));
            }
        }
        Ok(None)
    }
}
