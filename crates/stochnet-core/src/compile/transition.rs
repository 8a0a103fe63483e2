//! Compiles a declared transition into a [`Rule`] and the places that its slots stand for.

use indexmap::{IndexMap, IndexSet};

use super::{Scope, bad_constant, constant_count, resolve};
use crate::formula::{self, Formula, Variable};
use crate::rule::{Count, Flow, Member, NON_NEGATIVE, Pace, Rule, WHOLE};
use crate::source::{Location, Section};
use crate::syntax::{Reference, parse_arcs};
use crate::{Error, Expr, Group, MAX_TOKENS, Net, Result, Servers, Transition};

pub(super) fn add(net: &mut Net, declared: &Transition) -> Result<()> {
    let location = Location::new(Section::Transition, &declared.name);
    let mut compiler = Compiler { net, declared, location, places: IndexSet::new() };
    let rule = compiler.rule()?;
    let places = compiler.places;
    let index = net.members.len();
    net.members.push(Member { rule: net.rules.len() as u32, first_slot: net.slots.len() as u32 });
    net.rules.push(rule);
    net.slots.extend(places.into_iter().map(|place| place as u32));
    net.transition_groups.push(Group { name: declared.name.clone(), members: index..index + 1 });
    Ok(())
}

pub(super) struct Compiler<'a> {
    pub(super) net: &'a Net,
    declared: &'a Transition,
    pub(super) location: Location,
    /// The place of each slot.
    places: IndexSet<usize>,
}

impl Scope for Compiler<'_> {
    fn name(&mut self, reference: &Reference) -> Result<Formula> {
        Ok(match self.net.names.value(reference)? {
            Formula::Variable(Variable::Tokens(place)) => Formula::tokens(self.slot(place)),
            constant => constant,
        })
    }
}

impl Compiler<'_> {
    fn slot(&mut self, place: usize) -> usize {
        self.places.insert_full(place).0
    }

    fn rule(&mut self) -> Result<Rule> {
        let declared = self.declared;
        let (flows, pure_outputs) = self.flows().map_err(|e| self.locate(e, "arcs"))?;
        let mut inhibitors = Vec::new();
        for (name, threshold) in &declared.inhibitors {
            let key = format!("inhibitors.{name}");
            let place = self.net.names.place(name).map_err(|e| self.locate(e, &key))?;
            inhibitors.push((self.slot(place), self.count(threshold, &key)?));
        }
        if declared.empty_outputs {
            inhibitors.extend(pure_outputs.into_iter().map(|slot| (slot, Count::Fixed(1))));
        }
        let pace = self.pace(&declared.timing, declared.memory)?;
        let servers = match (&declared.servers, &pace) {
            (None, _) => Count::Fixed(1),
            (Some(_), Pace::MassAction(_)) => {
                let error = Error::invalid("`servers` cannot be used with `mass_action`")
                    .with_help("mass action already grows with the tokens: remove `servers`, or use `rate`");
                return Err(self.locate(error, "servers"));
            }
            (Some(Servers::Infinite), _) => Count::Fixed(u64::MAX),
            (Some(Servers::Count(count)), _) => self.count(count, "servers")?,
        };
        let guard =
            declared.guard.as_ref().map(|guard| self.formula(guard, "guard")).transpose()?;
        let priority = declared
            .priority
            .as_ref()
            .map(|p| constant_count(self.net, p, &self.location, "priority"));
        let weight = declared
            .weight
            .as_ref()
            .map(|weight| self.non_negative(weight, "weight"))
            .transpose()?;
        let fixed = (flows.iter().flat_map(|flow| [&flow.input, &flow.output]))
            .chain(inhibitors.iter().map(|(_, threshold)| threshold))
            .all(|count| matches!(count, Count::Fixed(_)));
        Ok(Rule {
            group: self.net.transition_groups.len(),
            slot_count: self.places.len(),
            fixed,
            bounded: flows.iter().any(|flow| self.net.capacity(self.places[flow.slot]).is_some()),
            flows,
            inhibitors,
            guard: guard.filter(|guard| !guard.constant().is_some_and(|c| c.abs() > 0.0)),
            pace,
            memory: declared.memory,
            servers,
            priority: priority.transpose()?.unwrap_or(1),
            weight: weight.unwrap_or(Formula::Constant(1.0)),
        })
    }

    /// One flow for each place, and the slots of the places that are outputs only.
    fn flows(&mut self) -> Result<(Vec<Flow>, Vec<usize>)> {
        let text = self.declared.arcs.as_str();
        let arcs = parse_arcs(text)?;
        let mut terms = IndexMap::<usize, [Vec<Formula>; 2]>::new();
        for (side, written) in [&arcs.inputs, &arcs.outputs].into_iter().enumerate() {
            for term in written {
                let place = self.net.names.referenced_place(&term.place);
                let slot = self.slot(place.map_err(|e| e.within(text, term.place.span.clone()))?);
                let multiplicity = self.node(&term.multiplicity, text)?;
                terms.entry(slot).or_default()[side].push(multiplicity);
            }
        }
        let pure_outputs = terms
            .iter()
            .filter(|(_, [inputs, _])| inputs.is_empty())
            .map(|(&slot, _)| slot)
            .collect();
        let flows = terms.into_iter().map(|(slot, [inputs, outputs])| Flow {
            slot,
            input: sum(inputs),
            output: sum(outputs),
        });
        Ok((flows.collect(), pure_outputs))
    }

    pub(super) fn formula(&mut self, expr: &Expr, key: &str) -> Result<Formula> {
        resolve(expr, self).map_err(|e| self.locate(e, key))
    }

    /// A plain number is checked now. An expression is checked where it is needed, which may be nowhere.
    pub(super) fn non_negative(&mut self, expr: &Expr, key: &str) -> Result<Formula> {
        match *expr {
            Expr::Number(x) if !(0.0..=f64::MAX).contains(&x) => {
                Err(bad_constant(self.net, x, NON_NEGATIVE, &self.location, key))
            }
            _ => self.formula(expr, key),
        }
    }

    fn count(&mut self, expr: &Expr, key: &str) -> Result<Count> {
        match *expr {
            Expr::Number(x) if formula::count(x).is_none() => {
                Err(bad_constant(self.net, x, WHOLE, &self.location, key))
            }
            _ => Ok(sum(vec![self.formula(expr, key)?])),
        }
    }

    pub(super) fn locate(&self, error: Error, key: &str) -> Error {
        self.net.locate(error, self.location.key(key))
    }
}

fn sum(terms: Vec<Formula>) -> Count {
    let fixed = terms
        .iter()
        .try_fold(0, |sum: u64, term| sum.checked_add(formula::count(term.constant()?)?));
    fixed.filter(|&n| n <= MAX_TOKENS).map_or(Count::Computed(terms), Count::Fixed)
}
