//! How often each transition has fired, in all runs together.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

/// Up to this many transitions each has a counter, which then stay in the cache.
const FEW_TRANSITIONS: usize = 4096;

/// Which counter each transition has: its own, or in a large net that of its group.
#[derive(Clone, Debug, Default)]
pub(crate) struct TallyLayout {
    /// The transitions of each group.
    groups: Vec<Range<usize>>,
    by_group: bool,
    /// The groups whose firings a process does not report, ascending.
    uncounted: Vec<usize>,
}

impl TallyLayout {
    pub(crate) fn new(groups: Vec<Range<usize>>, uncounted: Vec<usize>) -> Self {
        let transitions = groups.last().map_or(0, |group| group.end);
        let by_group = transitions > FEW_TRANSITIONS.max(2 * groups.len());
        Self { groups, by_group, uncounted }
    }

    /// Reads `counts`, which are the sum of the tallies of some `runs`.
    pub(crate) fn read<'a>(&'a self, counts: &'a [u64], runs: u64) -> Firings<'a> {
        Firings { layout: self, counts, runs, shared_evenly: OnceCell::new() }
    }
}

/// One thread's counters. The default has none, and ignores firings.
#[derive(Default)]
pub(crate) struct Tally {
    counts: Vec<Cell<u64>>,
    /// Where each group ends, if counters are for groups.
    ends: Vec<usize>,
}

impl Tally {
    pub(crate) fn new(layout: &TallyLayout) -> Self {
        if layout.by_group {
            let ends = layout.groups.iter().map(|group| group.end).collect();
            return Self { counts: vec![Cell::new(0); layout.groups.len()], ends };
        }
        let transitions = layout.groups.last().map_or(0, |group| group.end);
        Self { counts: vec![Cell::new(0); transitions], ends: Vec::new() }
    }

    #[inline]
    pub(crate) fn add(&self, transition: usize, firings: u64) {
        let counter = if self.ends.is_empty() {
            transition
        } else {
            self.ends.partition_point(|&end| end <= transition)
        };
        if let Some(count) = self.counts.get(counter) {
            count.set(count.get().saturating_add(firings));
        }
    }

    pub(crate) fn into_counts(self) -> Vec<u64> {
        self.counts.into_iter().map(Cell::into_inner).collect()
    }
}

/// The firings in some runs. For snapshots only whether a count is 0 may be relied on, since the
/// vector lanes stop counting a transition once it has fired.
pub(crate) struct Firings<'a> {
    layout: &'a TallyLayout,
    counts: &'a [u64],
    runs: u64,
    shared_evenly: OnceCell<bool>,
}

impl Firings<'_> {
    pub(crate) fn runs(&self) -> u64 {
        self.runs
    }

    /// Whether every run can have fired each of `groups` equally often. Every call must give the same ones.
    pub(crate) fn are_shared_evenly(&self, groups: &[usize]) -> bool {
        let is_even = |&group: &usize| match self.of_members(group) {
            Some(counts) => counts.iter().all(|count| count.is_multiple_of(self.runs)),
            None => self.counts[group].is_multiple_of(self.runs),
        };
        *self.shared_evenly.get_or_init(|| groups.iter().all(is_even))
    }

    pub(crate) fn is_uncounted(&self, group: usize) -> bool {
        self.layout.uncounted.binary_search(&group).is_ok()
    }

    pub(crate) fn of_group(&self, group: usize) -> u64 {
        match self.of_members(group) {
            Some(counts) => counts.iter().fold(0, |sum, &count| sum.saturating_add(count)),
            None => self.counts[group],
        }
    }

    /// Those of each member, unless the net is too large for that.
    pub(crate) fn of_members(&self, group: usize) -> Option<&[u64]> {
        (!self.layout.by_group).then(|| &self.counts[self.layout.groups[group].clone()])
    }
}
