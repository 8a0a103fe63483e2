//! Compiles a declaration of transitions into a [`Rule`], and unfolds the members that share it.

use std::collections::HashMap;
use std::mem::take;

use indexmap::IndexMap;

use super::attributes::is_local;
use super::place::open_group;
use super::sets::{Loop, evaluate, fill_key};
use super::{Bound, Names, Scope, bad_constant, constant_count, resolve};
use crate::formula::{self, Formula, Variable};
use crate::rule::{Constants, Count, Flow, Member, NON_NEGATIVE, Pace, Rule, WHOLE};
use crate::source::{Location, Section};
use crate::syntax::{Reference, parse_arcs};
use crate::tokens::TokenRule;
use crate::{Error, ErrorKind, Expr, MAX_TOKENS, Measure, Net, Result, Servers, Transition};

/// A measure taken at a transition's firings, with its position among the measures.
pub(super) type Mark<'a> = (usize, &'a Measure);

pub(super) fn add(net: &mut Net, declared: &Transition, marks: &[Mark<'_>]) -> Result<()> {
    let location = Location::new(Section::Transition, &declared.name);
    let (mut group, rounds, indices) =
        open_group(net, &location, declared.over.as_deref(), net.members.len())?;
    let (mut slots, mut members, mut constants) =
        (take(&mut net.slots), take(&mut net.members), take(&mut net.constants));
    let position = Constants { start: constants.len(), first_member: members.len(), count: 0 };
    let compile = |merged: &[usize]| {
        let mut compiler = Compiler::new(net, declared, &location, &rounds, merged);
        compiler.rule(marks, position).map(|rule| (rule, compiler))
    };
    let (rule, compiler) = compile(&[])?;
    let each = compiler.slots.len() + compiler.constants.len() + indices.len();
    rounds
        .require_room(slots.len() + constants.len(), each)
        .map_err(|e| net.locate(e, location.clone()))?;
    let indexed = compiler.slots.iter().any(|slot| matches!(slot, Slot::Indexed(..)));
    let (mut rules, mut variants, mut key) = (vec![rule], HashMap::new(), Vec::new());
    let unfolded = rounds.for_each(|values| {
        let first_slot = slots.len();
        for slot in &compiler.slots {
            slots.push(match slot {
                Slot::Fixed(index, _) => *index as u32,
                Slot::Indexed(group, indices) => {
                    net.names.member(*group, indices, values, &mut key)? as u32
                }
            });
        }
        // Where two slots stand for one place their arcs add up, which takes a rule of its own.
        let places = &slots[first_slot..];
        let first =
            |slot: usize| places.iter().position(|&place| place == places[slot]).unwrap_or(slot);
        let mut variant = 0;
        if indexed && (0..places.len()).any(|slot| first(slot) != slot) {
            let merged: Vec<usize> = (0..places.len()).map(first).collect();
            variant = *variants.entry(merged.clone()).or_insert(rules.len());
            if variant == rules.len() {
                rules.push(compile(&merged)?.0);
            }
        }
        let first_slot = u32::try_from(first_slot)
            .map_err(|_| ErrorKind::Limit("the net has over 2^32 arcs".into()))?;
        members.push(Member { rule: (net.rules.len() + variant) as u32, first_slot });
        constants.extend(compiler.constants.iter().map(|constant| evaluate(constant, values)));
        fill_key(&indices, values, &mut key);
        group.keys.push(&key);
        Ok(())
    });
    unfolded.map_err(|e| {
        if e.location().is_some() { e } else { net.locate(e, location.key("arcs")) }
    })?;
    group.members.end = members.len();
    (net.slots, net.members, net.constants) = (slots, members, constants);
    let several = !matches!(rules[0].servers, Count::Fixed(0 | 1 | u64::MAX));
    if several && rules[0].tokens.as_ref().is_some_and(|tokens| tokens.timing_reads > 0) {
        net.warnings.push(format!(
            "all the servers of `{}` read the same token; to give each its own, move tokens into a place with a capacity and serve that with infinite servers",
            group.name
        ));
    }
    net.rules.append(&mut rules);
    net.names.keep_loop(net.transition_groups.len(), rounds);
    net.transition_groups.push(group);
    Ok(())
}

/// What a rule calls a place.
#[derive(PartialEq)]
enum Slot {
    /// The same count of the marking for every member, and its group.
    Fixed(usize, usize),
    /// A member of this group, by indices that differ from one transition to the next.
    Indexed(usize, Vec<Formula>),
}

pub(super) struct Compiler<'a> {
    pub(super) net: &'a Net,
    pub(super) declared: &'a Transition,
    pub(super) location: &'a Location,
    bound: Bound<'a>,
    /// For each slot, the first that stands for the same place. Empty if all differ.
    merged: Vec<usize>,
    slots: Vec<Slot>,
    fixed_slots: HashMap<usize, usize>,
    /// The values that differ from member to member.
    constants: Vec<Formula>,
    pub(super) tokens: TokenRule,
    pub(super) may_read_time: bool,
}

