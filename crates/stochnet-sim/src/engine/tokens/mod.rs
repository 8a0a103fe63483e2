//! Tokens that are told apart: which one a transition would take, and where each goes when it fires.

mod bags;
mod own_clocks;

use hashbrown::HashMap;
use stochnet_core::dist::Instance;
use stochnet_core::process::Stream;
use stochnet_core::{
    Assignment, ClockOwner, Error, ErrorKind, Law, Net, Result, Take, TransitionRef,
};

use super::clocks::Clocks;
use super::lists::Lists;
use bags::Bags;

/// The most tokens that a run can tell apart at once.
const MAX_TOKENS: usize = 1 << 25;

pub(super) struct Tokens<'n> {
    net: &'n Net,
    bags: Bags,
    /// For a transition whose timing reads a token drawn at random, and for the place: the token
    /// and its arrival.
    choices: HashMap<(usize, usize), (usize, u64)>,
    /// The other tokens that the firing under way has drawn at random, each with its place.
    drawn: Vec<(usize, usize)>,
    /// For each place, the transitions whose clock belongs to the token that they would take next.
    next_token_servers: Lists<u32>,
    /// For a group of transitions and an entry of its `set`, the distribution.
    draws: HashMap<(usize, usize), Instance>,
    terms: [Vec<(usize, u64)>; 2],
    values: Vec<f64>,
    /// What the firing under way does to each token that matters: the token, if it was on a followed
    /// place, and the place it goes to.
    moves: Vec<(Option<usize>, Option<usize>)>,
    /// The tokens that the last firing put or left on a followed place, and whether they moved.
    placed: Vec<(usize, bool)>,
    has_fired: bool,
    /// The token of each clock that has one.
    owners: Vec<u32>,
    /// Tokens' own clocks that are to be drawn in the next tangible marking: transition and token.
    unarmed: Vec<(usize, usize)>,
    pub(super) marks: Vec<(usize, f64)>,
}

impl<'n> Tokens<'n> {
    pub(super) fn new(net: &'n Net) -> Self {
        let next_token_servers = || {
            net.transitions().filter_map(|transition| match transition.clock_owner()? {
                (place, ClockOwner::NextToken) => Some((place, transition.index() as u32)),
                _ => None,
            })
        };
        Self {
            net,
            bags: Bags::new(net),
            choices: HashMap::new(),
            drawn: Vec::new(),
            next_token_servers: Lists::grouped(net.place_count(), next_token_servers),
            draws: HashMap::new(),
            terms: Default::default(),
            values: Vec::new(),
            moves: Vec::new(),
            placed: Vec::new(),
            owners: Vec::new(),
            has_fired: false,
            unarmed: Vec::new(),
            marks: Vec::new(),
        }
    }

    pub(super) fn reset(&mut self) -> Result<()> {
        self.bags.clear();
        self.choices.clear();
        self.drawn.clear();
        self.has_fired = false;
        self.placed.clear();
        self.unarmed.clear();
        self.marks.clear();
        for place in 0..self.net.place_count() {
            let count = self.bags.take(place).map_or(0, |_| self.net.initial_marking()[place]);
            self.make_room(count, place)?;
            let mut listed =
                self.net.listed_tokens(place).chunks(self.net.attributes().len().max(1));
            for _ in 0..count {
                let token = self.bags.create();
                listed
                    .next()
                    .into_iter()
                    .for_each(|values| self.bags.values(token).copy_from_slice(values));
                self.bags.put(token, place);
            }
        }
        Ok(())
    }

    fn make_room(&self, count: u64, place: usize) -> Result<()> {
        if self.bags.in_use() as u64 + count <= MAX_TOKENS as u64 {
            return Ok(());
        }
        let message = format!(
            "`{}` would bring the tokens that are told apart to over {MAX_TOKENS}",
            self.net.place_name(place)
        );
        Err(Error::from(ErrorKind::Limit(message))
            .with_help("use fewer tokens, or ask about an earlier time"))
    }

