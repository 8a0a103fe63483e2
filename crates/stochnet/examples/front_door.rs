//! One net and one question, answered exactly and by simulation.

use stochnet::table::Tabulate;
use stochnet::{Delay, Error, Method, Model, Options, Transition};

fn main() -> Result<(), Error> {
    let net = Model::new("A machine whose repair takes eight hours")
        .place("Up", 1)
        .place("Down", 0)
        .transition(Transition::exponential("fail", "Up -> Down", "1 / 72"))
        .transition(Transition::delayed("repair", "Down -> Up", Delay::deterministic(8)))
        .measure("available", "Up > 0")
        .build()?;

    let exact = stochnet::steady(&net, &Options::new())?;
    let simulated = stochnet::steady(&net, &Options::new().method(Method::Simulate).seed(7))?;
    println!("{}\n{}", exact.tabulate(), simulated.tabulate());

    // Whatever the distributions, it is the mean time up over the mean length of a cycle.
    let availability = 72.0 / (72.0 + 8.0);
    assert!((exact.measures["available"].mean - availability).abs() < 1e-9);
    assert!((simulated.measures["available"].mean - availability).abs() < 0.005);
    Ok(())
}
