//! Room in an interval for what no run showed.
//!
//! The spread of the runs says nothing of an outcome that none of them had. With n runs such an
//! outcome may still have a probability of about 2.8 / n. So a mean that hardly varied, or that a
//! transition which never fired can affect, is uncertain by that share of the difference the
//! outcome would make, unless the net proves that there is no such outcome.

use stochnet_core::answer::Quantity;
use stochnet_core::formula::{Formula, Variable};
use stochnet_core::list_names;
use stochnet_core::rewards::Measured;

use super::intervals::{Intervals, proportion_half_width};
use super::study::Study;
use super::subject::Catalogue;
use super::windows::ALIVE;
use crate::reach::{Reach, Unfired};
use crate::tally::Firings;

/// What the columns of a [`View`] hold.
#[derive(Clone, Copy)]
pub(super) enum Span {
    /// Values and rates at a time.
    Instant(f64),
    /// Integrals and counts of firings up to a time.
    Until(f64),
    /// Time averages over windows of about this length.
    LongRun(f64),
}

impl Span {
    /// The latest time that bears on the values.
    fn end(self) -> f64 {
        match self {
            Self::Instant(time) | Self::Until(time) => time,
            Self::LongRun(_) => f64::INFINITY,
        }
    }

    /// What a column holds for a reward that is always 1.
    fn whole(self) -> f64 {
        if let Self::Until(time) = self { time } else { 1.0 }
    }
}

/// The places, throughputs and measures of an ensemble over one [`Span`].
pub(super) struct View<'a> {
    pub(super) study: &'a Study<'a>,
    pub(super) intervals: &'a Intervals<'a>,
    pub(super) firings: &'a Firings<'a>,
    pub(super) unfired: &'a Unfired,
    pub(super) span: Span,
    pub(super) column: &'a dyn Fn(Variable) -> usize,
}

impl View<'_> {
    pub(super) fn reward(&self, reward: usize) -> Quantity {
        let (variable, intervals) = (Variable::Mean(reward), self.intervals);
        let column = (self.column)(variable);
        let quantity = match self.span {
            _ if !self.study.catalogue.conditions[reward] => intervals.mean(column),
            Span::Instant(_) => intervals.proportion(column),
            span => intervals.share(column, span.whole()),
        };
        self.widened(variable, quantity)
    }

    pub(super) fn throughput(&self, group: usize) -> Quantity {
        let variable = Variable::Throughput(group);
        let mut quantity = self.intervals.mean((self.column)(variable));
        quantity.sd = None;
        self.widened(variable, quantity)
    }

    /// A measure over `mean` and `throughput`.
    pub(super) fn derived(&self, formula: &Formula) -> Quantity {
        let reach = self.study.reach;
        let is_conserved = || reach.is_some_and(|r| r.is_conserved(formula, self.span.end()));
        self.intervals.derived(formula, self.column, |v| self.allowance(v), is_conserved)
    }

    fn widened(&self, variable: Variable, quantity: Quantity) -> Quantity {
        let half_width = match (self.allowance(variable), quantity.half_width) {
            (Some(0.0), _) => 0.0,
            (Some(allowance), Some(usual)) if !usual.is_nan() => usual.max(allowance),
            _ => return quantity,
        };
        quantity.with_half_width(half_width)
    }

    /// How far what was not seen may move a mean: 0 if it is provably constant, and `None` if the
    /// spread of the runs accounts for it.
    fn allowance(&self, variable: Variable) -> Option<f64> {
        let column = &self.intervals.moments.columns[(self.column)(variable)];
        if column.count == 0.0 || !(column.has_hardly_varied() || self.unfired.affects(variable)) {
            return None;
        }
        if !column.has_varied() && self.is_constant(variable) {
            return Some(0.0);
        }
        Some(unseen_share(column.count) * self.departure(variable, column.mean))
    }

    fn is_constant(&self, variable: Variable) -> bool {
        let end = self.span.end();
        if matches!((self.span, variable), (Span::Until(0.0), Variable::Mean(_))) {
            return true;
        }
        let Some(reach) = self.study.reach else {
            return end == 0.0 && self.study.catalogue.starts_tangible;
        };
        let is_deterministic = || reach.is_deterministic(end, self.firings);
        match (variable, self.span) {
            // A window may miss a slow change, though every run makes it.
            (Variable::Mean(reward), Span::LongRun(_)) => reach.is_constant(reward, end),
            (Variable::Mean(reward), _) => is_deterministic() || reach.is_constant(reward, end),
            (Variable::Throughput(group), Span::Instant(_)) => reach.has_constant_rate(group, end),
            (Variable::Throughput(group), Span::Until(_)) => {
                (reach.has_fixed_delays(group) && is_deterministic())
                    || reach.cannot_fire(group, end)
            }
            (Variable::Throughput(group), Span::LongRun(_)) => reach.stops_firing(group),
            _ => false,
        }
    }

    /// How far from `mean` the value would be in a run that went another way.
    fn departure(&self, variable: Variable, mean: f64) -> f64 {
        let (reach, whole) = (self.study.reach, self.span.whole());
        let usual = |place: usize| {
            self.intervals.moments.columns[(self.column)(Variable::Mean(place))].mean / whole
        };
        let rate = |group: usize| reach.map_or(0.0, |reach| reach.rate_nearby(group, &usual));
        let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
        match (variable, self.span) {
            (Variable::Mean(reward), span) => {
                let value = mean / whole;
                let known = |reach: &Reach<'_>| reach.departure(reward, value, span.end(), &usual);
                whole * reach.and_then(known).unwrap_or(value.abs().max(1.0))
            }
            (Variable::Throughput(group), Span::Instant(_)) => or_one(rate(group).max(mean)),
            // If every run ends at time 0 the horizon never grows, and gives no scale of time.
            (Variable::Throughput(group), Span::LongRun(window))
                if self.intervals.moments.tally(ALIVE) == 0 =>
            {
                or_one(rate(group)).min(1.0 / window)
            }
            (_, Span::LongRun(window)) => mean.max(1.0 / window),
            _ => 1.0,
        }
    }
}

