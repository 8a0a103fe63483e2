//! In `set`, `normal` is the whole law, where a delay is conditioned on being positive.

use crate::Folder;

/// Tokens that arrive with an attribute drawn from `law`, and its first two moments.
fn arrivals(law: &str) -> Folder {
    Folder::with(&format!(
        r#"[attributes]
z = 0.0
[places]
A = 0
Level = 3
[transitions]
arrive = {{ arcs = "-> A", rate = 1, set = {{ "A.z" = {law} }} }}
leave = {{ arcs = "A ->", rate = 5 }}
[measures]
first = {{ at = "leave", value = "A.z" }}
second = {{ at = "leave", value = "A.z ^ 2" }}
"#
    ))
}

#[test]
fn a_normal_attribute_may_be_negative() {
    let normal = |mean: &str| format!(r#"{{ type = "normal", mean = {mean}, sd = 1 }}"#);
    let (low, high) = (normal("-2"), normal("2"));
    for (law, mean, variance) in [
        (normal("0"), 0.0, 1.0),
        (normal("-40"), -40.0, 1.0),
        (normal(r#""-Level""#), -3.0, 1.0),
        (format!(r#"{{ type = "shifted", by = 1, delay = {low} }}"#), -1.0, 1.0),
        (format!(r#"{{ type = "mixture", weights = [1, 1], parts = [{low}, {high}] }}"#), 0.0, 5.0),
    ] {
        let answer = arrivals(&law).json("steady m.toml --seed 1 --runs 20 --until 2000");
        for (name, expected) in [("first", mean), ("second", mean * mean + variance)] {
            let found = answer["measures"][name]["mean"].as_f64().unwrap();
            let allowed = 0.05 * (1.0 + f64::abs(mean)) * variance.sqrt();
            assert!((found - expected).abs() < allowed, "{law}: {name} is {found}");
        }
    }
}

#[test]
fn errors_call_it_by_its_plain_name() {
    for law in [r#"{ type = "normal", mean = 0, sd = -1 }"#, r#"{ type = "normal", mean = 0 }"#] {
        let message = arrivals(law).run("check m.toml", 2).1;
        assert!(message.contains("normal") && message.contains("sd"), "{message}");
        assert!(!message.contains("stochnet::"), "{message}");
    }
}
