//! Erlang's loss system, solved through its Markov chain.

use stochnet_core::{Error, Model, Options, Servers, Transition};

fn main() -> Result<(), Error> {
    let (lines, load) = (5, 3.0);
    let net = Model::new("Telephone exchange")
        .place("Free", lines)
        .place("Busy", 0)
        .transition(Transition::exponential("call", "Free -> Busy", load))
        .transition(Transition::exponential("end", "Busy -> Free", 1).servers(Servers::Infinite))
        .measure("blocked", "Free == 0")
        .build()?;

    let answer = stochnet_gspn::steady(&net, &Options::new())?;
    let blocked = answer.measures["blocked"].mean;
    println!(
        "{:.4} lines are busy, and {blocked:.4} of calls are lost",
        answer.places["Busy"].mean
    );

    // Erlang's B formula, by its recurrence.
    let formula = (1..=lines).fold(1.0, |b, k| load * b / (f64::from(k) + load * b));
    assert!((blocked - formula).abs() < 1e-9);
    Ok(())
}
