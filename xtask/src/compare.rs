//! Measures the release command beside its peers.

use std::env::consts::EXE_SUFFIX;
use std::process::Command;

use crate::python::{environment, root};
use crate::storm::{STORMPY, release_command};
use crate::{Outcome, cargo, run};

/// Further arguments name the rows to measure. Without any, all are measured.
pub(crate) fn compare() -> Outcome {
    let stochnet = release_command()?;
    run(&mut cargo("build --release --locked --package rebop-peer --target-dir target"))?;
    let python = environment("peers", &[STORMPY, "EoN==2.0", "networkx==3.6.1"])?;
    run(Command::new(python)
        .arg(root().join("xtask/compare/rows.py"))
        .arg(stochnet)
        .arg(root().join(format!("target/release/rebop-peer{EXE_SUFFIX}")))
        .args(std::env::args().skip(2)))
}
