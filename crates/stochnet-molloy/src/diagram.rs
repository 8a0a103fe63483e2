//! The feasible sets of a conflict group as a layered decision diagram (the transfer-matrix method).
//!
//! Each layer decides one rival. A node is what is left of the half-decided resources, so a chain of
//! any length needs two nodes a layer. Summing odds backwards gives exact probabilities to draw from.

use hashbrown::HashMap;
use rand::RngExt;
use stochnet_core::process::Stream;

use crate::conflicts::Conflicts;
use crate::odds::Odds;
use crate::step::Firings;

/// The most edges in a diagram, and the most remainders that one layer may hold while it is built.
const MOST_EDGES: usize = 1 << 21;
const MOST_REMAINDERS: usize = 1 << 22;
const INFEASIBLE: u32 = u32::MAX;

#[derive(Clone, Debug)]
struct Layer {
    /// What the rival may fire, starting with nothing.
    options: Vec<(Firings, Odds)>,
    /// For each node and option, the node of the next layer.
    next: Vec<u32>,
    /// For each node and option, the total odds of that option and all that can follow it.
    weights: Vec<Odds>,
    /// For each node, the sum of its weights.
    totals: Vec<Odds>,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    layers: Vec<Layer>,
    /// The layer, node and option of the first firing, with its probability given that there is one.
    firsts: Vec<((usize, usize, usize), f64)>,
    pub(crate) ln_none: f64,
}

impl Diagram {
    /// `None` if the group is too tangled.
    pub(crate) fn new(conflicts: &Conflicts, group: &[usize]) -> Option<Self> {
        let mut layers = connect(conflicts, group)?;
        let mut following = vec![Odds::ONE];
        for layer in layers.iter_mut().rev() {
            let edges = layer.next.iter().zip(layer.options.iter().cycle());
            layer.weights = edges
                .map(|(&next, option)| {
                    following.get(next as usize).map_or(Odds::ZERO, |&rest| option.1 * rest)
                })
                .collect();
            layer.totals = layer
                .weights
                .chunks(layer.options.len())
                .map(|weights| weights.iter().copied().sum())
                .collect();
            following.clone_from(&layer.totals);
        }
        // Summed apart from the empty set, a tiny chance that anything fires keeps its digits.
        let (mut firsts, mut node) = (Vec::new(), 0);
        for (index, layer) in layers.iter().enumerate() {
            let edges = node * layer.options.len();
            firsts.extend(
                (1..layer.options.len())
                    .map(|option| ((index, node, option), layer.weights[edges + option])),
            );
            node = layer.next[edges] as usize;
        }
        let some: Odds = firsts.iter().map(|&(_, odds)| odds).sum();
        let firsts = firsts
            .into_iter()
            .map(|(edge, odds)| (edge, odds.share(some)))
            .filter(|&(_, p)| p > 0.0)
            .collect();
        Some(Self { layers, firsts, ln_none: Odds::ONE.ln_share(Odds::ONE + some) })
    }

    pub(crate) fn size(&self) -> usize {
        self.layers.iter().map(|layer| layer.next.len()).sum()
    }

    /// Draws the firings, given that there is one if `some`.
    pub(crate) fn sample(&self, some: bool, stream: &mut Stream, firings: &mut Firings) {
        let first = if some { stream.choose(&self.firsts) } else { None };
        let (start, mut node, mut forced) =
            first.map_or((0, 0, None), |(layer, node, option)| (layer, node, Some(option)));
        for layer in &self.layers[start..] {
            let option = forced.take().unwrap_or_else(|| layer.choose(node, stream));
            firings.extend(&layer.options[option].0);
            node = layer.next[node * layer.options.len() + option] as usize;
        }
    }

    /// Calls `visit` with each option of each rival and its probability.
    pub(crate) fn for_each_marginal(&self, mut visit: impl FnMut(&Firings, f64)) {
        let mut reached = vec![1.0];
        for (index, layer) in self.layers.iter().enumerate() {
            let mut next =
                vec![0.0; self.layers.get(index + 1).map_or(1, |following| following.totals.len())];
            let mut marginals = vec![0.0; layer.options.len()];
            for (node, &mass) in reached.iter().enumerate() {
                for (option, to, ln_share) in layer.edges(node) {
                    next[to] += mass * ln_share.exp();
                    marginals[option] += mass * ln_share.exp();
                }
            }
            layer.options.iter().zip(marginals).for_each(|(option, p)| visit(&option.0, p));
            reached = next;
        }
    }

