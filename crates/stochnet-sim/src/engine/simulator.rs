//! One run of a net: fires a transition, brings its dependents up to date, and finds the next.

use stochnet_core::process::{Process, Stream};
use stochnet_core::{Error, Net, Result};

use super::clocks::{Clocks, Instant};
use super::dense::Dense;
use super::dependents::{Dependents, Scratch};
use super::exponentials::{Exponentials, direct_time};
use super::foresight::{MANY_TRANSITIONS, look_ahead};
use super::gated::Gated;
use super::immediates::Immediates;
use super::lists::Pending;
use super::lookahead::Lookahead;
use super::program::{Program, Seat};
use super::tokens::Tokens;
use crate::draw;

/// With more running clocks than this, their data is fetched ahead of its use.
const MANY_CLOCKS: usize = 1 << 10;

/// What fires next.
#[derive(Clone, Copy)]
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
    scratch: Scratch,
    dense: Option<Box<Dense>>,
    gated: Option<Box<Gated<'p>>>,
    lookahead: Lookahead,
    /// Where the next firing of a large Markov net was foreseen.
    likely: usize,
    /// Only in a net for which counting tokens is not enough.
    tokens: Option<Box<Tokens<'p>>>,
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
            scratch: Scratch::new(program.net),
            dense: program.dense.clone().map(Box::new),
            gated: match &program.dependents {
                Dependents::OfPlace(readers) if program.gated => {
                    Some(Box::new(Gated::new(program, readers)))
                }
                _ => None,
            },
            lookahead: Lookahead::default(),
            likely: 0,
            tokens: program.net.follows_tokens().then(|| Box::new(Tokens::new(program.net))),
        }
    }

    #[inline]
    fn touch(&mut self, transition: usize) -> Result<()> {
        match self.program.seats[transition] {
            Seat::Exponential(seat) => self.stale.insert(seat),
            Seat::Immediate { level, index } => self.immediates.touch(level, index),
            Seat::Clocked => {
                if let Some(tokens) = &mut self.tokens {
                    let transition = self.program.net.transition(transition);
                    let Self { counts, clocks, stream, .. } = self;
                    return tokens.set_clocks(transition, counts, clocks, stream);
                }
                self.clocks.set_servers(
                    transition,
                    self.program.busy_servers(transition, &self.counts)?,
                )?;
            }
        }
        Ok(())
    }

    /// A firing in a net whose transitions are all exponential: each sits at its own index, and every
    /// marking is tangible.
    #[inline(never)]
    fn advance_markov(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        let Self { program, counts, stream, now, exponentials, scratch, likely, .. } = self;
        if program.seats.len() > MANY_TRANSITIONS
            && let Exponentials::Direct { rates, total } = exponentials
        {
            look_ahead(likely, program, (rates, *total), stream.clone(), counts);
        }
        let transition = exponentials.take_winner(*now, stream);
        program.fire(transition, counts)?;
        fired(transition, 1);

        for dependent in program.dependents.of(program.net, transition, counts, scratch) {
            exponentials.set(
                dependent.transition(),
                program.rate(dependent.transition(), counts)?,
                *now,
                stream,
            );
        }
        let time = exponentials.next_time(*now, stream);
        self.set_next_time(time)
    }

    #[inline(never)]
    fn advance_general(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        let program = self.program;
        if let Some(gated) = &mut self.gated {
            self.next_time = gated.advance(&mut self.counts, &mut self.stream, fired)?;
            return Ok(());
        }
        if self.clocks.running() > MANY_CLOCKS {
            self.lookahead.keep_up(self.now, program, &self.clocks, &self.counts);
        }
        let (transition, clock) = match self.next {
            Next::Immediate(immediate) => (immediate, None),
            Next::Clock => self
                .clocks
                .take_winner(&self.counts, &mut self.stream)
                .map(|(t, clock)| (t, Some(clock)))?,
            Next::Exponential => {
                self.clocks.instant = Instant::new(self.now);
                (
                    program.exponentials[self.exponentials.take_winner(self.now, &mut self.stream)]
                        as usize,
                    None,
                )
            }
        };
        if let Some(tokens) = &mut self.tokens {
            if program.net.needs_tokens() {
                program.net.show_time(self.now, &mut self.counts);
            }
            tokens.fire(
                program.net.transition(transition),
                clock,
                &mut self.counts,
                &mut self.clocks,
                &mut self.stream,
            )?;
        }
        program.fire(transition, &mut self.counts)?;
        fired(transition, 1);
        self.clocks.resample();
        if clock.is_some() {
            // Its spent clock is replaced even if the firing changed nothing that it reads.
            self.touch(transition)?;
        }
        self.touch_dependents(transition)?;
        self.schedule()
    }

    fn touch_dependents(&mut self, transition: usize) -> Result<()> {
        let (program, mut scratch) = (self.program, std::mem::take(&mut self.scratch));
        let dependents = program.dependents.of(program.net, transition, &self.counts, &mut scratch);
        let touched = dependents.iter().try_for_each(|dependent| match dependent.busy_servers() {
            Some(servers) => self.clocks.set_servers(dependent.transition(), servers),
            None => self.touch(dependent.transition()),
        });
        self.scratch = scratch;
        touched
    }

    /// Finds the next firing once the dependents of the last have been touched.
    fn schedule(&mut self) -> Result<()> {
        let (program, tokens) = (self.program, &mut self.tokens);
        let mut rate = |transition: usize, counts: &mut [u64], stream: &mut Stream| {
            if let Some(tokens) = tokens {
                tokens.show(program.net.transition(transition), None, false, counts, stream);
            }
            program.rate(transition, counts)
        };
        if let Some(immediate) =
            self.immediates.choose(program.net, &mut self.counts, &mut self.stream, &mut rate)?
        {
            (self.next, self.next_time) = (Next::Immediate(immediate), self.now);
            self.immediates_in_a_row += 1;
            // A search of markings cannot see attributes, so such a loop is left to the run's watchdog.
            let in_a_row =
                if program.net.attributes().is_empty() { self.immediates_in_a_row } else { 0 };
            return program.net.watch_for_trap(self.state(), in_a_row);
        }
        self.immediates_in_a_row = 0;
        while let Some(seat) = self.stale.pop() {
            let rate =
                rate(program.exponentials[seat] as usize, &mut self.counts, &mut self.stream)?;
            self.exponentials.set(seat, rate, self.now, &mut self.stream);
        }
        if let Some(tokens) = tokens {
            tokens.arm(&mut self.counts, &mut self.clocks, &mut self.stream)?;
        }
        (self.next, self.next_time) = (Next::Exponential, f64::INFINITY);
        if !self.program.exponentials.is_empty() {
            let time = self.exponentials.next_time(self.now, &mut self.stream);
            self.set_next_time(time)?;
        }
        if self.clocks.running() > 0 {
            let due = self.clocks.next_time(&self.counts, &mut self.stream)?.max(self.now);
            if due <= self.next_time {
                (self.next, self.next_time) = (Next::Clock, due);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn set_next_time(&mut self, time: f64) -> Result<()> {
        self.next_time = time;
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
        if let Some(dense) = &mut self.dense {
            dense.load(&self.counts);
            let time = direct_time(0.0, draw::exponential(&mut self.stream), dense.sum_rates());
            return self.set_next_time(time);
        }
        if let Some(gated) = &mut self.gated {
            self.next_time = gated.start(&self.counts, &mut self.stream)?;
            return Ok(());
        }
        self.lookahead.clear();
        self.immediates.clear();
        self.exponentials.clear();
        self.stale.clear();
        self.clocks.clear();
        self.tokens.as_mut().map_or(Ok(()), |tokens| tokens.reset())?;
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
        if let Some(dense) = &mut self.dense {
            let transition = dense.select(draw::uniform(&mut self.stream));
            if !dense.try_fire(transition, &mut self.counts) {
                program.net.transition(transition).fire(&mut self.counts)?;
                dense.load(&self.counts);
            }
            fired(transition, 1);
            let time =
                direct_time(self.now, draw::exponential(&mut self.stream), dense.sum_rates());
            return self.set_next_time(time);
        }
        if program.exponentials.len() == program.seats.len() && self.tokens.is_none() {
            return self.advance_markov(fired);
        }
        self.advance_general(fired)
    }

    fn marks(&self) -> &[(usize, f64)] {
        self.tokens.as_ref().map_or(&[], |tokens| &tokens.marks)
    }

    fn is_vanishing(&self) -> bool {
        matches!(self.next, Next::Immediate(_))
    }

    fn is_dead(&self) -> bool {
        let idle = self.gated.as_ref().map_or(self.clocks.running() == 0, |gated| gated.is_dead());
        self.next_time == f64::INFINITY && idle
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
