//! The manual's pages on this crate say what the crate does.

use std::path::Path;

/// A packaged crate has no manual beside it.
fn page(name: &str) -> Option<String> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let is_checkout = docs.join("model-file.md").exists();
    is_checkout.then(|| std::fs::read_to_string(docs.join(name)).unwrap().replace('\r', ""))
}

#[test]
fn every_model_has_its_row() {
    let Some(page) = page("models.md") else { return };
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let names: Vec<_> = stochnet_models::all().iter().map(|example| example.name()).collect();
    assert_eq!(rows.collect::<Vec<_>>(), names);
}

#[test]
fn the_page_on_snapshots_shows_a_real_test_and_a_real_snapshot() {
    let Some(page) = page("snapshots.md") else { return };
    let repair = stochnet_models::get("repair").unwrap().model().unwrap();
    let snapshot = stochnet_models::snapshot(&repair).unwrap();
    let test = include_str!("library.rs").replace('\r', "");
    let test = test.split_once("\n\n").unwrap().1;
    let blocks: Vec<_> = page.split("```").skip(1).step_by(2).collect();
    assert_eq!(blocks, [format!("rust\n{test}"), format!("text\n{snapshot}")]);
}
