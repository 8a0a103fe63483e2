//! Where clocks live: one arena for the whole net, threaded into short lists for each transition.
//!
//! Its size follows the clocks that exist, not the transitions, and nothing is allocated once it
//! has grown to the most that a run needs.

use std::ops::{Index, IndexMut};

use super::instant::Instant;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    /// Started or resumed, and to be drawn in the next tangible marking.
    Unarmed,
    /// In the queue.
    Scheduled,
    /// Its delay is drawn afresh, given its age, at every step.
    Floating,
    /// Out of the queue, and among the ties of this instant.
    Due,
    /// Remembered while its transition is disabled, or not in use.
    Stopped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    pub(super) transition: u32,
    pub(super) phase: Phase,
    /// When its age was 0. A stopped clock keeps its age here.
    pub(super) origin: Instant,
    /// The age at which it fires, or NaN if that is not drawn.
    pub(super) length: f64,
    /// The cumulative hazard at which it fires, if its distribution can change.
    pub(super) hazard: f64,
    /// Its neighbours in the two lists that it can be in at once: `[older, younger]`.
    links: [[u32; 2]; 2],
}

/// A list of one transition's clocks.
#[derive(Clone, Copy, Debug)]
pub(super) enum List {
    /// In the order in which they started, which is that of their ages.
    Running,
    /// In the order in which they stopped.
    Stopped,
    /// Those of the running ones that are due now.
    Due,
}

impl List {
    fn links(self) -> usize {
        usize::from(matches!(self, Self::Due))
    }
}

#[derive(Clone, Copy, Debug)]
struct Heads {
    last: [u32; 3],
    running: u32,
}

const EMPTY: Heads = Heads { last: [NONE; 3], running: 0 };

pub(super) struct Store {
    clocks: Vec<Clock>,
    free: Vec<u32>,
    heads: Vec<Heads>,
    /// For each clock, the parameters under which it was drawn.
    parameters: Vec<f64>,
    stride: usize,
}

impl Store {
    pub(super) fn new(transitions: usize, most_parameters: usize) -> Self {
        let heads = vec![EMPTY; transitions];
        Self {
            clocks: Vec::new(),
            free: Vec::new(),
            heads,
            parameters: Vec::new(),
            stride: most_parameters,
        }
    }

    pub(super) fn clear(&mut self) {
        self.clocks.drain(..).for_each(|clock| self.heads[clock.transition as usize] = EMPTY);
        self.free.clear();
        self.parameters.clear();
    }

    /// The number of slots, some of which may be free.
    pub(super) fn len(&self) -> usize {
        self.clocks.len()
    }

    pub(super) fn in_use(&self) -> usize {
        self.clocks.len() - self.free.len()
    }

    /// A stopped clock of age 0 that is in no list.
    pub(super) fn create(&mut self, transition: usize) -> usize {
        let clock = Clock {
            transition: transition as u32,
            phase: Phase::Stopped,
            origin: Instant::default(),
            length: f64::NAN,
            hazard: f64::NAN,
            links: [[NONE; 2]; 2],
        };
        if let Some(id) = self.free.pop() {
            self.clocks[id as usize] = clock;
            return id as usize;
        }
        self.clocks.push(clock);
        self.parameters.resize(self.clocks.len() * self.stride, 0.0);
        self.clocks.len() - 1
    }

    /// Frees a clock that is in no list.
    pub(super) fn release(&mut self, id: usize) {
        self.clocks[id].phase = Phase::Stopped;
        self.free.push(id as u32);
    }

    #[inline]
    pub(super) fn running(&self, transition: usize) -> u64 {
        self.heads[transition].running.into()
    }

    #[inline]
    pub(super) fn last(&self, transition: usize, list: List) -> Option<usize> {
        present(self.heads[transition].last[list as usize])
    }

    /// The running clock that started just before this one.
    #[inline]
    pub(super) fn older(&self, id: usize) -> Option<usize> {
        present(self.clocks[id].links[List::Running.links()][0])
    }

    #[inline]
    pub(super) fn push(&mut self, id: usize, list: List) {
        let heads = &mut self.heads[self.clocks[id].transition as usize];
        heads.running += u32::from(matches!(list, List::Running));
        let older = std::mem::replace(&mut heads.last[list as usize], id as u32);
        self.clocks[id].links[list.links()] = [older, NONE];
        if let Some(older) = present(older) {
            self.clocks[older].links[list.links()][1] = id as u32;
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, id: usize, list: List) {
        let heads = &mut self.heads[self.clocks[id].transition as usize];
        heads.running -= u32::from(matches!(list, List::Running));
        let [older, younger] = self.clocks[id].links[list.links()];
        match present(younger) {
            Some(younger) => self.clocks[younger].links[list.links()][0] = older,
            None => heads.last[list as usize] = older,
        }
        if let Some(older) = present(older) {
            self.clocks[older].links[list.links()][1] = younger;
        }
    }

    #[inline]
    pub(super) fn parameters(&self, id: usize, count: usize) -> &[f64] {
        &self.parameters[id * self.stride..][..count]
    }

    #[inline]
    pub(super) fn set_parameters(&mut self, id: usize, values: &[f64]) {
        self.parameters[id * self.stride..][..values.len()].copy_from_slice(values);
    }
}

#[inline]
fn present(id: u32) -> Option<usize> {
    (id != NONE).then_some(id as usize)
}

impl Index<usize> for Store {
    type Output = Clock;

    #[inline]
    fn index(&self, id: usize) -> &Clock {
        &self.clocks[id]
    }
}

impl IndexMut<usize> for Store {
    #[inline]
    fn index_mut(&mut self, id: usize) -> &mut Clock {
        &mut self.clocks[id]
    }
}
