//! One run: the direct method over the slow transitions, at their averaged rates.
//!
//! The wait for a slow firing depends on the classes alone, never on the draws that stand in the
//! fast places meanwhile. So at every time the marking has the law of the limit.

use std::sync::Arc;

use rand::RngExt;
use stochnet_core::process::{Process, Stream};
use stochnet_core::{Error, Result};

use super::SlowScale;
use super::average::{Average, Averages, put_joint};
use super::caveats::Separation;
use super::equilibrium::{Class, Equilibria};
use super::partition::tidy;

/// When the fast subnets first settle: after time 0, which shows the initial marking, and before
/// any other.
const FIRST_INSTANT: f64 = f64::MIN_POSITIVE;

pub(super) struct SlowRun<'s> {
    scale: &'s SlowScale<'s>,
    equilibria: Equilibria,
    averages: Averages,
    /// What this process has already told `scale`, which spares it the lock.
    reported: Vec<Separation>,
    stream: Stream,
    marking: Vec<u64>,
    now: f64,
    next: f64,
    /// The class of each subnet. It is empty until the first instant.
    classes: Vec<Arc<Class>>,
    /// For each transition, its averaged rate and, if it reads fast places, how that is made up.
    rates: Vec<f64>,
    terms: Vec<Option<Arc<Average>>>,
    total: f64,
    /// The subnets to settle and the rates to find once the marking is tangible.
    unsettled: Vec<usize>,
    stale: Vec<usize>,
    /// The subnets that have just settled, and how long each would have taken.
    settled: Vec<(usize, f64)>,
    /// The subnet that is next drawn anew though nothing touched it, so that time averages mix.
    turn: usize,
    immediate: Vec<(usize, f64)>,
    in_a_row: u64,
}

impl<'s> SlowRun<'s> {
    pub(super) fn new(scale: &'s SlowScale<'s>) -> Self {
        let transitions = scale.net.transition_count();
        Self {
            scale,
            equilibria: Equilibria::default(),
            averages: Averages::default(),
            reported: vec![Separation::default(); scale.partition.subnets.len()],
            stream: Stream::new(0, 0),
            marking: scale.net.initial_marking().to_vec(),
            now: 0.0,
            next: f64::INFINITY,
            classes: Vec::new(),
            rates: vec![0.0; transitions],
            terms: vec![None; transitions],
            total: 0.0,
            unsettled: Vec::new(),
            stale: Vec::new(),
            settled: Vec::new(),
            turn: 0,
            immediate: Vec::new(),
            in_a_row: 0,
        }
    }

    fn fire(&mut self, index: usize, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        let (net, partition) = (self.scale.net, &self.scale.partition);
        net.transition(index).fire(&mut self.marking)?;
        fired(index, 1);
        self.unsettled.extend(&partition.links[index].unsettles);
        for place in net.transition(index).writes() {
            self.stale.extend(&partition.readers[place]);
        }
        if self.in_a_row % 1024 == 1023 {
            tidy(&mut self.unsettled);
            tidy(&mut self.stale);
        }
        net.immediate_choices(&self.marking, &mut self.immediate)
    }

    /// Chooses the slow transition that fires, and the marking from which it does.
    fn choose_slow(&mut self) -> usize {
        let (mut target, mut chosen) = (self.stream.random::<f64>() * self.total, 0);
        for &transition in self.scale.partition.slow.iter().filter(|&&t| self.rates[t] > 0.0) {
            (chosen, target) = (transition, target - self.rates[transition]);
            if target < 0.0 {
                break;
            }
        }
        if let Some(average) = &self.terms[chosen] {
            let term = average.lottery.draw(&mut self.stream);
            put_joint(self.scale, chosen, &self.classes, term, &mut self.marking);
        }
        chosen
    }

    fn redraw(&mut self, index: usize, fired: &mut impl FnMut(usize, u64)) {
        let (subnet, class) = (&self.scale.partition.subnets[index], &self.classes[index]);
        subnet.put(&class.states[class.lottery.draw(&mut self.stream)], &mut self.marking);
        subnet.transitions.iter().for_each(|&transition| fired(transition, 0));
    }

