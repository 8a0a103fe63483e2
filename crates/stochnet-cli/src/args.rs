//! The command line as the user wrote it.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use stochnet::{Method, Sampler};

const AFTER_HELP: &str = "\
Try:
  stochnet steady example:repair
  stochnet transient example:repair --times 0:100:20
  stochnet draw example:repair -o repair.svg
  stochnet examples repair > mine.toml

Exit status: 0 answered, 2 the model or the call is wrong, 3 no answer could be reached.";

/// Solves and simulates stochastic Petri nets
#[derive(Parser)]
#[command(name = "stochnet", version, after_help = AFTER_HELP, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// How to print the answer
    #[arg(long, global = true, value_enum, default_value_t, help_heading = "Output")]
    pub format: Format,
    /// Write the answer to a file, which appears whole or not at all
    #[arg(short, long, global = true, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Also write a self-contained page with the answer's plots and tables, and the net
    #[arg(long, global = true, value_name = "FILE.html", help_heading = "Output")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(crate) enum Format {
    #[default]
    Table,
    Json,
    Csv,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Check a model: its size, class and conservation laws, and which methods apply
    Check {
        #[command(flatten)]
        common: Common,
    },
    /// Count the reachable markings, and find the dead ones
    States {
        /// Write the generator as Matrix Market, and its rows' markings as Q.markings.csv
        #[arg(long, value_name = "Q.mtx", conflicts_with = "sweep")]
        generator: Option<PathBuf>,
        /// Write the jump chain as Matrix Market, and its rows' markings as P.markings.csv
        #[arg(long, value_name = "P.mtx", conflicts_with = "sweep")]
        embedded: Option<PathBuf>,
        #[command(flatten)]
        common: Common,
    },
    /// Long-run averages: tokens, throughputs, measures and the most likely markings
    Steady {
        /// How many of the most likely markings to list [default: 5]
        #[arg(long, value_name = "K|all", value_parser = top, allow_negative_numbers = true)]
        top: Option<usize>,
        /// The horizon that a simulation starts from, and doubles if need be [default: found]
        #[arg(long, value_name = "T", allow_negative_numbers = true)]
        until: Option<f64>,
        #[command(flatten)]
        common: Common,
    },
    /// The expected state at given times
    Transient {
        /// A list such as 1,2,5, or start:stop:step with stop included
        #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
        times: String,
        /// Report the integral from 0 to each time
        #[arg(long)]
        accumulated: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Whether and when a condition first holds
    Passage {
        /// A condition on the marking, or `dead` for a marking that enables nothing
        #[arg(long, value_name = "COND", allow_hyphen_values = true)]
        target: String,
        /// Add the probability that it has held by each of these times
        #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
        times: Option<String>,
        /// When a simulated run stops waiting [default: a cap, which the answer states]
        #[arg(long, value_name = "T", allow_negative_numbers = true)]
        until: Option<f64>,
        #[command(flatten)]
        common: Common,
    },
    /// Who fires first in the initial marking, and when: its row of the core matrix
    Race {
        /// Add the curves at these times from now
        #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
        times: Option<String>,
        /// How long a transition's clock has run, or a list for its servers; repeatable
        #[arg(long, value_name = "NAME=AGES", value_parser = assignment)]
        age: Vec<(String, String)>,
        #[command(flatten)]
        common: Common,
    },
    /// Raw trajectories as CSV
    Simulate {
        /// When each run ends
        #[arg(long, value_name = "T", allow_negative_numbers = true)]
        until: f64,
        /// Print the marking at this interval, and not every firing
        #[arg(long, value_name = "DT", allow_negative_numbers = true)]
        every: Option<f64>,
        #[command(flatten)]
        common: Common,
    },
    /// Fit delay distributions to observed waiting times, and show their hazard
    Fit {
        /// A CSV file with the columns `time`, `day`, `left,right` or `EL,ER,SL,SR`, and maybe `count`
        #[arg(value_name = "DATA.csv")]
        data: PathBuf,
    },
    /// Write a model in another format, or as a drawing
    Convert {
        #[command(flatten)]
        input: ModelFile,
        /// The file to write: .toml, .json, .pnml, .pnpro, .prism or .sm, .dot or .gv
        #[arg(value_name = "OUT")]
        out: PathBuf,
    },
    /// Draw the net as SVG
    Draw {
        #[command(flatten)]
        input: ModelFile,
        /// Draw its reachability graph instead
        #[arg(long)]
        states: bool,
    },
    /// Print the script that completes this command in a shell
    ///
    /// For bash, add `source <(stochnet completions bash)` to ~/.bashrc.
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// List the bundled models, or print one
    Examples {
        /// The model to print
        name: Option<String>,
    },
}

