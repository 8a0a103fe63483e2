//! Fetches into the cache what the next few dozen firings of a large net will need.
//!
//! One firing follows a chain of some ten loads, each of which can take 150 ns. The queue tells
//! which clocks come next, so their chains are followed side by side. Nothing here changes a run.

use std::hint::black_box;

use super::clocks::Clocks;
use super::dependents::Dependents;
use super::program::Program;

/// The firings to fetch at a time: enough to overlap their loads, few enough to stay in the cache.
const BATCH: usize = 48;

#[derive(Default)]
pub(super) struct Lookahead {
    /// Everything due up to this time has been fetched.
    until: f64,
    /// The time in which about a batch is due.
    span: f64,
    items: Vec<u32>,
    places: Vec<u32>,
}

impl Lookahead {
    pub(super) fn clear(&mut self) {
        (self.until, self.span) = (0.0, 0.0);
    }

    #[inline]
    pub(super) fn keep_up(
        &mut self,
        now: f64,
        program: &Program<'_>,
        clocks: &Clocks<'_>,
        counts: &[u64],
    ) {
        if now > self.until {
            self.fetch(now, program, clocks, counts);
        }
    }

    fn fetch(&mut self, now: f64, program: &Program<'_>, clocks: &Clocks<'_>, counts: &[u64]) {
        let Self { until, span, items, places } = self;
        *span = span.max(1e-9 * now);
        *until = now + *span;
        clocks.due_by(*until, 4 * BATCH, items);
        *span *= if items.len() < BATCH { 1.25 } else { 0.8 };
        let transitions = || items.iter().map(|&transition| transition as usize);
        transitions().for_each(|transition| program.warm_transition(transition, clocks));
        transitions().for_each(|transition| program.warm_changes(transition));
        let Dependents::OfPlace(readers) = &program.dependents else { return };
        places.clear();
        transitions().for_each(|t| {
            program.net.transition(t).writes().for_each(|place| places.push(place as u32))
        });
        let lists = || places.iter().map(|&place| readers.get(place as usize));
        black_box(places.iter().fold(0, |all, &place| {
            all ^ counts[place as usize] ^ readers.get(place as usize).len() as u64
        }));
        for list in lists() {
            black_box((list.first().copied(), list.last().copied()));
        }
        items.clear();
        // A place that very many read costs far more than its loads.
        items.resize(1 + lists().map(|list| list.len().min(BATCH)).sum::<usize>(), 0);
        let mut count = 0;
        for reader in lists().flat_map(|list| list.iter().take(BATCH)) {
            items[count] = reader.dependent.transition() as u32;
            count += usize::from(counts[reader.partner as usize] > 0);
        }
        items.truncate(count);
        items.iter().for_each(|&transition| clocks.warm(transition as usize));
        items.iter().for_each(|&transition| clocks.warm_running(transition as usize));
    }
}