    fn settle(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        let subnets = &self.scale.partition.subnets;
        tidy(&mut self.unsettled);
        self.settled.clear();
        for position in 0..self.unsettled.len() {
            let index = self.unsettled[position];
            let (class, time) =
                self.equilibria.settle(self.scale, index, &mut self.marking, &mut self.stream)?;
            if index == self.classes.len() {
                self.classes.push(class);
            } else if class.id != self.classes[index].id {
                self.classes[index] = class;
                self.stale.extend(&subnets[index].readers);
            }
            self.settled.push((index, time));
            self.redraw(index, fired);
        }
        self.turn = (self.turn + 1) % subnets.len();
        if !self.unsettled.contains(&self.turn) {
            self.redraw(self.turn, fired);
        }
        self.unsettled.clear();
        Ok(())
    }

    fn update_rates(&mut self) -> Result<()> {
        let scale = self.scale;
        tidy(&mut self.stale);
        for &index in &self.stale {
            let links = &scale.partition.links[index];
            if links.subnets.is_empty() {
                self.rates[index] = scale.net.transition(index).rate(&self.marking)?;
            } else {
                let average = self.averages.get(scale, index, &self.classes, &mut self.marking)?;
                self.rates[index] = average.lottery.total();
                self.terms[index] = Some(average);
            }
        }
        self.stale.clear();
        self.total = scale.partition.slow.iter().map(|&index| self.rates[index]).sum();
        if self.total.is_finite() {
            return Ok(());
        }
        let marking = scale.net.describe(&self.marking);
        Err(Error::invalid(format!("the slow rates add up to infinity in the marking {marking}"))
            .with_help("choose a smaller unit of time"))
    }

    /// Compares how long each subnet took to settle with how soon a slow firing touches it.
    fn watch_separation(&mut self) {
        for &(index, relaxation) in &self.settled {
            let neighbours = &self.scale.partition.subnets[index].neighbours;
            let intensity = |&t: &usize| match &self.terms[t] {
                Some(average) => average.intensity,
                None => self.rates[t],
            };
            let initial = if self.now == FIRST_INSTANT { relaxation } else { 0.0 };
            let seen = Separation::new(relaxation, neighbours.iter().map(intensity).sum(), initial);
            if self.reported[index].worsen(seen) {
                self.scale.separations()[index].worsen(seen);
            }
        }
    }
}

impl Process for SlowRun<'_> {
    type State = [u64];

    fn start(&mut self, stream: Stream) -> Result<()> {
        let (net, partition) = (self.scale.net, &self.scale.partition);
        (self.stream, self.now, self.turn, self.in_a_row) = (stream, 0.0, 0, 0);
        self.marking.copy_from_slice(net.initial_marking());
        self.classes.clear();
        self.unsettled.splice(.., 0..partition.subnets.len());
        self.stale.clone_from(&partition.slow);
        net.immediate_choices(&self.marking, &mut self.immediate)?;
        self.next = if self.is_vanishing() { 0.0 } else { FIRST_INSTANT };
        Ok(())
    }

    fn state(&self) -> &[u64] {
        &self.marking
    }

    fn next_time(&self) -> f64 {
        self.next
    }

    fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        self.now = self.next;
        if self.is_vanishing() {
            self.in_a_row += 1;
            self.scale.net.watch_for_trap(&self.marking, self.in_a_row)?;
            if let Some(transition) = self.stream.choose(&self.immediate) {
                self.fire(transition, fired)?;
            }
        } else if !self.classes.is_empty() {
            self.in_a_row = 0;
            let transition = self.choose_slow();
            self.fire(transition, fired)?;
        }
        if self.is_vanishing() {
            return Ok(());
        }
        if self.now == 0.0 {
            self.next = FIRST_INSTANT;
            return Ok(());
        }
        self.settle(fired)?;
        self.update_rates()?;
        self.watch_separation();
        let wait = -(-self.stream.random::<f64>()).ln_1p() / self.total;
        self.next = if self.total > 0.0 { self.now + wait } else { f64::INFINITY };
        Ok(())
    }

    fn is_vanishing(&self) -> bool {
        !self.immediate.is_empty()
    }

    /// Fast transitions that go on firing keep a marking alive, though no event follows.
    fn is_dead(&self) -> bool {
        (self.classes.is_empty() || self.next == f64::INFINITY)
            && self.scale.net.enabled(&self.marking).is_ok_and(|enabled| enabled.is_empty())
    }

    fn event_name(&self, event: usize) -> String {
        self.scale.net.transition(event).name()
    }
}
