//! The layout of the engines' answers.

use indexmap::IndexMap;

use super::cell::thousands;
use super::{Cell, Report, Table, Tabulate};
use crate::answer::{Passage, Provenance, Quantity, Series, States, Steady, Transient, Truncation};

/// A standard deviation describes spread, for which a few digits do.
const SD_ERROR: f64 = 1e-4;

/// An exact number with a larger relative error than this has its error printed beside it.
const ROUGH: f64 = 1e-3;

/// The limits of a truncation that the summary names. JSON has them all.
const LISTED_LIMITS: usize = 3;

impl Tabulate for States {
    fn tabulate(&self) -> Report {
        let counts = [
            ("tangible markings", self.tangible),
            ("vanishing markings", self.vanishing),
            ("edges", self.edges),
            ("dead markings", self.dead),
        ];
        let dead = self.dead_markings.iter().map(|dead| {
            let sequence = match dead.sequence.as_slice() {
                [] => "(no firing)".to_owned(),
                names => runs_of(names),
            };
            [marking(&dead.marking), sequence.into()]
        });
        Report::new([
            Table::new(
                "reachability graph",
                ["name", "count"],
                counts.map(|(name, count)| [name.into(), count.into()]),
            ),
            Table::new("dead markings", ["marking", "reached by"], dead),
        ])
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }
}

impl Tabulate for Steady {
    fn tabulate(&self) -> Report {
        let how = &self.provenance;
        let quantities = |title, quantities: &IndexMap<String, Quantity>| {
            quantity_table(
                title,
                how,
                quantities.iter().map(|(name, q)| (name.as_str(), Cell::Empty, q.clone())),
            )
        };
        let top = self.top.iter().map(|m| {
            [
                estimate(how, m.probability, m.half_width),
                half_width(m.half_width),
                marking(&m.marking),
            ]
        });
        let distribution = self.distribution.iter().flat_map(|d| {
            distribution_rows(
                how,
                Cell::Empty,
                1.0,
                &d.values,
                &d.probability,
                d.half_width.as_deref(),
            )
        });
        Report::new([
            quantities("places", &self.places),
            quantities("throughput", &self.throughput),
            quantities("measures", &self.measures),
            Table::new("distribution", DISTRIBUTION, distribution),
            Table::new("most likely markings", ["probability", "half_width", "marking"], top),
        ])
        .with_summary(summary(how))
    }

    fn notes(&self) -> Vec<String> {
        self.provenance.notes.clone()
    }
}

impl Tabulate for Transient {
    fn tabulate(&self) -> Report {
        let how = &self.provenance;
        let times = || self.times.iter().map(|&time| Cell::Given(time)).enumerate();
        let series = |title: &str, series: &IndexMap<String, Series>| {
            let rows = series
                .iter()
                .flat_map(|(name, s)| times().map(move |(i, time)| (name.as_str(), time, s.at(i))));
            quantity_table(title, how, rows)
        };
        let distribution = self.distribution.iter().flat_map(|d| {
            times().flat_map(move |(i, time)| {
                let half_widths = d.half_width.as_ref().map(|all| all[i].as_slice());
                let whole = if self.accumulated { self.times[i] } else { 1.0 };
                distribution_rows(how, time, whole, &d.values, &d.probability[i], half_widths)
            })
        });
        let prefix = if self.accumulated { "accumulated " } else { "" };
        let columns = if self.accumulated { SOJOURNS } else { DISTRIBUTION };
        Report::new([
            series(&format!("{prefix}places"), &self.places),
            series(&format!("{prefix}measures"), &self.measures),
            Table::new("distribution", columns, distribution),
        ])
        .with_summary(summary(how))
    }

    fn notes(&self) -> Vec<String> {
        self.provenance.notes.clone()
    }
}

impl Tabulate for Passage {
    fn tabulate(&self) -> Report {
        let how = &self.provenance;
        let overall = [("probability", &self.probability), ("time, if reached", &self.time)];
        let cdf = self.cdf.iter().flat_map(|cdf| {
            self.times.iter().enumerate().map(|(i, &time)| {
                let q = cdf.at(i);
                [Cell::Given(time), mean(how, &q), half_width(q.half_width), rough(&q)]
            })
        });
        let unfinished = self
            .unfinished
            .iter()
            .map(|u| [Cell::Given(u.stopped_at), Cell::Integer(u.runs as i64)]);
        Report::new([
            quantity_table("passage", how, overall.map(|(name, q)| (name, Cell::Empty, q.clone()))),
            Table::new("reached by", ["time", "probability", "half_width", "error"], cdf),
            Table::new("stopped before arriving", ["time", "runs"], unfinished),
        ])
        .with_summary(summary(how))
    }

    fn notes(&self) -> Vec<String> {
        self.provenance.notes.clone()
    }
}

/// The relative error of an exact answer, or 0.
fn solver_error(how: &Provenance) -> f64 {
    how.solution.as_ref().map_or(0.0, |solution| solution.error)
}

pub(super) fn estimate(how: &Provenance, value: f64, half_width: Option<f64>) -> Cell {
    share(how, value, 1.0, half_width)
}

/// A part of `whole`, such as a probability, which has the solver's own errors.
fn share(how: &Provenance, value: f64, whole: f64, half_width: Option<f64>) -> Cell {
    let absolute = how.solution.as_ref().and_then(|solution| solution.absolute_error);
    let relative = solver_error(how) + absolute.map_or(0.0, |error| error * whole / value.abs());
    half_width.map_or(Cell::relative(value, relative), |half| Cell::within(value, half))
}

