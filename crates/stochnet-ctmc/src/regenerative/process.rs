//! The description of a process, and its division into subordinated chains.

use std::ops::Range;

use crate::{Chain, Error};

pub(super) const NONE: u32 = u32::MAX;

/// What a state and its row stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// No clock runs. The row holds rates to plain and start states.
    Plain,
    /// Takes no time, and starts a clock. The row holds weights of running states.
    Start,
    /// A clock runs, with the delay of this index. Rates to running states keep it, and rates to
    /// plain and start states pre-empt it. One more edge, of any rate, names the state's own fire
    /// state.
    Running(u32),
    /// Takes no time: the clock has ended. The row holds weights of plain and start states. If it
    /// is empty, the clock starts again where it ended.
    Fire,
}

/// A function of time with many values, none negative. It fills part of the slice and returns
/// that part's range; the other values count as 0.
pub type Integrand<'a> = dyn FnMut(f64, &mut [f64]) -> Result<Range<usize>, Error> + 'a;

/// The law of a delay T, which takes values from 0 to infinity, both included.
pub trait Delay {
    /// P(T > `time`).
    fn survival(&self, time: f64) -> f64;

    /// The expectation of max(T − `time`, 0), which may be infinite, and its relative error.
    fn excess(&self, time: f64) -> (f64, f64);

    /// Adds the expectation of `f` at min(T, the last of `times`) to the zeros in `sums`, aiming
    /// at a relative `tolerance` in each. `times` increase, and show the scales on which `f` varies.
    /// Returns the largest relative error of a sum above 1e-290.
    ///
    /// # Errors
    /// Those of `f`.
    fn expectation(
        &self,
        f: &mut Integrand<'_>,
        times: &[f64],
        tolerance: f64,
        sums: &mut [f64],
    ) -> Result<f64, Error>;
}

/// A Markov-regenerative process in which at most one general clock runs at a time.
pub struct Process<'a> {
    pub(super) chain: &'a Chain,
    pub(super) roles: &'a [Role],
    pub(super) delays: &'a [&'a dyn Delay],
    pub(super) blocks: Vec<Block>,
    /// The number in the embedded chain of each plain state, and of each running state in which a
    /// clock may start. Plain states come first, then block by block.
    pub(super) node: Vec<u32>,
    pub(super) nodes: usize,
}

/// A subordinated chain: running states connected by moves that keep the clock.
#[derive(Default)]
pub(super) struct Block {
    pub(super) delay: usize,
    pub(super) states: Vec<u32>,
    pub(super) fires: Vec<u32>,
    /// Where the clock may start. These and the ends of `moves` are places in `states`.
    pub(super) entries: Vec<u32>,
    starts: Vec<u32>,
    pub(super) moves: Vec<(u32, f64)>,
    /// The rate of pre-emption.
    pub(super) leaks: Vec<f64>,
    /// The rate of moves and pre-emption together.
    pub(super) exits: Vec<f64>,
}

impl Block {
    #[inline]
    pub(super) fn row(&self, state: usize) -> &[(u32, f64)] {
        &self.moves[self.starts[state] as usize..self.starts[state + 1] as usize]
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn fastest(&self) -> f64 {
        self.exits.iter().copied().fold(0.0, f64::max)
    }

    pub(super) fn too_costly(&self) -> Error {
        Error::ClockTooCostly { state: self.states[0] as usize, states: self.len() }
    }
}

impl<'a> Process<'a> {
    /// A process with one role for each state of `chain`.
    ///
    /// # Errors
    /// If a role is missing, names no delay, or does not fit its state's row.
    pub fn new(
        chain: &'a Chain,
        roles: &'a [Role],
        delays: &'a [&'a dyn Delay],
    ) -> Result<Self, Error> {
        if roles.len() != chain.states() {
            return Err(Error::InvalidRole { state: roles.len().min(chain.states()) });
        }
        let mut process = Self { chain, roles, delays, blocks: vec![], node: vec![], nodes: 0 };
        let mut owned = vec![false; roles.len()];
        if let Some(state) = (0..roles.len()).find(|&state| !process.fits(state, &mut owned)) {
            return Err(Error::InvalidRole { state });
        }
        process.divide();
        Ok(process)
    }

