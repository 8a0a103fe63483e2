//! Semi-Markov processes and Markov chains over a user's own states, given by their kernel.

mod jumps;
mod subject;

use std::fmt::Debug;

use stochnet_core::answer::{Passage, Steady, Transient};
use stochnet_core::process::Stream;
use stochnet_core::{Options, Result};

use crate::estimate::Study;
use jumps::{Jump, Kernel};
use subject::KernelSubject;

type Function<'a, S, T> = Box<dyn Fn(&S) -> T + Sync + 'a>;

struct Reward<'a, S> {
    name: String,
    value: Function<'a, S, f64>,
    is_condition: bool,
}

/// A process that jumps from state to state, where the next jump depends on the state alone.
///
/// States are made as they are visited, so there may be infinitely many. The closures must take all
/// their randomness from the [`Stream`] they are given, which is a `rand` generator.
///
/// ```
/// use stochnet_core::Options;
/// use stochnet_sim::SemiMarkov;
///
/// let queue = SemiMarkov::continuous_time(0_u64, |&n| {
///     [(n + 1, 1.0), (n.saturating_sub(1), 2.0)]
/// })
/// .reward("length", |&n| n as f64);
/// let length = &queue.steady(&Options::new().precision(0.02).seed(7))?.measures["length"];
/// assert!((length.mean - 1.0).abs() < 0.04);
/// # Ok::<(), stochnet_core::Error>(())
/// ```
pub struct SemiMarkov<'a, S> {
    initial: S,
    kernel: Box<Kernel<'a, S>>,
    rewards: Vec<Reward<'a, S>>,
    distribution: Option<Function<'a, S, i64>>,
    /// Whether it is a Markov chain, none of whose states is left in zero time.
    is_chain: bool,
}

impl<'a, S: Clone + Debug + Sync> SemiMarkov<'a, S> {
    fn new(initial: S, kernel: impl Fn(&S, &mut Stream) -> Result<Jump<S>> + Sync + 'a) -> Self {
        Self {
            initial,
            kernel: Box::new(kernel),
            rewards: Vec::new(),
            distribution: None,
            is_chain: false,
        }
    }

    /// Draws the next state, or `None` in an absorbing one, and then the holding time given both.
    pub fn state_then_time(
        initial: S,
        next: impl Fn(&S, &mut Stream) -> Option<S> + Sync + 'a,
        holding_time: impl Fn(&S, &S, &mut Stream) -> f64 + Sync + 'a,
    ) -> Self {
        Self::new(initial, move |from, stream| {
            Ok(next(from, stream).map(|to| (holding_time(from, &to, stream), to)))
        })
    }

    /// Draws the waiting time, infinite in an absorbing state, and then the next state given it.
    pub fn time_then_state(
        initial: S,
        waiting_time: impl Fn(&S, &mut Stream) -> f64 + Sync + 'a,
        next: impl Fn(&S, f64, &mut Stream) -> S + Sync + 'a,
    ) -> Self {
        Self::new(initial, move |from, stream| {
            let wait = jumps::checked("the waiting time", waiting_time(from, stream), from, true)?;
            Ok(wait.is_finite().then(|| (wait, next(from, wait, stream))))
        })
    }

    /// A Markov chain, from each state's successors and their rates.
    pub fn continuous_time<I: IntoIterator<Item = (S, f64)>>(
        initial: S,
        rates: impl Fn(&S) -> I + Sync + 'a,
    ) -> Self
    where
        S: PartialEq,
    {
        let kernel =
            move |from: &S, stream: &mut Stream| jumps::by_rates(from, rates(from), stream);
        Self { is_chain: true, ..Self::new(initial, kernel) }
    }

    /// A Markov chain whose times count steps, from each state's successors and their
    /// probabilities. These add up to 1, or there are none and the state is absorbing.
    pub fn discrete_time<I: IntoIterator<Item = (S, f64)>>(
        initial: S,
        probabilities: impl Fn(&S) -> I + Sync + 'a,
    ) -> Self
    where
        S: PartialEq,
    {
        let kernel =
            move |from: &S, stream: &mut Stream| jumps::by_steps(from, probabilities(from), stream);
        Self { is_chain: true, ..Self::new(initial, kernel) }
    }

    /// Adds a measure: the expected value of a function of the state.
    pub fn reward(mut self, name: &str, value: impl Fn(&S) -> f64 + Sync + 'a) -> Self {
        self.rewards.push(Reward {
            name: name.into(),
            value: Box::new(value),
            is_condition: false,
        });
        self
    }

    /// Adds a measure: the probability of a condition, with an interval that holds for rare ones.
    pub fn condition(mut self, name: &str, holds: impl Fn(&S) -> bool + Sync + 'a) -> Self {
        let value = Box::new(move |state: &S| f64::from(holds(state)));
        self.rewards.push(Reward { name: name.into(), value, is_condition: true });
        self
    }

    /// Asks for the whole distribution of a function of the state.
    pub fn distribution(mut self, value: impl Fn(&S) -> i64 + Sync + 'a) -> Self {
        self.distribution = Some(Box::new(value));
        self
    }

    /// The measures at `times`, or their integrals up to them.
    pub fn transient(&self, times: &[f64], options: &Options) -> Result<Transient> {
        Study::new(&KernelSubject::new(self, &|_| false, options)?, options)?.transient(times)
    }

    /// The long-run time averages of the measures, and the throughput of `jump`.
    pub fn steady(&self, options: &Options) -> Result<Steady> {
        Study::new(&KernelSubject::new(self, &|_| false, options)?, options)?.steady()
    }

    /// Whether and when `target` first holds, in a state that is not left in zero time.
    pub fn passage(
        &self,
        target: impl Fn(&S) -> bool + Sync,
        times: &[f64],
        options: &Options,
    ) -> Result<Passage> {
        Study::new(&KernelSubject::new(self, &target, options)?, options)?.passage(times)
    }
}
