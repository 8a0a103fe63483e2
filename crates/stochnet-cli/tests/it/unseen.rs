//! What simulated answers say of outcomes that no run had.

use crate::{Folder, MACHINE};

/// A part that breaks about once in 1e9 steps, beside one that keeps switching.
const STEPS: &str = r#"
[places]
Off = 1
On = 0
Up = 1
Down = 0

[transitions]
open = { arcs = "Off -> On", probability = 0.5 }
close = { arcs = "On -> Off", probability = 0.5 }
fail = { arcs = "Up -> Down", probability = 1e-9 }
"#;

/// The same in continuous time, with the switching averaged out.
const STIFF: &str = r#"
[places]
Off = 1
On = 0
Up = 1
Down = 0

[transitions]
open = { arcs = "Off -> On", rate = 1e6, fast = true }
close = { arcs = "On -> Off", rate = 1e6, fast = true }
fail = { arcs = "Up -> Down", rate = 1e-9 }
"#;

#[test]
fn discrete_and_quasi_steady_runs_name_what_never_fired() {
    for (model, option) in [(STEPS, ""), (STIFF, "--quasi-steady")] {
        let answer = Folder::with(model).json(&format!(
            "transient m.toml --times 0,10 --method simulate --precision 0.1 --runs 2000 --seed 1 {option}"
        ));
        let half_widths = &answer["places"]["Down"]["half_width"];
        assert_eq!(half_widths[0], 0.0);
        // The probability of a failure is 1e-8, and one run in 2,000 would be 5e-4.
        assert!((1e-8..2e-3).contains(&half_widths[1].as_f64().unwrap()), "{answer}");
        assert_eq!(answer["precision_reached"], false);
        let notes = answer["notes"].to_string();
        assert!(notes.contains("`fail` could fire") && !notes.contains("`open`"), "{notes}");
    }
}

#[test]
fn no_bundled_model_draws_a_note_in_the_long_run() {
    let folder = Folder::with("");
    // The circadian clock needs tens of millions of firings to settle.
    for example in stochnet_models::all().iter().filter(|example| example.name() != "vilar") {
        let line =
            format!("steady example:{} --method simulate --runs 1000 --seed 1", example.name());
        assert_eq!(folder.run(&line, 0).1, "", "{line}");
    }
}

#[test]
fn an_accumulated_distribution_is_headed_as_time() {
    let folder = Folder::with(MACHINE);
    for method in ["exact", "simulate"] {
        let line = format!("transient m.toml --times 9 --distribution Up --method {method}");
        assert!(folder.run(&line, 0).0.contains("probability"));
        let (table, _) = folder.run(&format!("{line} --accumulated"), 0);
        assert!(table.contains("time_spent") && !table.contains("probability"), "{table}");
    }
}
