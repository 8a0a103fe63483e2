//! The model file in TOML and JSON: what it says, and where its errors point.

use stochnet_core::{Model, Place, Servers, Transition};
use stochnet_io::Reader;

use crate::{assert_points, assert_survives_damage, build};

const TOML: &str = r#"name = "Shop"
[parameters]
n = 1_0
k = "1 / 8"
[places]
Up = "n"
Down = { capacity = 5, position = [1, 2.5] }
[transitions.stop]
arcs = "Up -> Down"
rate = 0.01
servers = "infinite"
guard = "Up > 1"
[transitions.pair]
arcs = "2 Down -> Up"
mass_action = "k"
inhibitors = { Up = 3 }
[transitions.drop]
arcs = "Down ->"
immediate = true
priority = 2
weight = 3
empty_outputs = true
[measures]
up = "Up > 0"
"#;

const JSON: &str = r#"{"name": "Shop", "parameters": {"n": 10, "k": "1 / 8"},
"places": {"Up": "n", "Down": {"capacity": 5, "position": [1, 2.5]}},
"transitions": {
"stop": {"arcs": "Up -> Down", "rate": 1e-2, "servers": "infinite", "guard": "Up > 1"},
"pair": {"arcs": "2 Down -\u003e Up", "mass_action": "k", "inhibitors": {"Up": 3}},
"drop": {"arcs": "Down ->", "immediate": true, "priority": 2, "weight": 3, "empty_outputs": true}},
"measures": {"up": "Up > 0"}}"#;

#[test]
fn both_formats_say_what_the_builder_says_in_written_order() {
    let mut down = Place::new("Down", 0).capacity(5);
    down.position = Some([1.0, 2.5]);
    let stop = Transition::exponential("stop", "Up -> Down", 0.01).servers(Servers::Infinite);
    let expected = Model::new("Shop")
        .parameter("n", 10)
        .parameter("k", "1 / 8")
        .place("Up", "n")
        .place_with(down)
        .transition(stop.guard("Up > 1"))
        .transition(Transition::mass_action("pair", "2 Down -> Up", "k").inhibitor("Up", 3))
        .transition(Transition::immediate("drop", "Down ->").priority(2).weight(3).empty_outputs())
        .measure("up", "Up > 0");
    for text in [TOML, JSON] {
        let mut model = Reader::new().parse(text, "misnamed.toml").unwrap();
        model.source = None;
        assert_eq!(format!("{model:#?}"), format!("{expected:#?}"));
    }
}

#[test]
fn toml_errors_point_at_their_cause() {
    for (good, bad, line, culprit, says) in [
        ("[places]", "[place]", 5, "place", "did you mean `places`"),
        ("servers", "server", 11, "server", "did you mean `servers`"),
        ("infinite", "Infinite", 11, "Infinite", "lower case"),
        ("name =", "```toml\nname =", 1, "`", "code fence"),
        ("capacity", "capcity", 7, "capcity", "did you mean `capacity`"),
        ("0.01", "0,01", 10, ",", "decimal comma"),
        ("= 5,", "= 5,5,", 7, ",", "decimal comma"),
        ("0.01", "\"0,01\"", 10, ",", "decimal comma"),
        ("0.01", "[1]", 10, "[1]", "must be a number or an expression, not a list"),
        ("0.01", "k", 10, "k", "between quotes"),
        ("0.01", "-1", 10, "-1", "rate"),
        ("0.01", "1e-999", 10, "1e-999", "out of range"),
        ("0.01", "'2 * kk'", 10, "kk", "did you mean `k`"),
        ("0.01", "\"\"\"\n2 *\n kk\"\"\"", 12, "kk", "unknown"),
        ("\"Up > 1\"", "“Up > 1”", 12, "“", "curly quote"),
        ("\"Up > 1\"", "\"Up > 1”", 12, "”", "curly quote"),
        ("1_0", "9007199254740993", 3, "9007199254740993", "2^53"),
        ("1_0", "2.5", 6, "n", "whole"),
        ("rate = 0.01", "immediate = false", 8, "stop", "no timing"),
        ("priority = 2", "rate = 2", 20, "rate", "two timings"),
        ("arcs = \"Down ->\"", "", 17, "drop", "no `arcs`"),
        ("immediate = true", "immediate = \"true\"", 19, "\"true\"", "without quotes"),
        ("2 Down", "2 Dwn", 14, "Dwn", "did you mean `Down`"),
        ("{ Up = 3 }", "{ Up = \"m + 1\" }", 16, "m", "unknown"),
        ("k = ", "n = ", 4, "n", "declared twice"),
        ("Up > 0", "mean(Upp)", 24, "Upp", "did you mean `Up`"),
        ("[1, 2.5]", "[1]", 7, "[1]", "two numbers"),
    ] {
        assert_points(&build(&TOML.replacen(good, bad, 1)).unwrap_err(), line, culprit, says);
    }
}

#[test]
fn json_errors_point_at_their_cause() {
    for (good, bad, line, culprit, says) in [
        ("\"guard\"", "\"gaurd\"", 4, "\"gaurd\"", "did you mean `guard`"),
        ("\"pair\"", "\"st\\u006fp\"", 5, "\"st\\u006fp\"", "declared twice"),
        ("1e-2", "0,01", 4, ",", "decimal comma"),
        ("1e-2", "null", 4, "null", "not `null`"),
        ("1e-2", "1e999", 4, "1e999", "out of range"),
        ("10", "99999999999999999999", 1, "99999999999999999999", "2^53"),
        ("Up > 1", "Up > m", 4, "m", "unknown"),
        ("2 Down", "2 Dwn", 5, "\"2 Dwn -\\u003e Up\"", "did you mean `Down`"),
        ("\"Up\": 3", "\"Up\": 3,", 5, "}", "trailing comma"),
    ] {
        assert_points(&build(&JSON.replacen(good, bad, 1)).unwrap_err(), line, culprit, says);
    }
}

#[test]
fn an_error_at_run_time_points_at_its_line() {
    let net = build(&TOML.replace("0.01", "\"5 - Up\"")).unwrap();
    assert_points(&net.transition(0).rate(&[10, 0]).unwrap_err(), 10, "5 - Up", "Up=10");
}

#[test]
fn the_largest_count_is_exact() {
    assert_eq!(build("places.P = 9007199254740992").unwrap().initial_marking(), [1 << 53]);
}

#[test]
fn deep_nesting_is_refused() {
    let lists = format!("{}{}", "[".repeat(100_000), "]".repeat(100_000));
    let dotted = format!("{}a = {{", "a.".repeat(70)).repeat(70) + &"}".repeat(70);
    for text in [format!("a = {lists}"), format!("{{\"a\": {lists}}}"), dotted] {
        assert!(build(&text).unwrap_err().is_bad_input());
    }
}

#[test]
fn a_model_file_has_no_other_net() {
    let error = Reader::new().net("Other").parse(TOML, "shop.toml").unwrap_err();
    assert!(error.help().unwrap().contains("--net"));
}

#[test]
fn damaged_files_never_panic() {
    assert_survives_damage(TOML);
    assert_survives_damage(JSON);
}
