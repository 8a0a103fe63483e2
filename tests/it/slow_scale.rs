//! Slow-scale simulation against closed forms and against the exact chain of the full net.

use stochnet::answer::{Quantity, Steady, Transient};
use stochnet::exact::{self, SlowScale};
use stochnet::process::{Process, Stream};
use stochnet::{Delay, ErrorKind, Method, Model, Options, Place, Result, Set, Transition};

fn options(runs: u64) -> Options {
    Options::new().method(Method::Simulate).runs(runs).seed(7).quasi_steady(true)
}

fn transient(model: &Model, times: &[f64], options: &Options) -> Result<Transient> {
    stochnet::transient(&model.build()?, times, options)
}

fn steady(model: &Model, runs: u64) -> Steady {
    stochnet::steady(&model.build().unwrap(), &options(runs)).unwrap()
}

/// Within two half-widths, which must be small enough for that to mean something.
#[track_caller]
fn assert_near(estimate: &Quantity, truth: f64) {
    let half_width = estimate.half_width.unwrap();
    assert!((estimate.mean - truth).abs() <= 2.0 * half_width + 1e-9, "{estimate:?}, not {truth}");
    assert!(half_width <= 0.02 * truth.max(1.0), "{estimate:?}");
}

#[track_caller]
fn assert_sd(estimate: &Quantity, truth: f64) {
    assert!((estimate.sd.unwrap() - truth).abs() <= 0.03 * truth, "{estimate:?}, not {truth}");
}

fn fast(name: &str, arcs: &str, constant: f64) -> Transition {
    Transition::mass_action(name, arcs, constant).fast()
}

/// It is on for a quarter of the time, and relaxes at 4 × `speed`.
fn switch(speed: f64) -> Model {
    Model::new("Switch")
        .place("Off", 1)
        .place("On", 0)
        .transition(fast("open", "Off -> On", speed))
        .transition(fast("close", "On -> Off", 3.0 * speed))
}

fn promoter(speed: f64) -> Model {
    switch(speed)
        .place("Mrna", 0)
        .transition(Transition::mass_action("make", "On -> On + Mrna", 40))
        .transition(Transition::mass_action("decay", "Mrna ->", 1))
}

fn enzyme() -> Model {
    Model::new("Michaelis-Menten")
        .place("E", 4)
        .place("S", 20)
        .place("ES", 0)
        .place("P", 0)
        .transition(fast("bind", "E + S -> ES", 500.0))
        .transition(fast("unbind", "ES -> E + S", 5000.0))
        .transition(Transition::mass_action("convert", "ES -> E + P", 1))
}

/// Compares every place with the exact chain of the full net at `times`.
fn assert_agrees_with_full_chain(model: &Model, times: &[f64]) {
    let full = exact::transient(&model.build().unwrap(), times, &Options::new()).unwrap();
    let reduced = transient(model, times, &options(20_000)).unwrap();
    for (name, series) in &full.places {
        for index in 0..times.len() {
            let (truth, estimate) = (series.at(index), reduced.places[name].at(index));
            assert_near(&estimate, truth.mean);
            assert_sd(&estimate, truth.sd.unwrap());
        }
    }
    assert_eq!(reduced.provenance.notes, [""; 0]);
}

#[test]
fn a_fast_promoter_makes_a_poisson_number_of_transcripts() {
    let model = promoter(1e9).measure("openings", "throughput(open) / 1e9");
    let answer = transient(&model, &[0.0, 1e-6, 2.0], &options(20_000)).unwrap();
    let mean = -10.0 * (-2.0_f64).exp_m1();
    assert_near(&answer.places["Mrna"].at(2), mean);
    assert_sd(&answer.places["Mrna"].at(2), mean.sqrt());
    assert_eq!(answer.places["On"].mean[0], 0.0);
    for index in [1, 2] {
        assert_near(&answer.places["On"].at(index), 0.25);
        assert_sd(&answer.places["On"].at(index), 0.1875_f64.sqrt());
        assert_near(&answer.measures["openings"].at(index), 0.75);
    }
    assert_eq!(answer.provenance.notes, [""; 0]);
}

