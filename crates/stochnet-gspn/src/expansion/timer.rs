//! One transition with a general delay, and the rules of its clocks in terms of phases.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use stochnet_core::dist::PhaseType;
use stochnet_core::{Error, ErrorKind, Law, Memory, Method, Net, Result, TransitionRef};

use super::bank::{Bank, Layout, Slots, TokenClock, UNARMED};
use super::needs::{Needs, SharedNeeds};

/// More clocks than this for one transition would make too many states in any case.
const MOST_CLOCKS: u64 = 1 << 16;
/// The most counts of a state that hold one transition's clocks for the tokens of a place.
const MOST_TOKEN_CELLS: usize = 64;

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
    /// Of phase type, with parameters that depend on the marking, and at most this many phases.
    VaryingPhases(usize),
    /// By the regenerative method, for which a clock has the one phase "running".
    General,
}

impl Treatment {
    /// A varying delay is judged by the initial marking, where it may well be undefined, and by
    /// what exploration has found since.
    pub(super) fn of(transition: TransitionRef<'_>, net: &Net, needs: &Needs) -> Self {
        if transition.memory() == Memory::Identical || needs.general.contains(&transition.group()) {
            return Self::General;
        }
        if let Some(Law::Fixed(law)) = transition.law() {
            let phases = law.phase_type().map(|law| Arc::new(Phases::new(&law)));
            return phases.map_or(Self::General, Self::Phases);
        }
        let initial =
            transition.delay_in(net.initial_marking()).ok().and_then(|law| law.phase_type());
        let found = needs.phases.get(&transition.group()).copied().unwrap_or(1);
        Self::VaryingPhases(initial.map_or(found, |law| law.initial.len().max(found)))
    }

    pub(super) fn phase_count(&self) -> usize {
        match self {
            Self::Phases(phases) => phases.moves.len(),
            Self::VaryingPhases(count) => *count,
            Self::General => 1,
        }
    }
}

#[derive(Clone)]
pub(super) struct Timer<'n> {
    pub(super) net: &'n Net,
    pub(super) transition: TransitionRef<'n>,
    pub(super) treatment: Treatment,
    pub(super) slots: Slots,
    pub(super) needs: SharedNeeds,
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
                let group = self.transition.group();
                match self.transition.delay_in(state)?.phase_type() {
                    Some(law) if law.initial.len() <= most => {
                        return Ok(Some(Arc::new(Phases::new(&law))));
                    }
                    Some(law) => self.needs.add(|needs| {
                        let known = needs.phases.entry(group).or_default();
                        *known = law.initial.len().max(*known);
                    }),
                    None => self.needs.add(|needs| _ = needs.general.insert(group)),
                }
                Err(self.obstacle("needs more phases than it was given", state))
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

    /// Whether each of its clocks belongs to a token, so that a `TokenPlace` starts and stops them.
    pub(super) fn is_by_token(&self) -> bool {
        matches!(self.slots.layout, Layout::ByToken { .. })
    }

    pub(super) fn busy_servers(&self, state: &[u64]) -> Result<usize> {
        match self.transition.busy_servers(state)? {
            busy @ ..=MOST_CLOCKS => Ok(busy as usize),
            busy => Err(self.obstacle(&format!("has {busy} clocks at once"), state)),
        }
    }

    /// The phase of a new clock.
    pub(super) fn first_phase(&self) -> usize {
        match &self.treatment {
            Treatment::Phases(phases) if phases.initial.len() == 1 => phases.initial[0].0,
            _ => UNARMED,
        }
    }

    /// Fails if a clock that stops would have to remember more than a phase.
    pub(super) fn check_interruption(&self, state: &[u64]) -> Result<()> {
        match self.transition.memory() {
            memory @ (Memory::Age | Memory::Identical) if self.is_general() => {
                Err(self.obstacle(&format!("is interrupted and has `{memory}` memory"), state))
            }
            _ => Ok(()),
        }
    }

    /// Starts and stops clocks to suit the marking in `state`, after a firing or at the start.
    pub(super) fn adjust(&self, state: &mut [u64]) -> Result<()> {
        let (mut bank, busy) = (self.slots.read(state), self.busy_servers(state)?);
        let memory = self.transition.memory();
        if memory == Memory::Resample {
            bank.running.clear();
        }
        if bank.running.get(busy).is_some_and(|&phase| phase != UNARMED) {
            self.check_interruption(state)?;
            if busy > 0 && self.slots.layout == Layout::Counts {
                self.needs.add(|needs| _ = needs.ordered_clocks.insert(self.transition.index()));
                return Err(self.obstacle("loses its youngest clocks", state));
            }
        }
        let stopping = bank.running.drain(busy.min(bank.running.len())..).rev();
        bank.stopped.extend(stopping.filter(|&phase| memory == Memory::Age && phase != UNARMED));
        bank.running.resize_with(busy, || bank.stopped.pop().unwrap_or(self.first_phase()));
        self.write(&bank, state)
    }

    pub(super) fn write(&self, bank: &Bank, state: &mut [u64]) -> Result<()> {
        self.slots.write(bank, state).ok_or_else(|| self.too_many_clocks(state))
    }

    pub(super) fn write_token_clocks(
        &self,
        clocks: impl Iterator<Item = TokenClock>,
        state: &mut [u64],
    ) -> Result<()> {
        self.slots.write_token_clocks(clocks, state).ok_or_else(|| self.too_many_clocks(state))
    }

    /// The error for clocks that do not fit in a state. Those of tokens get more room next time.
    #[cold]
    fn too_many_clocks(&self, state: &[u64]) -> Error {
        if let Layout::ByToken { cells: cells @ ..MOST_TOKEN_CELLS } = self.slots.layout {
            self.needs.add(|needs| needs.token_cells = needs.token_cells.max(2 * cells));
        }
        self.obstacle("has too many clocks at once to tell them apart", state)
    }

    #[cold]
    pub(super) fn obstacle(&self, fault: &str, state: &[u64]) -> Error {
        obstacle(format!("`{}` {fault}", self.transition.name()), self.net, state)
    }
}

#[cold]
pub(super) fn obstacle(fault: String, net: &Net, state: &[u64]) -> Error {
    // This ends up in a note, which has no room for a long marking.
    let marked = state[..net.place_count()].iter().filter(|&&tokens| tokens > 0).count();
    let obstacles = match marked {
        ..=3 => vec![format!("in the marking {}, {fault}", net.describe(state))],
        _ => vec![fault],
    };
    Error::from(ErrorKind::NotApplicable { method: Method::Exact, obstacles })
        .with_help("try --method simulate")
}
