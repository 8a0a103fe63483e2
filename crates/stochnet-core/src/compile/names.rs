//! The names that a model declares, and what they mean in an expression.

use indexmap::{IndexMap, IndexSet};

use super::resolve::{Scope, resolve};
use crate::formula::Formula;
use crate::source::{Location, Section};
use crate::syntax::Reference;
use crate::{Error, Expr, Model, Result};

#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub(crate) parameters: IndexMap<String, f64>,
    places: IndexSet<String>,
    transitions: IndexSet<String>,
}

impl Names {
    /// Collects the names. The parameters have no values yet.
    pub(super) fn declare(model: &Model) -> Result<Self> {
        let parameters =
            distinct(model, Section::Parameter, model.parameters.iter().map(|p| &p.name))?;
        let places = distinct(model, Section::Place, model.places.iter().map(|p| &p.name))?;
        let transitions =
            distinct(model, Section::Transition, model.transitions.iter().map(|t| &t.name))?;
        distinct(model, Section::Measure, model.measures.iter().map(|m| &m.name))?;
        if let Some(name) = places.intersection(&parameters).next() {
            return Err(Error::invalid(format!("`{name}` is both a parameter and a place"))
                .with_help("rename one of them")
                .at(Location::new(Section::Place, name), model.source.as_deref()));
        }
        Ok(Self {
            parameters: parameters.into_iter().map(|name| (name, f64::NAN)).collect(),
            places,
            transitions,
        })
    }

    pub(crate) fn place(&self, name: &str) -> Result<usize> {
        index_of("place", name, &self.places)
    }

    pub(crate) fn transition(&self, name: &str) -> Result<usize> {
        index_of("transition", name, &self.transitions)
    }

    /// The value of an expression that may use parameters but not the marking.
    pub(super) fn constant(&self, expr: &Expr) -> Result<f64> {
        Ok(resolve(expr, &mut Constants(self))?.evaluate(&|_| f64::NAN))
    }

    /// An expression of parameters and places.
    pub(crate) fn of_marking(&self, expr: &Expr) -> Result<Formula> {
        resolve(expr, &mut &*self)
    }

    /// The place that `reference` stands for.
    pub(super) fn referenced_place(&self, reference: &Reference) -> Result<usize> {
        plain(reference)?;
        self.place(&reference.name)
    }

    /// A parameter's value or a place's token count.
    pub(crate) fn value(&self, reference: &Reference) -> Result<Formula> {
        let name = reference.name.as_str();
        plain(reference)?;
        if let Some(&value) = self.parameters.get(name) {
            return Ok(Formula::Constant(value));
        }
        match (self.places.get_index_of(name), name) {
            (Some(place), _) => Ok(Formula::tokens(place)),
            (None, "true" | "false") => Ok(Formula::Constant(f64::from(name == "true"))),
            (None, _) => {
                let known = self.parameters.keys().chain(&self.places).map(String::as_str);
                let error = Error::unknown("parameter or place", name, known);
                Err(match name {
                    "time" => error.with_help("the current time cannot be read here"),
                    _ if self.transitions.contains(name) => error.with_help(format!(
                        "`{name}` is a transition: a measure can use throughput({name})"
                    )),
                    _ => error,
                })
            }
        }
    }
}

impl Scope for &Names {
    fn name(&mut self, reference: &Reference) -> Result<Formula> {
        self.value(reference)
    }
}

struct Constants<'a>(&'a Names);

impl Scope for Constants<'_> {
    fn name(&mut self, reference: &Reference) -> Result<Formula> {
        match self.0.value(reference)? {
            constant @ Formula::Constant(_) => Ok(constant),
            _ => Err(Error::invalid(format!(
                "`{}` is a place, and this value cannot depend on the marking",
                reference.name
            ))
            .with_help("use numbers and parameters here")),
        }
    }
}

fn plain(reference: &Reference) -> Result<()> {
    if reference.indices.is_empty() && reference.attribute.is_none() {
        return Ok(());
    }
    Err(Error::invalid(format!("`{}` takes no index or attribute", reference.name))
        .with_help("a name that holds a dot or a bracket goes between backticks"))
}

fn index_of(what: &'static str, name: &str, known: &IndexSet<String>) -> Result<usize> {
    known
        .get_index_of(name)
        .ok_or_else(|| Error::unknown(what, name, known.iter().map(String::as_str)))
}

fn distinct<'a>(
    model: &Model,
    section: Section,
    names: impl Iterator<Item = &'a String>,
) -> Result<IndexSet<String>> {
    let mut seen = IndexSet::new();
    for name in names {
        if name.is_empty() || !seen.insert(name.clone()) {
            let message = if name.is_empty() {
                "a name is empty".into()
            } else {
                format!("`{name}` is declared twice")
            };
            return Err(
                Error::invalid(message).at(Location::new(section, name), model.source.as_deref())
            );
        }
    }
    Ok(seen)
}
