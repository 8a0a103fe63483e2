//! Each bundled model reads, and gives its known answer.

mod answers;
mod catalogue;
