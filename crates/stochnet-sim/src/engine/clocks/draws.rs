//! Draws the delays of clocks, and carries them over when their distribution changes.
//!
//! A clock fires when its cumulative hazard reaches a unit exponential. What is left of that at any
//! age is again a unit exponential, so it can be spent under a new distribution (Anderson 2007).

use stochnet_core::dist::FiringDistribution;
use stochnet_core::process::{Stream, end_of_instant};
use stochnet_core::{Error, Memory, Net, Result, Sampler, TransitionRef};

use super::Clocks;
use super::laws::When;
use super::store::{Clock, List, Phase};
use crate::draw;

/// The hazard used up by `age`. At age 0 an atom at 0 is still to come.
#[inline]
fn spent(law: &dyn FiringDistribution, age: f64) -> f64 {
    if age > 0.0 { law.cumulative_hazard(age) } else { 0.0 }
}

/// Makes `clock` fire once it has used up `unspent` more hazard; at once, if it is past the support.
#[inline]
fn spend(clock: &mut Clock, law: &dyn FiringDistribution, age: f64, unspent: f64) {
    clock.hazard = spent(law, age) + unspent;
    clock.length = if clock.hazard.is_infinite() {
        age
    } else {
        at_least(age, law.inverse_cumulative_hazard(clock.hazard))
    };
}

/// Unlike `max`, this keeps a NaN from a faulty plugin, which is then reported.
#[inline]
fn at_least(age: f64, length: f64) -> f64 {
    if length < age { age } else { length }
}

#[cold]
pub(in crate::engine) fn faulty_law(net: &Net, transition: usize, marking: &[u64]) -> Error {
    let (name, marking) = (net.transition(transition).name(), net.describe(marking));
    Error::invalid(format!(
        "the distribution of `{name}` gave a negative or undefined value in the marking {marking}"
    ))
    .with_help("if it is a plugin, test it with `stochnet_dist::conformance::check`")
}

impl Clocks<'_> {
    /// Draws the transition's new clocks, and carries the others over if its parameters changed.
    pub(in crate::engine) fn arm(
        &mut self,
        transition: TransitionRef<'_>,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<()> {
        let mut next = self.store.last(transition.index(), List::Running);
        if next.is_some() {
            self.values.clear();
            self.values.extend(transition.delay_parameters(marking));
        }
        // New clocks are the youngest, and the others share their parameters, so the first that is
        // up to date ends the work.
        while let Some(id) = next {
            if !self.update(id, transition, marking, stream)? {
                break;
            }
            next = self.store.older(id);
        }
        Ok(())
    }

    /// As [`Self::arm`], for the clock of one token.
    pub(in crate::engine) fn arm_own(
        &mut self,
        id: usize,
        transition: TransitionRef<'_>,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<()> {
        self.values.clear();
        self.values.extend(transition.delay_parameters(marking));
        self.update(id, transition, marking, stream).map(drop)
    }

    /// Brings a running clock up to date with the parameters in `values`, and says whether it had to.
    #[inline]
    fn update(
        &mut self,
        id: usize,
        transition: TransitionRef<'_>,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<bool> {
        let changed = self.store.parameters(id, self.values.len()) != self.values;
        if !changed && self.store[id].phase != Phase::Unarmed {
            return Ok(false);
        }
        self.unschedule(id);
        self.arm_clock(id, transition, changed, marking, stream).map(|()| true)
    }

    fn arm_clock(
        &mut self,
        id: usize,
        transition: TransitionRef<'_>,
        changed: bool,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<()> {
        let mut clock = self.store[id];
        let age = self.instant.since(clock.origin);
        let mut unspent = None;
        if changed && !clock.length.is_nan() {
            let former = self.laws.get(
                transition,
                When::Former,
                self.store.parameters(id, self.values.len()),
                marking,
            )?;
            // A clock that was due in a tie has nothing left, and draws anew.
            unspent = Some(clock.hazard - spent(former, age))
                .filter(|&left| left > 0.0 && left.is_finite());
            clock.length = f64::NAN;
        }
        let law = self.laws.get(transition, When::Present, &self.values, marking)?;
        let floats = self.sampler != Sampler::NextReaction
            && transition.memory() != Memory::Identical
            && !law.has_atoms();
        clock.phase = Phase::Scheduled;
        if clock.length.is_nan() {
            if floats || !self.values.is_empty() {
                spend(&mut clock, law, age, unspent.unwrap_or_else(|| draw::exponential(stream)));
            } else {
                clock.length = if age > 0.0 {
                    at_least(age, law.sample_after(age, stream))
                } else {
                    law.sample(stream)
                };
            }
            // Even a continuous delay can end within this instant, and then it ties like any other.
            if floats
                && clock.origin.plus(clock.length).time()
                    > end_of_instant(self.instant.time()).max(f64::MIN_POSITIVE)
            {
                clock.phase = Phase::Floating;
            }
        }
        self.store[id] = clock;
        self.store.set_parameters(id, &self.values);
        self.enqueue(id, marking)
    }

    #[inline]
    pub(super) fn enqueue(&mut self, id: usize, marking: &[u64]) -> Result<()> {
        let clock = &self.store[id];
        match clock.length {
            0.0..=f64::MAX => self.queue.set(id, clock.origin.plus(clock.length).time()),
            f64::INFINITY => self.queue.remove(id),
            _ => return Err(self.faulty_law(id, marking)),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn faulty_law(&self, id: usize, marking: &[u64]) -> Error {
        faulty_law(self.net, self.store[id].transition as usize, marking)
    }

    /// Lists in `scratch` the floating clocks, less those that are due within this instant.
    pub(super) fn list_floating(&mut self) {
        let end = end_of_instant(self.instant.time());
        self.scratch.clear();
        for id in 0..self.store.len() {
            if self.store[id].phase == Phase::Floating {
                match self.queue.time(id) {
                    Some(time) if time <= end => self.store[id].phase = Phase::Scheduled,
                    _ => self.scratch.push(id),
                }
            }
        }
    }

    /// The age of a floating clock at the end of this instant, which it is known to outlast.
    pub(super) fn outlasted_age(&self, id: usize) -> f64 {
        let now = self.instant.time();
        self.instant.since(self.store[id].origin)
            + (end_of_instant(now) - now).max(f64::MIN_POSITIVE)
    }

    pub(super) fn law_of(&mut self, id: usize, marking: &[u64]) -> Result<&dyn FiringDistribution> {
        let transition = self.net.transition(self.store[id].transition as usize);
        let values = self.store.parameters(id, self.laws.parameters(transition));
        self.laws.get(transition, When::Present, values, marking)
    }

    /// The first-reaction method: a new delay for every floating clock, given its age.
    pub(super) fn redraw_each(&mut self, marking: &[u64], stream: &mut Stream) -> Result<()> {
        self.list_floating();
        while let Some(id) = self.scratch.pop() {
            let (mut clock, age) = (self.store[id], self.outlasted_age(id));
            spend(&mut clock, self.law_of(id, marking)?, age, draw::exponential(stream));
            self.store[id] = clock;
            self.enqueue(id, marking)?;
        }
        Ok(())
    }
}
