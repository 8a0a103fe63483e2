//! Turns species, parameters and reactions into places, parameters and transitions.

use std::collections::HashMap;

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::syntax::quote;
use stochnet_core::{Expr, Measure, Model, Parameter, Place, Result, Transition};

use super::math::Math::{self, Number};
use super::math::is_count;
use super::symbols::{Scope, Symbols, local_name, local_parameters, no_value};
use super::{child, events, flag, items, number};
use crate::xml::Element;

/// One side of a transition's arcs: places with their multiplicities.
pub(super) type Side = Vec<(String, Math)>;

pub(super) fn read(sbml: Element) -> Result<Model> {
    let mut scaled = items(sbml, "listOfSpecies").chain([sbml]);
    if let Some(factor) = scaled.find_map(|element| element.attribute("conversionFactor")) {
        return Err(factor.unsupported("conversion factors"));
    }
    let mut importer = Importer {
        symbols: Symbols::collect(sbml)?,
        model: Model::default(),
        source: sbml.file.source(),
        followers: HashMap::new(),
    };
    importer.model.name = sbml.attribute("name").or(sbml.attribute("id")).map(|n| n.value.into());
    let settings = events::changing_parameters(sbml, &mut importer.symbols)?;
    for (id, element) in importer.symbols.declared.clone() {
        importer.quantity(id, element)?;
    }
    for reaction in items(sbml, "listOfReactions") {
        importer.reaction(reaction)?;
    }
    events::add(sbml, &settings, &mut importer)?;
    importer.parameters()?;
    let Importer { mut model, source, .. } = importer;
    if model.places.is_empty() {
        return Err(sbml.file.invalid(&sbml.span(), "this model has no species to count"));
    }
    if items(sbml, "listOfConstraints").next().is_some() {
        model.warnings.push("the model's constraints are not checked".to_owned());
    }
    if items(sbml, "listOfSpecies").any(|species| !counts_items(species, sbml)) {
        let warning = "the unit of substance is not `item`, yet each unit is taken as one molecule";
        model.warnings.push(warning.to_owned());
    }
    model.source = Some(source.into());
    Ok(model)
}

/// Whether the species' unit is single molecules, or is not stated.
fn counts_items(species: Element, sbml: Element) -> bool {
    let stated = species.attribute("substanceUnits").or(sbml.attribute("substanceUnits"));
    let name = stated.as_ref().map_or("substance", |unit| unit.value);
    let is_item = |kind| matches!(kind, "item" | "dimensionless");
    let mut definitions = items(sbml, "listOfUnitDefinitions");
    match definitions.find(|unit| unit.attribute("id").is_some_and(|id| id.value == name)) {
        Some(definition) => items(definition, "listOfUnits")
            .all(|unit| unit.attribute("kind").is_some_and(|kind| is_item(kind.value))),
        None => stated.is_none() || is_item(name),
    }
}

pub(super) struct Importer<'a> {
    pub(super) symbols: Symbols<'a>,
    pub(super) model: Model,
    source: Source,
    /// For a place, the species that rules keep at a multiple of it.
    followers: HashMap<String, Vec<(&'a str, f64)>>,
}

impl<'a> Importer<'a> {
    /// Declares what changes with time, as a place or as a measure.
    fn quantity(&mut self, id: &'a str, element: Element) -> Result<()> {
        let scope = Scope::default();
        let is_species = element.tag() == "species";
        if let Some(&rule) = self.symbols.rules.get(id) {
            let mut value = self.symbols.value(id, rule, scope)?;
            if is_species {
                value = self.symbols.amount(value, element, scope)?;
            }
            let Some(terms) = value.whole_terms().filter(|_| is_species) else {
                if value.reads_time() {
                    let warning =
                        format!("`{id}` is not reported, because its rule reads the time");
                    self.model.warnings.push(warning);
                } else {
                    self.record(Section::Measure, id, rule);
                    self.model.measures.push(Measure::new(id, value.expr()));
                }
                return Ok(());
            };
            for (place, multiple) in terms {
                self.followers.entry(place.to_owned()).or_default().push((id, multiple));
            }
        }
        if is_species {
            let amount = self.symbols.initial_amount(id, element, scope)?;
            self.place(id, &amount, element);
        } else if let Some(Math::Place(_)) = self.symbols.changing.get(id) {
            let value = self.symbols.initial_value(id, element, scope)?;
            self.place(id, &value.ok_or_else(|| no_value(id, element))?, element);
            self.model.warnings.push(format!(
                "events compute `{id}` from the state, so it is a place and must stay a whole number from 0"
            ));
        }
        Ok(())
    }

