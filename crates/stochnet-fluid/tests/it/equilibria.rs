//! The equilibrium that the initial marking reaches, or that there is none.

use stochnet_core::ErrorKind;

use super::*;

#[test]
fn an_epidemic_ends_at_its_final_size() {
    let transitions = [mass("infect", "S + I -> 2 I", 2e-6), mass("recover", "I -> R", 1.0)];
    let answer = rest(&model(&[("S", 999_999.0), ("I", 1.0), ("R", 0.0)], transitions)).unwrap();
    let escaped = (0..200).fold(0.0, |s: f64, _| 999_999.0 * (-2e-6 * (1e6 - s)).exp());
    close(answer.places["S"].mean, escaped, 1e-9);
    assert_eq!(answer.places["I"].mean, 0.0);
}

#[test]
fn waning_immunity_spirals_into_the_endemic_state() {
    let transitions = [
        mass("infect", "S + I -> 2 I", 2e-3),
        mass("recover", "I -> R", 1.0),
        mass("wane", "R -> S", 0.01),
    ];
    let answer = rest(&model(&[("S", 999.0), ("I", 1.0), ("R", 0.0)], transitions)).unwrap();
    close(answer.places["S"].mean, 500.0, 1e-9);
    close(answer.places["I"].mean, 500.0 / 101.0, 1e-9);
}

#[test]
fn the_start_chooses_between_two_stable_states() {
    // x' = -(x - 1)(x - 5)(x - 9)
    for (start, end) in [(4.0, 1.0), (5.0, 5.0), (6.0, 9.0)] {
        let transitions =
            [rate("up", "-> X", "15 * X * X + 45"), rate("down", "X ->", "X * X * X + 59 * X")];
        close(rest(&model(&[("X", start)], transitions)).unwrap().places["X"].mean, end, 1e-9);
    }
}

#[test]
fn a_slow_drift_is_not_taken_for_rest() {
    let transitions = [
        mass("ab", "A -> B", 1.0),
        mass("ba", "B -> A", 1.0),
        mass("bc", "B -> C", 1e-12),
        mass("cb", "C -> B", 1e-12),
    ];
    let answer = rest(&model(&[("A", 101.0), ("B", 99.0), ("C", 103.0)], transitions)).unwrap();
    close(answer.places["C"].mean, 101.0, 1e-9);
}

#[test]
fn decay_as_slow_as_a_power_of_time_ends_at_zero() {
    let answer = rest(&robertson()).unwrap();
    assert_eq!(answer.places["A"].mean, 0.0);
    close(answer.places["C"].mean, 1.0, 1e-9);
}

#[track_caller]
fn unsettled(model: &Model, words: &str) {
    let error = rest(model).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Unsettled { .. }), "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn growth_has_no_equilibrium() {
    unsettled(
        &model(&[("Q", 0.0)], [rate("in", "-> Q", 1.001), rate("out", "Q ->", 1)]),
        "`Q` grows",
    );
    unsettled(&model(&[("X", 1.0)], [mass("split", "X -> 2 X", 1.0)]), "`X` grows");
}

#[test]
fn the_brusselator_has_a_limit_cycle() {
    let transitions = [
        mass("feed", "-> X", 1.0),
        mass("back", "2 X + Y -> 3 X", 2.0),
        mass("turn", "X -> Y", 3.0),
        mass("drain", "X ->", 1.0),
    ];
    unsettled(&model(&[("X", 1.0), ("Y", 1.0)], transitions), "oscillates");
}

#[test]
fn a_faintly_damped_spiral_comes_to_rest() {
    let transitions = [
        mass("infect", "S + I -> 2 I", 0.002),
        mass("recover", "I -> R", 1.0),
        mass("wane", "R -> S", 0.001),
    ];
    let answer = rest(&model(&[("S", 500.0), ("I", 1.0), ("R", 499.0)], transitions)).unwrap();
    close(answer.places["I"].mean, 0.5 / 1.001, 1e-7);
}
