//! Values that no run varied, and transitions that no run fired.

use stochnet_core::answer::{Provenance, Quantity, Transient};
use stochnet_core::{Delay, Model, Options, Place, Sampler, Set, Transition};
use stochnet_sim::batch::{Executor, Summary};
use stochnet_sim::{SemiMarkov, passage, run_batch, steady, transient};

use crate::SAMPLERS;
use crate::long_run::{markov, queue};

fn options(runs: u64) -> Options {
    Options::new().runs(runs).seed(5)
}

fn at(model: &Model, times: &[f64], options: Options) -> Transient {
    transient(&model.build().unwrap(), times, &options).unwrap()
}

#[track_caller]
fn assert_holds(estimate: &Quantity, truth: f64, widest: f64) {
    let half_width = estimate.half_width.unwrap();
    assert!((estimate.mean - truth).abs() <= half_width, "{estimate:?} misses {truth}");
    assert!(half_width <= widest, "{estimate:?} is too wide");
}

#[track_caller]
fn assert_names(provenance: &Provenance, named: &[&str], unnamed: &[&str]) {
    let notes = provenance.notes.join("\n");
    assert!(named.iter().all(|name| notes.contains(&format!("`{name}`"))), "{notes}");
    assert!(!unnamed.iter().any(|name| notes.contains(&format!("`{name}`"))), "{notes}");
}

fn is_precise(provenance: &Provenance) -> bool {
    provenance.simulation.as_ref().unwrap().precision_reached.unwrap()
}

/// A part that fails at `rate`, beside traffic that has nothing to do with it.
fn part(rate: f64) -> Model {
    markov(
        &[("Up", 1), ("Down", 0), ("Jobs", 0)],
        &[("fail", "Up -> Down", rate), ("arrive", "-> Jobs", 1.0), ("serve", "Jobs ->", 2.0)],
    )
}

/// Faults come at rate 1. Most are reset at rate 100, and a share `miss` takes `visit` to mend.
pub(crate) fn coverage(miss: f64, visit: f64) -> Model {
    markov(
        &[("Up", 1), ("Fault", 0), ("Reset", 0), ("Visit", 0)],
        &[
            ("mend", "Visit -> Up", 1.0 / visit),
            ("fault", "Up -> Fault", 1.0),
            ("reset", "Reset -> Up", 100.0),
        ],
    )
    .transition(Transition::immediate("caught", "Fault -> Reset").weight(1.0 - miss))
    .transition(Transition::immediate("missed", "Fault -> Visit").weight(miss))
    .measure("down", "Up == 0")
}

/// By renewal reward.
pub(crate) fn downtime(miss: f64, visit: f64) -> f64 {
    let outage = (1.0 - miss) / 100.0 + miss * visit;
    outage / (1.0 + outage)
}

#[test]
fn what_never_moved_has_room_in_its_own_units() {
    let model = part(1e-7)
        .measure("minutes", "525600 * (Down > 0)")
        .measure("cost", "1000 * mean(Down)")
        .measure("product", "mean(Down) * mean(Down)")
        .measure("excess", "50 * max(Jobs - 20, 0)")
        .measure("failures", "throughput(fail)");
    for sampler in [Sampler::Auto].into_iter().chain(SAMPLERS) {
        let answer = at(&model, &[2.0], options(1000).sampler(sampler));
        assert_holds(&answer.places["Down"].at(0), 2e-7, 0.003);
        assert_holds(&answer.places["Up"].at(0), 1.0 - 2e-7, 0.003);
        assert_holds(&answer.measures["minutes"].at(0), 525600.0 * 2e-7, 1500.0);
        assert_holds(&answer.measures["cost"].at(0), 2e-4, 3.0);
        assert_holds(&answer.measures["product"].at(0), 4e-14, 1e-5);
        assert_holds(&answer.measures["failures"].at(0), 1e-7 * (1.0 - 2e-7), 1e-9);
        assert!(answer.measures["excess"].at(0).half_width.unwrap() > 50.0 / 1000.0);
        assert_names(&answer.provenance, &["fail"], &["arrive", "serve"]);
    }
    let answer = at(&model, &[2000.0], options(100).accumulated(true));
    assert_holds(&answer.places["Down"].at(0), 1e-7 * 2000.0 * 1000.0, 60.0);
    assert_holds(&answer.measures["failures"].at(0), 2e-4, 0.03);
    assert_names(&answer.provenance, &["fail"], &["arrive", "serve"]);
}

