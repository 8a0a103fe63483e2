//! The race against closed forms, enumeration and sampling.

use std::f64::consts::PI;

use rand::RngExt;
use statrs::function::gamma::gamma;
use stochnet_core::answer::Race;
use stochnet_core::dist::{Field, Spec};
use stochnet_core::process::Stream;
use stochnet_core::{ErrorKind, Expr, Model, Net, Options, Servers, Timing, Transition};

use super::{Start, race};

fn spec(kind: &str, numbers: &[(&str, f64)]) -> Spec<Expr> {
    let fields = numbers.iter().map(|&(key, x)| (key.to_owned(), Field::Number(x.into())));
    Spec { kind: kind.to_owned(), fields: fields.collect() }
}

fn lists(kind: &str, lists: [(&str, &[f64]); 2]) -> Spec<Expr> {
    let list =
        |values: &[f64]| Field::List(values.iter().map(|&x| Field::Number(x.into())).collect());
    let fields = lists.map(|(key, values)| (key.to_owned(), list(values)));
    Spec { kind: kind.to_owned(), fields: fields.into() }
}

fn shaped(kind: &str, shape: f64, scale: f64) -> Spec<Expr> {
    spec(kind, &[("shape", shape), ("scale", scale)])
}

fn fixed(value: f64) -> Spec<Expr> {
    spec("deterministic", &[("value", value)])
}

fn shifted(by: f64, delay: Spec<Expr>) -> Spec<Expr> {
    let mut shifted = spec("shifted", &[("by", by)]);
    shifted.fields.push(("delay".to_owned(), Field::Delay(delay)));
    shifted
}

fn timed(name: &str, delay: Spec<Expr>) -> Transition {
    let mut transition = Transition::immediate(name, "P ->");
    transition.timing = Timing::Delay(delay.into());
    transition
}

fn rate(name: &str, rate: f64) -> Transition {
    Transition::exponential(name, "P ->", rate)
}

fn net(transitions: impl IntoIterator<Item = Transition>) -> Net {
    transitions.into_iter().fold(Model::new("").place("P", 3), Model::transition).build().unwrap()
}

#[track_caller]
fn run(transitions: impl IntoIterator<Item = Transition>, start: Start, times: &[f64]) -> Race {
    race(&net(transitions), &start, times, &Options::new()).unwrap()
}

#[track_caller]
fn new(transitions: impl IntoIterator<Item = Transition>) -> Race {
    run(transitions, Start::new(), &[])
}

#[track_caller]
fn near(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-9 * expected.abs(), "{value:e} is not {expected:e}");
}

#[test]
fn exponentials_have_a_closed_form() {
    let race =
        run([rate("a", 1.0).servers(Servers::Infinite), rate("b", 2.0)], Start::new(), &[0.1]);
    let (a, fired) = (&race.transitions["a"], 1.0 - (-0.5_f64).exp());
    assert_eq!((a.probability, a.time.mean, a.time.sd, a.choice[0]), (0.6, 0.2, Some(0.2), 0.6));
    near(a.core_cdf[0], 0.6 * fired);
    near(a.holding_cdf[0], fired);
    assert_eq!(race.provenance.solution.unwrap().solver, "closed form");
}

#[test]
fn weibulls_of_one_shape_have_proportional_hazards_in_any_unit() {
    for shape in [0.05, 0.3, 1.0, 2.5, 40.0] {
        for unit in [1e-100, 1.0, 1e150] {
            let delays = [("a", unit), ("b", 2.0 * unit)];
            let delays = delays.map(|(name, scale)| timed(name, shaped("weibull", shape, scale)));
            let race = run(delays, Start::new(), &[unit]);
            let total = 1.0 + 0.5_f64.powf(shape);
            let (b, share) = (&race.transitions["b"], 0.5_f64.powf(shape) / total);
            let scale = unit * total.powf(-1.0 / shape);
            let [first, second] = [1.0, 2.0].map(|k| gamma(1.0 + k / shape));
            near(b.probability, share);
            near(b.time.mean, scale * first);
            near(race.sojourn.sd.unwrap(), scale * (second - first * first).sqrt());
            near(b.choice[0], share);
            near(b.holding_cdf[0], 1.0 - (-total).exp());
            near(b.core_cdf[0], share * race.waiting_cdf[0]);
        }
    }
}

#[test]
fn against_an_exponential_the_chance_is_the_laplace_transform() {
    let cases = [
        (0.001, 1.0, 1.0),
        (0.05, 1.0, 1e12),
        (3.0, 1e6, 1e6),
        (1e6, 1e-6, 2.0),
        (2.0, 1.0, 1e-12),
    ];
    for (shape, scale, speed) in cases {
        let race = new([timed("a", shaped("gamma", shape, scale)), rate("b", speed)]);
        let log = -shape * (speed * scale).ln_1p();
        let (a, tilted) = (&race.transitions["a"], scale / (1.0 + speed * scale));
        near(a.probability, log.exp());
        near(a.time.mean, shape * tilted);
        near(a.time.sd.unwrap(), shape.sqrt() * tilted);
        near(race.transitions["b"].probability, -log.exp_m1());
        near(race.sojourn.mean, -log.exp_m1() / speed);
    }
}

