//! The law of one step from one marking: a product over independent groups.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use stochnet_core::process::Stream;
use stochnet_core::{Error, ErrorKind, FixedArc, MAX_TOKENS, Net, Result, list_names};

use crate::binomial::geometric;
use crate::conflicts::Conflicts;
use crate::diagram::Diagram;
use crate::odds::Odds;
use crate::pool::Pool;

/// The transitions that fire in a step, by index, each with how many times.
pub type Firings = Vec<(usize, u64)>;

/// The most sets that are listed for one marking.
const MOST_SETS: usize = 1 << 20;

#[derive(Clone, Debug)]
enum Group {
    Free(Pool),
    Tangled(Diagram),
}

impl Group {
    fn ln_none(&self) -> f64 {
        match self {
            Self::Free(pool) => pool.ln_none(),
            Self::Tangled(diagram) => diagram.ln_none,
        }
    }

    fn sets(&self, most: usize) -> Option<Vec<(Firings, f64)>> {
        match self {
            Self::Tangled(diagram) => diagram.sets(most),
            Self::Free(pool) => {
                let options = pool.options(most)?;
                let total: Odds = options.iter().map(|option| option.1).sum();
                let sets =
                    options.into_iter().map(|(firings, odds)| (firings, odds.ln_share(total)));
                Some(sets.filter(|set| set.1 > f64::NEG_INFINITY).collect())
            }
        }
    }
}

/// The law of the next step from one marking.
#[derive(Clone, Debug)]
pub struct Step<'n> {
    net: &'n Net,
    groups: Vec<Group>,
    /// Each group's probability of being the first in which something fires.
    firsts: Vec<(usize, f64)>,
    ln_none: f64,
    arcs: HashMap<usize, Vec<FixedArc>>,
}

impl<'n> Step<'n> {
    pub(crate) fn new(net: &'n Net, conflicts: Conflicts, marking: &[u64]) -> Result<Self> {
        let group = |rivals: Vec<usize>| {
            match &conflicts.rivals[rivals[0]] {
            free if free.resources.is_empty() => Ok(Group::Free(free.pool.clone())),
            _ => Diagram::new(&conflicts, &rivals).map(Group::Tangled).ok_or_else(|| {
                let members = rivals.iter().flat_map(|&rival| &conflicts.rivals[rival].pool.members);
                let names = list_names(&members.map(|member| net.transition(member.0).name()).collect::<Vec<_>>());
                let message = format!("the conflicts among {names} are too tangled to draw a step exactly, in the marking {}", net.describe(marking));
                Error::from(ErrorKind::Limit(message)).with_help("let fewer transitions compete for the same tokens or capacities, or use continuous time")
            }),
        }
        };
        let groups: Vec<Group> =
            conflicts.groups().into_iter().map(group).collect::<Result<_>>()?;
        let (mut firsts, mut ln_none) = (Vec::new(), 0.0_f64);
        for (index, group) in groups.iter().enumerate() {
            firsts.extend(
                Some((index, ln_none.exp() * -group.ln_none().exp_m1()))
                    .filter(|first| first.1 > 0.0),
            );
            ln_none += group.ln_none();
        }
        Ok(Self { net, groups, firsts, ln_none, arcs: conflicts.arcs })
    }

    /// Whether no transition is enabled.
    pub fn is_dead(&self) -> bool {
        self.groups.is_empty()
    }

    /// The probability that nothing fires.
    pub fn none(&self) -> f64 {
        self.ln_none.exp()
    }

    /// The probability that something fires, with all its digits however small it is.
    pub fn any(&self) -> f64 {
        self.ln_none.exp_m1().abs()
    }

    /// Each enabled transition, in order, with the probability that it fires at least once.
    pub fn fires(&self) -> Vec<(usize, f64)> {
        self.marginals(|tokens, p| -(tokens as f64 * (-p).ln_1p()).exp_m1(), |_| 1.0)
    }

    /// Each enabled transition, in order, with the expected number of its firings.
    pub fn expected_firings(&self) -> Vec<(usize, f64)> {
        self.marginals(|tokens, p| tokens as f64 * p, |count| count as f64)
    }

