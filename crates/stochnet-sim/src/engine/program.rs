//! What every run of a net shares: compact rates and changes, and the dependency graph.

use stochnet_core::{MAX_TOKENS, Net, Result, Sampler, TransitionRef};

use super::kinetics::Kinetics;
use super::lists::Lists;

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
    changes: Lists<(u32, i32)>,
    dependents: Dependents,
    /// The transitions that are not plainly disabled in the initial marking.
    pub(super) initially_active: Vec<u32>,
}

enum Dependents {
    /// For each transition, those whose rate its firing may change.
    OfTransition(Lists<u32>),
    /// For each place, the transitions that read it. Used where the other form would be quadratic.
    OfPlace(Lists<u32>),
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
        let mut changes = Lists::new();
        net.transitions().for_each(|t| changes.push(small_changes(t).unwrap_or_default()));
        let active = net.transitions().filter(|t| t.busy_servers(net.initial_marking()) != Ok(0));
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
            kinetics: net
                .transitions()
                .map(|t| Kinetics::of(t, net.initial_marking().len() as u32))
                .collect(),
            changes,
            dependents: Dependents::of(net),
            initially_active: active.map(|t| t.index() as u32).collect(),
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

    /// Visits each transition whose rate the firing of `transition` may change, some perhaps twice.
    #[inline(always)]
    pub(super) fn for_each_dependent(
        &self,
        transition: usize,
        mut visit: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let mut visit_all = |list: &[u32]| list.iter().try_for_each(|&t| visit(t as usize));
        match &self.dependents {
            Dependents::OfTransition(lists) => visit_all(lists.get(transition)),
            Dependents::OfPlace(readers) => self
                .net
                .transition(transition)
                .writes()
                .try_for_each(|place| visit_all(readers.get(place))),
        }
    }
}

impl Dependents {
    fn of(net: &Net) -> Self {
        let reads = || {
            net.transitions()
                .flat_map(|t| t.reads().into_iter().map(move |place| (place, t.index() as u32)))
        };
        let readers = Lists::grouped(net.initial_marking().len(), reads);
        let of = |t: TransitionRef<'_>| {
            t.writes().flat_map(|place| readers.get(place)).copied().collect::<Vec<u32>>()
        };
        let size: usize = net
            .transitions()
            .map(|t| t.writes().map(|p| readers.get(p).len()).sum::<usize>())
            .sum();
        if size > (8 * net.transition_count()).max(1 << 20) {
            return Self::OfPlace(readers);
        }
        let mut lists = Lists::new();
        for mut dependents in net.transitions().map(of) {
            dependents.sort_unstable();
            dependents.dedup();
            lists.push(dependents);
        }
        Self::OfTransition(lists)
    }
}

fn small_changes(transition: TransitionRef<'_>) -> Option<Vec<(u32, i32)>> {
    transition.changes()?.into_iter().map(|(index, change)| Some((index as u32, change.try_into().ok()?))).collect() }
