//! Each command: one call into the library, and its answer printed.

use std::io::Write;

use serde::Serialize;
use stochnet::table::{Report, Table, Tabulate};
use stochnet::values::parse_values;
use stochnet::{Error, Net, Options, Question, Start};
use stochnet_models::Example;

use crate::args::{Cli, Command, Common, Format};
use crate::failure::Outcome;
use crate::matrices::Matrices;
use crate::output::{self, Destinations, Sink};
use crate::request::Request;
use crate::{console, convert, trajectories};

pub(crate) fn run(cli: &Cli) -> Outcome {
    let mut destinations = Destinations::default();
    let mut out = destinations.open(cli.output.as_deref())?;
    let mut request = |question, common| {
        let common: &Common = common;
        destinations.protect(&common.input.model)?;
        Request::new(question, common)
    };
    let format = cli.format;
    let mut files = Vec::new();
    match &cli.command {
        Command::Check { common } => {
            answer(&request(None, common)?, format, &mut out, stochnet::check)?
        }
        Command::States { generator: None, embedded: None, common } => {
            answer(&request(Some(Question::States), common)?, format, &mut out, stochnet::states)?;
        }
        Command::States { generator, embedded, common } => {
            let request = request(Some(Question::States), common)?;
            let mut matrices =
                Matrices::open(generator.as_deref(), embedded.as_deref(), &mut destinations)?;
            let net = request.model.build()?;
            request.warn(&net);
            stochnet::explore(&net, &request.options, |space| {
                matrices.write(&net, space)?;
                print(&space.summary(&request.options)?, format, &mut out)
            })??;
            files.extend(matrices.into_sinks());
        }
        Command::Steady { top, until, common } => {
            let mut request = request(Some(Question::Steady), common)?;
            request.options.top = top.unwrap_or(request.options.top);
            request.options.until = *until;
            answer(&request, format, &mut out, |net, options| {
                stochnet::steady(net, options)
                    .inspect(|a| request.warn_unused(Some(a.provenance.method)))
            })?;
        }
        Command::Transient { times, accumulated, common } => {
            let times = parse_values(times)?;
            let mut request = request(Some(Question::Transient), common)?;
            request.options.accumulated = *accumulated;
            answer(&request, format, &mut out, |net, options| {
                stochnet::transient(net, &times, options)
                    .inspect(|a| request.warn_unused(Some(a.provenance.method)))
            })?;
        }
        Command::Passage { target, times, until, common } => {
            let times = times.as_deref().map_or(Ok(Vec::new()), parse_values)?;
            let mut request = request(Some(Question::Passage), common)?;
            request.options.until = *until;
            answer(&request, format, &mut out, |net, options| {
                stochnet::passage(net, target.as_str(), &times, options)
                    .inspect(|a| request.warn_unused(Some(a.provenance.method)))
            })?;
        }
        Command::Race { times, age, common } => {
            let times = times.as_deref().map_or(Ok(Vec::new()), parse_values)?;
            let mut start = Start::new();
            for (name, ages) in age {
                start = start.ages(name, parse_values(ages)?);
            }
            let request = request(Some(Question::Race), common)?;
            answer(&request, format, &mut out, |net, options| {
                stochnet::race(net, &start, &times, options)
            })?;
        }
        Command::Simulate { until, every, common } => {
            let request = request(Some(Question::Simulate), common)?;
            trajectories::write(&request, *until, *every, format, &mut out)?;
        }
        Command::Fit { data } => {
            destinations.protect(data)?;
            print(&stochnet::fit(data)?, format, &mut out)?;
        }
        Command::Convert { input, out: path } => {
            if cli.output.is_some() || format != Format::Table {
                let error = Error::invalid("`convert` takes neither --output nor --format");
                return Err(error.with_help("the name of OUT gives both").into());
            }
            files.push(convert::run(input, path, &mut destinations)?);
        }
        Command::Examples { name: None } => {
            let examples = stochnet_models::all().iter().map(|example| Entry::new(example, None));
            print(&Catalogue { examples: examples.collect() }, format, &mut out)?;
        }
        Command::Examples { name: Some(name) } => {
            let example = stochnet_models::get(name)?;
            match format {
                Format::Json => json(&Entry::new(example, Some(example.text())), &mut out)?,
                Format::Table | Format::Csv => out.write_all(example.text().as_bytes())?,
            }
        }
    }
    files.push(out);
    Ok(output::finish(files)?)
}

/// Asks `question` once, or at every point of a sweep, and prints the answer.
fn answer<A: Serialize + Tabulate>(
    request: &Request,
    format: Format,
    out: &mut Sink,
    question: impl Fn(&Net, &Options) -> stochnet::Result<A>,
) -> Outcome {
    let ask = |net: &Net, options: &Options| {
        request.warn(net);
        question(net, options)
    };
    if request.is_sweep() {
        print(&stochnet::sweep(&request.model, &request.grid, &request.options, ask)?, format, out)
    } else {
        print(&ask(&request.model.build()?, &request.options)?, format, out)
    }
}

fn print(answer: &(impl Serialize + Tabulate), format: Format, out: &mut Sink) -> Outcome {
    answer.notes().iter().for_each(|note| console::note(note));
    match format {
        Format::Table => write!(out, "{}", answer.tabulate())?,
        Format::Json => json(answer, out)?,
        Format::Csv => {
            // CSV has no room for the seed or the error, and they must not be lost.
            let report = answer.tabulate();
            report.summary.iter().for_each(|line| console::note(line));
            report.write_csv(out)?;
        }
    }
    Ok(())
}

fn json(value: &impl Serialize, out: &mut Sink) -> std::io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

#[derive(Serialize)]
struct Catalogue<'a> {
    examples: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    summary: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
}

impl<'a> Entry<'a> {
    fn new(example: &'a Example, text: Option<&'a str>) -> Self {
        Self { name: example.name(), summary: example.summary(), text }
    }
}

impl Tabulate for Catalogue<'_> {
    fn tabulate(&self) -> Report {
        let rows = self.examples.iter().map(|entry| [entry.name.into(), entry.summary.into()]);
        Report::new([Table::new("examples", ["name", "summary"], rows)]).with_summary(
            "Print one with `stochnet examples NAME`, or use example:NAME as a model.",
        )
    }
}
