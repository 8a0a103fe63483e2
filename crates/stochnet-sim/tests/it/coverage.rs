//! Of 400 intervals at 95%, 92 to 98% must hold the truth.

use stochnet_core::answer::Quantity;
use stochnet_core::{Delay, Net, Options, Target, Transition};
use stochnet_sim::{passage, steady, transient};

use crate::long_run::{markov, queue};
use crate::unseen::{coverage, downtime};

fn count_covered(truth: f64, estimate: impl Fn(Options) -> Quantity) -> usize {
    let covers = |&seed: &u64| {
        let quantity = estimate(Options::new().seed(seed));
        (quantity.mean - truth).abs() <= quantity.half_width.unwrap()
    };
    let covered = (0..400).filter(covers).count();
    println!("{covered} of 400");
    covered
}

#[track_caller]
fn assert_honest(truth: f64, estimate: impl Fn(Options) -> Quantity) {
    let covered = count_covered(truth, estimate);
    assert!((368..=392).contains(&covered), "{covered} of 400");
}

#[test]
fn a_transient_mean() {
    let net = markov(&[("N", 0)], &[("add", "-> N", 3.0)]).build().unwrap();
    assert_honest(6.0, |options| {
        transient(&net, &[2.0], &options.runs(200)).unwrap().places["N"].at(0)
    });
}

#[test]
fn a_probability_near_one_in_a_hundred() {
    let net = markov(&[("Up", 1)], &[("fail", "Up ->", 0.01)]).measure("down", "Up == 0");
    let net = net.build().unwrap();
    assert_honest(1.0 - (-0.01f64).exp(), |options| {
        transient(&net, &[1.0], &options.runs(2000)).unwrap().measures["down"].at(0)
    });
}

#[test]
fn a_queue_at_nine_tenths_load() {
    let net = queue(0.9, 1.0).build().unwrap();
    assert_honest(9.0, |options| {
        steady(&net, &options.runs(32).top(0)).unwrap().places["Queue"].clone()
    });
}

/// The intervals of rare outcomes are cautious, so only too few of them can hold the truth.
#[track_caller]
fn assert_cautious(truth: f64, estimate: impl Fn(Options) -> Quantity) {
    let covered = count_covered(truth, estimate);
    assert!(covered >= 368, "{covered} of 400 hold {truth}");
}

/// Each rate is for an outcome that 500 runs have 0.1, 2, 4 or 10 times on average.
const RARE: [f64; 4] = [2e-4, 4e-3, 8e-3, 2e-2];

fn failure(rate: f64) -> Net {
    let model = markov(&[("Up", 1), ("Down", 0)], &[("fail", "Up -> Down", rate)]);
    model.measure("scaled", "1000 * (Up == 0)").measure("derived", "1 - mean(Up)").build().unwrap()
}

#[test]
fn places_and_measures_that_few_runs_move() {
    for rate in RARE {
        let (net, truth) = (failure(rate), -(-rate).exp_m1());
        let ask = |seed| transient(&net, &[1.0], &Options::new().seed(seed).runs(500)).unwrap();
        let answers: Vec<_> = (0..400).map(ask).collect();
        let ask = |options: Options| &answers[options.seed.unwrap() as usize];
        assert_cautious(truth, |options| ask(options).places["Down"].at(0));
        assert_cautious(1000.0 * truth, |options| ask(options).measures["scaled"].at(0));
        assert_cautious(truth, |options| ask(options).measures["derived"].at(0));
    }
}

#[test]
fn integrals_that_few_runs_move() {
    for rate in RARE {
        let (net, truth) = (failure(rate), 1.0 + (-rate).exp_m1() / rate);
        assert_cautious(truth, |options| {
            let options = options.runs(500).accumulated(true);
            transient(&net, &[1.0], &options).unwrap().places["Down"].at(0)
        });
    }
}

#[test]
fn a_long_run_with_a_branch_that_few_runs_take() {
    // Most ensembles never take it, and the rest once or twice. It doubles the downtime.
    let net = coverage(1e-5, 1000.0).build().unwrap();
    let covers = |&seed: &u64| {
        let answer = steady(&net, &Options::new().seed(seed).runs(32).top(0)).unwrap();
        let down = &answer.measures["down"];
        (down.mean - downtime(1e-5, 1000.0)).abs() <= down.half_width.unwrap()
    };
    // Fewer ensembles, since those that take the branch need long runs.
    assert!((0..50).filter(covers).count() >= 46);
}

#[test]
fn a_passage_time_that_few_runs_shorten() {
    for rate in RARE {
        let model = markov(&[("A", 1)], &[("shortcut", "A ->", rate)]);
        let net = model.transition(Transition::delayed("go", "A ->", Delay::deterministic(1)));
        let net = net.build().unwrap();
        assert_cautious(-(-rate).exp_m1() / rate, |options| {
            passage(&net, &Target::Dead, &[], &options.runs(500)).unwrap().time
        });
    }
}
