//! Nets that move in steps.

use serde_json::json;

use crate::{Folder, assert_near, records};

/// Molloy's two rivals, and a reader of their token.
const RIVALS: &str = r#"[places]
P = 1
[transitions]
a = { arcs = "P ->", probability = 0.5 }
b = { arcs = "P ->", probability = 0.25 }
read = { arcs = "P -> P", probability = 0.2 }
"#;

#[test]
fn the_race_is_the_law_of_a_step() {
    let race = Folder::with(RIVALS).json("race m.toml --times 2");
    let none = 0.8 * 3.0 / 7.0;
    assert_near(&race["step"]["none"], none);
    assert_near(&race["step"]["fires"]["b"], 1.0 / 7.0);
    assert_eq!(race["step"]["sets"][5]["transitions"], json!(["b", "read"]));
    assert_near(&race["step"]["sets"][5]["probability"], 0.2 / 7.0);
    assert_near(&race["sojourn"]["mean"], 1.0 / (1.0 - none));
    assert_near(&race["waiting_cdf"][0], 1.0 - none * none);
}

#[test]
fn a_reader_conflicts_with_nobody() {
    let check = Folder::with(RIVALS).json("check m.toml");
    assert_eq!(check["class"], "discrete-time");
    for relations in ["initial_relations", "structural_relations"] {
        assert_eq!(check[relations]["conflict"]["items"], json!([["a", "b"], ["b", "a"]]));
    }
}

#[test]
fn a_row_shows_the_whole_step() {
    let folder = Folder::with(
        r#"places = { P = 3, Q = 1 }
        [transitions]
        a = { arcs = "P ->", probability = 1, servers = "infinite" }
        b = { arcs = "Q ->", probability = 1 }"#,
    );
    let (rows, warnings) = folder.run("simulate m.toml --until 5 --sampler direct", 0);
    assert_eq!(records(&rows)[2], ["0", "1.0", "3 a + b", "0", "0"]);
    assert!(warnings.contains("--sampler has no effect"), "{warnings}");
    assert_eq!(folder.json("simulate m.toml --until 5")["rows"][1]["counts"], json!([3, 1]));
}

#[test]
fn times_are_whole_and_clocks_have_no_age() {
    let folder = Folder::with(RIVALS);
    for line in [
        "transient m.toml --times 1.5",
        "transient m.toml --times 1.5 --method simulate",
        "passage m.toml --target dead --until 1.5",
        "race m.toml --times 1.5",
        "simulate m.toml --until 3 --every 1.5",
    ] {
        let message = folder.refusal(line, 2);
        assert!(message.contains("1.5") && message.contains("`a`, `b`"), "{message}");
    }
    assert!(folder.refusal("race m.toml --age a=1", 2).contains("--age"));
}
