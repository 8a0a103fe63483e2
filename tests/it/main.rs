//! Tests that span the crates.

mod batches;
mod discrete_time;
mod engines_agree;
mod examples;
mod fluid_limit;
mod layers;
mod linear_nets;
mod random_nets;
mod slow_scale;
