//! A memo saves exploring again, and never changes an answer.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use stochnet_core::{Memo, Model, Monitor, Options, Place, Transition};
use stochnet_gspn::steady;

use crate::{assert_close, immediate, timed};

#[test]
fn only_a_change_of_structure_is_explored_again() {
    let mut model = (Model::new("")
        .parameter("rate", 1)
        .parameter("size", 6)
        .parameter("skip", 0)
        .parameter("odds", 1))
    .place_with(Place::new("Queue", 0).capacity("size"))
    .place("Busy", 0)
    .place("Idle", 1)
    .transition(Transition::exponential("arrive", "-> Queue", "rate"))
    .transition(Transition::immediate("start", "Queue + Idle -> Busy").weight("odds"))
    .transition(immediate("drop", "Queue + Idle -> Idle", 1.0))
    .transition(Transition::immediate("shed", "2 Queue ->").guard("skip and Queue == 5"))
    .transition(timed("end", "Busy -> Idle", 1.0));
    let explored = Arc::new(AtomicBool::new(false));
    let seen = explored.clone();
    let monitor = Monitor::new(move |progress| {
        seen.fetch_or(progress.stage == "exploring", Ordering::Relaxed);
        ControlFlow::Continue(())
    });
    let shared = Options::new().memo(Memo::new()).monitor(monitor);
    let points = [
        ("rate", 1, true),
        ("rate", 3, false),
        ("odds", 5, false),
        ("size", 7, true),
        ("rate", 2, false),
        ("skip", 1, true),
        ("odds", 0, true),
        ("rate", 0, true),
    ];
    for (name, value, again) in points {
        model.set(name, value).unwrap();
        let net = model.build().unwrap();
        let (answer, alone) =
            (steady(&net, &shared).unwrap(), steady(&net, &Options::new()).unwrap());
        assert_eq!(explored.swap(false, Ordering::Relaxed), again, "{name} = {value}");
        assert_close(answer.places["Queue"].mean, alone.places["Queue"].mean, 1e-12);
        assert_close(answer.throughput["drop"].mean, alone.throughput["drop"].mean, 1e-12);
    }
}
