//! What state-space exploration needs of a model: a first state, and each state's weighted successors.

use crate::{Net, Result, TimingKind};

/// How time passes in a tangible state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Time {
    /// The weights of its successors are rates.
    #[default]
    Continuous,
    /// They are the probabilities of one step, the step in which nothing changes included.
    Discrete,
}

/// A Markov model whose state is a fixed number of counts, such as a [`Net`] and its marking.
///
/// ```
/// use stochnet_core::Result;
/// use stochnet_core::system::{Successors, TransitionSystem};
///
/// /// A counter that goes round from 0 to 9.
/// struct Dial;
///
/// impl TransitionSystem for Dial {
///     fn initial_state(&self) -> Vec<u64> {
///         vec![0]
///     }
///
///     fn label_count(&self) -> usize {
///         1
///     }
///
///     fn successors(&self, state: &[u64], successors: &mut Successors) -> Result<()> {
///         successors.push(2.5, &[(0, 1)], &[(state[0] + 1) % 10]);
///         Ok(())
///     }
/// }
/// ```
pub trait TransitionSystem: Sync {
    /// The state at time 0. Every state has its length.
    fn initial_state(&self) -> Vec<u64>;

    /// The number of labels, which stand for what can fire. A net's are its transitions.
    fn label_count(&self) -> usize;

    /// Adds every move out of `state`, the same ones in the same order at each call.
    ///
    /// Moves may lead to the same state, or back to `state`. A vanishing state picks one in
    /// proportion to its weight; for a tangible one, [`time`](Self::time) says what weights are.
    fn successors(&self, state: &[u64], successors: &mut Successors) -> Result<()>;

    /// Whether `state` is left in zero time. If so, it must have a successor.
    fn is_vanishing(&self, _state: &[u64]) -> Result<bool> {
        Ok(false)
    }

    /// How time passes.
    fn time(&self) -> Time {
        Time::Continuous
    }

    /// The name of a label.
    fn label_name(&self, label: usize) -> String {
        format!("t{label}")
    }

    /// The name of one of a state's counts.
    fn count_name(&self, index: usize) -> String {
        format!("x{index}")
    }

    /// A state for a message.
    fn describe(&self, state: &[u64]) -> String {
        format!("{state:?}")
    }

    /// The net whose firing rule gives exactly these states and moves, so that a kernel compiled
    /// from it may stand in. A system that alters a net's behaviour has none.
    fn as_net(&self) -> Option<&Net> {
        None
    }
}

/// One move out of a state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Successor<'a> {
    /// Its rate, probability or weight.
    pub weight: f64,
    /// Each label that fires in it, and how many times.
    pub fired: &'a [(usize, u64)],
    /// Where it leads.
    pub state: &'a [u64],
}

/// The moves out of a state. Its storage is reused from one state to the next.
#[derive(Clone, Debug, Default)]
pub struct Successors {
    /// Each move's weight, and its parts of `fired` and `counts`.
    moves: Vec<(f64, std::ops::Range<usize>, std::ops::Range<usize>)>,
    fired: Vec<(usize, u64)>,
    counts: Vec<u64>,
}

impl Successors {
    /// Adds a move to a copy of `state`, and lends out the copy to be changed.
    ///
    /// `fired` has each label that fires, and how many times. A weight of 0 is no move.
    pub fn push(&mut self, weight: f64, fired: &[(usize, u64)], state: &[u64]) -> &mut [u64] {
        let (labels, counts) = (self.fired.len(), self.counts.len());
        self.fired.extend_from_slice(fired);
        self.counts.extend_from_slice(state);
        self.moves.push((weight, labels..self.fired.len(), counts..self.counts.len()));
        &mut self.counts[counts..]
    }

    /// Forgets every move.
    pub fn clear(&mut self) {
        self.moves.clear();
        self.fired.clear();
        self.counts.clear();
    }

    /// The moves, in the order they were added.
    pub fn iter(&self) -> impl Iterator<Item = Successor<'_>> {
        self.moves.iter().filter(|entry| entry.0 != 0.0).map(|(weight, fired, counts)| Successor {
            weight: *weight,
            fired: &self.fired[fired.clone()],
            state: &self.counts[counts.clone()],
        })
    }
}

impl TransitionSystem for Net {
    fn initial_state(&self) -> Vec<u64> {
        self.initial_marking().to_vec()
    }

    fn label_count(&self) -> usize {
        self.transition_count()
    }

    fn successors(&self, marking: &[u64], successors: &mut Successors) -> Result<()> {
        let mut choices = Vec::new();
        self.immediate_choices(marking, &mut choices)?;
        if choices.is_empty() {
            for transition in self.transitions().filter(|t| t.timing() != TimingKind::Immediate) {
                choices.push((transition.index(), transition.rate(marking)?));
            }
        }
        for (index, weight) in choices.into_iter().filter(|choice| choice.1 > 0.0) {
            self.transition(index).fire(successors.push(weight, &[(index, 1)], marking))?;
        }
        Ok(())
    }

    fn is_vanishing(&self, marking: &[u64]) -> Result<bool> {
        let mut choices = Vec::new();
        self.immediate_choices(marking, &mut choices)?;
        Ok(!choices.is_empty())
    }

    fn label_name(&self, label: usize) -> String {
        self.transition(label).name()
    }

    fn count_name(&self, index: usize) -> String {
        self.place_name(index)
    }

    fn describe(&self, marking: &[u64]) -> String {
        Net::describe(self, marking)
    }

    fn as_net(&self) -> Option<&Net> {
        Some(self)
    }
}