    /// The token that `transition` would take from `place`, if that is settled before it fires.
    fn known_candidate(&self, transition: usize, place: usize) -> Option<usize> {
        let take = self.bags.take(place)?;
        if take != Take::Random {
            return self.bags.next(place, None, take == Take::Last);
        }
        let &(token, arrival) = self.choices.get(&(transition, place))?;
        (self.bags.tokens[token].arrival == arrival).then_some(token)
    }

    /// The token that `transition` would take from `place`. A random one is kept only if the
    /// transition's timing reads it. Otherwise a kept draw would favour the tokens that came early.
    fn candidate(&mut self, transition: usize, place: usize, stream: &mut Stream) -> Option<usize> {
        if let Some(token) = self.known_candidate(transition, place) {
            return Some(token);
        }
        if let Some(&(_, token)) = self.drawn.iter().find(|drawn| drawn.0 == place) {
            return Some(token);
        }
        let token = self.bags.random(place, u64::MAX, stream)?;
        let mut timing_reads = self.net.transition(transition).attributes_read(false);
        if timing_reads.any(|read| read.0 == place) {
            self.choices.insert((transition, place), (token, self.bags.tokens[token].arrival));
        } else {
            self.drawn.push((place, token));
        }
        Some(token)
    }

    /// Readies `counts` for the firing rule of `transition`, with `own` as its token if it has one.
    ///
    /// Random choices are made only once its inputs are there, or the first to arrive would always win.
    pub(super) fn show(
        &mut self,
        transition: TransitionRef<'_>,
        own: Option<usize>,
        at_firing: bool,
        counts: &mut [u64],
        stream: &mut Stream,
    ) {
        if transition.attributes_read(at_firing).next().is_none() || !transition.has_inputs(counts)
        {
            return;
        }
        for (position, (place, attribute)) in transition.attributes_read(at_firing).enumerate() {
            let token = own
                .filter(|&token| self.bags.tokens[token].place == place)
                .or_else(|| self.candidate(transition.index(), place, stream));
            let value = match token {
                Some(token) => self.bags.values(token)[attribute],
                None if counts[place] > 0 => self.bags.default(attribute),
                None => f64::NAN,
            };
            self.net.show_attribute(position, value, counts);
        }
    }

