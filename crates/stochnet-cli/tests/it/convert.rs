//! Converting models, and names in what the command writes.

use crate::{Folder, MACHINE, assert_near, records};

#[test]
fn a_chain_of_conversions_keeps_the_file_and_what_was_set() {
    let folder = Folder::with(MACHINE);
    assert_eq!(folder.run("convert m.toml a.JSON --set r=4", 0), (String::new(), String::new()));
    assert_near(&folder.json("steady a.JSON")["places"]["Up"]["mean"], 0.8);
    folder.run("convert a.JSON b.toml", 0);
    assert_eq!(folder.read("b.toml"), MACHINE.replace("r = 3", "r = 4"));
    folder.run("convert example:repair c.gv", 0);
    assert!(folder.read("c.gv").starts_with("digraph"));
}

#[test]
fn a_refusal_leaves_every_file_as_it_was() {
    let folder = Folder::with(MACHINE);
    folder.write("bad.toml", &MACHINE.replace("Down -> Up", "Dawn -> Up"));
    folder.write("old.json", "old");
    for (line, says) in [
        ("bad.toml old.json", "unknown place `Dawn`"),
        ("m.toml old.json --set q=1", "unknown parameter `q`"),
        ("m.toml old.json --net other", "only one net"),
        ("m.toml old.json -o new.json", "--output"),
        ("m.toml new.txt", ".pnml"),
        ("m.toml nowhere/new.json", "cannot be written"),
        ("m.toml ./m.toml", "would be overwritten"),
    ] {
        let message = folder.refusal(&format!("convert {line}"), 2);
        assert!(message.contains(says), "{line}: {message}");
    }
    assert_eq!(folder.files(), ["bad.toml", "m.toml", "old.json"]);
    assert_eq!([folder.read("old.json"), folder.read("m.toml")], ["old", MACHINE]);
}

#[test]
fn a_set_is_found_from_another_folder_and_its_warnings_are_shown() {
    let folder = Folder::with("[sets]\ns.csv = 's.csv'\n[places]\n'P[i]'.for = 'i in s'");
    folder.write("s.csv", "id\n1\n2\n2\n");
    std::fs::create_dir(folder.0.path().join("out")).unwrap();
    assert!(folder.run("convert m.toml out/m.toml", 0).1.contains("repeat an earlier one"));
    assert!(folder.read("out/m.toml").contains("\"../s.csv\""));
    folder.run("check out/m.toml", 0);
}

#[test]
fn no_csv_lets_a_name_become_a_formula() {
    let folder = Folder::with(
        r#"
parameters = { "-r" = 3 }
places = { "=Up" = 1, "+Down" = 0 }
measures = { "=m" = "`=Up`" }
[transitions]
"@fail" = { arcs = "`=Up` -> `+Down`", rate = 1 }
"-mend" = { arcs = "`+Down` -> `=Up`", rate = "`-r`" }
"#,
    );
    let questions = [
        "check",
        "states",
        "steady --distribution `=Up`",
        "transient --times 1 --method simulate --runs 10 --seed 1",
        "transient --times 1 --distribution -`=Up`",
        "passage --target `+Down` --times 1",
        "race --times 1",
        "simulate --until 3 --seed 1",
        "simulate --until 3 --every 1",
    ];
    let lines = questions.iter().flat_map(|question| {
        ["", "--sweep=-r=1,2"].map(|sweep| format!("{question} m.toml --format csv {sweep}"))
    });
    let mut texts: Vec<_> = lines.map(|line| folder.run(&line, 0).0).collect();
    folder.run("states m.toml --generator Q.mtx", 0);
    texts.push(folder.read("Q.markings.csv"));
    for text in &texts {
        for field in records(text).concat() {
            let formula = field.starts_with(['=', '+', '-', '@']) && field.parse::<f64>().is_err();
            assert!(!formula, "{field} in {text}");
        }
    }
    for name in ["'=Up", "'+Down", "'@fail", "'-mend", "'-r", "'=m"] {
        assert!(texts.iter().any(|text| text.contains(name)), "{name}");
    }
}
