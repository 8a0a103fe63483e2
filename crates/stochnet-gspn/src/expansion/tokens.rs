//! A place whose tokens carry their own clocks: which tokens a firing takes, and whose clocks run.
//!
//! Its tokens are kept sorted by the phases of their clocks, so that states which differ only in
//! their order are one state, until it turns out that the order of arrival matters.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};
use stochnet_core::{ClockOwner, Memory, Result, Take, TransitionRef};

use super::bank::{Bank, TokenClock, UNARMED};
use super::timer::Timer;

/// Which token a firing takes first, in place of the one that `take` picks.
#[derive(Clone, Copy)]
pub(super) enum OwnToken {
    /// The one at this position, whose clock has fired.
    At(usize),
    /// Any of this many oldest ones, all equally likely.
    AmongOldest(usize),
}

/// What the firing under way does to a token.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Move {
    Untaken,
    Stays,
    Leaves,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Token {
    /// One for each of [`TokenPlace::token_timers`].
    clocks: SmallVec<[TokenClock; 2]>,
    /// Whether the clocks of [`TokenPlace::next_token_timers`] belong to it.
    is_next: bool,
    action: Move,
}

pub(super) struct TokenPlace<'n> {
    pub(super) place: usize,
    /// The first place of its group, which stands for the group in `Needs`.
    pub(super) group: usize,
    pub(super) take: Take,
    /// Whether its tokens are kept in the order of arrival.
    pub(super) ordered: bool,
    /// The timers that have a clock for each token, or for each token in service.
    pub(super) token_timers: Vec<Timer<'n>>,
    /// The single servers whose clock belongs to the token that they would take next.
    pub(super) next_token_timers: Vec<Timer<'n>>,
}

