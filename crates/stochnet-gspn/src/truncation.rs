//! Nets that may be unbounded: growing truncations, until the answer settles.
//!
//! Markings beyond the limits are found but not explored. For `transient` they absorb, which is the
//! finite state projection of Munsky and Khammash (2006), and what they absorb bounds the loss.

use stochnet_core::answer::{Quantity, Truncation};
use stochnet_core::formula::Formula;
use stochnet_core::structure::uncovered_places;
use stochnet_core::system::TransitionSystem;
use stochnet_core::{Error, ErrorKind, MAX_TOKENS, Net, Options, Result, list_names};

use crate::StateSpace;
use crate::answers::Answer;
use crate::explore::explore;
use crate::memory::Memory;

/// A truncation with fewer states than this is cheap, so it is enlarged before anything is solved.
const CHEAP: f64 = 5000.0;
/// Past this many states, a loss that does not fall ends the search.
const PATIENCE: usize = 250_000;
/// The most states of a truncation, unless `--max-states` says otherwise.
const MOST_STATES: usize = 20_000_000;

/// What a question needs of its truncations.
#[derive(Clone, Copy)]
pub(crate) enum Reach<'a> {
    /// A finite time, in which any loss falls once the limits are wide enough.
    Horizon,
    /// All time.
    LongRun,
    /// The time until this condition holds or, with none, until nothing is enabled.
    Target(Option<&'a Formula>),
}

/// One truncation, explored.
pub(crate) struct Truncated<'s> {
    pub(crate) space: StateSpace<'s>,
    /// The states beyond the limits, in order.
    pub(crate) beyond: Vec<u32>,
    /// The states that are in the target, in order.
    pub(crate) targets: Vec<u32>,
}

/// A place that may be unbounded, and how far above its initial count it may go.
#[derive(Clone, Copy)]
struct Limit {
    place: usize,
    margin: u64,
}

pub(crate) struct Truncations<'a> {
    pub(crate) net: &'a Net,
    pub(crate) system: &'a dyn TransitionSystem,
    pub(crate) reach: Reach<'a>,
    pub(crate) options: &'a Options,
}

