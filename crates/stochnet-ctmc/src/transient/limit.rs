//! Where a chain ends up: the long run, or in discrete time a cycle of distributions.
//!
//! A closed class of period d falls into d cells that hand their mass round in turn. In the limit
//! each cell's mass is spread like the long run. In continuous time a class is one cell.

use std::ops::Range;

use super::walk::two_sum;
use super::{Question, add_scaled};
use crate::classes::Classes;
use crate::{Accuracy, Chain, Error, long_run};

/// Cell 0 holds the transient states, and never any mass.
pub(super) struct Limit {
    cell: Vec<u32>,
    /// Each state's share of its cell.
    share: Vec<f64>,
    /// The cells of each closed class, in the order that mass visits them.
    cycles: Vec<Range<usize>>,
    mass: Vec<f64>,
    pub(super) accuracy: Accuracy,
}

impl Limit {
    /// `None` if the long run cannot be had to `tolerance`.
    pub(super) fn new(question: &Question, tolerance: f64) -> Result<Option<Self>, Error> {
        let chain = question.chain;
        let initial: Vec<_> = question.occupied().map(|i| (i, question.initial[i])).collect();
        let answer = match long_run(chain, &initial, &question.options.tolerance(tolerance)) {
            Ok(answer) => answer,
            Err(stop @ (Error::Interrupted | Error::OutOfWork)) => return Err(stop),
            Err(_) => return Ok(None),
        };
        let mut share = answer.probabilities;
        let mut cell = vec![0; chain.states()];
        let mut cycles = Vec::new();
        let mut cells = 1;
        for class in Classes::reachable(chain, question.occupied()).iter() {
            if class.iter().any(|&i| share[i as usize] > 0.0) {
                let period = if chain.is_discrete() { period(chain, class, &mut cell) } else { 1 };
                class.iter().for_each(|&i| cell[i as usize] = cells + cell[i as usize] % period);
                cycles.push(cells as usize..(cells + period) as usize);
                cells += period;
            }
        }
        let mass = totals(&cell, cells as usize, &share);
        for (share, &cell) in share.iter_mut().zip(&cell).filter(|entry| *entry.0 > 0.0) {
            *share /= mass[cell as usize];
        }
        Ok(Some(Self { cell, share, cycles, mass, accuracy: answer.accuracy }))
    }

    /// Takes the cells' masses from `now`. Returns the mass by which `now` then differs from the
    /// limit, beyond a relative distance of `near`.
    pub(super) fn fit(&mut self, now: &[f64], near: f64) -> f64 {
        self.mass = totals(&self.cell, self.mass.len(), now);
        let excess = |(p, q): (&f64, f64)| ((p - q).abs() - near * q).max(0.0);
        now.iter().zip(self.spread(&self.mass)).map(excess).sum()
    }

    /// The distribution at `time`, or its integral from `since`, which is when it was fitted.
    pub(super) fn at(&self, since: f64, time: f64, accumulated: bool) -> Vec<f64> {
        let mut weights = vec![0.0; self.mass.len()];
        for cycle in &self.cycles {
            let (mass, weights) = (&self.mass[cycle.clone()], &mut weights[cycle.clone()]);
            let period = mass.len() as f64;
            // Remainders are exact even where the difference of the times is not.
            let turn = match mass.len() {
                1 => 0,
                _ => ((time % period + period - since % period) % period) as usize,
            };
            if accumulated {
                let whole_turns = (time - since - turn as f64) / period;
                weights.fill(whole_turns * crate::number::sum(mass));
                add_rotations(weights, mass, turn);
            } else {
                weights.copy_from_slice(mass);
                weights.rotate_right(turn);
            }
        }
        self.spread(&weights).collect()
    }

    fn spread(&self, weights: &[f64]) -> impl Iterator<Item = f64> {
        self.share.iter().zip(&self.cell).map(|(share, &cell)| share * weights[cell as usize])
    }
}

/// The compensated sum of `values` in each cell.
fn totals(cell: &[u32], cells: usize, values: &[f64]) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); cells];
    for (&cell, &value) in cell.iter().zip(values) {
        let (sum, carry) = &mut sums[cell as usize];
        let (next, lost) = two_sum(*sum, value);
        (*sum, *carry) = (next, *carry + lost);
    }
    sums.into_iter().map(|(sum, carry)| sum + carry).collect()
}

/// Adds `mass` rotated by each of `0..count` places, doubling the run of rotations as it goes.
fn add_rotations(sum: &mut [f64], mass: &[f64], count: usize) {
    let mut run = mass.to_vec();
    for length in (0..usize::BITS).map(|bit| 1 << bit).take_while(|&length| length <= count) {
        let rotated = |places| {
            let mut copy = run.clone();
            copy.rotate_right(places);
            copy
        };
        if count & length != 0 {
            add_scaled(sum, 1.0, &rotated(count & (length - 1)));
        }
        let later = rotated(length);
        add_scaled(&mut run, 1.0, &later);
    }
}

/// The period of a closed class. Leaves its breadth-first depths, from 1, in `depth`.
fn period(chain: &Chain, class: &[u32], depth: &mut [u32]) -> u32 {
    let mut period = u32::from(class.iter().any(|&i| chain.stay(i as usize) > 0.0));
    let mut queue = std::collections::VecDeque::from([class[0] as usize]);
    depth[class[0] as usize] = 1;
    while let Some(i) = queue.pop_front() {
        for (j, _) in chain.row(i) {
            if depth[j] == 0 {
                depth[j] = depth[i] + 1;
                queue.push_back(j);
            }
            let mut gap = depth[i] + 1 - depth[j];
            while gap > 0 {
                (period, gap) = (gap, period % gap);
            }
        }
    }
    period.max(1)
}
