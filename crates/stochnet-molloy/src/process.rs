//! Runs of a discrete-time net. Steps in which nothing fires are skipped in one geometric draw.

use std::sync::Arc;

use hashbrown::HashMap;
use stochnet_core::Result;
use stochnet_core::process::{Process, Stream};

use crate::{Firings, Molloy, Step};

/// The numbers that remembered steps may hold in all: some tens of megabytes.
const REMEMBERED: usize = 1 << 22;

enum Next<'m> {
    Immediate(usize),
    Step(Arc<Step<'m>>),
    Nothing,
}

/// A simulator whose events are whole steps, at whole times, and the immediate firings between them.
pub struct Steps<'m> {
    molloy: &'m Molloy<'m>,
    marking: Vec<u64>,
    stream: Stream,
    next: Next<'m>,
    next_time: f64,
    immediates_in_a_row: u64,
    choices: Vec<(usize, f64)>,
    firings: Firings,
    /// The law of each marking seen lately, and their total size.
    known: HashMap<Vec<u64>, Arc<Step<'m>>>,
    known_size: usize,
}

impl<'m> Steps<'m> {
    pub(crate) fn new(molloy: &'m Molloy<'m>) -> Self {
        Self {
            molloy,
            marking: molloy.net.initial_marking().to_vec(),
            stream: Stream::new(0, 0),
            next: Next::Nothing,
            next_time: f64::INFINITY,
            immediates_in_a_row: 0,
            choices: Vec::new(),
            firings: Firings::new(),
            known: HashMap::new(),
            known_size: 0,
        }
    }

    fn schedule(&mut self) -> Result<()> {
        let net = self.molloy.net;
        net.immediate_choices(&self.marking, &mut self.choices)?;
        if let Some(immediate) = self.stream.choose(&self.choices) {
            (self.next, self.immediates_in_a_row) =
                (Next::Immediate(immediate), self.immediates_in_a_row + 1);
            return net.watch_for_trap(&self.marking, self.immediates_in_a_row);
        }
        let step = self.step()?;
        self.next_time += step.sample_wait(&mut self.stream);
        (self.next, self.immediates_in_a_row) =
            (if step.is_dead() { Next::Nothing } else { Next::Step(step) }, 0);
        Ok(())
    }

    fn step(&mut self) -> Result<Arc<Step<'m>>> {
        if let Some(step) = self.known.get(&self.marking) {
            return Ok(step.clone());
        }
        let step = Arc::new(self.molloy.step_for(&self.marking, true)?);
        if self.known_size > REMEMBERED {
            self.known.clear();
            self.known_size = 0;
        }
        self.known_size += step.size() + self.marking.len();
        self.known.insert(self.marking.clone(), step.clone());
        Ok(step)
    }
}

impl Process for Steps<'_> {
    type State = [u64];

    fn start(&mut self, stream: Stream) -> Result<()> {
        self.marking.copy_from_slice(self.molloy.net.initial_marking());
        (self.stream, self.next_time, self.immediates_in_a_row) = (stream, 0.0, 0);
        self.schedule()
    }

    fn state(&self) -> &[u64] {
        &self.marking
    }

    fn next_time(&self) -> f64 {
        self.next_time
    }

    fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        match &self.next {
            &Next::Immediate(transition) => {
                self.molloy.net.transition(transition).fire(&mut self.marking)?;
                fired(transition, 1);
            }
            Next::Step(step) => {
                step.sample_firings(&mut self.stream, &mut self.firings);
                step.apply(&self.firings, &mut self.marking)?;
                self.firings.iter().for_each(|&(transition, count)| fired(transition, count));
            }
            Next::Nothing => {}
        }
        self.schedule()
    }

    fn is_vanishing(&self) -> bool {
        matches!(self.next, Next::Immediate(_))
    }

    fn is_dead(&self) -> bool {
        matches!(self.next, Next::Nothing)
    }

    fn event_name(&self, event: usize) -> String {
        self.molloy.net.transition(event).name()
    }
}
