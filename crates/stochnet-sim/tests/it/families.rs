//! A family gives the results of the net written out.

use stochnet_core::{Delay, Model, Place, Set, Transition};
use stochnet_sim::transient;

use crate::{SAMPLERS, assert_covers, options};

fn people(size: usize) -> Model {
    let family =
        |name: &str, tokens: &str| Place::new(format!("{name}[i]"), tokens).over("i in people");
    Model::new("")
        .with_set(Set::range("people", size))
        .place_with(family("S", "i != 0"))
        .place_with(family("I", "i == 0"))
        .place_with(family("R", "0"))
}

#[test]
fn an_outbreak_on_a_line_has_a_geometric_size() {
    let uniform = Delay::new("uniform").with("min", 0).with("max", 4);
    let net = (people(8).with_set(Set::pairs("contacts", (0..7).map(|i| (i + 1, i))).undirected()))
        .transition(
            Transition::delayed("infect[i,j]", "I[i] + S[j] -> I[i] + I[j]", uniform)
                .over("(i, j) in contacts"),
        )
        .transition(
            Transition::delayed("recover[i]", "I[i] -> R[i]", Delay::deterministic(3))
                .over("i in people"),
        )
        .build()
        .unwrap();
    for sampler in SAMPLERS {
        let answer = transient(&net, &[99.0], &options(sampler, 5000)).unwrap();
        assert_covers(&answer.places["R"].at(0), (1.0 - 0.75f64.powi(8)) / 0.25);
    }
}

#[test]
fn a_rate_follows_a_total_in_the_lanes_and_out_of_them() {
    for size in [5, 80] {
        // Each of the n - k susceptibles is infected at the rate k, so the first two take 1 / (n - 1) and 1 / (2 (n - 2)).
        let spread =
            Transition::exponential("infect[i]", "S[i] -> I[i]", "sum(I)").over("i in people");
        let net = people(size).transition(spread).measure("two", "sum(I) == 2").build().unwrap();
        let (a, b, t) = (size as f64 - 1.0, 2.0 * (size as f64 - 2.0), 1.0 / size as f64);
        let answer = transient(&net, &[t], &options(SAMPLERS[0], 5000)).unwrap();
        assert_covers(
            &answer.measures["two"].at(0),
            a / (b - a) * ((-a * t).exp() - (-b * t).exp()),
        );
    }
}

#[test]
fn an_outbreak_that_is_certain_reaches_everyone_on_time() {
    // Dense enough that dependents are found by place, with thousands of clocks running and tied.
    let contacts = (0..3000).flat_map(|i| (1..=20).map(move |step| (i, (i + step) % 3000)));
    let after = |value| Delay::deterministic(value);
    let net = (people(3000).with_set(Set::pairs("contacts", contacts).undirected()))
        .transition(
            Transition::delayed("infect[i,j]", "I[i] + S[j] -> I[i] + I[j]", after(1))
                .over("(i, j) in contacts"),
        )
        .transition(
            Transition::delayed("recover[i]", "I[i] -> R[i]", after(60)).over("i in people"),
        )
        .build()
        .unwrap();
    let answer = transient(&net, &[10.0, 70.0], &options(SAMPLERS[2], 2)).unwrap();
    assert_eq!(answer.places["S"].mean, [3000.0 - 401.0, 3000.0 - 2801.0]);
    assert_eq!(answer.places["R"].mean, [0.0, 401.0]);
}

#[test]
fn a_race_works_out_the_totals_of_a_marking_made_by_hand() {
    let net = Model::new("")
        .with_set(Set::range("units", 2))
        .place_with(Place::new("Down[i]", 0).over("i in units"))
        .transition(Transition::exponential("alarm", "->", "2 * sum(Down)"))
        .build()
        .unwrap();
    let start = stochnet_sim::Start::new().marking([1, 3, 0]);
    let race = stochnet_sim::race(&net, &start, &[], &stochnet_core::Options::new()).unwrap();
    assert_eq!(race.sojourn.mean, 1.0 / 8.0);
}