/// Which model to read.
#[derive(Args)]
pub(crate) struct ModelFile {
    /// A model file (.toml, .json), a GreatSPN, PNML, PIPE or SBML file, or example:NAME
    pub model: PathBuf,

    /// Which net, in a file that holds several
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    pub net: Option<String>,
    /// Give a parameter another value; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, help_heading = "Model")]
    pub set: Vec<(String, String)>,
}

/// What every question takes.
#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Common {
    #[command(flatten)]
    pub input: ModelFile,
    /// Repeat the question over values such as 1,2,5 or 1:10:0.5; several sweeps make a grid
    #[arg(long, value_name = "NAME=VALUES", value_parser = assignment, help_heading = "Model")]
    pub sweep: Vec<(String, String)>,
    /// Add a measure; repeatable
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment, help_heading = "Model")]
    pub measure: Vec<(String, String)>,
    /// Report the whole distribution of a whole-number expression
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Model")]
    pub distribution: Option<String>,

    /// The engine; ode is the large-population limit [default: exact if it applies and fits]
    #[arg(long, value_parser = one_of::<Method>(Method::NAMES), help_heading = "Method")]
    pub method: Option<Method>,
    /// Average out the transitions marked `fast`; simulates unless --method ode is given
    #[arg(long, help_heading = "Method")]
    pub quasi_steady: bool,
    /// Threads to use; the answer does not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = size, help_heading = "Method")]
    pub threads: Option<usize>,

    /// The relative error allowed [default: 1e-9]
    #[arg(long, value_name = "E", help_heading = "Exact method")]
    pub tolerance: Option<f64>,
    /// The most markings to explore [default: what memory holds]
    #[arg(long, value_name = "N", value_parser = size, help_heading = "Exact method")]
    pub max_states: Option<usize>,

    /// The number of runs, such as 5000 or 1e6
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Simulation")]
    pub runs: Option<u64>,
    /// Go on until each measure's half-width is within this share of its size, such as 0.01
    #[arg(long, value_name = "R", help_heading = "Simulation")]
    pub precision: Option<f64>,
    /// The same seed gives the same output [default: random, and reported]
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Simulation")]
    pub seed: Option<u64>,
    /// How the next firing is found [default: auto]
    #[arg(long, value_parser = one_of::<Sampler>(Sampler::NAMES), help_heading = "Simulation")]
    pub sampler: Option<Sampler>,
    /// The most firings that one run may take [default: 1e10]
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Simulation")]
    pub max_firings: Option<u64>,
}

fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err = stochnet::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

/// A whole number, which may be written `1e6` or `1_000_000`.
fn count(text: &str) -> Result<u64, String> {
    let digits = text.replace('_', "");
    let whole = |x: &f64| x.fract() == 0.0 && (0.0..u64::MAX as f64).contains(x);
    (digits.parse().ok())
        .or_else(|| digits.parse().ok().filter(whole).map(|x| x as u64))
        .ok_or_else(|| "expected a whole number from 0 to 2^64 - 1, such as 5000 or 1e6".to_owned())
}

fn size(text: &str) -> Result<usize, String> {
    count(text).map(|count| count.try_into().unwrap_or(usize::MAX))
}

fn top(text: &str) -> Result<usize, String> {
    match text {
        "all" => Ok(usize::MAX),
        _ => size(text).map_err(|_| "expected a whole number or `all`".to_owned()),
    }
}

/// `NAME=VALUE`. A name that holds `=` stands between backticks.
fn assignment(text: &str) -> Result<(String, String), String> {
    let parts = match text.trim_start().strip_prefix('`') {
        Some(quoted) => quoted
            .split_once('`')
            .and_then(|(name, rest)| Some((name, rest.trim_start().strip_prefix('=')?))),
        // The `=` of a comparison assigns nothing.
        None => (text.split_once('=').map(|(name, value)| (name.trim(), value)))
            .filter(|(name, value)| !name.ends_with(['<', '>', '!']) && !value.starts_with('=')),
    };
    parts
        .filter(|(name, value)| !name.is_empty() && !value.trim().is_empty())
        .map(|(name, value)| (name.to_owned(), value.trim().to_owned()))
        .ok_or_else(|| "expected a name, `=` and a value".to_owned())
}
