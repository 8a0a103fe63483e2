//! Whether and when a target is first met, from independent runs.
//!
//! Runs are first capped by their number of events, which suits any unit of time and any tail. If
//! that stops one, all start again with one stopping time, so that the answer means "by that time".

use std::ops::ControlFlow;

use stochnet_core::answer::{Passage, Quantity, Unfinished};
use stochnet_core::process::end_of_instant;
use stochnet_core::values::Times;
use stochnet_core::{Error, Result};

use super::arrivals::{
    ARRIVALS, ARRIVED, ArrivalPlan, CDF, COVERED, LENGTHS, Stop, TIME, UNFINISHED, least_of_rank,
};
use super::intervals::Intervals;
use super::plan::Plan;
use super::study::{Accuracy, DEFAULT_RUNS, FEWEST_RUNS, Reading, Study};
use super::tails::dominated;
use super::unseen::{never_fired, rare_draws, unseen_share};
use crate::reach::Unfired;

const PILOT_RUNS: u64 = 64;
/// The events that a pilot run may take, unless the model is large.
const PILOT_EVENTS: u64 = 1 << 19;
/// The events that runs which never finish are granted between them: always, and at most.
const WASTE: (f64, f64) = (5e7, 5e8);

impl Study<'_> {
    pub(crate) fn passage(&self, asked: &[f64]) -> Result<Passage> {
        let times = (!asked.is_empty()).then(|| Times::new(asked)).transpose()?;
        let ascending = times.as_ref().map_or(&[][..], Times::ascending);
        let positions = times.as_ref().map_or(&[][..], Times::positions);
        let last = ascending.last().copied().unwrap_or(0.0);
        let plan = |stop| Plan::Arrivals(ArrivalPlan { times: ascending.to_vec(), stop });
        let mut stop = match self.options.until {
            Some(until) if last > end_of_instant(until) => {
                let message =
                    format!("the time {last} lies beyond --until {until}, where runs stop");
                return Err(Error::invalid(message).with_help("raise --until, or leave it out"));
            }
            Some(until) => Stop::Time(until),
            None => Stop::Events(self.event_cap(plan)?),
        };
        let first = self.options.runs.map_or(FEWEST_RUNS, |runs| runs.min(FEWEST_RUNS));
        loop {
            let outcome = self.grow(&plan(stop), first, |intervals| {
                match intervals.moments.values_in(COVERED).next() {
                    Some(least) => ControlFlow::Break(least_of_rank(least).max(last)),
                    None => {
                        ControlFlow::Continue(self.read_arrivals(intervals, asked, positions, stop))
                    }
                }
            })?;
            match outcome {
                ControlFlow::Break(covered) => stop = Stop::Time(covered),
                ControlFlow::Continue((mut answer, provenance)) => {
                    let unseen_notes = std::mem::replace(&mut answer.provenance, provenance).notes;
                    self.annotate(&mut answer);
                    answer.provenance.notes.extend(unseen_notes);
                    return Ok(answer);
                }
            }
        }
    }

    /// A cap far beyond the pilot runs that finished, if those that did not leave it affordable.
    fn event_cap(&self, plan: impl Fn(Stop) -> Plan) -> Result<u64> {
        let allowed = self.options.max_firings / 2;
        let events = PILOT_EVENTS.max(self.catalogue.size.saturating_mul(8)).min(allowed);
        let runs = self.options.runs.unwrap_or(DEFAULT_RUNS);
        let pilot = self.pilot(&plan(Stop::Events(events)), PILOT_RUNS.min(runs))?;
        let longest = pilot.values_in(LENGTHS).last().map_or(0.0, least_of_rank);
        let share = pilot.columns[UNFINISHED].mean;
        let endless = share.max(1.0 / PILOT_RUNS as f64) * runs as f64;
        let mut cap = (32.0 * longest).max(WASTE.0 / endless);
        if share > 0.0 {
            cap = cap.min((WASTE.1 / endless).max(self.catalogue.size as f64));
        }
        Ok((cap as u64).clamp(1, allowed.max(1)))
    }

    fn annotate(&self, answer: &mut Passage) {
        let notes = &mut answer.provenance.notes;
        if let Some(Unfinished { runs, stopped_at, .. }) = answer.unfinished {
            let cap = match self.options.until {
                Some(_) => "",
                None => " (a cap on the work; --until sets another)",
            };
            notes.push(format!(
                "{runs} runs had not arrived when they were stopped at time {stopped_at}{cap}: the \
                 probability is that of arriving by then, and the time is given arrival by then"
            ));
        }
        if answer.time.mean.is_nan() {
            notes.push("no run arrived, so the time is undefined".to_owned());
        } else {
            notes.extend(self.catalogue.heavy_delays.clone());
        }
    }

    /// The mean time of the runs that arrived, with room for a route that none of them took.
    fn arrival_time(&self, intervals: &Intervals<'_>, unfired: &Unfired) -> Quantity {
        let (time, column) = (intervals.mean(TIME), &intervals.moments.columns[TIME]);
        let Some(usual) = time.half_width.filter(|half_width| !half_width.is_nan()) else {
            return time;
        };
        if !column.has_hardly_varied() && unfired.is_empty() {
            return time;
        }
        let firings = self.firings(intervals.moments);
        // A run that meets the target at the start draws nothing.
        let is_certain = intervals.moments.firings == 0
            || self.reach.is_some_and(|reach| reach.is_deterministic(column.most, &firings));
        let departure = if time.mean > 0.0 { time.mean } else { 1.0 };
        let allowance = if is_certain { 0.0 } else { unseen_share(column.count) * departure };
        time.with_half_width(usual.max(allowance))
    }

    fn read_arrivals(
        &self,
        intervals: &Intervals<'_>,
        asked: &[f64],
        positions: &[usize],
        stop: Stop,
    ) -> Reading<Passage> {
        let end = if let Stop::Time(time) = stop { time } else { f64::INFINITY };
        let firings = self.firings(intervals.moments);
        let unfired = self.reach.map(|reach| reach.unfired_before_target(&firings, end));
        let unfired = unfired.unwrap_or_default();
        let (mut answer, mut accuracy) = (Passage::default(), Accuracy::default());
        accuracy.awaits_firing = !unfired.is_empty();
        answer.probability = intervals.proportion(ARRIVED);
        answer.probability.sd = None;
        answer.time = self.arrival_time(intervals, &unfired);
        let longest = intervals.moments.values_in(ARRIVALS).last().map_or(0.0, least_of_rank);
        answer.provenance.notes.extend(dominated(&intervals.moments.columns[TIME], longest));
        answer.provenance.notes.extend(never_fired(&unfired, intervals.moments.runs));
        answer.provenance.notes.extend(rare_draws(&unfired));
        accuracy.require("probability", &answer.probability);
        if answer.time.mean != 0.0 {
            accuracy.require("time", &answer.time);
        }
        answer.times = asked.to_vec();
        let point = |(&time, &position): (&f64, &usize)| {
            let mut point = intervals.proportion(CDF + position);
            point.sd = None;
            if time > 0.0 || point.mean > 0.0 {
                accuracy.require("cdf", &point);
            }
            point
        };
        answer.cdf = (!asked.is_empty()).then(|| asked.iter().zip(positions).map(point).collect());
        if let (Stop::Time(time), runs @ 1..) = (stop, intervals.moments.tally(UNFINISHED)) {
            let mut unfinished = Unfinished::default();
            (unfinished.runs, unfinished.stopped_at) = (runs, time);
            answer.unfinished = Some(unfinished);
        }
        Reading::new(answer, accuracy)
    }
}