impl TokenPlace<'_> {
    /// Each way in which `transition` may remove its tokens from the place: the state with their
    /// clocks gone and the marking unchanged, and its probability.
    pub(super) fn remove_tokens(
        &self,
        transition: TransitionRef<'_>,
        mut own: Option<OwnToken>,
        state: &[u64],
    ) -> Result<Vec<(Vec<u64>, f64)>> {
        let mut outcomes = BTreeMap::from([(self.read(state), 1.0)]);
        for action in self.moves(transition, state)? {
            let mut after = BTreeMap::new();
            for (tokens, probability) in outcomes {
                for (position, share) in self.picks(&tokens, own, state)? {
                    let mut tokens = tokens.clone();
                    tokens[position].action = action;
                    *after.entry(tokens).or_insert(0.0) += probability * share;
                }
            }
            (outcomes, own) = (after, None);
        }
        let mut states = Vec::with_capacity(outcomes.len());
        for (mut tokens, probability) in outcomes {
            let mut state = state.to_vec();
            if tokens.iter().any(|token| token.is_next && token.action == Move::Leaves) {
                for timer in &self.next_token_timers {
                    timer.write(&Bank::default(), &mut state)?;
                }
            }
            tokens.retain(|token| token.action != Move::Leaves);
            self.write(&tokens, &mut state)?;
            states.push((state, probability));
        }
        Ok(states)
    }

    /// What happens to each token that `transition` takes. Inputs pair with outputs in written order.
    fn moves(&self, transition: TransitionRef<'_>, state: &[u64]) -> Result<Vec<Move>> {
        let mut terms = [Vec::new(), Vec::new()];
        transition.written_terms(state, &mut terms)?;
        let [inputs, outputs] = terms.map(|terms| positions(&terms, self.place));
        let returns = |position: u64| outputs.iter().any(|range| range.contains(&position));
        let action = |position| if returns(position) { Move::Stays } else { Move::Leaves };
        Ok(inputs.into_iter().flatten().map(action).collect())
    }

    /// The positions from which the next token may be taken, with their probabilities. One position
    /// stands for all of a run of equal tokens.
    fn picks(
        &self,
        tokens: &[Token],
        own: Option<OwnToken>,
        state: &[u64],
    ) -> Result<Vec<(usize, f64)>> {
        let mut open: Vec<usize> =
            (0..tokens.len()).filter(|&at| tokens[at].action == Move::Untaken).collect();
        let all = open.len();
        let are_alike = open.windows(2).all(|pair| tokens[pair[0]] == tokens[pair[1]]);
        match (own, self.take) {
            (Some(OwnToken::At(position)), _) => return Ok(vec![(position, 1.0)]),
            (Some(OwnToken::AmongOldest(count)), _) => open.truncate(count),
            (None, Take::Random) => {}
            (None, Take::Last) => open = open.split_off(all.saturating_sub(1)),
            (None, _) => open.truncate(1),
        }
        if open.len() < all && !are_alike {
            self.require_order(state)?;
        }
        let runs = open.chunk_by(|&a, &b| tokens[a] == tokens[b]);
        Ok(runs.map(|run| (run[0], run.len() as f64 / open.len() as f64)).collect())
    }

    /// Starts and stops the tokens' clocks to suit the marking in `state`.
    pub(super) fn adjust(&self, state: &mut [u64]) -> Result<()> {
        if self.token_timers.is_empty() {
            return Ok(());
        }
        let mut tokens = self.read(state);
        for (index, timer) in self.token_timers.iter().enumerate() {
            let busy = timer.busy_servers(state)?;
            let served = match timer.transition.clock_owner() {
                Some((_, ClockOwner::EachToken)) => {
                    if 0 < busy && busy < tokens.len() {
                        self.require_order(state)?;
                    }
                    (0..tokens.len()).map(|position| position < busy).collect()
                }
                _ => self.in_service(&tokens, index, busy, state)?,
            };
            for (token, is_served) in tokens.iter_mut().zip(served) {
                token.clocks[index] = adjusted(timer, token.clocks[index], is_served, state)?;
            }
        }
        self.write_sorted(tokens, state)
    }

    /// For each token, whether one of the `busy` servers of the timer at `index` works on it.
    fn in_service(
        &self,
        tokens: &[Token],
        index: usize,
        busy: usize,
        state: &[u64],
    ) -> Result<Vec<bool>> {
        let timer = &self.token_timers[index];
        let (mut running, mut stopped, mut waiting) = (Vec::new(), Vec::new(), Vec::new());
        for (position, token) in tokens.iter().enumerate() {
            match token.clocks[index] {
                TokenClock::Running(_) => running.push(position),
                TokenClock::Stopped(_) => stopped.push(position),
                TokenClock::None => waiting.push(position),
            }
        }
        let begun = running.len() + stopped.len();
        if 0 < busy && busy < begun && busy != running.len() {
            // The order of the clocks decides, and only under "first" is it that of their tokens.
            let keeps_token = self.moves(timer.transition, state)? != [Move::Leaves];
            if self.take != Take::First || keeps_token {
                return Err(timer.obstacle("stops or resumes only some of its servers", state));
            }
            self.require_order(state)?;
        }
        let has_choice = begun < busy && busy < tokens.len();
        let are_alike = waiting.windows(2).all(|pair| tokens[pair[0]] == tokens[pair[1]]);
        match self.take {
            Take::Random if has_choice && (self.ordered || !are_alike) => {
                return Err(timer.obstacle("picks at random among tokens that differ", state));
            }
            Take::Random => {}
            _ if has_choice && !are_alike => self.require_order(state)?,
            _ => {}
        }
        if self.take == Take::Last {
            waiting.reverse();
        }
        let mut served = vec![false; tokens.len()];
        for position in running.into_iter().chain(stopped).chain(waiting).take(busy) {
            served[position] = true;
        }
        Ok(served)
    }

    /// The lengths of the runs of `timer`'s running clocks whose tokens are interchangeable.
    pub(super) fn alike_clocks(&self, timer: &Timer<'_>, state: &[u64]) -> Vec<usize> {
        let mut tokens = self.read(state);
        let mut clocks = timer.slots.token_clocks(state);
        tokens.retain(|_| matches!(clocks.next(), Some(TokenClock::Running(_))));
        tokens.chunk_by(|a, b| !self.ordered && a == b).map(<[_]>::len).collect()
    }

    /// Puts the tokens of `state` back in their sorted order, after a clock has changed its phase.
    pub(super) fn sort(&self, state: &mut [u64]) -> Result<()> {
        self.write_sorted(self.read(state), state)
    }

    fn write_sorted(&self, mut tokens: Vec<Token>, state: &mut [u64]) -> Result<()> {
        if !self.ordered {
            tokens.sort_by(|a, b| a.clocks.cmp(&b.clocks));
        }
        self.write(&tokens, state)
    }

    fn read(&self, state: &[u64]) -> Vec<Token> {
        let blank = Token {
            clocks: smallvec![TokenClock::None; self.token_timers.len()],
            is_next: false,
            action: Move::Untaken,
        };
        let mut tokens = vec![blank; state[self.place] as usize];
        for (index, timer) in self.token_timers.iter().enumerate() {
            for (token, clock) in tokens.iter_mut().zip(timer.slots.token_clocks(state)) {
                token.clocks[index] = clock;
            }
        }
        let next = if self.take == Take::Last { tokens.last_mut() } else { tokens.first_mut() };
        if let Some(next) = next {
            next.is_next = !self.next_token_timers.is_empty();
        }
        tokens
    }

    fn write(&self, tokens: &[Token], state: &mut [u64]) -> Result<()> {
        for (index, timer) in self.token_timers.iter().enumerate() {
            timer.write_token_clocks(tokens.iter().map(|token| token.clocks[index]), state)?;
        }
        Ok(())
    }

    /// Fails unless the order of arrival is kept, and asks for it in the next exploration.
    fn require_order(&self, state: &[u64]) -> Result<()> {
        let Some(timer) = self.token_timers.first().filter(|_| !self.ordered) else {
            return Ok(());
        };
        timer.needs.add(|needs| _ = needs.ordered_tokens.insert(self.group));
        Err(timer.obstacle("depends on the order of its tokens", state))
    }
}

/// Where the terms of `place` lie among `terms`, counting tokens in written order.
fn positions(terms: &[(usize, u64)], place: usize) -> Vec<std::ops::Range<u64>> {
    let mut ranges = Vec::new();
    let mut start = 0u64;
    for &(term_place, count) in terms {
        let end = start.saturating_add(count);
        if term_place == place {
            ranges.push(start..end);
        }
        start = end;
    }
    ranges
}

/// A token's clock after a firing that leaves the token served or not.
fn adjusted(
    timer: &Timer<'_>,
    clock: TokenClock,
    is_served: bool,
    state: &[u64],
) -> Result<TokenClock> {
    let memory = timer.transition.memory();
    Ok(match (clock, is_served) {
        (TokenClock::Running(phase) | TokenClock::Stopped(phase), true)
            if memory != Memory::Resample =>
        {
            TokenClock::Running(phase)
        }
        (_, true) => TokenClock::Running(timer.first_phase()),
        (TokenClock::Running(phase), false) if phase != UNARMED => {
            timer.check_interruption(state)?;
            if memory == Memory::Age { TokenClock::Stopped(phase) } else { TokenClock::None }
        }
        (TokenClock::Stopped(_), false) => clock,
        (_, false) => TokenClock::None,
    })
}
