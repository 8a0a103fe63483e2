//! What exploration has shown that a state must record.
//!
//! An expansion starts with the smallest states that might do. When one turns out too small, the
//! need is noted here, exploration fails, and it starts again with states that meet the need.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Needs {
    /// The transitions whose clocks must be kept in the order in which they started.
    pub(super) ordered_clocks: BTreeSet<usize>,
    /// The groups of places whose tokens must be kept in the order in which they arrived.
    pub(super) ordered_tokens: BTreeSet<usize>,
    /// The number of counts that hold one transition's clocks for the tokens of a place.
    pub(super) token_cells: usize,
    /// For a group of transitions, the most phases that its delay has had.
    pub(super) phases: BTreeMap<usize, usize>,
    /// The groups of transitions whose delay is not of phase type in some marking.
    pub(super) general: BTreeSet<usize>,
}

/// The needs found so far, which any exploring thread may add to.
#[derive(Clone, Default)]
pub(super) struct SharedNeeds(Arc<Mutex<Needs>>);

impl SharedNeeds {
    pub(super) fn get(&self) -> Needs {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn add(&self, change: impl FnOnce(&mut Needs)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
