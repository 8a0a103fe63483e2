//! Trajectories written row by row, as CSV or JSON, in constant memory.

use std::io::{self, Write};
use std::ops::ControlFlow;

use serde_json::{Value, json};
use stochnet::plot::{Chart, Paths};
use stochnet::report::Illustrate;
use stochnet::simulate::Row;
use stochnet::structure::weighted_sum;
use stochnet::table::{Report, Table, Tabulate, csv_text, distinct_heading};
use stochnet::{ErrorKind, Net};

use crate::args::Format;
use crate::console;
use crate::failure::{Failure, Outcome};
use crate::output::Sink;
use crate::report::Reporter;
use crate::request::Request;

/// Simulates the request, at every point if it is a sweep, and writes the rows to `out`.
pub(crate) fn write(
    request: &Request,
    (until, every): (f64, Option<f64>),
    format: Format,
    out: &mut Sink,
    report: &mut Reporter,
) -> Outcome {
    let options = request.options.clone().seed(request.options.seed_or_random());
    let seed = options.seed.unwrap_or_default();
    let mut writer = Writer {
        out,
        json: format == Format::Json,
        firings: every.is_none(),
        sweep: request.is_sweep(),
        seed,
        started: false,
    };
    let (mut written, mut shown) = (Ok(()), Shown { seed, ..Shown::default() });
    let simulated = request.grid.for_each(&request.model, |parameters, net| {
        request.warn(net);
        let point: Vec<(&str, f64)> =
            parameters.iter().map(|(name, &x)| (name.as_str(), x)).collect();
        let mut block = Block::new(net, &point, writer.json);
        let places = net.place_groups().iter().map(|group| group.name());
        let is_drawn = report.is_wanted() && shown.points.len() < MOST_CHARTS;
        let mut paths = is_drawn.then(|| Paths::new(places, every.is_none().then_some(until)));
        let mut rows = 0;
        let runs = stochnet::simulate(net, until, every, &options, |row| {
            rows += 1;
            paths.iter_mut().for_each(|paths| paths.push(row.run, row.time, row.places));
            written = writer.row(&mut block, row);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let unseen = runs.notes.iter().filter(|note| !net.warnings().contains(note));
        unseen.for_each(|note| console::note(note));
        if written.is_ok() {
            written = writer.end_block(&runs.notes);
        }
        let label: Vec<_> = point.iter().map(|(name, value)| format!("{name}={value}")).collect();
        shown.charts.extend(paths.map(|paths| paths.chart().remark(&label.join(", "))));
        shown.points.push((label.join(", "), options.runs.unwrap_or(1), rows));
        shown.notes.extend(runs.notes);
        if written.is_ok() { Ok(()) } else { Err(ErrorKind::Interrupted.into()) }
    });
    written?;
    if let Err(error) = simulated {
        writer.out.warn_if_cut_short();
        return Err(Failure::Answer(error));
    }
    if writer.json {
        writeln!(writer.out, "{}", if writer.sweep { "]}" } else { "" })?;
    }
    report.add(|page| request.warned(&shown).add_to(page));
    Ok(())
}

/// The points of a sweep whose runs are drawn.
const MOST_CHARTS: usize = 12;

/// What a page has of the rows.
#[derive(Default)]
struct Shown {
    seed: u64,
    /// The parameters, runs and rows of each point.
    points: Vec<(String, u64, usize)>,
    charts: Vec<Chart>,
    notes: Vec<String>,
}

impl Tabulate for Shown {
    fn tabulate(&self) -> Report {
        use stochnet::table::Cell;
        let rows = self.points.iter().map(|(point, runs, rows)| {
            let point = if point.is_empty() { Cell::Empty } else { point.as_str().into() };
            [point, Cell::Integer(*runs as i64), (*rows).into()]
        });
        Report::new([Table::new("trajectories", ["parameters", "runs", "rows"], rows)])
            .with_summary(format!(
                "Method simulate: seed {}. The rows are in the command's output.",
                self.seed
            ))
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }
}

impl Illustrate for Shown {
    fn charts(&self) -> Vec<Chart> {
        self.charts.clone()
    }
}

/// The rows of one net, with the names of its place groups escaped once.
///
/// Transitions are named as they fire, since there may be millions.
struct Block<'a> {
    net: &'a Net,
    point: &'a [(&'a str, f64)],
    places: Vec<String>,
    stepping: bool,
    started: bool,
}

