//! What a simulator is to the ensembles and estimators: a state that advances from event to event.

use std::convert::Infallible;

use rand::{RngExt, SeedableRng, TryRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Result;

/// Times within this relative distance of each other are the same instant.
pub const TIE: f64 = 1e-13;

/// The latest time that is the same instant as `time`, so that 0.1 and then 0.2 meet 0.3.
#[inline]
pub fn end_of_instant(time: f64) -> f64 {
    (time * (1.0 + TIE)).min(f64::MAX)
}

/// A stochastic process whose runs are drawn one event at a time.
pub trait Process {
    /// What can be observed between events. For a net it is the marking.
    type State: ?Sized;

    /// Begins a new run at time 0. The run depends on `stream` alone.
    fn start(&mut self, stream: Stream) -> Result<()>;

    /// The current state.
    fn state(&self) -> &Self::State;

    /// The time of the next event, or infinity if there is none.
    ///
    /// It may be called any number of times before [`Self::advance`], and changes nothing in the run.
    fn next_time(&self) -> f64;

    /// Carries out the next event, which must exist, and tells `fired` what happened and how many
    /// times: for a net, the index of each transition that fired.
    fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()>;

    /// What the last event gave to measures taken at firings: each one's position among the
    /// measures, and its value.
    fn marks(&self) -> &[(usize, f64)] {
        &[]
    }

    /// Whether the state is left in zero time, and so is never the state at any time.
    fn is_vanishing(&self) -> bool {
        false
    }

    /// Whether nothing is enabled. Delays that never end leave a state alive with no next event.
    fn is_dead(&self) -> bool {
        self.next_time() == f64::INFINITY
    }

    /// How a message names something that [`Self::advance`] reported.
    fn event_name(&self, event: usize) -> String {
        format!("event {event}")
    }
}

/// The random numbers of one run (xoshiro256++).
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream of run number `run` under `seed`.
    pub fn new(seed: u64, run: u64) -> Self {
        let mut bytes = [0; 32];
        for (chunk, word) in bytes.chunks_exact_mut(8).zip(Self::initial_state(seed, run)) {
            chunk.copy_from_slice(&word.to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(bytes))
    }

    /// One of `choices`, in proportion to its weight, which must be positive.
    pub fn choose<T: Copy>(&mut self, choices: &[(T, f64)]) -> Option<T> {
        let mut target =
            self.random::<f64>() * choices.iter().map(|&(_, weight)| weight).sum::<f64>();
        let passed = |&&(_, weight): &&(T, f64)| {
            target -= weight;
            target < 0.0
        };
        choices.iter().find(passed).or(choices.last()).map(|&(item, _)| item)
    }

    /// The generator's state before its first draw, for kernels that advance many streams at once.
    ///
    /// Each run takes the next four outputs of a SplitMix64 sequence, so no two runs share a state.
    #[doc(hidden)]
    pub fn initial_state(seed: u64, run: u64) -> [u64; 4] {
        const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |z: u64| {
            let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            z ^ (z >> 31)
        };
        let first = mix(seed).wrapping_add(run.wrapping_mul(4).wrapping_mul(GAMMA));
        [1, 2, 3, 4].map(|i: u64| mix(first.wrapping_add(i.wrapping_mul(GAMMA))))
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}
