//! The clocks of transitions with general delays: starting, stopping, remembering and firing them.
//!
//! A clock starts or stops as soon as a firing changes its transition's busy servers, in vanishing
//! markings too. It is drawn only once the marking is tangible, by `draws`.

mod draws;
mod instant;
mod laws;
mod store;
mod ties;
mod total_hazard;

use stochnet_core::process::{Stream, end_of_instant};
use stochnet_core::{Error, ErrorKind, Memory, Net, Result, Sampler, TransitionRef};

pub(super) use draws::faulty_law;
pub(super) use instant::Instant;

use super::lists::Pending;
use super::queue::Queue;
use laws::Laws;
use store::{List, Phase, Store};
use ties::Ties;

/// The most clocks that a run may hold at once. Each takes about 80 bytes.
const MAX_CLOCKS: u64 = 1 << 25;

pub(super) struct Clocks<'n> {
    net: &'n Net,
    sampler: Sampler,
    /// The time of the last firing. That of a tied clock is its own, so no tie shifts a ticker.
    pub(super) instant: Instant,
    store: Store,
    laws: Laws<'n>,
    queue: Queue,
    ties: Ties,
    /// The clocks that have left the queue and not yet fired, and the instant that they share.
    due: (usize, f64),
    running: usize,
    /// Transitions with clocks that are not drawn, or whose distribution may have changed.
    unarmed: Pending,
    /// The transitions with [`Memory::Resample`] that have running clocks, and perhaps others.
    resampling: Pending,
    values: Vec<f64>,
    scratch: Vec<usize>,
}

