//! Each promise about clocks, against a timeline worked out by hand or a closed form.

use std::ops::ControlFlow;

use stochnet_core::{Delay, ErrorKind, Memory, Model, Sampler, Servers, Transition};
use stochnet_sim::{Trajectories, transient};

use crate::{SAMPLERS, assert_covers, options};

fn after(name: &str, arcs: &str, value: impl Into<stochnet_core::Expr>) -> Transition {
    Transition::delayed(name, arcs, Delay::deterministic(value))
}

fn places(places: &[(&str, u64)]) -> Model {
    places.iter().fold(Model::new("clocks"), |model, &(name, tokens)| model.place(name, tokens))
}

/// The times at which `name` fires in one run.
fn firings(model: &Model, name: &str, sampler: Sampler, until: f64) -> Vec<f64> {
    let net = model.build().unwrap();
    let (wanted, mut times) = (net.transition_named(name).unwrap().index(), Vec::new());
    let run = Trajectories::new(&net, until, None, &options(sampler, 1)).unwrap().for_each(|row| {
        times.extend(row.fired.iter().filter(|fired| fired.0 == wanted).map(|_| row.time));
        ControlFlow::Continue(())
    });
    run.map(|()| times).unwrap()
}

/// A machine that is down from time 2 to time 12.
fn outage(work: Transition) -> Model {
    places(&[("Job", 1), ("Up", 1), ("Down", 0), ("Fuse", 1)])
        .transition(work)
        .transition(after("fail", "Up + Fuse -> Down", 2))
        .transition(after("mend", "Down -> Up", 10))
}

#[test]
fn a_disabled_clock_keeps_what_its_policy_says() {
    for sampler in SAMPLERS {
        for (memory, end) in
            [(Memory::Enabling, 15.0), (Memory::Age, 13.0), (Memory::Identical, 15.0)]
        {
            let model = outage(after("work", "Job + Up -> Up", 3).memory(memory));
            assert_eq!(firings(&model, "work", sampler, 99.0), [end], "{memory}");
        }
    }
}

#[test]
fn an_identical_exponential_delay_is_not_memoryless() {
    for sampler in SAMPLERS {
        // Not done by 2, the same delay starts over at 12, and so cannot end before 14.
        let net = outage(
            Transition::exponential("work", "Job + Up -> Up", 0.5).memory(Memory::Identical),
        )
        .build()
        .unwrap();
        let left =
            &transient(&net, &[13.9, 15.0], &options(sampler, 10_000)).unwrap().places["Job"];
        assert_covers(&left.at(0), (-1.0f64).exp());
        assert_covers(&left.at(1), (-1.5f64).exp());
    }
}

#[test]
fn a_read_keeps_the_clock_but_a_vanishing_marking_and_resampling_do_not() {
    let waiting = || places(&[("Wait", 1), ("Away", 0), ("Once", 1)]);
    let read = waiting().transition(after("go", "Wait ->", 3)).transition(after(
        "look",
        "Wait + Once -> Wait",
        1,
    ));
    let blink = (waiting().transition(after("go", "Wait ->", 3)))
        .transition(after("leave", "Wait + Once -> Away", 1))
        .transition(Transition::immediate("back", "Away -> Wait"));
    let resample = waiting()
        .transition(after("go", "Wait ->", 3).memory(Memory::Resample))
        .transition(after("noise", "Once ->", 1));
    for (model, end) in [(read, 3.0), (blink, 4.0), (resample, 4.0)] {
        SAMPLERS
            .into_iter()
            .for_each(|sampler| assert_eq!(firings(&model, "go", sampler, 9.0), [end]));
    }
}

#[test]
fn the_youngest_server_stops_first_and_the_last_stopped_resumes_first() {
    // Jobs start at 0, 1 and 2. At 3 all but the oldest stop.
    let model = places(&[("Jobs", 1), ("Later", 2), ("Crew", 3), ("Cut", 1), ("Hire", 1)])
        .transition(after("work", "Jobs ->", 10).servers("Crew").memory(Memory::Age))
        .transition(after("arrive", "Later -> Jobs", 1))
        .transition(after("cut", "2 Crew + Cut ->", 3))
        .transition(after("hire", "Hire -> Crew", 12));
    // The oldest ends at 10 and frees its server for the clock of age 2; at 12 that of age 1 resumes.
    assert_eq!(firings(&model, "work", Sampler::Auto, 99.0), [10.0, 18.0, 21.0]);
}

