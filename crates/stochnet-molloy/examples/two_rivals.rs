//! Two stations want one channel in the same slot.

use stochnet_core::{Error, Model, Transition};
use stochnet_molloy::Molloy;

fn main() -> Result<(), Error> {
    let (p, q) = (0.5, 0.25);
    let net = Model::new("Two stations")
        .place("Channel", 1)
        .transition(Transition::discrete("first", "Channel ->", p))
        .transition(Transition::discrete("second", "Channel ->", q))
        .build()?;

    let step = Molloy::new(&net)?.step(net.initial_marking())?;
    println!("nobody sends with probability {:.4}", step.none());
    for (index, probability) in step.fires() {
        println!("{} sends with probability {probability:.4}", net.transition(index).name());
    }

    // They choose independently, given that they do not both take the token.
    assert!((step.none() - (1.0 - p) * (1.0 - q) / (1.0 - p * q)).abs() < 1e-12);
    Ok(())
}
