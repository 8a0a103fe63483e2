//! The direct method for general delays: the waiting time by inverting the total cumulative hazard,
//! then the winner in proportion to its hazard at that time.

use stochnet_core::Result;
use stochnet_core::process::Stream;

use super::Clocks;
use crate::draw;

/// The relative width of the bracket around the waiting time.
const PRECISION: f64 = 1e-13;

impl Clocks<'_> {
    /// Leaves the first of the floating clocks in the queue, and none of the others.
    pub(super) fn draw_from_total_hazard(
        &mut self,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<()> {
        self.list_floating();
        if self.scratch.is_empty() {
            return Ok(());
        }
        let target = draw::exponential(stream);
        // No clock may use up all of the target, and some clock must use up its equal share.
        let (mut low, mut high) = (f64::INFINITY, f64::INFINITY);
        let share = target / self.scratch.len() as f64;
        for position in 0..self.scratch.len() {
            let id = self.scratch[position];
            let age = self.outlasted_age(id);
            let law = self.law_of(id, marking)?;
            let spent = law.cumulative_hazard(age);
            let wait = |more: f64| {
                if spent.is_infinite() {
                    0.0
                } else {
                    law.inverse_cumulative_hazard(spent + more) - age
                }
            };
            let waits = [wait(share), wait(target)];
            if waits.iter().any(|wait| wait.is_nan()) {
                return Err(self.faulty_law(id, marking));
            }
            (low, high) = (low.min(waits[0].max(0.0)), high.min(waits[1].max(0.0)));
            (self.store[id].hazard, self.store[id].length) = (spent, f64::NAN);
            self.queue.remove(id);
        }
        let wait = self.invert(target, low, high, marking)?;
        if wait.is_infinite() {
            return Ok(());
        }
        let winner = self.choose_by_hazard(wait, marking, stream)?;
        self.store[winner].length = self.outlasted_age(winner) + wait;
        self.enqueue(winner, marking)
    }

    /// The hazard that the floating clocks use up together during `wait`.
    fn total(&mut self, wait: f64, marking: &[u64]) -> Result<f64> {
        (0..self.scratch.len())
            .map(|position| self.used(self.scratch[position], wait, marking))
            .sum()
    }

    fn used(&mut self, id: usize, wait: f64, marking: &[u64]) -> Result<f64> {
        let (age, spent) = (self.outlasted_age(id), self.store[id].hazard);
        Ok(if spent.is_infinite() {
            spent
        } else {
            self.law_of(id, marking)?.cumulative_hazard(age + wait) - spent
        })
    }

    /// The least wait that uses up `target`, by the Illinois method with bisection as a safeguard.
    fn invert(&mut self, target: f64, mut low: f64, mut high: f64, marking: &[u64]) -> Result<f64> {
        if low >= high || (high.is_infinite() && self.total(f64::MAX, marking)? < target) {
            return Ok(high);
        }
        high = high.min(f64::MAX);
        let (mut below, mut above) =
            (self.total(low, marking)? - target, self.total(high, marking)? - target);
        let mut moved_high = false;
        for step in 0.. {
            if below >= 0.0 {
                return Ok(low);
            }
            if high - low <= PRECISION * high
                || high.to_bits() - low.to_bits() <= 1
                || above <= PRECISION * target
            {
                break;
            }
            let secant = low + (high - low) * (below / (below - above));
            // Halving the range of the bits takes at most 64 steps, whatever the time unit.
            let halfway = f64::from_bits(low.to_bits().midpoint(high.to_bits()));
            let wait =
                if step % 4 != 3 && low < secant && secant < high { secant } else { halfway };
            let excess = self.total(wait, marking)? - target;
            if excess.abs() <= PRECISION * target {
                return Ok(wait);
            }
            match (excess > 0.0, moved_high) {
                (true, again) => {
                    (high, above, below) = (wait, excess, if again { below / 2.0 } else { below })
                }
                (false, other) => {
                    (low, below, above) = (wait, excess, if other { above } else { above / 2.0 })
                }
            }
            moved_high = excess > 0.0;
        }
        Ok(high)
    }

    fn choose_by_hazard(
        &mut self,
        wait: f64,
        marking: &[u64],
        stream: &mut Stream,
    ) -> Result<usize> {
        // The least of E / hazard picks in proportion to the hazards in one pass. Where rounding has
        // put the time just outside every support, the hazard used up on the way there decides.
        let (mut winner, mut least) = (self.scratch[0], (true, f64::INFINITY));
        for position in 0..self.scratch.len() {
            let id = self.scratch[position];
            let (age, used) = (self.outlasted_age(id) + wait, self.used(id, wait, marking)?);
            let hazard =
                if used.is_infinite() { used } else { self.law_of(id, marking)?.hazard(age) };
            if hazard.is_nan() || hazard < 0.0 {
                return Err(self.faulty_law(id, marking));
            }
            let rate = if hazard > 0.0 { hazard } else { used.max(0.0) };
            let key = (hazard == 0.0, draw::exponential(stream) / rate.min(1e300));
            if key < least {
                (winner, least) = (id, key);
            }
        }
        Ok(winner)
    }
}
