//! What a drawing of a net says, whichever program lays it out.
//!
//! The notation is that of Ajmone Marsan et al., *Modelling with Generalized Stochastic Petri Nets*
//! (1995). A family is one node, with indices on its arcs as in a coloured net.

use std::collections::HashMap;

use crate::dist::{Field, Spec};
use crate::source::{Location, Section};
use crate::syntax::{Reference, parse_arcs, parse_reference};
use crate::{Error, Expr, Memory, Model, Place, Result, Servers, Timing, Transition};

/// A longer list among a delay's fields is cut short.
const LISTED: usize = 6;

/// The kinds of transition that are drawn differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bar {
    /// Fires in zero time.
    Immediate,
    /// Exponential, or geometric in discrete time.
    Memoryless,
    /// Fires after a fixed delay.
    Deterministic,
    /// Any other delay.
    General,
}

impl Bar {
    /// The bar of a transition with this timing.
    pub fn of(timing: &Timing) -> Self {
        match timing {
            Timing::Immediate => Self::Immediate,
            Timing::Delay(delay) if delay.spec().kind == "deterministic" => Self::Deterministic,
            Timing::Delay(delay) if delay.spec().kind != "exponential" => Self::General,
            _ => Self::Memoryless,
        }
    }
}

/// What an arc's place is to its transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It gives tokens.
    Input,
    /// It gets tokens.
    Output,
    /// Its tokens disable the transition.
    Inhibitor,
}

/// An arc between a transition and a declared place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arc {
    /// The index in [`Model::places`].
    pub place: usize,
    /// What the place is to the transition.
    pub role: Role,
    /// The multiplicity or threshold as it was written, unless it is 1.
    pub count: Option<String>,
    /// The member, such as `Fork[i + 1]`, if the place is a family.
    pub member: Option<String>,
}

impl Arc {
    fn new(place: usize, role: Role, count: &str, member: Option<&str>) -> Self {
        let count = Some(count.trim()).filter(|count| !matches!(*count, "" | "1"));
        Self { place, role, count: count.map(str::to_owned), member: member.map(str::to_owned) }
    }

    /// What is written beside it.
    pub fn inscription(&self) -> Option<String> {
        let words: Vec<_> = self.count.iter().chain(&self.member).map(String::as_str).collect();
        (!words.is_empty()).then(|| words.join(" "))
    }
}

/// The arcs of each declared transition: inputs, outputs and inhibitors, in written order.
pub fn arcs(model: &Model) -> Result<Vec<Vec<Arc>>> {
    let mut places = HashMap::new();
    for (index, place) in model.places.iter().enumerate() {
        let family = place.over.as_ref().map(|_| parse_reference(&place.name)).transpose()?;
        places.insert(family.map_or_else(|| place.name.clone(), |family| family.name), index);
    }
    let located = |transition: &Transition| {
        arcs_of(transition, &places).map_err(|error| {
            error.at(Location::new(Section::Transition, &transition.name), model.source.as_deref())
        })
    };
    model.transitions.iter().map(located).collect()
}

fn arcs_of(transition: &Transition, places: &HashMap<String, usize>) -> Result<Vec<Arc>> {
    let place = |name: &str| {
        let known = places.keys().map(String::as_str);
        places.get(name).copied().ok_or_else(|| Error::unknown("place", name, known))
    };
    let text = &transition.arcs;
    let sides = parse_arcs(text)?;
    let (mut arcs, mut end) = (Vec::new(), 0);
    for (n, term) in sides.inputs.iter().chain(&sides.outputs).enumerate() {
        // What stands between two places is a sign and then the multiplicity, as it was written.
        let between = text[end..term.place.span.start].trim();
        let count = ["+", "->", "→"].iter().find_map(|sign| between.strip_prefix(sign));
        let count = count.unwrap_or(between).trim_end_matches('*');
        let role = if n < sides.inputs.len() { Role::Input } else { Role::Output };
        arcs.push(Arc::new(place(&term.place.name)?, role, count, member(&term.place, text)));
        end = term.place.span.end;
    }
    for (name, threshold) in &transition.inhibitors {
        let (place, member) = match (places.get(name), parse_reference(name)) {
            (None, Ok(reference)) => (place(&reference.name)?, member(&reference, name)),
            _ => (place(name)?, None),
        };
        arcs.push(Arc::new(place, Role::Inhibitor, &shown(threshold), member));
    }
    Ok(arcs)
}

fn member<'a>(place: &Reference, text: &'a str) -> Option<&'a str> {
    (!place.indices.is_empty()).then(|| &text[place.span.clone()])
}

/// The initial tokens of a place as they were written, those with attributes included.
pub fn tokens(place: &Place) -> Expr {
    match (&place.tokens, place.coloured.len()) {
        (Expr::Number(n), listed) => Expr::Number(n + listed as f64),
        (count, 0) => count.clone(),
        (count, listed) => Expr::Text(format!("{listed} + {count}")),
    }
}

/// The lines beside a place, its name first.
pub fn place_caption(place: &Place) -> Vec<String> {
    let mut lines = vec![place.name.clone()];
    lines.extend(place.over.as_ref().map(|rounds| format!("for {rounds}")));
    lines.extend(place.capacity.as_ref().map(|most| format!("capacity {}", shown(most))));
    lines
}

/// The lines beside a transition, its name first.
pub fn transition_caption(transition: &Transition) -> Vec<String> {
    let mut lines = vec![transition.name.clone()];
    lines.extend(transition.over.as_ref().map(|rounds| format!("for {rounds}")));
    lines.extend(match &transition.timing {
        Timing::Rate(rate) => Some(format!("rate {}", shown(rate))),
        Timing::MassAction(constant) => Some(format!("mass action {}", shown(constant))),
        Timing::Probability(p) => Some(format!("probability {}", shown(p))),
        Timing::Delay(delay) => Some(law(delay.spec())),
        Timing::Immediate => None,
    });
    lines.extend(transition.servers.as_ref().map(|servers| match servers {
        Servers::Count(count) => format!("servers {}", shown(count)),
        Servers::Infinite => "servers ∞".to_owned(),
    }));
    if transition.memory != Memory::Enabling {
        lines.push(format!("memory {}", transition.memory));
    }
    lines.extend(transition.priority.as_ref().map(|x| format!("priority {}", shown(x))));
    lines.extend(transition.weight.as_ref().map(|x| format!("weight {}", shown(x))));
    lines.extend(transition.guard.as_ref().map(|x| format!("[{}]", shown(x))));
    lines.extend(transition.empty_outputs.then(|| "[outputs empty]".to_owned()));
    lines
}

fn law(spec: &Spec<Expr>) -> String {
    let fields: Vec<_> = spec.fields.iter().map(|(k, x)| format!("{k} {}", field(x))).collect();
    format!("{}({})", spec.kind, fields.join(", "))
}

fn field(value: &Field<Expr>) -> String {
    match value {
        Field::Number(x) => shown(x),
        Field::Delay(spec) => law(spec),
        Field::List(items) => {
            let first: Vec<_> = items.iter().take(LISTED).map(field).collect();
            format!("[{}{}]", first.join(", "), if items.len() > LISTED { ", …" } else { "" })
        }
    }
}

/// A value for a caption. Unlike its `Display`, a very large or small number has an exponent.
pub fn shown(expr: &Expr) -> String {
    match expr {
        Expr::Number(x) => format!("{x:?}").trim_end_matches(".0").to_owned(),
        _ => expr.to_string(),
    }
}
