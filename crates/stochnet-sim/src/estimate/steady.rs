//! Long-run time averages, by independent replications with deletion of the warm-up.
//!
//! The horizon doubles until the early window cannot be told from the kept one. That is tested
//! again whenever runs are added, so the bias stays small beside the final half-width.

use std::convert::Infallible;
use std::ops::ControlFlow;

use stochnet_core::answer::{Distribution, LikelyMarking, Provenance, Quantity, Steady};
use stochnet_core::formula::Variable;
use stochnet_core::rewards::Measured;
use stochnet_core::{Error, ErrorKind, Result, list_names};

use super::intervals::{Intervals, weighted_share};
use super::plan::Plan;
use super::settling::{advice, dormant, unrest};
use super::study::{Accuracy, DEFAULT_RUNS, FEWEST_RUNS, Reading, Study};
use super::summary::Moments;
use super::unseen::{Span, View, never_fired, rare_draws, unknown_scale};
use super::windows::{
    ALIVE, ENABLED, FIRED, NEXT_EXPONENT, UNDEFINED, VARIANCE, WindowPlan, window_pools,
};
use crate::reach::{Horizon, Unfired};

const PILOT_RUNS: u64 = 32;
/// The horizon starts below any unit of time, and leaps to the first events.
const HORIZONS: (f64, f64) = (1e-280, 1e300);
/// Once this many firings have been discarded, the horizon doubles only three more times.
const PATIENCE: u64 = 20_000_000;
/// The firings in a pilot up to which the horizon grows to wake dormant transitions.
const PROBE: u64 = 1 << 23;
/// The firings in an answer unless the options say, if they cost what those of a Markov net do.
const USUAL_FIRINGS: f64 = 1e7;
/// The fewest firings that `precision` may stop at.
const FEWEST_FIRINGS: f64 = 2e6;
/// From fewer firings than this, a drift that a transition causes cannot be told from noise.
const TELLING_FIRINGS: u64 = 30;

/// The search for a horizon.
struct Search {
    plan: WindowPlan,
    discarded: u64,
    patience: u64,
    strikes: u32,
    /// Whether the horizon has been stretched beyond the first that passed.
    stretched: bool,
    /// The doublings granted to an undefined value.
    excuses: u32,
    probe: Probe,
}

/// The state of the attempt to wake dormant transitions with longer runs.
#[derive(Clone, Copy, PartialEq)]
enum Probe {
    Unused,
    /// It began at this horizon, which had settled.
    From(f64),
    Over,
}

impl Search {
    /// Moves on to another plan unless the runs of this one will do. Fails when it gives up.
    fn review(&mut self, study: &Study<'_>, moments: &Moments) -> ControlFlow<Result<()>> {
        let (horizon, is_pilot) = (self.plan.horizon, moments.runs == PILOT_RUNS);
        if let Some(symptom) = unrest(study.catalogue, moments) {
            return ControlFlow::Break(self.lengthen(study, moments, &symptom));
        }
        let (any_dormant, stirring) = dormant(study.catalogue, moments);
        if moments.tally(UNDEFINED) > 0 {
            self.excuses += 1;
            self.plan.strict = self.excuses > 2;
            self.plan.horizon *= 2.0;
        } else if is_pilot && !self.stretched {
            // The first pilot to pass tends to be a calm one, whose interval would be too narrow.
            // Where all have ended more is free, and spares a new start when a later run lasts longer.
            let factor = if moments.tally(ALIVE) == 0 { 64.0 } else { 2.0 };
            (self.stretched, self.plan.horizon) = (true, (factor * horizon).min(HORIZONS.1));
        } else if !any_dormant || !is_pilot || self.probe == Probe::Over {
            return ControlFlow::Continue(());
        } else if moments.firings < PROBE.min(self.plan.most_events.saturating_mul(4))
            && moments.firings / moments.tally(ALIVE).max(1) < study.options.max_firings / 8
        {
            if self.probe == Probe::Unused {
                self.probe = Probe::From(horizon);
            }
            self.plan.horizon *= 2.0;
        } else {
            match std::mem::replace(&mut self.probe, Probe::Over) {
                // Longer runs showed nothing new, so they are not worth their cost.
                Probe::From(settled) if !stirring => self.plan.horizon = settled,
                _ => return ControlFlow::Continue(()),
            }
        }
        ControlFlow::Break(Ok(()))
    }

    fn lengthen(&mut self, study: &Study<'_>, moments: &Moments, symptom: &str) -> Result<()> {
        self.discarded = self.discarded.saturating_add(moments.firings);
        self.strikes += u32::from(self.discarded > self.patience);
        let horizon = self.plan.horizon;
        if self.strikes > 3 || horizon >= HORIZONS.1 {
            let message = format!("the model has not settled by time {horizon:.3e}; {symptom}");
            return Err(
                Error::from(ErrorKind::NoConvergence(message)).with_help(advice(study.reach))
            );
        }
        if self.probe != Probe::Over {
            self.probe = Probe::Unused;
        }
        let next_event =
            f64::from_bits(((moments.columns[NEXT_EXPONENT].mean + 1023.0) as u64) << 52);
        self.plan.horizon = (2.0 * horizon).max(next_event).min(HORIZONS.1);
        Ok(())
    }
}

