//! Diagrams of a net and of its reachability graph.
//!
//! Each is first described as a graph of shapes and texts, then laid out, then written as SVG.

mod geometry;
mod graph;
mod layered;
mod net;
mod pinned;
mod render;
mod states;

pub use net::draw;
pub use states::draw_states;
