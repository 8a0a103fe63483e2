//! The pictures, as a user of this crate alone sees them.

mod charts;
mod diagrams;
