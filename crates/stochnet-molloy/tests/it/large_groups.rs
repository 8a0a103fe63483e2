//! Conflict groups far too large to list.

use rand::RngExt;
use rand::seq::SliceRandom;
use stochnet_core::process::{Process, Stream};
use stochnet_core::{ErrorKind, Model, Net, Transition};
use stochnet_molloy::Molloy;

use crate::{assert_close, first_step, net, sample};

/// A transition for each edge of a graph, which takes the tokens at both its ends. They are
/// declared in a random order, which must not matter.
fn matching(nodes: usize, mut edges: Vec<(usize, usize)>, p: f64) -> Net {
    edges.shuffle(&mut Stream::new(0, 0));
    let model = (0..nodes).fold(Model::new(""), |model, node| model.place(format!("N{node}"), 1));
    let add = |model: Model, &(a, b): &(usize, usize)| {
        model.transition(Transition::discrete(format!("t{a}_{b}"), format!("N{a} + N{b} ->"), p))
    };
    edges.iter().fold(model, add).build().unwrap()
}

#[test]
fn the_sets_of_a_chain_are_counted_by_fibonacci() {
    // With odds of 1 every set is as likely, and a chain of n has F(n + 2) of them.
    let fibonacci: Vec<f64> = std::iter::successors(Some((0.0, 1.0)), |&(a, b)| Some((b, a + b)))
        .map(|pair| pair.0)
        .take(70)
        .collect();
    let net = matching(61, (0..60).map(|i| (i, i + 1)).collect(), 0.5);
    let step = first_step(&net);
    assert_close(step.none(), 1.0 / fibonacci[62], 1e-12);
    let mut mean = 0.0;
    for i in 0..60 {
        let expected = fibonacci[i + 1] * fibonacci[60 - i] / fibonacci[62];
        assert_close(
            step.fires()[net.transition_named(&format!("t{i}_{}", i + 1)).unwrap().index()].1,
            expected,
            1e-12,
        );
        mean += expected;
    }
    let mut stream = Stream::new(2, 0);
    assert_close(
        (0..10_000).map(|_| sample(&step, &mut stream).len() as f64).sum::<f64>() / 1e4,
        mean,
        0.006,
    );
    assert!(matches!(step.sets().unwrap_err().kind(), ErrorKind::Limit(_)));
}

#[test]
fn certain_transitions_on_a_board_give_its_domino_tilings() {
    // By symmetry a corner is covered across in half of the tilings.
    let across = (0..64).filter(|cell| cell % 8 < 7).map(|cell| (cell, cell + 1));
    let net = matching(64, across.chain((0..56).map(|cell| (cell, cell + 8))).collect(), 1.0);
    let step = first_step(&net);
    assert_close(step.fires()[net.transition_named("t0_1").unwrap().index()].1, 0.5, 1e-12);
    assert_eq!(sample(&step, &mut Stream::new(3, 0)).len(), 32);
}

#[test]
fn trees_stars_and_long_rings_stay_small() {
    let mut random = Stream::new(4, 0);
    let parents: Vec<usize> = (1..1000).map(|node| random.random_range(0..node)).collect();
    // The matchings of a subtree, and those that leave its root free.
    let mut counts = vec![(1.0, 1.0); 1000];
    for node in (1..1000).rev() {
        let ((all, free), (ours, our_free)) = (counts[node], counts[parents[node - 1]]);
        counts[parents[node - 1]] = (ours * all + our_free * free, our_free * all);
    }
    assert_close(
        first_step(&matching(1000, parents.into_iter().zip(1..).collect(), 0.5)).none(),
        1.0 / counts[0].0,
        1e-10,
    );
    assert_close(
        first_step(&matching(5001, (1..=5000).map(|leaf| (0, leaf)).collect(), 0.5)).none(),
        1.0 / 5001.0,
        1e-11,
    );
    let ring = matching(5000, (0..5000).map(|i| (i, (i + 1) % 5000)).collect(), 0.5);
    assert_close(first_step(&ring).fires()[0].1, (5.0 - 5f64.sqrt()) / 10.0, 1e-9);
}

#[test]
fn a_tangle_is_refused_by_name() {
    let net = matching(40, (0..40).flat_map(|a| (0..a).map(move |b| (a, b))).collect(), 0.5);
    let error = Molloy::new(&net).unwrap().step(net.initial_marking()).unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::Limit(message) if message.contains("too tangled") && message.contains("`t"))
    );
}

#[test]
fn a_rare_step_is_reached_in_one_draw() {
    let net = net(
        &[("P", 1)],
        [Transition::discrete("a", "P ->", 1e-15), Transition::discrete("b", "P ->", 3e-15)],
    )
    .unwrap();
    let molloy = Molloy::new(&net).unwrap();
    let (mut process, mut total, mut wins) = (molloy.process(), 0.0, [0.0; 2]);
    for run in 0..40_000 {
        process.start(Stream::new(5, run)).unwrap();
        total += process.next_time();
        process.advance(&mut |transition, _| wins[transition] += 1.0).unwrap();
        assert!(process.is_dead());
    }
    assert_close(total / 4e4, 2.5e14, 0.02);
    assert_close(wins[1], 3e4, 0.012);
}
