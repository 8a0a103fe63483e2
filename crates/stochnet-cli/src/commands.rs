//! Each command: one call into the library, and its answer printed.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use serde::Serialize;
use stochnet::report::Illustrate;
use stochnet::table::{Report, Table, Tabulate};
use stochnet::values::parse_values;
use stochnet::{Error, Net, Options, Question, Start};
use stochnet_models::Example;

use crate::args::{Cli, Command, Common, Format};
use crate::failure::Outcome;
use crate::matrices::Matrices;
use crate::output::{self, Destinations, Sink};
use crate::report::Reporter;
use crate::request::Request;
use crate::warned::Warned;
use crate::{console, convert, draw, trajectories};

/// Where an answer goes.
struct Outlet {
    format: Format,
    out: Sink,
    report: Reporter,
}

pub(crate) fn run(cli: &Cli) -> Outcome {
    refuse_idle_options(cli)?;
    let mut destinations = Destinations::default();
    let out = destinations.open(cli.output.as_deref())?;
    let page = cli.report.as_deref().map(|path| destinations.open(Some(path))).transpose()?;
    if !out.is_file() && cli.report.as_deref().is_some_and(|path| path == "-") {
        let error = Error::invalid("the answer and the report would both go to standard output");
        return Err(error.with_help("give --report the name of a file").into());
    }
    let mut to = Outlet { format: cli.format, out, report: Reporter::new(page) };
    let mut request = |question, common| {
        let common: &Common = common;
        destinations.protect(&common.input.model)?;
        Request::new(question, common)
    };
    let mut files = Vec::new();
    match &cli.command {
        Command::Check { common } => answer(&request(None, common)?, &mut to, stochnet::check)?,
        Command::States { generator: None, embedded: None, common } => {
            answer(&request(Some(Question::States), common)?, &mut to, stochnet::states)?;
        }
        Command::States { generator, embedded, common } => {
            let request = request(Some(Question::States), common)?;
            let mut matrices =
                Matrices::open(generator.as_deref(), embedded.as_deref(), &mut destinations)?;
            let net = request.model.build()?;
            request.warn(&net);
            request.introduce(&mut to.report);
            stochnet::explore(&net, &request.options, |space| {
                matrices.write(&net, space)?;
                let mut states = space.summary(&request.options)?;
                states.notes.extend_from_slice(net.warnings());
                to.show(&request.warned(&states))
            })??;
            files.extend(matrices.into_sinks());
        }
        Command::Steady { top, until, common } => {
            let mut request = request(Some(Question::Steady), common)?;
            request.options.top = top.unwrap_or(request.options.top);
            request.options.until = *until;
            answer(&request, &mut to, |net, options| {
                stochnet::steady(net, options).inspect(|a| request.answered_by(a.provenance.method))
            })?;
        }
        Command::Transient { times, accumulated, common } => {
            let times = parse_values(times)?;
            let mut request = request(Some(Question::Transient), common)?;
            request.options.accumulated = *accumulated;
            answer(&request, &mut to, |net, options| {
                stochnet::transient(net, &times, options)
                    .inspect(|a| request.answered_by(a.provenance.method))
            })?;
        }
        Command::Passage { target, times, until, common } => {
            let times = times.as_deref().map_or(Ok(Vec::new()), parse_values)?;
            let mut request = request(Some(Question::Passage), common)?;
            request.options.until = *until;
            request.target = Some(target);
            answer(&request, &mut to, |net, options| {
                stochnet::passage(net, target.as_str(), &times, options)
                    .inspect(|a| request.answered_by(a.provenance.method))
            })?;
        }
        Command::Race { times, age, common } => {
            let times = times.as_deref().map_or(Ok(Vec::new()), parse_values)?;
            let mut start = Start::new();
            for (name, ages) in age {
                start = start.ages(name, parse_values(ages)?);
            }
            let request = request(Some(Question::Race), common)?;
            answer(&request, &mut to, |net, options| stochnet::race(net, &start, &times, options))?;
        }
        Command::Simulate { until, every, common } => {
            let request = request(Some(Question::Simulate), common)?;
            request.introduce(&mut to.report);
            trajectories::write(
                &request,
                (*until, *every),
                to.format,
                &mut to.out,
                &mut to.report,
            )?;
        }
        Command::Fit { data } => {
            destinations.protect(data)?;
            to.report.begin(format!("Delays fitted to {}", data.display()));
            to.show(&Warned { answer: &stochnet::fit(data)?, warnings: Vec::new() })?;
        }
        Command::Convert { input, out: path } => {
            files.push(convert::run(input, path, &mut destinations)?);
        }
        Command::Draw { input, states } => {
            destinations.protect(&input.model)?;
            to.out.write_all(draw::svg(input, *states, cli.output.as_deref())?.as_bytes())?;
        }
        Command::Completions { shell } => {
            // The generator panics if it cannot write, which a list always can.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "stochnet", &mut script);
            to.out.write_all(&script)?;
        }
        Command::Examples { name: None } => {
            let examples = stochnet_models::all().iter().map(|example| Entry::new(example, None));
            print(&Catalogue { examples: examples.collect() }, to.format, &mut to.out)?;
        }
        Command::Examples { name: Some(name) } => {
            let example = stochnet_models::get(name)?;
            match to.format {
                Format::Json => json(&Entry::new(example, Some(example.text())), &mut to.out)?,
                Format::Table | Format::Csv => to.out.write_all(example.text().as_bytes())?,
            }
        }
    }
    files.extend(to.report.into_sink()?);
    files.push(to.out);
    Ok(output::finish(files)?)
}