impl Study<'_> {
    pub(crate) fn steady(&self) -> Result<Steady> {
        let mut search = self.search();
        loop {
            let plan = search.plan;
            let outcome = self.grow(&Plan::Windows(plan), PILOT_RUNS, |intervals| {
                search.review(self, intervals.moments)?;
                ControlFlow::Continue(self.read_windows(intervals, &plan))
            })?;
            let (answer, provenance) = match (outcome, self.options.runs) {
                (ControlFlow::Break(verdict), _) => {
                    verdict?;
                    continue;
                }
                (_, Some(runs @ ..PILOT_RUNS)) => {
                    let ControlFlow::Continue(fewer) =
                        self.grow(&Plan::Windows(plan), runs, |intervals| {
                            ControlFlow::<Infallible, _>::Continue(
                                self.read_windows(intervals, &plan),
                            )
                        })?;
                    fewer
                }
                (ControlFlow::Continue(found), _) => found,
            };
            return Ok(conclude(answer, provenance, plan.horizon));
        }
    }

    fn search(&self) -> Search {
        let places = self.catalogue.marking_names.len();
        let listed = self.options.top > 0 && places > 0;
        let patience = PATIENCE.max(self.catalogue.size.saturating_mul(4 * PILOT_RUNS));
        let patience = patience.min(self.options.max_firings);
        let plan = WindowPlan {
            horizon: self.options.until.unwrap_or(0.0).clamp(HORIZONS.0, HORIZONS.1),
            // Whoever names a horizon is willing to wait for it.
            most_events: if self.options.until.is_some() { u64::MAX } else { patience },
            marking_runs: if listed { DEFAULT_RUNS.min((1 << 17) / places as u64) } else { 0 },
            strict: false,
        };
        let probe = Probe::Unused;
        Search { plan, discarded: 0, patience, strikes: 0, stretched: false, excuses: 0, probe }
    }

    fn read_windows(&self, intervals: &Intervals<'_>, plan: &WindowPlan) -> Reading<Steady> {
        let (catalogue, moments) = (self.catalogue, intervals.moments);
        let column = |variable| catalogue.window_column(variable);
        let window = 0.75 * plan.horizon;
        let unfired = self.seldom_fired(moments, window);
        let span = Span::LongRun(window);
        let firings = &self.firings(moments);
        let view =
            View { study: self, intervals, firings, unfired: &unfired, span, column: &column };
        let quantity = |measured: &Measured| match measured {
            &Measured::Reward(k) => {
                let column = column(Variable::Mean(k));
                let between = moments.columns[column].squares / moments.runs as f64;
                let sd = (between + moments.columns[column + VARIANCE].mean).sqrt();
                view.reward(k).with_sd(sd)
            }
            Measured::Derived(formula) => view.derived(formula),
            _ => Quantity::new(f64::NAN),
        };
        let (mut answer, mut accuracy) = (Steady::default(), Accuracy::default());
        accuracy.awaits_firing = catalogue.awaits_firing(&unfired);
        for (k, name) in catalogue.places.iter().enumerate() {
            let place = quantity(&Measured::Reward(k));
            if catalogue.measures.is_empty() {
                accuracy.require_place(name, &place);
            }
            answer.places.insert(name.clone(), place);
        }
        for (group, name) in catalogue.events.iter().enumerate() {
            answer.throughput.insert(name.clone(), view.throughput(group));
        }
        for (position, (name, measured)) in catalogue.measures.iter().enumerate() {
            let (measure, note) = match catalogue.mark_of(position) {
                Some(mark) => self.at_firings(moments, mark),
                None => {
                    let measure = quantity(measured);
                    let note = measure.mean.is_nan().then(|| "is undefined".to_owned());
                    (measure, note)
                }
            };
            accuracy.require(name, &measure);
            answer.provenance.notes.extend(note.map(|note| format!("the measure `{name}` {note}")));
            answer.measures.insert(name.clone(), measure);
        }
        answer.distribution = catalogue.has_distribution.then(|| only_histogram(intervals));
        answer.top = self.likeliest(moments, moments.runs.min(plan.marking_runs));
        if moments.tally(ALIVE) > 0 {
            answer.provenance.notes.extend(catalogue.heavy_delays.clone());
        }
        answer.provenance.notes.extend(seldom_fired_note(&unfired, moments));
        answer.provenance.notes.extend(rare_draws(&unfired));
        if self.reach.is_none() {
            let is_unvaried = |k| !moments.columns[column(Variable::Mean(k))].has_varied();
            answer.provenance.notes.extend(unknown_scale(catalogue, is_unvaried));
        }
        let cost = (moments.firings as f64 / moments.runs as f64).max(1.0);
        let runs_for = |firings: f64, most: u64| match (firings / cost) as u64 {
            runs if runs >= most => most,
            // Or the count would creep up as the cost of a run becomes better known.
            runs if runs < moments.runs + moments.runs / 4 => moments.runs,
            runs => runs,
        };
        let usual_runs = runs_for(USUAL_FIRINGS / catalogue.firing_cost, DEFAULT_RUNS);
        let fewest_runs = runs_for(FEWEST_FIRINGS, FEWEST_RUNS);
        Reading { answer, accuracy, usual_runs, fewest_runs }
    }

    /// The transitions that could fire, and did too seldom for the runs to show their effect.
    fn seldom_fired(&self, moments: &Moments, window: f64) -> Unfired {
        let Some(reach) = self.reach else { return Unfired::default() };
        let goes_on = moments.tally(ALIVE) > 0;
        // What happens in a good share of the runs, such as a start-up, is not rare.
        let enough = TELLING_FIRINGS.min(moments.runs / 4);
        let too_few = |group: usize, firings: u64| {
            let first = self.catalogue.window_column(Variable::Throughput(group));
            let (kept, enabled) =
                (moments.columns[first + FIRED], moments.columns[first + ENABLED]);
            let is_overdue = enabled.mean > 0.0 && kept.mean * kept.count < enough as f64;
            firings == 0
                || is_overdue
                || (goes_on && firings < enough && !reach.stops_firing(group))
        };
        let firings = self.firings(moments);
        // If every run ends, no time is averaged and a long draw counts as any other.
        let horizon = goes_on.then_some(Horizon::Window(window));
        reach.unfired(&firings, f64::INFINITY, horizon, too_few, |_| true)
    }

    /// A measure taken at firings, and what the reader must know of it.
    fn at_firings(&self, moments: &Moments, mark: usize) -> (Quantity, Option<String>) {
        let event = &self.catalogue.events[self.catalogue.marked[mark].1];
        let [_, kept, whole] = window_pools(moments, mark);
        let (alive, runs) = (moments.tally(ALIVE), moments.runs);
        if !kept.is_empty() {
            let note = format!("is the average in the {alive} of {runs} runs that go on firing");
            return (kept.quantity(), (alive < runs).then_some(note));
        }
        let note = match whole.is_empty() {
            true => format!("has no value, as `{event}` never fired"),
            false => {
                format!("is the average over all firings from time 0, as `{event}` stops firing")
            }
        };
        (whole.quantity(), Some(note))
    }

    fn likeliest(&self, moments: &Moments, runs: u64) -> Vec<LikelyMarking> {
        let mut seen: Vec<_> = moments.markings.iter().collect();
        seen.sort_by(|a, b| b.1.total_cmp(&a.1));
        let list = |(marking, sum, squares): &(Box<[u64]>, f64, f64)| {
            let mut likely = LikelyMarking::default();
            let names = self.catalogue.marking_names.iter().cloned();
            likely.marking = names.zip(marking.iter().copied()).collect();
            let (probability, half_width) = weighted_share(*sum, *squares, runs as f64);
            (likely.probability, likely.half_width) = (probability, Some(half_width));
            likely
        };
        seen.into_iter().take(self.options.top).map(list).collect()
    }
}

