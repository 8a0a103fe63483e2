//! Follows each page of the manual as a reader would, in a temporary folder.
//!
//! | block | what happens to it |
//! |---|---|
//! | `toml`, `json` | saved, loaded and built as a model |
//! | `diff` | applied to the last model, which gives another |
//! | `csv` | saved |
//! | `sh` | each line is run |
//! | `console` | each line after `$ ` is run, and must print the lines below it; `...` skips some |
//! | `rust`, `text` | must stand in a test, example or snapshot, unless `tests/lib.rs` makes it a doctest |
//!
//! A file takes the last name with its extension that the text before it quotes. The files in
//! `docs/NAME/` are there from the start for `docs/NAME.md`. Any other block fails the test.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::{Folder, outcome};

/// What is run elsewhere: the page, how the command or the fenced block starts, and what runs it.
const ELSEWHERE: &[(&str, &str, &str)] = &[
    ("README.md", "cargo run --release --locked -p stochnet-cli", ".ci/run"),
    ("README.md", "cargo xtask test", ".ci/run"),
    ("README.md", "cargo install --locked", ".ci/run"),
    ("crates/stochnet-py/README.md", "pip install", "xtask/src/wheel.rs"),
    ("crates/stochnet-py/README.md", "python\n", "crates/stochnet-py/tests/test_manual.py"),
    ("docs/python.md", "python\n", "crates/stochnet-py/tests/test_manual.py"),
    ("docs/plugins.md", "toml\nname = \"A pump", "examples/plugin/tests/it/main.rs"),
];

pub(crate) const TUTORIAL: &str = "docs/tutorial.md";

/// The text of every test, example and snapshot, without white space.
static TESTED: LazyLock<String> = LazyLock::new(|| {
    let is_tested = |file: &String| {
        file.split('/').any(|part| ["tests", "examples"].contains(&part))
            && [".rs", ".snap"].iter().any(|extension| file.ends_with(extension))
    };
    let files = ["crates", "examples", "tests"].into_iter().flat_map(files_below);
    files.filter(is_tested).map(|file| squeezed(&read(&file))).collect()
});

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)
}

fn read(name: &str) -> String {
    std::fs::read_to_string(path(name)).expect(name).replace('\r', "")
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

/// The entries of `folder`, if it exists, by their paths from the root of the repository.
fn entries(folder: &str) -> Vec<String> {
    let entries = path(folder).read_dir().into_iter().flatten();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names = names.filter(|name| !name.starts_with('.') && name != "target");
    names.map(|name| format!("{folder}/{name}")).collect()
}

fn files_below(name: &str) -> Vec<String> {
    if path(name).is_file() {
        return vec![name.to_owned()];
    }
    entries(name).iter().flat_map(|entry| files_below(entry)).collect()
}

fn pages() -> Vec<String> {
    let readmes = entries("crates").into_iter().map(|folder| folder + "/README.md");
    let docs = entries("docs").into_iter().filter(|name| name.ends_with(".md"));
    let pages = readmes.chain(docs).chain(["README.md".to_owned()]);
    pages.filter(|page| path(page).is_file()).collect()
}

/// A page's prose and its fenced blocks in turn. A block begins with the line of its language.
fn pieces(page: &str) -> Vec<String> {
    let mut pieces = vec![String::new()];
    for line in read(page).split_inclusive('\n') {
        match line.trim_start().strip_prefix("```") {
            Some(language) => pieces.push(language.to_owned()),
            None => pieces.last_mut().unwrap().push_str(line),
        }
    }
    assert!(pieces.len() % 2 == 1, "{page} has a block that is not closed");
    pieces
}

fn prose(page: &str) -> String {
    pieces(page).into_iter().step_by(2).collect()
}

fn runs_elsewhere(page: &str, text: &str) -> bool {
    ELSEWHERE
        .iter()
        .any(|&(on, start, runner)| on == page && text.starts_with(start) && path(runner).is_file())
}

/// The words of a command as a shell splits them. Of its syntax, quotes and comments are known.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for letter in line.chars() {
        let word = words.last_mut().unwrap();
        match (quote, letter) {
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            (None, ' ') => words.push(String::new()),
            (None, '#') if word.is_empty() => break,
            (None, '|' | '&' | ';' | '<' | '(' | '*' | '\\') | (None | Some('"'), '$' | '`') => {
                panic!("a shell would interpret the {letter} in `{line}`")
            }
            _ => word.push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Whether a line that the page shows is `printed`. Numbers from a simulation may differ by noise.
fn agrees(shown: &str, printed: &str, simulated: bool) -> bool {
    let same = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) if simulated => (a - b).abs() <= 0.03 * a.abs() + 0.012,
        _ => a == b || (a.starts_with('─') && b.starts_with('─')),
    };
    let (shown, printed) = (shown.split_whitespace(), printed.split_whitespace());
    shown.clone().count() == printed.clone().count() && shown.zip(printed).all(same)
}

