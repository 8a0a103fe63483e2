//! Unfolds a declaration of places.

use super::sets::{Loop, evaluate, fill_key};
use super::{Bound, bad_constant, resolve};
use crate::formula::{self, Formula};
use crate::group::{Keys, indexed_name};
use crate::rule::WHOLE;
use crate::source::{Location, Section};
use crate::syntax::parse_reference;
use crate::{Error, ErrorKind, Expr, Group, MAX_TOKENS, Net, Place, Result};

/// An empty group for a declaration, its loop, and the indices in its name.
pub(super) fn open_group(
    net: &mut Net,
    location: &Location,
    over: Option<&str>,
    first: usize,
) -> Result<(Group, Loop, Vec<Formula>)> {
    let rounds = Loop::new(over, &net.names).map_err(|e| net.locate(e, location.key("for")))?;
    let declared = location.name.clone();
    let (name, indices) = match over.map(|_| parse_reference(&declared)).transpose()? {
        Some(reference) => {
            let indices = Bound::new(&net.names, &rounds).indices(&reference, &declared);
            (reference.name, indices.map_err(|e| net.locate(e, location.clone()))?)
        }
        None => (declared.clone(), Vec::new()),
    };
    for warning in rounds.warnings() {
        if !net.warnings.contains(warning) {
            net.warnings.push(warning.clone());
        }
    }
    let group = Group {
        name,
        declared,
        members: first..first,
        keys: Keys::new(indices.len()),
        total: first,
        ..Group::default()
    };
    Ok((group, rounds, indices))
}

pub(super) fn add(net: &mut Net, place: &Place) -> Result<()> {
    let location = Location::new(Section::Place, &place.name);
    let (mut group, rounds, indices) =
        open_group(net, &location, place.over.as_deref(), net.initial.len())?;
    let names = &net.names;
    let compile = |expr: &Expr, key: &str| {
        resolve(expr, &mut Bound::new(names, &rounds)).map_err(|e| net.locate(e, location.key(key)))
    };
    let (tokens, capacity) = (
        compile(&place.tokens, "tokens")?,
        place.capacity.as_ref().map(|c| compile(c, "capacity")).transpose()?,
    );
    let mut attributes = Vec::new();
    for token in &place.coloured {
        let first = attributes.len();
        attributes.extend(names.attributes.values().map(|&default| Formula::Constant(default)));
        for (name, value) in token {
            attributes[first
                + names.attribute(name).map_err(|e| net.locate(e, location.key("tokens")))?] =
                compile(value, "tokens")?;
        }
    }
    let listed = names.place_groups.iter().map(|group| group.tokens.len());
    let kept = if place.over.is_some() { listed.sum() } else { 0 };
    rounds
        .require_room(kept, indices.len() + attributes.len())
        .map_err(|e| net.locate(e, location.clone()))?;
    let (mut initial, mut capacities, mut key) = (Vec::new(), Vec::new(), Vec::new());
    let unfolded = rounds.for_each(|values| {
        fill_key(&indices, values, &mut key);
        let name = || {
            if key.is_empty() {
                group.name.clone()
            } else {
                indexed_name(&group.name, &key, &names.labels)
            }
        };
        let count = |formula: &Formula, what: &str| {
            let value = evaluate(formula, values);
            formula::count(value).ok_or_else(|| bad_constant(net, value, WHOLE, &location, what))
        };
        let tokens = count(&tokens, "tokens")? + place.coloured.len() as u64;
        let capacity =
            capacity.as_ref().map_or(Ok(u64::MAX), |capacity| count(capacity, "capacity"))?;
        if tokens > capacity {
            return Err(Error::invalid(format!(
                "`{}` starts with {tokens} tokens, above its capacity of {capacity}",
                name()
            )));
        }
        if group.is_family() && group.keys.insert(&key).is_err() {
            return Err(Error::invalid(format!("`{}` is declared twice", name())));
        }
        group.tokens.extend(attributes.iter().map(|attribute| evaluate(attribute, values)));
        initial.push(tokens);
        capacities.push(capacity);
        Ok(())
    });
    unfolded
        .map_err(|e| if e.location().is_some() { e } else { net.locate(e, location.clone()) })?;
    group.members.end += initial.len();
    group.bounded = capacity.is_some();
    group.take = place.take;
    group.states_take = place.stated_take().is_some();
    net.initial.append(&mut initial);
    net.capacities.append(&mut capacities);
    net.names.place_groups.push(group);
    Ok(())
}

/// Gives each family a count after the places, which every firing keeps up to date.
pub(super) fn add_totals(net: &mut Net) -> Result<()> {
    for group in net.names.place_groups.iter_mut().filter(|group| group.is_family()) {
        let total = net.initial[group.members()]
            .iter()
            .fold(0, |sum: u64, &tokens| sum.saturating_add(tokens));
        if total > MAX_TOKENS || net.initial.len() >= u32::MAX as usize / 2 {
            return Err(ErrorKind::Limit(format!(
                "the family `{}` has too many places or tokens",
                group.name
            ))
            .into());
        }
        group.total = net.initial.len();
        net.initial.push(total);
        net.capacities.push(u64::MAX);
    }
    Ok(())
}