#[test]
fn an_infinite_density_away_from_zero_loses_no_mass() {
    let race = new([timed("a", shifted(1.0, shaped("gamma", 0.05, 1.0))), rate("b", 1.0)]);
    near(race.transitions["a"].probability, (-1.0_f64).exp() * 0.5_f64.powf(0.05));
}

#[test]
fn two_infinite_densities_match_a_series() {
    let race =
        new([timed("a", shaped("gamma", 0.05, 1.0)), timed("b", shaped("weibull", 0.3, 1.0))]);
    // E[exp(-T^0.3)], term by term.
    let term =
        |n: i32| (-1.0_f64).powi(n) * gamma(0.05 + 0.3 * f64::from(n)) / gamma(f64::from(n + 1));
    let expected = (0..60).map(term).sum::<f64>() / gamma(0.05);
    near(race.transitions["a"].probability, expected);
    near(race.transitions["b"].probability, 1.0 - expected);
}

#[test]
fn a_sharp_peak_is_found() {
    let race =
        new([timed("a", spec("lognormal", &[("mu", 1.0), ("sigma", 1e-8)])), rate("b", 1.0)]);
    near(race.transitions["a"].probability, (-1.0_f64.exp()).exp());
    assert!((race.transitions["a"].time.sd.unwrap() / 1.0_f64.exp() - 1e-8).abs() < 1e-12);
}

#[test]
fn heavy_tails_give_finite_moments_only_where_they_exist() {
    for total in [0.01, 0.5, 1.0, 1.001, 1.5, 2.0, 2.01, 3.0] {
        let delays = [("a", 0.25), ("b", 0.75)];
        let race = new(delays.map(|(name, part)| timed(name, shaped("pareto", part * total, 2.0))));
        near(race.transitions["a"].probability, 0.25);
        for time in [&race.sojourn, &race.transitions["b"].time] {
            let (mean, sd) = (2.0 * total / (total - 1.0), time.sd.unwrap());
            assert_eq!(
                (time.mean == f64::INFINITY, sd == f64::INFINITY),
                (total <= 1.0, total <= 2.0)
            );
            if total > 1.0 {
                near(time.mean, mean);
            }
            if total > 2.0 {
                near(sd, mean / (total * (total - 2.0)).sqrt());
            }
        }
        assert_eq!(
            race.provenance.notes.iter().any(|note| note.contains("infinite")),
            total <= 2.0
        );
    }
    near(
        new([timed("a", shaped("loglogistic", 1.1, 1.0))]).sojourn.mean,
        PI / 1.1 / (PI / 1.1).sin(),
    );
    near(
        new([timed("a", spec("lognormal", &[("mu", 0.0), ("sigma", 6.0)]))]).sojourn.mean,
        18_f64.exp(),
    );
}

#[test]
fn a_delay_may_never_end() {
    let delay = lists("piecewise_hazard", [("times", &[0.0, 1.0]), ("hazards", &[1.0, 0.0])]);
    let (race, never) = (new([timed("a", delay)]), (-1.0_f64).exp());
    near(race.never, never);
    near(race.transitions["a"].time.mean, (1.0 - 2.0 * never) / (1.0 - never));
    assert_eq!(race.sojourn.mean, f64::INFINITY);
}

#[test]
fn ties_match_an_enumeration() {
    // The chance of being due at time 1, the priority and the weight.
    let entrants = [(0.2, 2, 1.0), (0.5, 1, 1e-3), (0.7, 1, 3.0), (0.4, 1, 50.0), (1.0, 0, 1.0)];
    let transitions = entrants.iter().enumerate().map(|(i, &(due, priority, weight))| {
        let delay = lists("empirical", [("values", &[1.0, 2.0]), ("weights", &[due, 1.0 - due])]);
        timed(&format!("t{i}"), delay).priority(priority).weight(weight)
    });
    let race = run(transitions, Start::new(), &[1.0]);
    let mut expected = [0.0; 5];
    for set in 1..32 {
        let due = |i: &usize| set >> i & 1 == 1;
        let chance: f64 =
            (0..5).map(|i| if due(&i) { entrants[i].0 } else { 1.0 - entrants[i].0 }).product();
        let top = (0..5).filter(due).map(|i| entrants[i].1).max();
        let rivals = (0..5).filter(due).filter(|&i| Some(entrants[i].1) == top);
        let weight: f64 = rivals.clone().map(|i| entrants[i].2).sum();
        rivals.for_each(|i| expected[i] += chance * entrants[i].2 / weight);
    }
    for (entry, expected) in race.transitions.values().zip(expected) {
        [entry.probability, entry.core_cdf[0], entry.choice[0]]
            .into_iter()
            .for_each(|p| near(p, expected));
    }
}