fn mean(how: &Provenance, quantity: &Quantity) -> Cell {
    match quantity.error {
        Some(error) => Cell::relative(quantity.mean, error / quantity.mean.abs()),
        None => estimate(how, quantity.mean, quantity.half_width),
    }
}

/// The error of an exact number, if it leaves few digits or none.
fn rough(quantity: &Quantity) -> Cell {
    let error = quantity.error.filter(|&error| error > ROUGH * quantity.mean.abs());
    error.map_or(Cell::Empty, |error| Cell::within(error, error))
}

fn half_width(half_width: Option<f64>) -> Cell {
    half_width.map_or(Cell::Empty, |half| Cell::within(half, half))
}

pub(super) fn spread(how: &Provenance, quantity: &Quantity) -> Cell {
    quantity.sd.map_or(Cell::Empty, |sd| match quantity.half_width {
        Some(half) => Cell::within(sd, half),
        None => {
            // A spread that comes from rare markings is no better known than their probability.
            let inherited = quantity.error.unwrap_or(0.0) / quantity.mean.abs().max(sd * sd);
            Cell::relative(sd, solver_error(how).max(SD_ERROR).max(inherited))
        }
    })
}

pub(super) fn quantity_table<'a>(
    title: &str,
    how: &Provenance,
    rows: impl IntoIterator<Item = (&'a str, Cell, Quantity)>,
) -> Table {
    let rows = rows.into_iter().map(|(name, time, q)| {
        [name.into(), time, mean(how, &q), half_width(q.half_width), rough(&q), spread(how, &q)]
    });
    Table::new(title, ["name", "time", "mean", "half_width", "error", "sd"], rows)
}

const DISTRIBUTION: [&str; 4] = ["time", "value", "probability", "half_width"];
/// An accumulated distribution holds the time spent at each value.
const SOJOURNS: [&str; 4] = ["time", "value", "time_spent", "half_width"];

fn distribution_rows(
    how: &Provenance,
    time: Cell,
    whole: f64,
    values: &[i64],
    probabilities: &[f64],
    half_widths: Option<&[f64]>,
) -> Vec<[Cell; 4]> {
    let rows = values.iter().zip(probabilities).enumerate().map(|(i, (&value, &probability))| {
        let half = half_widths.map(|all| all[i]);
        [time.clone(), Cell::Integer(value), share(how, probability, whole, half), half_width(half)]
    });
    rows.collect()
}

fn marking(tokens: &IndexMap<String, u64>) -> Cell {
    let marked = tokens.iter().filter(|&(_, &count)| count > 0);
    let marked: Vec<String> = marked.map(|(place, count)| format!("{place}={count}")).collect();
    if marked.is_empty() { "(no tokens)".into() } else { marked.join(", ").into() }
}

/// A firing sequence with its repeats counted: `fail ×3, scrap`.
fn runs_of(names: &[String]) -> String {
    let runs = names.chunk_by(|a, b| a == b).map(|run| match run.len() {
        1 => run[0].clone(),
        count => format!("{} ×{count}", run[0]),
    });
    runs.collect::<Vec<_>>().join(", ")
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(count), if count == 1 { "" } else { "s" })
}

/// One line on the method and its accuracy.
pub(super) fn summary(how: &Provenance) -> String {
    let mut parts = Vec::new();
    if let Some(solution) = &how.solution {
        parts.extend((solution.states > 1).then(|| counted(solution.states as u64, "state")));
        parts.push(solution.solver.clone());
        if solution.iterations > 0 {
            parts.push(counted(solution.iterations, "iteration"));
        }
        let kind = if solution.error_is_bound { "error at most" } else { "estimated error" };
        let absolute =
            solution.absolute_error.map(|error| format!(" relative + {error:.1e} absolute"));
        parts.push(format!("{kind} {:.1e}{}", solution.error, absolute.unwrap_or_default()));
        if let Some(Truncation { limits, lost, .. }) = &solution.truncation {
            let limits: Vec<_> =
                limits.iter().map(|(place, most)| format!("{place} ≤ {most}")).collect();
            let more = limits.len().saturating_sub(LISTED_LIMITS);
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            let listed = limits[..limits.len().min(LISTED_LIMITS)].join(", ");
            parts.push(format!(
                "truncated to {listed}{more} with probability {lost:.1e} at or beyond the edge"
            ));
        }
    }
    if how.method == crate::Method::Ode {
        parts.push("the large-population limit, in which tokens are real numbers".to_owned());
    }
    if let Some(simulation) = &how.simulation {
        parts.push(counted(simulation.runs, "run"));
        let time = |time| Cell::relative(time, SD_ERROR);
        parts.extend(simulation.warm_up.map(|end| format!("warm-up {}", time(end))));
        parts.extend(simulation.horizon.map(|end| format!("horizon {}", time(end))));
        parts.push(counted(simulation.firings, "firing"));
        let sampler = simulation.sampler;
        parts.extend((sampler != crate::Sampler::Auto).then(|| format!("{sampler} sampler")));
        parts.push(format!("seed {}", simulation.seed));
    }
    format!("Method {}: {}.", how.method, parts.join(", "))
}
