//! A discrete-time net, as exploration and simulation see it.

use stochnet_core::system::{Successors, Time, TransitionSystem};
use stochnet_core::{Error, ErrorKind, Net, Result, TimingKind};

use crate::conflicts::Conflicts;
use crate::{Step, Steps};

/// The most counts in all the markings that one step can lead to.
const MOST_COUNTS: usize = 1 << 27;

/// A net whose timed transitions all have a probability. As a [`TransitionSystem`] it is the net's
/// discrete-time Markov chain, with immediate transitions between the steps.
#[derive(Clone, Debug)]
pub struct Molloy<'n> {
    pub(crate) net: &'n Net,
    /// The timed transitions, each with the place whose tokens choose for themselves.
    stepping: Vec<(usize, Option<usize>)>,
}

impl<'n> Molloy<'n> {
    /// Fails if `net` runs in continuous time.
    pub fn new(net: &'n Net) -> Result<Self> {
        let timed = net.transitions().filter(|t| t.timing() != TimingKind::Immediate);
        if let Some(continuous) = timed.clone().find(|t| t.timing() != TimingKind::Probability) {
            return Err(Error::invalid(format!(
                "`{}` has no probability, so the net is not in discrete time",
                continuous.name()
            )));
        }
        Ok(Self { net, stepping: timed.map(|t| (t.index(), t.pool())).collect() })
    }

    /// The law of the step from a tangible marking.
    ///
    /// # Errors
    /// On an invalid probability, and for a conflict group too tangled to treat exactly.
    pub fn step(&self, marking: &[u64]) -> Result<Step<'n>> {
        // The marking may have been made by hand.
        let mut marking = marking.to_vec();
        self.net.update_totals(&mut marking);
        self.step_for(&marking, false)
    }

    pub(crate) fn step_for(&self, marking: &[u64], drawing: bool) -> Result<Step<'n>> {
        Step::new(self.net, Conflicts::find(self.net, &self.stepping, marking, drawing)?, marking)
    }

    /// A simulator of the net.
    pub fn process(&self) -> Steps<'_> {
        Steps::new(self)
    }
}

impl TransitionSystem for Molloy<'_> {
    fn initial_state(&self) -> Vec<u64> {
        self.net.initial_state()
    }

    fn label_count(&self) -> usize {
        self.net.label_count()
    }

    fn successors(&self, marking: &[u64], successors: &mut Successors) -> Result<()> {
        if self.is_vanishing(marking)? {
            return self.net.successors(marking, successors);
        }
        let step = self.step_for(marking, false)?;
        if step.is_dead() {
            return Ok(());
        }
        let sets = step.sets()?;
        if sets.len().saturating_mul(marking.len()) > MOST_COUNTS {
            let message = "the markings after one step take over 1 GB, too much to explore";
            return Err(Error::from(ErrorKind::Limit(message.to_owned()))
                .with_help("try --method simulate, which does not list them"));
        }
        sets.into_iter().try_for_each(|(firings, p)| {
            step.apply(&firings, successors.push(p, &firings, marking))
        })
    }

    fn is_vanishing(&self, marking: &[u64]) -> Result<bool> {
        self.net.is_vanishing(marking)
    }

    fn time(&self) -> Time {
        Time::Discrete
    }

    fn label_name(&self, label: usize) -> String {
        self.net.label_name(label)
    }

    fn count_name(&self, index: usize) -> String {
        self.net.count_name(index)
    }

    fn describe(&self, marking: &[u64]) -> String {
        self.net.describe(marking)
    }
}
