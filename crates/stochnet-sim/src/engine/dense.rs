//! The direct method for one run of a very small net. Computing every rate, with no branch, beats
//! finding those that changed. The arithmetic is that of the general path, bit for bit.

use stochnet_core::formula::real;

use super::kinetics::Kinetics;
use super::lists::Lists;

const MOST_TRANSITIONS: usize = 32;
const MOST_CHANGES: usize = 4;
/// Every `u8` is an index, which needs no check. The last few take the zero changes that pad a list.
const SLOTS: usize = 256;

#[derive(Clone)]
pub(super) struct Dense {
    /// Each rate is `k * a * b`.
    products: Vec<(f64, u8, u8)>,
    changes: Vec<[(u8, i32); MOST_CHANGES]>,
    /// The counts again, as the rates need them.
    reals: [f64; SLOTS],
    /// The running sums of the rates, and then infinity.
    sums: [f64; MOST_TRANSITIONS],
}

impl Dense {
    /// `None` unless there are few counts, and few transitions, each a plain product with few changes.
    pub(super) fn new(
        kinetics: &[Kinetics],
        changes: &Lists<(u32, i32)>,
        counts: usize,
    ) -> Option<Self> {
        if !(1..=MOST_TRANSITIONS).contains(&kinetics.len()) || counts + MOST_CHANGES > SLOTS {
            return None;
        }
        // A subnormal total could round a choice past the last enabled transition.
        let product = |kinetics: &Kinetics| match *kinetics {
            Kinetics::Product { k, a, b } if k == 0.0 || k > 1e-290 => Some((k, a as u8, b as u8)),
            _ => None,
        };
        let padded = |list: &[(u32, i32)]| {
            let change = |i| {
                list.get(i).map_or((u8::MAX - i as u8, 0), |&(place, change): &(u32, i32)| {
                    (place as u8, change)
                })
            };
            (1..=MOST_CHANGES).contains(&list.len()).then(|| std::array::from_fn(change))
        };
        Some(Self {
            products: kinetics.iter().map(product).collect::<Option<_>>()?,
            changes: (0..kinetics.len()).map(|t| padded(changes.get(t))).collect::<Option<_>>()?,
            reals: [0.0; SLOTS],
            sums: [f64::INFINITY; MOST_TRANSITIONS],
        })
    }

    pub(super) fn load(&mut self, counts: &[u64]) {
        self.reals.iter_mut().zip(counts).for_each(|(copy, &count)| *copy = real(count));
    }

    /// Computes the rates, and gives their sum.
    #[inline(always)]
    pub(super) fn sum_rates(&mut self) -> f64 {
        let mut total = 0.0;
        for (sum, &(k, a, b)) in self.sums.iter_mut().zip(&self.products) {
            total += k * self.reals[usize::from(a)] * self.reals[usize::from(b)];
            *sum = total;
        }
        total
    }

    /// The transition in whose share of the total `uniform` falls: first which four, then which of them.
    #[inline(always)]
    pub(super) fn select(&self, uniform: f64) -> usize {
        let target = uniform * self.sums[self.products.len() - 1];
        let passed = |index: usize| usize::from(self.sums[index % MOST_TRANSITIONS] <= target);
        let first = 4 * (0..7).map(|four| passed(4 * four + 3)).sum::<usize>();
        first + passed(first) + passed(first + 1) + passed(first + 2)
    }

    /// Fires it, unless a count is so near its limit that the firing rule must judge.
    #[inline(always)]
    pub(super) fn try_fire(&mut self, transition: usize, counts: &mut [u64]) -> bool {
        const NEAR_LIMIT: f64 = (1u64 << 52) as f64;
        let (changes, last) = (self.changes[transition], counts.len() - 1);
        if changes
            .iter()
            .fold(false, |near, &(slot, _)| near | (self.reals[usize::from(slot)] > NEAR_LIMIT))
        {
            return false;
        }
        for (slot, change) in changes.map(|(slot, change)| (usize::from(slot), change)) {
            self.reals[slot] += f64::from(change);
            counts[slot.min(last)] = counts[slot.min(last)].wrapping_add_signed(change.into());
        }
        true
    }
}
