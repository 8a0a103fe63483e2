//! Raw runs.

use std::ops::ControlFlow;

use stochnet_core::{Model, Net, Transition};
use stochnet_sim::{Trajectories, transient};

use crate::{SAMPLERS, options};

fn net() -> Net {
    (Model::new("batches").place("A", 5).place("B", 0))
        .transition(Transition::mass_action("join", "2 A -> B", 0.5))
        .transition(Transition::exponential("flush", "(B) B -> (2 * B) A", 1).guard("B > 0"))
        .transition(Transition::immediate("top_up", "A -> 2 A").guard("A == 1 and B < 3"))
        .build()
        .unwrap()
}

#[test]
fn every_row_follows_from_the_last_by_the_token_game() {
    let net = net();
    for sampler in SAMPLERS {
        let (mut marking, mut time, mut firings) = (Vec::new(), 0.0, 0);
        let runs = Trajectories::new(&net, 20.0, None, &options(sampler, 3)).unwrap();
        let replay = runs.for_each(|row| {
            match row.fired {
                [] => (marking, time) = (net.initial_marking().to_vec(), 0.0),
                fired => net.fire(fired[0].0, &mut marking).unwrap(),
            }
            assert!(row.places == marking && (time..=20.0).contains(&row.time));
            (time, firings) = (row.time, firings + row.fired.len());
            ControlFlow::Continue(())
        });
        assert!(replay.is_ok() && firings > 60);
    }
}

#[test]
fn they_are_the_runs_that_an_ensemble_averages() {
    let (net, options) = (net(), options(SAMPLERS[0], 64));
    let mut sums = [0.0; 4];
    let runs = Trajectories::new(&net, 0.3, Some(0.1), &options).unwrap();
    runs.for_each(|row| {
        sums[[0.0, 0.1, 0.2, 0.3].iter().position(|&t| t == row.time).unwrap()] +=
            row.places[0] as f64 / 64.0;
        ControlFlow::Continue(())
    })
    .unwrap();
    assert_eq!(transient(&net, &[0.0, 0.1, 0.2, 0.3], &options).unwrap().places["A"].mean, sums);
}
