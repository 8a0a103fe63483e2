//! Writing the PRISM language. `cargo xtask storm` has Storm solve such files.

use stochnet_core::{Delay, ErrorKind, Expr, Model, Place, Set, Transition};
use stochnet_io::{Format, Reader};

fn prism(model: &Model) -> String {
    stochnet_io::write(model, Format::Prism).unwrap()
}

#[track_caller]
fn assert_lines(model: &Model, lines: &[&str]) {
    let text = prism(model);
    for line in lines {
        assert!(text.lines().any(|written| written.trim() == *line), "no `{line}` in\n{text}");
    }
}

fn refusal(model: &Model) -> String {
    match stochnet_io::write(model, Format::Prism).unwrap_err().kind() {
        ErrorKind::Unsupported(message) => message.clone(),
        other => panic!("{other:?}"),
    }
}

/// Four tokens that go from `a` to `b` by `there`, and come back one at a time.
fn ring(there: Transition) -> Model {
    let back = Transition::exponential("back", "b -> a", 1);
    Model::default().place("a", 4).place("b", 0).transition(there).transition(back)
}

fn there(rate: impl Into<Expr>) -> Transition {
    Transition::exponential("there", "a -> b", rate)
}

#[test]
fn parameters_stay_constants_in_rates_ranges_and_measures() {
    let model = Model::default()
        .parameter("slow", "quick / 8")
        .parameter("quick", 2)
        .parameter("n", 3)
        .place("Up", "n")
        .place("Down", 1)
        .transition(Transition::exponential("fail", "Up -> Down", "slow").servers("infinite"))
        .transition(Transition::exponential("mend", "Down -> Up", "quick"))
        .measure("busy", "throughput(mend) / quick");
    assert_lines(
        &model,
        &[
            "ctmc",
            "const int n = 3;",
            "Up : [0..n + 1] init n;",
            "formula can_fail = Up >= 1 & slow != 0;",
            "[fail] can_fail -> (slow * Up) : (Up' = Up - 1) & (Down' = Down + 1);",
            "can_fail : slow * Up;",
            r#"// measure "busy" = (R{"throughput_mend"}=? [ S ]) / quick"#,
        ],
    );
    assert!(prism(&model).contains("const double quick = 2;\nconst double slow = quick / 8;"));
}

#[test]
fn a_parameter_that_shapes_the_net_is_written_in() {
    let model = Model::default()
        .parameter("n", 2)
        .parameter("k", 0.5)
        .with_set(Set::range("sites", "n"))
        .place_with(Place::new("On[i]", 1).over("i in sites").capacity(1))
        .transition(Transition::exponential("off[i]", "On[i] ->", "k * i").over("i in sites"));
    assert_lines(
        &model,
        &[
            r#"// The net is written out for "n" = 2."#,
            "const double k = 0.5;",
            "formula sum_On = On_0 + On_1;",
            r#"On_1 : [0..1] init 1; // "On[1]""#,
            r#"formula can_off_0 = On_0 >= 1 & k * 0 != 0; // "off[0]""#,
        ],
    );
}

#[test]
fn expressions_keep_their_meaning_in_a_typed_language() {
    for (ours, theirs) in [
        ("a / 2", "1.0 * a / 2"),
        ("a * b", "1.0 * a * b"),
        ("a ^ -1", "pow(1.0 * a, (-1))"),
        ("a - (b - 1)", "a - (b - 1)"),
        ("a % 3", "a - 3 * floor(1.0 * a / 3)"),
        ("(a > 1) + 1", "(a > 1 ? 1 : 0) + 1"),
        ("not a or b", "((!(a != 0)) | b != 0 ? 1 : 0)"),
        ("abs(a - b)", "max(a - b, (-(a - b)))"),
        ("a + 3e9", "a + 3000000000.0"),
    ] {
        assert_lines(&ring(there(1)).measure("m", ours), &[&format!("true : {theirs};")]);
    }
}

