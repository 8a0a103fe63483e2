//! A snapshot changes with the model and with nothing else, and is short and quick for any net.

use stochnet::io::Reader;
use stochnet::{Expr, Model, Options, Transition};
use stochnet_models::snapshot;

fn read(text: &str) -> Model {
    Reader::new().parse(text, "model.toml").unwrap()
}

fn of(text: &str) -> String {
    snapshot(&read(text)).unwrap()
}

fn section<'a>(text: &'a str, heading: &str) -> &'a str {
    let found = text.split("\n\n").find(|section| section.starts_with(heading));
    found.unwrap_or_else(|| panic!("no {heading} in\n{text}"))
}

#[test]
fn threads_do_not_show() {
    let mut kanban = stochnet_models::get("kanban").unwrap().model().unwrap();
    kanban.set("n", 2).unwrap();
    let others = ["tandem", "md1k", "seir", "herd", "aloha", "metapopulation"];
    let others = others.map(|name| stochnet_models::get(name).unwrap().model().unwrap());
    for model in others.iter().chain([&kanban]) {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| snapshot(model).unwrap())
        });
        assert_eq!(one, five);
    }
}

#[test]
fn an_iterative_and_a_direct_solution_round_alike() {
    // Thirteen fair switches, one by one and as a count. Their answers lie on rounding boundaries.
    let measures = r#"
        [measures]
        half = "ON / 13"
        boundary = "ON / 13 / 32"
        below_ten = "ON / 13 * 19.999"
        rare = "ON == 0"
        nothing = "mean(ON) - 6.5"
        balance = "throughput(up) - throughput(down)""#;
    let apart = r#"
        sets.all = { range = 13 }
        [places]
        "Off[i]" = { for = "i in all", tokens = 1 }
        "On[i]" = { for = "i in all", tokens = 0 }
        [transitions]
        "up[i]" = { for = "i in all", arcs = "Off[i] -> On[i]", rate = "1 + i / 3" }
        "down[i]" = { for = "i in all", arcs = "On[i] -> Off[i]", rate = "1 + i / 3" }"#;
    let counted = r#"
        places = { Off = 13, On = 0 }
        transitions.up = { arcs = "Off -> On", mass_action = 0.7 }
        transitions.down = { arcs = "On -> Off", mass_action = 0.7 }"#;
    for (net, on, iterates) in [(apart, "sum(On)", true), (counted, "On", false)] {
        let text = net.to_owned() + &measures.replace("ON", on);
        let answer = stochnet::steady(&read(&text).build().unwrap(), &Options::new()).unwrap();
        assert_eq!(answer.provenance.solution.unwrap().iterations > 0, iterates);
        let values = section(&of(&text), "long run")
            .lines()
            .skip(1)
            .map(str::trim)
            .collect::<Vec<_>>()
            .join(", ");
        assert_eq!(
            values,
            "half = 0.5, boundary = 0.01563, below_ten = 10, rare = 0.0001221, nothing = 0, balance = 0"
        );
    }
}

/// Only `tick` ever fires.
const DORMANT: &str = r#"
    description = "Asleep"
    parameters.k = 0.25
    attributes.size = 1.5
    sets.pairs = { rows = [[0, 0.75], [1, 0.5]], columns = ["i", "w"] }
    [places]
    Clock = 1
    Never = { tokens = 0, capacity = 9, take = "first", position = [1, 2] }
    Other = 0
    Held = { tokens = [{ size = 2.5 }] }
    [transitions]
    tick = { arcs = "Clock ->", rate = 1.125 }
    a = { arcs = "Never -> Other", rate = 0.3, servers = 2, inhibitors = { Other = 4 }, fast = false }
    b = { arcs = "Never -> 2 Other", mass_action = "k", guard = "Other < 5", empty_outputs = false }
    c = { arcs = "Never ->", immediate = true, weight = 0.6, priority = 3 }
    d = { arcs = "Never ->", memory = "age", delay = { type = "shifted", by = 0.7, delay = { type = "empirical", values = [1, 2.25] } } }
    e = { arcs = "Never -> Held", rate = 1, set = { "Held.size" = { type = "uniform", min = 0, max = 0.9 } } }
    "f[i]" = { for = "i in pairs", arcs = "Never ->", rate = "pairs.w" }"#;

