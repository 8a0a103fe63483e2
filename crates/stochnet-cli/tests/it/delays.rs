use serde_json::{Value, json};

use crate::{Folder, MACHINE, assert_near};

/// The machine, with these lines in place of the rate of mending.
fn mended_by(lines: &str) -> Folder {
    Folder::with(&MACHINE.replace("rate = \"r\"", lines))
}

fn fixed() -> Folder {
    mended_by("delay = { type = \"deterministic\", value = \"r\" }\nmemory = \"age\"")
}

#[track_caller]
fn assert_covers(quantity: &Value, expected: f64) {
    let [mean, half] = ["mean", "half_width"].map(|key| quantity[key].as_f64().unwrap());
    assert!((mean - expected).abs() <= 2.0 * half && half < 0.05 * expected, "{quantity}");
}

/// The machine with a uniform time to mend, beside a second clock that always runs.
fn two_clocks() -> Folder {
    let uniform = "delay = { type = \"uniform\", min = 2, max = 4 }";
    let tick = "[transitions.tick]\narcs = \"Clock -> Clock\"";
    let model = MACHINE.replace("Down = 0", "Down = 0\nClock = 1").replace("rate = \"r\"", uniform);
    Folder::with(&format!("{model}\n{tick}\n{uniform}\n"))
}

#[test]
fn steady_simulates_two_clocks_at_once_and_says_why() {
    let folder = two_clocks();
    let answer = folder.json("steady m.toml --seed 1 --precision 0.01");
    assert_eq!(answer["method"], "simulate");
    assert!(answer["notes"][0].as_str().unwrap().contains("`mend`"));
    assert_covers(&answer["places"]["Up"], 0.25);
    for line in ["steady m.toml --method exact", "states m.toml --generator Q.mtx"] {
        let message = folder.refusal(line, 3);
        assert!(message.contains("`mend`") && message.contains("--method simulate"), "{message}");
    }
    assert_eq!(folder.files(), ["m.toml"]);
}

#[test]
fn warnings_follow_the_method_that_answered() {
    let line = "steady m.toml --seed 1 --tolerance 1e-6";
    let simulated = two_clocks().run(line, 0).1;
    assert!(simulated.contains("--tolerance has no") && !simulated.contains("--seed has no"));
    let solved = mended_by("delay = { type = \"deterministic\", value = 3 }").run(line, 0).1;
    assert_eq!(solved, "warning: --seed has no effect on `steady` with the exact method\n");
}

#[test]
fn phases_do_not_split_a_likely_marking() {
    let folder = mended_by("delay = { type = \"erlang\", phases = 3, rate = 1 }");
    let answer = folder.json("steady m.toml");
    assert_eq!(answer["top"].as_array().unwrap().len(), 2);
    assert_eq!(answer["top"][0]["marking"], json!({"Up": 0, "Down": 1}));
    assert_near(&answer["top"][0]["probability"], 0.75);
}

#[test]
fn states_and_check_ignore_timing() {
    let states = fixed().json("states m.toml");
    assert_eq!((&states["tangible"], &states["edges"]), (&json!(2), &json!(2)));
    assert!(states["notes"][0].as_str().unwrap().contains("timing is ignored"));
    assert_eq!(fixed().json("check m.toml")["class"], "DSPN");
    let uniform = mended_by("delay = { type = \"uniform\", min = 1, max = 2 }");
    assert_eq!(uniform.json("check m.toml")["class"], "semi-Markov");
}

#[test]
fn passage_and_accumulated_match_closed_forms() {
    let folder = fixed();
    assert_covers(
        &folder.json("passage m.toml --target Down --seed 1 --method simulate")["time"],
        1.0,
    );
    let stopped = folder
        .json("passage m.toml --target Down --until 1 --times 0.5 --seed 1 --method simulate");
    assert_covers(&stopped["probability"], 1.0 - (-1.0_f64).exp());
    assert!(stopped["unfinished"]["runs"].as_u64().unwrap() > 0);
    let up = &folder.json("transient m.toml --times 2 --accumulated --seed 1")["places"]["Up"];
    let up = json!({"mean": up["mean"][0], "half_width": up["half_width"][0]});
    assert_covers(&up, 1.0 - (-2.0_f64).exp());
}

#[test]
fn race_takes_ages_and_times() {
    let model = MACHINE.replace("Down = 0", "Down = 1");
    let delay = "delay = { type = \"shifted\", by = 1, delay = { type = \"empirical\", values = [\"r\"] } }";
    let folder = Folder::with(&model.replace("rate = \"r\"", delay));
    let answer = folder.json("race m.toml --age mend=2 --times 1,2");
    assert_near(&answer["transitions"]["mend"]["probability"], (-2.0_f64).exp());
    assert_near(&answer["transitions"]["fail"]["core_cdf"][0], 1.0 - (-1.0_f64).exp());
    assert_eq!(answer["transitions"]["mend"]["choice"], json!([0.0, 1.0]));
    assert!(fixed().refusal("race m.toml --age mend=1", 2).contains("disabled"));
}

#[test]
fn an_infinite_mean_is_said() {
    let delay = "delay = { type = \"pareto\", shape = 0.9, scale = 1 }";
    let folder = Folder::with(&MACHINE.replace("rate = 1", delay));
    let answer = folder.json("race m.toml");
    assert_eq!(answer["sojourn"]["mean"], Value::Null);
    assert!(answer["notes"][0].as_str().unwrap().contains("infinite"));
    assert!(folder.run("race m.toml", 0).0.contains("infinite"));
}

#[test]
fn a_bad_delay_is_pointed_at() {
    let mixture = "delay = { type = \"mixture\", weights = [1], parts = [\n{ type = \"exponential\", rate = -1 }] }";
    for (lines, says) in [
        ("delay = 2", ["m.toml:14:9", "deterministic"]),
        ("delay = { shape = 2 }", ["m.toml:14:9", "`type`"]),
        ("delay = { type = \"weibul\" }", ["m.toml:14:", "`weibull`"]),
        ("delay = { type = \"exponential\", rate = true }", ["m.toml:14:40", "delay.rate"]),
        ("delay = { type = \"exponential\", rate = \"rr\" }", ["m.toml:14:41", "`r`"]),
        (mixture, ["m.toml:15:32", "rate"]),
        ("rate = 1\nmemory = \"agee\"", ["m.toml:15:", "`age`"]),
        ("rate = 1\ndelay = { type = \"exponential\", rate = 1 }", ["m.toml:15:1", "two timings"]),
    ] {
        let message = mended_by(lines).refusal("check m.toml", 2);
        assert!(says.iter().all(|part| message.contains(part)), "{message}");
    }
}
