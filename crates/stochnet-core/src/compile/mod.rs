//! The one validation between a [`Model`] as written and the [`Net`] that engines run.

mod attributes;
mod names;
mod occupancy;
mod owners;
mod parameters;
mod place;
mod resolve;
mod sets;
mod slips;
mod timing;
mod token_warnings;
mod transition;

use std::collections::BTreeMap;

pub(crate) use names::{Bound, Names};
pub(crate) use resolve::{Scope, resolve};
pub use sets::MAX_MEMBERS;
pub(crate) use transition::sum;

use crate::formula;
use crate::rewards::Rewards;
use crate::rule::{WHOLE, subject};
use crate::source::{Location, Section};
use crate::{Error, ErrorKind, Expr, Model, Net, Result, TimingKind};

pub(crate) fn compile(model: &Model) -> Result<Net> {
    if model.places.is_empty() && model.transitions.is_empty() {
        return Err(Error::invalid("the model has no places and no transitions")
            .with_help("declare them under [places] and [transitions.NAME]"));
    }
    let mut names = Names::declare(model)?;
    parameters::evaluate(model, &mut names)?;
    let mut net = Net {
        name: model.name.clone(),
        names,
        place_count: 0,
        cells: 0,
        may_keep_tokens_apart: !model.attributes.is_empty()
            || model.places.iter().any(|place| place.stated_take().is_some()),
        constants: Vec::new(),
        transition_groups: Vec::new(),
        has_weibull: model.transitions.iter().map(|t| t.timing.has_weibull()).collect(),
        initial: Vec::new(),
        capacities: Vec::new(),
        rules: Vec::new(),
        members: Vec::new(),
        slots: Vec::new(),
        levels: Vec::new(),
        rewards: Rewards::default(),
        warnings: model.warnings.clone(),
        source: model.source.clone(),
    };
    add_sets_and_attributes(&mut net, model)?;
    limit_families(&net, model)?;
    model.places.iter().try_for_each(|declared| place::add(&mut net, declared))?;
    net.place_count = net.initial.len();
    place::add_totals(&mut net)?;
    net.cells = net.initial.len();
    let mut marks = vec![Vec::new(); model.transitions.len()];
    for (position, measure) in model.measures.iter().enumerate() {
        let group = measure.at.as_ref().map(|name| net.names.transition_group(name)).transpose();
        let location = || Location::new(Section::Measure, &measure.name).key("at");
        group
            .map_err(|e| net.locate(e, location()))?
            .into_iter()
            .for_each(|group| marks[group].push((position, measure)));
    }
    for (declared, marks) in model.transitions.iter().zip(&marks) {
        transition::add(&mut net, declared, marks)?;
        net.warnings.extend(slips::of(declared));
    }
    let rules = net.rules.iter().filter_map(|rule| rule.tokens.as_ref());
    if let Some(reads) = rules
        .filter(|rule| rule.reads.len() + rule.marks.len() > 0)
        .map(|rule| rule.reads.len())
        .max()
    {
        net.initial.resize(net.cells + 1 + reads, f64::NAN.to_bits());
    }
    attributes::mark_places(&mut net);
    owners::assign(&mut net);
    net.warnings.extend(slips::one_server_for_a_crowd(&net, &model.transitions));
    net.warnings.extend(token_warnings::of(&net));
    let mut levels = BTreeMap::<u64, Vec<usize>>::new();
    for immediate in net.transitions().filter(|t| t.timing() == TimingKind::Immediate) {
        levels.entry(immediate.priority()).or_default().push(immediate.index());
    }
    net.levels = levels.into_values().rev().collect();
    crate::discrete::validate(&net, &model.transitions)?;
    net.rewards = Rewards::compile(&net, &model.measures)?;
    Ok(net)
}

/// Refuses families that are too large before any of them is unfolded.
fn limit_families(net: &Net, model: &Model) -> Result<()> {
    let places = model.places.iter().map(|place| (Section::Place, &place.name, &place.over));
    let transitions = model.transitions.iter().map(|t| (Section::Transition, &t.name, &t.over));
    let mut rows = 0.0;
    for (section, name, over) in places.chain(transitions).filter(|declared| declared.2.is_some()) {
        let locate = |error: Error| net.locate(error, Location::new(section, name).key("for"));
        rows += sets::Loop::new(over.as_deref(), &net.names).map_err(locate)?.size();
        if rows > MAX_MEMBERS as f64 {
            return Err(locate(
                ErrorKind::Limit(format!(
                    "the families range over {rows} rows, and the limit is {MAX_MEMBERS}"
                ))
                .into(),
            ));
        }
    }
    Ok(())
}

fn add_sets_and_attributes(net: &mut Net, model: &Model) -> Result<()> {
    for set in &model.sets {
        let (location, mut labels) =
            (Location::new(Section::Set, &set.name), std::mem::take(&mut net.names.labels));
        let members = sets::Members::new(
            set,
            |size| constant_count(net, size, &location, "range"),
            &mut labels,
        );
        let members = members
            .map_err(|e| if e.location().is_some() { e } else { net.locate(e, location) })?;
        net.names.labels = labels;
        net.names.sets.insert(set.name.clone(), members.into());
    }
    for (index, (name, default)) in model.attributes.iter().enumerate() {
        let default = net
            .names
            .constant(default)
            .map_err(|e| net.locate(e, Location::new(Section::Attribute, name)))?;
        net.names.attributes[index] = default;
    }
    Ok(())
}

/// A count that may use parameters but not the marking.
fn constant_count(net: &Net, expr: &Expr, declared: &Location, key: &str) -> Result<u64> {
    let value = net.names.constant(expr).map_err(|e| net.locate(e, declared.key(key)))?;
    formula::count(value).ok_or_else(|| bad_constant(net, value, WHOLE, declared, key))
}

fn bad_constant(
    net: &Net,
    value: f64,
    expected: &'static str,
    declared: &Location,
    key: &str,
) -> Error {
    let kind = ErrorKind::BadValue {
        subject: subject(key, &declared.name),
        value,
        expected,
        marking: None,
    };
    net.locate(kind, declared.key(key))
}
