//! Virtual environments for the chores that need Python, and the checks on our Python scripts.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::wheel::PACKAGE;
use crate::{Outcome, run};

pub(crate) const SYSTEM: &str = if cfg!(windows) { "python" } else { "python3" };

/// The versions that the Python package is tested with.
pub(crate) const LIBRARIES: &[&str] = &[
    "distributed==2026.11.0",
    "networkx==3.6.1",
    "numpy==2.4.6",
    "pandas==3.1.2",
    "pytest==9.2.0",
    "scipy==1.17.1",
];

/// The top of the repository.
pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Makes or reuses the virtual environment `target/venv/NAME`, installs `packages` in it, and
/// returns its Python. Where they are installed already, no network is needed.
pub(crate) fn environment(name: &str, packages: &[&str]) -> Result<PathBuf, String> {
    environment_at(&root().join("target").join("venv").join(name), packages)
}

pub(crate) fn pip(python: &Path, verb: &str) -> Command {
    let mut command = Command::new(python);
    command.args(["-m", "pip", verb, "--quiet", "--disable-pip-version-check"]);
    command
}

pub(crate) fn environment_at(folder: &Path, packages: &[&str]) -> Result<PathBuf, String> {
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    // Asking pip also finds an environment that was left half made, or whose Python has gone.
    let probe = Command::new(&python).args(["-m", "pip", "--version"]).output();
    if !probe.is_ok_and(|output| output.status.success()) {
        run(Command::new(SYSTEM).args(["-m", "venv", "--clear"]).arg(folder))?;
    }
    if !packages.is_empty() {
        run(pip(&python, "install").args(packages))?;
    }
    Ok(python)
}

/// Checks the style of all Python, and the types of all but the tests.
pub(crate) fn lint() -> Outcome {
    let tools =
        ["ruff==0.17.8", "mypy==2.5.0", "pandas-stubs==3.1.2.261202", "scipy-stubs==1.17.1.5"];
    let python = environment("lint", &[&tools, LIBRARIES].concat())?;
    let mypy = format!("mypy --config-file {PACKAGE}/pyproject.toml --cache-dir target/mypy");
    for check in [
        "ruff check --no-cache .",
        "ruff format --check --no-cache --exclude *.md .",
        &format!("{mypy} {PACKAGE}/python"),
        &format!("{mypy} xtask"),
    ] {
        run(Command::new(&python).arg("-m").args(check.split(' ')).current_dir(root()))?;
    }
    Ok(())
}
