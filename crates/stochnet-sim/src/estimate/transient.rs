//! The state at given times, or its integral up to them, from independent runs.

use std::convert::Infallible;
use std::ops::ControlFlow;

use stochnet_core::answer::{Quantity, Series, Transient};
use stochnet_core::formula::Variable;
use stochnet_core::rewards::Measured;
use stochnet_core::values::Times;
use stochnet_core::{Error, ErrorKind, Result, list_names};

use super::intervals::Intervals;
use super::plan::Plan;
use super::snapshots::SnapshotPlan;
use super::study::{Accuracy, DEFAULT_RUNS, FEWEST_RUNS, Reading, Study};
use super::unseen::{Span, View, never_fired, rare_draws, unknown_scale};
use crate::reach::{Horizon, Unfired};

/// The most values that one run may contribute. Each costs some hundreds of bytes while runs merge.
const MAX_COLUMNS: usize = 10_000_000;

impl Study<'_> {
    pub(crate) fn transient(&self, asked: &[f64]) -> Result<Transient> {
        let times = Times::new(asked)?;
        let width = self.catalogue.snapshot_width() + self.catalogue.marked.len();
        if asked.len().saturating_mul(width) > MAX_COLUMNS {
            let message = format!(
                "{width} places and measures at {} times are over {MAX_COLUMNS} values",
                asked.len()
            );
            return Err(Error::from(ErrorKind::Limit(message)).with_help("ask about fewer times"));
        }
        let accumulated = self.options.accumulated;
        let plan = Plan::Snapshots(SnapshotPlan { times: times.ascending().to_vec(), accumulated });
        let runs = self.options.runs.unwrap_or(DEFAULT_RUNS);
        let first = if self.options.precision.is_some() { runs.min(FEWEST_RUNS) } else { runs };
        let ControlFlow::Continue((mut answer, provenance)) =
            self.grow(&plan, first, |intervals| {
                let unfired = self.unfired_by(intervals, &times);
                let answer = self.read_snapshots(intervals, &unfired, asked, &times);
                let accuracy = self.transient_accuracy(&answer, &unfired);
                ControlFlow::<Infallible, _>::Continue(Reading::new(answer, accuracy))
            })?;
        let unseen_notes = std::mem::replace(&mut answer.provenance, provenance).notes;
        let notes = (self.catalogue.measures.iter().enumerate()).filter_map(
            |(position, (name, measured))| match self.catalogue.mark_of(position) {
                Some(mark) => self.firing_caveat(name, self.catalogue.marked[mark].1, &answer),
                None => self.caveat(name, measured, &answer),
            },
        );
        answer.provenance.notes.extend(notes.collect::<Vec<_>>());
        answer.provenance.notes.extend(unseen_notes);
        Ok(answer)
    }

    /// The transitions that could have fired by the last of `times`, and never did.
    fn unfired_by(&self, intervals: &Intervals<'_>, times: &Times) -> Unfired {
        let (Some(reach), Some(&last)) = (self.reach, times.ascending().last()) else {
            return Unfired::default();
        };
        let catalogue = self.catalogue;
        let is_reported = |group: usize| {
            catalogue.throughputs_used.contains(&group)
                || catalogue.marked.iter().any(|&(_, marked)| marked == group)
        };
        let firings = self.firings(intervals.moments);
        // At an instant, a run with a long draw weighs no more than any other.
        let horizon = self.options.accumulated.then_some(Horizon::Until(last));
        reach.unfired(&firings, last, horizon, |_, count| count == 0, is_reported)
    }

    fn read_snapshots(
        &self,
        intervals: &Intervals<'_>,
        unfired: &Unfired,
        asked: &[f64],
        times: &Times,
    ) -> Transient {
        let (catalogue, accumulated) = (self.catalogue, self.options.accumulated);
        let firings = self.firings(intervals.moments);
        let quantity = |measured: &Measured, index: usize| {
            let time = times.ascending()[index];
            let view = View {
                study: self,
                intervals,
                firings: &firings,
                unfired,
                span: if accumulated { Span::Until(time) } else { Span::Instant(time) },
                column: &|variable| catalogue.snapshot_column(index, variable),
            };
            match measured {
                &Measured::Reward(k) => view.reward(k),
                Measured::Derived(formula) => {
                    let mut quantity = view.derived(formula);
                    if accumulated && formula.is_affine() {
                        // The constant term is integrated too.
                        quantity.mean += (time - 1.0) * formula.evaluate(&|_| 0.0);
                    }
                    quantity
                }
                _ => Quantity::new(f64::NAN),
            }
        };
        let series = |measured: &Measured| {
            times.positions().iter().map(|&t| quantity(measured, t)).collect::<Series>()
        };
        let mut answer = Transient::default();
        (answer.times, answer.accumulated) = (asked.to_vec(), accumulated);
        answer.places = (0..)
            .zip(&catalogue.places)
            .map(|(k, name)| (name.clone(), series(&Measured::Reward(k))))
            .collect();
        let at_firings = |mark: usize| {
            let pool = |&t: &usize| intervals.moments.pools[t * catalogue.marked.len() + mark];
            times.positions().iter().map(|t| pool(t).quantity()).collect::<Series>()
        };
        for (position, (name, measured)) in catalogue.measures.iter().enumerate() {
            let values = catalogue.mark_of(position).map_or_else(|| series(measured), at_firings);
            answer.measures.insert(name.clone(), values);
        }
        let whole = |&t: &usize| (t, if accumulated { times.ascending()[t] } else { 1.0 });
        answer.distribution = catalogue
            .has_distribution
            .then(|| intervals.histograms(times.positions().iter().map(whole)));
        answer.provenance.notes.extend(never_fired(unfired, intervals.moments.runs));
        answer.provenance.notes.extend(rare_draws(unfired));
        if self.reach.is_none() {
            let is_unvaried = |reward: usize| {
                let mut later = times.ascending().iter().enumerate().filter(|(_, t)| **t > 0.0);
                later.any(|(index, _)| {
                    let column = catalogue.snapshot_column(index, Variable::Mean(reward));
                    !intervals.moments.columns[column].has_varied()
                })
            };
            answer.provenance.notes.extend(unknown_scale(catalogue, is_unvaried));
        }
        answer
    }

    fn transient_accuracy(&self, answer: &Transient, unfired: &Unfired) -> Accuracy {
        let mut accuracy = Accuracy::default();
        accuracy.awaits_firing = self.catalogue.awaits_firing(unfired);
        for (name, measured) in &self.catalogue.measures {
            if !self.unrated(measured).is_empty() {
                continue;
            }
            for (index, &time) in answer.times.iter().enumerate() {
                let quantity = answer.measures[name].at(index);
                let varies = quantity.sd.or(quantity.half_width).is_some_and(|sd| sd > 0.0);
                if time > 0.0 || varies {
                    accuracy.require(name, &quantity);
                }
            }
        }
        if answer.measures.is_empty() {
            for (name, series) in &answer.places {
                (0..answer.times.len()).for_each(|t| accuracy.require_place(name, &series.at(t)));
            }
        }
        accuracy
    }

    /// The events whose rate at an instant a measure needs, though it has no estimator.
    fn unrated(&self, measured: &Measured) -> Vec<&str> {
        let Measured::Derived(formula) = measured else { return Vec::new() };
        let name = |variable| match variable {
            Variable::Throughput(group)
                if !self.options.accumulated && self.catalogue.unrated.contains(&group) =>
            {
                Some(self.catalogue.events[group].as_str())
            }
            _ => None,
        };
        formula.variables().into_iter().filter_map(name).collect()
    }

    fn firing_caveat(&self, name: &str, group: usize, answer: &Transient) -> Option<String> {
        let event = &self.catalogue.events[group];
        let means = answer.measures[name].mean.iter().zip(&answer.times);
        let unseen =
            means.filter(|(mean, _)| mean.is_nan()).map(|(_, &time)| time).reduce(f64::max);
        let reasons = [
            unseen
                .map(|time| format!("has no value by time {time}, as no run had fired `{event}`")),
            answer.accumulated.then(|| {
                format!("is not integrated: it is the average over the firings of `{event}` so far")
            }),
        ];
        let reasons: Vec<String> = reasons.into_iter().flatten().collect();
        (!reasons.is_empty()).then(|| format!("the measure `{name}` {}", reasons.join(", and ")))
    }

    fn caveat(&self, name: &str, measured: &Measured, answer: &Transient) -> Option<String> {
        let unrated = self.unrated(measured);
        if !unrated.is_empty() {
            return Some(format!(
                "the measure `{name}` has no value: the throughput of {} at an instant cannot be \
                 estimated, as it may depend on more than the marking (the ages of clocks, or the \
                 attributes of tokens); --accumulated counts the firings up to each time",
                list_names(&unrated)
            ));
        }
        if answer.accumulated && matches!(measured, Measured::Derived(f) if !f.is_affine()) {
            return Some(format!(
                "the measure `{name}` is not linear, so it is not integrated: it is its formula \
                 applied to the integrals of its means and the counts of its firings"
            ));
        }
        let index = answer.measures[name].mean.iter().position(|mean| mean.is_nan())?;
        Some(format!("the measure `{name}` is undefined at time {}", answer.times[index]))
    }
}
