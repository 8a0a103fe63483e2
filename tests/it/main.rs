//! Tests that span the crates.

mod engines_agree;
mod layers;
mod random_nets;
