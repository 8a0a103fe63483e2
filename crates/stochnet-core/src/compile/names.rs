//! The names that a model declares, and what they mean in an expression.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::resolve::{Scope, resolve};
use super::sets::{Column, Loop, Members, fill_key};
use crate::error::nearest;
use crate::formula::Formula;
use crate::group::indexed_name;
use crate::set::label_value;
use crate::source::{Location, Section};
use crate::syntax::{Node, Reference, parse_reference};
use crate::{Error, Expr, Group, Measure, Model, Result};

#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub(crate) parameters: IndexMap<String, f64>,
    /// The default of each attribute.
    pub(crate) attributes: IndexMap<String, f64>,
    pub(super) sets: IndexMap<String, Arc<Members>>,
    /// The text that stands in sets.
    pub(crate) labels: IndexSet<String>,
    pub(crate) place_groups: Vec<Group>,
    pub(super) places: IndexSet<String>,
    pub(super) transitions: IndexSet<String>,
    /// The measures as they were written, which an option such as the target may name.
    measures: Vec<Measure>,
    /// The loop of each group of transitions that reads a table, kept for error messages.
    loops: HashMap<usize, Arc<Loop>>,
}

impl Names {
    /// Collects the names. Nothing has a value yet.
    pub(super) fn declare(model: &Model) -> Result<Self> {
        let parameters =
            distinct(model, Section::Parameter, model.parameters.iter().map(|p| (&p.name, false)))?;
        let attributes =
            distinct(model, Section::Attribute, model.attributes.iter().map(|a| (&a.0, false)))?;
        let places = distinct(
            model,
            Section::Place,
            model.places.iter().map(|p| (&p.name, p.over.is_some())),
        )?;
        let transitions = distinct(
            model,
            Section::Transition,
            model.transitions.iter().map(|t| (&t.name, t.over.is_some())),
        )?;
        let sets = distinct(model, Section::Set, model.sets.iter().map(|s| (&s.name, false)))?;
        distinct(model, Section::Measure, model.measures.iter().map(|m| (&m.name, false)))?;
        for (others, what) in [(&parameters, "parameter"), (&sets, "set")] {
            if let Some(index) = places.iter().position(|name| others.contains(name)) {
                return Err(Error::invalid(format!(
                    "`{}` is both a {what} and a place",
                    places[index]
                ))
                .with_help("rename one of them")
                .at(
                    Location::new(Section::Place, &model.places[index].name),
                    model.source.as_deref(),
                ));
            }
        }
        let [parameters, attributes] = [parameters, attributes]
            .map(|names| names.into_iter().map(|name| (name, f64::NAN)).collect());
        Ok(Self {
            parameters,
            attributes,
            sets: IndexMap::new(),
            labels: IndexSet::new(),
            place_groups: Vec::new(),
            places,
            transitions,
            measures: model.measures.clone(),
            loops: HashMap::new(),
        })
    }

    /// Remembers the loop that a group of transitions was unfolded by.
    pub(super) fn keep_loop(&mut self, group: usize, rounds: Loop) {
        if rounds.reads_tables() {
            self.loops.insert(group, Arc::new(rounds));
        }
    }

    /// Adds to `error` the rows of tables behind a member of a group of transitions, counted from 0.
    pub(crate) fn trace(&self, error: Error, group: usize, member: usize) -> Error {
        match self.loops.get(&group) {
            Some(rounds) => rounds.trace_member(error, member),
            None => error,
        }
    }

    pub(super) fn is_value(&self, name: &str) -> bool {
        self.parameters.contains_key(name) || self.places.contains(name)
    }

    pub(super) fn set(&self, name: &str) -> Result<&Arc<Members>> {
        self.sets
            .get(name)
            .ok_or_else(|| Error::unknown("set", name, self.sets.keys().map(String::as_str)))
    }

    pub(super) fn attribute(&self, name: &str) -> Result<usize> {
        self.attributes.get_index_of(name).ok_or_else(|| {
            Error::unknown("attribute", name, self.attributes.keys().map(String::as_str))
        })
    }

    pub(super) fn label(&self, text: &str) -> Result<Formula> {
        index_of("text in the sets", text, &self.labels)
            .map(|label| Formula::Constant(label_value(label)))
    }

    pub(crate) fn place_group(&self, name: &str) -> Result<usize> {
        index_of("place", name, &self.places)
    }

    pub(crate) fn transition_group(&self, name: &str) -> Result<usize> {
        index_of("transition", name, &self.transitions)
    }

    /// A key that names a place: the plain name as it was declared, or else a reference such as `I[i]`.
    pub(super) fn place_key(&self, key: &str) -> Result<Reference> {
        match parse_reference(key) {
            Ok(reference) if !self.places.contains(key) => Ok(reference),
            _ => Ok(Reference {
                name: key.to_owned(),
                indices: Vec::new(),
                attribute: None,
                span: 0..key.len(),
            }),
        }
    }