impl Scope for Compiler<'_> {
    fn names(&self) -> &Names {
        &self.net.names
    }

    fn name(&mut self, reference: &Reference, text: &str) -> Result<Formula> {
        let names = &self.net.names;
        if names.places.contains(&reference.name) {
            let slot = self.place(reference, text)?;
            self.bound = self.bound.fresh();
            let Some(attribute) = &reference.attribute else { return Ok(Formula::tokens(slot)) };
            self.tokens.reads.push((slot, names.attribute(attribute)?));
            return Ok(Formula::Variable(Variable::Attribute(self.tokens.reads.len() - 1)));
        }
        match self.bound.name(reference, text) {
            Ok(constant @ Formula::Constant(_)) => Ok(constant),
            Ok(varying) => {
                self.constants.push(varying);
                Ok(Formula::Variable(Variable::Member(self.constants.len() - 1)))
            }
            Err(_) if self.may_read_time && reference.name == "time" => {
                Ok(Formula::Variable(Variable::Time))
            }
            error => error,
        }
    }

    fn last_column(&self) -> Option<&super::sets::Column> {
        self.bound.last_column()
    }

    fn total(&mut self, group: usize) -> Result<Formula> {
        Ok(Formula::tokens(self.slot(Slot::Fixed(self.net.place_groups()[group].total, group))))
    }
}

impl<'a> Compiler<'a> {
    fn new(
        net: &'a Net,
        declared: &'a Transition,
        location: &'a Location,
        rounds: &'a Loop,
        merged: &[usize],
    ) -> Self {
        Self {
            net,
            declared,
            location,
            bound: Bound::new(&net.names, rounds),
            merged: merged.to_vec(),
            slots: Vec::new(),
            fixed_slots: HashMap::new(),
            constants: Vec::new(),
            tokens: TokenRule::default(),
            may_read_time: false,
        }
    }

    fn slot(&mut self, slot: Slot) -> usize {
        let next = self.slots.len();
        let index = match slot {
            Slot::Fixed(index, _) => *self.fixed_slots.entry(index).or_insert(next),
            Slot::Indexed(..) => self.slots.iter().position(|known| *known == slot).unwrap_or(next),
        };
        self.slots.extend((index == next).then_some(slot));
        self.merged.get(index).copied().unwrap_or(index)
    }

    /// The slot of the place that `reference` names.
    pub(super) fn place(&mut self, reference: &Reference, text: &str) -> Result<usize> {
        let (group, indices) = self.bound.place(reference, text)?;
        Ok(self.slot(match indices.iter().all(|index| index.constant().is_some()) {
            true => {
                Slot::Fixed(self.net.names.member(group, &indices, &[], &mut Vec::new())?, group)
            }
            false => Slot::Indexed(group, indices),
        }))
    }

    fn whole_place(&mut self, reference: &Reference, text: &str) -> Result<usize> {
        match reference.attribute {
            None => self.place(reference, text),
            Some(_) => Err(Error::invalid("a place stands here, not an attribute")
                .with_help("a name that holds a dot goes between backticks")),
        }
    }

    fn group_of(&self, slot: usize) -> usize {
        let (Slot::Fixed(_, group) | Slot::Indexed(group, _)) = self.slots[slot];
        group
    }