#[test]
fn a_tie_survives_rounding_and_counts_each_transition_once() {
    let a = timed("a", fixed(1000.3)).weight(3);
    let b = timed("b", fixed(0.2)).servers(Servers::Infinite);
    let race = run([a, b], Start::new().age("a", 1000.1), &[0.19, 0.2]);
    assert_eq!(race.transitions["a"].core_cdf, [0.0, 0.75]);
    assert_eq!(race.waiting_cdf, [0.0, 1.0]);
}

#[test]
fn a_clock_past_its_support_is_due_now() {
    let uniform = timed("a", spec("uniform", &[("min", 1.0), ("max", 2.0)]));
    let race =
        run([uniform, timed("b", fixed(0.0)), rate("c", 9.0)], Start::new().age("a", 5.0), &[]);
    let chances: Vec<f64> = race.transitions.values().map(|entry| entry.probability).collect();
    assert_eq!((chances, race.sojourn.mean), (vec![0.5, 0.5, 0.0], 0.0));
}

#[test]
fn an_old_clock_keeps_its_digits() {
    // The hazard is 2 (age + t), so the mean is 1 / (2 age) to a relative 1 / (2 age²).
    let race = run(
        [timed("a", shaped("weibull", 2.0, 1.0)), rate("b", 2e6)],
        Start::new().age("a", 1e6),
        &[],
    );
    near(race.sojourn.mean, 0.25e-6);
    near(race.transitions["a"].probability, 0.5);
}

#[test]
fn aged_servers_match_sampling() {
    const DRAWS: u32 = 200_000;
    let a = timed("a", shaped("weibull", 2.0, 3.0)).servers(Servers::Infinite);
    let b = timed("b", spec("uniform", &[("min", 0.5), ("max", 2.0)]));
    let start = Start::new().ages("a", [2.0, 0.5]).age("b", 0.25);
    let race = run([a, b, timed("c", fixed(1.0))], start, &[0.6]);
    let (mut stream, mut wins) = (Stream::new(1, 0), [[0.0; 3]; 3]);
    for _ in 0..DRAWS {
        let left = |age: f64| (age * age - 9.0 * stream.random::<f64>().ln()).sqrt() - age;
        let a = [2.0, 0.5, 0.0].map(left).into_iter().fold(f64::INFINITY, f64::min);
        let times = [a, 0.25 + 1.5 * stream.random::<f64>(), 1.0].into_iter().enumerate();
        let (winner, time) = times.min_by(|x, y| x.1.total_cmp(&y.1)).unwrap();
        for (sum, value) in wins[winner].iter_mut().zip([1.0, time, f64::from(time <= 0.6)]) {
            *sum += value / f64::from(DRAWS);
        }
    }
    for (entry, sampled) in race.transitions.values().zip(wins) {
        let found = [entry.probability, entry.probability * entry.time.mean, entry.core_cdf[0]];
        assert!((0..3).all(|k| (found[k] - sampled[k]).abs() < 0.004), "{found:?} {sampled:?}");
    }
}

#[test]
fn vanishing_and_dead_markings() {
    let immediate = |name, weight| Transition::immediate(name, "P ->").weight(weight);
    let transitions = [immediate("a", 1), immediate("b", 3), timed("c", fixed(0.0)).priority(9)];
    let race = new(transitions.clone());
    assert_eq!((race.transitions["b"].probability, race.sojourn.mean), (0.75, 0.0));
    let race = run(transitions, Start::new().marking([0]), &[1.0]);
    assert_eq!((race.never, race.sojourn.mean, race.waiting_cdf[0]), (1.0, f64::INFINITY, 0.0));
}

#[test]
fn bad_starts_name_their_fault() {
    let net = net([timed("wear", fixed(1.0))]);
    for (start, says) in [
        (Start::new().age("waer", 1.0), "`wear`"),
        (Start::new().age("wear", -1.0), "negative"),
        (Start::new().ages("wear", [0.1, 0.2]), "busy servers"),
        (Start::new().age("wear", 0.1).age("wear", 0.2), "twice"),
        (Start::new().marking([0]).age("wear", 0.1), "disabled"),
        (Start::new().marking([1, 1]), "2 counts"),
    ] {
        let error = race(&net, &start, &[], &Options::new()).unwrap_err();
        assert!(error.is_bad_input() && format!("{error:#}").contains(says), "{error:#}");
    }
}

#[test]
fn a_race_decided_between_two_adjacent_numbers_is_refused() {
    let delays = [("a", 0.05), ("b", 0.02)];
    let net =
        net(delays.map(|(name, shape)| timed(name, shifted(1.0, shaped("gamma", shape, 1.0)))));
    let error = race(&net, &Start::new(), &[], &Options::new()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NoConvergence(_)), "{error}");
}
