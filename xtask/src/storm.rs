//! Checks that Storm gets our long-run answers from the PRISM and PNPRO files that we write.

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use crate::python::{environment, root};
use crate::{Outcome, cargo, run};

/// Tests the binary that the environment variable `STOCHNET` names, or else a release build.
pub(crate) fn storm() -> Outcome {
    let stochnet = match std::env::var_os("STOCHNET") {
        Some(path) => PathBuf::from(path),
        None => {
            run(&mut cargo("build --release --locked --bin stochnet --target-dir target"))?;
            root().join(format!("target/release/stochnet{EXE_SUFFIX}"))
        }
    };
    let python = environment("peers", &["stormpy==2.0.0"])?;
    run(Command::new(python).arg(root().join("xtask/storm/compare.py")).arg(stochnet))
}
