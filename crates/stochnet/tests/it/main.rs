//! The front door, used as a library.

#[cfg(feature = "fit")]
mod fitting;
#[cfg(feature = "fit")]
mod fitting_columns;
#[cfg(all(feature = "exact", feature = "simulate"))]
mod functions;
mod questions;
mod tables;

use stochnet::{Model, Transition};

/// One machine, which is up with probability `repair / (1 + repair)` in the long run.
fn machine() -> Model {
    Model::new("One machine")
        .parameter("repair", 3)
        .parameter("n", 1)
        .place("Up", "n")
        .place("Down", 0)
        .transition(Transition::exponential("fail", "Up -> Down", 1))
        .transition(Transition::exponential("mend", "Down -> Up", "repair"))
}