#[test]
fn a_changed_distribution_applies_from_the_same_age() {
    let switch = |delay| {
        places(&[("Job", 1), ("Slow", 1)])
            .transition(Transition::delayed("work", "Job ->", delay))
            .transition(after("switch", "Slow ->", 1))
    };
    for sampler in SAMPLERS {
        assert_eq!(
            firings(&switch(Delay::deterministic("if(Slow, 5, 2)")), "work", sampler, 9.0),
            [2.0]
        );
        let shortened = Delay::new("uniform").with("min", "2 * Slow").with("max", "0.5 + 2 * Slow");
        assert_eq!(firings(&switch(shortened), "work", sampler, 9.0), [1.0]);
        let net = switch(Delay::new("weibull").with("shape", 2).with("scale", "if(Slow, 2, 1)"))
            .build()
            .unwrap();
        let left = transient(&net, &[1.5], &options(sampler, 20_000)).unwrap().places["Job"].at(0);
        assert_covers(&left, (-0.25 - (1.5f64.powi(2) - 1.0)).exp());
    }
}

#[test]
fn ties_go_by_priority_then_weight_and_meet_requested_times() {
    let tie = |priority| {
        places(&[("A", 1), ("B", 0), ("Prize", 1), ("Chain", 0)])
            .transition(after("first", "A -> B", 0.1))
            .transition(after("second", "B + Prize -> Chain", 0.2).weight(3).priority(priority))
            .transition(after("single", "Prize ->", 0.3))
    };
    for (priority, share) in [(0, 0.0), (1, 0.75), (2, 1.0)] {
        for sampler in SAMPLERS {
            assert_covers(
                &transient(&tie(priority).build().unwrap(), &[0.3], &options(sampler, 4000))
                    .unwrap()
                    .places["Chain"]
                    .at(0),
                share,
            );
        }
    }
}

#[test]
fn continuous_delays_that_end_in_the_same_instant_tie_too() {
    // At time 1 an instant is 1e-13 long. The Weibull delay ends within it with this probability.
    let within = 1.0 - (-(1e-13f64).powf(0.01)).exp();
    let model = places(&[("Wait", 1), ("Prize", 0), ("Won", 0)])
        .transition(after("open", "Wait -> Prize", 1))
        .transition(Transition::delayed(
            "quick",
            "Prize -> Won",
            Delay::new("weibull").with("shape", 0.01).with("scale", 1),
        ))
        .transition(after("now", "Prize ->", 0));
    for sampler in SAMPLERS {
        assert_covers(
            &transient(&model.build().unwrap(), &[2.0], &options(sampler, 20_000)).unwrap().places
                ["Won"]
                .at(0),
            within / 2.0,
        );
    }
}

#[test]
fn tickers_do_not_drift_even_when_they_tie() {
    let model = places(&[("Tenths", 0), ("Thirds", 0)])
        .transition(after("a", "-> Tenths", 0.1))
        .transition(after("b", "-> Thirds", 0.3));
    let answer =
        transient(&model.build().unwrap(), &[299_999.999_999_9, 3e5], &options(Sampler::Auto, 2))
            .unwrap();
    assert_eq!(answer.places["Tenths"].mean, [2_999_999.0, 3e6]);
    assert_eq!(answer.places["Thirds"].mean, [999_999.0, 1e6]);
}

#[test]
fn very_many_clocks_can_be_due_at_once() {
    let delay = Delay::new("empirical").with_list("values", [1, 2]);
    let model = places(&[("Crowd", 200_000)])
        .transition(Transition::delayed("leave", "Crowd ->", delay).servers(Servers::Infinite));
    let left = &transient(&model.build().unwrap(), &[1.0, 2.0], &options(Sampler::Auto, 2))
        .unwrap()
        .places["Crowd"];
    assert!((left.mean[0] - 1e5).abs() < 4.0 * 25_000f64.sqrt() && left.mean[1] == 0.0);
}

#[test]
fn faults_name_their_transition() {
    let failure = |transition| {
        transient(
            &places(&[("P", 2)]).transition(transition).build().unwrap(),
            &[9.0],
            &options(Sampler::Auto, 2),
        )
        .unwrap_err()
    };
    let error = failure(after("go", "P ->", "P - 1.5"));
    assert!(
        error.is_bad_input()
            && error.to_string().contains("`go`")
            && error.to_string().contains("P=1"),
        "{error}"
    );

    let error = failure(after("halve", "-> P", "0.5^P"));
    assert!(
        matches!(error.kind(), ErrorKind::Limit(message) if message.contains("halve")),
        "{error}"
    );
}
