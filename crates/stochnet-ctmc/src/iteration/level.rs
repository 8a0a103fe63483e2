//! One level of a multilevel hierarchy: a chain by incoming edges, and how to coarsen it.

use crate::Chain;
use crate::number::Number;

const NONE: u32 = u32::MAX;
/// A state is paired only with one that supplies this share of its largest inflow.
const STRONG: f64 = 0.5;
/// A pair joins another only if this share of its flow leaves it.
const LEAKY: f64 = 0.2;

/// A chain stored by columns.
pub(super) struct Level<T> {
    starts: Vec<u32>,
    sources: Vec<u32>,
    rates: Vec<T>,
    exit_rates: Vec<T>,
}

/// Where the states and edges of a level lie in the next.
pub(super) struct Aggregation {
    pub(super) states: Vec<u32>,
    /// `NONE` for an edge within an aggregate.
    edges: Vec<u32>,
}

impl<T: Number> Level<T> {
    pub(super) fn new(chain: &Chain) -> Self {
        let n = chain.states();
        let mut starts = vec![0; n + 1];
        chain.columns.iter().for_each(|&j| starts[j as usize + 1] += 1);
        (0..n).for_each(|j| starts[j + 1] += starts[j]);
        let mut next = starts.clone();
        let (mut sources, mut rates) = (vec![0; chain.edges()], vec![T::ZERO; chain.edges()]);
        for i in 0..n {
            for (j, rate) in chain.row(i) {
                (sources[next[j] as usize], rates[next[j] as usize]) = (i as u32, T::new(rate));
                next[j] += 1;
            }
        }
        let exit_rates = (0..n).map(|i| T::new(chain.exit_rate(i))).collect();
        Self { starts, sources, rates, exit_rates }
    }

    pub(super) fn states(&self) -> usize {
        self.exit_rates.len()
    }

    #[inline]
    pub(super) fn column(&self, state: usize) -> impl Iterator<Item = (usize, T)> + Clone {
        let span = self.starts[state] as usize..self.starts[state + 1] as usize;
        self.sources[span.clone()]
            .iter()
            .zip(&self.rates[span])
            .map(|(&i, &rate)| (i as usize, rate))
    }

    /// The weight at which the state's outflow would equal its inflow.
    #[inline]
    pub(super) fn balanced(&self, state: usize, weights: &[T]) -> T {
        self.column(state).fold(T::ZERO, |sum, (i, rate)| sum + weights[i] * rate)
            / self.exit_rates[state]
    }

    /// A Gauss-Seidel sweep.
    pub(super) fn smooth(&self, weights: &mut [T], order: impl Iterator<Item = usize>) {
        for state in order {
            weights[state] = self.balanced(state, weights);
        }
    }

    /// Groups the states in fours or so, as pairs of pairs. `None` if that leaves a single group.
    pub(super) fn coarsen(&self, weights: &[T]) -> Option<(Aggregation, Self)> {
        let (mut groups, count) = self.pair(weights, |_| true);
        if count == 1 {
            return None;
        }
        let halved = self.merge(groups.clone(), count, weights);
        let mut flows = vec![T::ZERO; count];
        for ((&group, &weight), &rate) in groups.iter().zip(weights).zip(&self.exit_rates) {
            flows[group as usize] = flows[group as usize] + weight * rate;
        }
        // Sweeps cannot move a pair whose flow stays inside, so the next level must see it.
        let leaks = |pair: usize| (halved.1.exit_rates[pair] / flows[pair]).value() > LEAKY;
        let (pairs, fewer) = halved.1.pair(&vec![T::new(1.0); count], leaks);
        if fewer == 1 {
            return Some(halved);
        }
        drop(halved);
        groups.iter_mut().for_each(|group| *group = pairs[*group as usize]);
        Some(self.merge(groups, fewer, weights))
    }

    /// Sets the coarse rates to the flows between aggregates, so that the coarse solution is the
    /// factor by which to scale each aggregate.
    pub(super) fn restrict(&self, weights: &[T], aggregation: &Aggregation, coarse: &mut Self) {
        coarse.rates.fill(T::ZERO);
        coarse.exit_rates.fill(T::ZERO);
        for ((&edge, &i), &rate) in aggregation.edges.iter().zip(&self.sources).zip(&self.rates) {
            if edge != NONE {
                coarse.rates[edge as usize] =
                    coarse.rates[edge as usize] + weights[i as usize] * rate;
            }
        }
        for (&i, &rate) in coarse.sources.iter().zip(&coarse.rates) {
            coarse.exit_rates[i as usize] = coarse.exit_rates[i as usize] + rate;
        }
    }

    /// Joins each state to a main source of its inflow. Judging by flow, not by rate, keeps both
    /// weak links and improbable valleys between the groups.
    fn pair(&self, weights: &[T], may_join: impl Fn(usize) -> bool) -> (Vec<u32>, usize) {
        let mut groups = vec![NONE; self.states()];
        let mut count = 0;
        let mut unpaired = Vec::new();
        for j in 0..self.states() {
            if groups[j] != NONE || !may_join(j) {
                continue;
            }
            let flows = self.column(j).map(|(i, rate)| (i, weights[i] * rate));
            let inflow = T::total(flows.clone().map(|flow| flow.1));
            let shares = flows.map(|(i, flow)| (i, (flow / inflow).value()));
            let by_share = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
            let main = shares.clone().max_by(by_share).unwrap_or((j, 0.0));
            let free = shares.filter(|&(i, share)| groups[i] == NONE && share >= STRONG * main.1);
            if let Some((i, _)) = free.max_by(by_share) {
                (groups[i], groups[j]) = (count, count);
                count += 1;
            } else {
                unpaired.push((j, main.0));
            }
        }
        for (j, source) in unpaired {
            if groups[j] == NONE {
                groups[j] = groups[source];
            }
            // Only when the flows have left the range of the numbers.
            if groups[j] == NONE {
                groups[j] = 0;
            }
        }
        count = count.max(u32::from(groups.contains(&0)));
        for group in groups.iter_mut().filter(|group| **group == NONE) {
            *group = count;
            count += 1;
        }
        (groups, count as usize)
    }

    /// The level whose states are the given groups.
    fn merge(&self, groups: Vec<u32>, count: usize, weights: &[T]) -> (Aggregation, Self) {
        let mut members: Vec<u32> = (0..self.states() as u32).collect();
        members.sort_by_key(|&j| groups[j as usize]);
        let mut edges = vec![NONE; self.sources.len()];
        let (mut starts, mut sources) = (vec![0], Vec::new());
        // The latest coarse edge out of each group.
        let mut latest = vec![NONE; count];
        for group in members.chunk_by(|&a, &b| groups[a as usize] == groups[b as usize]) {
            let first = sources.len() as u32;
            for &j in group {
                for edge in self.starts[j as usize]..self.starts[j as usize + 1] {
                    let source = groups[self.sources[edge as usize] as usize];
                    if source != groups[j as usize] {
                        let slot = &mut latest[source as usize];
                        if *slot == NONE || *slot < first {
                            *slot = sources.len() as u32;
                            sources.push(source);
                        }
                        edges[edge as usize] = *slot;
                    }
                }
            }
            starts.push(sources.len() as u32);
        }
        let aggregation = Aggregation { states: groups, edges };
        let rates = vec![T::ZERO; sources.len()];
        let mut coarse = Self { starts, sources, rates, exit_rates: vec![T::ZERO; count] };
        self.restrict(weights, &aggregation, &mut coarse);
        (aggregation, coarse)
    }
}
