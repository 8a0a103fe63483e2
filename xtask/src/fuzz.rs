//! Runs the fuzz targets, installing cargo-fuzz under `target` first.

use std::path::Path;
use std::process::Command;

use crate::{Outcome, cargo, run};

const TARGETS: [&str; 3] = ["syntax", "model", "csv"];

/// Each target runs for the seconds in `FUZZ_SECONDS`, or for a minute.
pub(crate) fn fuzz() -> Outcome {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let tool = root.join("target/tools/bin/cargo-fuzz");
    if !tool.exists() {
        run(&mut cargo("install cargo-fuzz --debug --root target/tools"))?;
    }
    let seconds = std::env::var("FUZZ_SECONDS").unwrap_or_else(|_| "60".to_owned());
    for target in TARGETS {
        let corpus = format!("target/fuzz/corpus/{target}");
        std::fs::create_dir_all(root.join(&corpus)).map_err(|error| error.to_string())?;
        // The parsers have no unsafe code, so a sanitizer would find nothing and need nightly Rust.
        run(Command::new(&tool)
            .args(["run", "--sanitizer=none", "--target-dir=target/fuzz", target, &corpus])
            .args([&format!("fuzz/seeds/{target}"), "--", "-timeout=10", "-max_len=4096"])
            .arg(format!("-max_total_time={seconds}"))
            .current_dir(&root))?;
    }
    Ok(())
}
