//! What every run of a net shares: compact rates and changes, and the dependency graph.

use std::hint::black_box;

use stochnet_core::{MAX_TOKENS, Net, Result, Sampler, TransitionRef};

use super::clocks::Clocks;
use super::dense::Dense;
use super::dependents::Dependents;
use super::gated;
use super::kinetics::Kinetics;
use super::lists::Lists;
use super::prefetch::prefetch;

/// Which structure schedules a transition, and under which index.
#[derive(Clone, Copy, Debug)]
pub(super) enum Seat {
    Exponential(u32),
    Immediate { level: u32, index: u32 },
    Clocked,
}

pub(crate) struct Program<'n> {
    pub(crate) net: &'n Net,
    /// Never [`Sampler::Auto`].
    pub(crate) sampler: Sampler,
    /// The method for exponential transitions, which `auto` chooses apart from that for clocks.
    pub(super) exponential_sampler: Sampler,
    pub(super) seats: Vec<Seat>,
    /// The exponential transitions, by seat.
    pub(super) exponentials: Vec<u32>,
    pub(crate) kinetics: Vec<Kinetics>,
    /// Each transition's change to each place. An empty list leaves the firing to the firing rule.
    pub(super) changes: Lists<(u32, i32)>,
    pub(super) dependents: Dependents,
    /// The engine for a very small net, where it applies.
    pub(super) dense: Option<Dense>,
    /// Whether the engine for large nets of gated clocks is used.
    pub(super) gated: bool,
    /// The transitions that are not plainly disabled in the initial marking.
    pub(super) initially_active: Vec<u32>,
}

/// What is worked out for one transition and then serves all of its shape.
struct Pattern<'n> {
    first: TransitionRef<'n>,
    kinetics: Kinetics,
    changes: Vec<(u32, i32)>,
    reads: Vec<usize>,
}

impl<'n> Pattern<'n> {
    fn of(first: TransitionRef<'n>, one: u32) -> Self {
        Self {
            first,
            kinetics: Kinetics::of(first, one),
            changes: small_changes(first).unwrap_or_default(),
            reads: first.reads(),
        }
    }

    /// The place of `member` that corresponds to one of the first's.
    fn place_of(&self, member: TransitionRef<'_>, place: u32) -> u32 {
        if member.index() == self.first.index() {
            return place;
        }
        self.first
            .places()
            .iter()
            .position(|&known| known == place)
            .map_or(place, |slot| member.places()[slot])
    }
}

impl<'n> Program<'n> {
    pub(crate) fn compile(net: &'n Net, sampler: Sampler) -> Self {
        let mut seats = vec![Seat::Clocked; net.transition_count()];
        for (level, members) in (0..).zip(net.priority_levels()) {
            (0..).zip(members).for_each(|(index, &t)| seats[t] = Seat::Immediate { level, index });
        }
        let exponentials: Vec<u32> = net
            .transitions()
            .filter(|t| t.timing().is_exponential())
            .map(|t| t.index() as u32)
            .collect();
        (0..).zip(&exponentials).for_each(|(seat, &t)| seats[t as usize] = Seat::Exponential(seat));
        let (mut kinetics, mut changes, mut reads) =
            (Vec::with_capacity(seats.len()), Lists::new(), Lists::new());
        let (mut counts, mut initially_active) = (net.initial_marking().to_vec(), Vec::new());
        let one = counts.len() as u32;
        counts.push(1);
        let mut last: Option<Pattern<'n>> = None;
        for transition in net.transitions() {
            last.take_if(|pattern| {
                transition.shape().is_none() || pattern.first.shape() != transition.shape()
            });
            let pattern = &*last.get_or_insert_with(|| Pattern::of(transition, one));
            let place = |place| pattern.place_of(transition, place);
            kinetics.push(pattern.kinetics.moved(place));
            changes.push(pattern.changes.iter().map(|&(index, change)| (place(index), change)));
            reads.push(pattern.reads.iter().map(|&index| place(index as u32)));
            let idle = kinetics[transition.index()].rate(&counts) == Some(0.0)
                || !transition.has_inputs(&counts);
            initially_active.extend((!idle).then_some(transition.index() as u32));
        }
        let is_direct = matches!(sampler, Sampler::Auto | Sampler::Direct);
        let is_plain = is_direct && exponentials.len() == seats.len() && !net.needs_tokens();
        let dense = Dense::new(&kinetics, &changes, counts.len()).filter(|_| is_plain);
        let gated = sampler == Sampler::Auto && gated::applies(net, &kinetics, &reads, &changes);
        Self {
            net,
            sampler: match sampler {
                Sampler::Auto if net.is_markov() => Sampler::Direct,
                Sampler::Auto => Sampler::NextReaction,
                chosen => chosen,
            },
            exponential_sampler: if sampler == Sampler::Auto { Sampler::Direct } else { sampler },
            seats,
            exponentials,
            dependents: Dependents::new(net, &reads, &kinetics, gated),
            kinetics,
            changes,
            dense,
            gated,
            initially_active,
        }
    }

