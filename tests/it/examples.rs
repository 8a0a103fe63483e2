//! Each crate's example stands in its README, and `cargo test` runs it.

use std::path::Path;

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default().replace('\r', "")
}

#[test]
fn examples_are_shown_and_run() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates");
    let (mut names, mut faults) = (Vec::new(), Vec::new());
    for folder in crates.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let Ok(examples) = folder.join("examples").read_dir() else { continue };
        let manifest: toml::Table = read(folder.join("Cargo.toml")).parse().unwrap();
        let targets = manifest.get("example").and_then(toml::Value::as_array);
        for path in examples.map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            if !read(folder.join("README.md")).contains(&format!("```rust\n{}```", read(&path))) {
                faults.push(format!("the README does not show {name} as it is"));
            }
            let is_run = |target: &toml::Value| {
                target["name"].as_str() == Some(&name)
                    && target.get("test") == Some(&true.into())
                    && target.get("harness") == Some(&false.into())
            };
            if !targets.into_iter().flatten().any(is_run) {
                faults.push(format!("{name} needs `test = true` and `harness = false`"));
            }
            // Cargo puts all of a workspace's examples in one folder.
            if names.contains(&name) {
                faults.push(format!("two examples are called {name}"));
            }
            names.push(name);
        }
    }
    assert!(!names.is_empty() && faults.is_empty(), "{faults:#?}");
}
