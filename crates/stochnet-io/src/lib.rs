//! Reads the stochnet model file (TOML or JSON), GreatSPN projects (PNPRO) and [`csv`] tables.
//! [`write()`] turns a model into the text of any [`Format`].
//!
//! A [`Model`] that was read remembers its text, so an error in building or running it points at
//! the line.
//!
//! ```
//! let text = r#"
//! [places]
//! Up = 2
//! Down = 0
//!
//! [transitions]
//! fail = { arcs = "Up -> Down", rate = 0.01, servers = "infinite" }
//! repair = { arcs = "Down -> Up", rate = "1 / 8" }
//! "#;
//! let net = stochnet_io::Reader::new().parse(text, "repair.toml")?.build()?;
//! assert_eq!(net.initial_marking(), [2, 0]);
//! # Ok::<(), stochnet_core::Error>(())
//! ```
//!
//! The feature `xml`, on by default, holds the formats that are XML.

pub mod csv;
mod dot;
mod file;
mod model_file;
#[cfg(feature = "xml")]
mod nesting;
#[cfg(feature = "xml")]
mod pipe;
#[cfg(feature = "xml")]
mod pnml;
#[cfg(feature = "xml")]
mod pnpro;
mod prism;
mod reader;
#[cfg(feature = "xml")]
mod sbml;
mod text;
mod write;
#[cfg(feature = "xml")]
mod xml;

use std::path::Path;

pub use reader::Reader;
use stochnet_core::{Model, Result};
pub use text::read_file;
pub use write::{Format, rebase_sets, write};

/// Reads the model in the file at `path`, whatever its format. [`Reader`] has the options.
pub fn read(path: impl AsRef<Path>) -> Result<Model> {
    Reader::new().read(path)
}
