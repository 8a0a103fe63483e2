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
    /// Each question with each method; and, if some transition is `fast`, with those averaged out.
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
    /// Whether the fast transitions are averaged out.
    pub quasi_steady: bool,
    /// Whether nothing stands in its way.
    pub applies: bool,
    /// Everything that does.
    pub obstacles: Vec<String>,
}

/// The structure of a net, and for each question the methods that apply and why the others do not.
pub fn check(net: &Net, options: &Options) -> Result<Check> {
    options.validate()?;
    let entry = |question, method, quasi_steady, obstacles: Vec<String>| Applicability {
        question,
        method,
        quasi_steady,
        applies: obstacles.is_empty(),
        obstacles,
    };
    let averaging = net.transitions().any(|t| t.is_fast()).then(|| slow_scale_obstacle(net));
    let mut methods: Vec<Applicability> = Vec::new();
    for &question in Question::ALL {
        for (method, ..) in METHODS {
            // A passage meets the obstacles of the long run, which take a survey of markings to find.
            let twin = methods.iter().find(|known| {
                (question, method) == (Question::Passage, Method::Exact)
                    && (known.question, known.method) == (Question::Steady, Method::Exact)
            });
            let mut obstacles =
                twin.map_or_else(|| question.obstacles(method, net), |twin| twin.obstacles.clone());
            methods.push(entry(question, method, false, obstacles.clone()));
            if let Some(obstacle) = &averaging
                && question.method(&Options::new().method(method).quasi_steady(true)).is_ok()
            {
                obstacles.extend(obstacle.clone().filter(|_| method == Method::Simulate));
                methods.push(entry(question, method, true, obstacles));
            }
        }
    }
    Ok(Check { structure: Structure::of(net)?, methods })
}

#[cfg(feature = "exact")]
fn slow_scale_obstacle(net: &Net) -> Option<String> {
    stochnet_gspn::SlowScale::new(net).err().map(|error| error.kind().to_string())
}

#[cfg(not(feature = "exact"))]
fn slow_scale_obstacle(_: &Net) -> Option<String> {
    None
}
