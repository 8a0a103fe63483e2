//! Nets drawn in the DOT language.

use stochnet_core::{Delay, Model, Place, Set, Transition};
use stochnet_io::{Format, write};

/// The statements of the drawing that begin with `start`.
fn statements(model: &Model, start: &str) -> Vec<String> {
    let text = write(model, Format::Dot).unwrap();
    let lines = text.lines().map(|line| line.trim().trim_end_matches(';').to_owned());
    lines.filter(|line| line.starts_with(start)).collect()
}

#[test]
fn each_kind_of_transition_has_its_own_shape() {
    let model = Model::default()
        .place("P", 2)
        .transition(Transition::immediate("a", "P ->"))
        .transition(Transition::exponential("b", "P ->", "2 * P"))
        .transition(Transition::delayed("c", "P ->", Delay::deterministic(3)))
        .transition(Transition::delayed("d", "P ->", Delay::new("pareto").with("shape", 2)));
    let expected = [
        r#"t0 [shape=box, width=0.05, height=0.5, style=filled, fillcolor=black, label="", xlabel="a"]"#,
        r#"t1 [shape=box, width=0.2, height=0.5, label="", xlabel="b\nrate 2 * P"]"#,
        r#"t2 [shape=box, width=0.2, height=0.5, style=filled, fillcolor=black, label="", xlabel="c\ndeterministic(value 3)"]"#,
        r#"t3 [shape=box, width=0.2, height=0.5, style=filled, fillcolor=grey, label="", xlabel="d\npareto(shape 2)"]"#,
    ];
    assert_eq!(statements(&model, "t"), expected);
    assert!(statements(&model, "p0 [shape=circle")[0].contains(r#"label="••", xlabel="P""#));
}

#[test]
fn arcs_show_multiplicities_members_and_inhibitors() {
    let step = Transition::exponential("t[i]", "2 * A + F[i] -> (A + 1) A + F[(i + 1) % 3]", 1);
    let model = Model::default()
        .with_set(Set::range("ring", 3))
        .place("A", 0)
        .place_with(Place::new("F[i]", 1).over("i in ring"))
        .transition(step.over("i in ring").inhibitor("A", 5).inhibitor("F[0]", 1));
    model.build().unwrap();
    assert_eq!(
        statements(&model, "p0 ->"),
        [r#"p0 -> t0 [label="2"]"#, r#"p0 -> t0 [arrowhead=odot, label="5"]"#]
    );
    assert_eq!(
        statements(&model, "p1 ->"),
        [r#"p1 -> t0 [label="F[i]"]"#, r#"p1 -> t0 [arrowhead=odot, label="F[0]"]"#]
    );
    assert_eq!(
        statements(&model, "t0 ->"),
        [r#"t0 -> p0 [label="(A + 1)"]"#, r#"t0 -> p1 [label="F[(i + 1) % 3]"]"#]
    );
}

#[test]
fn names_stay_text() {
    let model = Model::new("a\"]; b\n").place("<b>\\N &lt;\\", 0);
    assert_eq!(statements(&model, "label"), [r#"label="a\"]; b\n""#]);
    assert!(statements(&model, "p0")[0].ends_with(r#"xlabel="<b>\\N &amp;lt;\\"]"#));
}
