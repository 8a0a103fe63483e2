//! Exact answers against closed forms: each number lies within its own stated error.

use serde_json::{Value, json};

use crate::{Folder, MACHINE, assert_near};

#[track_caller]
fn assert_within(mean: &Value, error: &Value, expected: f64, most: f64) {
    let (mean, error) = (mean.as_f64().unwrap(), error.as_f64().unwrap());
    let slack = 2.0 * f64::EPSILON * expected.abs();
    assert!((mean - expected).abs() <= error + slack, "{mean} ± {error} is not {expected}");
    assert!(error <= most * expected.abs(), "{mean} ± {error} is too vague");
}

#[track_caller]
fn assert_series(series: &Value, expected: &[f64]) {
    assert_eq!(series["mean"].as_array().unwrap().len(), expected.len());
    for (i, &value) in expected.iter().enumerate() {
        assert_within(&series["mean"][i], &series["error"][i], value, 1e-8);
    }
}

#[test]
fn transient_takes_times_in_any_order() {
    let line = "transient m.toml --times 1,0,0.25,1 --measure f=throughput(fail) --distribution Up";
    let answer = Folder::with(MACHINE).json(line);
    let up = [1.0, 0.0, 0.25, 1.0].map(|t: f64| 0.75 + 0.25 * (-4.0 * t).exp());
    assert_eq!(answer["method"], "exact");
    assert_series(&answer["places"]["Up"], &up);
    assert_series(&answer["measures"]["f"], &up);
    assert_near(&answer["places"]["Up"]["sd"][2], (up[2] * (1.0 - up[2])).sqrt());
    assert_eq!(answer["distribution"]["values"], json!([0, 1]));
    assert_eq!(answer["distribution"]["probability"][1], json!([0.0, 1.0]));
    assert_near(&answer["distribution"]["probability"][2][1], up[2]);
}

#[test]
fn accumulated_integrates_constant_terms_and_distributions() {
    let line =
        "transient m.toml --times 0,2 --accumulated --measure d=1-mean(Up) --distribution Up";
    let answer = Folder::with(MACHINE).json(line);
    let up = 1.5 + (1.0 - (-8f64).exp()) / 16.0;
    assert_series(&answer["places"]["Up"], &[0.0, up]);
    assert_series(&answer["measures"]["d"], &[0.0, 2.0 - up]);
    assert_near(&answer["distribution"]["probability"][1][1], up);
    assert_eq!((answer["places"]["Up"].get("sd"), answer.get("notes")), (None, None));
}

#[test]
fn passage_has_moments_and_a_curve() {
    let folder = Folder::with(MACHINE);
    let answer = folder.json("passage m.toml --target Down --times 2,1e-12,0");
    assert_near(&answer["probability"]["mean"], 1.0);
    assert_within(&answer["time"]["mean"], &answer["time"]["error"], 1.0, 1e-9);
    assert_near(&answer["time"]["sd"], 1.0);
    assert_series(&answer["cdf"], &[2.0, 1e-12, 0.0].map(|t: f64| -(-t).exp_m1()));

    let never = folder.json("passage m.toml --target dead");
    assert_eq!(
        (&never["probability"]["mean"], &never["time"]["mean"]),
        (&json!(0.0), &Value::Null)
    );
    assert!(never["notes"][0].as_str().unwrap().contains("never"));
}

#[test]
fn cancellation_shows_in_the_error_the_digits_and_a_note() {
    let folder = Folder::with(MACHINE);
    let line = "steady m.toml --set r=5e13 --measure rough=1-mean(Up>0) --measure fine=Up==0";
    let (answer, down) = (folder.json(line), 1.0 / (1.0 + 5e13));
    let [rough, fine] = ["rough", "fine"].map(|name| &answer["measures"][name]);
    assert_within(&rough["mean"], &rough["error"], down, 0.05);
    assert_within(&fine["mean"], &fine["error"], down, 1e-12);
    let (table, notes) = folder.run(line, 0);
    let row = table.lines().find(|row| row.trim_start().starts_with("rough")).unwrap();
    assert_eq!(row.split_whitespace().nth(1), Some("2e-14"), "{table}");
    assert!(notes.contains("`rough`") && notes.contains("mean(Up == 0)"), "{notes}");
    assert!(!notes.contains("`fine`"), "{notes}");
}

#[test]
fn errors_pass_through_signs_thresholds_and_poles() {
    let measures = "--measure signed=Up-3*Down --measure step=mean(Up)>0.75 \
                    --measure ratio=mean(Up)/throughput(mend) --measure pole=1/(mean(Up)-0.75+1e-17)";
    let answer = Folder::with(MACHINE).json(&format!("steady m.toml {measures}"));
    let at = |name: &str, key: &str| &answer["measures"][name][key];
    let [mean, error] = ["mean", "error"].map(|key| at("signed", key).as_f64().unwrap());
    assert!(mean.abs() <= error && error > 0.0 && error < 1e-12);
    assert!(at("step", "error").as_f64().unwrap() >= 1.0);
    assert_within(at("ratio", "mean"), at("ratio", "error"), 1.0, 1e-12);
    assert_eq!(at("pole", "error"), &Value::Null);
    assert_eq!(answer["notes"].as_array().unwrap().len(), 3);
}

#[test]
fn a_truncation_is_labelled() {
    // Poisson with mean 3 in the long run.
    let model = "[places]\nN = 0\n[transitions.come]\narcs = \"-> N\"\nrate = 3\n\
                 [transitions.go]\narcs = \"N ->\"\nrate = \"N\"\n";
    let folder = Folder::with(model);
    let answer = folder.json("steady m.toml");
    assert_within(&answer["places"]["N"]["mean"], &answer["places"]["N"]["error"], 3.0, 1e-8);
    assert!(answer["truncation"]["limits"]["N"].as_u64().unwrap() > 3);
    assert!(folder.run("steady m.toml", 0).0.contains("truncated to N ≤ "));
    let gone = 1.0 - (-2f64).exp();
    assert_series(&folder.json("transient m.toml --times 2")["places"]["N"], &[3.0 * gone]);
    let total = folder.json("transient m.toml --times 2 --accumulated");
    assert_series(&total["places"]["N"], &[3.0 * (2.0 - gone)]);
}
