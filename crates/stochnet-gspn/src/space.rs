//! The reachable markings of a system and the Markov chain on the tangible ones.

use std::fmt;

use stochnet_core::answer::States;
use stochnet_core::structure::markov_obstacle;
use stochnet_core::system::{Time, TransitionSystem};
use stochnet_core::{Error, ErrorKind, Method, Net, Options, Result};
use stochnet_ctmc::Chain;

use crate::attempt;
use crate::forecast::{Scope, refuse_large_net};
use crate::markings::Markings;
use crate::memory::Memory;
use crate::vanishing::Graph;
use crate::witness::dead_markings;

/// The reachable tangible markings, numbered from 0 in breadth-first order, and their chain.
pub struct StateSpace<'s> {
    pub(crate) markings: Markings<'s>,
    pub(crate) graph: Graph,
    pub(crate) chain: Chain,
    pub(crate) initial: Vec<(usize, f64)>,
    pub(crate) starts_vanishing: bool,
    /// The markings with no move at all, not even a self-loop, in order. Halted ones are among them.
    pub(crate) dead: Vec<u32>,
    /// Whether some rate through vanishing markings is too small to have kept its digits.
    pub(crate) underflow: bool,
    /// Whether these are the states of the last exploration under the same memo.
    pub(crate) reused: bool,
}

impl<'s> StateSpace<'s> {
    /// Explores a [`Net`](stochnet_core::Net) or any other system, on the current rayon pool.
    ///
    /// # Errors
    /// On a timeless trap, a bad rate or weight, an interruption, or more markings than
    /// `options.max_states` or memory allows. Vanishing markings count towards the limit. Without
    /// `options.max_states`, a forecast that they will not fit ends the search early. A net
    /// with general delays has no chain, and is refused.
    pub fn explore(system: &'s dyn TransitionSystem, options: &Options) -> Result<Self> {
        system.as_net().map_or(Ok(()), |net| net.require_plain_tokens(Method::Exact))?;
        if let Some(obstacle) = system.as_net().and_then(markov_obstacle) {
            let kind =
                ErrorKind::NotApplicable { method: Method::Exact, obstacles: vec![obstacle] };
            return Err(Error::from(kind).with_help(
                "try `steady --method simulate`; `states` without a matrix still counts the markings",
            ));
        }
        Self::explore_whole(system, system.as_net(), options)
    }

    /// Explores `system`, which includes the token game of `net`, whatever its delays.
    pub(crate) fn explore_whole(
        system: &'s dyn TransitionSystem,
        net: Option<&Net>,
        options: &Options,
    ) -> Result<Self> {
        let options = &attempt::begin(options)?;
        net.map_or(Ok(()), |net| refuse_large_net(net, None, options))?;
        crate::explore::explore(system, None, &Scope::whole(net), options, Memory::default())
    }

    /// The number of tangible markings, which is at least 1.
    #[allow(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.markings.tangible.len()
    }

    /// The tangible marking with this number.
    ///
    /// # Panics
    /// If there is none.
    pub fn marking(&self, index: usize) -> Vec<u64> {
        self.markings.moves.layout.unpacked(self.markings.tangible.get(index))
    }

    /// The rates between different tangible markings. In discrete time they are the
    /// probabilities of one step, so the generator is P − I and has the same long run.
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// How time passes in the chain.
    pub fn time(&self) -> Time {
        self.markings.moves.system.time()
    }

    /// The tangible markings at time 0 with their probabilities, in order. There may be several if
    /// the initial marking is vanishing.
    pub fn initial(&self) -> &[(usize, f64)] {
        &self.initial
    }

    /// For each state, whether it is one of `states`.
    pub(crate) fn flags(&self, states: &[u32]) -> Vec<bool> {
        let mut flags = vec![false; self.len()];
        states.iter().for_each(|&state| flags[state as usize] = true);
        flags
    }

    /// The counts, and the first few dead markings with a firing sequence that reaches each.
    pub fn summary(&self, options: &Options) -> Result<States> {
        let mut states = States::default();
        states.tangible = self.len();
        states.vanishing = self.markings.vanishing.len();
        states.edges = self.chain.edges();
        states.dead = self.dead.len();
        states.dead_markings = dead_markings(self, &options.monitor)?;
        Ok(states)
    }
}

impl fmt::Debug for StateSpace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StateSpace")
            .field("tangible", &self.len())
            .field("vanishing", &self.markings.vanishing.len())
            .field("edges", &self.chain.edges())
            .finish_non_exhaustive()
    }
}
