//! Reads the stochnet model file (TOML or JSON), GreatSPN projects (PNPRO) and [`csv`] tables.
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
mod file;
mod model_file;
#[cfg(feature = "xml")]
mod pnpro;
mod reader;
mod text;
#[cfg(feature = "xml")]
mod xml;

use std::path::Path;

pub use reader::Reader;
use stochnet_core::{Model, Result};

/// Reads the model in the file at `path`, whatever its format. [`Reader`] has the options.
pub fn read(path: impl AsRef<Path>) -> Result<Model> {
    Reader::new().read(path)
}