    /// Comes last, because a parameter needs a value only if the model uses it.
    fn parameters(&mut self) -> Result<()> {
        let mut parameters = Vec::new();
        for &(id, element) in &self.symbols.declared {
            if matches!(element.tag(), "compartment" | "parameter" | "speciesReference")
                && !self.symbols.rules.contains_key(id)
                && !matches!(self.symbols.changing.get(id), Some(Math::Place(_)))
            {
                let value = self.symbols.initial_value(id, element, Scope::default())?;
                parameters.push((id, element, value));
            }
        }
        let locals = std::mem::take(&mut self.model.parameters);
        for (id, element, mut value) in parameters {
            if value.is_some() || self.symbols.used.borrow().contains(id) {
                if value.is_none() && element.tag() == "compartment" {
                    self.model
                        .warnings
                        .push(format!("compartment `{id}` has no size: it is taken as 1"));
                    value = Some(Number(1.0));
                }
                self.record(Section::Parameter, id, element);
                self.model.parameters.push(Parameter::new(id, value.as_ref().map(Math::expr)));
            }
        }
        self.model.parameters.extend(locals);
        Ok(())
    }

    fn reaction(&mut self, reaction: Element) -> Result<()> {
        let id = reaction.required("id")?.value;
        if flag(reaction, "fast")? == Some(true) {
            return Err(reaction
                .unsupported(format!("`fast` reactions, such as `{id}`,"))
                .with_help("give it its true rate and set fast=\"false\""));
        }
        let law = child(reaction, "kineticLaw")?;
        let rate = self.symbols.value(id, law, Scope::default())?;
        // Level 2 calls a reaction reversible by default, also where its law has one direction.
        let subtracts = || {
            rate.any(&mut |m| {
                matches!(m, Math::Infix("-", _)) || matches!(m, Number(x) if *x < 0.0)
            })
        };
        if flag(reaction, "reversible")?.unwrap_or_else(subtracts) {
            return Err(reaction
                .unsupported(format!("reversible reactions with one net rate, such as `{id}`,"))
                .with_help("write each direction as a reaction with reversible=\"false\""));
        }
        if rate.reads_time() {
            return Err(law
                .unsupported(format!("rates that depend on the time, such as that of `{id}`,"))
                .with_help("let events change a parameter at set times"));
        }
        for local in local_parameters(law) {
            let name = local_name(id, local.required("id")?.value);
            self.symbols.spend(name.len(), local)?;
            self.record(Section::Parameter, &name, local);
            let value = number(local, "value")?.map(Expr::Number);
            self.model.parameters.push(Parameter::new(name, value));
        }
        let (inputs, outputs) = self.net_changes(reaction)?;
        self.source.record(Location::new(Section::Transition, id).key("rate"), law.span(), false);
        self.transition(Transition::exponential(id, "", rate.expr()), inputs, outputs, reaction)
    }

    /// Only the net change of a species is an arc: the law alone says what a catalyst does.
    fn net_changes(&self, reaction: Element) -> Result<(Side, Side)> {
        let mut changes: Vec<(&str, [Vec<Math>; 2])> = Vec::new();
        let mut positions = HashMap::new();
        for (side, list) in ["listOfReactants", "listOfProducts"].into_iter().enumerate() {
            for reference in items(reaction, list) {
                let (id, species) = self.symbols.target(reference, "species")?;
                if flag(species, "boundaryCondition")? == Some(true)
                    || flag(species, "constant")? == Some(true)
                {
                    continue;
                }
                if self.symbols.rules.contains_key(id) {
                    let message = format!("both a rule and a reaction change `{id}`");
                    let error = reference.file.invalid(&reference.span(), message);
                    return Err(error.with_help("give it boundaryCondition=\"true\""));
                }
                let position = *positions.entry(id).or_insert_with(|| {
                    changes.push((id, Default::default()));
                    changes.len() - 1
                });
                changes[position].1[side].push(self.stoichiometry(reference)?);
            }
        }
        let (mut inputs, mut outputs) = (Side::new(), Side::new());
        for (id, [taken, given]) in changes {
            let (taken, given) = (total(taken), total(given));
            inputs.push((id.to_owned(), excess(&taken, &given)));
            outputs.push((id.to_owned(), excess(&given, &taken)));
        }
        Ok((inputs, outputs))
    }

