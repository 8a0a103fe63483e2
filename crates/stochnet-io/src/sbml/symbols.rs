//! What each identifier of an SBML model stands for, at the start and later.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use stochnet_core::{Error, ErrorKind, Result};

use super::math::Math;
use super::{child, flag, items, number};
use crate::xml::Element;

/// How many characters the expansion of functions and rules may add to a file's formulas.
const MAX_EXPANSION: usize = 4_000_000;

/// Where a formula is read.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'s> {
    /// Whether it is evaluated once, at time 0.
    pub(super) initial: bool,
    /// Local parameters or a function's arguments, which hide everything else.
    pub(super) bound: Option<&'s HashMap<&'s str, Math>>,
    pub(super) depth: usize,
}

pub(super) struct Symbols<'a> {
    /// Compartments, species, parameters, named stoichiometries, reactions and functions.
    pub(super) declared: Vec<(&'a str, Element<'a>)>,
    elements: HashMap<&'a str, Element<'a>>,
    pub(super) rules: HashMap<&'a str, Element<'a>>,
    pub(super) initial_assignments: HashMap<&'a str, Element<'a>>,
    /// The current value of each parameter that events change.
    pub(super) changing: HashMap<&'a str, Math>,
    /// The parameters that some formula has read.
    pub(super) used: RefCell<HashSet<&'a str>>,
    /// The definitions being expanded.
    open: RefCell<Vec<&'a str>>,
    budget: Cell<usize>,
    /// The names given so far, each with the last suffix that told a namesake from it.
    taken: RefCell<HashMap<String, usize>>,
}

impl<'a> Symbols<'a> {
    pub(super) fn collect(model: Element<'a>) -> Result<Self> {
        let lists = [
            "listOfFunctionDefinitions",
            "listOfCompartments",
            "listOfSpecies",
            "listOfParameters",
            "listOfReactions",
        ];
        let references = items(model, "listOfReactions")
            .flat_map(|r| items(r, "listOfReactants").chain(items(r, "listOfProducts")))
            .filter(|reference| reference.attribute("id").is_some());
        let (mut declared, mut elements) = (Vec::new(), HashMap::new());
        for element in lists.into_iter().flat_map(|list| items(model, list)).chain(references) {
            let id = element.required("id")?;
            if elements.insert(id.value, element).is_some() {
                return Err(id.at(Error::invalid(format!("`{}` is declared twice", id.value))));
            }
            declared.push((id.value, element));
        }
        let mut symbols = Self {
            taken: RefCell::new(declared.iter().map(|(id, _)| (id.to_string(), 1)).collect()),
            declared,
            elements,
            rules: HashMap::new(),
            initial_assignments: HashMap::new(),
            changing: HashMap::new(),
            used: RefCell::default(),
            open: RefCell::default(),
            budget: Cell::new(MAX_EXPANSION + 2 * model.file.text.len()),
        };
        for rule in items(model, "listOfRules").chain(items(model, "listOfInitialAssignments")) {
            symbols.define(rule)?;
        }
        Ok(symbols)
    }

    fn define(&mut self, rule: Element<'a>) -> Result<()> {
        let key = match rule.tag() {
            "assignmentRule" => "variable",
            "initialAssignment" => "symbol",
            other => {
                let kind = other.trim_end_matches("Rule");
                return Err(rule
                    .unsupported(format!("{kind} rules (`{other}`)"))
                    .with_help("they have no stochastic meaning: write the change as reactions"));
            }
        };
        let (id, _) = self.target(rule, key)?;
        if self.rules.contains_key(id) || self.initial_assignments.contains_key(id) {
            return Err(rule.file.invalid(&rule.span(), format!("`{id}` is assigned twice")));
        }
        let map = if key == "symbol" { &mut self.initial_assignments } else { &mut self.rules };
        map.insert(id, rule);
        Ok(())
    }

    /// The quantity that the attribute `key` names.
    pub(super) fn target(&self, at: Element, key: &str) -> Result<(&'a str, Element<'a>)> {
        let (id, element) = self.find(at.required(key)?.value, at)?;
        let fits = match key {
            "species" | "compartment" => element.tag() == key,
            _ => !matches!(element.tag(), "reaction" | "functionDefinition"),
        };
        if !fits {
            let message = format!("`{id}` is a {}, and cannot be the `{key}`", element.tag());
            return Err(at.file.invalid(&at.span(), message));
        }
        Ok((id, element))
    }

    pub(super) fn find(&self, id: &str, at: Element) -> Result<(&'a str, Element<'a>)> {
        let known = self.declared.iter().map(|(id, _)| *id);
        let found = self.elements.get_key_value(id).map(|(id, element)| (*id, *element));
        found.ok_or_else(|| at.file.at(&at.span(), Error::unknown("name", id, known)))
    }

