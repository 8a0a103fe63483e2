//! Passages, integrals and precision, against closed forms.

use stochnet_core::answer::Passage;
use stochnet_core::process::{Process, Stream};
use stochnet_core::{Delay, Model, Options, Result, Transition};
use stochnet_sim::{NetEstimator, passage, transient};

use crate::assert_covers;
use crate::long_run::markov;

fn wait(model: &Model, target: &str, times: &[f64], options: Options) -> Result<Passage> {
    passage(&model.build().unwrap(), &target.into(), times, &options.seed(3))
}

fn fork() -> Model {
    let places = [("S", 1), ("A", 0), ("B", 0)];
    markov(&places, &[("left", "S -> A", 1.0), ("right", "S -> B", 3.0)])
}

#[test]
fn a_dead_run_has_never_arrived() {
    let answer = wait(&fork(), "A > 0", &[0.5, 0.1], Options::new()).unwrap();
    assert_covers(&answer.probability, 0.25);
    assert_covers(&answer.time, 0.25);
    assert_covers(&answer.cdf.unwrap().at(1), 0.25 * (1.0 - (-0.4f64).exp()));
    assert_eq!(answer.unfinished, None);
    assert_eq!(wait(&fork(), "dead", &[], Options::new()).unwrap().probability.mean, 1.0);
}

#[test]
fn a_vanishing_marking_is_no_arrival() {
    let model = fork().transition(Transition::immediate("on", "A -> B"));
    assert_eq!(wait(&model, "A > 0", &[], Options::new()).unwrap().probability.mean, 0.0);
}

#[test]
fn unfinished_runs_are_reported() {
    let answer = wait(&fork(), "dead", &[], Options::new().until(0.25)).unwrap();
    assert_covers(&answer.probability, 1.0 - (-1f64).exp());
    let unfinished = answer.unfinished.unwrap();
    assert_eq!(unfinished.runs as f64, (1e4 * (1.0 - answer.probability.mean)).round());
    assert!(wait(&fork(), "dead", &[0.3], Options::new().until(0.25)).unwrap_err().is_bad_input());

    let cycling = fork().transition(Transition::exponential("spin", "B -> B", 1));
    let answer = wait(&cycling, "A > 0", &[], Options::new().max_firings(2000)).unwrap();
    assert_covers(&answer.probability, 0.25);
    assert!(answer.unfinished.unwrap().stopped_at > 100.0);
    assert!(answer.provenance.notes[0].contains("by then"));
}

#[test]
fn integrals_match_their_closed_forms() {
    let model = fork().measure("gone", "1 - mean(S)").measure("lefts", "throughput(left)");
    let options = Options::new().accumulated(true).distribution("S").seed(3);
    let answer = transient(&model.build().unwrap(), &[0.0, 0.5], &options).unwrap();
    let stay = (1.0 - (-2f64).exp()) / 4.0;
    assert_eq!(answer.places["S"].mean[0], 0.0);
    assert_covers(&answer.places["S"].at(1), stay);
    assert_covers(&answer.measures["gone"].at(1), 0.5 - stay);
    assert_covers(&answer.measures["lefts"].at(1), stay);
    let sojourns = &answer.distribution.unwrap().probability[1];
    assert!((sojourns[0] - answer.measures["gone"].mean[1]).abs() < 1e-12);
}

#[test]
fn a_state_of_zero_sojourn_is_never_evaluated() {
    let model =
        fork().transition(Transition::immediate("on", "A -> B")).measure("m", "1 / (1 - A)");
    let answer = transient(&model.build().unwrap(), &[2.0], &Options::new().accumulated(true));
    assert_covers(&answer.unwrap().measures["m"].at(0), 2.0);
}

#[test]
fn a_general_delay_has_a_count_but_no_rate() {
    let tick = Transition::delayed("tick", "S -> S", Delay::deterministic(0.1));
    let net = markov(&[("S", 1)], &[]).transition(tick).measure("m", "throughput(tick)").build();
    let ask =
        |options: Options| transient(net.as_ref().unwrap(), &[0.3], &options.runs(2)).unwrap();
    let answer = ask(Options::new());
    assert!(answer.measures["m"].mean[0].is_nan());
    assert!(answer.provenance.notes[0].contains("--accumulated"));
    assert_eq!(ask(Options::new().accumulated(true)).measures["m"].mean, [3.0]);
}

#[test]
fn precision_waits_for_a_rare_condition_and_reports_its_cap() {
    let net = markov(&[("Up", 1)], &[("fail", "Up ->", 1e-4)]).measure("down", "Up == 0").build();
    let ask = |options: Options| {
        transient(net.as_ref().unwrap(), &[0.0, 1.0], &options.precision(0.3).seed(3)).unwrap()
    };
    let answer = ask(Options::new());
    let down = answer.measures["down"].at(1);
    assert_covers(&down, 1e-4);
    assert!(down.half_width.unwrap() <= 0.3 * down.mean);
    assert_eq!(answer.provenance.simulation.unwrap().precision_reached, Some(true));
    assert!(ask(Options::new().runs(2000)).provenance.notes[0].contains("cap of 2000 runs"));
}

/// Each step fires `arrive` three times and `serve` twice.
struct Steps([u64; 1]);

impl Process for Steps {
    type State = [u64];

    fn start(&mut self, _: Stream) -> Result<()> {
        self.0 = [0];
        Ok(())
    }

    fn state(&self) -> &[u64] {
        &self.0
    }

    fn next_time(&self) -> f64 {
        self.0[0] as f64 + 1.0
    }

    fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        self.0[0] += 1;
        fired(0, 3);
        fired(1, 2);
        Ok(())
    }
}

#[test]
fn a_supplied_process_may_fire_many_transitions_at_once() {
    let net = crate::long_run::queue(1.0, 1.0).measure("in", "throughput(arrive)").build().unwrap();
    let (steps, options) = (NetEstimator::new(&net, || Steps([0])), Options::new().runs(2));
    assert_eq!(steps.passage(&"Queue == 5".into(), &[], &options).unwrap().time.mean, 5.0);
    let answer = steps.transient(&[4.0], &options.accumulated(true)).unwrap();
    assert_eq!((answer.places["Queue"].mean[0], answer.measures["in"].mean[0]), (6.0, 12.0));
}