/// A file that was asked for and never written would be a quiet failure.
fn refuse_idle_options(cli: &Cli) -> stochnet::Result<()> {
    let (format, output, report) =
        (cli.format != Format::Table, cli.output.is_some(), cli.report.is_some());
    let has_extension = |path: &Option<PathBuf>, known: &[&str]| {
        let extension = path.as_deref().and_then(Path::extension)?.to_ascii_lowercase();
        Some(known.iter().any(|known| extension == *known))
    };
    if !format
        && has_extension(&cli.output, &["csv", "json"]) == Some(true)
        && !matches!(
            cli.command,
            Command::Simulate { .. } | Command::Convert { .. } | Command::Draw { .. }
        )
    {
        console::warning("the name given to --output does not choose the format: add --format");
    }
    let (message, help) = match cli.command {
        _ if has_extension(&cli.report, &["html", "htm"]) == Some(false) => {
            ("--report writes HTML", "end the name with .html")
        }
        Command::Convert { .. } if output || format => {
            ("`convert` takes neither --output nor --format", "the name of OUT gives both")
        }
        Command::Draw { .. } | Command::Completions { .. } if format => {
            ("this command takes no --format", "leave it out")
        }
        Command::Convert { .. }
        | Command::Draw { .. }
        | Command::Completions { .. }
        | Command::Examples { .. }
            if report =>
        {
            ("this command has no answer to --report", "`check` reports on a net as it stands")
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(message).with_help(help))
}

/// Asks `question` once, or at every point of a sweep, and shows the answer.
fn answer<A: Serialize + Illustrate>(
    request: &Request,
    to: &mut Outlet,
    question: impl Fn(&Net, &Options) -> stochnet::Result<A>,
) -> Outcome {
    let ask = |net: &Net, options: &Options| {
        request.warn(net);
        question(net, options)
    };
    request.introduce(&mut to.report);
    if request.is_sweep() {
        let sweep = stochnet::sweep(&request.model, &request.grid, &request.options, ask)?;
        request.warn_after_answer();
        to.show(&request.warned(&sweep))
    } else {
        let answer = ask(&request.model.build()?, &request.options)?;
        request.warn_after_answer();
        to.show(&request.warned(&answer))
    }
}

impl Outlet {
    fn show(&mut self, warned: &Warned<'_, impl Serialize + Illustrate>) -> Outcome {
        self.report.add(|page| warned.add_to(page));
        warned.notes().iter().for_each(|note| console::note(note));
        print(warned.answer, self.format, &mut self.out)
    }
}

fn print(answer: &(impl Serialize + Tabulate), format: Format, out: &mut Sink) -> Outcome {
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