    /// The initial marking, followed by the 1 that [`Kinetics`] reads.
    pub(super) fn reset(&self, counts: &mut Vec<u64>) {
        counts.clear();
        counts.extend(self.net.initial_marking());
        counts.push(1);
    }

    /// The rate of an exponential transition or the weight of an immediate one.
    #[inline(always)]
    pub(super) fn rate(&self, transition: usize, counts: &[u64]) -> Result<f64> {
        match self.kinetics[transition].rate(counts) {
            Some(rate) => Ok(rate),
            None => self.plain_rate(transition, counts),
        }
    }

    #[inline]
    pub(super) fn busy_servers(&self, transition: usize, counts: &[u64]) -> Result<u64> {
        match self.kinetics[transition].rate(counts) {
            Some(servers) => Ok(servers as i64 as u64),
            None => self.net.transition(transition).busy_servers(counts),
        }
    }

    #[inline(never)]
    fn plain_rate(&self, transition: usize, counts: &[u64]) -> Result<f64> {
        self.net.transition(transition).rate(counts)
    }

    #[inline]
    pub(super) fn fire(&self, transition: usize, counts: &mut [u64]) -> Result<()> {
        let changes = self.changes.get(transition);
        let mut all_bits = 0;
        for &(place, change) in changes {
            let count = &mut counts[place as usize];
            *count = count.wrapping_add_signed(change.into());
            all_bits |= *count;
        }
        if changes.is_empty() || all_bits >= MAX_TOKENS {
            self.plain_fire(transition, counts)
        } else {
            Ok(())
        }
    }

    /// Takes back the quick firing and lets the firing rule do it, or say why it cannot.
    #[inline(never)]
    fn plain_fire(&self, transition: usize, counts: &mut [u64]) -> Result<()> {
        for &(place, change) in self.changes.get(transition) {
            counts[place as usize] = counts[place as usize].wrapping_sub_signed(change.into());
        }
        self.net.transition(transition).fire(counts)
    }

    /// Starts to load what a firing of one of the eight transitions from `first` will need.
    #[inline(always)]
    pub(super) fn prefetch_transitions(&self, first: usize) {
        self.changes.prefetch_eight(first);
        if let Dependents::OfTransition(lists) = &self.dependents {
            lists.prefetch_eight(first);
        }
        (0..5).for_each(|line| prefetch(&self.kinetics, (first + 5 * line / 2).wrapping_sub(1)));
    }

    /// Starts to load the counts that the first and the last of those eight change.
    #[inline(always)]
    pub(super) fn prefetch_counts(&self, first: usize, counts: &[u64]) {
        let changes = self.changes.eight(first);
        for &(place, _) in changes.first().into_iter().chain(changes.last()) {
            prefetch(counts, place as usize);
        }
    }

    /// Starts to load what is needed to look at `transition` in a net with clocks.
    #[inline(always)]
    pub(super) fn warm_transition(&self, transition: usize, clocks: &Clocks<'_>) {
        black_box((self.seats[transition], self.kinetics[transition]));
        clocks.warm(transition);
    }

    /// Starts to load what is needed to fire it.
    #[inline(always)]
    pub(super) fn warm_changes(&self, transition: usize) {
        let changes = self.changes.get(transition);
        black_box((
            changes.first().copied(),
            changes.last().copied(),
            self.net.transition(transition).places().first().copied(),
        ));
    }
}

fn small_changes(transition: TransitionRef<'_>) -> Option<Vec<(u32, i32)>> {
    transition
        .changes()?
        .into_iter()
        .map(|(index, change)| Some((index as u32, change.try_into().ok()?)))
        .collect()
}
