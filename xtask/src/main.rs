//! The project's chores. `cargo xtask` lists them.

mod compare;
mod fuzz;
mod packages;
mod python;
mod storm;
mod wheel;

use std::path::Path;
use std::process::{Command, ExitCode};

type Outcome = Result<(), String>;

struct Task {
    name: &'static str,
    about: &'static str,
    run: fn() -> Outcome,
}

const TASKS: &[Task] = &[
    Task { name: "test", about: "run every test", run: test },
    Task { name: "compare", about: "measure the command beside its peers", run: compare::compare },
    Task {
        name: "package",
        about: "package the crates, and use them from outside",
        run: packages::check,
    },
    Task { name: "python", about: "run the Python package's tests alone", run: wheel::test },
    Task { name: "cluster", about: "time one and two Dask workers", run: wheel::cluster },
    Task { name: "storm", about: "have Storm solve the files that we write", run: storm::storm },
    Task { name: "fuzz", about: "fuzz the parsers, for FUZZ_SECONDS each", run: fuzz::fuzz },
    Task { name: "lint", about: "check formatting, clippy, rustdoc, ruff and mypy", run: lint },
];

fn main() -> ExitCode {
    let wanted = std::env::args().nth(1);
    let Some(task) = TASKS.iter().find(|task| Some(task.name) == wanted.as_deref()) else {
        eprintln!("usage: cargo xtask TASK");
        TASKS.iter().for_each(|task| eprintln!("  {:10}{}", task.name, task.about));
        return ExitCode::from(2);
    };
    match (task.run)() {
        Ok(()) => ExitCode::SUCCESS,
        Err(why) => {
            eprintln!("xtask {}: {why}", task.name);
            ExitCode::FAILURE
        }
    }
}

fn test() -> Outcome {
    run(&mut cargo("test --workspace --exclude stochnet-py --locked --no-fail-fast"))?;
    wheel::test()
}

fn lint() -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    python::lint()?;
    run(&mut cargo("clippy --workspace --all-targets --locked -- -D warnings"))?;
    run(cargo("doc --workspace --no-deps --lib --locked").env("RUSTDOCFLAGS", "-D warnings"))
}

fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command
        .args(arguments.split(' '))
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    command
}

/// A folder outside the checkout, which goes when it is dropped.
fn scratch() -> Result<tempfile::TempDir, String> {
    tempfile::tempdir().map_err(|error| format!("no temporary folder: {error}"))
}

fn run(command: &mut Command) -> Outcome {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} ended with {status}")),
        Err(error) => Err(format!("{command:?} did not start: {error}")),
    }
}
