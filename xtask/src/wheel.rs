//! Builds the Python wheel, and tests it as installed.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::python::{LIBRARIES, SYSTEM, environment_at, pip, root};
use crate::{Outcome, cargo, run, scratch};

/// A Python outside the checkout, in `folder`, with a newly built wheel and both its extras.
fn installed(folder: &Path) -> Result<PathBuf, String> {
    let python = environment_at(&folder.join("venv"), &[])?;
    run(pip(&python, "wheel").args(["--no-deps", "-w"]).arg(folder).arg(root().join(PACKAGE)))?;
    let files = std::fs::read_dir(folder).map_err(|error| error.to_string())?;
    let wheel = (files.flatten().map(|file| file.path()))
        .find(|path| path.extension().is_some_and(|extension| extension == "whl"))
        .ok_or("pip made no wheel")?;
    let with_extras = format!("{}[dask,pandas]", wheel.display());
    // The pins only narrow what the extras ask for, so an extra that lacks a package shows.
    let pins = folder.join("pins.txt");
    std::fs::write(&pins, LIBRARIES.join("\n")).map_err(|error| error.to_string())?;
    run(pip(&python, "install").arg("-c").arg(pins).args([&with_extras, "pytest", "networkx"]))?;
    Ok(python)
}

pub(crate) const PACKAGE: &str = "crates/stochnet-py";

pub(crate) fn test() -> Outcome {
    let recent = "import ensurepip, sys; sys.exit(sys.version_info < (3, 11))";
    let found = Command::new(SYSTEM).args(["-c", recent]).output();
    if !found.is_ok_and(|output| output.status.success()) && std::env::var_os("CI").is_none() {
        eprintln!("SKIPPED: the Python package's tests need Python 3.11 or later, with venv");
        return Ok(());
    }
    // The tests compare answers with the command's.
    run(&mut cargo("build --workspace --exclude stochnet-py --bins --tests --locked --quiet"))?;
    // This program is in the same folder.
    let here = std::env::current_exe().map_err(|error| error.to_string())?;
    let command = here.with_file_name(format!("stochnet{}", std::env::consts::EXE_SUFFIX));
    let folder = scratch()?;
    let python = installed(folder.path())?;
    run(Command::new(&python)
        .args(["-m", "pytest", "-q", "-p", "no:cacheprovider"])
        .arg(root().join(PACKAGE))
        .env("STOCHNET", command)
        .current_dir(folder.path()))?;
    // A program that was written against an earlier release, and must still run.
    match std::env::var_os("RELEASED_PYTHON") {
        Some(program) => run(Command::new(&python).arg(program).current_dir(folder.path())),
        None => Ok(()),
    }
}

pub(crate) fn cluster() -> Outcome {
    let folder = scratch()?;
    run(Command::new(installed(folder.path())?).arg(root().join("xtask/compare/cluster.py")))
}
