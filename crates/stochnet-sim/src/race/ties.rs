//! Who wins at an instant where several clocks may end: the highest priority, then by weight.

use super::clock::{ends_within, sums_of_others};
use super::field::Field;

/// How a transition stands in a tie.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) priority: u64,
    pub(super) weight: f64,
}

struct Entrant {
    /// The transition's first clock, which is credited with the win.
    clock: usize,
    claim: Claim,
    /// The hazard that all its clocks spend at this instant.
    jump: f64,
}

/// The probability that each clock wins at the instant `time`, given that nothing fired before.
pub(super) fn wins_at(field: &Field, time: f64) -> Vec<f64> {
    let (mut entrants, mut clock) = (Vec::new(), 0);
    for own in field.clocks.chunk_by(|a, b| a.owners[0].0 == b.owners[0].0) {
        let jump: f64 = own.iter().map(|clock| clock.law.jump(time)).sum();
        if jump > 0.0 {
            entrants.push(Entrant { clock, claim: field.claims[&own[0].owners[0].0], jump });
        }
        clock += own.len();
    }
    entrants.sort_by_key(|entrant| std::cmp::Reverse(entrant.claim.priority));
    let (mut wins, mut unclaimed) = (vec![0.0; field.clocks.len()], 1.0);
    for level in entrants.chunk_by(|a, b| a.claim.priority == b.claim.priority) {
        for (entrant, share) in level.iter().zip(shares(level)) {
            wins[entrant.clock] = unclaimed * ends_within(entrant.jump) * share;
        }
        unclaimed *= (-level.iter().map(|entrant| entrant.jump).sum::<f64>()).exp();
    }
    wins
}

/// For each entrant, the mean of w / (w + W), where W is the weight of the others that are due.
///
/// That is the integral over s of w exp(-w s) E[exp(-W s)], whose last factor is a product. In
/// ln s the trapezoid rule is exact to rounding, and no subsets need be listed.
fn shares(level: &[Entrant]) -> Vec<f64> {
    const STEP: f64 = 0.125;
    let weights = || level.iter().map(|entrant| entrant.claim.weight);
    let heaviest = weights().fold(0.0, f64::max);
    if level.len() == 1 || level.iter().all(|entrant| entrant.jump == f64::INFINITY) {
        let total: f64 = weights().map(|weight| weight / heaviest).sum();
        return weights().map(|weight| weight / heaviest / total).collect();
    }
    let logs: Vec<f64> = weights().map(|weight| weight.ln() - heaviest.ln()).collect();
    let first = -40.0 - (level.len() as f64).ln();
    let last = 4.0 - logs.iter().copied().fold(0.0, f64::min);
    let mut shares = vec![0.0; level.len()];
    for step in 0..=((last - first) / STEP) as usize {
        let scaled = |log: &f64| (log + first + step as f64 * STEP).exp().min(f64::MAX);
        let scaled: Vec<f64> = logs.iter().map(scaled).collect();
        let factor = |(e, x): (&Entrant, &f64)| (-e.jump).exp() + ends_within(e.jump) * (-x).exp();
        let factors: Vec<f64> = level.iter().zip(&scaled).map(|e| -factor(e).ln()).collect();
        for ((share, x), others) in shares.iter_mut().zip(scaled).zip(sums_of_others(&factors)) {
            *share += STEP * x * (-x - others).exp();
        }
    }
    shares
}
