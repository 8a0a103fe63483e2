//! The models that come with stochnet. The command reads each as `example:NAME`.
//!
//! ```
//! let net = stochnet_models::get("repair")?.model()?.build()?;
//! assert_eq!(net.describe(net.initial_marking()), "Up=2");
//! # Ok::<(), stochnet::Error>(())
//! ```

use stochnet::io::Reader;
use stochnet::{Error, Model, Result};

/// A bundled model file.
#[derive(Debug)]
pub struct Example {
    name: &'static str,
    summary: &'static str,
    text: &'static str,
}

macro_rules! example {
    ($name:literal, $summary:literal) => {
        Example {
            name: $name,
            summary: $summary,
            text: include_str!(concat!("../models/", $name, ".toml")),
        }
    };
}

static EXAMPLES: &[Example] = &[
    example!("repair", "Two machines and one repairer: availability and downtime"),
    example!("kanban", "A production line of four cells, paced by cards"),
    example!("fms", "A flexible manufacturing system, with immediate transitions"),
];

/// Every example, the simplest first.
pub fn all() -> &'static [Example] {
    EXAMPLES
}

/// The example called `name`. The error for an unknown name suggests the nearest.
pub fn get(name: &str) -> Result<&'static Example> {
    let found = all().iter().find(|example| example.name == name);
    found.ok_or_else(|| Error::unknown("example", name, all().iter().map(Example::name)))
}

impl Example {
    /// The name that [`get`] knows it by.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it models.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// Its model file, in TOML with comments.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// Reads it.
    pub fn model(&self) -> Result<Model> {
        Reader::new().parse(self.text, &format!("{}.toml", self.name))
    }
}