#[test]
fn what_is_provably_constant_has_no_width_and_is_precise() {
    let model = markov(
        &[("A", 1), ("B", 0), ("Spare", 3), ("Error", 0), ("Jobs", 0)],
        &[
            ("go", "A -> B", 1.0),
            ("back", "B -> A", 1.0),
            ("arrive", "-> Jobs", 1.0),
            ("switched_off", "Spare -> Error", 0.0),
        ],
    )
    .transition(Transition::exponential("alarm", "A -> Error", 1).guard("Spare > 3"))
    .measure("total", "(A + B) / 3")
    .measure("rest", "1 - mean(A) - mean(B)")
    .measure("broken", "Error > 0");
    let answer = at(&model, &[0.0, 1.0], Options::new().precision(0.01).seed(5));
    for series in answer.measures.values().chain([&answer.places["Spare"]]) {
        assert_eq!(series.half_width, Some(vec![0.0; 2]));
    }
    assert_eq!(answer.places["Jobs"].at(0).half_width, Some(0.0));
    assert!(is_precise(&answer.provenance));
    assert_eq!(answer.provenance.notes, [""; 0]);
}

#[test]
fn a_transition_that_no_marking_enables_is_not_named() {
    let model = markov(
        &[("A", 1), ("B", 0), ("Clash", 0)],
        &[("go", "A -> B", 1.0), ("back", "B -> A", 1.0), ("clash", "A + B -> Clash", 1.0)],
    );
    let answer = steady(&model.build().unwrap(), &options(32)).unwrap();
    assert_eq!(answer.places["Clash"].half_width, Some(0.0));
    assert_eq!(answer.throughput["clash"].half_width, Some(0.0));
    assert_eq!(answer.provenance.notes, [""; 0]);
}

#[test]
fn a_delay_that_cannot_have_run_out_is_not_named() {
    let wait = Delay::new("uniform").with("min", 5).with("max", 1e9);
    let model = (queue(1.0, 2.0).place("Due", 1).place("Done", 0)).transition(Transition::delayed(
        "overhaul",
        "Due -> Done",
        wait,
    ));
    let early = at(&model, &[4.0], options(100));
    assert_eq!(early.places["Done"].at(0).half_width, Some(0.0));
    assert_eq!(early.provenance.notes, [""; 0]);
    let later = at(&model, &[6.0], options(100));
    assert_holds(&later.places["Done"].at(0), 1e-9, 0.03);
    assert_names(&later.provenance, &["overhaul"], &[]);
}

#[test]
fn a_choice_at_time_zero_is_not_certain() {
    let model = markov(&[("Start", 1), ("Good", 0), ("Faulty", 0)], &[])
        .transition(Transition::immediate("good", "Start -> Good"))
        .transition(Transition::immediate("faulty", "Start -> Faulty").weight(1e-9));
    let answer = at(&model, &[0.0], options(100));
    assert_holds(&answer.places["Faulty"].at(0), 1e-9, 0.03);
    assert_eq!(answer.places["Start"].at(0).half_width, Some(0.0));
    assert_names(&answer.provenance, &["faulty"], &["good"]);
}

#[test]
fn a_rare_branch_is_named_first_and_is_not_precise() {
    let net = coverage(1e-9, 1e6).build().unwrap();
    let answer = steady(&net, &options(200).precision(0.05)).unwrap();
    assert_holds(&answer.measures["down"], downtime(1e-9, 1e6), 0.02);
    assert!(answer.throughput["missed"].half_width.unwrap() > 1e-9);
    assert!(!is_precise(&answer.provenance));
    assert!(answer.provenance.notes.concat().contains("`missed`, `mend` could fire"));
}

#[test]
fn precision_waits_only_for_what_can_affect_the_measures() {
    let ask = |model: Model| at(&model, &[1.0], options(20_000).precision(0.05)).provenance;
    assert!(is_precise(&ask(part(1e-12).measure("jobs", "Jobs"))));
    assert!(!is_precise(&ask(part(1e-12).measure("jobs", "Jobs * Up"))));
    assert!(!is_precise(&ask(part(1e-12))));
    // About one run in 3,000 fails, so the first 1,024 may see none.
    assert!(is_precise(&ask(part(3e-4).measure("jobs", "Jobs * Up"))));
}

#[test]
fn a_passage_names_what_could_come_before_its_target() {
    let wait = |model: Model, target: &str, options| {
        passage(&model.build().unwrap(), &target.into(), &[], &options).unwrap()
    };
    let answer = wait(coverage(1e-9, 1e6), "Reset == 1", options(2000).precision(0.1));
    assert_names(&answer.provenance, &["missed"], &["reset"]);
    assert!(!is_precise(&answer.provenance));

    // The queue has no bound, and the repair has two stages.
    let model = (part(1.0).place("Testing", 0))
        .transition(Transition::exponential("repair", "Down -> Testing", 1))
        .transition(Transition::exponential("pass", "Testing -> Up", 1))
        .transition(Transition::exponential("flush", "Jobs ->", 1e-12));
    assert_eq!(wait(model, "Down == 1", options(100)).provenance.notes, [""; 0]);
}