    fn marginals(
        &self,
        of_pool: impl Fn(u64, f64) -> f64,
        of_count: impl Fn(u64) -> f64,
    ) -> Vec<(usize, f64)> {
        let mut sums: BTreeMap<usize, f64> =
            self.arcs.keys().map(|&transition| (transition, 0.0)).collect();
        for group in &self.groups {
            match group {
                Group::Free(pool) => {
                    sums.extend(pool.choices.iter().map(|&(t, p)| (t, of_pool(pool.tokens, p))))
                }
                Group::Tangled(diagram) => diagram.for_each_marginal(|firings, p| {
                    firings
                        .iter()
                        .for_each(|&(t, count)| *sums.entry(t).or_default() += p * of_count(count));
                }),
            }
        }
        sums.into_iter().collect()
    }

    /// Every set that can fire with its probability. The empty set is one, unless something is certain.
    ///
    /// # Errors
    /// [`ErrorKind::Limit`] if there are over a million.
    pub fn sets(&self) -> Result<Vec<(Firings, f64)>> {
        let mut count = 1;
        let factors = self
            .groups
            .iter()
            .map(|group| group.sets(MOST_SETS / count).inspect(|sets| count *= sets.len()));
        let mut sets = vec![(Firings::new(), 0.0)];
        for factor in factors.collect::<Option<Vec<_>>>().ok_or_else(|| self.too_many_sets())? {
            let pairs =
                sets.iter().flat_map(|ours| factor.iter().map(move |theirs| (ours, theirs)));
            sets = pairs
                .map(|(ours, theirs)| ([ours.0.as_slice(), &theirs.0].concat(), ours.1 + theirs.1))
                .collect();
        }
        for (firings, ln_p) in &mut sets {
            firings.sort_unstable();
            // A set that can fire stays in the graph, however unlikely.
            *ln_p = ln_p.exp().max(f64::MIN_POSITIVE);
        }
        Ok(sets)
    }

    #[cold]
    fn too_many_sets(&self) -> Error {
        let names: Vec<String> =
            self.fires().into_iter().map(|(t, _)| self.net.transition(t).name()).collect();
        let message = format!(
            "{} can fire together in more than {MOST_SETS} ways in one step",
            list_names(&names)
        );
        Error::from(ErrorKind::Limit(message))
            .with_help("try --method simulate, which does not list them")
    }

    /// Draws the steps up to and including the next in which something fires; infinite if none does.
    pub fn sample_wait(&self, stream: &mut Stream) -> f64 {
        geometric(self.ln_none, stream) + 1.0
    }

    /// Draws what fires in that step into `firings`, in order.
    pub fn sample_firings(&self, stream: &mut Stream, firings: &mut Firings) {
        firings.clear();
        let Some(first) = stream.choose(&self.firsts) else { return };
        for (index, group) in self.groups.iter().enumerate().skip(first) {
            match group {
                Group::Free(pool) => pool.sample(index == first, stream, firings),
                Group::Tangled(diagram) => diagram.sample(index == first, stream, firings),
            }
        }
        firings.sort_unstable();
    }

    /// Changes the marking that this step starts from by one of its sets.
    pub fn apply(&self, firings: &[(usize, u64)], marking: &mut [u64]) -> Result<()> {
        // Tokens go before any come, so that no count is too large only on the way.
        for gives in [false, true] {
            for &(transition, count) in firings {
                for arc in self
                    .arcs
                    .get(&transition)
                    .into_iter()
                    .flatten()
                    .filter(|arc| (arc.change() > 0) == gives)
                {
                    let change = arc.change().saturating_mul(count as i64);
                    let family =
                        Some(self.net.group_of(arc.place)).filter(|group| group.is_family());
                    for index in [arc.place].into_iter().chain(family.map(|group| group.total())) {
                        let tokens = marking[index]
                            .checked_add_signed(change)
                            .filter(|&tokens| tokens <= MAX_TOKENS);
                        marking[index] = tokens
                            .ok_or_else(|| self.net.transition(transition).overflow(index))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// About how many numbers it holds.
    pub(crate) fn size(&self) -> usize {
        let diagrams = self
            .groups
            .iter()
            .map(|group| if let Group::Tangled(diagram) = group { diagram.size() } else { 0 });
        4 * diagrams.sum::<usize>() + 32 * (1 + self.arcs.len())
    }
}
