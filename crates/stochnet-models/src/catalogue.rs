//! The bundled model files, by name.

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
    example!("rejuvenation", "Software that ages, restarted on a fixed schedule"),
    example!("maintenance", "A Weibull part, replaced at failure or at a fixed age"),
    example!("mmck", "The M/M/c/K queue: blocking and response time"),
    example!("md1k", "The M/D/1/K queue, with a fixed service time"),
    example!("mg1", "The M/G/1 queue, whose jobs carry their sizes"),
    example!("tandem", "Two unbounded queues in a row"),
    example!("polling", "One server that visits a ring of stations"),
    example!("readers-writers", "A lock that readers share and a writer holds alone"),
    example!("philosophers", "The dining philosophers, as a family"),
    example!("kanban", "A production line of four cells, paced by cards"),
    example!("fms", "A flexible manufacturing system, with immediate transitions"),
    example!("workflow", "An insurance claim, with a fork, a join and a loop"),
    example!("aloha", "The slotted ALOHA protocol, in discrete time"),
    example!("receptor", "Receptors that bind and release a ligand"),
    example!("gene", "Gene expression, with bursts of protein"),
    example!("michaelis-menten", "Enzyme kinetics, with fast binding"),
    example!("vilar", "A circadian clock of two genes"),
    example!("sir", "The SIR epidemic and its final size"),
    example!("seir", "An SEIR epidemic with gamma delays"),
    example!("metapopulation", "An epidemic that travels round a ring of towns"),
    example!("herd", "An infection in a herd whose animals have ages"),
    example!("contact-network", "An outbreak on a network of households"),
    example!("reed-frost", "The chain-binomial epidemic, in discrete time"),
];

/// Every example, by field: reliability, queues and systems, biology, epidemics.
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
