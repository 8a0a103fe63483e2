//! Clocks that belong to tokens: starting and stopping them, and losing them when a token leaves.

use stochnet_core::process::Stream;
use stochnet_core::{ClockOwner, Result, Take, TransitionRef};

use super::Tokens;
use crate::engine::clocks::Clocks;

impl Tokens<'_> {
    /// The token whose clock has fired.
    pub(super) fn spend(&mut self, clock: usize) -> usize {
        let token = self.owners[clock] as usize;
        self.bags.tokens[token].clocks.retain(|entry| entry.1 != clock as u32);
        token
    }

    /// Starts and stops the clocks of a transition with a general delay, to suit the marking.
    pub(in crate::engine) fn set_clocks(
        &mut self,
        transition: TransitionRef<'_>,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<()> {
        let owner = transition.clock_owner();
        if let Some((place, ClockOwner::EachToken)) = owner {
            return self.serve_each_token(transition, place, counts, clocks, stream);
        }
        self.show(transition, None, false, counts, stream);
        let busy = transition.busy_servers(counts)?;
        match owner {
            Some((place, ClockOwner::TokenInService)) => {
                self.set_busy_servers(transition, place, busy, clocks, stream);
                Ok(())
            }
            _ => clocks.set_servers(transition.index(), busy),
        }
    }

    /// Infinite servers: the oldest tokens that it is enabled for are served, up to its enabling degree.
    fn serve_each_token(
        &mut self,
        transition: TransitionRef<'_>,
        place: usize,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<()> {
        if !reads_attributes(transition) {
            let busy = transition.busy_servers(counts)?;
            self.serve_oldest(transition, place, busy, clocks);
            return Ok(());
        }
        // Where only a token's own attributes matter, only the tokens of the last firing can be out of date.
        if transition.depends_on_one_token() && self.has_fired {
            for index in 0..self.placed.len() {
                let token = self.placed[index].0;
                if self.bags.tokens[token].place == place {
                    self.serve_if_enabled(transition, token, 0, counts, clocks, stream)?;
                }
            }
            return Ok(());
        }
        let (mut served, mut token) = (0, None);
        while let Some(next) = self.bags.next(place, token, false) {
            served +=
                u64::from(self.serve_if_enabled(transition, next, served, counts, clocks, stream)?);
            token = Some(next);
        }
        Ok(())
    }

    /// Runs the token's clock if its attributes enable the transition and a server is left after the
    /// `served` older tokens, and else stops it. Says whether it runs.
    fn serve_if_enabled(
        &mut self,
        transition: TransitionRef<'_>,
        token: usize,
        served: u64,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<bool> {
        self.show(transition, Some(token), false, counts, stream);
        let is_served = served < transition.busy_servers(counts)?;
        self.set_clock(transition, token, is_served, clocks);
        if is_served {
            self.unarmed.push((transition.index(), token));
        }
        Ok(is_served)
    }

    /// Runs the clocks of the `busy` oldest tokens, and no others.
    fn serve_oldest(
        &mut self,
        transition: TransitionRef<'_>,
        place: usize,
        busy: u64,
        clocks: &mut Clocks<'_>,
    ) {
        if busy >= self.bags.len(place) {
            self.serve_all(transition, place, clocks);
        } else {
            let (mut rank, mut token) = (0, None);
            while let Some(next) = self.bags.next(place, token, false) {
                if rank >= busy && clocks.running_of(transition.index()) == busy {
                    break;
                }
                self.set_clock(transition, next, rank < busy, clocks);
                (rank, token) = (rank + 1, Some(next));
            }
        }
        clocks.request_arming(transition);
    }

    /// Runs the clock of every token. Those without one are most often the last firing's, or the youngest.
    fn serve_all(&mut self, transition: TransitionRef<'_>, place: usize, clocks: &mut Clocks<'_>) {
        for index in 0..self.placed.len() {
            let token = self.placed[index].0;
            if self.bags.tokens[token].place == place {
                self.set_clock(transition, token, true, clocks);
            }
        }
        let mut token = None;
        while clocks.running_of(transition.index()) < self.bags.len(place)
            && let Some(next) = self.bags.next(place, token, true)
        {
            self.set_clock(transition, next, true, clocks);
            token = Some(next);
        }
    }

    /// Several servers: the youngest clock stops first, the one that stopped last resumes first, and
    /// a server that starts anew picks a waiting token by `take`.
    fn set_busy_servers(
        &mut self,
        transition: TransitionRef<'_>,
        place: usize,
        busy: u64,
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) {
        let index = transition.index();
        while clocks.running_of(index) > busy
            && let Some(clock) = clocks.youngest_running(index)
        {
            self.set_clock(transition, self.owners[clock] as usize, false, clocks);
        }
        while clocks.running_of(index) < busy
            && let Some(clock) = clocks.last_stopped(index)
        {
            self.set_clock(transition, self.owners[clock] as usize, true, clocks);
        }
        let take = self.bags.take(place);
        let youngest_first = take == Some(Take::Last);
        let waiting = self.bags.len(place) - clocks.running_of(index);
        let mut token = self.start_of_search(transition, place, waiting, youngest_first);
        while clocks.running_of(index) < busy {
            token = match take {
                Some(Take::Random) if waiting > 1 => self.bags.random(place, u64::MAX, stream),
                _ => self.bags.next(place, token, youngest_first),
            };
            let Some(picked) = token else { break };
            self.set_clock(transition, picked, true, clocks);
        }
        clocks.request_arming(transition);
    }

    /// The token after which the search for a waiting one may start. A lone waiting token is most
    /// often the youngest, and then the tokens in service need not be passed one by one.
    fn start_of_search(
        &self,
        transition: TransitionRef<'_>,
        place: usize,
        waiting: u64,
        youngest_first: bool,
    ) -> Option<usize> {
        if youngest_first || waiting != 1 {
            return None;
        }
        let youngest = self.bags.next(place, None, true)?;
        if self.clock_of(transition, youngest).is_some() {
            return None;
        }
        self.bags.next(place, Some(youngest), true)
    }

    fn clock_of(&self, transition: TransitionRef<'_>, token: usize) -> Option<usize> {
        let mut own = self.bags.tokens[token].clocks.iter();
        own.find(|entry| entry.0 as usize == transition.index()).map(|entry| entry.1 as usize)
    }

    /// Starts, resumes or stops one token's clock.
    fn set_clock(
        &mut self,
        transition: TransitionRef<'_>,
        token: usize,
        run: bool,
        clocks: &mut Clocks<'_>,
    ) {
        let own = &mut self.bags.tokens[token].clocks;
        let position = own.iter().position(|entry| entry.0 as usize == transition.index());
        let before = position.map(|position| own.swap_remove(position).1 as usize);
        if let Some(clock) = clocks.set_own(transition, before, run) {
            own.push((transition.index() as u32, clock as u32));
            self.owners.resize(self.owners.len().max(clock + 1), 0);
            self.owners[clock] = token as u32;
        }
    }

    /// Discards the clocks that belong to `token`, which `firing` is about to remove from its place.
    pub(super) fn discard_clocks(&mut self, token: usize, firing: usize, clocks: &mut Clocks<'_>) {
        for (_, clock) in self.bags.tokens[token].clocks.drain(..) {
            clocks.discard(clock as usize);
        }
        let place = self.bags.tokens[token].place;
        for &server in self.next_token_servers.get(place) {
            let server = server as usize;
            if server != firing && self.known_candidate(server, place) == Some(token) {
                clocks.discard_oldest(server);
            }
        }
    }

    /// Draws the clocks that have started or may have changed. The marking must be tangible.
    pub(in crate::engine) fn arm(
        &mut self,
        counts: &mut [u64],
        clocks: &mut Clocks<'_>,
        stream: &mut Stream,
    ) -> Result<()> {
        while let Some(transition) = clocks.next_unarmed().map(|index| self.net.transition(index)) {
            match transition.clock_owner() {
                // Each token's attributes give its clock other parameters.
                Some((place, ClockOwner::EachToken)) if reads_attributes(transition) => {
                    let mut token = None;
                    while let Some(next) = self.bags.next(place, token, false) {
                        self.unarmed.push((transition.index(), next));
                        token = Some(next);
                    }
                }
                _ => {
                    self.show(transition, None, false, counts, stream);
                    clocks.arm(transition, counts, stream)?;
                }
            }
        }
        while let Some((transition, token)) = self.unarmed.pop() {
            let transition = self.net.transition(transition);
            let clock = self.clock_of(transition, token);
            if let Some(clock) = clock.filter(|&clock| clocks.is_running(clock)) {
                self.show(transition, Some(token), false, counts, stream);
                clocks.arm_own(clock, transition, counts, stream)?;
            }
        }
        Ok(())
    }
}

fn reads_attributes(transition: TransitionRef<'_>) -> bool {
    transition.attributes_read(false).next().is_some()
}