#[test]
fn every_edit_shows_even_where_nothing_fires() {
    let before = of(DORMANT);
    let slight =
        ["0.25", "1.5", "0.75", "2.5", "1.125", "0.3", "0.6", "0.7,", "2.25", "0.9"].map(|x| {
            let number = x.trim_end_matches(',');
            (x, x.replace(number, &number.parse::<f64>().unwrap().next_up().to_string()))
        });
    let others = [
        ("Never -> Other", "Never -> Clock"),
        ("Never -> Other", "Never + Clock -> Other + Clock"),
        ("2 Other", "3 Other"),
        ("capacity = 9", "capacity = 8"),
        ("\"first\"", "\"last\""),
        ("servers = 2", "servers = \"infinite\""),
        ("Other = 4", "Other = 5"),
        ("fast = false", "fast = true"),
        ("mass_action", "rate"),
        ("Other < 5", "Other <= 5"),
        ("empty_outputs = false", "empty_outputs = true"),
        ("priority = 3", "priority = 4"),
        ("\"age\"", "\"identical\""),
    ];
    for (old, new) in slight.into_iter().chain(others.map(|(old, new)| (old, new.to_owned()))) {
        assert_eq!(DORMANT.matches(old).count(), 1, "{old}");
        assert_ne!(of(&DORMANT.replace(old, &new)), before, "{new}");
    }
}

#[test]
fn comments_descriptions_and_positions_do_not_show() {
    let edited = DORMANT.replace("Asleep\"", "Awake\" # Really.").replace("[1, 2]", "[3, 4]");
    assert_eq!(of(&edited.replace('\n', "\r\n")), of(DORMANT));
}

#[test]
fn an_edit_shows_beyond_what_is_listed() {
    let model = |last_rate: f64, last_term: f64| {
        let long = format!("{}{last_term}", "1 + ".repeat(60));
        let first = Model::default()
            .place("P", 0)
            .transition(Transition::exponential("long", "P ->", long));
        let model = (0..500).fold(first, |model, i| {
            let rate = if i == 499 { last_rate } else { 1.0 };
            model.transition(Transition::exponential(format!("t{i}"), "P ->", rate))
        });
        snapshot(&model).unwrap()
    };
    let before = model(1.0, 1.0);
    assert!(before.lines().count() < 70, "{before}");
    assert_ne!(model(1.0 + 1e-15, 1.0), before);
    assert_ne!(model(1.0, 2.0), before);
}

#[test]
fn a_closure_shows_through_its_effects() {
    let [slow, quick] = [1.0, 1.1].map(|k| {
        let rate = Expr::closure(["P"], move |[p]| k * p);
        snapshot(
            &Model::default().place("P", 3).transition(Transition::exponential("t", "P ->", rate)),
        )
    });
    assert_ne!(slow.unwrap(), quick.unwrap());
}

#[test]
fn any_net_gets_a_short_text() {
    let one = |tokens: &str, transition: &str| {
        format!("places.P = {tokens}\ntransitions.t = {{ {transition} }}")
    };
    let family = |size: u32, timing: &str| {
        format!(
            r#"sets.all = {{ range = {size} }}
            places."P[i]" = {{ for = "i in all", tokens = 1 }}
            transitions."t[i]" = {{ for = "i in all", arcs = "P[i] ->", {timing} }}"#
        )
    };
    let cases = [
        (one("0", r#"arcs = "P ->", rate = 1"#), "nothing more fires"),
        (one("0", r#"arcs = "-> P", rate = 1"#), "more than 50000"),
        (one("0", r#"arcs = "-> P", rate = 1e-30"#), "seeded runs"),
        (one("0", r#"arcs = "-> P", probability = 1e-6"#), "more than 2000"),
        (one("2", r#"arcs = "2 P -> 3 P", mass_action = 1"#), "out of reach"),
        (one("1", r#"arcs = "-> (2^50) P", rate = 1"#), "out of reach"),
        (one("1000000000000", r#"arcs = "P ->", mass_action = 1"#), "seeded runs"),
        (one("1000000000", r#"arcs = "P ->", probability = 0.5, servers = "infinite""#), "P = 0"),
        (
            one("1", r#"arcs = "P -> P", delay = { type = "pareto", shape = 0.5, scale = 1 }"#),
            "P = 1",
        ),
        (family(130_000, "rate = 1"), "too many to search"),
        (family(500, "rate = 1"), "more than 10000"),
        (family(18, "probability = 0.5"), "seeded runs"),
        (family(500, r#"delay = { type = "weibull", shape = 2, scale = 1 }"#), "seeded runs"),
    ];
    for (model, part) in cases {
        let text = of(&model);
        assert!(text.contains(part) && text.len() < 3_000, "{text}");
    }
}

#[test]
fn a_model_at_fault_is_an_error() {
    let faults = [
        ("P ->", "rate = \"P - 1.5\"", "rate of `t`"),
        ("P -> P", "immediate = true", "timeless trap"),
    ];
    for (arcs, timing, complaint) in faults {
        let model =
            read(&format!("places.P = 3\ntransitions.t = {{ arcs = \"{arcs}\", {timing} }}"));
        let error = snapshot(&model).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}
