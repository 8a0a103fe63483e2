//! Nets that may be unbounded: growing truncations, until the answer settles.
//!
//! Markings beyond the limits are found but not explored. For `transient` they absorb, which is the
//! finite state projection of Munsky and Khammash (2006), and what they absorb bounds the loss.

mod escape;
mod tail;

use stochnet_core::answer::{Quantity, Truncation};
use stochnet_core::formula::Formula;
use stochnet_core::structure::{Incidence, can_explode, uncovered_places};
use stochnet_core::system::TransitionSystem;
use stochnet_core::{
    Error, ErrorKind, MAX_TOKENS, Net, Options, Result, TransitionRef, list_names,
};

use self::escape::Escape;
use crate::answers::Answer;
use crate::explore::explore;
use crate::forecast::Scope;
use crate::memory::Memory;
use crate::span::{Span, may_fire};
use crate::{StateSpace, attempt};

/// How far above its initial count the first truncation lets a place go.
pub(crate) const FIRST_MARGIN: u64 = 4;
/// A truncation with fewer states than this is cheap, so it is enlarged before anything is solved.
const CHEAP: f64 = 5000.0;
/// Past this many states, a loss that does not fall ends the search.
const PATIENCE: usize = 250_000;
/// The most states of a truncation, unless `--max-states` says otherwise.
pub(crate) const MOST_STATES: usize = 20_000_000;
/// Up to this many states, a truncation is widened for a number that is small beside its error.
const THOROUGH: usize = 50_000;
/// A net that seems to explode is given up at this product of states, rate and time.
const MOST_WORK: f64 = 3e8;
const TOO_LARGE: &str = "a wider truncation would be too large";

/// What a question needs of its truncations.
#[derive(Clone, Copy)]
pub(crate) enum Reach<'a> {
    /// This finite time, in which any loss falls once the limits are wide enough, unless the net explodes.
    Horizon(f64),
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
    /// The limits that some state exceeds.
    cut: Vec<Limit>,
}

