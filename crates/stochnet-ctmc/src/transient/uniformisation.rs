//! Uniformisation (Jensen): the steps of a discrete chain, mixed with Poisson weights.
//!
//! Nothing is subtracted, so each rounding adds to a relative error, and whatever is left out adds
//! to an absolute one. Both survive later steps unchanged, since those are positive and keep mass.

use super::limit::Limit;
use super::poisson::Weights;
use super::walk::{TooFast, Walk};
use super::{NEGLIGIBLE, QUICK, Question, Sink, TransientAccuracy, TransientMethod, add_scaled};
use crate::accuracy::ROUNDOFF;
use crate::{Error, ErrorKind};

/// The roundings of a step with compensated sums.
const STEP_ROUNDINGS: f64 = 4.5;
/// Keeps the fastest state from alternating with its neighbours for ever.
const HEADROOM: f64 = 1.02;
/// The mass that may still be out of place in a chain that has settled.
const SETTLED: f64 = 1e-31;

/// The most steps whose rounding stays within `tolerance`.
pub(super) fn most_steps(tolerance: f64) -> f64 {
    (0.8 * tolerance / ((STEP_ROUNDINGS + 1.0) * ROUNDOFF)).min(1e8)
}

/// No group of times is taken this far, so later ones can only be answered by the long run.
fn unreachable(tolerance: f64) -> f64 {
    2.0 * most_steps(tolerance) + 1e5
}

/// Answers the times that `sink` still lacks, or gives up after visiting `budget` edges.
pub(super) fn solve(question: &Question, budget: f64, sink: &mut Sink) -> Result<(), Error> {
    let chain = question.chain;
    let n = chain.states();
    let mut entering = vec![0_u32; n];
    chain.columns.iter().for_each(|&j| entering[j as usize] += 1);
    let plain = f64::from(entering.into_iter().max().unwrap_or(0)) + 4.0;
    let steps = HEADROOM * question.steps() + 100.0 * question.times.len() as f64;
    let compensated = steps * plain * ROUNDOFF > question.options.tolerance / 4.0;
    let mut pass = Pass {
        question,
        budget,
        compensated,
        step_error: ROUNDOFF * if compensated { STEP_ROUNDINGS } else { plain },
        time: 0.0,
        now: question.initial.clone(),
        integral: vec![0.0; if question.accumulated { n } else { 0 }],
        accuracy: TransientAccuracy::exact(TransientMethod::Uniformisation),
        limit: None,
    };

    let mut needed = question.occupied().map(|i| chain.exit_rate(i)).fold(0.0, f64::max);
    // States that the mass never reaches should not set the pace, so the rate grows on demand.
    loop {
        let rate = match 4.0 * needed {
            _ if chain.is_discrete() => 1.0,
            ample if ample > 0.0 && 4.0 * ample < question.rate => ample,
            _ => (HEADROOM * question.rate).min(f64::MAX),
        };
        match pass.run(rate, sink)? {
            Some(TooFast(exit_rate)) if rate < question.rate => needed = exit_rate,
            Some(_) => return Err(question.too_stiff()),
            None => return Ok(()),
        }
    }
}

struct Pass<'a> {
    question: &'a Question<'a>,
    budget: f64,
    compensated: bool,
    step_error: f64,
    /// The last time answered, with its distribution, integral and accuracy.
    time: f64,
    now: Vec<f64>,
    integral: Vec<f64>,
    accuracy: TransientAccuracy,
    /// The long run, once it has been asked for.
    limit: Option<Option<Limit>>,
}

/// A time whose sums are being gathered.
struct Target {
    time: f64,
    weights: Weights,
    distribution: Vec<f64>,
    /// In steps, from the start of the group.
    integral: Vec<f64>,
}

/// The walk at its last check.
#[derive(Default)]
struct Snapshot {
    mass: Vec<f64>,
    step: usize,
    /// The mass that moved in each step before it.
    speed: f64,
}

impl Snapshot {
    /// Moves on to `step`. Returns whether the walk creeps on without slowing, above its rounding.
    fn shows_drift(&mut self, mass: &[f64], step: usize) -> bool {
        let moved: f64 = mass.iter().zip(&self.mass).map(|(p, q)| (p - q).abs()).sum();
        let speed = moved / (step - self.step) as f64;
        let drifts = (1e-14..1e-7).contains(&speed) && (speed / self.speed - 1.0).abs() < 1e-3;
        *self = Self { mass: mass.to_vec(), step, speed };
        drifts
    }
}

