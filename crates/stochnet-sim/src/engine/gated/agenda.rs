//! A queue of clocks from which none is ever removed: stopped ones are dropped when they are met.
//!
//! The soonest eighth is kept sorted and the rest in no order, so memory is walked in sequence.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// The share of the clocks that is sorted at a time is one in this many.
const SHARE: usize = 8;
/// The clocks from which the end of that share is estimated.
const SAMPLE: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub(super) time: f64,
    /// The number of the firing that started it.
    pub(super) started: u64,
    pub(super) transition: u32,
    /// It runs while both places hold tokens.
    pub(super) gates: [u32; 2],
}

/// The sooner is the greater, as the heap and the end of a list want it.
impl Ord for Clock {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Times are never negative, so their bits are in order.
        other.time.to_bits().cmp(&self.time.to_bits())
    }
}

impl PartialOrd for Clock {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Clock {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Clock {}

#[derive(Default)]
pub(super) struct Agenda {
    /// The clocks up to `horizon`, soonest last, and those that have joined them since the sort.
    sorted: Vec<Clock>,
    joined: BinaryHeap<Clock>,
    later: Vec<Clock>,
    horizon: f64,
    /// With more clocks than this, the stopped ones are cleared out.
    most: usize,
}

impl Agenda {
    pub(super) fn clear(&mut self) {
        self.sorted.clear();
        self.joined.clear();
        self.later.clear();
        (self.horizon, self.most) = (0.0, 0);
    }

    #[inline]
    pub(super) fn push(&mut self, clock: Clock) {
        if clock.time < self.horizon { self.joined.push(clock) } else { self.later.push(clock) }
    }

    /// A clock that comes about this many after the first.
    #[inline]
    pub(super) fn ahead(&self, steps: usize) -> Option<&Clock> {
        self.sorted.get(self.sorted.len().wrapping_sub(1 + steps))
    }

    /// Takes out the first clock if it is due by `until`. It may be one that has stopped.
    ///
    /// `may_run` is a quick test that running clocks pass, and `runs` the exact one.
    #[inline]
    pub(super) fn pop(
        &mut self,
        until: f64,
        may_run: impl Fn(&Clock) -> bool,
        runs: impl Fn(&Clock) -> bool,
    ) -> Option<Clock> {
        if self.sorted.len() + self.joined.len() + self.later.len() > self.most {
            self.later.append(&mut self.sorted);
            self.later.extend(self.joined.drain());
            self.later.retain(runs);
            self.most = 2 * self.later.len() + 16 * SAMPLE;
        }
        if self.sorted.is_empty() && self.joined.is_empty() {
            self.refill(may_run);
        }
        if self.joined.peek() > self.sorted.last() {
            self.joined.peek().filter(|clock| clock.time <= until)?;
            return self.joined.pop();
        }
        self.sorted.pop_if(|clock| clock.time <= until)
    }

    #[inline(never)]
    fn refill(&mut self, may_run: impl Fn(&Clock) -> bool) {
        while self.sorted.is_empty() && !self.later.is_empty() {
            let mut sample = [0.0; SAMPLE];
            let count = self.later.len().min(SAMPLE);
            let spread = self.later.iter().step_by(self.later.len() / count);
            sample.iter_mut().zip(spread).for_each(|(time, clock)| *time = clock.time);
            self.horizon = *sample[..count].select_nth_unstable_by(count / SHARE, f64::total_cmp).1;
            self.later.retain(|clock| {
                let (kept, soon) = (may_run(clock), clock.time <= self.horizon);
                if kept & soon {
                    self.sorted.push(*clock);
                }
                kept & !soon
            });
        }
        self.sorted.sort_unstable();
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use stochnet_core::process::Stream;

    use super::*;

    #[test]
    fn it_gives_the_running_clocks_in_order_and_forgets_the_rest() {
        let (mut agenda, mut stream) = (Agenda::default(), Stream::new(5, 0));
        let (mut running, mut now) = (std::collections::BTreeSet::new(), 0.0);
        let runs = |clock: &Clock| clock.transition == 0;
        for started in 0..100_000 {
            for transition in 0..3 {
                // Stopped clocks lie far ahead, where only clearing out reaches them.
                let time = now + stream.random::<f64>() * if transition == 2 { 1e9 } else { 1.0 };
                agenda.push(Clock { time, started, transition, gates: [0, 0] });
                running.extend((transition == 0).then_some(time.to_bits()));
            }
            if started >= 3000 {
                let mut popped = std::iter::from_fn(|| agenda.pop(f64::INFINITY, |_| true, runs));
                now = popped.find(runs).unwrap().time;
                assert_eq!(running.pop_first(), Some(now.to_bits()));
            }
        }
        assert!(agenda.later.len() < 10_000);
        assert_eq!(agenda.pop(now, runs, runs), None);
    }
}