#[test]
fn a_passage_time_is_certain_only_if_nothing_is_random() {
    let model = markov(&[("A", 1), ("B", 0)], &[]).transition(Transition::delayed(
        "go",
        "A -> B",
        Delay::deterministic(5),
    ));
    let time = |model: &Model| {
        passage(&model.build().unwrap(), &"B == 1".into(), &[], &options(100)).unwrap().time
    };
    assert_holds(&time(&model), 5.0, 0.0);
    // Neither unrelated traffic, nor a look at the token, nor a slower rival can change the time.
    let busy = (model.clone().place("Jobs", 0))
        .transition(Transition::exponential("arrive", "-> Jobs", 1))
        .transition(Transition::exponential("look", "A -> A", 1))
        .transition(Transition::delayed("give_up", "A ->", Delay::deterministic(7)));
    assert_holds(&time(&busy), 5.0, 0.0);
    let tie = Transition::delayed("detour", "A -> C", Delay::deterministic(5)).weight(1e-9);
    let rejoin = Transition::delayed("rejoin", "C -> B", Delay::deterministic(1));
    let tied = model.clone().place("C", 0).transition(tie).transition(rejoin);
    assert_holds(&time(&tied), 5.0 + 1e-9, 0.15);
    let model = model.transition(Transition::exponential("shortcut", "A -> B", 1e-6));
    assert_holds(&time(&model), -(-5e-6f64).exp_m1() / 1e-6, 0.15);
}

#[test]
fn a_member_unlike_the_rest_of_its_family_is_named() {
    let model = Model::new("parts")
        .with_set(Set::range("parts", 3))
        .place_with(Place::new("Up[i]", 1).over("i in parts"))
        .transition(
            Transition::exponential("fail[i]", "Up[i] ->", "if(i == 2, 1e-9, 1)")
                .over("i in parts"),
        );
    assert_names(&at(&model, &[1.0], options(100)).provenance, &["fail[2]"], &["fail[0]", "fail"]);
}

#[test]
fn a_large_family_is_named_as_a_whole() {
    let model = Model::new("parts")
        .with_set(Set::range("parts", 5000))
        .place_with(Place::new("Up[i]", 1).over("i in parts"))
        .transition(Transition::exponential("fail[i]", "Up[i] ->", 1e-3).over("i in parts"))
        .transition(Transition::exponential("burn[i]", "Up[i] ->", 1e-15).over("i in parts"));
    assert_names(&at(&model, &[1.0], options(10)).provenance, &["burn"], &["fail"]);
}

#[test]
fn a_firing_in_any_part_of_a_batch_counts() {
    // Of the two failures, only the first is likely to be seen, and only in a few parts.
    let model = part(0.01).transition(Transition::exponential("burn", "Up ->", 1e-12));
    let remote = model.build().unwrap();
    let executor = Executor::new(move |batch| {
        let mut total = batch.empty_summary();
        for start in batch.runs().step_by(50) {
            let part = run_batch(&remote, &batch.part(start..start + 50), &Options::new())?;
            total.merge(Summary::from_bytes(&part.to_bytes())?)?;
        }
        Ok(total)
    });
    let answer = at(&model, &[1.0], options(1000).with(executor));
    assert_names(&answer.provenance, &["burn"], &["fail"]);
    assert_eq!(answer, at(&model, &[1.0], options(1000)));
}

#[test]
fn a_reward_of_ones_own_that_never_moved_has_room_and_a_note() {
    let chain =
        SemiMarkov::continuous_time(false, |&down| [(!down, if down { 1.0 } else { 1e-9 })])
            .reward("down", |&down| f64::from(down));
    let answer = chain.transient(&[0.0, 50.0], &options(100)).unwrap();
    assert_holds(&answer.measures["down"].at(0), 0.0, 0.0);
    assert_holds(&answer.measures["down"].at(1), 1e-9, 0.03);
    assert_names(&answer.provenance, &["down"], &[]);
}

#[test]
fn runs_that_end_at_time_zero_leave_throughputs_narrow() {
    let retries = (Model::new("retries").place("Job", 1).place("Bad", 0).place("Loop", 0))
        .transition(Transition::immediate("pass", "Job ->"))
        .transition(Transition::immediate("fail", "Job -> Bad"))
        .transition(Transition::immediate("redo", "Bad -> Job"));
    let answer = steady(&retries.build().unwrap(), &options(10_000)).unwrap();
    for throughput in answer.throughput.values() {
        assert_holds(throughput, 0.0, 0.0);
    }

    // One job in 10^9 enters a loop that fires at rate 5 for ever.
    let with_loop = retries
        .transition(Transition::immediate("enter", "Job -> Loop").weight(1e-9))
        .transition(Transition::exponential("spin", "Loop -> Loop", 5.0));
    let answer = steady(&with_loop.build().unwrap(), &options(10_000)).unwrap();
    assert_holds(&answer.throughput["spin"], 5e-9, 0.01);
    assert_holds(&answer.throughput["redo"], 0.0, 0.01);
}
