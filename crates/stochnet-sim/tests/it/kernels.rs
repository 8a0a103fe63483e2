//! Processes given by their kernel. The examples of docs/own-processes.md are among them.

use rand::RngExt;
use stochnet_core::Options;
use stochnet_sim::SemiMarkov;

use crate::assert_covers;

fn options() -> Options {
    Options::new().runs(500).seed(3)
}

#[test]
fn a_state_then_its_holding_time() {
    let machine = SemiMarkov::state_then_time(
        "up",
        |&state, rng| match state {
            "up" if rng.random_bool(0.25) => Some("broken"),
            "up" => Some("serviced"),
            _ => Some("up"),
        },
        |&from, &to, rng| match (from, to) {
            ("up", "broken") => rng.random_range(0.0..8.0),
            ("up", _) => 8.0,
            ("broken", _) => 9.0,
            _ => 1.0,
        },
    )
    .condition("available", |&state| state == "up");
    // A cycle is up for 7 and down for 3.
    assert_covers(&machine.steady(&options()).unwrap().measures["available"], 0.7);
    let failure = machine.passage(|&state| state == "broken", &[], &options()).unwrap();
    assert_covers(&failure.time, 3.0 * 9.0 + 4.0);
}

#[test]
fn a_waiting_time_then_its_state() {
    let walk = SemiMarkov::time_then_state(
        0_i64,
        |_, rng| rng.random_range(0.0..1.0),
        |&n, wait, rng| if rng.random_bool(wait) { n + 1 } else { n },
    );
    // By Wald's identity: 20 jumps of mean length 1/2.
    assert_covers(&walk.passage(|&n| n == 10, &[], &options()).unwrap().time, 10.0);
}

#[test]
fn chains_in_both_kinds_of_time() {
    let births = SemiMarkov::continuous_time(1_u64, |&n| [(n + 1, n as f64)]);
    let answer = births.reward("size", |&n| n as f64).transient(&[1.0], &options()).unwrap();
    assert_covers(&answer.measures["size"].at(0), 1f64.exp());

    let ruin = SemiMarkov::discrete_time(3_i64, |&n| match n {
        0 | 10 => vec![(n, 1.0)],
        _ => vec![(n - 1, 0.5), (n + 1, 0.5)],
    });
    let end = ruin.passage(|&n| n % 10 == 0, &[], &options()).unwrap();
    assert_covers(&end.time, 21.0);
    let law = ruin.distribution(|&n| n).steady(&options()).unwrap().distribution.unwrap();
    assert_eq!(law.values, [0, 10]);
    assert!((law.probability[1] - 0.3).abs() < 2.0 * law.half_width.unwrap()[1]);
}

#[test]
fn a_bad_kernel_names_its_state() {
    let message = |chain: SemiMarkov<'_, u8>| chain.steady(&options()).unwrap_err().to_string();
    assert!(message(SemiMarkov::continuous_time(7, |_| [(0, -1.0)])).contains("state 7 is -1"));
    assert!(message(SemiMarkov::discrete_time(7, |_| [(0, 0.5)])).contains("state 7 is 0.5"));
    let undefined = SemiMarkov::time_then_state(7, |_, _| f64::NAN, |_, _, _| 0);
    assert!(message(undefined).contains("state 7 is NaN"));
}
