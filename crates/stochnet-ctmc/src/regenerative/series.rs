//! Follows a subordinated chain through one delay by uniformisation, touching only the states
//! that hold probability.

use std::collections::HashMap;
use std::rc::Rc;

use super::counts::Counts;
use super::equilibrium::Equilibrium;
use super::process::Block;
use super::{Course, Delay, Effort, FLOOR, Stay};
use crate::Error;
use crate::accuracy::ROUNDOFF;

/// After this many steps it is worth looking for an equilibrium.
const LONG: usize = 512;

/// The longest table of counts so far, for each delay and rate.
pub(super) type Tables = HashMap<(usize, u64), Rc<Counts>>;

pub(super) struct Series<'a> {
    block: &'a Block,
    delay: &'a dyn Delay,
    effort: &'a Effort<'a>,
    pub(super) rate: f64,
    /// The most steps that a course has needed.
    pub(super) steps: usize,
    pub(super) error: f64,
    next: Vec<f64>,
    stays: Vec<Stay>,
    seen: Vec<bool>,
    /// Found once a course has gone on for long.
    equilibrium: Option<Equilibrium>,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        block: &'a Block,
        delay: &'a dyn Delay,
        rate: f64,
        effort: &'a Effort<'a>,
    ) -> Self {
        let n = block.len();
        let (next, stays, seen) = (vec![0.0; n], vec![Stay::default(); n], vec![false; n]);
        Self {
            block,
            delay,
            effort,
            rate,
            steps: 0,
            error: 0.0,
            next,
            stays,
            seen,
            equilibrium: None,
        }
    }

    /// A table of at least `len` counts.
    pub(super) fn counts(&self, len: usize, tables: &mut Tables) -> Result<Rc<Counts>, Error> {
        let key = (self.block.delay, self.rate.to_bits());
        if tables.get(&key).is_none_or(|counts| counts.exactly.len() < len) {
            let len = len.next_power_of_two().max(256);
            tables.insert(key, Rc::new(Counts::new(self.delay, self.rate, len, self.effort)?));
        }
        Ok(Rc::clone(&tables[&key]))
    }

    /// The course from the masses in `now`, until less than `cut` is still moving. `None` if that
    /// takes more than `limit` steps.
    pub(super) fn follow(
        &mut self,
        mut now: Vec<(u32, f64)>,
        cut: f64,
        limit: usize,
        tables: &mut Tables,
    ) -> Result<Option<Course>, Error> {
        let (block, step) = (self.block, 1.0 / self.rate);
        let mut counts = self.counts(2, tables)?;
        let (mut touched, mut reached) = (Vec::new(), Vec::new());
        let (mut k, mut rests, mut shortcut) = (0, false, 0.0);
        let finished = loop {
            if k + 2 > counts.exactly.len() {
                counts = self.counts(2 * k, tables)?;
            }
            let Counts { exactly, at_least, beyond, .. } = &*counts;
            let age = (k + 1) as f64 * step;
            let passing = Stay {
                time: at_least[k + 1] * step,
                firings: exactly[k],
                aged_time: age * at_least[k + 2] * step,
                aged_firings: age * exactly[k + 1],
            };
            // A state without moves keeps its mass until the clock ends, however heavy the tail.
            let resting = Stay {
                time: beyond[k] * step,
                firings: at_least[k],
                aged_time: 0.0,
                aged_firings: (k as f64 * at_least[k + 1] + beyond[k]) * step,
            };
            if k >= LONG && k % 64 == 0 {
                let equilibrium = match &self.equilibrium {
                    Some(known) => known,
                    None => self.equilibrium.insert(Equilibrium::new(block, &self.effort.options)?),
                };
                for (state, mass) in equilibrium.take(&mut now) {
                    if !std::mem::replace(&mut self.seen[state as usize], true) {
                        touched.push(state);
                    }
                    self.stays[state as usize].add(mass, &resting);
                    (rests, shortcut) = (true, Equilibrium::ERROR);
                }
            }
            let (mut moving, mut work) = (0.0, 0);
            for &(state, mass) in &now {
                let i = state as usize;
                if !std::mem::replace(&mut self.seen[i], true) {
                    touched.push(state);
                }
                if block.exits[i] == 0.0 {
                    self.stays[i].add(mass, &resting);
                    rests = true;
                    continue;
                }
                self.stays[i].add(mass, &passing);
                let mut send = |j: u32, share: f64| {
                    let (amount, held) = (mass * share, &mut self.next[j as usize]);
                    if *held == 0.0 && amount > 0.0 {
                        reached.push(j);
                    }
                    *held += amount;
                };
                send(state, (self.rate - block.exits[i]) * step);
                block.row(i).iter().for_each(|&(j, rate)| send(j, rate * step));
                work += 2 + block.row(i).len();
            }
            now.clear();
            for j in reached.drain(..) {
                let mass = std::mem::take(&mut self.next[j as usize]);
                if mass > FLOOR {
                    now.push((j, mass));
                    moving += mass;
                }
            }
            self.effort.spend(2 * work)?;
            k += 1;
            if moving * at_least[k] <= cut || (cut == 0.0 && k >= limit) {
                break true;
            } else if k >= limit {
                break false;
            }
        };
        let take = |i: u32| {
            self.seen[i as usize] = false;
            (i, std::mem::take(&mut self.stays[i as usize]))
        };
        let course: Course = touched.into_iter().map(take).collect();
        self.steps = self.steps.max(k);
        let quadrature = if rests { counts.beyond_error } else { counts.error };
        self.error = self.error.max(quadrature + shortcut + (4 * k + 8) as f64 * ROUNDOFF);
        Ok(finished.then_some(course))
    }
}