fn seldom_fired_note(unfired: &Unfired, moments: &Moments) -> Option<String> {
    if unfired.names().is_empty() || moments.tally(ALIVE) == 0 {
        return never_fired(unfired, moments.runs);
    }
    Some(format!(
        "{} could fire, but never or hardly ever did. If the long run hinges on such a firing, \
         these numbers describe only the time before it; --until sets a longer horizon",
        list_names(&unfired.names())
    ))
}

fn only_histogram(intervals: &Intervals<'_>) -> Distribution {
    let rows = intervals.histograms([(0, 1.0)].into_iter());
    let mut distribution = Distribution::default();
    distribution.values = rows.values;
    distribution.probability = rows.probability.concat();
    distribution.half_width = rows.half_width.map(|rows| rows.concat());
    distribution
}

fn conclude(mut answer: Steady, mut provenance: Provenance, horizon: f64) -> Steady {
    provenance.notes.append(&mut answer.provenance.notes);
    // Where every run has ended, no window was used.
    let goes_on = answer.throughput.values().any(|rate| rate.mean > 0.0);
    if let Some(simulation) = provenance.simulation.as_mut().filter(|_| goes_on) {
        (simulation.warm_up, simulation.horizon) = (Some(horizon / 4.0), Some(horizon));
    }
    answer.provenance = provenance;
    answer
}
