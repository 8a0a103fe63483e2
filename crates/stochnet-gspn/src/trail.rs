//! The graph of one exploration, kept so that the next point of a sweep only has to weigh its edges.
//!
//! Nothing is taken on trust: each move is listed again and compared with the one recorded.

use crate::layout::Layout;
use crate::moves::Kind;
use crate::rows::Rows;
use crate::store::Store;

/// The target of each move of each marking, in the order in which the system lists them.
#[derive(Clone, Default)]
pub(crate) struct Trail {
    targets: [Vec<u32>; 2],
    ends: [Vec<usize>; 2],
}

impl Trail {
    pub(crate) fn record(&mut self, kind: Kind, rows: &Rows) {
        for index in 0..rows.len() {
            self.targets[kind as usize].extend(rows.row(index).iter().map(|edge| edge.0));
            self.ends[kind as usize].push(self.targets[kind as usize].len());
        }
    }

    pub(crate) fn row(&self, kind: Kind, index: usize) -> &[u32] {
        let ends = &self.ends[kind as usize];
        &self.targets[kind as usize]
            [index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]]
    }

    pub(crate) fn bytes(&self) -> usize {
        (0..2)
            .map(|kind| size_of_val(&self.targets[kind][..]) + size_of_val(&self.ends[kind][..]))
            .sum()
    }
}

/// What exploration does about its trail.
pub(crate) enum Tracing {
    Off,
    Recording(Trail),
    Following(Trail),
}

/// An explored graph without its weights.
pub(crate) struct Skeleton {
    pub(crate) initial: Vec<u64>,
    /// The initial marking as a target.
    pub(crate) start: u32,
    pub(crate) layout: Layout,
    pub(crate) tangible: Store,
    pub(crate) vanishing: Store,
    pub(crate) trail: Trail,
}
