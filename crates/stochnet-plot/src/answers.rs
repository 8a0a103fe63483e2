//! The charts that suit each answer.

use stochnet_core::answer::{Passage, Quantity, Race, Series, Steady, Transient};

use crate::chart::MOST_NAMES;
use crate::{Chart, Curve};

const MOST_BARS: usize = 30;
const MOST_CHARTS: usize = 12;
/// The times at which a transient distribution is drawn.
const MOST_TIMES: usize = 4;
const INTERVALS: &str = "with 95% confidence intervals";

/// The remark on a chart that shows only some of what there is.
pub(crate) fn cut(shown: usize, all: usize, what: &str) -> String {
    if all > shown { format!("the first {shown} of {all} {what}") } else { String::new() }
}

fn intervals(simulated: bool) -> &'static str {
    if simulated { INTERVALS } else { "" }
}

fn spread(quantity: &Quantity) -> f64 {
    quantity.half_width.or(quantity.error).unwrap_or(0.0)
}

/// A line through quantities, inside their intervals or their errors.
fn line(name: &str, points: impl Iterator<Item = (f64, Quantity)> + Clone) -> Curve {
    let ends = points.clone().map(|(_, q)| (q.mean - spread(&q), q.mean + spread(&q)));
    Curve::line(name, points.map(|(x, q)| (x, q.mean))).between(ends)
}

fn over<'a>(times: &'a [f64], series: &'a Series) -> impl Iterator<Item = (f64, Quantity)> + Clone {
    times.iter().enumerate().map(|(index, &time)| (time, series.at(index)))
}

fn bars<'a>(
    title: &str,
    unit: &str,
    rows: impl Iterator<Item = (&'a String, Quantity)>,
) -> Option<Chart> {
    let rows: Vec<_> = rows.collect();
    let simulated = rows.iter().any(|(_, q)| q.half_width.is_some());
    let shown = rows.iter().take(MOST_BARS).map(|(name, q)| ((*name).clone(), q.mean, spread(q)));
    let chart = Chart::bars(title, unit, shown).remark(intervals(simulated));
    (!rows.is_empty()).then(|| chart.remark(&cut(MOST_BARS, rows.len(), "names")))
}

fn columns(
    title: &str,
    unit: &str,
    values: &[i64],
    shares: &[f64],
    halves: Option<&Vec<f64>>,
) -> Chart {
    let points = values.iter().map(|&value| value as f64).zip(shares.iter().copied());
    let ends =
        shares.iter().zip(halves.into_iter().flatten()).map(|(p, h)| ((p - h).max(0.0), p + h));
    let curve = Curve::columns("", points).between(ends);
    Chart::new(title, "value", unit).with(curve).remark(intervals(halves.is_some()))
}

/// The distribution if one was asked for, and bars for the places and the throughputs.
pub fn steady(answer: &Steady) -> Vec<Chart> {
    let distribution = answer.distribution.iter().map(|d| {
        let halves = d.half_width.as_ref();
        columns("Long-run distribution", "probability", &d.values, &d.probability, halves)
    });
    let [places, throughput] =
        [&answer.places, &answer.throughput].map(|all| all.iter().map(|(k, q)| (k, q.clone())));
    let places = bars("Places in the long run", "mean tokens", places);
    let throughput = bars("Throughput", "firings per unit of time", throughput);
    distribution.chain(places).chain(throughput).collect()
}

/// The places over time, each measure on its own, and the distribution at some of the times.
pub fn transient(answer: &Transient) -> Vec<Chart> {
    let (times, band) = (&answer.times, intervals(answer.provenance.simulation.is_some()));
    let (mean, tokens, share) = match answer.accumulated {
        true => ("value, from accumulated quantities", "tokens × time", "time spent"),
        false => ("mean", "mean tokens", "probability"),
    };
    let mut charts = Vec::new();
    if let [time] = times[..] {
        let places = answer.places.iter().map(|(name, series)| (name, series.at(0)));
        charts.extend(bars(&format!("Places at time {time}"), tokens, places));
    } else {
        let places: Vec<_> = answer.places.iter().take(3 * MOST_NAMES).collect();
        for group in places.chunks(MOST_NAMES) {
            let chart = Chart::new("Places", "time", tokens).remark(band);
            let chart = chart.remark(&cut(places.len(), answer.places.len(), "places are drawn"));
            let curves = group.iter().map(|(name, series)| line(name, over(times, series)));
            charts.push(curves.fold(chart, Chart::with));
        }
        let more = cut(MOST_CHARTS, answer.measures.len(), "measures are drawn");
        let defined = answer.measures.iter().filter(|(_, s)| s.mean.iter().any(|x| x.is_finite()));
        for (name, series) in defined.take(MOST_CHARTS) {
            let chart = Chart::new(name, "time", mean).with(line("", over(times, series)));
            charts.push(chart.remark(band).remark(&more));
        }
    }
    if let Some(d) = &answer.distribution {
        let count = times.len().min(MOST_TIMES);
        for index in (1..=count).map(|k| k * times.len() / count - 1) {
            let when = if answer.accumulated { "up to" } else { "at" };
            let title = format!("Distribution {when} time {}", times[index]);
            let halves = d.half_width.as_ref().map(|halves| &halves[index]);
            charts.push(columns(&title, share, &d.values, &d.probability[index], halves));
        }
    }
    charts
}

