//! `draw`, `--report` and `completions`, and how the pictures come out in a browser.

mod browser;

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// Names that are markup, and one that is far too long.
const HOSTILE: &str = r#"name = "<b>&"
[places]
"<script>alert(1)</script>" = 2
"A name of a place that goes on and on, far beyond what a legend has room for" = 0
"待ち行列" = 1
[transitions."</text>\"'"]
arcs = "`<script>alert(1)</script>` -> `待ち行列`"
rate = 1
[measures]
"<img src=x>" = "`待ち行列` / 1e9"
"#;

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("m.toml"), HOSTILE).unwrap();
    let days = "day,count\n1,2\n2,9\n3,21\n4,24\n5,18\n6,9\n7,5\n8,1\n";
    std::fs::write(folder.path().join("days.csv"), days).unwrap();
    folder
}

/// What a command that must end with `status` prints, on both streams.
#[track_caller]
fn run(folder: &Path, line: &str, status: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_stochnet"));
    let output = command.args(line.split_whitespace()).current_dir(folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}: {text}");
    text
}

#[track_caller]
fn page(folder: &Path, line: &str) -> String {
    run(folder, &format!("{line} --report page.html"), 0);
    std::fs::read_to_string(folder.join("page.html")).unwrap()
}

#[test]
fn a_report_says_how_it_was_made_and_changes_no_output() {
    let (folder, line) =
        (folder(), "transient example:repair --times 0:9:1 --method simulate --seed 7");
    let html = page(folder.path(), line);
    for part in [
        line,
        "Method simulate: 10,000 runs",
        "seed 7",
        "class=\"band\"",
        "class=\"node\"",
        "<table>",
    ] {
        assert!(html.contains(part), "{part}");
    }
    assert_eq!(
        run(folder.path(), line, 0),
        run(folder.path(), &format!("{line} --report p.html"), 0)
    );
    let exact = page(folder.path(), "passage example:repair --target Up<1 --times 1,2");
    assert!(exact.contains("--target &#39;Up&#60;1&#39;") && exact.contains("error"));
}

#[test]
fn a_failure_leaves_no_file() {
    let folder = folder();
    for (line, status, says) in [
        ("states example:kanban --max-states 5 --report out.html", 3, "markings"),
        ("steady m.toml --report out.html -o out.html", 2, "named twice"),
        ("steady m.toml --report m.toml", 2, "HTML"),
        ("steady m.toml --report -", 2, "standard output"),
        ("draw m.toml --report out.html", 2, "--report"),
        ("draw m.toml -o out.png", 2, "SVG"),
        ("draw example:kanban --set n=3 --states -o out.svg", 3, "markings"),
    ] {
        assert!(run(folder.path(), line, status).contains(says), "{line}");
        assert_eq!(folder.path().read_dir().unwrap().count(), 2, "{line}");
    }
}

#[test]
fn a_graph_too_large_to_draw_does_not_cost_the_answer() {
    let html = page(folder().path(), "states example:kanban --set n=2");
    assert!(html.contains("4,600") && html.contains("Not drawn"));
}

#[test]
fn each_shell_learns_the_commands_and_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = run(folder().path(), &format!("completions {shell}"), 0);
        assert!(script.contains("transient") && script.contains("quasi-steady"), "{shell}");
    }
}

#[test]
fn the_picture_in_the_readme_is_that_of_its_model() {
    let (folder, top) = (folder(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    let read = |name| std::fs::read_to_string(top.join(name)).unwrap().replace('\r', "");
    let readme = read("README.md");
    let model = readme.split("```").find_map(|block| block.strip_prefix("toml")).unwrap();
    std::fs::write(folder.path().join("m.toml"), model).unwrap();
    assert!(run(folder.path(), "draw m.toml", 0) == read("docs/machines.svg"), "draw it again");
}
