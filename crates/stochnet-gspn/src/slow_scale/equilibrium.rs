//! Where a fast subnet comes to rest: its closed classes, their chances and their equilibria.
//!
//! A class is always solved with its markings in sorted order, so its numbers do not depend on how
//! it was first met, nor a run on what its thread has simulated before.

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexSet;
use stochnet_core::process::Stream;
use stochnet_core::{Error, ErrorKind, Result, list_names};
use stochnet_ctmc::{Chain, ChainBuilder, long_run};

use super::SlowScale;
use super::average::{CACHED_WORDS, Lottery};
use super::partition::Subnet;
use super::relaxation::relaxation_time;

/// The most markings that a fast subnet may reach between two slow firings.
const MOST_MARKINGS: usize = 200_000;

/// A closed class of a subnet's markings, under given tokens in the places that it only reads.
#[derive(Debug)]
pub(super) struct Class {
    /// Tells it from every other class that the same [`Equilibria`] has made.
    pub(super) id: u64,
    pub(super) states: Vec<Box<[u64]>>,
    pub(super) probabilities: Vec<f64>,
    pub(super) lottery: Lottery,
    relaxation: f64,
}

/// What becomes of one marking of a subnet.
enum Fate {
    Within(Arc<Class>),
    /// It is left for good, for one of `classes`, after a time of about `delay`.
    Leaves {
        classes: Vec<Arc<Class>>,
        lottery: Lottery,
        delay: f64,
    },
}

/// The fates found so far, by subnet, conditions and marking.
#[derive(Default)]
pub(super) struct Equilibria {
    fates: HashMap<Box<[u64]>, Fate>,
    key: Vec<u64>,
    words: usize,
    classes_made: u64,
}

impl Equilibria {
    /// Draws the class in which a subnet comes to rest from `marking`, and says about how long
    /// that takes. The subnet's own places are left in disorder.
    pub(super) fn settle(
        &mut self,
        scale: &SlowScale<'_>,
        index: usize,
        marking: &mut [u64],
        stream: &mut Stream,
    ) -> Result<(Arc<Class>, f64)> {
        let subnet = &scale.partition.subnets[index];
        self.key.clear();
        self.key.push(index as u64);
        self.key.extend(subnet.conditions.iter().chain(&subnet.places).map(|&p| marking[p]));
        let mut draw = |fate: &Fate| match fate {
            Fate::Within(class) => (class.clone(), class.relaxation),
            Fate::Leaves { classes, lottery, delay } => {
                let class = &classes[lottery.draw(stream)];
                (class.clone(), class.relaxation.max(*delay))
            }
        };
        if let Some(fate) = self.fates.get(self.key.as_slice()) {
            return Ok(draw(fate));
        }
        if self.words > CACHED_WORDS {
            self.fates.clear();
            self.words = 0;
        }
        let fate = self.fate(scale, subnet, marking)?;
        let drawn = draw(&fate);
        self.words += self.key.len() + 16;
        self.fates.insert(self.key.as_slice().into(), fate);
        Ok(drawn)
    }

    fn fate(
        &mut self,
        scale: &SlowScale<'_>,
        subnet: &Subnet,
        marking: &mut [u64],
    ) -> Result<Fate> {
        let reach = Reach::explore(scale, subnet, marking)?;
        let mut closed = vec![false; reach.states.len()];
        let (mut classes, mut chances) = (Vec::new(), Vec::new());
        for state in 0..reach.states.len() {
            // Only markings of closed classes have any probability in the long run.
            if closed[state] || reach.probabilities[state] == 0.0 {
                continue;
            }
            let members = reach.spread(state, &mut closed);
            if members.len() == reach.states.len() {
                return Ok(Fate::Within(self.keep(reach)));
            }
            chances.push(members.iter().map(|&member| reach.probabilities[member]).sum());
            let key = self.key_of(&reach.states[state]);
            classes.push(if let Some(Fate::Within(class)) = self.fates.get(&key) {
                class.clone()
            } else {
                subnet.put(&reach.states[state], marking);
                self.keep(Reach::explore(scale, subnet, marking)?)
            });
        }
        let passing = (0..closed.len()).filter(|&s| !closed[s]).map(|s| reach.chain.exit_rate(s));
        let delay = passing.filter(|&rate| rate > 0.0).map(f64::recip).fold(0.0, f64::max);
        self.words += 2 * classes.len();
        Ok(Fate::Leaves { classes, lottery: Lottery::new(chances), delay })
    }