    fn fits(&self, state: usize, owned: &mut [bool]) -> bool {
        let mut next = self.chain.row(state).map(|(j, _)| (j, self.roles[j]));
        match self.roles[state] {
            Role::Plain | Role::Fire => next.all(|e| matches!(e.1, Role::Plain | Role::Start)),
            Role::Start => next.len() > 0 && next.all(|e| matches!(e.1, Role::Running(_))),
            Role::Running(delay) => {
                let mut fires = next.clone().filter(|e| e.1 == Role::Fire);
                (delay as usize) < self.delays.len()
                    && fires.next().is_some_and(|e| !std::mem::replace(&mut owned[e.0], true))
                    && fires.next().is_none()
                    && next.all(|e| !matches!(e.1, Role::Running(other) if other != delay))
            }
        }
    }

    fn divide(&mut self) {
        let Self { chain, roles, .. } = *self;
        let n = roles.len();
        let running = |i: &usize| matches!(roles[*i], Role::Running(_));
        let mut entry = vec![false; n];
        let mut parent: Vec<usize> = (0..n).collect();
        for i in 0..n {
            for j in chain.row(i).map(|edge| edge.0).filter(running) {
                if running(&i) {
                    let (a, b) = (root(&mut parent, i), root(&mut parent, j));
                    parent[a.max(b)] = a.min(b);
                } else {
                    entry[j] = true;
                }
            }
        }
        // The block of each root, and the place of each state in its block.
        let (mut number, mut place) = (vec![0; n], vec![0; n]);
        for i in 0..n {
            let Role::Running(delay) = roles[i] else { continue };
            let first = root(&mut parent, i);
            if first == i {
                number[i] = self.blocks.len();
                let delay = delay as usize;
                self.blocks.push(Block { delay, starts: vec![0], ..Block::default() });
            }
            let states = &mut self.blocks[number[first]].states;
            place[i] = states.len() as u32;
            states.push(i as u32);
        }
        self.node = vec![NONE; n];
        let mut add_node = |i: usize| {
            self.node[i] = self.nodes as u32;
            self.nodes += 1;
        };
        (0..n).filter(|&i| roles[i] == Role::Plain).for_each(&mut add_node);
        for block in &mut self.blocks {
            for i in block.states.iter().map(|&i| i as usize) {
                let (mut kept, mut leak) = (0.0, 0.0);
                for (j, rate) in chain.row(i) {
                    match roles[j] {
                        Role::Running(_) => {
                            block.moves.push((place[j], rate));
                            kept += rate;
                        }
                        Role::Fire => {
                            block.fires.push(j as u32);
                            entry[i] |= chain.successors(j).is_empty();
                        }
                        Role::Plain | Role::Start => leak += rate,
                    }
                }
                block.starts.push(block.moves.len() as u32);
                block.leaks.push(leak);
                block.exits.push(kept + leak);
                if entry[i] {
                    block.entries.push(place[i]);
                    add_node(i);
                }
            }
        }
    }

    /// Shares `amount`, arriving in `state`, among the nodes where it comes to rest.
    pub(super) fn arrive(&self, state: usize, amount: f64, row: &mut Vec<(u32, f64)>) {
        if matches!(self.roles[state], Role::Start | Role::Fire) {
            let total = self.chain.exit_rate(state);
            self.chain.row(state).for_each(|(j, w)| self.arrive(j, amount * (w / total), row));
        } else if amount > 0.0 {
            row.push((self.node[state], amount));
        }
    }

    /// Adds the ways out of a block from its state `i`: pre-emptions during `time`, and `firings`.
    pub(super) fn leave(
        &self,
        block: &Block,
        i: usize,
        (time, firings): (f64, f64),
        row: &mut Vec<(u32, f64)>,
    ) {
        let (state, fire) = (block.states[i] as usize, block.fires[i] as usize);
        if block.leaks[i] > 0.0 {
            for (j, rate) in self.chain.row(state) {
                if matches!(self.roles[j], Role::Plain | Role::Start) {
                    self.arrive(j, time * rate, row);
                }
            }
        }
        self.arrive(
            if self.chain.successors(fire).is_empty() { state } else { fire },
            firings,
            row,
        );
    }
}

fn root(parent: &mut [usize], mut state: usize) -> usize {
    while parent[state] != state {
        parent[state] = parent[parent[state]];
        state = parent[state];
    }
    state
}