impl Truncated<'_> {
    /// The greatest rate at which any state is left.
    fn fastest_rate(&self) -> f64 {
        (0..self.space.len()).map(|state| self.space.chain.exit_rate(state)).fold(0.0, f64::max)
    }

    /// Whether the growth towards the edge could go on for ever, as far as some states beyond it tell.
    fn leads_to_explosion(&self, net: &Net) -> bool {
        const SAMPLED: usize = 64;
        let mut states = self.beyond.iter().step_by(self.beyond.len().div_ceil(SAMPLED).max(1));
        states.any(|&state| can_explode(net, &self.space.marking(state as usize)))
    }

    /// The greatest rate of a move past the edge.
    fn outflow(&self) -> f64 {
        let is_beyond = self.space.flags(&self.beyond);
        let moves = (0..self.space.len()).flat_map(|from| self.space.chain.row(from));
        moves.filter(|&(to, _)| is_beyond[to]).fold(0.0, |most, (_, rate)| most.max(rate))
    }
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
    /// Whether every move of the net's token game is one of `system`.
    pub(crate) plays_net: bool,
    /// Whether `system` is the net's expansion into phases.
    pub(crate) is_expanded: bool,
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
            .map(|place| Limit { place, margin: FIRST_MARGIN })
            .collect();
        let (mut last, mut growing): (Option<(Vec<f64>, f64)>, Vec<usize>) = (None, Vec::new());
        let (mut errors, mut outflow, mut surges) = (Vec::new(), f64::INFINITY, 0);
        let mut scope = self.scope();
        let mut fastest = 0.0;
        loop {
            let current = limits.clone();
            scope.ceilings = self.ceilings(&current);
            let halt = |state: &[u64]| {
                Ok(self.is_target(state)? || current.iter().any(|l| self.exceeds(l, state)))
            };
            let space = explore(self.system, Some(&halt), &scope, self.options, Memory::default());
            let mut truncated = self.classify(
                space.map_err(|error| self.explain(error, &current, &growing))?,
                &current,
            )?;
            if truncated.beyond.is_empty() {
                return Ok(solve(&mut truncated, self.options)?.0);
            }
            let states = truncated.space.len();
            growing = self.losing(&current, &truncated, &vec![1.0; truncated.beyond.len()], 0.0);
            truncated.cut = growing.iter().map(|&position| current[position]).collect();
            let cheap = states as f64 * 2f64.powi(growing.len() as i32)
                < CHEAP.min(self.most_states() as f64 / 4.0);
            if cheap && !matches!(self.reach, Reach::Horizon(_)) {
                if !self.enlarge(&mut limits, &growing, 2.0, states) {
                    return Err(self.too_wide(&current, &growing, TOO_LARGE));
                }
                continue;
            }
            let fastest_before = std::mem::replace(&mut fastest, truncated.fastest_rate());
            let (mut answer, losses) = solve(&mut truncated, &finer)
                .map_err(|error| self.explain(error, &current, &growing))?;
            let (numbers, lost) = (resolved(&answer, tolerance), losses.iter().sum::<f64>() + 0.0);
            let small = lost <= tolerance * 1e-3;
            let change = last.as_ref().map_or(f64::INFINITY, |(before, _)| {
                change(before, &numbers, small.then_some(lost))
            });
            let quantities = answer.quantities();
            let gains = gains(
                &quantities,
                &errors,
                tolerance,
                states < THOROUGH.min(self.most_states() / 4),
            );
            errors = quantities.iter().map(|q| q.error.unwrap_or(0.0)).collect();
            if change <= tolerance / 2.0
                && !gains
                && (small || self.escapes(&truncated, &current, &losses, quantities[0].mean))
            {
                self.label(&mut answer, &current, &growing, lost, change);
                return Ok(answer);
            }
            let mut factor = 1.25;
            if !small {
                growing = self.losing(&current, &truncated, &losses, lost * 1e-3);
                factor = if growing.len() > 2 { 1.5 } else { 2.0 };
                if let Reach::Horizon(time) = self.reach {
                    // Rates that outgrow the counts can carry the net to infinity in a finite time.
                    let before = std::mem::replace(&mut outflow, truncated.outflow());
                    let stays = last.as_ref().is_some_and(|(_, before)| lost > 0.9 * before);
                    surges = if stays && outflow > 1.05 * factor * before { surges + 1 } else { 0 };
                    let work = states as f64 * outflow * time;
                    if surges >= 3 && work > MOST_WORK && self.options.max_states.is_none() {
                        let why = format!("a probability of {lost:.2e} still leaves, ever faster");
                        if !truncated.leads_to_explosion(self.net) {
                            return Err(self.too_wide(&current, &growing, &why));
                        }
                        let why = format!("{why}, so the net may explode by time {time}");
                        return Err(self.unsettled(&current, &growing, &why));
                    }
                }
                // A light tail squares when its limit doubles.
                let stuck = last.is_some_and(|(_, before)| lost > 0.3 * before)
                    && !matches!(self.reach, Reach::Horizon(_));
                if stuck && states > PATIENCE && self.options.max_states.is_none() {
                    // An outbreak stays at the edge until its peak is inside, but it has a peak.
                    if self.lift_bounded(&mut limits, &growing) {
                        (last, growing) = (None, Vec::new());
                        continue;
                    }
                    let why = format!("a probability of {:.2e} stays at the edge", lost.min(1.0));
                    // Where no rate responds to the counts, nothing further out can turn the net
                    // back. It is unstable, and a simulation would only take longer to say so.
                    if fastest <= fastest_before && self.is_unbounded() {
                        return Err(self.unsettled(&current, &growing, &why));
                    }
                    return Err(self.too_wide(&current, &growing, &why));
                }
            }
            if !self.enlarge(&mut limits, &growing, factor, states) {
                // With next to nothing lost, it is a measure that diverges. Sampling would hide that.
                let refuse = if small { Self::unsettled } else { Self::too_wide };
                return Err(refuse(self, &current, &growing, TOO_LARGE));
            }
            last = Some((numbers, lost));
        }
    }

    fn scope(&self) -> Scope<'_> {
        let mut scope = Scope::whole(self.plays_net.then_some(self.net));
        scope.is_expanded = self.is_expanded;
        match self.reach {
            Reach::Horizon(time) => scope.horizon = Some(time),
            // The weights of a general clock are no rates, so they would mislead a run.
            Reach::LongRun if self.is_expanded => {}
            Reach::LongRun => scope.horizon = Some(f64::INFINITY),
            // Runs that grow for ever may be left out of a passage, so no run says what it needs.
            Reach::Target(target) => scope.target = target,
        }
        scope
    }

    /// The most tokens on each place, or nothing if none is limited.
    fn ceilings(&self, limits: &[Limit]) -> Vec<u64> {
        if limits.is_empty() {
            return Vec::new();
        }
        let mut ceilings = vec![u64::MAX; self.net.place_count()];
        limits.iter().for_each(|limit| ceilings[limit.place] = self.most(limit));
        ceilings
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
        Ok(Truncated { space, beyond, targets, cut: Vec::new() })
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

    /// Widens the `growing` limits, unless that would make too many states.
    fn enlarge(&self, limits: &mut [Limit], growing: &[usize], factor: f64, states: usize) -> bool {
        // Laws that no invariant shows can tie places together, so at most two count in the forecast.
        if states as f64 * factor.powi(growing.len().min(2) as i32) > self.most_states() as f64
            || growing.iter().any(|&position| self.most(&limits[position]) > MAX_TOKENS / 4)
        {
            return false;
        }
        growing.iter().for_each(|&position| {
            limits[position].margin = (limits[position].margin as f64 * factor).ceil() as u64
        });
        true
    }

    /// Drops those of the `growing` limits whose places are bounded, and says whether there were any.
    fn lift_bounded(&self, limits: &mut Vec<Limit>, growing: &[usize]) -> bool {
        let bounded = Incidence::of(self.net).bounded_places();
        let places = growing.iter().map(|&position| limits[position].place);
        let lifted: Vec<usize> = places
            .filter(|&p| bounded.binary_search(&p).is_ok() || self.stops_filling(p))
            .collect();
        limits.retain(|limit| !lifted.contains(&limit.place));
        !lifted.is_empty()
    }

    /// Whether guards, inhibitors or rates keep tokens from `place` before it has too many to explore.
    fn stops_filling(&self, place: usize) -> bool {
        let mut spans = vec![Span(0.0, MAX_TOKENS as f64); self.net.initial_marking().len()];
        for count in [place, self.net.group_of(place).total()] {
            spans[count].0 = MOST_STATES as f64;
        }
        let may_add = |transition: &TransitionRef<'_>| match transition.fixed_arcs() {
            Some(arcs) => arcs.iter().any(|arc| arc.place == place && arc.change() > 0),
            None => transition.writes().any(|written| written == place),
        };
        !self.net.transitions().filter(may_add).any(|transition| may_fire(&transition, &spans))
    }

    /// Whether the paths that leave are shown to add nothing to the `probability` of arrival, as when
    /// a population either dies out or grows for ever.
    fn escapes(
        &self,
        truncated: &Truncated<'_>,
        limits: &[Limit],
        losses: &[f64],
        probability: f64,
    ) -> bool {
        let Reach::Target(target) = self.reach else { return false };
        let mut escape = Escape::new(self.net, target, limits.iter().map(|l| l.place).collect());
        let mut allowed = self.options.tolerance * 1e-3 * probability;
        truncated.beyond.iter().zip(losses).all(|(&index, loss)| {
            allowed -= loss * escape.arrival(&truncated.space.marking(index as usize));
            allowed >= 0.0
        })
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
                "with probability {lost:.6} the net grows past the truncation; those paths never arrive, but for a share far below the tolerance"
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

    /// Whether some place is shown to have no bound.
    fn is_unbounded(&self) -> bool {
        Scope::whole(self.plays_net.then_some(self.net)).unbounded().is_some()
    }

    /// The refusal of a net that another method may well answer.
    fn too_wide(&self, limits: &[Limit], growing: &[usize], why: &str) -> Error {
        let error = self.unsettled(limits, growing, why);
        let reason = format!("on a truncation {}", error.kind());
        attempt::too_large(error, &reason, self.options)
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
            Reach::Horizon(_) => "ask about an earlier time, raise --max-states, or use --method simulate",
            _ if self.is_unbounded() => "the net may be unstable; if it is not, give the place a `capacity`, raise --max-states, or use --method simulate",
            _ => "raise --max-states, or use --method simulate",
        })
    }
}

/// Whether a wider truncation is called for: an error is infinite or, where that is `affordable`, one
/// outside the tolerance has halved since `before`.
fn gains(quantities: &[Quantity], before: &[f64], tolerance: f64, affordable: bool) -> bool {
    quantities.iter().zip(before).any(|(q, before)| {
        let error = q.error.unwrap_or(0.0);
        let outside = error > tolerance * q.mean.abs() + 1e-280;
        (error.is_infinite() && q.mean.is_finite())
            || (affordable && outside && error < before / 2.0)
    })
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
