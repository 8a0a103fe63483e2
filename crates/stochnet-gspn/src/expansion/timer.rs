//! One transition with a general delay, and the rules of its clocks in terms of phases.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use stochnet_core::dist::PhaseType;
use stochnet_core::{Error, ErrorKind, Law, Memory, Method, Net, Result, TransitionRef};

use super::bank::{Bank, Slots, UNARMED};

/// More clocks than this for one transition would make too many states in any case.
const MOST_CLOCKS: u64 = 1 << 16;

/// A phase-type distribution, with phases counted from 1.
pub(super) struct Phases {
    pub(super) initial: Vec<(usize, f64)>,
    /// For each phase, the rate to each other phase, and to `None` for the end.
    pub(super) moves: Vec<Vec<(Option<usize>, f64)>>,
}

impl Phases {
    fn new(law: &PhaseType) -> Self {
        let positive = |values: &[f64]| {
            (1..).zip(values.to_vec()).filter(|&(_, x)| x > 0.0).collect::<Vec<_>>()
        };
        let moves = law.generator.iter().zip(law.exit_rates()).map(|(row, exit)| {
            positive(row)
                .into_iter()
                .map(|(to, rate)| (Some(to), rate))
                .chain([(None, exit)])
                .collect()
        });
        Self { initial: positive(&law.initial), moves: moves.collect() }
    }
}

/// How the exact methods treat a delay.
#[derive(Clone)]
pub(super) enum Treatment {
    Phases(Arc<Phases>),
    /// Of phase type, with parameters that depend on the marking, and this many phases.
    VaryingPhases(usize),
    /// By the regenerative method, for which a clock has the one phase "running".
    General,
}

impl Treatment {
    pub(super) fn of(transition: TransitionRef<'_>, net: &Net) -> Self {
        let law = transition
            .delay_in(net.initial_marking())
            .ok()
            .filter(|_| transition.memory() != Memory::Identical);
        match (law.and_then(|law| law.phase_type()), transition.law()) {
            (Some(law), Some(Law::Fixed(_))) => Self::Phases(Arc::new(Phases::new(&law))),
            (Some(law), _) => Self::VaryingPhases(law.initial.len()),
            (None, _) => Self::General,
        }
    }

    pub(super) fn phase_count(&self) -> usize {
        match self {
            Self::Phases(phases) => phases.moves.len(),
            Self::VaryingPhases(count) => *count,
            Self::General => 1,
        }
    }
}

pub(super) struct Timer<'n> {
    pub(super) net: &'n Net,
    pub(super) transition: TransitionRef<'n>,
    pub(super) treatment: Treatment,
    pub(super) slots: Slots,
    /// Set when some of its clocks stop and others go on, which counts of phases cannot express.
    pub(super) needs_order: AtomicBool,
}

impl Timer<'_> {
    pub(super) fn is_general(&self) -> bool {
        matches!(self.treatment, Treatment::General)
    }

    /// Its phases in a tangible state that enables it, or `None` if it is general.
    pub(super) fn phases(&self, state: &[u64]) -> Result<Option<Arc<Phases>>> {
        match &self.treatment {
            Treatment::Phases(phases) => Ok(Some(phases.clone())),
            Treatment::General => Ok(None),
            &Treatment::VaryingPhases(most) => {
                match self.transition.delay_in(state)?.phase_type() {
                    Some(law) if law.initial.len() <= most => Ok(Some(Arc::new(Phases::new(&law)))),
                    _ => Err(self.obstacle("needs more phases than at the start", state)),
                }
            }
        }
    }

    /// A digest of its parameters in `state`, which is 0 if it has none that vary.
    pub(super) fn parameters(&self, state: &[u64]) -> u64 {
        let (values, mut hasher) = (self.transition.delay_parameters(state), DefaultHasher::new());
        if values.len() == 0 {
            return 0;
        }
        values.for_each(|value| value.to_bits().hash(&mut hasher));
        (hasher.finish() >> 12) + 1
    }

    /// Starts and stops clocks to suit the marking in `state`, after a firing or at the start.
    pub(super) fn adjust(&self, state: &mut [u64]) -> Result<()> {
        let (mut bank, busy) = (self.slots.read(state), self.transition.busy_servers(state)?);
        let memory = self.transition.memory();
        if memory == Memory::Resample {
            bank.running.clear();
        }
        if busy > MOST_CLOCKS {
            return Err(self.obstacle(&format!("has {busy} clocks at once"), state));
        }
        let busy = busy as usize;
        if bank.running.get(busy).is_some_and(|&phase| phase != UNARMED) {
            if self.is_general() && matches!(memory, Memory::Age | Memory::Identical) {
                return Err(
                    self.obstacle(&format!("is interrupted and has `{memory}` memory"), state)
                );
            }
            if busy > 0 && !self.slots.ordered {
                self.needs_order.store(true, Ordering::Relaxed);
                return Err(self.obstacle("loses its youngest clocks", state));
            }
        }
        let stopping = bank.running.drain(busy.min(bank.running.len())..).rev();
        bank.stopped.extend(stopping.filter(|&phase| memory == Memory::Age && phase != UNARMED));
        let first = match &self.treatment {
            Treatment::Phases(phases) if phases.initial.len() == 1 => phases.initial[0].0,
            _ => UNARMED,
        };
        bank.running.resize_with(busy, || bank.stopped.pop().unwrap_or(first));
        self.write(&bank, state)
    }

    pub(super) fn write(&self, bank: &Bank, state: &mut [u64]) -> Result<()> {
        let written = self.slots.write(bank, state);
        written.ok_or_else(|| {
            self.obstacle(
                &format!("has {} clocks at once, whose order matters", bank.running.len()),
                state,
            )
        })
    }

    #[cold]
    pub(super) fn obstacle(&self, fault: &str, state: &[u64]) -> Error {
        obstacle(format!("`{}` {fault}", self.transition.name()), self.net, state)
    }
}

#[cold]
pub(super) fn obstacle(fault: String, net: &Net, state: &[u64]) -> Error {
    let obstacles = vec![format!("in the marking {}, {fault}", net.describe(state))];
    Error::from(ErrorKind::NotApplicable { method: Method::Exact, obstacles })
        .with_help("try --method simulate")
}
