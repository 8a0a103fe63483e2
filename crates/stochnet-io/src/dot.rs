//! Draws a net in Graphviz's DOT language.
//!
//! The notation is that of Ajmone Marsan et al., *Modelling with Generalized Stochastic Petri Nets*
//! (1995). A family is one node, with indices on its arcs as in a coloured net.

use std::collections::HashMap;

use stochnet_core::dist::{Field, Spec};
use stochnet_core::source::{Location, Section};
use stochnet_core::syntax::{Reference, parse_arcs, parse_reference};
use stochnet_core::{Error, Expr, Memory, Model, Place, Result, Servers, Timing, Transition};

use crate::model_file::number;

/// A longer list among a delay's fields is cut short.
const LISTED: usize = 6;

pub(crate) fn write(model: &Model) -> Result<String> {
    let mut lines = vec![
        // Only neato reads positions. It then takes four of their units to an inch.
        "graph [rankdir=LR, nodesep=0.6, ranksep=0.8, inputscale=4]".to_owned(),
        "node [fontsize=11]".to_owned(),
        "edge [fontsize=10, arrowsize=0.7]".to_owned(),
    ];
    lines.extend(model.name.as_ref().map(|name| format!("label={}", quoted(name))));
    let mut places = HashMap::new();
    for (index, place) in model.places.iter().enumerate() {
        let family = place.over.as_ref().map(|_| parse_reference(&place.name)).transpose()?;
        places.insert(family.map_or_else(|| place.name.clone(), |family| family.name), index);
        lines.push(format!("p{index} [{}{}]", circle(place), pinned(place.position)));
    }
    for (index, transition) in model.transitions.iter().enumerate() {
        let (shape, caption) = (shape(&transition.timing), quoted(&caption(transition)));
        let position = pinned(transition.position);
        lines
            .push(format!("t{index} [shape=box, {shape}, label=\"\", xlabel={caption}{position}]"));
        lines.extend(edges(transition, index, &places).map_err(|error| {
            error.at(Location::new(Section::Transition, &transition.name), model.source.as_deref())
        })?);
    }
    Ok(format!("digraph net {{\n  {};\n}}\n", lines.join(";\n  ")))
}

fn circle(place: &Place) -> String {
    let listed = place.coloured.len();
    let tokens = match &place.tokens {
        Expr::Number(n) => match n + listed as f64 {
            few @ (0.0 | 1.0 | 2.0 | 3.0) => "•".repeat(few as usize),
            many => number(many),
        },
        count if listed > 0 => format!("{listed} + {count}"),
        count => count.to_string(),
    };
    let mut caption = vec![place.name.clone()];
    caption.extend(place.over.as_ref().map(|rounds| format!("for {rounds}")));
    caption.extend(place.capacity.as_ref().map(|most| format!("capacity {}", shown(most))));
    let (tokens, caption) = (quoted(&tokens), quoted(&caption.join("\n")));
    format!("shape=circle, width=0.45, margin=0, label={tokens}, xlabel={caption}")
}

/// A bar if immediate, and else a box: white if memoryless, black if deterministic, otherwise grey.
fn shape(timing: &Timing) -> &'static str {
    match timing {
        Timing::Immediate => "width=0.05, height=0.5, style=filled, fillcolor=black",
        Timing::Delay(delay) if delay.spec().kind == "deterministic" => {
            "width=0.2, height=0.5, style=filled, fillcolor=black"
        }
        Timing::Delay(delay) if delay.spec().kind != "exponential" => {
            "width=0.2, height=0.5, style=filled, fillcolor=grey"
        }
        _ => "width=0.2, height=0.5",
    }
}

