//! Drives an iterative method, and decides whether to believe it.
//!
//! A small step proves nothing when parts of a chain exchange probability slowly. So the method
//! runs twice, from starts that give every set of states a different mass. Whatever it cannot
//! move stays different, and the two runs must agree before either is accepted.

mod extrapolation;
pub(crate) mod gauss_seidel;
mod level;
pub(crate) mod multilevel;

use extrapolation::Extrapolation;

use crate::accuracy::ROUNDOFF;
use crate::number::{Number, SUM_ROUNDINGS};
use crate::{Accuracy, Error, Options, Solver};

/// The reported error is this many times the distance between the runs, which may by chance be
/// wrong in nearly the same way.
const SAFETY: f64 = 64.0;

/// How slow a convergence to put up with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Patience {
    /// Another method is waiting.
    Short,
    Long,
}

/// One run of an iterative method.
trait Run: Send {
    /// Does a round of work and returns the largest relative change that it made. Calls `report`
    /// after each iteration.
    fn round(&mut self, report: &(dyn Fn() -> Result<(), Error> + Sync)) -> Result<f64, Error>;
    /// The largest relative difference from another run.
    fn distance(&self, other: &Self) -> f64;
    /// How many iterations extrapolation has stood in for.
    fn skipped(&self) -> f64;
}

/// How a method's rounds are counted and limited.
struct Schedule {
    solver: Solver,
    iterations_per_round: usize,
    /// The cost of one run's iteration, in visits to an edge.
    work_per_iteration: f64,
    /// Rounds before the rate of convergence is judged, and over which it is.
    window: usize,
    most_rounds: usize,
}

/// Advances both runs until their error is within the tolerance, or plainly never will be.
fn converge<R: Run>(
    runs: &mut [R; 2],
    schedule: &Schedule,
    options: &Options,
) -> Result<Accuracy, Error> {
    let &Schedule { solver, window, most_rounds, .. } = schedule;
    let tolerance = options.tolerance;
    let mut history: Vec<f64> = Vec::new();
    let mut lowest: Vec<f64> = Vec::new();
    let mut estimate = None;
    loop {
        let rounds = history.len();
        let report = || options.report(solver, rounds * schedule.iterations_per_round, estimate);
        options.spend(2.0 * schedule.iterations_per_round as f64 * schedule.work_per_iteration)?;
        let [first, second] = runs;
        let (a, b) = rayon::join(|| first.round(&report), || second.round(&report));
        let (change, distance) = (a?.max(b?), first.distance(second));
        let observed = change.max(distance).max(ROUNDOFF);
        history.push(observed);
        lowest.push(lowest.last().map_or(observed, |low| low.min(observed)));
        let iterations = history.len() * schedule.iterations_per_round;
        // Each iteration's rounding lingers for about as long as the start would have without
        // extrapolation. Both runs round alike, so their distance does not show it.
        let memory = iterations as f64 + first.skipped().max(second.skipped());
        let rounding = (2.0 * SUM_ROUNDINGS + 4.0 * memory) * ROUNDOFF;
        let ratio = contraction(&history);
        let to_come = change * (ratio / (1.0 - ratio)).max(0.02) / 4.0;
        let error = SAFETY * distance.max(to_come) + rounding;
        if error <= tolerance && observed < 1e-4 && rounds > 0 {
            return Ok(Accuracy::estimate(solver, error, iterations));
        }
        estimate = Some(error);
        let too_slow = rounds >= window && {
            let gain = (lowest[rounds - window] / lowest[rounds]).ln() / window as f64;
            let needed = (SAFETY * lowest[rounds] / tolerance).ln().max(1.0);
            needed > gain * (most_rounds - rounds) as f64
        };
        if too_slow || rounding > tolerance || observed.is_infinite() {
            return Err(Error::NotConverged { solver, error, tolerance, iterations });
        }
    }
}

/// The factor by which a round shrinks the error: the worse of the recent and the overall mean.
fn contraction(history: &[f64]) -> f64 {
    let last = history.len() - 1;
    let over =
        |rounds: usize| (history[last] / history[last - rounds]).powf(1.0 / rounds.max(1) as f64);
    // At the level of rounding, the recent rounds show only noise.
    let recent = if history[last] < 1e3 * ROUNDOFF { 0.0 } else { over(last.min(3 + last / 8)) };
    recent.max(history[last].powf(1.0 / history.len() as f64)).min(0.999)
}

/// The starting weights of run 0 or 1: the guess or else ones, for run 1 times a random factor.
///
/// The factors have so heavy a tail that they do not average out over any set, however large.
fn start<'a>(run: usize, states: usize, options: &Options<'a>) -> impl Iterator<Item = f64> + 'a {
    let top = options.guess.map_or(0.0, |guess| guess.iter().copied().fold(0.0, f64::max));
    let guess = options.guess.filter(|_| top > 0.0);
    (0..states).map(move |i| {
        // A region that starts empty in both runs could stay so unnoticed.
        let weight = guess.map_or(1.0, |guess| (guess[i] / top).max(1e-30));
        if run == 0 { weight } else { weight / scatter(i as u64) }
    })
}

/// A fixed pseudo-random number in (0, 1], by the SplitMix64 finaliser.
fn scatter(index: u64) -> f64 {
    let mut z = (index + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    z = (z ^ z >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((z >> 11) + 1) as f64 / (1u64 << 53) as f64
}

/// The largest relative difference between pairs, on a logarithmic scale once it is large, so
/// that progress shows while two runs are still orders of magnitude apart.
fn largest_difference<T: Number>(pairs: impl Iterator<Item = (T, T)>) -> f64 {
    let (mut low, mut high) = (1.0, 1.0);
    for (a, b) in pairs {
        let ratio = (a / b).value();
        if ratio.is_nan() {
            return f64::INFINITY;
        }
        (low, high) = (ratio.min(low), ratio.max(high));
    }
    high.max(1.0 / low).min(f64::MAX).ln()
}
