//! Markov nets against closed forms.

use stochnet_core::{Expr, Model, Net, Sampler, Servers, Transition};
use stochnet_sim::transient;

use crate::{SAMPLERS, assert_covers, options};

fn immigration_and_death() -> Net {
    Model::new("M/M/infinity")
        .place("X", 0)
        .transition(Transition::exponential("arrive", "-> X", 4))
        .transition(Transition::exponential("leave", "X ->", 2).servers(Servers::Infinite))
        .measure("empty", "X == 0")
        .measure("stay", "mean(X) / throughput(leave)")
        .measure("variance", "mean(X^2) - mean(X)^2")
        .build()
        .unwrap()
}

#[test]
fn immigration_and_death_is_poisson() {
    let times = [1.0, 0.1, 1.0];
    for sampler in SAMPLERS {
        let answer = transient(
            &immigration_and_death(),
            &times,
            &options(sampler, 40_000).distribution("X"),
        )
        .unwrap();
        let distribution = answer.distribution.unwrap();
        for (i, time) in times.into_iter().enumerate() {
            let mean = 2.0 * (1.0 - (-2.0 * time).exp());
            assert_covers(&answer.places["X"].at(i), mean);
            assert_covers(&answer.measures["empty"].at(i), (-mean).exp());
            assert_covers(&answer.measures["variance"].at(i), mean);
            assert_covers(&answer.measures["stay"].at(i), 0.5);
            assert!((answer.places["X"].at(i).sd.unwrap() / mean.sqrt() - 1.0).abs() < 0.02);
            assert!(
                (distribution.probability[i][2] - mean * mean / 2.0 * (-mean).exp()).abs() < 0.01
            );
            // A Poisson sample's variance has the variance (m + 2 m^2) / n.
            let half_width = 1.96 * ((mean + 2.0 * mean * mean) / 40_000.0).sqrt();
            assert!(
                (answer.measures["variance"].at(i).half_width.unwrap() / half_width - 1.0).abs()
                    < 0.1
            );
        }
    }
}

#[test]
fn a_place_that_only_a_rate_a_closure_or_a_guard_mentions_is_a_dependency() {
    let makers = [
        Transition::exponential("make", "-> X", "10 * Gene"),
        Transition::exponential("make", "-> X", Expr::closure(["Gene"], |[gene]| 10.0 * gene)),
        Transition::exponential("make", "-> X", 10).guard("Gene > 0"),
    ];
    for (make, sampler) in
        makers.iter().flat_map(|make| SAMPLERS.map(|sampler| (make.clone(), sampler)))
    {
        let model = Model::new("gene").place("Gene", 1).place("X", 0).transition(make);
        let net =
            model.transition(Transition::exponential("silence", "Gene ->", 1)).build().unwrap();
        assert_covers(
            &transient(&net, &[50.0], &options(sampler, 5000)).unwrap().places["X"].at(0),
            10.0,
        );
    }
}

#[test]
fn a_token_on_a_long_line_takes_a_poisson_number_of_steps() {
    let mut model = Model::new("line").place("P0", 1).place("Steps", 0);
    for i in 0..600 {
        let step =
            Transition::exponential(format!("t{i}"), format!("P{i} -> P{} + Steps", i + 1), 1);
        model = model.place(format!("P{}", i + 1), 0).transition(step);
    }
    for sampler in SAMPLERS {
        let answer = transient(&model.build().unwrap(), &[100.0], &options(sampler, 500)).unwrap();
        assert_covers(&answer.places["Steps"].at(0), 100.0);
    }
}

#[test]
fn many_transitions_can_share_one_place() {
    let mut model = Model::new("pool").place("Pool", 20).place("Odd", 0);
    for i in 0..1100 {
        let arcs = if i % 2 == 1 { "Pool -> Odd" } else { "Pool ->" };
        model = model.transition(Transition::mass_action(
            format!("t{i}"),
            arcs,
            (1 + i % 2) as f64 / 1650.0,
        ));
    }
    let answer = transient(&model.build().unwrap(), &[1.0], &options(Sampler::Auto, 300)).unwrap();
    assert_covers(&answer.places["Odd"].at(0), 20.0 * (1.0 - (-1f64).exp()) * 2.0 / 3.0);
}

#[test]
fn immediate_transitions_go_by_priority_then_weight_and_have_a_throughput() {
    let net = Model::new("routing")
        .place("Job", 1)
        .place("Left", 0)
        .transition(Transition::exponential("arrive", "-> Job", "2 / (1 - Job)"))
        .transition(Transition::immediate("left", "Job -> Left").priority(2).weight(3))
        .transition(Transition::immediate("right", "Job ->").priority(2))
        .transition(Transition::immediate("never", "Job -> 100 Left").weight("-Job"))
        .measure("flow", "throughput(left)")
        .build()
        .unwrap();
    for sampler in SAMPLERS {
        let answer = transient(&net, &[0.0, 2.0], &options(sampler, 10_000)).unwrap();
        assert_covers(&answer.places["Left"].at(0), 0.75);
        assert_covers(&answer.places["Left"].at(1), 3.75);
        assert_covers(&answer.measures["flow"].at(1), 1.5);
        assert_eq!(answer.places["Job"].mean, [0.0, 0.0]);
    }
}

#[test]
fn threads_and_the_grid_change_no_bit() {
    let on = |threads, sampler, times: &[f64]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            transient(&immigration_and_death(), times, &options(sampler, 3001)).unwrap()
        })
    };
    for sampler in SAMPLERS {
        assert_eq!(on(1, sampler, &[1.0, 2.0]), on(5, sampler, &[1.0, 2.0]));
        assert_eq!(
            on(2, sampler, &[2.0]).places["X"].at(0),
            on(3, sampler, &[0.5, 2.0]).places["X"].at(1)
        );
    }
}

#[test]
fn an_event_that_was_never_seen_is_not_called_impossible() {
    let model = Model::new("rare")
        .place("Up", 1)
        .transition(Transition::exponential("fail", "Up ->", 1e-9));
    let answer = transient(
        &model.measure("down", "Up == 0").build().unwrap(),
        &[1.0],
        &options(Sampler::Auto, 1000),
    );
    assert_covers(&answer.unwrap().measures["down"].at(0), 1e-9);
}

#[test]
fn an_unseen_event_inside_a_mean_is_not_called_impossible() {
    let model = Model::new("rare")
        .place("Up", 1)
        .transition(Transition::exponential("fail", "Up ->", 1e-9));
    let net = model.measure("cost", "100 * (1 - mean(Up > 0))").build().unwrap();
    assert_covers(
        &transient(&net, &[1.0], &options(Sampler::Auto, 1000)).unwrap().measures["cost"].at(0),
        1e-7,
    );
}
