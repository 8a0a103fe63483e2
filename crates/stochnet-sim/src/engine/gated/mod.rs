//! The next-reaction method for large nets, such as contact networks, in which each transition has
//! one clock that runs while at most two places hold tokens.
//!
//! Such a net waits on memory, and most of its clocks stop before they fire. So nothing is kept for
//! a transition, and nothing done when a place empties: a clock still runs if neither of its places
//! has been empty since it started.

mod agenda;

use rand::RngExt;
use stochnet_core::dist::FiringDistribution;
use stochnet_core::process::{Stream, end_of_instant};
use stochnet_core::{Law, Memory, Net, Result, TransitionRef};

use super::clocks::faulty_law;
use super::dependents::Reader;
use super::kinetics::Kinetics;
use super::lists::Lists;
use super::prefetch::prefetch;
use super::program::Program;
use crate::draw;
use agenda::{Agenda, Clock};

/// Smaller nets stay in the cache, and gain nothing.
const FEWEST_TRANSITIONS: usize = 1 << 10;

/// The places that let a transition run, or `None` if its rate law says more than that.
fn gates(kinetics: Kinetics, one: u32) -> Option<[u32; 2]> {
    match kinetics {
        Kinetics::Gated { k, a, b } if k > 0.0 => Some([a, b]),
        Kinetics::Product { k, a, b } if k > 0.0 && [a, b] == [one; 2] => Some([a, b]),
        _ => None,
    }
}

/// Whether `net` is of this kind. Its ties must all be fair draws.
pub(super) fn applies(
    net: &Net,
    kinetics: &[Kinetics],
    reads: &Lists<u32>,
    changes: &Lists<(u32, i32)>,
) -> bool {
    let one = net.initial_marking().len() as u32;
    let fits = |transition: TransitionRef<'_>| {
        let timed = match transition.law() {
            Some(Law::Fixed(law)) => !law.has_atoms() && transition.memory() == Memory::Enabling,
            Some(_) => false,
            None => transition.timing().is_exponential(),
        };
        let reads = reads.get(transition.index());
        let is_all_it_reads = |gates: [u32; 2]| {
            let places = gates.iter().filter(|&&gate| gate != one);
            places.clone().count() == reads.len()
                && places.into_iter().all(|p| reads.contains(p))
                && (gates[0] != gates[1] || reads.is_empty())
        };
        timed
            && (transition.priority(), transition.constant_weight()) == (1, Some(1.0))
            && gates(kinetics[transition.index()], one).is_some_and(is_all_it_reads)
            && !changes.get(transition.index()).is_empty()
    };
    net.transition_count() >= FEWEST_TRANSITIONS
        && !net.is_markov()
        && !net.follows_tokens()
        && net.transitions().all(fits)
}

/// Which places hold tokens, and since which firing.
struct Marked {
    bits: Vec<u64>,
    since: Vec<u64>,
}

impl Marked {
    #[inline]
    fn has(&self, place: u32) -> bool {
        self.bits[place as usize / 64] >> (place % 64) & 1 == 1
    }

    #[inline]
    fn flip(&mut self, place: u32) {
        self.bits[place as usize / 64] ^= 1 << (place % 64);
    }

    #[inline]
    fn may_run(&self, clock: &Clock) -> bool {
        self.has(clock.gates[0]) & self.has(clock.gates[1])
    }

    #[inline]
    fn runs(&self, clock: &Clock) -> bool {
        self.may_run(clock) && clock.gates.iter().all(|&p| self.since[p as usize] <= clock.started)
    }
}

pub(super) struct Gated<'p> {
    program: &'p Program<'p>,
    readers: &'p Lists<Reader>,
    /// The end of each group of transitions, and its law unless that is exponential.
    laws: Vec<(u32, Option<&'p dyn FiringDistribution>)>,
    marked: Marked,
    agenda: Agenda,
    /// Counts on from run to run, so that [`Marked::since`] is never reset.
    firings: u64,
    /// The other clocks that end at `instant`.
    tied: Vec<Clock>,
    instant: f64,
    next: Option<Clock>,
}

impl<'p> Gated<'p> {
    pub(super) fn new(program: &'p Program<'p>, readers: &'p Lists<Reader>) -> Self {
        let net = program.net;
        let lasts = net.transition_groups().iter().filter_map(|group| group.members().last());
        let law = |last: usize| match net.transition(last).law() {
            Some(Law::Fixed(law)) => (last as u32 + 1, Some(law.as_ref())),
            _ => (last as u32 + 1, None),
        };
        Self {
            program,
            readers,
            laws: lasts.map(law).collect(),
            marked: Marked { bits: Vec::new(), since: vec![0; net.initial_marking().len() + 1] },
            agenda: Agenda::default(),
            firings: 0,
            tied: Vec::new(),
            instant: 0.0,
            next: None,
        }
    }

