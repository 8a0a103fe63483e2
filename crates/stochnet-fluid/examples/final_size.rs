//! The final size of an SIR epidemic among a million people.

use stochnet_core::{Error, Model, Options, Transition};

fn main() -> Result<(), Error> {
    let (people, cases, r0) = (1e6, 100.0, 2.0);
    let net = Model::new("SIR")
        .place("S", people - cases)
        .place("I", cases)
        .place("R", 0)
        .transition(Transition::mass_action("infect", "S + I -> 2 I", r0 / people))
        .transition(Transition::mass_action("recover", "I -> R", 1))
        .build()?;

    let end = stochnet_fluid::steady(&net, &Options::new())?;
    let (escaped, infected) = (end.places["S"].mean, end.places["R"].mean);
    println!("{infected:.0} people are infected, and {escaped:.0} escape");

    // Kermack and McKendrick's relation between the two.
    let relation = (people - cases) * f64::exp(-r0 * infected / people);
    assert!((escaped / relation - 1.0).abs() < 1e-6);
    Ok(())
}
