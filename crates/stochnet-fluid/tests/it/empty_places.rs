//! A `rate` flows only while its inputs are above zero.

use super::*;

#[test]
fn a_queue_at_half_load_drains_and_stays_empty() {
    let queue = model(
        &[("Q", 3.0), ("Done", 0.0)],
        [rate("arrive", "-> Q", 0.5), rate("serve", "Q -> Done", 1)],
    )
    .measure("served", "throughput(serve)");
    let answer = at(&queue, &[4.0, 1e6]).unwrap();
    close(answer.places["Q"].mean[0], 1.0, 1e-9);
    assert_eq!(answer.places["Q"].mean[1], 0.0);
    close(answer.places["Done"].mean[1], 500_003.0, 1e-9);
    assert_eq!(answer.measures["served"].mean, [1.0, 0.5]);
}

#[test]
fn an_empty_queue_fills_under_a_surge_and_empties_again() {
    // Arrivals at t (4 - t) exceed the service from 1 to 3, and the backlog is gone at 4.
    let transitions = [
        rate("tick", "-> T", 1),
        rate("arrive", "-> Q", "max(0, T * (4 - T))"),
        rate("serve", "Q -> Done", 3),
    ];
    let answer =
        at(&model(&[("T", 0.0), ("Q", 0.0), ("Done", 0.0)], transitions), &[0.9, 3.0, 50.0])
            .unwrap();
    assert_eq!((answer.places["Q"].mean[0], answer.places["Q"].mean[2]), (0.0, 0.0));
    close(answer.places["Q"].mean[1], 4.0 / 3.0, 1e-9);
    close(answer.places["Done"].mean[2], 32.0 / 3.0, 1e-9);
}

#[test]
fn empty_queues_with_feedback_obey_the_traffic_equations() {
    let transitions = [
        rate("arrive", "-> A", 1),
        rate("first", "A -> B", 20),
        rate("again", "B -> A", 27),
        rate("leave", "B ->", 3),
    ];
    let answer = rest(&model(&[("A", 4.0), ("B", 0.0)], transitions)).unwrap();
    assert_eq!((answer.places["A"].mean, answer.places["B"].mean), (0.0, 0.0));
    close(answer.throughput["first"].mean, 10.0, 1e-9);
    close(answer.throughput["leave"].mean, 1.0, 1e-9);
}

#[test]
fn a_join_goes_at_its_slower_supply() {
    let transitions = [rate("a", "-> A", 1), rate("b", "-> B", 2), rate("join", "A + B -> C", 9)];
    let answer = at(&model(&[("A", 0.0), ("B", 0.0), ("C", 0.0)], transitions), &[5.0]).unwrap();
    assert_eq!(answer.places["A"].mean[0], 0.0);
    close(answer.places["B"].mean[0], 5.0, 1e-9);
    close(answer.places["C"].mean[0], 5.0, 1e-9);
}

#[test]
fn an_empty_loop_does_not_feed_itself() {
    let transitions = [rate("there", "A -> 2 B", 1), rate("back", "B -> A", 1)];
    let answer = rest(&model(&[("A", 0.0), ("B", 0.0)], transitions)).unwrap();
    assert_eq!((answer.places["B"].mean, answer.throughput["there"].mean), (0.0, 0.0));
}

#[test]
fn a_stiff_supply_passes_through_an_empty_place() {
    let transitions = [
        mass("open", "Off -> On", 1e9),
        mass("close", "On -> Off", 1e9),
        mass("send", "On -> Q", 2.0),
        rate("serve", "Q -> Done", 1),
    ];
    let net = model(&[("Off", 3.0), ("On", 0.0), ("Q", 0.0), ("Done", 0.0)], transitions);
    let answer = at(&net, &[1.0, 5.0]).unwrap();
    close(answer.places["Q"].mean[0], 2.0 - 3.0 / 1f64.exp(), 1e-8);
    close(answer.places["Done"].mean[1], 3.0 - 3.0 / 5f64.exp(), 1e-8);
}
