//! The simulator that takes any net, one run at a time.

mod clocks;
mod dense;
mod dependents;
mod exponentials;
mod foresight;
mod gated;
mod immediates;
mod kinetics;
mod lists;
mod lookahead;
mod prefetch;
mod program;
mod queue;
mod simulator;
mod sum_tree;
mod tokens;

pub(crate) use exponentials::direct_time;
pub(crate) use kinetics::Kinetics;
pub(crate) use lists::{Lists, Pending};
pub(crate) use program::Program;
pub(crate) use simulator::Simulator;
pub(crate) use sum_tree::LINEAR;