#[test]
fn integrals_of_fast_places_have_a_mean_and_nothing_made_up() {
    let model = promoter(1e9).measure("openings", "throughput(open)");
    let model = model.measure("made", "throughput(make)");
    let answer = transient(&model, &[2.0], &options(10_000).accumulated(true)).unwrap();
    assert_near(&answer.places["On"].at(0), 0.5);
    assert_near(&answer.measures["made"].at(0), 20.0);
    assert!(answer.places["On"].sd.is_none() && answer.places["Mrna"].sd.is_some());
    assert!(answer.measures["openings"].mean[0].is_nan());
    assert!(answer.provenance.notes.iter().any(|note| note.contains("`openings`")));
}

#[test]
fn the_long_run_has_fast_places_but_no_fast_throughput() {
    let answer = steady(&promoter(1e9).measure("openings", "throughput(open)"), 400);
    assert_near(&answer.places["On"], 0.25);
    assert_near(&answer.places["Mrna"], 10.0);
    assert_sd(&answer.places["Mrna"], 10.0_f64.sqrt());
    assert_near(&answer.throughput["make"], 10.0);
    assert!(answer.throughput["open"].mean.is_nan() && answer.measures["openings"].mean.is_nan());
    let notes = answer.provenance.notes;
    assert!(notes.len() == 1 && notes[0].contains("does not count fast firings"), "{notes:?}");
}

#[test]
fn fast_places_are_in_equilibrium_with_no_slow_transition() {
    let answer = steady(&switch(1e6), 10_000);
    assert_near(&answer.places["On"], 0.25);
    assert_sd(&answer.places["On"], 0.1875_f64.sqrt());
}

#[test]
fn michaelis_menten_agrees_with_the_full_chain() {
    assert_agrees_with_full_chain(&enzyme(), &[0.5, 6.0]);
}

#[test]
fn one_enzyme_turns_over_at_the_michaelis_menten_rate() {
    let mut model = enzyme();
    model.places[0].tokens = 1.into();
    let net = model.build().unwrap();
    let passage = |target: &str| stochnet::passage(&net, target, &[], &options(4000));
    // With n substrates left the rate is n / (10 + n).
    let truth = (1..=20).map(|n| 1.0 + 10.0 / f64::from(n)).sum();
    for target in ["P == 20", "dead"] {
        assert_near(&passage(target).unwrap().time, truth);
    }
    let error = passage("ES == 1").unwrap_err();
    assert!(error.to_string().contains("`ES`"), "{error}");
}

#[test]
fn slow_places_steer_subnets_and_a_rate_may_read_two() {
    let model = switch(2000.0)
        .place("Free", 3)
        .place("Bound", 0)
        .place_with(Place::new("X", 1).capacity(5))
        .transition(fast("bind", "Free + X -> Bound + X", 2000.0))
        .transition(fast("unbind", "Bound -> Free", 4000.0))
        .transition(Transition::mass_action("make", "On + Bound -> On + Bound + X", 4))
        .transition(Transition::mass_action("decay", "X ->", 0.5));
    assert_agrees_with_full_chain(&model, &[1.5]);
}

#[test]
fn closed_classes_are_entered_with_their_chances() {
    let model = switch(1e6)
        .place("Start", 1)
        .place("Lost", 0)
        .transition(fast("enter", "Start -> Off", 1e6))
        .transition(fast("lose", "Start -> Lost", 4e6));
    let answer = transient(&model, &[1.0], &options(20_000)).unwrap();
    assert_near(&answer.places["Lost"].at(0), 0.8);
    assert_near(&answer.places["On"].at(0), 1.2 * 0.25);
}

#[test]
fn immediate_transitions_follow_slow_ones() {
    let model = switch(1e9)
        .place("Choice", 1)
        .place("Kept", 0)
        .transition(Transition::mass_action("make", "On -> On + Choice", 8))
        .transition(Transition::immediate("keep", "Choice -> Kept").weight(3))
        .transition(Transition::immediate("drop", "Choice ->"))
        .measure("keeping", "throughput(keep)");
    let answer = transient(&model, &[0.0, 2.0], &options(60_000)).unwrap();
    assert_near(&answer.places["Kept"].at(0), 0.75);
    assert_near(&answer.places["Kept"].at(1), 3.75);
    assert_near(&answer.measures["keeping"].at(1), 1.5);
}