impl<'a> Block<'a> {
    fn new(net: &'a Net, point: &'a [(&'a str, f64)], json: bool) -> Self {
        let escape = |name: &str| if json { json!(name).to_string() } else { csv_text(name) };
        let places = net.place_groups().iter().map(|group| escape(group.name())).collect();
        Self { net, point, places, stepping: net.is_discrete(), started: false }
    }

    /// The names of the transitions that fired in `row`.
    fn fired(&self, row: &Row<'_>) -> Vec<String> {
        row.fired.iter().map(|&(index, _)| self.net.transition(index).name()).collect()
    }
}

struct Writer<'a> {
    out: &'a mut Sink,
    json: bool,
    /// Whether rows are firings, and not the points of a grid.
    firings: bool,
    sweep: bool,
    seed: u64,
    started: bool,
}

impl Writer<'_> {
    fn row(&mut self, block: &mut Block<'_>, row: &Row<'_>) -> io::Result<()> {
        if !self.started {
            console::note(&format!("seed {}", self.seed));
        }
        let written = if self.json { self.json_row(block, row) } else { self.csv_row(block, row) };
        (self.started, block.started) = (true, true);
        written
    }

    /// Closes the JSON object of one net.
    fn end_block(&mut self, notes: &[String]) -> io::Result<()> {
        match notes {
            _ if !self.json => Ok(()),
            [] => write!(self.out, "\n]}}"),
            _ => write!(self.out, "\n],\"notes\":{}}}", json!(notes)),
        }
    }

    fn csv_row(&mut self, block: &Block<'_>, row: &Row<'_>) -> io::Result<()> {
        if !self.started {
            let mut headings: Vec<String> =
                block.point.iter().map(|(name, _)| csv_text(name)).collect();
            let taken = [headings.as_slice(), &block.places].concat();
            let own = ["run", "time"].into_iter().chain(self.firings.then_some("transition"));
            headings.extend(own.map(|heading| distinct_heading(heading, &taken)));
            writeln!(self.out, "{}", [headings.as_slice(), &block.places].concat().join(","))?;
        }
        block.point.iter().try_for_each(|(_, value)| write!(self.out, "{value},"))?;
        write!(self.out, "{},{:?}", row.run, row.time)?;
        if self.firings {
            let names = block.fired(row);
            let fired = match names.as_slice() {
                [name] if !block.stepping => csv_text(name),
                _ => csv_text(&weighted_sum(names.iter().zip(row.fired.iter().map(|(_, n)| n)))),
            };
            write!(self.out, ",{fired}")?;
        }
        row.places.iter().try_for_each(|tokens| write!(self.out, ",{tokens}"))?;
        writeln!(self.out)
    }

    fn json_row(&mut self, block: &Block<'_>, row: &Row<'_>) -> io::Result<()> {
        if block.started {
            write!(self.out, ",")?;
        } else {
            if self.sweep {
                let before = if self.started { ",\n" } else { "{\"sweep\":[\n" };
                let parameters: Value = block.point.iter().copied().collect();
                write!(self.out, "{before}{{\"parameters\":{parameters},")?;
            } else {
                write!(self.out, "{{")?;
            }
            write!(self.out, "\"method\":\"simulate\",\"seed\":{},\"rows\":[", self.seed)?;
        }
        write!(self.out, "\n{{\"run\":{},\"time\":{:?},", row.run, row.time)?;
        if self.firings {
            write!(self.out, "\"fired\":{},", json!(block.fired(row)))?;
            if block.stepping {
                let counts: Value = row.fired.iter().map(|&(_, count)| count).collect();
                write!(self.out, "\"counts\":{counts},")?;
            }
        }
        write!(self.out, "\"marking\":{{")?;
        for (index, (place, tokens)) in block.places.iter().zip(row.places).enumerate() {
            write!(self.out, "{}{place}:{tokens}", if index == 0 { "" } else { "," })?;
        }
        write!(self.out, "}}}}")
    }
}
