//! The engines that only large nets reach, against closed forms.

use stochnet_core::{Delay, Model, Net, Place, Sampler, Set, Target, Transition};
use stochnet_sim::{passage, transient};

use crate::{assert_covers, options};

fn copies(size: usize, places: &[(&str, i32)], transitions: Vec<Transition>) -> Net {
    let mut model = Model::new("").with_set(Set::range("all", size));
    for &(name, tokens) in places {
        model = model.place_with(Place::new(format!("{name}[i]"), tokens).over("i in all"));
    }
    model.transitions = transitions.into_iter().map(|t| t.over("i in all")).collect();
    model.build().unwrap()
}

fn uniform(max: f64) -> Delay {
    Delay::new("uniform").with("min", 0).with("max", max)
}

#[test]
fn interrupted_work_starts_again() {
    let net = copies(
        600,
        &[("On", 1), ("Off", 0), ("Job", 2), ("Done", 0)],
        vec![
            Transition::exponential("stop[i]", "On[i] -> Off[i]", 1),
            Transition::exponential("go[i]", "Off[i] -> On[i]", 1),
            Transition::delayed(
                "work[i]",
                "On[i] + Job[i] -> On[i] + Job[i] + Done[i]",
                uniform(2.0),
            ),
        ],
    );
    // An attempt succeeds with probability p and lasts 1 - p; a failure costs a mean wait of 1.
    let p = (1.0 - (-2f64).exp()) / 2.0;
    let rate = 600.0 * p / (2.0 * (1.0 - p));
    for sampler in [Sampler::Auto, Sampler::NextReaction] {
        let done = &transient(&net, &[10.0, 60.0], &options(sampler, 30)).unwrap().places["Done"];
        let mut gained = done.at(1);
        gained.mean -= done.mean[0];
        assert_covers(&gained, 50.0 * rate);
    }
}

#[test]
fn a_join_of_two_new_tokens_has_one_clock() {
    let net = copies(
        600,
        &[("Start", 1), ("A", 0), ("B", 0), ("End", 0)],
        vec![
            Transition::delayed("fork[i]", "Start[i] -> A[i] + B[i]", uniform(1.0)),
            Transition::delayed("join[i]", "A[i] + B[i] -> End[i]", uniform(1.0)),
        ],
    );
    let options = options(Sampler::Auto, 200);
    assert_covers(&transient(&net, &[1.0], &options).unwrap().places["End"].at(0), 300.0);
    let end = passage(&net, &Target::Dead, &[], &options).unwrap();
    // The last of n sums of two uniforms falls short of 2 by about sqrt(pi / (2 n)).
    assert_eq!(end.probability.mean, 1.0);
    assert_covers(&end.time, 2.0 - (std::f64::consts::PI / 1200.0).sqrt());
}

#[test]
fn continuous_delays_that_round_to_a_tie_share_it_fairly() {
    let tiny = || Delay::new("gamma").with("shape", 1e-4).with("scale", 1);
    let net = copies(
        600,
        &[("P", 1), ("A", 0), ("B", 0)],
        vec![
            Transition::delayed("a[i]", "P[i] -> A[i]", tiny()),
            Transition::delayed("b[i]", "P[i] -> B[i]", tiny()),
        ],
    );
    let answer = transient(&net, &[100.0], &options(Sampler::Auto, 100)).unwrap();
    assert_covers(&answer.places["A"].at(0), 300.0);
}

#[test]
fn many_exponentials_decay_at_their_rate() {
    let decay = Transition::mass_action("decay[i]", "Atoms[i] ->", 1);
    let net = copies(9001, &[("Atoms", 2)], vec![decay]);
    let answer = transient(&net, &[1.0, 99.0], &options(Sampler::Auto, 20)).unwrap();
    assert_covers(&answer.places["Atoms"].at(0), 18_002.0 / 1f64.exp());
    assert_eq!(answer.places["Atoms"].mean[1], 0.0);
}
