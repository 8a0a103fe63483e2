//! Virtual environments for the chores that need Python, and the checks on our Python scripts.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Outcome, run};

/// The top of the repository.
pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Makes or reuses the virtual environment `target/venv/NAME`, installs `packages` in it, and
/// returns its Python. Where they are installed already, no network is needed.
pub(crate) fn environment(name: &str, packages: &[&str]) -> Result<PathBuf, String> {
    let folder = root().join("target").join("venv").join(name);
    let (system, inside) =
        if cfg!(windows) { ("python", "Scripts/python.exe") } else { ("python3", "bin/python") };
    let python = folder.join(inside);
    // Asking pip also finds an environment that was left half made, or whose Python has gone.
    let probe = Command::new(&python).args(["-m", "pip", "--version"]).output();
    if !probe.is_ok_and(|output| output.status.success()) {
        run(Command::new(system).args(["-m", "venv", "--clear"]).arg(&folder))?;
    }
    if !packages.is_empty() {
        let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
        run(Command::new(&python).args(install).args(packages))?;
    }
    Ok(python)
}

/// Checks the style and the types of all Python under `xtask/`.
pub(crate) fn lint() -> Outcome {
    let python = environment("lint", &["ruff==0.17.8", "mypy==2.5.0"])?;
    for check in [
        "ruff check --no-cache xtask",
        "ruff format --check --no-cache xtask",
        "mypy --strict --cache-dir target/mypy xtask",
    ] {
        run(Command::new(&python).arg("-m").args(check.split(' ')).current_dir(root()))?;
    }
    Ok(())
}