#[test]
fn a_multiplicity_sees_a_new_draw_at_each_firing() {
    let model = switch(1e9).place("Sum", 0).place("Other", 0);
    let model = model
        .transition(Transition::exponential("add", "-> (On) Sum", 8))
        .transition(Transition::exponential("tick", "-> Other", 1));
    let sum = transient(&model, &[1.0], &options(20_000)).unwrap().places["Sum"].at(0);
    assert_near(&sum, 2.0);
    assert_sd(&sum, 2.0_f64.sqrt());
}

#[test]
fn members_of_a_family_are_separate_subnets() {
    let genes = |size: u32| {
        Model::new("Genes")
            .with_set(Set::range("genes", size))
            .place_with(Place::new("Off[i]", 1).over("i in genes"))
            .place_with(Place::new("On[i]", 0).over("i in genes"))
            .place("Mrna", 0)
            .transition(fast("open[i]", "Off[i] -> On[i]", 1e9).over("i in genes"))
            .transition(fast("close[i]", "On[i] -> Off[i]", 3e9).over("i in genes"))
    };
    let each = Transition::mass_action("make[i]", "On[i] -> On[i] + Mrna", 1).over("i in genes");
    let together = Transition::exponential("make", "-> Mrna", "sum(On)");
    for (model, size) in [(genes(40).transition(each), 40.0), (genes(4).transition(together), 4.0)]
    {
        let answer = transient(&model, &[1.0], &options(12_000)).unwrap();
        assert_near(&answer.places["Mrna"].at(0), size / 4.0);
        assert_near(&answer.places["On"].at(0), size / 4.0);
        assert_sd(&answer.places["On"].at(0), f64::sqrt(size * 0.1875));
    }
}

#[test]
fn a_run_does_not_depend_on_the_runs_before_it() {
    fn play(process: &mut impl Process<State = [u64]>, run: u64) -> Vec<(f64, Vec<u64>)> {
        process.start(Stream::new(1, run)).unwrap();
        let step = |_| {
            process.advance(&mut |_, _| {}).unwrap();
            (process.next_time(), process.state().to_vec())
        };
        (0..15).map(step).collect()
    }
    let net = enzyme().build().unwrap();
    let scale = SlowScale::new(&net).unwrap();
    let mut used = scale.process();
    for run in 0..10 {
        assert_eq!(play(&mut used, run), play(&mut scale.process(), run));
    }
}

#[test]
fn close_time_scales_earn_a_warning() {
    let notes =
        |model: &Model, time| transient(model, &[time], &options(50)).unwrap().provenance.notes;
    let warning = notes(&promoter(25.0), 1.0).concat();
    for part in ["not separate", "`open`", "`make`", "1.0e-2", "2.5e-2"] {
        assert!(warning.contains(part), "{warning}");
    }
    assert!(notes(&switch(1.0), 0.5).concat().contains("up to time 0.5"));
    // Quick moves on both sides hide a slow crossing.
    let bottleneck = promoter(1e9)
        .place("Hidden", 0)
        .transition(fast("hide", "Off -> Hidden", 1.0))
        .transition(fast("show", "Hidden -> Off", 1.0));
    assert!(notes(&bottleneck, 100.0).concat().contains("may be far off"));
}

#[test]
fn what_has_no_slow_scale_is_refused_by_name() {
    let refusal = |model: Model| transient(&model, &[1.0], &options(10)).unwrap_err();
    let with = |transition| refusal(switch(1e6).place("X", 0).transition(transition));
    let plain =
        Model::new("Plain").place("X", 0).transition(Transition::exponential("a", "-> X", 1));
    assert!(refusal(plain).to_string().contains("no transition is marked `fast`"));
    let delay = Delay::deterministic(1);
    assert!(with(Transition::delayed("wait", "-> X", delay)).to_string().contains("`wait`"));
    assert!(
        with(Transition::immediate("grab", "On -> X")).to_string().contains("`grab` reads `On`")
    );
    let unbounded = with(fast("pour", "-> X", 1e6));
    assert!(matches!(unbounded.kind(), ErrorKind::Limit(text) if text.contains("`pour`")));
}
