//! With infinite servers, each token of a transition's first input place has a clock of its own.

use stochnet_core::process::Stream;
use stochnet_core::{Result, TransitionRef};

use super::Tokens;
use crate::engine::clocks::Clocks;

impl Tokens<'_> {
    /// The coloured place whose tokens are served each on its own, if `transition` has one.
    pub(in crate::engine) fn own_place(&self, transition: TransitionRef<'_>) -> Option<usize> {
        transition
            .input_places()
            .next()
            .filter(|&place| transition.has_infinite_servers() && self.bags.take(place).is_some())
    }

    /// The token whose clock has fired.
    pub(super) fn spend(&mut self, clock: usize) -> usize {
        let token = self.owners[clock] as usize;
        self.bags.tokens[token].clocks.retain(|entry| entry.1 != clock as u32);
        token
    }

    /// Starts and stops the clocks that `transition` has for the tokens of `place`. The oldest tokens
    /// that it is enabled for are served, up to its enabling degree.
    pub(in crate::engine) fn set_own_clocks(
        &mut self,
        transition: TransitionRef<'_>,
        place: usize,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<()> {
        // Where only a token's own attributes matter, only the tokens of the last firing can be out of date.
        if transition.depends_on_one_token() && self.has_fired {
            for index in 0..self.placed.len() {
                let token = self.placed[index].0;
                if self.bags.tokens[token].place == place {
                    self.set_own_clock(transition, token, 0, counts, clocks, stream)?;
                }
            }
            return Ok(());
        }
        let (mut served, mut token) = (0, None);
        while let Some(next) = self.bags.next(place, token, false) {
            served +=
                u64::from(self.set_own_clock(transition, next, served, counts, clocks, stream)?);
            token = Some(next);
        }
        Ok(())
    }

    /// Whether the token is served, given how many older ones are.
    fn set_own_clock(
        &mut self,
        transition: TransitionRef<'_>,
        token: usize,
        served: u64,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<bool> {
        self.show(transition, Some(token), false, counts, stream);
        let wanted = served < transition.busy_servers(counts)?;
        let own = &mut self.bags.tokens[token].clocks;
        let position = own.iter().position(|entry| entry.0 as usize == transition.index());
        let clock = clocks.set_own(
            transition,
            position.map(|position| own.swap_remove(position).1 as usize),
            wanted,
        );
        if let Some(clock) = clock {
            own.push((transition.index() as u32, clock as u32));
            self.owners.resize(self.owners.len().max(clock + 1), 0);
            self.owners[clock] = token as u32;
        }
        self.unarmed.extend(wanted.then_some((transition.index(), token)));
        Ok(wanted)
    }

    /// Draws the clocks that have started or may have changed. The marking must be tangible.
    pub(in crate::engine) fn arm(
        &mut self,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<()> {
        while let Some(transition) = clocks.next_unarmed().map(|index| self.net.transition(index)) {
            let Some(place) = self.own_place(transition) else {
                self.show(transition, None, false, counts, stream);
                clocks.arm(transition, counts, stream)?;
                continue;
            };
            let tokens = std::iter::successors(self.bags.next(place, None, false), |&token| {
                self.bags.next(place, Some(token), false)
            });
            self.unarmed.extend(tokens.map(|token| (transition.index(), token)));
        }
        while let Some((transition, token)) = self.unarmed.pop() {
            let own =
                self.bags.tokens[token].clocks.iter().find(|entry| entry.0 as usize == transition);
            if let Some(clock) =
                own.map(|entry| entry.1 as usize).filter(|&clock| clocks.is_running(clock))
            {
                let transition = self.net.transition(transition);
                self.show(transition, Some(token), false, counts, stream);
                clocks.arm_own(clock, transition, counts, stream)?;
            }
        }
        Ok(())
    }
}