    pub(crate) fn place(&self, name: &str) -> Result<usize> {
        let (group, indices) =
            Bound::new(self, &Loop::default()).place(&self.place_key(name)?, name)?;
        self.member(group, &indices, &[], &mut Vec::new())
    }

    /// The place of a group whose indices these are in one round of a loop.
    #[inline]
    pub(super) fn member(
        &self,
        group: usize,
        indices: &[Formula],
        values: &[f64],
        key: &mut Vec<f64>,
    ) -> Result<usize> {
        let group = &self.place_groups[group];
        fill_key(indices, values, key);
        match if group.is_family() { group.keys.find(key) } else { Some(0) } {
            Some(number) => Ok(group.members.start + number),
            None => Err(Error::invalid(format!(
                "there is no place `{}`",
                indexed_name(&group.name, key, &self.labels)
            ))
            .with_help(format!(
                "every index must be in the set that `{}` is declared over",
                group.declared
            ))),
        }
    }

    /// The value of an expression that may use parameters but not the marking.
    pub(super) fn constant(&self, expr: &Expr) -> Result<f64> {
        Ok(resolve(expr, &mut Bound::new(self, &Loop::default()))?.evaluate(&|_| f64::NAN))
    }

    /// An expression of parameters, places, and measures that are functions of the marking.
    pub(crate) fn of_marking(&self, expr: &Expr) -> Result<Formula> {
        resolve(expr, &mut WithMeasures(self))
    }
}

/// The scope of an option. A measure's name stands for its expression, unless a place or a
/// parameter has that name too.
struct WithMeasures<'a>(&'a Names);

impl Scope for WithMeasures<'_> {
    fn names(&self) -> &Names {
        self.0
    }

    fn name(&mut self, reference: &Reference, text: &str) -> Result<Formula> {
        let (mut names, name) = (self.0, reference.name.as_str());
        if names.is_value(name) || !reference.indices.is_empty() || reference.attribute.is_some() {
            return names.name(reference, text);
        }
        let Some(measure) = names.measures.iter().find(|measure| measure.name == name) else {
            let measures = names.measures.iter().map(|measure| measure.name.as_str());
            return names.name(reference, text).map_err(|error| match nearest(name, measures) {
                Some(near) => error.with_help(format!("did you mean the measure `{near}`?")),
                None => error,
            });
        };
        // The net has been built, so only `mean` or `throughput` can keep a measure from resolving.
        match (&measure.at, resolve(&measure.value, &mut names)) {
            (None, Ok(formula)) => Ok(formula),
            _ => Err(Error::invalid(format!(
                "the measure `{name}` is an average, and has no value in a single marking"
            ))
            .with_help("name a measure without `mean`, `throughput` or `at`")),
        }
    }

    fn total(&mut self, group: usize) -> Result<Formula> {
        self.0.total(group)
    }
}

impl Scope for &Names {
    fn names(&self) -> &Names {
        self
    }

    fn name(&mut self, reference: &Reference, text: &str) -> Result<Formula> {
        let rounds = Loop::default();
        let mut bound = Bound::new(self, &rounds);
        if !self.places.contains(&reference.name) {
            let formula = bound.node(&Node::Name(reference.clone()), text)?;
            if bound.last_column.is_some() && formula.constant().is_some_and(f64::is_nan) {
                let message = format!("`{}` has no value", &text[reference.span.clone()]);
                return Err(rounds.trace_member(Error::invalid(message), 0));
            }
            return Ok(formula);
        }
        if reference.attribute.is_some() {
            return Err(Error::invalid(
                "an attribute belongs to one token, and cannot be read from the whole marking",
            )
            .with_help(
                "take the measure at firings, as in { at = \"serve\", value = \"Queue.size\" }",
            ));
        }
        let (group, indices) = bound.place(reference, text)?;
        self.member(group, &indices, &[], &mut Vec::new()).map(Formula::tokens)
    }

    fn total(&mut self, group: usize) -> Result<Formula> {
        Ok(Formula::tokens(self.place_groups[group].total))
    }
}

/// What is fixed for one member of a family: parameters, index variables and columns of sets.
pub(crate) struct Bound<'a> {
    names: &'a Names,
    rounds: &'a Loop,
    last_column: Option<Column>,
}

impl<'a> Bound<'a> {
    pub(super) fn new(names: &'a Names, rounds: &'a Loop) -> Self {
        Self { names, rounds, last_column: None }
    }

    /// The same scope, with no name read yet.
    pub(super) fn fresh(&self) -> Self {
        Self::new(self.names, self.rounds)
    }

    pub(super) fn indices(&mut self, reference: &Reference, text: &str) -> Result<Vec<Formula>> {
        reference.indices.iter().map(|index| self.number_or_text(index, text)).collect()
    }

