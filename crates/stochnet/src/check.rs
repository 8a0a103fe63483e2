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
    /// The [warnings](Net::warnings) of the net.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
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
    /// What must hold besides for it to answer, and depends on the call or shows only in the work.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<String>,
}

/// The structure of a net, and for each question the methods that apply and why the others do not.
pub fn check(net: &Net, options: &Options) -> Result<Check> {
    options.validate()?;
    let structure = Structure::of(net)?;
    let averaging = net.transitions().any(|t| t.is_fast()).then(|| slow_scale_obstacle(net));
    let mut checker = Checker::new(net, options);
    let mut methods = Vec::new();
    for &question in Question::ALL {
        for (method, ..) in METHODS {
            let mut entry = checker.applicability(question, method)?;
            methods.push(entry.clone());
            if let Some(obstacle) = &averaging
                && question.method(&Options::new().method(method).quasi_steady(true)).is_ok()
            {
                entry.obstacles.extend(obstacle.clone().filter(|_| method == Method::Simulate));
                entry.quasi_steady = true;
                entry.applies = entry.obstacles.is_empty();
                methods.push(entry);
            }
        }
    }
    Ok(Check { structure, methods, notes: net.warnings().to_vec() })
}

/// Judges the methods for one net, whose markings it surveys at most once.
pub(crate) struct Checker<'a> {
    net: &'a Net,
    #[cfg_attr(not(feature = "exact"), allow(dead_code))]
    options: &'a Options,
    #[cfg(feature = "exact")]
    survey: Option<stochnet_gspn::Survey>,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(net: &'a Net, options: &'a Options) -> Self {
        Self {
            net,
            options,
            #[cfg(feature = "exact")]
            survey: None,
        }
    }

    pub(crate) fn applicability(
        &mut self,
        question: Question,
        method: Method,
    ) -> Result<Applicability> {
        let mut entry = Applicability {
            question,
            method,
            quasi_steady: false,
            applies: false,
            obstacles: question.obstacles_for_any_net(method),
            conditions: Vec::new(),
        };
        if self.net.is_discrete() && !cfg!(feature = "discrete") {
            entry.obstacles.push("this build lacks the feature `discrete`".to_owned());
        } else if question.mismatch(method).is_none() {
            self.ask_engine(&mut entry)?;
        }
        entry.applies = entry.obstacles.is_empty();
        if !entry.applies {
            entry.conditions.clear();
        }
        Ok(entry)
    }

    fn ask_engine(&mut self, entry: &mut Applicability) -> Result<()> {
        match (entry.method, entry.question) {
            (Method::Exact, Question::Race) => entry.obstacles.extend(self.net.token_obstacle()),
            #[cfg(feature = "exact")]
            (Method::Exact, question) => {
                let survey = self.survey()?;
                let verdict = match question {
                    Question::States => &survey.states,
                    Question::Transient => &survey.transient,
                    Question::Passage => &survey.passage,
                    _ => &survey.steady,
                };
                entry.obstacles.extend_from_slice(&verdict.obstacles);
                entry.conditions.extend_from_slice(&verdict.conditions);
            }
            #[cfg(feature = "exact")]
            (Method::Simulate, _) => {
                let fault = self.survey()?.fault.as_ref();
                entry.conditions.extend(fault.map(|fault| format!("no run meets this: {fault}")));
            }
            #[cfg(feature = "ode")]
            (Method::Ode, question) => {
                entry.obstacles.extend(stochnet_fluid::obstacles(self.net));
                if question == Question::Steady {
                    entry.conditions.push("the limit comes to rest".to_owned());
                }
            }
            _ => {}
        }
        Ok(())
    }

    #[cfg(feature = "exact")]
    fn survey(&mut self) -> Result<&stochnet_gspn::Survey> {
        let survey = match self.survey.take() {
            Some(survey) => survey,
            #[cfg(feature = "discrete")]
            None if self.net.is_discrete() => {
                let steps = stochnet_molloy::Molloy::new(self.net)?;
                stochnet_gspn::Survey::of(self.net, Some(&steps), self.options)?
            }
            None => stochnet_gspn::Survey::of(self.net, None, self.options)?,
        };
        Ok(self.survey.insert(survey))
    }
}

#[cfg(feature = "exact")]
fn slow_scale_obstacle(net: &Net) -> Option<String> {
    stochnet_gspn::SlowScale::new(net).err().map(|error| error.kind().to_string())
}

#[cfg(not(feature = "exact"))]
fn slow_scale_obstacle(_: &Net) -> Option<String> {
    None
}