    fn rule(&mut self, marks: &[Mark<'_>], position: Constants) -> Result<Rule> {
        let declared = self.declared;
        let (flows, pure_outputs) = self.flows().map_err(|e| self.locate(e, "arcs"))?;
        let mut inhibitors = Vec::new();
        for (name, threshold) in &declared.inhibitors {
            let key = format!("inhibitors.{name}");
            let slot =
                self.net.names.place_key(name).and_then(|place| self.whole_place(&place, name));
            inhibitors.push((
                slot.map_err(|e| self.locate(e.without_excerpt(), &key))?,
                self.count(threshold, &key)?,
            ));
        }
        if declared.empty_outputs {
            inhibitors.extend(pure_outputs.into_iter().map(|slot| (slot, Count::Fixed(1))));
        }
        let guard =
            declared.guard.as_ref().map(|guard| self.formula(guard, "guard")).transpose()?;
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
        if declared.fast && !matches!(pace, Pace::Rate(_) | Pace::MassAction(_)) {
            return Err(
                self.locate(Error::invalid("only an exponential transition can be `fast`"), "fast")
            );
        }
        let priority = declared
            .priority
            .as_ref()
            .map(|p| constant_count(self.net, p, self.location, "priority"));
        let weight = declared
            .weight
            .as_ref()
            .map(|weight| self.non_negative(weight, "weight"))
            .transpose()?;
        let weight = weight.unwrap_or(Formula::Constant(1.0));
        let mut tokens = self.token_rule(marks, &pace, &weight)?;
        tokens.iter_mut().for_each(|tokens| {
            tokens.groups = (0..self.slots.len()).map(|slot| self.group_of(slot)).collect()
        });
        let fixed = (flows.iter().flat_map(|flow| [&flow.input, &flow.output]))
            .chain(inhibitors.iter().map(|(_, threshold)| threshold))
            .all(|count| matches!(count, Count::Fixed(_)));
        let mut rule = Rule {
            group: self.net.transition_groups.len(),
            slot_count: self.slots.len(),
            constants: Constants { count: self.constants.len(), ..position },
            fixed,
            bounded: flows
                .iter()
                .any(|flow| self.net.place_groups()[self.group_of(flow.slot)].bounded),
            flows,
            inhibitors,
            guard: guard.filter(|guard| !guard.constant().is_some_and(|c| c.abs() > 0.0)),
            pace,
            memory: declared.memory,
            fast: declared.fast,
            servers,
            priority: priority.transpose()?.unwrap_or(1),
            weight,
            tokens,
        };
        let local = is_local(&rule);
        rule.tokens.iter_mut().for_each(|tokens| tokens.local = local);
        Ok(rule)
    }

    /// One flow for each place, and the slots of the places that are outputs only.
    fn flows(&mut self) -> Result<(Vec<Flow>, Vec<usize>)> {
        let text = self.declared.arcs.as_str();
        let arcs = parse_arcs(text)?;
        let mut terms = IndexMap::<usize, [Vec<Formula>; 2]>::new();
        for (side, written) in [&arcs.inputs, &arcs.outputs].into_iter().enumerate() {
            for term in written {
                let slot = self
                    .whole_place(&term.place, text)
                    .map_err(|e| e.within(text, term.place.span.clone()))?;
                let multiplicity = self.node(&term.multiplicity, text)?;
                self.tokens.terms[side].push((slot, sum(vec![multiplicity.clone()])));
                terms.entry(slot).or_default()[side].push(multiplicity);
            }
        }
        let pure_outputs = terms
            .iter()
            .filter(|(_, [inputs, _])| inputs.is_empty())
            .map(|(&slot, _)| slot)
            .collect();
        let flows = terms.into_iter().map(|(slot, [inputs, outputs])| {
            let group = &self.net.place_groups()[self.group_of(slot)];
            Flow {
                slot,
                input: sum(inputs),
                output: sum(outputs),
                total: group.is_family().then_some(group.total),
            }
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
                Err(bad_constant(self.net, x, NON_NEGATIVE, self.location, key))
            }
            _ => self.formula(expr, key),
        }
    }

    fn count(&mut self, expr: &Expr, key: &str) -> Result<Count> {
        match *expr {
            Expr::Number(x) if formula::count(x).is_none() => {
                Err(bad_constant(self.net, x, WHOLE, self.location, key))
            }
            _ => Ok(sum(vec![self.formula(expr, key)?])),
        }
    }

    pub(super) fn locate(&self, error: Error, key: &str) -> Error {
        self.net.locate(error, self.location.key(key))
    }
}

pub(crate) fn sum(terms: Vec<Formula>) -> Count {
    let fixed = terms
        .iter()
        .try_fold(0, |sum: u64, term| sum.checked_add(formula::count(term.constant()?)?));
    fixed.filter(|&n| n <= MAX_TOKENS).map_or(Count::Computed(terms), Count::Fixed)
}