    /// Every set that can fire with the logarithm of its probability, or `None` if there are more than `most`.
    pub(crate) fn sets(&self, most: usize) -> Option<Vec<(Firings, f64)>> {
        let mut counts = vec![1.0];
        for layer in self.layers.iter().rev() {
            counts = (0..layer.totals.len())
                .map(|node| layer.edges(node).map(|(_, to, _)| counts[to]).sum())
                .collect();
        }
        if counts[0] > most as f64 {
            return None;
        }
        let mut paths = vec![(Firings::new(), 0.0, 0)];
        for layer in &self.layers {
            let extend = |(firings, ln_p, node): &(Firings, f64, usize)| {
                let edges = layer.edges(*node).map(|(option, to, ln_share)| {
                    ([firings.as_slice(), &layer.options[option].0].concat(), ln_p + ln_share, to)
                });
                edges.collect::<Vec<_>>()
            };
            paths = paths.iter().flat_map(extend).collect();
        }
        Some(paths.into_iter().map(|(firings, ln_p, _)| (firings, ln_p)).collect())
    }
}

impl Layer {
    /// Each possible option at `node`, where it leads, and the logarithm of its probability there.
    fn edges(&self, node: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let edge = move |option: usize| {
            let index = node * self.options.len() + option;
            (option, self.next[index] as usize, self.weights[index].ln_share(self.totals[node]))
        };
        (0..self.options.len()).map(edge).filter(|edge| edge.2 > f64::NEG_INFINITY)
    }

    fn choose(&self, node: usize, stream: &mut Stream) -> usize {
        let (mut left, mut chosen) = (stream.random::<f64>(), 0);
        for (option, _, ln_share) in self.edges(node) {
            (chosen, left) = (option, left - ln_share.exp());
            if left < 0.0 {
                break;
            }
        }
        chosen
    }
}

/// The layers with their edges, but no weights yet.
fn connect(conflicts: &Conflicts, group: &[usize]) -> Option<Vec<Layer>> {
    let mut budget = MOST_EDGES;
    let mut plans = Vec::new();
    // For each resource, the least and the most that the undecided rivals can use.
    let mut ranges = HashMap::<usize, (i128, i128)>::new();
    for rival in group.iter().map(|&rival| &conflicts.rivals[rival]) {
        let options = rival.pool.options(budget)?;
        budget = budget.checked_sub(options.len())?;
        let used = |resource: usize, firings: &Firings| -> i128 {
            let uses = firings.iter().flat_map(|&(t, count)| {
                conflicts
                    .uses
                    .get(&t)
                    .into_iter()
                    .flatten()
                    .map(move |&(r, amount)| (r, i128::from(amount) * i128::from(count)))
            });
            uses.filter(|&(r, _)| r == resource).map(|(_, amount)| amount).sum()
        };
        let uses: Vec<Vec<i128>> = rival
            .resources
            .iter()
            .map(|&r| options.iter().map(|o| used(r, &o.0)).collect())
            .collect();
        rival
            .resources
            .iter()
            .zip(&uses)
            .for_each(|(&resource, uses)| widen(ranges.entry(resource).or_default(), uses, 1));
        plans.push((options, &rival.resources, uses));
    }
    let (mut layers, mut open, mut nodes) =
        (Vec::new(), Vec::<usize>::new(), vec![Vec::<i128>::new()]);
    for (options, resources, uses) in plans {
        budget = budget.checked_sub(nodes.len().checked_mul(options.len())?)?;
        let mut touched = Vec::new();
        for (&resource, uses) in resources.iter().zip(&uses) {
            let range = ranges.get_mut(&resource)?;
            widen(range, uses, -1);
            let position = open.iter().position(|&r| r == resource).unwrap_or_else(|| {
                nodes.iter_mut().for_each(|node| node.push(conflicts.supplies[resource].into()));
                open.push(resource);
                open.len() - 1
            });
            touched.push((position, *range));
        }
        let stays_open: Vec<bool> =
            open.iter().map(|resource| ranges[resource] != (0, 0)).collect();
        let (mut numbers, mut next) = (HashMap::<Vec<i128>, u32>::new(), Vec::new());
        for (node, option) in
            nodes.iter().flat_map(|node| (0..options.len()).map(move |option| (node, option)))
        {
            let mut left = node.clone();
            // More than the rest can use is as good as enough, so such nodes merge.
            let feasible = touched.iter().zip(&uses).all(|(&(position, (least, most)), uses)| {
                left[position] = (left[position] - uses[option]).min(most);
                left[position] >= least
            });
            let (mut keep, count) = (stays_open.iter(), numbers.len());
            left.retain(|_| keep.next() == Some(&true));
            if count * left.len() > MOST_REMAINDERS {
                return None;
            }
            next.push(if feasible {
                *numbers.entry(left).or_insert(count as u32)
            } else {
                INFEASIBLE
            });
        }
        open.retain(|resource| ranges[resource] != (0, 0));
        nodes = vec![Vec::new(); numbers.len()];
        numbers.into_iter().for_each(|(left, number)| nodes[number as usize] = left);
        layers.push(Layer { options, next, weights: Vec::new(), totals: Vec::new() });
    }
    Some(layers)
}

/// Adds to `range` (or with `sign` -1 takes from it) the least and the most of `uses`, which include 0.
fn widen(range: &mut (i128, i128), uses: &[i128], sign: i128) {
    range.0 += sign * uses.iter().fold(0, |least, &x| x.min(least));
    range.1 += sign * uses.iter().fold(0, |most, &x| x.max(most));
}
