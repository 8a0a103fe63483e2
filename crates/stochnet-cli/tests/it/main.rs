//! The real binary, run in temporary folders.

mod answers;
mod bad_input;
mod convert;
mod default_method;
mod delays;
mod discrete;
mod drawn_values;
mod epidemics;
mod exact;
mod files;
#[cfg(unix)]
mod interruptions;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod trajectories;
mod tutorial;
mod unseen;

use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A machine that fails at rate 1 and is mended at rate `r`.
const MACHINE: &str = r#"[parameters]
r = 3

[places]
Up = 1
Down = 0

[transitions.fail]
arcs = "Up -> Down"
rate = 1

[transitions.mend]
arcs = "Down -> Up"
rate = "r"
"#;

/// A temporary folder that holds a model as `m.toml`.
struct Folder(TempDir);

impl Folder {
    fn with(model: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("m.toml", model);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_stochnet"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    #[track_caller]
    fn run(&self, line: &str, status: i32) -> (String, String) {
        outcome(&mut self.command(line), status)
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --format json"), 0).0).unwrap()
    }

    /// The message of a command that must fail with `status` and print nothing else.
    #[track_caller]
    fn refusal(&self, line: &str, status: i32) -> String {
        let (stdout, stderr) = self.run(line, status);
        assert_eq!(stdout, "", "{line}");
        stderr
    }
}

/// The standard output and standard error of a command that must end with `status`.
#[track_caller]
fn outcome(command: &mut Command, status: i32) -> (String, String) {
    let Output { status: ended, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(ended.code(), Some(status), "{command:?}: {stderr}");
    (stdout, stderr)
}

/// The records of a rectangular CSV text, its header first.
fn records(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-12, "{value} is not {expected}");
}