/// Runs one line, which may end in `> FILE`, and looks for the lines of `shown` in what it prints.
fn run(folder: &Folder, page: &str, line: &str, shown: &str) {
    if runs_elsewhere(page, line) {
        return;
    }
    let words = words(line);
    let Some((program, arguments)) = words.split_first() else { return };
    assert!(program == "stochnet", "nothing runs `{line}`");
    let (arguments, file) = match arguments {
        [arguments @ .., sign, file] if sign == ">" => (arguments, Some(file)),
        _ => (arguments, None),
    };
    let (stdout, stderr) = outcome(folder.command("").args(arguments), 0);
    if let Some(file) = file {
        folder.write(file, &stdout);
    }
    let mut printed = stdout.lines();
    for shown in shown.lines().filter(|shown| !["", "..."].contains(&shown.trim())) {
        let is_shown = |printed| agrees(shown, printed, line.contains("--seed"));
        let found = stderr.lines().any(is_shown) || printed.any(is_shown);
        assert!(found, "`{line}` does not print\n{shown}\nbut\n{stderr}{stdout}");
    }
}

/// Does what `page` says, and returns the folder that this leaves.
pub(crate) fn follow(page: &str) -> Folder {
    let folder = Folder::with("");
    for file in entries(page.trim_end_matches(".md")) {
        folder.write(file.rsplit('/').next().unwrap(), &read(&file));
    }
    let has_doctests = read("tests/lib.rs").contains(&format!("include_str!(\"../{page}\")"));
    let mut model = String::new();
    for [prose, block] in pieces(page).as_chunks().0 {
        let (language, text) = block.split_once('\n').unwrap();
        let save = |extension: &str, text: &str| {
            let unnamed = format!("unnamed.{extension}");
            let mut quoted = prose.rsplit('`').skip(1).step_by(2);
            let is_name = |name: &&str| {
                name.ends_with(&format!(".{extension}")) && !name.contains([' ', '/'])
            };
            let name = quoted.find(is_name).unwrap_or(&unnamed);
            folder.write(name, text);
            folder.0.path().join(name)
        };
        let build = |file| {
            if let Err(error) = stochnet::load(file).and_then(|model| model.build()) {
                panic!("{error:#}\nin\n{text}");
            }
        };
        match language {
            _ if runs_elsewhere(page, block) => {}
            "toml" | "json" => {
                model = text.to_owned();
                build(save(language, text));
            }
            "diff" => {
                let lines = |sign| text.lines().filter_map(move |line| line.strip_prefix(sign));
                for (old, new) in lines('-').zip(lines('+')) {
                    assert!(model.contains(old), "the model has no line `{old}`");
                    model = model.replace(old, new);
                }
                build(save("toml", &model));
            }
            "csv" => drop(save(language, text)),
            "sh" => text.lines().for_each(|line| run(&folder, page, line, "")),
            "console" => {
                let session = text.strip_prefix("$ ").expect("a session starts with a command");
                for step in session.split("\n$ ") {
                    let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
                    run(&folder, page, line, shown);
                }
            }
            "rust" if has_doctests => {}
            "rust" | "text" if TESTED.contains(&squeezed(text)) => {}
            _ => panic!("nothing runs this block:\n{block}"),
        }
    }
    folder
}

#[test]
fn every_page_does_what_it_says() {
    // The tutorial is followed by a test of its own, which goes on to check its claims.
    let pages = pages().into_iter().filter(|page| page != TUTORIAL);
    // With a thread for each page, a failure names its page and hides no other.
    let start = |page: String| {
        let thread = std::thread::Builder::new().name(page.clone());
        (page.clone(), thread.spawn(move || follow(&page)).unwrap())
    };
    let threads: Vec<_> = pages.map(start).collect();
    let failed: Vec<_> = threads
        .into_iter()
        .filter_map(|(page, thread)| thread.join().err().map(|_| page))
        .collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

/// The anchors that GitHub gives the headings of `page`.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let folder = &page[..page.rfind('/').map_or(0, |slash| slash + 1)];
        let prose = prose(&page);
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() { page.clone() } else { format!("{folder}{file}") };
            let has_anchor = || anchor.is_empty() || anchors(&file).iter().any(|a| a == anchor);
            if !(path(&file).exists() && has_anchor()) {
                broken.push(format!("{page}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_crate_has_a_readme() {
    let mut missing = entries("crates");
    missing.retain(|folder| !path(folder).join("README.md").is_file());
    assert!(missing.is_empty(), "{missing:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let (readme, mut missing) = (read("README.md"), pages());
    missing.retain(|page| page.starts_with("docs/") && !readme.contains(&format!("]({page})")));
    assert!(missing.is_empty(), "{missing:#?}");
}

#[test]
fn the_reference_has_every_command_and_option() {
    let (page, folder) = (read("docs/command-line.md"), Folder::with(""));
    let (help, _) = folder.run("--help", 0);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    // A line that is indented further continues a description.
    let rows = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let commands: Vec<_> = rows.filter_map(|row| row.split_whitespace().next()).collect();
    assert!(commands.contains(&"steady"), "{help}");
    for command in commands {
        assert!(page.contains(&format!("| `{command} ")), "`{command}` has no row");
        let (help, _) = folder.run(&format!("help {command}"), 0);
        let words = help.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(page.contains(option), "`{command} {option}` is not described");
        }
    }
}
