//! One run of a net: fires a transition, brings its dependents up to date, and finds the next.

use stochnet_core::process::{Process, Stream};
use stochnet_core::{Error, Net, Result};

use super::clocks::{Clocks, Instant};
use super::exponentials::Exponentials;
use super::immediates::Immediates;
use super::lists::Pending;
use super::program::{Program, Seat};

/// What fires next.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Immediate(usize),
    Exponential,
    Clock,
}

pub(crate) struct Simulator<'p> {
    program: &'p Program<'p>,
    counts: Vec<u64>,
    stream: Stream,
    now: f64,
    next_time: f64,
    next: Next,
    immediates_in_a_row: u64,
    immediates: Immediates,
    exponentials: Exponentials,
    /// Seats whose rate is out of date. Rates are evaluated in tangible markings only.
    stale: Pending,
    clocks: Clocks<'p>,
}

impl<'p> Simulator<'p> {
    pub(crate) fn new(program: &'p Program<'p>) -> Self {
        let mut counts = Vec::new();
        program.reset(&mut counts);
        Self {
            program,
            counts,
            stream: Stream::new(0, 0),
            now: 0.0,
            next_time: f64::INFINITY,
            next: Next::Exponential,
            immediates_in_a_row: 0,
            immediates: Immediates::new(program.net),
            exponentials: Exponentials::new(
                program.exponential_sampler,
                program.exponentials.len(),
            ),
            stale: Pending::new(program.exponentials.len()),
            clocks: Clocks::new(program.net, program.sampler),
        }
    }

    #[inline]
    fn touch(&mut self, transition: usize) -> Result<()> {
        match self.program.seats[transition] {
            Seat::Exponential(seat) => self.stale.insert(seat),
            Seat::Immediate { level, index } => self.immediates.touch(level, index),
            Seat::Clocked => self
                .clocks
                .set_servers(transition, self.program.busy_servers(transition, &self.counts)?)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn refresh(&mut self, transition: usize, seat: usize) -> Result<()> {
        let rate = self.program.rate(transition, &self.counts)?;
        self.exponentials.set(seat, rate, self.now, &mut self.stream);
        Ok(())
    }

    /// Finds the next firing once the dependents of the last have been touched.
    fn schedule(&mut self) -> Result<()> {
        if let Some(immediate) =
            self.immediates.choose(self.program, &self.counts, &mut self.stream)?
        {
            (self.next, self.next_time) = (Next::Immediate(immediate), self.now);
            self.immediates_in_a_row += 1;
            return self.program.net.watch_for_trap(self.state(), self.immediates_in_a_row);
        }
        self.immediates_in_a_row = 0;
        while let Some(seat) = self.stale.pop() {
            self.refresh(self.program.exponentials[seat] as usize, seat)?;
        }
        (self.next, self.next_time) = (Next::Exponential, f64::INFINITY);
        if !self.program.exponentials.is_empty() {
            self.race()?;
        }
        if self.clocks.any_running() {
            let due = self.clocks.next_time(&self.counts, &mut self.stream)?.max(self.now);
            if due <= self.next_time {
                (self.next, self.next_time) = (Next::Clock, due);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn race(&mut self) -> Result<()> {
        self.next_time = self.exponentials.next_time(self.now, &mut self.stream);
        if self.next_time.is_nan() {
            Err(overflowing_total(self.program.net, &self.counts))
        } else {
            Ok(())
        }
    }
}

impl Process for Simulator<'_> {
    type State = [u64];

    fn start(&mut self, stream: Stream) -> Result<()> {
        self.program.reset(&mut self.counts);
        (self.stream, self.now, self.immediates_in_a_row) = (stream, 0.0, 0);
        self.immediates.clear();
        self.exponentials.clear();
        self.stale.clear();
        self.clocks.clear();
        self.program
            .initially_active
            .iter()
            .rev()
            .try_for_each(|&transition| self.touch(transition as usize))?;
        self.schedule()
    }

    #[inline]
    fn state(&self) -> &[u64] {
        &self.counts[..self.counts.len() - 1]
    }

    #[inline]
    fn next_time(&self) -> f64 {
        self.next_time
    }

    #[inline]
    fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        let program = self.program;
        self.now = self.next_time;
        if program.exponentials.len() == program.seats.len() {
            // Every transition is exponential and sits at its own index, and every marking is tangible.
            let transition = self.exponentials.take_winner(self.now, &mut self.stream);
            program.fire(transition, &mut self.counts)?;
            fired(transition, 1);
            program
                .for_each_dependent(transition, |dependent| self.refresh(dependent, dependent))?;
            return self.race();
        }
        let transition = match self.next {
            Next::Immediate(immediate) => immediate,
            Next::Clock => self.clocks.take_winner(&self.counts, &mut self.stream)?,
            Next::Exponential => {
                self.clocks.instant = Instant::new(self.now);
                program.exponentials[self.exponentials.take_winner(self.now, &mut self.stream)]
                    as usize
            }
        };
        program.fire(transition, &mut self.counts)?;
        fired(transition, 1);
        self.clocks.resample();
        if self.next == Next::Clock {
            // Its spent clock is replaced even if the firing changed nothing that it reads.
            self.touch(transition)?;
        }
        program.for_each_dependent(transition, |dependent| self.touch(dependent))?;
        self.schedule()
    }

    fn is_vanishing(&self) -> bool {
        matches!(self.next, Next::Immediate(_))
    }

    fn is_dead(&self) -> bool {
        self.next_time == f64::INFINITY && !self.clocks.any_running()
    }

    fn event_name(&self, event: usize) -> String {
        self.program.net.transition(event).name()
    }
}

#[cold]
pub(super) fn overflowing_total(net: &Net, marking: &[u64]) -> Error {
    let huge = net.transitions().filter(|t| t.rate(marking).is_ok_and(|rate| rate > 1e290));
    let names = stochnet_core::list_names(&huge.map(|t| t.name()).collect::<Vec<_>>());
    Error::invalid(format!(
        "the rates or weights of {names} add up to infinity in the marking {}",
        net.describe(marking)
    ))
    .with_help("scale them down")
}
