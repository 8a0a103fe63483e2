//! The phases of one transition's clocks, and how they are written into a state's counts.

use stochnet_core::MAX_TOKENS;

/// The phase of a clock whose first phase is not drawn yet. Drawn ones count from 1.
pub(super) const UNARMED: usize = 0;

#[derive(Clone, Debug, Default)]
pub(super) struct Bank {
    /// The oldest first, where the order is kept.
    pub(super) running: Vec<usize>,
    /// Under age memory; the last resumes first.
    pub(super) stopped: Vec<usize>,
    /// A digest of the parameters under which the clocks were armed, or 0.
    pub(super) parameters: u64,
}

impl Bank {
    pub(super) fn any_armed(&self) -> bool {
        self.running.iter().chain(&self.stopped).any(|&phase| phase != UNARMED)
    }
}

/// Where a bank lies in a state: its parameters, then either two lists or a count for each phase.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slots {
    pub(super) first: usize,
    pub(super) phases: usize,
    /// Counts make far fewer states, but cannot tell which clock is the youngest.
    pub(super) ordered: bool,
}

impl Slots {
    pub(super) fn len(&self) -> usize {
        1 + if self.ordered { 2 } else { 1 + self.phases }
    }

    fn base(&self) -> u64 {
        self.phases as u64 + 2
    }

    pub(super) fn read(&self, state: &[u64]) -> Bank {
        let counts = &state[self.first + 1..self.first + self.len()];
        let list = |number: u64| {
            let digits = std::iter::successors(Some(number), |rest| Some(rest / self.base()));
            digits
                .take_while(|&rest| rest > 0)
                .map(|rest| (rest % self.base()) as usize - 1)
                .collect()
        };
        let (running, stopped) = if self.ordered {
            (list(counts[0]), list(counts[1]))
        } else {
            let phases = counts.iter().enumerate().rev();
            (
                phases
                    .flat_map(|(phase, &count)| std::iter::repeat_n(phase, count as usize))
                    .collect(),
                Vec::new(),
            )
        };
        Bank { running, stopped, parameters: state[self.first] }
    }

    /// `None` if a list is too long for a count.
    pub(super) fn write(&self, bank: &Bank, state: &mut [u64]) -> Option<()> {
        state[self.first] = if bank.any_armed() { bank.parameters } else { 0 };
        let counts = &mut state[self.first + 1..self.first + self.len()];
        if !self.ordered {
            counts.fill(0);
            bank.running.iter().for_each(|&phase| counts[phase] += 1);
            return Some(());
        }
        for (count, list) in counts.iter_mut().zip([&bank.running, &bank.stopped]) {
            let push = |number: u64, &phase: &usize| {
                number.checked_mul(self.base())?.checked_add(phase as u64 + 1)
            };
            *count = list.iter().rev().try_fold(0, push).filter(|&number| number <= MAX_TOKENS)?;
        }
        Some(())
    }
}
