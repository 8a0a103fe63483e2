//! Which files the macro covers, and how it fails. A recorder stands in for insta, whose verdict
//! depends on the environment.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use tempfile::TempDir;

const DECAY: &str = "places.P = 1\ntransitions.t = { arcs = \"P ->\", rate = 1 }";

fn library(files: &[(&str, &str)]) -> TempDir {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join("models").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    root
}

fn snapshots(root: &TempDir) -> Vec<(String, String)> {
    let seen = RefCell::new(Vec::new());
    let record = |name: &str, text: &str| seen.borrow_mut().push((name.into(), text.into()));
    stochnet_models::__assert_folder(&root.path().join("models"), &record);
    seen.into_inner()
}

fn complaint(test: impl FnOnce()) -> String {
    *catch_unwind(AssertUnwindSafe(test)).unwrap_err().downcast().unwrap()
}

#[test]
fn it_covers_models_and_passes_over_the_rest() {
    let root = library(&[
        ("b.toml", DECAY),
        ("b.json", r#"{ "places": { "P": 1 } }"#),
        ("a/b.TOML", DECAY),
        (".hidden.toml", "?"),
        ("model.schema.json", "?"),
        ("notes.md", "?"),
    ]);
    let names: Vec<_> = snapshots(&root).into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["models/a/b.TOML", "models/b.json", "models/b.toml"]);
}

#[test]
fn a_csv_set_counts_by_its_contents_and_not_its_path() {
    let model = r#"
        sets.jobs = { csv = "jobs.csv" }
        places.P = 0
        transitions."t[i]" = { for = "i in jobs", arcs = "P ->", rate = "jobs.rate" }"#;
    let with = |csv| snapshots(&library(&[("m.toml", model), ("jobs.csv", csv)]));
    assert_eq!(with("id,rate\nann,2\n"), with("id,rate\r\nann,2.0\r\n"));
    assert_ne!(with("id,rate\nann,2\n"), with("id,rate\nann,2.000001\n"));
}

#[test]
fn every_failure_is_named_in_one_go() {
    let files =
        [("a.toml", DECAY), ("b.toml", "plaices.P = 1"), ("c.toml", DECAY), ("d.toml", DECAY)];
    let root = library(&files);
    let compare = |name: &str, _: &str| assert_eq!(name, "models/c.toml");
    let message =
        complaint(|| stochnet_models::__assert_folder(&root.path().join("models"), &compare));
    for part in
        ["3 of 4", "models/a.toml: its snapshot", "models/b.toml: ", "plaices", "models/d.toml"]
    {
        assert!(message.contains(part), "{message}");
    }
    assert!(!message.contains("c.toml"), "{message}");
}

#[test]
fn an_empty_or_missing_folder_fails() {
    let root = library(&[("rows.csv", "a\n1\n")]);
    assert!(complaint(|| stochnet_models::assert_snapshots!(root.path())).contains("no models in"));
    let missing = complaint(|| stochnet_models::assert_snapshots!(Path::new("modles")));
    assert!(missing.contains("cannot read the folder") && missing.contains("modles"), "{missing}");
}
