use serde_json::json;

use crate::{Folder, MACHINE, assert_near, records};

#[test]
fn steady_prints_tables() {
    let (text, messages) = Folder::with(MACHINE).run("steady m.toml", 0);
    let lines: Vec<String> =
        text.lines().map(|l| l.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for line in ["Places", "Up 0.75 0.4330", "mend 0.75", "Most likely markings", "0.25 Down=1"] {
        assert!(lines.iter().any(|l| l == line), "no `{line}` in\n{text}");
    }
    assert!(lines.last().unwrap().starts_with("Method exact: 2 states"), "{text}");
    assert_eq!(messages, "");
}

#[test]
fn options_reach_the_model() {
    let answer = Folder::with(MACHINE)
        .json("steady m.toml --set r=8/2 --measure out=Up==0 --distribution -Up");
    assert_near(&answer["measures"]["out"]["mean"], 0.2);
    assert_eq!(answer["distribution"]["values"], json!([-1, 0]));
    assert_near(&answer["distribution"]["probability"][0], 0.8);
}

#[test]
fn top_limits_the_markings() {
    let folder = Folder::with(MACHINE);
    for (option, listed) in [("", 5), ("--top 2", 2), ("--top 0", 0), ("--top all", 10)] {
        let answer = folder.json(&format!("steady example:repair --set n=9 {option}"));
        assert_eq!(answer["top"].as_array().unwrap().len(), listed);
    }
}

#[test]
fn a_sweep_has_the_same_numbers_in_json_and_csv() {
    let folder = Folder::with(MACHINE);
    let answer = folder.json("steady m.toml --sweep r=1:3:1");
    let rows = records(&folder.run("steady m.toml --sweep r=1:3:1 --format csv", 0).0);
    assert_eq!(rows[0][..4], ["table", "name", "r", "mean"]);
    for (i, r) in [1.0, 2.0, 3.0].into_iter().enumerate() {
        let point = &answer["sweep"][i];
        assert_eq!(point["parameters"], json!({ "r": r }));
        assert_near(&point["places"]["Up"]["mean"], r / (1.0 + r));
        assert_eq!(rows[i + 1][3].parse().ok(), point["places"]["Up"]["mean"].as_f64());
    }
}

#[test]
fn transient_is_right_and_its_reported_seed_repeats_it_on_any_threads() {
    let folder = Folder::with(MACHINE);
    let line = "transient m.toml --times 0,0.25 --runs 2e4 --method simulate";
    let answer = folder.json(&format!("{line} --seed 7"));
    assert_eq!((&answer["method"], &answer["runs"]), (&json!("simulate"), &json!(20_000)));
    let at = |key: &str| answer["places"]["Up"][key][1].as_f64().unwrap();
    assert!((at("mean") - (0.75 + 0.25 * (-1f64).exp())).abs() < 2.0 * at("half_width"));

    let first = folder.json(&format!("{line} --threads 1"));
    assert_eq!(first, folder.json(&format!("{line} --threads 3 --seed {}", first["seed"])));
}

#[test]
fn states_shows_the_way_to_a_dead_marking() {
    let folder = Folder::with(MACHINE);
    assert_eq!(folder.json("states m.toml")["edges"], 2);
    let text = folder.run("states example:repair --set repair_rate=0", 0).0;
    assert!(text.contains("Down=2") && text.contains("fail ×2"), "{text}");
}

#[test]
fn check_lists_laws_and_methods() {
    let folder = Folder::with(MACHINE);
    let text = folder.run("check m.toml", 0).0;
    assert!(text.contains("Up + Down = 1") && text.contains("enables mend"), "{text}");
    let states = json!({"question": "states", "method": "exact", "quasi_steady": false, "applies": true, "obstacles": []});
    assert_eq!(folder.json("check m.toml")["methods"][0], states);
}

#[test]
fn a_printed_example_is_the_bundled_one() {
    let folder = Folder::with("");
    let list = folder.json("examples");
    assert_eq!(list["examples"][0]["name"], "repair");
    for example in list["examples"].as_array().unwrap() {
        let name = example["name"].as_str().unwrap();
        folder.run(&format!("examples {name} -o m.toml"), 0);
        assert_eq!(folder.json("check m.toml"), folder.json(&format!("check example:{name}")));
        assert_eq!(folder.json(&format!("examples {name}"))["text"], folder.read("m.toml"));
    }
}

#[test]
fn an_option_without_effect_draws_one_warning() {
    let folder = Folder::with(MACHINE);
    let messages = folder.run("steady m.toml --runs 10 --tolerance 1e-6 --sweep r=1,2", 0).1;
    assert_eq!(messages, "warning: --runs has no effect on `steady` with the exact method\n");
    let messages =
        folder.run("transient m.toml --times 1 --runs 10 --max-states 5 --method simulate", 0).1;
    assert!(messages.contains("--max-states has no effect") && !messages.contains("--runs has"));
}

#[test]
fn a_measure_that_defines_the_target_has_an_effect() {
    let folder = Folder::with(MACHINE);
    let ask = |target: &str| format!("passage m.toml --measure failed=Down>=1 --target {target}");
    for target in ["failed", "failed==1"] {
        assert_eq!(folder.run(&ask(target), 0).1, "");
        assert_near(&folder.json(&ask(target))["time"]["mean"], 1.0);
    }
    assert!(folder.run(&ask("Down==1"), 0).1.contains("--measure has no effect"));
}

#[test]
fn each_example_answers_the_question_that_it_suggests() {
    let folder = Folder::with("");
    for example in stochnet_models::all() {
        let lines = example.text().lines().filter_map(|line| line.strip_prefix("# Try: stochnet "));
        let lines: Vec<_> = lines.collect();
        assert!(!lines.is_empty(), "{}", example.name());
        for line in lines {
            // Quotes hold one word together, whose spaces mean nothing.
            let parts = line.split(['"', '\'']).enumerate();
            let squeezed = |(at, part): (usize, &str)| part.replace(' ', [" ", ""][at % 2]);
            assert!(!folder.run(&parts.map(squeezed).collect::<String>(), 0).0.is_empty());
        }
    }
}
