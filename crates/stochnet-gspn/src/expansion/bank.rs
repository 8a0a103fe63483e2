//! The phases of one transition's clocks, and how they are written into a state's counts.

use stochnet_core::MAX_TOKENS;

/// The phase of a clock whose first phase is not drawn yet. Drawn ones count from 1.
pub(super) const UNARMED: usize = 0;

/// The clock that one token has for one transition, with its phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TokenClock {
    Running(usize),
    Stopped(usize),
    None,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Bank {
    /// The oldest first, where the order is kept.
    pub(super) running: Vec<usize>,
    /// Under age memory; the last resumes first.
    pub(super) stopped: Vec<usize>,
    /// Where the clocks belong to tokens, the same clocks again, by token. Those past the end have none.
    pub(super) by_token: Vec<TokenClock>,
    /// A digest of the parameters under which the clocks were armed, or 0.
    pub(super) parameters: u64,
}

impl Bank {
    fn of_tokens(by_token: Vec<TokenClock>, parameters: u64) -> Self {
        let mut bank = Self { parameters, ..Self::default() };
        for &clock in &by_token {
            match clock {
                TokenClock::Running(phase) => bank.running.push(phase),
                TokenClock::Stopped(phase) => bank.stopped.push(phase),
                TokenClock::None => {}
            }
        }
        Self { by_token, ..bank }
    }

    pub(super) fn any_armed(&self) -> bool {
        self.running.iter().chain(&self.stopped).any(|&phase| phase != UNARMED)
    }

    /// Moves the running clock at `position` to `phase`.
    pub(super) fn set_phase(&mut self, position: usize, phase: usize) {
        if let Some(token) = self.token_of(position) {
            self.by_token[token] = TokenClock::Running(phase);
        }
        self.running[position] = phase;
    }

    /// Removes the running clock at `position`, and gives its token if it has one.
    pub(super) fn spend(&mut self, position: usize) -> Option<usize> {
        self.running.remove(position);
        let token = self.token_of(position)?;
        self.by_token[token] = TokenClock::None;
        Some(token)
    }

    fn token_of(&self, position: usize) -> Option<usize> {
        let is_running = |&token: &usize| matches!(self.by_token[token], TokenClock::Running(_));
        (0..self.by_token.len()).filter(is_running).nth(position)
    }
}

/// How the clocks of a bank are written, after the count that holds its parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    /// A count for each phase. That makes the fewest states, but cannot tell which clock is the youngest.
    Counts,
    /// The list of running clocks and that of stopped ones, each as the digits of one count.
    Lists,
    /// A digit for each token of a place, in this many counts.
    ByToken { cells: usize },
}

/// Where a bank lies in a state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slots {
    pub(super) first: usize,
    pub(super) phases: usize,
    pub(super) layout: Layout,
}

impl Slots {
    pub(super) fn len(&self) -> usize {
        1 + match self.layout {
            Layout::Counts => 1 + self.phases,
            Layout::Lists => 2,
            Layout::ByToken { cells } => cells,
        }
    }

    pub(super) fn read(&self, state: &[u64]) -> Bank {
        let counts = &state[self.first + 1..self.first + self.len()];
        let mut bank = Bank { parameters: state[self.first], ..Bank::default() };
        match self.layout {
            Layout::Counts => {
                for (phase, &count) in counts.iter().enumerate().rev() {
                    bank.running.extend(std::iter::repeat_n(phase, count as usize));
                }
            }
            Layout::Lists => {
                bank.running = self.digits(counts[0]).map(|digit| digit - 1).collect();
                bank.stopped = self.digits(counts[1]).map(|digit| digit - 1).collect();
            }
            Layout::ByToken { .. } => {
                bank = Bank::of_tokens(self.token_clocks(state).collect(), bank.parameters);
            }
        }
        bank
    }

    /// `None` if there are more clocks than its counts can hold.
    pub(super) fn write(&self, bank: &Bank, state: &mut [u64]) -> Option<()> {
        state[self.first] = if bank.any_armed() { bank.parameters } else { 0 };
        let counts = &mut state[self.first + 1..self.first + self.len()];
        counts.fill(0);
        match self.layout {
            Layout::Counts => bank.running.iter().for_each(|&phase| counts[phase] += 1),
            Layout::Lists => {
                counts[0] = self.number(bank.running.iter().map(|&phase| phase + 1))?;
                counts[1] = self.number(bank.stopped.iter().map(|&phase| phase + 1))?;
            }
            Layout::ByToken { .. } => {
                self.write_token_clocks(bank.by_token.iter().copied(), state)?
            }
        }
        Some(())
    }

    /// The clock of each token in turn, under [`Layout::ByToken`]. Those past the end have none.
    pub(super) fn token_clocks(&self, state: &[u64]) -> impl Iterator<Item = TokenClock> {
        let counts = &state[self.first + 1..self.first + self.len()];
        let used = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
        let (bits, per_count) = self.token_digits();
        counts[..used].iter().flat_map(move |&count| {
            (0..per_count).map(move |k| self.clock_of((count >> (k * bits)) as usize % (1 << bits)))
        })
    }

    /// As [`Self::write`], under [`Layout::ByToken`], and with the parameters as they are.
    pub(super) fn write_token_clocks(
        &self,
        clocks: impl Iterator<Item = TokenClock>,
        state: &mut [u64],
    ) -> Option<()> {
        let counts = &mut state[self.first + 1..self.first + self.len()];
        counts.fill(0);
        let (bits, per_count) = self.token_digits();
        let (mut cell, mut position, mut any_armed) = (0, 0, false);
        for clock in clocks {
            if clock != TokenClock::None {
                *counts.get_mut(cell)? |= (self.digit_of(clock) as u64) << (position * bits);
                any_armed |= clock != TokenClock::Running(UNARMED);
            }
            position += 1;
            if position == per_count {
                (cell, position) = (cell + 1, 0);
            }
        }
        if !any_armed {
            state[self.first] = 0;
        }
        Some(())
    }

    /// The bits of a token's digit, and how many digits a count holds.
    fn token_digits(&self) -> (u32, u32) {
        let bits = 1 + self.digit_of(TokenClock::Stopped(self.phases)).ilog2();
        (bits, MAX_TOKENS.ilog2() / bits)
    }

    /// The base of a list's digits: 0 ends the list, and the others are [`UNARMED`] and each phase.
    fn base(&self) -> u64 {
        self.phases as u64 + 2
    }

    fn digit_of(&self, clock: TokenClock) -> usize {
        match clock {
            TokenClock::None => 0,
            TokenClock::Running(phase) => 1 + phase,
            TokenClock::Stopped(phase) => 1 + self.phases + phase,
        }
    }

    fn clock_of(&self, digit: usize) -> TokenClock {
        match digit {
            0 => TokenClock::None,
            _ if digit <= 1 + self.phases => TokenClock::Running(digit - 1),
            _ => TokenClock::Stopped(digit - 1 - self.phases),
        }
    }

    /// The digits of `number`, from the least significant to the last that is not 0.
    fn digits(&self, number: u64) -> impl Iterator<Item = usize> {
        let base = self.base();
        let rests = std::iter::successors(Some(number), move |rest| Some(rest / base));
        rests.take_while(|&rest| rest > 0).map(move |rest| (rest % base) as usize)
    }

    fn number(&self, digits: impl DoubleEndedIterator<Item = usize>) -> Option<u64> {
        let mut number = 0u64;
        for digit in digits.rev() {
            number = number.checked_mul(self.base())?.checked_add(digit as u64)?;
        }
        (number <= MAX_TOKENS).then_some(number)
    }
}