    /// The key of `state` in the subnet and conditions last asked about.
    fn key_of(&self, state: &[u64]) -> Box<[u64]> {
        [&self.key[..self.key.len() - state.len()], state].concat().into()
    }

    fn keep(&mut self, Reach { states, chain, probabilities }: Reach) -> Arc<Class> {
        self.classes_made += 1;
        self.words += states.len() * (2 * self.key.len() + 16);
        let relaxation = relaxation_time(&states, &chain, &probabilities);
        let (id, lottery) = (self.classes_made, Lottery::new(probabilities.clone()));
        let class = Arc::new(Class { id, states, probabilities, lottery, relaxation });
        for state in &class.states {
            self.fates.insert(self.key_of(state), Fate::Within(class.clone()));
        }
        class
    }
}

/// The markings that fast firings reach from one, in sorted order, and their long run.
struct Reach {
    states: Vec<Box<[u64]>>,
    chain: Chain,
    probabilities: Vec<f64>,
}

impl Reach {
    fn explore(scale: &SlowScale<'_>, subnet: &Subnet, marking: &mut [u64]) -> Result<Self> {
        let names = || list_names(&scale.names(&subnet.transitions));
        let mut found = IndexSet::from([subnet.state(marking)]);
        let mut rows: Vec<Vec<(u32, f64)>> = Vec::new();
        while rows.len() < found.len() {
            if found.len() > MOST_MARKINGS {
                subnet.put(&found[0], marking);
                return Err(Error::from(ErrorKind::Limit(format!(
                    "by fast firings alone, {} can reach over {MOST_MARKINGS} markings from {}",
                    names(),
                    scale.net.describe(marking)
                )))
                .with_help(
                    "give unbounded places a capacity, mark fewer transitions `fast`, or try \
                     --method ode",
                ));
            }
            let mut row = Vec::new();
            for transition in subnet.transitions.iter().map(|&t| scale.net.transition(t)) {
                subnet.put(&found[rows.len()], marking);
                let rate = transition.rate(marking)?;
                if rate > 0.0 {
                    transition.fire(marking)?;
                    row.push((found.insert_full(subnet.state(marking)).0 as u32, rate));
                }
            }
            rows.push(row);
        }
        let mut sorted: Vec<_> = found.into_iter().zip(0..).collect();
        sorted.sort_unstable();
        let mut ranks = vec![0; sorted.len()];
        sorted.iter().zip(0..).for_each(|(&(_, old), rank)| ranks[old] = rank);
        let mut builder = ChainBuilder::new();
        for &(_, old) in &sorted {
            let row: &mut Vec<_> = &mut rows[old];
            row.iter_mut().for_each(|edge| edge.0 = ranks[edge.0 as usize]);
            builder.push_row(row);
        }
        let unsolved = |error: stochnet_ctmc::Error| {
            let message = format!("the equilibrium of {} was not found: {error}", names());
            Error::from(ErrorKind::NoConvergence(message))
                .with_help("mark fewer transitions `fast`")
        };
        let chain = builder.finish().map_err(unsolved)?;
        // Far below the sampling error of any simulation.
        let options = stochnet_ctmc::Options::new().tolerance(1e-7);
        let solved = long_run(&chain, &[(ranks[0] as usize, 1.0)], &options).map_err(unsolved)?;
        let states = sorted.into_iter().map(|(state, _)| state).collect();
        Ok(Self { states, chain, probabilities: solved.probabilities })
    }

    /// Marks and lists the unmarked states that can be reached from `first`.
    fn spread(&self, first: usize, marked: &mut [bool]) -> Vec<usize> {
        let (mut members, mut done) = (vec![first], 0);
        marked[first] = true;
        while let Some(&state) = members.get(done) {
            let next = self.chain.row(state).map(|(next, _)| next);
            members.extend(next.filter(|&next| !std::mem::replace(&mut marked[next], true)));
            done += 1;
        }
        members
    }
}
