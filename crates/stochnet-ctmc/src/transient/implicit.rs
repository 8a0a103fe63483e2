//! Large stiff chains: two integrations, one with steps half as long, refined until they agree.

use super::laguerre::{Run, TERMS};
use super::{NEGLIGIBLE, Question, Sink, TransientAccuracy, TransientMethod, waves};
use crate::accuracy::ROUNDOFF;
use crate::elimination::{Budget, ORDERING_COST, Plan};
use crate::{Error, ErrorKind};

/// The most work for one run, in visits to an edge: about half a minute.
pub(super) const UTMOST: f64 = 1.5e10;
/// Runs up to this size are refined further for the sake of tiny probabilities.
const CHEAP: f64 = 1.5e9;
const MOST_EDGES: usize = 5_000_000;
/// The fewest and the most steps to a time.
const STEPS: (f64, f64) = (16.0, 16_384.0);
/// The reported error over the distance between the runs. The finer has far less truncation
/// error, but much the same rounding.
const CAUTION: f64 = 8.0;

/// Answers the times that `sink` still lacks, or gives up when a run would exceed `budget`.
pub(super) fn solve(question: &Question, budget: f64, sink: &mut Sink) -> Result<(), Error> {
    let Question { chain, times, accumulated, options, .. } = *question;
    while times.get(sink.done) == Some(&0.0) {
        let nothing = vec![0.0; chain.states()];
        let exact = TransientAccuracy::exact(TransientMethod::Implicit);
        sink.give(if accumulated { &nothing } else { &question.initial }, exact)?;
    }
    let times = &times[sink.done..];
    let Some(&first) = times.first() else { return Ok(()) };
    let fewest_solves = 4.0 * STEPS.0 * TERMS as f64;
    let affordable = Budget { work: budget / 4.0, entries: budget / fewest_solves };
    options.spend(ORDERING_COST * chain.edges() as f64)?;
    let plan = (chain.edges() <= MOST_EDGES && question.steps() < 1e80)
        .then(|| Plan::sparse(chain, affordable))
        .flatten()
        .ok_or_else(|| question.too_stiff())?
        .with_sink();
    let (steps, hidden) = watch_waves(question, &plan, first, budget)?;
    let mut pair = Pair::new(question, &plan, steps.max(STEPS.0), NEGLIGIBLE, budget);
    for (index, &time) in times.iter().enumerate() {
        loop {
            pair.advance(&times[..=index])?;
            let mut answer = pair.fine.at(time, accumulated);
            let other = pair.coarse.at(time, accumulated);
            let mut accuracy = pair.accuracy(answer.iter().zip(&other));
            accuracy.absolute /= if accumulated { time } else { 1.0 };
            let can_improve = accuracy.absolute > hidden.absolute.max(1e-30)
                && 2.0 * pair.fine.work * pair.still_to_go(time) <= CHEAP.min(budget)
                && pair.steps < 256.0
                && (!chain.is_discrete() || 4.0 * pair.steps <= first);
            accuracy.relative += hidden.relative;
            accuracy.absolute += hidden.absolute + NEGLIGIBLE;
            if accuracy.absolute <= options.tolerance && !can_improve {
                answer.iter_mut().for_each(|p| *p = p.max(0.0));
                sink.give(&answer, accuracy)?;
                break;
            }
            pair.refine()?;
        }
    }
    Ok(())
}

/// Follows the chain from its fastest time scale on, where a wave would set the runs apart before
/// both lose it. Returns the steps that this took, and the size of wave that it might have missed.
fn watch_waves(
    question: &Question,
    plan: &Plan,
    first: f64,
    budget: f64,
) -> Result<(f64, TransientAccuracy), Error> {
    let suspects = waves::suspects(question, first);
    let mut hidden = TransientAccuracy::exact(TransientMethod::Implicit);
    if suspects.is_empty() {
        return Ok((0.0, hidden));
    }
    let tolerance = question.options.tolerance;
    let mut pair = Pair::new(question, plan, STEPS.0 / 2.0, 1e-12 * tolerance, budget);
    let mut time = (2.0 * STEPS.0 / question.rate).log2().ceil().exp2();
    let mut times = Vec::new();
    while time < question.horizon() {
        times.push(time);
        loop {
            pair.advance(&times)?;
            let (fine, coarse) = (pair.fine.at(time, false), pair.coarse.at(time, false));
            let seen =
                pair.accuracy(suspects.iter().map(|&i| (&fine[i as usize], &coarse[i as usize])));
            if seen.absolute <= tolerance / 2.0 {
                hidden.relative = hidden.relative.max(seen.relative);
                hidden.absolute = hidden.absolute.max(seen.absolute);
                break;
            }
            pair.refine()?;
        }
        time *= 4.0;
    }
    Ok((pair.steps, hidden))
}

struct Pair<'a> {
    question: &'a Question<'a>,
    plan: &'a Plan,
    /// Those of the coarse run.
    steps: f64,
    floor: f64,
    budget: f64,
    coarse: Run<'a>,
    fine: Run<'a>,
}

impl<'a> Pair<'a> {
    fn new(question: &'a Question, plan: &'a Plan, steps: f64, floor: f64, budget: f64) -> Self {
        let run = |steps| Run::new(question, plan, steps, floor);
        Self { question, plan, steps, floor, budget, coarse: run(steps), fine: run(2.0 * steps) }
    }

    /// Takes both runs to the last of `times`, by way of any that they have not yet passed.
    fn advance(&mut self, times: &[f64]) -> Result<(), Error> {
        let budget = self.budget;
        let go = |run: &mut Run| {
            let ahead = &times[times.partition_point(|&time| time <= run.reached())..];
            ahead.iter().try_for_each(|&time| run.advance(time, budget))
        };
        let (coarse, fine) = rayon::join(|| go(&mut self.coarse), || go(&mut self.fine));
        coarse.and(fine)
    }

    fn refine(&mut self) -> Result<(), Error> {
        self.steps *= 2.0;
        if self.steps > STEPS.1 || 2.0 * self.fine.work > self.budget {
            return Err(self.question.too_stiff());
        }
        let finer = Run::new(self.question, self.plan, 2.0 * self.steps, self.floor);
        self.coarse = std::mem::replace(&mut self.fine, finer);
        Ok(())
    }

    /// A forecast of the whole work over that up to `time`.
    fn still_to_go(&self, time: f64) -> f64 {
        1.0 + (self.question.horizon() / time).ln().min(self.question.times.len() as f64)
    }

    /// Splits the distance between the runs into a relative part, and what that cannot cover.
    fn accuracy<'v>(&self, values: impl Iterator<Item = (&'v f64, &'v f64)>) -> TransientAccuracy {
        let most = self.question.options.tolerance / 4.0;
        let (mut relative, mut absolute) = (0.0_f64, 0.0);
        for (&p, q) in values {
            let error = CAUTION * (p - q).abs();
            if error <= most * p {
                relative = relative.max(error / p);
            } else {
                absolute += error;
            }
        }
        let states = self.question.chain.states() as f64;
        TransientAccuracy {
            method: TransientMethod::Implicit,
            iterations: self.coarse.solves + self.fine.solves,
            kind: ErrorKind::Estimate,
            // The runs may share some of their rounding.
            relative: relative + (2.0 * states + 16.0 * self.fine.solves as f64) * ROUNDOFF,
            absolute,
        }
    }
}