    fn stoichiometry(&self, reference: Element) -> Result<Math> {
        let symbols = &self.symbols;
        let computed = reference.attribute("id").map(|id| id.value).filter(|id| {
            symbols.rules.contains_key(id)
                || symbols.initial_assignments.contains_key(id)
                || symbols.changing.contains_key(id)
        });
        let count = match (reference.children_named("stoichiometryMath").next(), computed) {
            (Some(math), _) => symbols.formula(math, Scope::default())?,
            (None, Some(id)) => symbols.value(id, reference, Scope::default())?,
            (None, None) => Number(number(reference, "stoichiometry")?.unwrap_or(1.0)),
        };
        match count {
            Number(x) if !is_count(x) => Err(reference
                .unsupported(format!("fractional or negative stoichiometries, such as {x},"))
                .with_help("a reaction takes and gives whole molecules")),
            _ if count.reads_time() => {
                Err(reference.unsupported("stoichiometries that depend on the time"))
            }
            _ => Ok(count),
        }
    }

    pub(super) fn place(&mut self, name: &str, tokens: &Math, origin: Element) {
        self.record(Section::Place, name, origin);
        self.model.places.push(Place::new(name, tokens.expr()));
    }

    /// Adds `transition` with these arcs, and with those that keep assignment rules true.
    pub(super) fn transition(
        &mut self,
        mut transition: Transition,
        inputs: Side,
        outputs: Side,
        origin: Element,
    ) -> Result<()> {
        let (inputs, outputs) = (self.side(&inputs, origin)?, self.side(&outputs, origin)?);
        transition.arcs = format!("{inputs} -> {outputs}").trim().to_owned();
        self.record(Section::Transition, &transition.name, origin);
        self.model.transitions.push(transition);
        Ok(())
    }

    fn side(&self, side: &Side, origin: Element) -> Result<String> {
        let term = |place: &str, count: &Math| match count {
            Number(1.0) => quote(place).into_owned(),
            Number(x) if is_count(*x) => format!("{x} {}", quote(place)),
            _ => format!("({count}) {}", quote(place)),
        };
        let mut terms = Vec::new();
        for (place, count) in side.iter().filter(|(_, count)| *count != Number(0.0)) {
            terms.push(term(place, count));
            for &(follower, multiple) in self.followers.get(place).into_iter().flatten() {
                self.symbols.spend(follower.len() + count.size(), origin)?;
                let count = match count {
                    Number(x) => Number(x * multiple),
                    _ => Number(multiple).infix("*", count.clone()),
                };
                terms.push(term(follower, &count));
            }
        }
        Ok(terms.join(" + "))
    }

    fn record(&mut self, section: Section, name: &str, origin: Element) {
        self.source.record(Location::new(section, name), origin.span(), false);
    }
}

fn total(counts: Vec<Math>) -> Math {
    counts.into_iter().fold(Number(0.0), |sum, count| match (sum, count) {
        (Number(a), Number(b)) => Number(a + b),
        (Number(0.0), count) => count,
        (sum, count) => sum.infix("+", count),
    })
}

/// By how much `a` exceeds `b`.
fn excess(a: &Math, b: &Math) -> Math {
    match (a, b) {
        (Number(a), Number(b)) => Number((a - b).max(0.0)),
        (Number(0.0), _) | (_, Number(0.0)) => a.clone(),
        _ => Math::Call("max", vec![a.clone().infix("-", b.clone()), Number(0.0)]),
    }
}
