//! The choice of method, and what is said about it and about the model.

use serde_json::Value;

use crate::{Folder, MACHINE};

#[test]
fn runs_are_not_called_idle_if_any_point_used_them() {
    let folder = Folder::with("");
    let line = "transient example:sir --sweep n=10,100000 --times 1 --runs 10 --format json";
    let (answer, messages) = folder.run(line, 0);
    let points = &serde_json::from_str::<Value>(&answer).unwrap()["sweep"];
    assert_eq!([&points[0]["method"], &points[1]["method"]], ["exact", "simulate"]);
    assert!(messages.contains("[n=100000] simulated, because"), "{messages}");
    assert!(!messages.contains("no effect"), "{messages}");
}

#[test]
fn the_largest_bundled_models_are_refused_by_the_exact_method_and_simulated_by_default() {
    let folder = Folder::with("");
    for name in ["vilar", "metapopulation"] {
        let message = folder.refusal(&format!("steady example:{name} --method exact"), 3);
        assert!(
            message.contains("--method simulate") && !message.contains("capacity"),
            "{message}"
        );
    }
    assert_eq!(folder.json("transient example:metapopulation --times 1")["method"], "simulate");
}

#[test]
fn a_warning_of_the_model_is_shown_once_and_is_in_the_json() {
    const WARNING: &str = "decides nothing";
    let folder = Folder::with(&format!("{MACHINE}weight = 2\n"));
    for question in [
        "check",
        "states",
        "states --generator q.mtx",
        "steady",
        "steady --sweep r=1,2",
        "transient --times 1",
        "passage --target Down",
        "race",
        "simulate --until 1",
        "simulate --until 1 --sweep r=1,2",
    ] {
        let line = format!("{question} m.toml --format json --report page.html");
        let (answer, messages) = folder.run(&line, 0);
        let answer: Value = serde_json::from_str(&answer).unwrap();
        let answer = answer.get("sweep").map_or(&answer, |points| &points[1]);
        assert!(answer["notes"][0].as_str().unwrap().contains(WARNING), "{question}");
        assert_eq!(messages.matches(WARNING).count(), 1, "{question}: {messages}");
        assert_eq!(folder.read("page.html").matches(WARNING).count(), 1, "{question}");
    }
}
