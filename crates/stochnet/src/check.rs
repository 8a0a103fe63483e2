//! What can be said of a net without solving it: its structure, and which methods apply.

use serde::Serialize;

use crate::question::METHODS;
use crate::structure::Structure;
use crate::{Method, Net, Options, Question, Result};

/// The answer of [`check`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Size, class, conservation laws and the relations between transitions.
    #[serde(flatten)]
    pub structure: Structure,
    /// Each question with each method.
    pub methods: Vec<Applicability>,
}

/// Whether a method can answer a question.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Applicability {
    /// The question.
    pub question: Question,
    /// The method.
    pub method: Method,
    /// Whether nothing stands in its way.
    pub applies: bool,
    /// Everything that does.
    pub obstacles: Vec<String>,
}

/// The structure of a net, and for each question the methods that apply and why the others do not.
pub fn check(net: &Net, options: &Options) -> Result<Check> {
    options.validate()?;
    let methods = Question::ALL.iter().flat_map(|&question| {
        METHODS.map(|(method, ..)| {
            let obstacles = question.obstacles(method, net);
            Applicability { question, method, applies: obstacles.is_empty(), obstacles }
        })
    });
    Ok(Check { structure: Structure::of(net)?, methods: methods.collect() })
}
