use serde_json::json;

use crate::{Folder, MACHINE, records};

#[test]
fn every_firing_is_a_row_in_csv_and_in_json() {
    let folder = Folder::with(MACHINE);
    let (text, messages) = folder.run("simulate m.toml --until 50", 0);
    let seed = messages.trim().strip_prefix("note: seed ").unwrap();
    let answer = folder.json(&format!("simulate m.toml --until 50 --seed {seed}"));
    let rows = records(&text);
    assert_eq!(rows[0], ["run", "time", "transition", "Up", "Down"]);
    assert_eq!(rows[1][1..], ["0.0", "", "1", "0"]);
    assert_eq!(answer["rows"].as_array().unwrap().len(), rows.len() - 1);
    for (i, row) in rows[2..].iter().enumerate() {
        assert_eq!(row[2..], [["fail", "0", "1"], ["mend", "1", "0"]][i % 2]);
        let same = &answer["rows"][i + 1];
        assert_eq!(
            (same["time"].as_f64(), &same["fired"]),
            (row[1].parse().ok(), &json!([row[2]]))
        );
        assert_eq!(same["marking"]["Up"], i % 2);
    }
}

#[test]
fn a_swept_grid_has_a_row_for_each_point_run_and_time() {
    let folder = Folder::with(MACHINE);
    let line = "simulate m.toml --until 0.3 --every 0.1 --runs 3 --sweep r=1,2";
    let rows = records(&folder.run(line, 0).0);
    assert_eq!(rows[0], ["r", "run", "time", "Up", "Down"]);
    assert_eq!((rows.len(), &*rows[24][0], &*rows[24][2]), (1 + 2 * 3 * 4, "2", "0.3"));
    let last = &folder.json(line)["sweep"][1];
    assert_eq!(last["parameters"], json!({"r": 2.0}));
    assert_eq!(last["rows"].as_array().unwrap().len(), 12);
}

#[test]
fn awkward_names_stay_text_and_stay_apart() {
    let model = "[places]\n'=a,\"b\"' = 1\nrun = 0\n[transitions.'@t']\narcs = '`=a,\"b\"` -> run'\nrate = 1";
    let folder = Folder::with(model);
    let rows = records(&folder.run("simulate m.toml --until 1000", 0).0);
    assert_eq!(rows[0], ["run_", "time", "transition", "'=a,\"b\"", "run"]);
    assert_eq!(rows[2][2], "'@t");
    assert_eq!(folder.json("simulate m.toml --until 1")["rows"][0]["marking"]["=a,\"b\""], 1);
}
