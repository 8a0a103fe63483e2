//! Opens every kind of page and every bundled net in headless Chromium, and measures the layout.

use std::path::Path;
use std::process::Command;

use crate::{folder, page, run};

const PAGES: &[&str] = &[
    "check example:repair",
    "states example:repair",
    "steady example:kanban --set n=1 --distribution Work1+Work2",
    "steady example:repair --method simulate --runs 50 --seed 1 --distribution Up",
    "transient example:repair --times 0:100:2 --method simulate --runs 200 --seed 1",
    "transient example:fms --set n=1 --times 0:20:2 --accumulated",
    "transient example:repair --times 0,9 --distribution Up",
    "transient example:repair --times 9 --method ode",
    "passage example:repair --target Up==0",
    "passage example:repair --target Up==0 --times 0:3000:100",
    "race example:repair --times 0:100:10",
    "simulate example:repair --until 900 --runs 3 --seed 1",
    "steady example:repair --sweep fail_rate=1e-4,1e-3,1e-2,1e-1 --sweep n=1:3:1",
    "fit days.csv",
    "steady m.toml",
    "states m.toml",
    "transient m.toml --times 0:5:1",
];

/// Every text of this picture is on another, and one is outside. The check must say so.
const BAD: &str = "<svg xmlns='http://www.w3.org/2000/svg' width='99' height='50'>\
                   <text y='20'>one</text><text x='5' y='22'>two</text><text x='90' y='40'>out</text></svg>";

/// The faults that `inspect.js` finds in `pages`, or `None` if there is no browser.
fn inspect(folder: &Path, pages: &[(String, String)]) -> Option<String> {
    let pages = serde_json::to_string(pages).unwrap().replace('<', "\\u003c");
    let html = format!(
        "<!DOCTYPE html><meta charset=utf-8><body><script>const pages = {pages};{}</script>",
        include_str!("inspect.js")
    );
    let file = folder.join("all.html");
    std::fs::write(&file, html).unwrap();
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.args(["--headless", "--disable-gpu", "--no-first-run", "--disable-sync", "--dump-dom"]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
    ]);
    // Chromium refuses to start as root with its sandbox.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&file.metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox");
    }
    let profile = format!("--user-data-dir={}", folder.join("profile").display());
    let output = browser.arg(profile).arg(&file).output().ok()?;
    let dom = String::from_utf8_lossy(&output.stdout);
    let verdict = dom.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    Some(
        verdict
            .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)))
            .0
            .to_owned(),
    )
}

#[test]
fn nothing_overlaps_is_cut_off_or_is_loaded() {
    let folder = folder();
    let folder = folder.path();
    let mut pages = vec![("bad".to_owned(), BAD.to_owned())];
    pages.extend(PAGES.iter().map(|&line| (line.to_owned(), page(folder, line))));
    for example in stochnet_models::all() {
        let line = format!("draw example:{}", example.name());
        pages.push((
            line.clone(),
            format!("<div style='overflow:auto'>{}</div>", run(folder, &line, 0)),
        ));
    }
    let Some(verdict) = inspect(folder, &pages) else {
        assert!(std::env::var_os("CI").is_none(), "CI needs chromium");
        return eprintln!("SKIPPED: put chromium on the PATH, or name a browser in CHROMIUM");
    };
    let expected = format!("bad: one overlaps two\nbad: out is cut off\n{} pages", pages.len());
    assert!(verdict == expected, "{verdict}");
}
