//! A user's own transition system.

use stochnet_core::system::{Successors, Time, TransitionSystem};
use stochnet_core::{Options, Result};
use stochnet_gspn::StateSpace;

use crate::assert_close;

/// At each step both coins are tossed. The state is the number of heads, and each head fires.
struct Coins {
    heads: f64,
    label: usize,
}

impl TransitionSystem for Coins {
    fn initial_state(&self) -> Vec<u64> {
        vec![0]
    }

    fn label_count(&self) -> usize {
        1
    }

    fn time(&self) -> Time {
        Time::Discrete
    }

    fn successors(&self, _: &[u64], successors: &mut Successors) -> Result<()> {
        let (p, q) = (self.heads, 1.0 - self.heads);
        for (heads, probability) in (0..).zip([q * q, 2.0 * p * q, p * p]) {
            successors.push(probability, &[(self.label, heads)], &[heads]);
        }
        Ok(())
    }
}

#[test]
fn a_discrete_time_system_is_explored_and_solved() {
    let (coins, options) = (Coins { heads: 0.3, label: 0 }, Options::new());
    let space = StateSpace::explore(&coins, &options).unwrap();
    assert_eq!((space.len(), space.time()), (3, Time::Discrete));
    let probabilities = space.long_run(&options).unwrap().probabilities;
    for (i, &p) in probabilities.iter().enumerate() {
        assert_close(p, [0.49, 0.42, 0.09][space.marking(i)[0] as usize], 1e-13);
    }
    assert_close(space.throughput(&probabilities, &options).unwrap()[0], 0.6, 1e-13);
    assert!(space.throughput(&[1.0], &options).is_err());
}

#[test]
fn a_move_of_weight_zero_leads_nowhere() {
    let coins = Coins { heads: 0.0, label: 0 };
    assert_eq!(StateSpace::explore(&coins, &Options::new()).unwrap().len(), 1);
}

#[test]
fn a_faulty_system_gets_an_error() {
    for (heads, label, says) in [(2.0, 0, "is -4"), (0.5, 7, "label 7")] {
        let error = StateSpace::explore(&Coins { heads, label }, &Options::new()).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(says), "{error}");
    }
}
