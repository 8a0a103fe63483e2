//! The moves of any transition system, from packed marking to packed marking.

use stochnet_core::system::{Successor, Successors, TransitionSystem};
use stochnet_core::{Error, ErrorKind, Result};

use crate::kernel::Kernel;
use crate::layout::Layout;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Tangible,
    Vanishing,
}

/// Why the moves of a marking could not be listed.
#[derive(Debug)]
pub(crate) enum Stop {
    /// This successor does not fit the layout.
    Outgrown(Vec<u64>),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// For use after exploration, when the layout holds every successor.
impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Outgrown(_) => inconsistent(),
            Stop::Failed(error) => error,
        }
    }
}

pub(crate) fn inconsistent() -> Error {
    Error::invalid("a state's successors changed from one call to the next")
        .with_help("make rates, guards and successors depend on the state alone")
}

/// The working space of one thread.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) marking: Vec<u64>,
    pub(crate) next: Vec<u64>,
    pub(crate) target: Vec<u64>,
    successors: Successors,
}

/// Says which tangible states are to have no moves: targets, and those beyond a truncation.
pub(crate) type Halt<'s> = &'s (dyn Fn(&[u64]) -> Result<bool> + Sync);

pub(crate) struct Moves<'s> {
    pub(crate) system: &'s dyn TransitionSystem,
    pub(crate) layout: Layout,
    pub(crate) halt: Option<Halt<'s>>,
    kernel: Option<Kernel<'s>>,
}

impl<'s> Moves<'s> {
    pub(crate) fn new(
        system: &'s dyn TransitionSystem,
        halt: Option<Halt<'s>>,
        layout: Layout,
    ) -> Self {
        Self { system, halt, kernel: system.as_net().map(|net| Kernel::new(net, &layout)), layout }
    }

    #[inline]
    pub(crate) fn kind(&self, packed: &[u64], scratch: &mut Scratch) -> Result<Kind> {
        let vanishing = match &self.kernel {
            Some(kernel) if !kernel.has_immediates() => false,
            Some(kernel) => kernel.is_vanishing(self.load(packed, scratch))?,
            None => self.system.is_vanishing(self.load(packed, scratch))?,
        };
        Ok(if vanishing { Kind::Vanishing } else { Kind::Tangible })
    }

    /// Visits each move out of `packed` with its positive weight, its labels and its target.
    #[inline]
    pub(crate) fn for_each(
        &self,
        kind: Kind,
        packed: &[u64],
        scratch: &mut Scratch,
        mut visit: impl FnMut(f64, &[(usize, u64)], &[u64]),
    ) -> Result<(), Stop> {
        let marking = self.load(packed, scratch);
        if let Some(halt) = self.halt
            && kind == Kind::Tangible
            && halt(marking)?
        {
            return Ok(());
        }
        if let Some(kernel) = &self.kernel {
            return kernel.for_each(&self.layout, kind, packed, scratch, visit);
        }
        let Scratch { marking, target, successors, .. } = scratch;
        successors.clear();
        self.system.successors(marking, successors)?;
        if kind == Kind::Vanishing && successors.iter().next().is_none() {
            let state = self.system.describe(marking);
            let error = Error::invalid(format!("the vanishing state {state} has no successor"));
            return Err(error.with_help("give it one, or make it tangible").into());
        }
        for successor in successors.iter() {
            self.check(marking, successor)?;
            if !self.layout.pack(successor.state, target) {
                return Err(Stop::Outgrown(successor.state.to_vec()));
            }
            visit(successor.weight, successor.fired, target);
        }
        Ok(())
    }

    pub(crate) fn describe(&self, packed: &[u64]) -> String {
        self.system.describe(&self.layout.unpacked(packed))
    }

    #[inline]
    fn load<'a>(&self, packed: &[u64], scratch: &'a mut Scratch) -> &'a [u64] {
        if scratch.target.len() != self.layout.words {
            scratch.target.resize(self.layout.words, 0);
            scratch.marking.resize(self.layout.fields.len(), 0);
            scratch.next.resize(self.layout.fields.len(), 0);
        }
        self.layout.unpack(packed, &mut scratch.marking);
        &scratch.marking
    }

    fn check(&self, state: &[u64], successor: Successor<'_>) -> Result<()> {
        let labels = self.system.label_count();
        let fault = if !(0.0..=f64::MAX).contains(&successor.weight) {
            return Err(Error::from(ErrorKind::BadValue {
                subject: "the weight of a successor".to_owned(),
                value: successor.weight,
                expected: "finite and not negative",
                marking: Some(self.system.describe(state)),
            }));
        } else if successor.state.len() != state.len() {
            format!("{} counts, but must have {}", successor.state.len(), state.len())
        } else if let Some((label, _)) = successor.fired.iter().find(|entry| entry.0 >= labels) {
            format!("the label {label}, but `label_count` is {labels}")
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!("a successor of {} has {fault}", self.system.describe(state))))
    }
}