    /// `name`, with a number after it if the model has that name already.
    pub(super) fn fresh(&self, name: String) -> String {
        let mut taken = self.taken.borrow_mut();
        let mut candidate = name.clone();
        while taken.contains_key(&candidate) {
            let suffix = taken.entry(name.clone()).or_default();
            *suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        taken.insert(candidate.clone(), 1);
        candidate
    }

    pub(super) fn spend(&self, size: usize, at: Element) -> Result<()> {
        let left = self.budget.get().checked_sub(size).ok_or_else(|| {
            let message = format!("the formulas expand by more than {MAX_EXPANSION} characters");
            let help = "function definitions and rules are written out at each use: nest fewer";
            at.file.invalid(&at.span(), message).with_help(help)
        })?;
        self.budget.set(left);
        Ok(())
    }

    /// Runs `expand` on the definition of `id`, which must not lead back to itself.
    pub(super) fn inside(
        &self,
        id: &'a str,
        at: Element,
        expand: impl FnOnce() -> Result<Math>,
    ) -> Result<Math> {
        if let Some(start) = self.open.borrow().iter().position(|open| *open == id) {
            let open = self.open.borrow();
            let circle = open[start..].iter().chain([&id]).map(|id| id.to_string()).collect();
            return Err(at.file.at(&at.span(), ErrorKind::Circular(circle)));
        }
        self.open.borrow_mut().push(id);
        let math = expand();
        self.open.borrow_mut().pop();
        math
    }

    /// What `id` means in a formula.
    pub(super) fn value(&self, id: &str, at: Element, scope: Scope) -> Result<Math> {
        let (id, element) = self.find(id, at)?;
        let scope = Scope { bound: None, ..scope };
        if let Some(rule) = self.rules.get(id) {
            return self.inside(id, at, || self.formula(*rule, scope));
        }
        match (element.tag(), self.changing.get(id)) {
            ("functionDefinition", _) => {
                Err(at.file.invalid(&at.span(), format!("the function `{id}` needs arguments")))
            }
            ("reaction", _) => self.inside(id, at, || {
                let law = child(element, "kineticLaw")?;
                let mut bound = HashMap::new();
                for local in local_parameters(law) {
                    let name = local.required("id")?.value;
                    self.spend(id.len() + name.len(), at)?;
                    bound.insert(name, Math::Parameter(local_name(id, name)));
                }
                self.formula(law, Scope { bound: Some(&bound), ..scope })
            }),
            ("species", _) => {
                let amount = if scope.initial {
                    self.inside(id, at, || self.initial_amount(id, element, scope))?
                } else {
                    Math::Place(id.to_owned())
                };
                Ok(match self.volume(element, scope)? {
                    Some(volume) => amount.infix("/", volume),
                    None => amount,
                })
            }
            (_, Some(Math::Place(_))) if scope.initial => self.inside(id, at, || {
                self.initial_value(id, element, scope)?.ok_or_else(|| no_value(id, element))
            }),
            (_, Some(current)) if !scope.initial => {
                self.spend(current.size(), at)?;
                Ok(current.clone())
            }
            _ => {
                self.used.borrow_mut().insert(id);
                Ok(Math::Parameter(id.to_owned()))
            }
        }
    }

    /// The starting value of anything but a species.
    pub(super) fn initial_value(
        &self,
        id: &str,
        element: Element,
        scope: Scope,
    ) -> Result<Option<Math>> {
        if let Some(assignment) = self.initial_assignments.get(id) {
            return self.formula(*assignment, Scope { initial: true, ..scope }).map(Some);
        }
        let value = match element.tag() {
            "compartment" => number(element, "size")?,
            "speciesReference" => number(element, "stoichiometry")?.or(Some(1.0)),
            _ => number(element, "value")?,
        };
        Ok(value.map(Math::Number))
    }

    pub(super) fn initial_amount(&self, id: &str, species: Element, scope: Scope) -> Result<Math> {
        let scope = Scope { initial: true, ..scope };
        if let Some(assignment) = self.initial_assignments.get(id).or(self.rules.get(id)) {
            return self.amount(self.formula(*assignment, scope)?, species, scope);
        }
        match (number(species, "initialAmount")?, number(species, "initialConcentration")?) {
            (Some(amount), _) => Ok(Math::Number(amount)),
            (None, Some(concentration)) => {
                let (compartment, _) = self.target(species, "compartment")?;
                Ok(Math::Number(concentration).infix("*", self.value(compartment, species, scope)?))
            }
            (None, None) => Err(no_value(id, species)),
        }
    }

    /// The amount of a species whose symbol has `value`.
    pub(super) fn amount(&self, value: Math, species: Element, scope: Scope) -> Result<Math> {
        Ok(match self.volume(species, scope)? {
            Some(volume) => value.infix("*", volume),
            None => value,
        })
    }

    /// The size of its compartment, if the species' symbol is a concentration.
    fn volume(&self, species: Element, scope: Scope) -> Result<Option<Math>> {
        if flag(species, "hasOnlySubstanceUnits")? == Some(true) {
            return Ok(None);
        }
        let (id, compartment) = self.target(species, "compartment")?;
        if number(compartment, "spatialDimensions")? == Some(0.0) {
            return Ok(None);
        }
        self.spend(id.len(), species)?;
        self.value(id, species, scope).map(Some)
    }
}

pub(super) fn no_value(id: &str, element: Element) -> Error {
    element.file.invalid(&element.span(), format!("`{id}` has no initial value"))
}

pub(super) fn local_parameters(law: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    items(law, "listOfLocalParameters").chain(items(law, "listOfParameters"))
}

/// No SBML identifier holds a dot, so this name is free.
pub(super) fn local_name(reaction: &str, parameter: &str) -> String {
    format!("{reaction}.{parameter}")
}