impl Catalogue {
    /// Whether one of `unfired` can affect what `precision` is about: the measures, or else the places.
    pub(super) fn awaits_firing(&self, unfired: &Unfired) -> bool {
        if self.measures.is_empty() {
            return (0..self.places.len()).any(|place| unfired.affects(Variable::Mean(place)));
        }
        self.measures.iter().any(|(_, measured)| match measured {
            Measured::Reward(reward) => unfired.affects(Variable::Mean(*reward)),
            Measured::Derived(formula) => {
                formula.variables().into_iter().any(|variable| unfired.affects(variable))
            }
            // A value that is taken at firings may read any place or attribute.
            _ => !unfired.is_empty(),
        })
    }
}

/// The probability that an outcome may have, though none of `runs` had it.
pub(super) fn unseen_share(runs: f64) -> f64 {
    proportion_half_width(0.0, runs)
}

/// The note on transitions that could fire and did not in any of `runs`.
pub(super) fn never_fired(unfired: &Unfired, runs: u64) -> Option<String> {
    let names = unfired.names();
    (!names.is_empty()).then(|| {
        format!(
            "{} could fire, but never did in {runs} runs. If such a firing has a large effect, the \
             intervals are too narrow; more --runs may show one",
            list_names(&names)
        )
    })
}

/// The note on delays with long values that the runs drew too seldom.
pub(super) fn rare_draws(unfired: &Unfired) -> Option<String> {
    let names = unfired.names_with_rare_draws();
    (!names.is_empty()).then(|| {
        format!(
            "the mean delay of {} depends on rare long values, which these runs cannot have \
             sampled well. Unless something cuts them short, times and time averages may lie far \
             outside their intervals",
            list_names(&names)
        )
    })
}

/// The note on rewards of a user's own process whose other values are unknown.
pub(super) fn unknown_scale(
    catalogue: &Catalogue,
    is_unvaried: impl Fn(usize) -> bool,
) -> Option<String> {
    let rewards = (0..catalogue.reward_count()).filter(|&reward| !catalogue.conditions[reward]);
    let unvaried = rewards.filter(|&reward| is_unvaried(reward));
    let names: Vec<&str> = unvaried.filter_map(|reward| catalogue.reward_name(reward)).collect();
    (!names.is_empty()).then(|| {
        format!(
            "{} had one value in every run. The interval assumes that any other value differs from \
             it by about its size, or by 1",
            list_names(&names)
        )
    })
}
