//! The one validation between a [`Model`] as written and the [`Net`] that engines run.

mod names;
mod parameters;
mod resolve;
mod timing;
mod transition;

use std::collections::BTreeMap;

pub(crate) use names::Names;
pub(crate) use resolve::{Scope, resolve};

use crate::formula;
use crate::rewards::Rewards;
use crate::rule::{WHOLE, subject};
use crate::source::{Location, Section};
use crate::{Error, ErrorKind, Expr, Group, Model, Net, Result, TimingKind};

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
        place_groups: Vec::new(),
        transition_groups: Vec::new(),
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
    for place in &model.places {
        add_place(&mut net, place)?;
    }
    for declared in &model.transitions {
        transition::add(&mut net, declared)?;
    }
    let mut levels = BTreeMap::<u64, Vec<usize>>::new();
    for immediate in net.transitions().filter(|t| t.timing() == TimingKind::Immediate) {
        levels.entry(immediate.priority()).or_default().push(immediate.index());
    }
    net.levels = levels.into_values().rev().collect();
    crate::discrete::validate(&net, &model.transitions)?;
    net.rewards = Rewards::compile(&net, &model.measures)?;
    Ok(net)
}

fn add_place(net: &mut Net, place: &crate::Place) -> Result<()> {
    let location = Location::new(Section::Place, &place.name);
    let tokens = constant_count(net, &place.tokens, &location, "tokens")?;
    let capacity = place
        .capacity
        .as_ref()
        .map(|c| constant_count(net, c, &location, "capacity"))
        .transpose()?;
    if let Some(capacity) = capacity.filter(|&capacity| tokens > capacity) {
        let message = format!(
            "`{}` starts with {tokens} tokens, above its capacity of {capacity}",
            place.name
        );
        return Err(net.locate(Error::invalid(message), location));
    }
    let index = net.initial.len();
    net.initial.push(tokens);
    net.capacities.push(capacity.unwrap_or(u64::MAX));
    net.place_groups.push(Group { name: place.name.clone(), members: index..index + 1 });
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
