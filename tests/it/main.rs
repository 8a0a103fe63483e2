//! Tests that span the crates.

mod discrete_time;
mod engines_agree;
mod layers;
mod random_nets;
