//! What is reported of a distribution over markings.

use stochnet_core::{Model, Options};
use stochnet_gspn::steady;

use crate::published::kanban;
use crate::{assert_close, model, solve, timed};

/// Leaves `Start` for good, then has `A` at 1 for a quarter of the time.
fn switch() -> Model {
    let transitions = [
        timed("begin", "Start -> A", 1.0),
        timed("off", "A -> B", 3.0),
        timed("on", "B -> A", 1.0),
    ];
    model(&[("Start", 1), ("A", 0), ("B", 0)], transitions)
}

#[test]
fn markings_of_probability_zero_are_left_out() {
    let net = switch().measure("share", "A / (A + B)").build().unwrap();
    let answer = steady(&net, &Options::new().distribution("A / (A + B)")).unwrap();
    assert_close(answer.measures["share"].mean, 0.25, 1e-14);
    assert_eq!(answer.distribution.unwrap().values, [0, 1]);
    let top = answer.top.iter().map(|likely| Vec::from_iter(likely.marking.values().copied()));
    assert_eq!(Vec::from_iter(top), [[0, 0, 1], [0, 1, 0]]);
}

#[test]
fn an_undefined_measure_is_an_error_and_an_undefined_ratio_a_note() {
    let error = steady(&switch().measure("m", "1 / A").build().unwrap(), &Options::new());
    assert!(error.unwrap_err().to_string().contains("B=1"));
    let answer = solve(&switch().measure("wait", "mean(A) / throughput(begin)"));
    assert!(answer.measures["wait"].mean.is_nan());
    assert!(answer.provenance.notes[0].contains("`wait`"));
}

#[test]
fn a_large_offset_costs_the_deviation_no_digits() {
    let answer = solve(&switch().place("Many", 1e15).measure("m", "Many + A"));
    assert_close(answer.measures["m"].sd.unwrap(), 0.1875_f64.sqrt(), 1e-14);
    assert_eq!((answer.places["Many"].mean, answer.places["Many"].sd), (1e15, Some(0.0)));
}

#[test]
fn the_top_few_start_the_whole_list() {
    let net = kanban(1).build().unwrap();
    let top = |count| steady(&net, &Options::new().top(count)).unwrap().top;
    let all = top(usize::MAX);
    assert!(all.len() == 160 && all.is_sorted_by(|a, b| a.probability >= b.probability));
    for count in [0, 1, 7, 100] {
        assert_eq!(top(count), all[..count]);
    }
}

#[test]
fn a_very_wide_marking_lists_only_its_tokens() {
    let wide = (0..1000).fold(switch(), |model, i| model.place(format!("P{i}"), 0));
    assert_eq!(Vec::from_iter(solve(&wide).top[0].marking.keys()), ["B"]);
}
