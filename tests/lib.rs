//! The pages of the manual whose Rust blocks run as doctests.

#![cfg(doctest)]

#[doc = include_str!("../docs/fitting.md")]
mod fitting {}

#[doc = include_str!("../docs/own-processes.md")]
mod own_processes {}

#[doc = include_str!("../docs/state-spaces.md")]
mod state_spaces {}
