//! Breadth-first exploration, with each batch's vanishing markings eliminated before the next.

mod limits;

use std::collections::BTreeSet;

use stochnet_core::system::{Time, TransitionSystem};
use stochnet_core::{Error, ErrorKind, Options, Result, list_names};
use stochnet_ctmc::ChainBuilder;

use crate::forecast::Scope;
use crate::markings::{Markings, Piece};
use crate::memory::Memory;
use crate::moves::{Halt, Kind, Scratch};
use crate::rows::{Edge, Rows, VANISHING};
use crate::solve::chain_error;
use crate::trail::{Skeleton, Tracing, Trail};
use crate::vanishing::{Fault, Graph, RAREST};
use crate::{StateSpace, attempt};

/// The edges between two checks of memory and the monitor.
const POLL: usize = 1 << 14;

struct Explorer<'s, 'o> {
    markings: Markings<'s>,
    graph: Graph,
    builder: ChainBuilder,
    pieces: Vec<Piece>,
    /// The edges of the vanishing markings that are not in `graph` yet.
    pending: Rows,
    /// Rows that join the chain while the next batch is expanded.
    ready: Rows,
    /// The edges handled since the last poll.
    work: usize,
    /// The rows that have joined the chain.
    built: usize,
    /// The forecasts that have been made.
    forecasts: usize,
    /// What a move costs a brief attempt, in visits to an edge.
    move_cost: usize,
    scope: &'o Scope<'o>,
    options: &'o Options,
    memory: Memory,
}

/// Follows the graph in the options' memo if the system still has it, and otherwise searches.
///
/// `scope` says in terms of the net what `halt` does.
pub(crate) fn explore<'s>(
    system: &'s dyn TransitionSystem,
    halt: Option<Halt<'s>>,
    scope: &Scope<'_>,
    options: &Options,
    memory: Memory,
) -> Result<StateSpace<'s>> {
    attempt::require_exact(options)?;
    system.as_net().map_or(Ok(()), stochnet_core::structure::require_continuous_time)?;
    if let Some(skeleton) =
        options.memo.take::<Skeleton>().filter(|s| s.initial == system.initial_state())
    {
        match weigh(Markings::following(system, halt, skeleton), scope, options, memory.clone()) {
            Ok(space) => return Ok(StateSpace { reused: true, ..space }),
            Err(error) if *error.kind() == ErrorKind::Interrupted => return Err(error),
            Err(_) => {}
        }
    }
    let tracing =
        if options.memo.is_active() { Tracing::Recording(Trail::default()) } else { Tracing::Off };
    weigh(Markings::new(system, halt, tracing)?, scope, options, memory)
}

fn weigh<'s>(
    (markings, start): (Markings<'s>, u32),
    scope: &Scope<'_>,
    options: &Options,
    memory: Memory,
) -> Result<StateSpace<'s>> {
    let builder = match markings.moves.system.time() {
        Time::Continuous => ChainBuilder::new(),
        Time::Discrete => ChainBuilder::discrete(),
    };
    // A net's moves come from a compiled kernel, and any other system's from its own code.
    let listing = if markings.moves.system.as_net().is_some() { 80 } else { 600 };
    let move_cost = listing + 4 * markings.moves.layout.fields.len();
    let mut explorer = Explorer {
        markings,
        graph: Graph::default(),
        builder,
        pieces: Vec::new(),
        pending: Rows::default(),
        ready: Rows::default(),
        work: 0,
        built: 0,
        forecasts: 0,
        move_cost,
        scope,
        options,
        memory,
    };
    explorer.poll(0)?;
    explorer.eliminate()?;
    let mut ends = Vec::new();
    explorer.graph.spread(&[(start, 1.0)], &mut ends);
    ends.sort_by_key(|edge| edge.0);
    let merge = |same: &[Edge]| (same[0].0 as usize, same.iter().map(|edge| edge.1).sum());
    let initial = ends.chunk_by(|a, b| a.0 == b.0).map(merge).collect();

    let (mut rows, mut done, mut dead, mut underflow) = (Rows::default(), 0, Vec::new(), false);
    while done < explorer.markings.tangible.len() {
        explorer.expand(done, &mut rows)?;
        explorer.count(rows.len())?;
        explorer.eliminate()?;
        let empty = (0..rows.len()).filter(|&index| rows.row(index).is_empty());
        dead.extend(empty.map(|index| (done + index) as u32));
        done += rows.len();
        if explorer.graph.len() == 0 {
            explorer.count(rows.edges.len())?;
            std::mem::swap(&mut rows, &mut explorer.ready);
            continue;
        }
        for index in 0..rows.len() {
            explorer.graph.spread(rows.row(index), &mut ends);
            underflow |= ends.iter().any(|edge| edge.1 < RAREST);
            explorer.builder.push_row(&ends);
            explorer.built += 1;
            explorer.count(ends.len())?;
        }
    }
    build(&mut explorer.builder, &mut explorer.ready);
    let Explorer { mut markings, graph, builder, .. } = explorer;
    markings.tangible.seal();
    if let Some(skeleton) = markings.skeleton(start) {
        options.memo.keep(|| skeleton);
    }
    let chain = builder.finish().map_err(|error| chain_error(error, &markings))?;
    let starts_vanishing = start == VANISHING;
    Ok(StateSpace {
        markings,
        graph,
        chain,
        initial,
        starts_vanishing,
        dead,
        underflow,
        reused: false,
    })
}