    /// Starts a run in `counts`, and returns the time of its first firing.
    pub(super) fn start(&mut self, counts: &[u64], stream: &mut Stream) -> Result<f64> {
        let word = |counts: &[u64]| counts.iter().rfold(0, |bits, &n| bits << 1 | u64::from(n > 0));
        self.marked.bits.clear();
        self.marked.bits.extend(counts.chunks(64).map(word));
        self.agenda.clear();
        self.tied.clear();
        self.instant = 0.0;
        let program = self.program;
        for &transition in &program.initially_active {
            if let Some(gates) =
                gates(program.kinetics[transition as usize], counts.len() as u32 - 1)
            {
                self.start_clock(transition, gates, counts, stream)?;
            }
        }
        Ok(self.choose(counts, stream))
    }

    pub(super) fn is_dead(&self) -> bool {
        self.next.is_none()
    }

    /// Fires the next transition, and returns the time of the one after.
    pub(super) fn advance(
        &mut self,
        counts: &mut [u64],
        stream: &mut Stream,
        fired: &mut impl FnMut(usize, u64),
    ) -> Result<f64> {
        let Some(spent) = self.next else { return Ok(f64::INFINITY) };
        let (program, readers) = (self.program, self.readers);
        program.fire(spent.transition as usize, counts)?;
        fired(spent.transition as usize, 1);
        self.firings += 1;
        let changes = program.changes.get(spent.transition as usize);
        for &(place, _) in changes.iter().filter(|change| counts[change.0 as usize] == 0) {
            self.marked.flip(place);
        }
        if self.marked.may_run(&spent) {
            self.start_clock(spent.transition, spent.gates, counts, stream)?;
        }
        // Places are marked one by one, so a transition that reads two of them starts once.
        for &(place, change) in changes {
            if change > 0 && !self.marked.has(place) {
                self.marked.flip(place);
                self.marked.since[place as usize] = self.firings;
                for reader in readers.get(place as usize) {
                    if self.marked.has(reader.partner) {
                        let transition = reader.dependent.transition() as u32;
                        self.start_clock(transition, [place, reader.partner], counts, stream)?;
                    }
                }
            }
        }
        Ok(self.choose(counts, stream))
    }

    #[inline]
    fn start_clock(
        &mut self,
        transition: u32,
        gates: [u32; 2],
        counts: &[u64],
        stream: &mut Stream,
    ) -> Result<()> {
        let program = self.program;
        let delay = match self.laws[self.laws.partition_point(|law| law.0 <= transition)].1 {
            Some(law) => law.sample(stream),
            None => draw::exponential(stream) / program.rate(transition as usize, counts)?,
        };
        if delay.is_nan() || delay < 0.0 {
            return Err(faulty_law(program.net, transition as usize, &counts[..counts.len() - 1]));
        }
        let time = self.instant + delay;
        self.agenda.push(Clock { time, started: self.firings, transition, gates });
        Ok(())
    }

    /// Finds the next clock to fire, and returns its time.
    fn choose(&mut self, counts: &[u64], stream: &mut Stream) -> f64 {
        loop {
            if self.tied.is_empty() {
                self.next = self.pop(f64::INFINITY, counts);
                match self.next {
                    Some(first) if first.time.is_finite() => {
                        self.instant = first.time;
                        self.tied.push(first);
                    }
                    _ => return f64::INFINITY,
                }
            }
            while let Some(clock) = self.pop(end_of_instant(self.instant), counts) {
                self.tied.push(clock);
            }
            let count = self.tied.len();
            let clock =
                self.tied.swap_remove(if count > 1 { stream.random_range(0..count) } else { 0 });
            if self.marked.runs(&clock) {
                self.next = Some(clock);
                return self.instant;
            }
        }
    }

    /// The first running clock, if it is due by `until`.
    #[inline]
    fn pop(&mut self, until: f64, counts: &[u64]) -> Option<Clock> {
        loop {
            let marked = &self.marked;
            let clock = self.agenda.pop(until, |c| marked.may_run(c), |c| marked.runs(c))?;
            self.look_ahead(counts);
            if self.marked.runs(&clock) {
                return Some(clock);
            }
        }
    }

    /// Takes four of the coming clocks each one step along the loads that its firing will need.
    #[inline]
    fn look_ahead(&self, counts: &[u64]) {
        let changes = &self.program.changes;
        let ahead = |steps| self.agenda.ahead(steps).filter(|clock| self.marked.may_run(clock));
        let gains = |clock: &Clock| {
            let changes = changes.get(clock.transition as usize).iter();
            changes.filter(|change| change.1 > 0).map(|change| change.0 as usize)
        };
        if let Some(clock) = ahead(8) {
            changes.prefetch_start(clock.transition as usize);
            for gate in clock.gates {
                prefetch(&self.marked.since, gate as usize);
                prefetch(counts, gate as usize);
            }
        }
        if let Some(clock) = ahead(6) {
            changes.prefetch_items(clock.transition as usize);
        }
        for place in ahead(4).into_iter().flat_map(gains) {
            self.readers.prefetch_start(place);
            prefetch(&self.marked.since, place);
            prefetch(counts, place);
        }
        ahead(2).into_iter().flat_map(gains).for_each(|place| self.readers.prefetch_items(place));
    }
}
