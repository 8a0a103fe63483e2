//! `fit`, the large-population limit, fast transitions and families.

use serde_json::Value;

use crate::{Folder, MACHINE, records};

/// A promoter that is on a quarter of the time, so that mRNA is made at rate 10.
const PROMOTER: &str = r#"
places = { Off = 1, On = 0, Mrna = 0 }
[transitions]
open = { arcs = "Off -> On", mass_action = 1e9, fast = true }
close = { arcs = "On -> Off", mass_action = 3e9, fast = true }
make = { arcs = "On -> On + Mrna", mass_action = 40 }
decay = { arcs = "Mrna ->", mass_action = 1 }
"#;

const PEOPLE: &str = r#"
parameters = { n = 3 }
sets = { people = { range = "n" } }
[places]
"I[i]" = { for = "i in people", tokens = "i == 0" }
"R[i]" = { for = "i in people", tokens = 0 }
[transitions]
"pass[i]" = { for = "i in people", arcs = "I[i] -> R[i] + I[(i + 1) % n]", delay = { type = "deterministic", value = 1 } }
"#;

#[track_caller]
fn assert_within(value: &Value, expected: f64, error: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= error, "{value} is not {expected}");
}

#[test]
fn fit_gives_the_exponential_rate_and_a_line_that_a_model_takes() {
    let folder = Folder::with(MACHINE);
    folder.write("d.csv", "time\n1\n2\n3\n4\n10\n");
    let fit = &folder.json("fit d.csv")["fits"]["exponential"];
    assert_within(&fit["delay"]["rate"], 0.25, 1e-6);
    assert_within(&fit["standard_errors"]["rate"], 0.25 / 5f64.sqrt(), 1e-4);
    let (table, _) = folder.run("fit d.csv", 0);
    folder.write("m.toml", &MACHINE.replace("rate = 1", table.lines().last().unwrap()));
    folder.run("race m.toml", 0);
    assert!(records(&folder.run("fit d.csv --format csv", 0).0)[0].contains(&"AIC".to_owned()));
}

#[test]
fn fit_names_a_bad_file_and_never_overwrites_its_data() {
    let folder = Folder::with(MACHINE);
    assert!(folder.refusal("fit absent.csv", 2).contains("absent.csv"));
    folder.write("d.csv", "time\n1\nsoon\n");
    assert!(folder.refusal("fit d.csv", 2).contains("soon"));
    folder.write("d.csv", "time\n1\n2\n");
    folder.refusal("fit d.csv -o d.csv", 2);
    assert_eq!(folder.read("d.csv"), "time\n1\n2\n");
}

#[test]
fn both_quasi_steady_methods_give_the_averaged_rate() {
    let (folder, mean) = (Folder::with(PROMOTER), -10.0 * (-2f64).exp_m1());
    let ode = folder.json("transient m.toml --times 2 --quasi-steady --method ode");
    assert_within(&ode["places"]["Mrna"]["mean"][0], mean, 1e-5);
    let simulated = folder.json("transient m.toml --times 2 --quasi-steady --seed 1");
    assert_within(&simulated["places"]["Mrna"]["mean"][0], mean, 0.1);
    assert_eq!((&ode["method"], &simulated["method"]), (&"ode".into(), &"simulate".into()));
    let (log, _) = folder.run("simulate m.toml --until 2 --quasi-steady --seed 1", 0);
    assert!(log.contains("make") && !log.contains("open") && !log.contains("close"), "{log}");
    assert!(folder.run("check m.toml", 0).0.contains("ode --quasi-steady"));
}

#[test]
fn a_method_that_cannot_answer_names_one_that_can() {
    let folder = Folder::with(PROMOTER);
    for (line, says) in [
        ("steady m.toml --quasi-steady --method exact", "--method simulate"),
        ("states m.toml --quasi-steady", "leave out --quasi-steady"),
        ("passage m.toml --target Mrna>3 --method ode", "--method exact"),
    ] {
        assert!(folder.refusal(line, 3).contains(says), "{line}");
    }
}

#[test]
fn steady_starts_from_the_horizon_given() {
    let line = "steady m.toml --method simulate --until 5000 --runs 32 --seed 1";
    assert!(Folder::with(MACHINE).json(line)["horizon"].as_f64().unwrap() >= 5000.0);
}

#[test]
fn the_event_log_names_members_and_totals_families() {
    let (log, _) = Folder::with(PEOPLE).run("simulate m.toml --until 2", 0);
    assert_eq!(log, "run,time,transition,I,R\n0,0.0,,1,0\n0,1.0,pass[0],1,1\n0,2.0,pass[1],1,2\n");
}

#[test]
fn check_leaves_a_huge_net_unsearched() {
    let check = Folder::with(PEOPLE).json("check m.toml --set n=150000");
    assert_eq!((&check["places"], &check["searched"]), (&300_000.into(), &false.into()));
}