impl<'n> Clocks<'n> {
    pub(super) fn new(net: &'n Net, sampler: Sampler) -> Self {
        let transitions = if net.is_markov() { 0 } else { net.transition_count() };
        let laws = Laws::new(net);
        Self {
            net,
            sampler,
            instant: Instant::default(),
            store: Store::new(transitions, laws.most_parameters()),
            laws,
            queue: Queue::new(0),
            ties: Ties::new(transitions),
            due: (0, 0.0),
            running: 0,
            unarmed: Pending::new(transitions),
            resampling: Pending::new(transitions),
            values: Vec::new(),
            scratch: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        (self.instant, self.due, self.running) = (Instant::default(), (0, 0.0), 0);
        self.store.clear();
        self.queue.clear();
        self.ties.clear();
        self.unarmed.clear();
        self.resampling.clear();
    }

    /// Starts to load what [`Self::set_servers`] will need.
    #[inline(always)]
    pub(super) fn warm(&self, transition: usize) {
        std::hint::black_box((
            self.store.running(transition),
            self.net.transition(transition).group(),
        ));
    }

    /// Starts to load the youngest clock of `transition`, and its entry in the queue.
    #[inline(always)]
    pub(super) fn warm_running(&self, transition: usize) {
        let id = self.store.last(transition, List::Running).unwrap_or(0);
        std::hint::black_box((self.store[id].phase, self.store[id].length, self.queue.time(id)));
    }

    /// Fills `transitions` with those of the clocks that fire by `time`, or of about `most` of them.
    pub(super) fn due_by(&self, time: f64, most: usize, transitions: &mut Vec<u32>) {
        self.queue.items_until(time, most, transitions);
        for item in transitions {
            let clock = std::hint::black_box(self.store[*item as usize]);
            *item = clock.transition;
        }
    }

    pub(super) fn running(&self) -> usize {
        self.running
    }

    pub(super) fn running_of(&self, transition: usize) -> u64 {
        self.store.running(transition)
    }

    pub(super) fn youngest_running(&self, transition: usize) -> Option<usize> {
        self.store.last(transition, List::Running)
    }

    pub(super) fn last_stopped(&self, transition: usize) -> Option<usize> {
        self.store.last(transition, List::Stopped)
    }

    /// Starts and stops clocks until `transition` has `servers` of them running.
    #[inline]
    pub(super) fn set_servers(&mut self, transition: usize, servers: u64) -> Result<()> {
        if servers == 0 && self.store.running(transition) == 0 {
            return Ok(());
        }
        self.adjust(transition, servers)
    }

    fn adjust(&mut self, transition: usize, servers: u64) -> Result<()> {
        let declared = self.net.transition(transition);
        let missing = servers.saturating_sub(self.store.running(transition));
        if self.store.in_use() as u64 + missing > MAX_CLOCKS {
            let message = format!(
                "`{}` has {servers} busy servers, and a run can hold {MAX_CLOCKS} clocks",
                declared.name()
            );
            return Err(Error::from(ErrorKind::Limit(message))
                .with_help("an exponential `rate` needs no clock for each token"));
        }
        for _ in 0..missing {
            self.start(transition, self.store.last(transition, List::Stopped));
        }
        while let Some(youngest) = self
            .store
            .last(transition, List::Running)
            .filter(|_| self.store.running(transition) > servers)
        {
            self.stop(youngest, declared.memory());
        }
        if missing > 0 || self.laws.parameters(declared) > 0 {
            self.unarmed.insert(transition as u32);
        }
        if missing > 0 && declared.memory() == Memory::Resample {
            self.resampling.insert(transition as u32);
        }
        Ok(())
    }

    /// Starts or stops the clock of one token, and gives what is left of it.
    pub(super) fn set_own(
        &mut self,
        transition: TransitionRef<'_>,
        clock: Option<usize>,
        run: bool,
    ) -> Option<usize> {
        let memory = transition.memory();
        match (clock.filter(|&id| self.is_running(id)), run) {
            (None, true) => {
                if memory == Memory::Resample {
                    self.resampling.insert(transition.index() as u32);
                }
                Some(self.start(transition.index(), clock))
            }
            (Some(id), false) => {
                self.stop(id, memory);
                clock.filter(|_| matches!(memory, Memory::Age | Memory::Identical))
            }
            _ => clock,
        }
    }

    pub(super) fn is_running(&self, id: usize) -> bool {
        self.store[id].phase != Phase::Stopped
    }

    /// Forgets the clock of a token that has left.
    pub(super) fn discard(&mut self, id: usize) {
        if self.is_running(id) {
            return self.stop(id, Memory::Enabling);
        }
        self.store.remove(id, List::Stopped);
        self.store.release(id);
    }

    /// Forgets the clock that `transition` has had for longest, running or else stopped.
    pub(super) fn discard_oldest(&mut self, transition: usize) {
        let running =
            std::iter::successors(self.youngest_running(transition), |&id| self.store.older(id));
        if let Some(id) = running.last().or(self.last_stopped(transition)) {
            self.discard(id);
        }
    }

    /// Has the clocks of `transition` drawn, or checked, in the next tangible marking.
    pub(super) fn request_arming(&mut self, transition: TransitionRef<'_>) {
        self.unarmed.insert(transition.index() as u32);
    }

    /// A transition whose clocks are to be drawn, or may have to be.
    #[inline]
    pub(super) fn next_unarmed(&mut self) -> Option<usize> {
        self.unarmed.pop()
    }

    fn start(&mut self, transition: usize, stopped: Option<usize>) -> usize {
        let resumed = stopped.inspect(|&id| self.store.remove(id, List::Stopped));
        let id = resumed.unwrap_or_else(|| self.store.create(transition));
        self.queue.grow(self.store.len());
        let clock = &mut self.store[id];
        (clock.origin, clock.phase) = (self.instant.plus(-clock.origin.time()), Phase::Unarmed);
        self.store.push(id, List::Running);
        self.running += 1;
        id
    }

    fn stop(&mut self, id: usize, memory: Memory) {
        self.unschedule(id);
        self.store.remove(id, List::Running);
        self.running -= 1;
        let clock = &mut self.store[id];
        let age = match memory {
            Memory::Age => self.instant.since(clock.origin),
            Memory::Identical => 0.0,
            _ => return self.store.release(id),
        };
        (clock.origin, clock.phase) = (Instant::new(age), Phase::Stopped);
        self.store.push(id, List::Stopped);
    }

    /// Takes a running clock out of the queue or the ties. A floating one forgets its passing draw.
    fn unschedule(&mut self, id: usize) {
        match std::mem::replace(&mut self.store[id].phase, Phase::Unarmed) {
            Phase::Due => {
                self.store.remove(id, List::Due);
                self.due.0 -= 1;
            }
            Phase::Floating => {
                self.store[id].length = f64::NAN;
                self.queue.remove(id);
            }
            _ => self.queue.remove(id),
        }
    }

    /// Starts every clock with [`Memory::Resample`] anew, as each firing must.
    #[inline]
    pub(super) fn resample(&mut self) {
        self.scratch.clear();
        while let Some(transition) = self.resampling.pop() {
            self.scratch.push(transition);
        }
        while let Some(transition) = self.scratch.pop() {
            let mut next = self.store.last(transition, List::Running);
            while let Some(id) = next {
                self.unschedule(id);
                (self.store[id].origin, self.store[id].length) = (self.instant, f64::NAN);
                self.resampling.insert(transition as u32);
                self.unarmed.insert(transition as u32);
                next = self.store.older(id);
            }
        }
    }

    /// When the first clock fires. The marking must be tangible.
    #[inline]
    pub(super) fn next_time(&mut self, marking: &[u64], stream: &mut Stream) -> Result<f64> {
        while let Some(transition) = self.unarmed.pop() {
            self.arm(self.net.transition(transition), marking, stream)?;
        }
        if self.due.0 > 0 {
            return Ok(self.due.1);
        }
        match self.sampler {
            Sampler::FirstReaction => self.redraw_each(marking, stream)?,
            Sampler::Direct => self.draw_from_total_hazard(marking, stream)?,
            _ => {}
        }
        Ok(self.queue.first().map_or(f64::INFINITY, |(time, _)| time))
    }

    /// Spends the clock that fires at [`Self::next_time`], and gives its transition and its number.
    #[inline]
    pub(super) fn take_winner(
        &mut self,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<(usize, usize)> {
        let mut alone = None;
        if self.due.0 == 0
            && let Some((time, id)) = self.queue.first()
        {
            self.queue.remove(id);
            self.due.1 = time;
            match self.next_tied() {
                None => alone = Some(id),
                Some(_) => self.mark_due(id),
            }
        }
        let id = match alone {
            Some(id) => id,
            None => self.break_tie(marking, stream)?,
        };
        let clock = self.store[id];
        self.instant = clock.origin.plus(clock.length);
        self.stop(id, Memory::Enabling);
        Ok((clock.transition as usize, id))
    }

    #[inline]
    fn next_tied(&self) -> Option<usize> {
        self.queue.first().filter(|&(time, _)| time <= end_of_instant(self.due.1)).map(|(_, id)| id)
    }

    fn mark_due(&mut self, id: usize) {
        if self.due.0 == 0 {
            self.ties.clear();
        }
        self.due.0 += 1;
        self.store[id].phase = Phase::Due;
        self.store.push(id, List::Due);
        self.ties.insert(self.net.transition(self.store[id].transition as usize));
    }

    fn break_tie(&mut self, marking: &[u64], stream: &mut Stream) -> Result<usize> {
        while let Some(id) = self.next_tied() {
            self.queue.remove(id);
            self.mark_due(id);
        }
        let due_clock = |transition| self.store.last(transition, List::Due);
        let winner = self
            .ties
            .choose(self.net, marking, stream, |transition| due_clock(transition).is_some())?;
        winner
            .and_then(due_clock)
            .ok_or_else(|| Error::invalid("a run was advanced though nothing is due"))
    }
}
