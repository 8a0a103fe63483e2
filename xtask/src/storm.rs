//! Checks that Storm gets our long-run answers from the PRISM and PNPRO files that we write.

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use crate::python::{environment, root};
use crate::{Outcome, cargo, run};

pub(crate) const STORMPY: &str = "stormpy==2.0.0";

/// The binary that the environment variable `STOCHNET` names, or else a release build.
pub(crate) fn release_command() -> Result<PathBuf, String> {
    if let Some(path) = std::env::var_os("STOCHNET") {
        return Ok(path.into());
    }
    run(&mut cargo("build --release --locked --package stochnet-cli --target-dir target"))?;
    Ok(root().join(format!("target/release/stochnet{EXE_SUFFIX}")))
}

pub(crate) fn storm() -> Outcome {
    let (stochnet, python) = (release_command()?, environment("peers", &[STORMPY])?);
    run(Command::new(python).arg(root().join("xtask/storm/compare.py")).arg(stochnet))
}
