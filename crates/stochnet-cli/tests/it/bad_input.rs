use crate::{Folder, MACHINE};

#[test]
fn an_error_underlines_its_place() {
    let model =
        MACHINE.replace("Up", "\"稼働\"").replace("\"\"稼働\" -> Down\"", "\"稼働 -> Dwon\"");
    let message =
        Folder::with(&model.replace("-> \"稼働\"", "-> 稼働")).refusal("steady m.toml", 2);
    let lines: Vec<&str> = message.lines().collect();
    assert!(lines[0].starts_with("error: m.toml:9:15: unknown place `Dwon`"), "{message}");
    assert_eq!(
        lines[2..],
        [" 9 | arcs = \"稼働 -> Dwon\"", "   |                 ^^^^", "help: did you mean `Down`?"]
    );
}

#[test]
fn a_wrong_call_exits_with_2_and_names_its_fault() {
    let folder = Folder::with(MACHINE);
    for (line, says) in [
        ("", "Usage"),
        ("stedy m.toml", "steady"),
        ("steady missing.toml", "missing.toml"),
        ("steady example:repiar", "`repair`"),
        ("steady m.toml --set r", "`=`"),
        ("steady m.toml --set R=1", "`r`"),
        ("steady m.toml --set r=-1", "mend"),
        ("steady m.toml --set r=1 --sweep r=1,2", "both"),
        ("steady m.toml --sweep r=1,-1", "r=-1"),
        ("steady m.toml --measure Up>=1", "`=`"),
        ("steady m.toml --measure x=Upp", "`Up`"),
        ("steady m.toml --top some", "`all`"),
        ("steady m.toml --tolerance -1", "--tolerance"),
        ("steady m.toml --threads 0", "--threads"),
        ("steady m.toml --method exakt", "exact"),
        ("transient m.toml", "--times"),
        ("transient m.toml --times -1", "negative"),
        ("transient m.toml --times 1:2", "start:stop:step"),
        ("transient m.toml --times 1 --runs 2.5", "whole number"),
        ("transient m.toml --times 1 --runs 1e30", "whole number"),
        ("simulate m.toml --until 1 --runs 0", "--runs"),
        ("simulate m.toml --until -1", "-1"),
        ("states m.toml --sweep r=1,2 --generator Q.mtx", "--sweep"),
    ] {
        let message = folder.refusal(line, 2);
        assert!(message.contains(says), "{line}: {message}");
    }
}

#[test]
fn a_question_without_an_answer_exits_with_3_and_prints_no_numbers() {
    let folder = Folder::with(&MACHINE.replace("Down -> Up", "-> Down"));
    for (line, says) in [
        ("states m.toml --max-states 1e3", "`Down`"),
        ("states m.toml --method simulate", "--method exact"),
        ("simulate m.toml --until 1e9 --max-firings 1e4", "firings"),
    ] {
        let message = folder.refusal(line, 3);
        assert!(message.contains(says), "{line}: {message}");
    }
}

#[test]
fn a_newcomers_slips_are_pointed_out() {
    let slips = "rate = 1\nweight = 0.9\ninhibitors = { Down = 0 }";
    let folder = Folder::with(&crate::MACHINE.replace("rate = 1", slips));
    let (_, warnings) = folder.run("steady m.toml -o out.csv", 0);
    for words in ["weight of `fail` decides nothing", "`fail` can never fire", "add --format"] {
        assert!(warnings.contains(words), "{warnings}");
    }
    assert!(folder.refusal("steady m", 2).contains("m.toml?"));
    assert!(folder.refusal("steady repair", 2).contains("example:repair?"));
    assert!(!folder.refusal("states example:tandem --max-states 9", 3).contains("--method"));
    assert!(folder.run("transient example:sir --times 9 --method ode", 0).1.contains("`major`"));
}