fn caption(transition: &Transition) -> String {
    let mut lines = vec![transition.name.clone()];
    lines.extend(transition.over.as_ref().map(|rounds| format!("for {rounds}")));
    lines.extend(match &transition.timing {
        Timing::Rate(rate) => Some(format!("rate {}", shown(rate))),
        Timing::MassAction(constant) => Some(format!("mass action {}", shown(constant))),
        Timing::Probability(p) => Some(format!("probability {}", shown(p))),
        Timing::Delay(delay) => Some(law(delay.spec())),
        _ => None,
    });
    lines.extend(transition.servers.as_ref().map(|servers| match servers {
        Servers::Count(count) => format!("servers {}", shown(count)),
        _ => "servers ∞".to_owned(),
    }));
    if transition.memory != Memory::Enabling {
        lines.push(format!("memory {}", transition.memory));
    }
    lines.extend(transition.priority.as_ref().map(|x| format!("priority {}", shown(x))));
    lines.extend(transition.weight.as_ref().map(|x| format!("weight {}", shown(x))));
    lines.extend(transition.guard.as_ref().map(|x| format!("[{}]", shown(x))));
    lines.extend(transition.empty_outputs.then(|| "[outputs empty]".to_owned()));
    lines.join("\n")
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

fn edges(
    transition: &Transition,
    index: usize,
    places: &HashMap<String, usize>,
) -> Result<Vec<String>> {
    let place = |name: &str| {
        let known = places.keys().map(String::as_str);
        places.get(name).ok_or_else(|| Error::unknown("place", name, known))
    };
    let text = &transition.arcs;
    let arcs = parse_arcs(text)?;
    let (mut edges, mut end) = (Vec::new(), 0);
    for (n, term) in arcs.inputs.iter().chain(&arcs.outputs).enumerate() {
        // What stands between two places is a sign and then the multiplicity, as it was written.
        let between = text[end..term.place.span.start].trim();
        let count = ["+", "->", "→"].iter().find_map(|sign| between.strip_prefix(sign));
        let label = inscription(count.unwrap_or(between).trim_end_matches('*'), &term.place, text);
        let label = label.map(|label| format!(" [{label}]")).unwrap_or_default();
        let place = place(&term.place.name)?;
        edges.push(if n < arcs.inputs.len() {
            format!("p{place} -> t{index}{label}")
        } else {
            format!("t{index} -> p{place}{label}")
        });
        end = term.place.span.end;
    }
    for (name, threshold) in &transition.inhibitors {
        let threshold = shown(threshold);
        let (place, label) = match (places.get(name), parse_reference(name)) {
            (None, Ok(member)) => (place(&member.name)?, inscription(&threshold, &member, name)),
            _ => {
                (place(name)?, (threshold != "1").then(|| format!("label={}", quoted(&threshold))))
            }
        };
        let label = label.map(|label| format!(", {label}")).unwrap_or_default();
        edges.push(format!("p{place} -> t{index} [arrowhead=odot{label}]"));
    }
    Ok(edges)
}

/// The label of an arc: its multiplicity unless that is 1, and the member if the place is a family.
fn inscription(count: &str, place: &Reference, text: &str) -> Option<String> {
    let count = Some(count.trim()).filter(|count| !matches!(*count, "" | "1"));
    let member = (!place.indices.is_empty()).then(|| &text[place.span.clone()]);
    let words: Vec<_> = count.into_iter().chain(member).collect();
    (!words.is_empty()).then(|| format!("label={}", quoted(&words.join(" "))))
}

fn pinned(position: Option<[f64; 2]>) -> String {
    // Graphviz has y upwards.
    position.map(|[x, y]| format!(", pos=\"{x},{}!\"", 0.0 - y)).unwrap_or_default()
}

fn shown(expr: &Expr) -> String {
    if let Expr::Number(x) = expr { number(*x) } else { expr.to_string() }
}

/// A label that shows `text` as it is. Graphviz would expand `\N` and `&lt;` even between quotes.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let text = text.replace('\n', "\\n").replace('\t', " ").replace(char::is_control, "\u{fffd}");
    format!("\"{text}\"")
}
