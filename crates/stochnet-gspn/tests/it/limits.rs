//! Unbounded nets, bad values and interruptions.

use std::ops::ControlFlow;

use stochnet_core::{ErrorKind, Model, Monitor, Options, Place, Set, Transition};
use stochnet_gspn::{states, steady};

use crate::published::kanban;
use crate::{immediate, model, timed};

#[test]
fn the_limit_names_the_places_that_grow() {
    for grow in [timed("grow", "-> Queue", 1.0), immediate("grow", "-> Queue", 1.0)] {
        let flip = [immediate("off", "2 On -> Off", 1.0), timed("on", "Off -> On", 1.0), grow];
        let net = model(&[("On", 2), ("Off", 0), ("Queue", 0)], flip).build().unwrap();
        let error = states(&net, &Options::new().max_states(1000)).unwrap_err();
        let limit = ErrorKind::StateLimit { limit: 1000, growing: vec!["Queue".to_owned()] };
        assert_eq!(error.kind(), &limit);
        assert!(error.help().unwrap().contains("capacity"));
    }
}

#[test]
fn the_limit_is_exact() {
    let net = kanban(1).build().unwrap();
    assert_eq!(states(&net, &Options::new().max_states(160)).unwrap().tangible, 160);
    assert!(states(&net, &Options::new().max_states(159)).is_err());
}

#[test]
fn bad_rates_name_the_marking() {
    let negative = vec![Transition::exponential("drain", "A ->", "A - 2.5")];
    let huge = vec![timed("one", "A ->", 1e308), timed("two", "2 A ->", 1e308)];
    for (transitions, marking) in [(negative, "A=2"), (huge, "A=4")] {
        let net = model(&[("A", 4)], transitions).build().unwrap();
        let error = states(&net, &Options::new()).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(marking), "{error}");
    }
}

#[test]
fn every_stage_can_be_interrupted() {
    let net = kanban(2).build().unwrap();
    for (stage, after) in [("exploring", 1000), ("solving", 0), ("measuring", 0)] {
        let monitor = Monitor::new(move |progress| {
            if progress.stage == stage && progress.done >= after {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let error = steady(&net, &Options::new().monitor(monitor)).unwrap_err();
        assert_eq!(error.kind(), &ErrorKind::Interrupted);
    }
}

#[test]
fn one_marking_with_too_many_successors_is_refused_before_memory_runs_out() {
    let net = (Model::new("").with_set(Set::range("all", 120_000)))
        .place_with(Place::new("A[i]", 1).over("i in all"))
        .transition(Transition::exponential("t[i]", "A[i] ->", 1).over("i in all"))
        .build()
        .unwrap();
    let error = states(&net, &Options::new().max_states(usize::MAX)).unwrap_err();
    assert!(error.to_string().contains("too large to explore"), "{error}");
}
