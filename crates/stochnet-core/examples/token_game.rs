//! Three workers and one lock: what the net conserves, and a few firings.

use stochnet_core::structure::Structure;
use stochnet_core::{Error, Model, Transition};

fn main() -> Result<(), Error> {
    let net = Model::new("Mutual exclusion")
        .place("Idle", 3)
        .place("Lock", 1)
        .place("Inside", 0)
        .transition(Transition::exponential("enter", "Idle + Lock -> Inside", 1))
        .transition(Transition::exponential("leave", "Inside -> Idle + Lock", 4))
        .build()?;

    let structure = Structure::of(&net)?;
    let laws: Vec<_> = structure.conservation_laws.items.iter().map(ToString::to_string).collect();
    println!("always {}", laws.join(" and "));
    // This law proves that two workers are never inside at once.
    assert!(laws.iter().any(|law| law == "Lock + Inside = 1"));

    let mut marking = net.initial_marking().to_vec();
    for _ in 0..4 {
        let next = net.enabled(&marking)?[0];
        net.fire(next.index(), &mut marking)?;
        println!("{} gives {}", next.name(), net.describe(&marking));
    }
    assert_eq!(marking, net.initial_marking());
    Ok(())
}