impl Pass<'_> {
    fn run(&mut self, rate: f64, sink: &mut Sink) -> Result<Option<TooFast>, Error> {
        let Question { chain, times, accumulated, options, .. } = *self.question;
        let n = chain.states();
        let floor = NEGLIGIBLE / n as f64;
        let mut walk = Walk::new(chain, rate, floor, self.compensated);
        // Times in a group share their steps, and each holds a vector or two.
        let group = ((1 << 23) / n).clamp(2, 32);
        let mut counted = 0.0;
        while sink.done < times.len() {
            let mut targets: Vec<Target> =
                times[sink.done..].iter().take(group).map(|&t| self.target(t, rate)).collect();
            let (start, before) = (self.time, self.integral.clone());
            let mut visits = vec![0.0; before.len()];
            let mut open = 0;
            let mut earlier = Snapshot::default();
            let mut check = 64;
            let base = self.accuracy;
            walk.start(&self.now);
            for step in 0.. {
                let mut accuracy = base;
                accuracy.iterations += step;
                accuracy.relative += step as f64 * self.step_error;
                accuracy.absolute += (step + 2) as f64 * NEGLIGIBLE;
                for target in &mut targets[open..] {
                    let Some((exactly, more)) = target.weights.at(step) else { continue };
                    if step == target.weights.first {
                        target.distribution = vec![0.0; n];
                        target.integral.clone_from(&visits);
                    }
                    walk.add_to(&mut target.distribution, exactly);
                    if accumulated {
                        walk.add_to(&mut target.integral, more);
                    }
                }
                if accumulated {
                    accuracy.relative += step as f64 * ROUNDOFF;
                }
                while let Some(target) = targets.get_mut(open).filter(|t| t.weights.last() <= step)
                {
                    self.accuracy = accuracy;
                    self.accuracy.relative += target.weights.roundings() * ROUNDOFF;
                    self.time = target.time;
                    self.now = std::mem::take(&mut target.distribution);
                    self.integral.copy_from_slice(&before);
                    add_scaled(&mut self.integral, 1.0 / rate, &target.integral);
                    sink.give(if accumulated { &self.integral } else { &self.now }, self.accuracy)?;
                    open += 1;
                }
                let Some(next) = targets.get(open) else { break };
                if step >= check && step <= next.weights.first {
                    check += 64.max(step / 16);
                    let ahead = rate * (self.question.horizon() - start) - step as f64;
                    if ahead > 4000.0
                        && self.has_settled(&walk, &earlier.mass, ahead, &mut accuracy)?
                    {
                        let mut so_far = before;
                        add_scaled(&mut so_far, 1.0 / rate, &visits);
                        self.finish(start + step as f64 / rate, &so_far, accuracy, sink)?;
                        return Ok(None);
                    }
                    let hopeless = earlier.shows_drift(&walk.mass, step)
                        && rate * (next.time - start) > most_steps(options.tolerance);
                    if hopeless && walk.work > QUICK / 2.0 {
                        return Err(self.question.too_stiff());
                    }
                }
                let too_far = step as f64 > 0.8 * unreachable(options.tolerance);
                if too_far || accuracy.relative > options.tolerance || walk.work > self.budget {
                    return Err(self.question.too_stiff());
                }
                if step % 16 == 0 {
                    options.spend(walk.work - counted)?;
                    counted = walk.work;
                    self.question.report(TransientMethod::Uniformisation, accuracy.iterations)?;
                }
                if accumulated {
                    walk.add_to(&mut visits, 1.0);
                }
                if let Err(fast) = walk.step() {
                    self.budget -= walk.work;
                    return Ok(Some(fast));
                }
            }
        }
        Ok(None)
    }

    fn target(&self, time: f64, rate: f64) -> Target {
        let mean = rate * (time - self.time);
        let far = unreachable(self.question.options.tolerance);
        let weights = if self.question.chain.is_discrete() || mean > far {
            Weights::certain(mean.min(far) as usize)
        } else {
            Weights::poisson(mean, NEGLIGIBLE)
        };
        Target { time, weights, distribution: Vec::new(), integral: Vec::new() }
    }

    /// Whether the walk is so near the long run that it stays there; if so, adds the distance to
    /// `accuracy`. Standing still only decides when the long run is worth computing.
    fn has_settled(
        &mut self,
        walk: &Walk,
        earlier: &[f64],
        ahead: f64,
        accuracy: &mut TransientAccuracy,
    ) -> Result<bool, Error> {
        let Question { chain, options, .. } = *self.question;
        let mass = &walk.mass;
        let still = || {
            let moved = |(p, q): (&f64, &f64)| ((p - q).abs() - options.tolerance * q).max(0.0);
            !earlier.is_empty() && mass.iter().zip(earlier).map(moved).sum::<f64>() <= SETTLED
        };
        // A periodic chain never stands still.
        let may_cycle = chain.is_discrete() && ahead > 1e5 && walk.work > 1e7;
        if self.limit.is_none() && (may_cycle || still()) {
            self.limit = Some(Limit::new(self.question, options.tolerance / 10.0)?);
        }
        let Some(Some(limit)) = &mut self.limit else { return Ok(false) };
        // The long run's own error counts twice in a share of a cell, both now and later.
        let near = options.tolerance / 8.0 + 2.0 * limit.accuracy.error;
        let absolute = limit.fit(mass, near);
        let relative =
            accuracy.relative + 1.01 * near + 4.0 * limit.accuracy.error + 128.0 * ROUNDOFF;
        let settled = absolute <= SETTLED && relative <= options.tolerance;
        if settled {
            accuracy.relative = relative;
            accuracy.absolute += absolute + NEGLIGIBLE;
            accuracy.kind = ErrorKind::max(accuracy.kind, limit.accuracy.kind);
        }
        Ok(settled)
    }

    /// Answers every remaining time from the long run, which holds from `since` on.
    fn finish(
        &self,
        since: f64,
        so_far: &[f64],
        accuracy: TransientAccuracy,
        sink: &mut Sink,
    ) -> Result<(), Error> {
        let Some(Some(limit)) = &self.limit else { return Err(self.question.too_stiff()) };
        for &time in &self.question.times[sink.done..] {
            let mut answer = limit.at(since, time, self.question.accumulated);
            add_scaled(&mut answer, 1.0, so_far);
            sink.give(&answer, accuracy)?;
        }
        Ok(())
    }
}
