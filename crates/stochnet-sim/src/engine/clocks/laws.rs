//! The distribution of each clock, with no allocation when its parameters change.

use stochnet_core::dist::{FiringDistribution, Instance};
use stochnet_core::{Error, Law, Net, Result, TransitionRef};

pub(super) struct Laws<'n> {
    /// For each group of transitions, its fixed law or the instances of its varying one.
    groups: Vec<Entry<'n>>,
}

enum Entry<'n> {
    None,
    Fixed(&'n dyn FiringDistribution),
    /// One instance for present parameters and one for former, so that neither is rebuilt in turn.
    Varying {
        instances: Box<[Instance; 2]>,
        parameters: usize,
    },
}

/// Which parameters a distribution is wanted for.
#[derive(Clone, Copy)]
pub(super) enum When {
    Present,
    Former,
}

impl<'n> Laws<'n> {
    pub(super) fn new(net: &'n Net) -> Self {
        let entry = |transition: TransitionRef<'n>| match transition.law() {
            None => Entry::None,
            Some(Law::Fixed(law)) => Entry::Fixed(law.as_ref()),
            Some(Law::Varying(template)) => Entry::Varying {
                instances: Box::new([template.instance(), template.instance()]),
                parameters: transition.delay_parameters(net.initial_marking()).len(),
            },
        };
        let firsts = net.transition_groups().iter().map(|group| group.members().next());
        Self {
            groups: firsts
                .map(|first| first.map_or(Entry::None, |t| entry(net.transition(t))))
                .collect(),
        }
    }

    /// The number of varying parameters of a transition's delay.
    #[inline]
    pub(super) fn parameters(&self, transition: TransitionRef<'_>) -> usize {
        self.groups[transition.group()].parameters()
    }

    pub(super) fn most_parameters(&self) -> usize {
        self.groups.iter().map(Entry::parameters).max().unwrap_or(0)
    }

    #[inline]
    pub(super) fn get(
        &mut self,
        transition: TransitionRef<'_>,
        when: When,
        values: &[f64],
        marking: &[u64],
    ) -> Result<&dyn FiringDistribution> {
        match &mut self.groups[transition.group()] {
            Entry::Fixed(law) => Ok(*law),
            Entry::Varying { instances, .. } => instances[when as usize]
                .with(values)
                .map_err(|fault| transition.invalid_delay(&fault, marking)),
            Entry::None => {
                Err(Error::invalid(format!("`{}` has no general delay", transition.name())))
            }
        }
    }
}

impl Entry<'_> {
    #[inline]
    fn parameters(&self) -> usize {
        if let Self::Varying { parameters, .. } = self { *parameters } else { 0 }
    }
}