    /// Moves the tokens of a firing, before the counts change. `clock` is the one that it spent.
    pub(super) fn fire(
        &mut self,
        transition: TransitionRef<'_>,
        clock: Option<usize>,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<()> {
        let own = match (transition.clock_owner(), clock) {
            (None | Some((_, ClockOwner::NextToken)), _) => None,
            (Some(_), Some(clock)) => Some(self.spend(clock)),
            // Equal exponential clocks need not exist: any of them is as likely to be the first.
            (Some((place, _)), None) => {
                self.show(transition, None, false, counts, stream);
                self.bags.random(place, transition.busy_servers(counts)?, stream)
            }
        };
        self.show(transition, own, true, counts, stream);
        self.marks.clear();
        transition.marks(counts, &mut self.marks)?;
        transition.written_terms(counts, &mut self.terms)?;
        self.pair_up(transition.index(), own, stream)?;
        self.drawn.clear();
        self.has_fired = true;
        // Clocks go first, while each place still has the order that their servers saw.
        for index in 0..self.moves.len() {
            if let (Some(token), to) = self.moves[index]
                && to != Some(self.bags.tokens[token].place)
            {
                self.discard_clocks(token, transition.index(), clocks);
            }
        }
        self.carry_out_moves();
        if self.net.needs_tokens() {
            for (index, assignment) in transition.assignments().enumerate() {
                self.assign(transition, index, assignment, counts, stream)?;
            }
        }
        Ok(())
    }

    /// Moves the tokens as `moves` says, and fills `placed`.
    fn carry_out_moves(&mut self) {
        self.placed.clear();
        for &(token, to) in &self.moves {
            if let Some(token) = token {
                self.bags.tokens[token].taken = false;
                if to == Some(self.bags.tokens[token].place) {
                    self.placed.push((token, false));
                    continue;
                }
                self.bags.remove(token);
            }
            match (token, to) {
                (Some(token), None) => self.bags.release(token),
                (_, Some(place)) => {
                    let token = token.unwrap_or_else(|| self.bags.create());
                    self.bags.put(token, place);
                    self.placed.push((token, true));
                }
                (None, None) => {}
            }
        }
    }

    /// Fills `moves`, pairing inputs with outputs in written order. Plain tokens cost nothing.
    fn pair_up(
        &mut self,
        transition: usize,
        mut own: Option<usize>,
        stream: &mut Stream,
    ) -> Result<()> {
        self.moves.clear();
        let (mut next, mut cursor) = ([0, 0], None);
        loop {
            for (side, terms) in self.terms.iter().enumerate() {
                next[side] += terms[next[side]..].iter().take_while(|term| term.1 == 0).count();
            }
            let heads = [0, 1].map(|side| self.terms[side].get(next[side]).copied());
            let Some(count) = heads.iter().flatten().map(|term| term.1).min() else {
                return Ok(());
            };
            let [from, to] = heads.map(|term| {
                term.map(|term| term.0).filter(|&place| self.bags.take(place).is_some())
            });
            if let (None, Some(place)) = (from, to) {
                self.make_room(count, place)?;
            }
            for _ in 0..from.or(to).map_or(0, |_| count) {
                let mut token = own.take_if(|own| Some(self.bags.tokens[*own].place) == from);
                if let (None, Some(place)) = (token, from) {
                    token = self.untaken(transition, place, cursor, stream);
                    cursor = token;
                }
                if let Some(token) = token {
                    self.bags.tokens[token].taken = true;
                }
                self.moves.push((token, to));
            }
            (0..2)
                .filter(|&side| heads[side].is_some())
                .for_each(|side| self.terms[side][next[side]].1 -= count);
        }
    }

    /// The next token to take from `place`. `last` was taken just before, which saves a search.
    fn untaken(
        &mut self,
        transition: usize,
        place: usize,
        last: Option<usize>,
        stream: &mut Stream,
    ) -> Option<usize> {
        let take = self.bags.take(place)?;
        let mut token = last
            .filter(|&token| self.bags.tokens[token].place == place)
            .or_else(|| self.candidate(transition, place, stream))?;
        while self.bags.tokens[token].taken {
            token = match take {
                Take::Random => self.bags.random(place, u64::MAX, stream)?,
                _ => self.bags.next(place, Some(token), take == Take::Last)?,
            };
        }
        Some(token)
    }

    /// Assigns to the tokens that arrived at the place or, if none did, to those that stayed there.
    fn assign(
        &mut self,
        transition: TransitionRef<'_>,
        index: usize,
        assignment: Assignment<'_>,
        counts: &[u64],
        stream: &mut Stream,
    ) -> Result<()> {
        self.values.clear();
        transition.assigned_values(assignment, counts, &mut self.values)?;
        let law = match assignment.law {
            None => None,
            Some(Law::Fixed(law)) => Some(law.as_ref()),
            Some(Law::Varying(template)) => {
                let instance = self
                    .draws
                    .entry((transition.group(), index))
                    .or_insert_with(|| template.instance());
                Some(
                    instance
                        .with(&self.values)
                        .map_err(|fault| transition.invalid_assignment(fault))?,
                )
            }
        };
        let any_arrived = self
            .placed
            .iter()
            .any(|&(token, moved)| moved && self.bags.tokens[token].place == assignment.place);
        for &(token, moved) in &self.placed {
            if moved == any_arrived && self.bags.tokens[token].place == assignment.place {
                self.bags.values(token)[assignment.attribute] =
                    law.map_or_else(|| self.values[0], |law| law.sample(stream));
            }
        }
        Ok(())
    }
}