fn build(builder: &mut ChainBuilder, rows: &mut Rows) {
    (0..rows.len()).for_each(|index| builder.push_row(rows.row(index)));
    rows.clear();
}

impl Explorer<'_, '_> {
    /// Fills `rows` with the edges of a batch of tangible markings from `first` on.
    fn expand(&mut self, first: usize, rows: &mut Rows) -> Result<()> {
        self.built += self.ready.len();
        let Self { markings, builder, pieces, ready, .. } = self;
        rows.clear();
        let mut expand = || markings.expand(Kind::Tangible, first, pieces, rows);
        let outcome = if ready.edges.len() < POLL {
            build(builder, ready);
            expand()
        } else {
            rayon::join(expand, || build(builder, ready)).0
        };
        outcome.map_err(|error| self.too_many_moves(error))?;
        attempt::spend(self.options, 5 * rows.len() * self.markings.moves.system.label_count())
    }

    /// Explores onward from the new vanishing markings, and adds them all to the graph.
    fn eliminate(&mut self) -> Result<()> {
        loop {
            let (first, edges) = (self.graph.len() + self.pending.len(), self.pending.edges.len());
            if first == self.markings.vanishing.len() {
                break;
            }
            self.markings
                .expand(Kind::Vanishing, first, &mut self.pieces, &mut self.pending)
                .map_err(|error| self.too_many_moves(error))?;
            self.count(self.pending.edges.len() - edges)?;
        }
        if self.pending.len() > 0 {
            let mut graph = std::mem::take(&mut self.graph);
            let held = graph.bytes();
            let outcome = graph.extend(&self.pending, &|bytes| self.poll(held + bytes));
            outcome.map_err(|fault| self.explain(fault))?;
            self.graph = graph;
            self.pending.clear();
        }
        Ok(())
    }

    #[cold]
    fn explain(&self, fault: Fault) -> Error {
        let Markings { moves, vanishing, .. } = &self.markings;
        let members = match &fault {
            Fault::Trap(members) | Fault::Rare(members) => members,
            Fault::Failed(error) => return error.clone(),
        };
        let (mut labels, mut scratch) = (BTreeSet::new(), Scratch::default());
        for &member in members {
            let packed = vanishing.get(member as usize);
            let listed = moves.for_each(Kind::Vanishing, packed, &mut scratch, |_, fired, _| {
                labels.extend(fired.iter().map(|entry| entry.0));
            });
            if let Err(stop) = listed {
                return stop.into();
            }
        }
        let transitions: Vec<_> = labels.into_iter().map(|l| moves.system.label_name(l)).collect();
        let marking = moves.describe(vanishing.get(members[0] as usize));
        if let Fault::Trap(_) = fault {
            return Error::from(ErrorKind::TimelessTrap { transitions, marking })
                .with_help("give one of them a rate, or add an immediate way out of the loop");
        }
        Error::from(ErrorKind::Limit(format!(
            "the loop of {} through the marking {marking} is left with a probability below \
             {RAREST:e}, too small to compute with",
            list_names(&transitions)
        )))
        .with_help("raise the weight of the way out, or give a transition of the loop a rate")
    }
}

#[cfg(test)]
mod tests {
    use stochnet_core::{Model, Transition};

    use super::*;

    #[test]
    fn memory_limits_both_timed_and_immediate_growth() {
        const BYTES: usize = 20 << 20;
        for grow in [Transition::exponential("t", "-> Q", 1), Transition::immediate("t", "-> Q")] {
            let net = Model::new("").place("P", 1).place("Q", 0).transition(grow).build().unwrap();
            let options = Options::new().max_states(usize::MAX);
            let error =
                explore(&net, None, &Scope::whole(None), &options, Memory::of(BYTES)).unwrap_err();
            let ErrorKind::StateLimit { limit, growing } = error.kind() else { panic!("{error}") };
            assert_eq!(growing, &["Q"]);
            assert!((BYTES / 200..BYTES / 50).contains(limit), "{limit}");
            assert!(error.help().unwrap().contains("memory"));
        }
    }
}