/// The CDF, or without times the probability of arriving.
pub fn passage(answer: &Passage) -> Vec<Chart> {
    let Some(cdf) = &answer.cdf else {
        let (p, name) = (&answer.probability, "reached".to_owned());
        let mut rest = p.clone();
        // A remainder within the error of `p` is only rounding.
        rest.mean = if 1.0 - p.mean > p.error.unwrap_or(0.0) { 1.0 - p.mean } else { 0.0 };
        let other = if answer.unfinished.is_some() { "not by the stop" } else { "never reached" };
        let other = other.to_owned();
        let rows = [(&name, p.clone()), (&other, rest)].into_iter();
        return bars("The target", "probability", rows).into_iter().collect();
    };
    let chart = Chart::new("The target is reached by this time", "time", "probability");
    vec![chart.with(line("", over(&answer.times, cdf))).remark(intervals(cdf.half_width.is_some()))]
}

/// Who fires first, and with times by when.
pub fn race(answer: &Race) -> Vec<Chart> {
    let field: Vec<_> = answer.transitions.iter().filter(|(_, entry)| entry.enabled).collect();
    let winners = match &answer.step {
        Some(step) => {
            let rows = step.fires.iter().map(|(name, &p)| (name, Quantity::new(p)));
            bars("Who fires in the next step", "probability", rows)
        }
        None => {
            let rows = field.iter().map(|(name, entry)| (*name, Quantity::new(entry.probability)));
            bars("Who fires first", "probability", rows)
        }
    };
    let curve = |name: &str, values: &[f64]| {
        Curve::line(name, answer.times.iter().copied().zip(values.iter().copied()))
    };
    let curves =
        field.iter().take(MOST_NAMES - 1).map(|(name, entry)| curve(name, &entry.core_cdf));
    let chart = Chart::new("It fires first, and by this time", "time", "probability").remark(&cut(
        MOST_NAMES - 1,
        field.len(),
        "transitions",
    ));
    // It lies below the others, one of which may be the same.
    let chart = curves.fold(chart.with(curve("any", &answer.waiting_cdf)), Chart::with);
    winners.into_iter().chain((!answer.times.is_empty()).then_some(chart)).collect()
}

/// A point of a sweep: the value of each parameter, and the named quantities there.
pub type Swept = (Vec<(String, f64)>, Vec<(String, Quantity)>);

/// Each quantity against the parameter with the most values, with a line for each setting of the others.
pub fn sweep(points: &[Swept]) -> Vec<Chart> {
    let Some((parameters, quantities)) = points.first() else { return Vec::new() };
    let values = |axis: usize| {
        let mut values: Vec<f64> = points.iter().filter_map(|p| Some(p.0.get(axis)?.1)).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    };
    let Some(axis) = (0..parameters.len()).max_by_key(|&axis| values(axis).len()) else {
        return Vec::new();
    };
    let mut settings: Vec<(String, Vec<&Swept>)> = Vec::new();
    let mut all = std::collections::HashSet::new();
    for point in points.iter().filter(|point| point.0.len() > axis) {
        let others = point.0.iter().enumerate().filter(|&(index, _)| index != axis);
        let others: Vec<_> = others.map(|(_, (name, value))| format!("{name}={value}")).collect();
        let name = others.join(", ");
        match settings.iter().position(|setting| setting.0 == name) {
            Some(known) => settings[known].1.push(point),
            None if settings.len() < MOST_NAMES => settings.push((name.clone(), vec![point])),
            None => {}
        }
        all.insert(name);
    }
    let chart = |(name, first): &(String, Quantity)| {
        let at = |point: &&Swept| {
            Some((point.0[axis].1, point.1.iter().find(|known| known.0 == *name)?.1.clone()))
        };
        let curves =
            settings.iter().map(|(label, points)| line(label, points.iter().filter_map(at)));
        let chart = curves.fold(Chart::new(name, &parameters[axis].0, ""), Chart::with);
        let chart = (chart.remark(intervals(first.half_width.is_some())))
            .remark(&cut(MOST_NAMES, all.len(), "settings"))
            .remark(&cut(MOST_CHARTS, quantities.len(), "quantities"));
        if is_geometric(&values(axis)) { chart.logarithmic() } else { chart }
    };
    quantities.iter().take(MOST_CHARTS).map(chart).collect()
}

/// Whether ascending `values` span decades, and a linear axis would crowd half of them at its start.
fn is_geometric(values: &[f64]) -> bool {
    let &[first, _, .., last] = values else { return false };
    first > 0.0 && last >= 100.0 * first && values[(values.len() - 1) / 2] < last / 8.0
}