impl Truncations<'_> {
    /// `solve` gives an answer, and the probability that is lost to each state beyond the limits.
    pub(crate) fn settle<A: Answer>(
        &self,
        solve: impl Fn(&mut Truncated<'_>, &Options) -> Result<(A, Vec<f64>)>,
    ) -> Result<A> {
        let tolerance = self.options.tolerance;
        let finer = self.options.clone().tolerance(tolerance / 4.0);
        let mut limits: Vec<Limit> = uncovered_places(self.net)
            .into_iter()
            .map(|place| Limit { place, margin: 4 })
            .collect();
        let (mut last, mut growing): (Option<(Vec<f64>, f64)>, Vec<usize>) = (None, Vec::new());
        loop {
            let current = limits.clone();
            let halt = |state: &[u64]| {
                Ok(self.is_target(state)? || current.iter().any(|l| self.exceeds(l, state)))
            };
            let space = explore(self.system, Some(&halt), self.options, Memory::default());
            let mut truncated = self.classify(
                space.map_err(|error| self.explain(error, &current, &growing))?,
                &current,
            )?;
            if truncated.beyond.is_empty() {
                return Ok(solve(&mut truncated, self.options)?.0);
            }
            let states = truncated.space.len();
            growing = self.losing(&current, &truncated, &vec![1.0; truncated.beyond.len()], 0.0);
            let cheap = states as f64 * 2f64.powi(growing.len() as i32)
                < CHEAP.min(self.most_states() as f64 / 4.0);
            if cheap && !matches!(self.reach, Reach::Horizon) {
                self.enlarge(&mut limits, &growing, 2.0, states)?;
                continue;
            }
            let (mut answer, losses) = solve(&mut truncated, &finer)
                .map_err(|error| self.explain(error, &current, &growing))?;
            let (numbers, lost) = (resolved(&answer, tolerance), losses.iter().sum::<f64>() + 0.0);
            let small = lost <= tolerance * 1e-3;
            let change = last.as_ref().map_or(f64::INFINITY, |(before, _)| {
                change(before, &numbers, small.then_some(lost))
            });
            if change <= tolerance / 2.0
                && (small || self.may_escape(&truncated, &current, &losses))
            {
                self.label(&mut answer, &current, &growing, lost, change);
                return Ok(answer);
            }
            let mut factor = 1.25;
            if !small {
                growing = self.losing(&current, &truncated, &losses, lost * 1e-3);
                factor = if growing.len() > 2 { 1.5 } else { 2.0 };
                // A light tail squares when its limit doubles.
                let stuck = last.is_some_and(|(_, before)| lost > 0.3 * before)
                    && !matches!(self.reach, Reach::Horizon);
                if stuck && states > PATIENCE && self.options.max_states.is_none() {
                    return Err(self.unsettled(
                        &current,
                        &growing,
                        &format!("a probability of {lost:.2e} stays at the edge"),
                    ));
                }
            }
            self.enlarge(&mut limits, &growing, factor, states)?;
            last = Some((numbers, lost));
        }
    }

    fn is_target(&self, state: &[u64]) -> Result<bool> {
        let Reach::Target(Some(condition)) = self.reach else { return Ok(false) };
        self.net.holds(condition, state)
    }

    fn most(&self, limit: &Limit) -> u64 {
        self.net.initial_marking()[limit.place].saturating_add(limit.margin)
    }

    fn exceeds(&self, limit: &Limit, state: &[u64]) -> bool {
        state[limit.place] > self.most(limit)
    }

    fn most_states(&self) -> usize {
        self.options.max_states.unwrap_or(MOST_STATES)
    }

    fn classify<'s>(&self, space: StateSpace<'s>, limits: &[Limit]) -> Result<Truncated<'s>> {
        let (mut beyond, mut targets) = (Vec::new(), Vec::new());
        for &index in &space.dead {
            let state = space.marking(index as usize);
            if self.is_target(&state)? {
                targets.push(index);
            } else if limits.iter().any(|limit| self.exceeds(limit, &state)) {
                beyond.push(index);
            } else if matches!(self.reach, Reach::Target(None)) {
                targets.push(index);
            }
        }
        Ok(Truncated { space, beyond, targets })
    }

    /// The positions in `limits` through which more than `least` is lost.
    fn losing(
        &self,
        limits: &[Limit],
        truncated: &Truncated<'_>,
        losses: &[f64],
        least: f64,
    ) -> Vec<usize> {
        let mut through = vec![0.0; limits.len()];
        for (&index, loss) in truncated.beyond.iter().zip(losses) {
            let state = truncated.space.marking(index as usize);
            through
                .iter_mut()
                .zip(limits)
                .filter(|(_, l)| self.exceeds(l, &state))
                .for_each(|(sum, _)| *sum += loss);
        }
        let least = least.min(through.iter().fold(0.0, |most, &sum| most.max(sum / 2.0)));
        (0..limits.len()).filter(|&position| through[position] > least).collect()
    }

    fn enlarge(
        &self,
        limits: &mut [Limit],
        growing: &[usize],
        factor: f64,
        states: usize,
    ) -> Result<()> {
        // Laws that no invariant shows can tie places together, so at most two count in the forecast.
        if states as f64 * factor.powi(growing.len().min(2) as i32) > self.most_states() as f64
            || growing.iter().any(|&position| self.most(&limits[position]) > MAX_TOKENS / 4)
        {
            return Err(self.unsettled(limits, growing, "a wider truncation would be too large"));
        }
        growing.iter().for_each(|&position| {
            limits[position].margin = (limits[position].margin as f64 * factor).ceil() as u64
        });
        Ok(())
    }

    /// Whether the paths that leave may be taken to miss the target for good, as when a population
    /// either dies out or grows for ever.
    fn may_escape(&self, truncated: &Truncated<'_>, limits: &[Limit], losses: &[f64]) -> bool {
        let misses_far_out = |&index: &u32| {
            let mut state = truncated.space.marking(index as usize);
            limits.iter().all(|limit| {
                state[limit.place] = MAX_TOKENS / 4;
                self.is_target(&state) == Ok(false)
            })
        };
        matches!(self.reach, Reach::Target(_))
            && !truncated.targets.is_empty()
            && losses.iter().sum::<f64>() < 1.0 - 1e-6
            && truncated.beyond.iter().all(misses_far_out)
    }

    fn label(
        &self,
        answer: &mut impl Answer,
        limits: &[Limit],
        cut: &[usize],
        lost: f64,
        change: f64,
    ) {
        let escapes = lost > self.options.tolerance;
        answer.widen(change, if escapes { 0.0 } else { lost });
        let provenance = answer.provenance_mut();
        if escapes {
            provenance.notes.push(format!(
                "with probability {lost:.6} the net grows past the truncation; widening it changes nothing, so those paths are taken never to arrive"
            ));
        }
        if let Some(solution) = &mut provenance.solution {
            let mut truncation = Truncation::default();
            truncation.limits = cut
                .iter()
                .map(|&i| (self.net.place_name(limits[i].place), self.most(&limits[i])))
                .collect();
            truncation.lost = lost;
            (solution.truncation, solution.error_is_bound) = (Some(truncation), false);
        }
    }

    /// A limit that is met while widening is the truncation's fault.
    fn explain(&self, error: Error, limits: &[Limit], growing: &[usize]) -> Error {
        match error.kind() {
            ErrorKind::StateLimit { .. }
            | ErrorKind::Overflow { .. }
            | ErrorKind::NoConvergence(_)
                if !growing.is_empty() =>
            {
                self.unsettled(limits, growing, &error.to_string())
            }
            _ => error,
        }
    }

    fn unsettled(&self, limits: &[Limit], growing: &[usize], why: &str) -> Error {
        let places: Vec<String> =
            growing.iter().map(|&i| self.net.place_name(limits[i].place)).collect();
        let tokens = growing.iter().map(|&i| self.most(&limits[i])).max().unwrap_or(0);
        let message = format!(
            "the answer does not settle as {} may grow to {tokens} tokens: {why}",
            list_names(&places)
        );
        Error::from(ErrorKind::Unsettled { places, message }).with_help(match self.reach {
            Reach::Horizon => "ask about an earlier time, raise --max-states, or use --method simulate",
            _ => "the net may be unstable; if it is not, give the place a `capacity`, raise --max-states, or use --method simulate",
        })
    }
}

/// The means and standard deviations. One that cancellation has left to noise can never settle, and is left out.
fn resolved(answer: &impl Answer, tolerance: f64) -> Vec<f64> {
    let noisy = |q: &Quantity| {
        q.error.is_some_and(|error| error > tolerance * q.mean.abs()) && q.mean != 0.0
    };
    answer
        .quantities()
        .iter()
        .flat_map(|q| if noisy(q) { [None; 2] } else { [Some(q.mean), q.sd] })
        .map(|x| x.unwrap_or(f64::NAN))
        .collect()
}

/// The largest relative change. A number that is within what is `lost` cannot be resolved and is passed over.
fn change(before: &[f64], after: &[f64], lost: Option<f64>) -> f64 {
    let floor = lost.map_or(0.0, |lost| lost.min(1e-100)) + 1e-280;
    let relative = |(a, b): (&f64, &f64)| match (a - b).abs() {
        gap if gap <= floor || (a.is_nan() && b.is_nan()) => 0.0,
        gap if gap.is_nan() => f64::INFINITY,
        gap => gap / a.abs().max(b.abs()),
    };
    before.iter().zip(after).map(relative).fold(0.0, f64::max)
}