    /// The group and the indices of a place.
    pub(super) fn place(
        &mut self,
        reference: &Reference,
        text: &str,
    ) -> Result<(usize, Vec<Formula>)> {
        let index = self.names.place_group(&reference.name)?;
        let Group { name, declared, keys, .. } = &self.names.place_groups[index];
        if reference.indices.len() == keys.arity {
            return Ok((index, self.indices(reference, text)?));
        }
        Err(match keys.arity {
            0 => Error::invalid(format!("`{name}` takes no index"))
                .with_help("a name that holds a bracket goes between backticks"),
            _ => Error::invalid(format!("`{name}` is a family, declared as `{declared}`"))
                .with_help(format!("name one member by its indices; sum({name}) is the total")),
        })
    }

    fn unknown(&self, name: &str) -> Error {
        let names = self.names;
        let known = names
            .parameters
            .keys()
            .chain(&names.places)
            .map(String::as_str)
            .chain(self.rounds.variables());
        let error = Error::unknown("parameter or place", name, known);
        match name {
            "time" => error.with_help(
                "the current time can be read only in `set` and in measures taken at firings",
            ),
            _ if names.transitions.contains(name) => error.with_help(format!(
                "`{name}` is a transition: a measure can use throughput({name})"
            )),
            _ if names.attributes.contains_key(name) => {
                error.with_help(format!("`{name}` is an attribute: say whose, as in Place.{name}"))
            }
            _ if names.sets.contains_key(name) => error.with_help(format!(
                "`{name}` is a set: read a column of one row, as in {name}[i].column"
            )),
            _ if names.labels.contains(name) => {
                error.with_help(format!("text goes between single quotes: '{name}'"))
            }
            _ => error,
        }
    }
}

impl Scope for Bound<'_> {
    fn names(&self) -> &Names {
        self.names
    }

    fn name(&mut self, reference: &Reference, text: &str) -> Result<Formula> {
        let (names, name) = (self.names, reference.name.as_str());
        let found = match (names.sets.get(name), &reference.attribute) {
            (Some(set), Some(column)) if !reference.indices.is_empty() => {
                Some(self.rounds.look_up(set, self.indices(reference, text)?, column)?)
            }
            _ => self.rounds.resolve(reference)?,
        };
        self.last_column = found.as_ref().map(|(_, column)| column.clone());
        let constant = names.parameters.get(name).copied().or_else(|| built_in_constant(name));
        match (found, constant) {
            (Some((formula, _)), _) => Ok(formula),
            _ if names.places.contains(name) => Err(self.not_constant(name)),
            (_, Some(value)) if reference.indices.is_empty() && reference.attribute.is_none() => {
                Ok(Formula::Constant(value))
            }
            (_, Some(_)) => Err(Error::invalid(format!("`{name}` takes no index or attribute"))
                .with_help("a name that holds a dot or a bracket goes between backticks")),
            (_, None) => Err(self.unknown(name)),
        }
    }

    fn last_column(&self) -> Option<&Column> {
        self.last_column.as_ref()
    }

    fn total(&mut self, group: usize) -> Result<Formula> {
        Err(self.not_constant(&self.names.places[group]))
    }
}

impl Bound<'_> {
    fn not_constant(&self, place: &str) -> Error {
        Error::invalid(format!("`{place}` is a place, and this value cannot depend on the marking"))
            .with_help("use numbers and parameters here")
    }
}

fn built_in_constant(name: &str) -> Option<f64> {
    match name {
        "true" => Some(1.0),
        "false" => Some(0.0),
        "pi" => Some(std::f64::consts::PI),
        _ => None,
    }
}

fn index_of(what: &'static str, name: &str, known: &IndexSet<String>) -> Result<usize> {
    known
        .get_index_of(name)
        .ok_or_else(|| Error::unknown(what, name, known.iter().map(String::as_str)))
}

/// The names, those of families without their indices.
fn distinct<'a>(
    model: &Model,
    section: Section,
    names: impl Iterator<Item = (&'a String, bool)>,
) -> Result<IndexSet<String>> {
    let mut seen = IndexSet::new();
    for (declared, is_family) in names {
        let refuse = |message: String| {
            Error::invalid(message).at(Location::new(section, declared), model.source.as_deref())
        };
        let name = match is_family.then(|| parse_reference(declared)) {
            None => declared.clone(),
            Some(Ok(reference))
                if !reference.indices.is_empty() && reference.attribute.is_none() =>
            {
                reference.name
            }
            Some(_) => {
                return Err(refuse(format!(
                    "`{declared}` has a `for`, so its name needs indices, as in S[i]"
                )));
            }
        };
        if name.is_empty() || !seen.insert(name.clone()) {
            return Err(refuse(if name.is_empty() {
                "a name is empty".into()
            } else {
                format!("`{name}` is declared twice")
            }));
        }
    }
    Ok(seen)
}
