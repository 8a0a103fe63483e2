//! Chooses an item in proportion to its weight, in logarithmic time.
//!
//! Every sum is recomputed from its terms, never adjusted, so rounding cannot accumulate.

use super::prefetch::prefetch;

/// Up to this many items a running sum beats a tree. The vector lanes select in the same way.
pub(crate) const LINEAR: usize = 64;

const BRANCHES: usize = 8;

/// One cache line of weights.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Block([f64; BRANCHES]);

impl Block {
    #[inline]
    fn sum(&self) -> f64 {
        self.sum_with(0, self.0[0])
    }

    /// The sum once `branch` has `weight`. Storing it first would stall the loads that follow.
    #[inline]
    fn sum_with(&self, branch: usize, weight: f64) -> f64 {
        let other = |flip: usize| self.0[(branch ^ flip) % BRANCHES];
        // Addition commutes, so every branch gives the same bits.
        ((weight + other(4)) + (other(2) + other(6)))
            + ((other(1) + other(5)) + (other(3) + other(7)))
    }

    /// The branch in which `target` falls, and what is left of it there.
    #[inline]
    fn branch(&self, target: f64) -> (usize, f64) {
        let mut before = [0.0; BRANCHES];
        let mut branch = 0;
        for i in 1..BRANCHES {
            before[i] = before[i - 1] + self.0[i - 1];
            branch += usize::from(before[i] <= target);
        }
        branch = last_positive(&self.0, branch);
        (branch, target - before[branch])
    }
}

/// Rounding can carry a target past the last positive weight.
#[inline]
fn last_positive(weights: &[f64], mut index: usize) -> usize {
    while weights[index] == 0.0 && index > 0 {
        index -= 1;
    }
    index
}

#[derive(Clone, Debug)]
pub(crate) enum SumTree {
    Linear {
        weights: Vec<f64>,
        sums: Vec<f64>,
    },
    /// The leaves come first, and the last level is a single block.
    Tree {
        levels: Vec<Vec<Block>>,
    },
}

impl SumTree {
    pub(crate) fn new(mut size: usize) -> Self {
        if size <= LINEAR {
            return Self::Linear { weights: vec![0.0; size], sums: vec![0.0; size] };
        }
        let mut levels = Vec::new();
        while size > 1 {
            size = size.div_ceil(BRANCHES);
            levels.push(vec![Block::default(); size]);
        }
        Self::Tree { levels }
    }

    pub(crate) fn clear(&mut self) {
        match self {
            Self::Linear { weights, .. } => weights.fill(0.0),
            Self::Tree { levels } => {
                levels.iter_mut().for_each(|level| level.fill(Block::default()))
            }
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, mut item: usize, mut weight: f64) {
        match self {
            Self::Linear { weights, .. } => weights[item] = weight,
            Self::Tree { levels } => {
                for level in levels {
                    let block = &mut level[item / BRANCHES];
                    if block.0[item % BRANCHES] == weight {
                        return;
                    }
                    let sum = block.sum_with(item % BRANCHES, weight);
                    block.0[item % BRANCHES] = weight;
                    (item, weight) = (item / BRANCHES, sum);
                }
            }
        }
    }

    /// The sum of the weights. Call it between [`Self::set`] and [`Self::select`].
    #[inline]
    pub(crate) fn total(&mut self) -> f64 {
        match self {
            Self::Linear { weights, sums } => {
                let mut total = 0.0;
                for (sum, weight) in sums.iter_mut().zip(weights) {
                    total += *weight;
                    *sum = total;
                }
                total
            }
            Self::Tree { levels } => levels[levels.len() - 1][0].sum(),
        }
    }

    /// The item in whose share of the total `target` falls. Its weight is positive.
    #[inline]
    pub(crate) fn select(&self, target: f64) -> usize {
        match self {
            Self::Linear { weights, sums } => last_positive(
                weights,
                sums[..sums.len() - 1].iter().map(|&sum| usize::from(sum <= target)).sum(),
            ),
            Self::Tree { levels } => descend(levels, target),
        }
    }

    /// The first of the eight items among which `target` falls, whose weights start to load.
    #[inline]
    pub(super) fn prefetch_leaves(&self, target: f64) -> usize {
        let Self::Tree { levels } = self else { return 0 };
        let block = descend(&levels[1..], target);
        [block.wrapping_sub(1), block, block + 1].into_iter().for_each(|b| prefetch(&levels[0], b));
        block * BRANCHES
    }
}

#[inline(always)]
fn descend(levels: &[Vec<Block>], mut target: f64) -> usize {
    levels.iter().rev().fold(0, |item, level| {
        let branch;
        (branch, target) = level[item].branch(target);
        item * BRANCHES + branch
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_item_owns_its_share_of_the_total() {
        for size in [1, 7, LINEAR, LINEAR + 1, 513, 5000] {
            let weight = |item: usize| ((item * 7 + 1) % 4) as f64;
            let mut tree = SumTree::new(size);
            (0..size).for_each(|item| tree.set(item, 1e18));
            (0..size).for_each(|item| tree.set(item, weight(item)));
            let owners: Vec<usize> =
                (0..size).flat_map(|item| vec![item; weight(item) as usize]).collect();
            assert_eq!(tree.total(), owners.len() as f64);
            for (unit, &owner) in owners.iter().enumerate() {
                assert_eq!(
                    (tree.select(unit as f64), tree.select(unit as f64 + 0.99)),
                    (owner, owner)
                );
            }
            assert_eq!(tree.select(owners.len() as f64), owners[owners.len() - 1]);
        }
    }
}