#[test]
fn servers_mass_action_and_computed_arcs_give_total_rates() {
    let rate = |transition: Transition, rate: &str| {
        assert_lines(&ring(transition), &[&format!("can_there : {rate};")]);
    };
    rate(there(0.5).servers(3), "0.5 * min(a, 3)");
    let pairs = Transition::exponential("there", "2 a -> 2 b", 0.5);
    rate(pairs.servers("infinite"), "0.5 * floor(1.0 * a / 2)");
    rate(Transition::mass_action("there", "2 a -> 2 b", 0.5), "0.5 * (1.0 * a * (a - 1) / 2)");
    rate(Transition::mass_action("there", "(a) a -> (a) b", 0.5), "0.5");
    assert_lines(&ring(there(0)), &["formula can_there = false;"]);
}

#[test]
fn a_capacity_is_judged_after_the_firing() {
    let grow = Transition::exponential("grow", "a -> 3 a", 1).inhibitor("a", 9).guard("a != 2");
    assert_lines(
        &Model::default().place_with(Place::new("a", 1).capacity(5)).transition(grow),
        &["a : [0..5] init 1;", "formula can_grow = a >= 1 & a < 9 & a != 2 & a + 2 <= 5;"],
    );
}

#[test]
fn a_place_goes_without_a_range_only_if_the_markings_are_finite() {
    let arrive = Transition::exponential("arrive", "-> Queue", 1);
    let queue = |arrive| Model::default().place("Queue", 0).transition(arrive);
    assert_lines(&queue(arrive.clone().guard("Queue < 7")), &["Queue : int init 0;"]);
    let message = refusal(&queue(arrive));
    assert!(message.contains("needs a capacity") && message.contains("`Queue`"), "{message}");
    assert!(refusal(&Model::default().place("Huge", 1_u64 << 31)).contains("`Huge`"));
}

#[test]
fn immediate_transitions_make_a_markov_automaton() {
    let model = ring(Transition::immediate("there", "2 a -> 2 b").weight(3))
        .transition(Transition::immediate("first", "3 a -> 3 b").priority(2));
    assert_lines(
        &model,
        &[
            "ma",
            "[priority_2] immediate_2 ->",
            "[priority_1] immediate_1 & !immediate_2 ->",
            "(1.0 * (can_there ? 3 : 0) / weight_1) : (a' = a - 2) & (b' = b + 2);",
            "<> !dead & !immediate_2 & !immediate_1 ->",
            "(can_back ? 1 : 0) : (b' = b - 1) & (a' = a + 1);",
        ],
    );
}

#[test]
fn names_become_distinct_identifiers_and_stay_inside_their_comments() {
    let names = ["M1 busy", "M1_busy", "S", "true1", "2nd", "待ち", "列", "a\nendmodule\r\u{2028}"];
    let model = names.iter().fold(Model::new("x\nctmc"), |model, name| model.place(*name, 1));
    assert_lines(
        &model,
        &[
            r#"// "x\nctmc""#,
            r#"M1_busy_2 : [0..1] init 1; // "M1 busy""#,
            "M1_busy : [0..1] init 1;",
            r#"_S : [0..1] init 1; // "S""#,
            r#"_true1 : [0..1] init 1; // "true1""#,
            r#"_2nd : [0..1] init 1; // "2nd""#,
            r#"x : [0..1] init 1; // "待ち""#,
            r#"x_2 : [0..1] init 1; // "列""#,
            r#"a_end_module : [0..1] init 1; // "a\nendmodule\r\u{2028}""#,
        ],
    );
}

#[test]
fn one_error_lists_all_that_cannot_be_expressed() {
    let wear = Delay::new("weibull").with("shape", 2).with("scale", 1);
    let model = ring(there(Expr::closure(["a"], |[a]| a)))
        .transition(Transition::delayed("wear", "a -> b", wear))
        .place("Heap", 0)
        .transition(Transition::exponential("pile", "-> Heap", 1))
        .measure("orders", "factorial(a)")
        .measure("long", format!("a{}", " % 7".repeat(60)));
    let message = refusal(&model);
    for part in ["closure, in `there`", "exponential, in `wear`", "`Heap`", "`orders`", "`long`"] {
        assert!(message.contains(part), "no {part} in {message}");
    }
    assert!(refusal(&ring(there(1)).measure_at("seen", "there", "b")).contains("`there`"));
    let steps = "[places]\na = 1\n[transitions]\nstep = { arcs = 'a ->', probability = 0.5 }";
    let steps = Reader::new().parse(steps, "model").unwrap();
    assert!(refusal(&steps).contains("discrete time, in `step`"));
}
