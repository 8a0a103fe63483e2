//! Packages the crates, and uses them from outside the checkout as a stranger would.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::python::root;
use crate::{Outcome, cargo, run, scratch};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Each layer, and all the others that a project which depends on it may have to build.
const LAYERS: &[(&str, &[&str])] = &[
    ("dist", &[]),
    ("ctmc", &[]),
    ("core", &["dist"]),
    ("fit", &["dist"]),
    ("gspn", &["core", "ctmc", "dist"]),
    ("sim", &["core", "dist"]),
    ("molloy", &["core", "dist"]),
    ("fluid", &["core", "dist"]),
    ("io", &["core", "dist"]),
    ("plot", &["core", "dist"]),
];

/// Checks the commit at `HEAD`.
pub(crate) fn check() -> Outcome {
    let (outside, root) = (scratch()?, root().canonicalize().map_err(words)?);
    let (outside, target) = (outside.path(), root.join("target"));
    // Unoptimised builds, which share what they can.
    let plain = |arguments: &str| {
        let mut command = cargo(arguments);
        command
            .env("CARGO_TARGET_DIR", target.join("outside"))
            .envs([("CARGO_PROFILE_DEV_DEBUG", "0"), ("CARGO_PROFILE_DEV_OPT_LEVEL", "0")]);
        command
    };
    // Cargo would verify each package with other features, building most dependencies many times.
    // The installation and the projects below build every one of them.
    run(&mut plain("package --workspace --locked --no-verify"))?;
    unpack(&target.join("outside/package"), outside)?;

    let cli = format!("install --debug --root . --path stochnet-cli-{VERSION}");
    run(plain(&cli).current_dir(outside))?;
    solves(outside, outside)?;

    for (layer, below) in LAYERS {
        let project = project(layer, below, outside)?;
        run(plain("run --quiet").current_dir(&project))?;
        let lock = fs::read_to_string(project.join("Cargo.lock")).map_err(words)?;
        let used = lock.split("[[patch.unused]]").next().unwrap_or_default().lines();
        let mut ours =
            used.filter_map(|line| line.strip_prefix("name = \"stochnet")?.strip_suffix('"'));
        let is_allowed = |name: &str| name == *layer || below.contains(&name);
        if let Some(extra) = ours.find(|name| !is_allowed(name.trim_start_matches('-'))) {
            return Err(format!("a user of stochnet-{layer} has to build stochnet{extra}"));
        }
    }

    let (url, installed) = (format!("file://{}", root.display()), outside.join("from-git"));
    let mut install = plain("install --debug --locked stochnet-cli --git");
    install.arg(url).arg("--root").arg(&installed);
    run(install.current_dir(scratch()?.path()))?;
    solves(&installed, outside)
}

fn words(error: std::io::Error) -> String {
    error.to_string()
}

/// Unpacks the published crates in `folder`, where they then stand in for the registry's.
fn unpack(packages: &Path, folder: &Path) -> Outcome {
    let layers = LAYERS.iter().map(|(layer, _)| format!("stochnet-{layer}"));
    let mut patches = "[patch.crates-io]\n".to_owned();
    for name in layers.chain(["stochnet", "stochnet-models", "stochnet-cli"].map(String::from)) {
        let archive = packages.join(format!("{name}-{VERSION}.crate"));
        run(Command::new("tar").arg("-xzmf").arg(archive).current_dir(folder))?;
        for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
            if !folder.join(format!("{name}-{VERSION}/{file}")).is_file() {
                return Err(format!("the package {name} has no {file}"));
            }
        }
        patches += &format!("{name} = {{ path = \"{name}-{VERSION}\" }}\n");
    }
    fs::create_dir(folder.join(".cargo")).map_err(words)?;
    fs::write(folder.join(".cargo/config.toml"), patches).map_err(words)
}

/// A project whose program is the example in the package of `layer`.
fn project(layer: &str, below: &[&str], outside: &Path) -> Result<std::path::PathBuf, String> {
    let examples = fs::read_dir(outside.join(format!("stochnet-{layer}-{VERSION}/examples")));
    let example = examples.map_err(words)?.flatten().next().ok_or("no example")?.path();
    let mut manifest =
        format!("[package]\nname = \"uses-{layer}\"\nedition = \"2024\"\n[dependencies]\n");
    for name in below.iter().chain([&layer]) {
        manifest += &format!("stochnet-{name} = \"{VERSION}\"\n");
    }
    let project = outside.join(layer);
    fs::create_dir_all(project.join("src")).map_err(words)?;
    fs::write(project.join("Cargo.toml"), manifest).map_err(words)?;
    fs::copy(example, project.join("src/main.rs")).map_err(words)?;
    Ok(project)
}

/// The command installed under `root` solves a model file, and writes its report.
fn solves(root: &Path, folder: &Path) -> Outcome {
    let model = "places = { Up = 1, Down = 0 }\n[transitions]\n\
                 fail = { arcs = 'Up -> Down', rate = 1 }\nmend = { arcs = 'Down -> Up', rate = 3 }";
    fs::write(folder.join("machine.toml"), model).map_err(words)?;
    let stochnet = |arguments: &str| {
        let mut command = Command::new(root.join(format!("bin/stochnet{EXE_SUFFIX}")));
        let output =
            command.args(arguments.split(' ')).current_dir(folder).output().map_err(words)?;
        Ok::<_, String>(String::from_utf8_lossy(&output.stdout).into_owned())
    };
    let table = stochnet("steady machine.toml --report machine.html")?;
    let page = fs::read_to_string(folder.join("machine.html")).map_err(words)?;
    fs::remove_file(folder.join("machine.html")).map_err(words)?;
    let is_up = |line: &str| line.split_whitespace().take(2).eq(["Up", "0.75"]);
    let works = table.lines().any(is_up)
        && page.contains("<svg")
        && stochnet("steady example:repair")?.contains("available");
    works.then_some(()).ok_or(format!("the command in {} printed\n{table}", root.display()))
}
