//! Loops, long runs and many interleavings of immediate transitions.

use stochnet_core::{ErrorKind, Model, Options};
use stochnet_gspn::{StateSpace, states, steady};

use crate::{assert_close, immediate, model, solve, timed};

#[test]
fn a_loop_that_is_almost_never_left_keeps_every_digit() {
    let transitions = [
        immediate("test", "Try -> Check", 1.0),
        immediate("again", "Check -> Try", 1.0),
        immediate("wait", "Check -> Check", 5.0),
        immediate("accept", "Check -> Good", 0.75e-12),
        immediate("reject", "Check -> Bad", 0.25e-12),
        timed("use", "Good -> Try", 1.0),
        timed("mend", "Bad -> Try", 1.0),
    ];
    let answer = solve(&model(&[("Try", 1), ("Check", 0), ("Good", 0), ("Bad", 0)], transitions));
    assert_close(answer.places["Good"].mean, 0.75, 1e-14);
    for (name, rate) in [("again", 1e12), ("test", 1e12 + 1.0), ("wait", 5e12), ("reject", 0.25)] {
        assert_close(answer.throughput[name].mean, rate, 1e-14);
    }
}

/// A gambler who starts again, after a pause, on ruin or on reaching `goal`.
fn gambler(start: u64, goal: u64, up: f64) -> Model {
    let playing = format!("X > 0 and X < {goal}");
    let transitions = [
        immediate("up", "-> X", up).guard(playing.as_str()),
        immediate("down", "X ->", 1.0).guard(playing.as_str()),
        timed("again", &format!("(X) X -> {start} X"), 1.0),
    ];
    model(&[("X", start)], transitions).measure("won", "X > 0")
}

#[test]
fn a_loop_of_fifty_thousand_markings() {
    let answer = solve(&gambler(10_000, 50_000, 1.0));
    assert_close(answer.measures["won"].mean, 0.2, 1e-10);
    let bets = answer.throughput["up"].mean + answer.throughput["down"].mean;
    assert_close(bets, 10_000.0 * 40_000.0, 1e-10);
}

#[test]
fn a_tiny_exit_probability_keeps_its_relative_accuracy() {
    assert_close(solve(&gambler(1, 300, 0.5)).measures["won"].mean, 0.5_f64.powi(300), 1e-12);
    let notes = solve(&gambler(1, 3000, 0.5)).provenance.notes;
    assert!(notes[0].contains("1e-290"), "{notes:?}");
}

#[test]
fn a_loop_left_too_rarely_for_a_float_is_refused() {
    for start in [1, 1500, 3000] {
        let transitions = [
            immediate("up", "Room -> X", 2.0).guard("X > 0"),
            immediate("down", "X -> Room", 1.0),
            timed("again", "Room -> X", 1.0),
        ];
        let net = model(&[("X", start), ("Room", 3000 - start)], transitions).build().unwrap();
        let error = steady(&net, &Options::new()).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Limit(text) if text.contains("`up`")), "{error}");
    }
}

#[test]
fn a_walk_on_a_grid_leaves_it_with_its_mean_unchanged() {
    let inside = "X > 0 and X < 60 and Y > 0 and Y < 60";
    let steps = [("east", "-> X"), ("west", "X ->"), ("north", "-> Y"), ("south", "Y ->")];
    let walk = steps.map(|(name, arcs)| immediate(name, arcs, 1.0).guard(inside));
    let answer = solve(&model(&[("X", 7), ("Y", 40)], walk).measure("xy", "X * Y"));
    assert_close(answer.places["X"].mean, 7.0, 1e-11);
    assert_close(answer.measures["xy"].mean, 280.0, 1e-11);
}

#[test]
fn a_long_run_needs_no_stack() {
    let transitions = [timed("fill", "-> 300000 Batch", 2.0), immediate("take", "Batch ->", 1.0)];
    assert_close(solve(&model(&[("Batch", 0)], transitions)).throughput["take"].mean, 6e5, 1e-9);
}

#[test]
fn interleavings_share_their_work() {
    // 10! orders of 2^10 outcomes each, through only 3^10 markings.
    let mut coins = Model::new("coins");
    for i in 0..10 {
        coins = coins
            .place(format!("C{i}"), 1)
            .place(format!("H{i}"), 0)
            .transition(immediate(&format!("heads{i}"), &format!("C{i} -> H{i}"), 1.0))
            .transition(immediate(&format!("tails{i}"), &format!("C{i} ->"), 3.0));
    }
    let (net, options) = (coins.build().unwrap(), Options::new());
    let space = StateSpace::explore(&net, &options).unwrap();
    assert_eq!(space.summary(&options).unwrap().vanishing, 59_049 - 1024);
    assert_eq!(space.initial().len(), 1024);
    for &(state, probability) in space.initial() {
        let heads = space.marking(state).iter().sum::<u64>() as i32;
        assert_close(probability, 3_f64.powi(10 - heads) / 4_f64.powi(10), 1e-13);
    }
}

#[test]
fn weights_may_sum_to_more_than_a_float() {
    let choice = [immediate("a", "S -> A", 1.5e308), immediate("b", "S ->", 0.5e308)];
    assert_close(solve(&model(&[("S", 1), ("A", 0)], choice)).places["A"].mean, 0.75, 1e-14);
}

#[test]
fn a_timeless_trap_names_only_its_own_transitions() {
    let transitions = [
        timed("start", "S -> T", 1.0),
        immediate("escape", "T -> S", 1.0),
        immediate("enter", "T -> A", 1e-9),
        immediate("ping", "A -> B", 1.0),
        immediate("pong", "B -> A", 1.0),
    ];
    let net = model(&[("S", 1), ("T", 0), ("A", 0), ("B", 0)], transitions).build().unwrap();
    let transitions = vec!["ping".to_owned(), "pong".to_owned()];
    let trap = ErrorKind::TimelessTrap { transitions, marking: "A=1".to_owned() };
    assert_eq!(states(&net, &Options::new()).unwrap_err().kind(), &trap);
}
