//! The race among exponential transitions, under each sampler.
//!
//! Direct and first-reaction are Gillespie's (1976); next-reaction is Gibson and Bruck's (2000).

use stochnet_core::Sampler;
use stochnet_core::process::Stream;

use super::queue::Queue;
use super::sum_tree::SumTree;
use crate::draw;

pub(super) enum Exponentials {
    Direct { rates: SumTree, total: f64 },
    FirstReaction { rates: Vec<f64>, winner: usize },
    NextReaction { rates: Vec<f64>, queue: Queue },
}

impl Exponentials {
    pub(super) fn new(sampler: Sampler, size: usize) -> Self {
        match sampler {
            Sampler::FirstReaction => Self::FirstReaction { rates: vec![0.0; size], winner: 0 },
            Sampler::NextReaction => {
                Self::NextReaction { rates: vec![0.0; size], queue: Queue::new(size) }
            }
            _ => Self::Direct { rates: SumTree::new(size), total: 0.0 },
        }
    }

    pub(super) fn clear(&mut self) {
        match self {
            Self::Direct { rates, .. } => rates.clear(),
            Self::FirstReaction { rates, .. } => rates.fill(0.0),
            Self::NextReaction { rates, queue } => {
                rates.fill(0.0);
                queue.clear();
            }
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, seat: usize, rate: f64, now: f64, stream: &mut Stream) {
        match self {
            Self::Direct { rates, .. } => rates.set(seat, rate),
            Self::FirstReaction { rates, .. } => rates[seat] = rate,
            Self::NextReaction { rates, queue } => {
                let old = std::mem::replace(&mut rates[seat], rate);
                if rate != old {
                    reschedule(queue, seat, old, rate, now, stream);
                }
            }
        }
    }

    /// When the first of them fires, or NaN if their total rate overflows.
    #[inline]
    pub(super) fn next_time(&mut self, now: f64, stream: &mut Stream) -> f64 {
        match self {
            Self::Direct { rates, total } => {
                *total = rates.total();
                direct_time(now, draw::exponential(stream), *total)
            }
            Self::FirstReaction { rates, winner } => {
                let mut least = f64::INFINITY;
                for (seat, rate) in rates.iter().enumerate().filter(|&(_, &rate)| rate > 0.0) {
                    let delay = draw::exponential(stream) / rate;
                    if delay < least {
                        (least, *winner) = (delay, seat);
                    }
                }
                now + least
            }
            Self::NextReaction { queue, .. } => {
                queue.first().map_or(f64::INFINITY, |(time, _)| time)
            }
        }
    }

    /// The seat of the one that fires at [`Self::next_time`], which is `now`.
    #[inline(always)]
    pub(super) fn take_winner(&mut self, now: f64, stream: &mut Stream) -> usize {
        match self {
            Self::Direct { rates, total } => rates.select(draw::uniform(stream) * *total),
            Self::FirstReaction { winner, .. } => *winner,
            Self::NextReaction { rates, queue } => {
                let seat = queue.first().map_or(0, |(_, seat)| seat);
                queue.set(seat, now + draw::exponential(stream) / rates[seat]);
                seat
            }
        }
    }
}

/// The time of the next firing under the direct method. The last term makes an infinite total NaN.
#[inline(always)]
pub(crate) fn direct_time(now: f64, exponential: f64, total: f64) -> f64 {
    now + exponential / total + 0.0 * total
}

fn reschedule(queue: &mut Queue, seat: usize, old: f64, rate: f64, now: f64, stream: &mut Stream) {
    if rate == 0.0 {
        return queue.remove(seat);
    }
    // The unspent hazard is reused, unless rounding to the time's precision has eaten it.
    let left =
        queue.time(seat).map(|time| time - now).filter(|&left| left.is_finite() && old * now < 1e6);
    let hazard = left.map_or_else(|| draw::exponential(stream), |left| left * old);
    queue.set(seat, now + hazard / rate);
}
