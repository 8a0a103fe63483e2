//! Draws a net in Graphviz's DOT language.

use stochnet_core::notation::{self, Arc, Bar, Role};
use stochnet_core::{Expr, Model, Place, Result};

use crate::model_file::number;

pub(crate) fn write(model: &Model) -> Result<String> {
    let mut lines = vec![
        // Only neato reads positions. It then takes four of their units to an inch.
        "graph [rankdir=LR, nodesep=0.6, ranksep=0.8, inputscale=4]".to_owned(),
        "node [fontsize=11]".to_owned(),
        "edge [fontsize=10, arrowsize=0.7]".to_owned(),
    ];
    lines.extend(model.name.as_ref().map(|name| format!("label={}", quoted(name))));
    for (index, place) in model.places.iter().enumerate() {
        lines.push(format!("p{index} [{}{}]", circle(place), pinned(place.position)));
    }
    for (index, (transition, arcs)) in
        model.transitions.iter().zip(notation::arcs(model)?).enumerate()
    {
        let caption = quoted(&notation::transition_caption(transition).join("\n"));
        let (shape, position) = (shape(Bar::of(&transition.timing)), pinned(transition.position));
        lines
            .push(format!("t{index} [shape=box, {shape}, label=\"\", xlabel={caption}{position}]"));
        lines.extend(arcs.iter().map(|arc| edge(arc, index)));
    }
    Ok(format!("digraph net {{\n  {};\n}}\n", lines.join(";\n  ")))
}

fn circle(place: &Place) -> String {
    let tokens = match notation::tokens(place) {
        Expr::Number(few @ (0.0 | 1.0 | 2.0 | 3.0)) => "•".repeat(few as usize),
        Expr::Number(many) => number(many),
        count => count.to_string(),
    };
    let (tokens, caption) = (quoted(&tokens), quoted(&notation::place_caption(place).join("\n")));
    format!("shape=circle, width=0.45, margin=0, label={tokens}, xlabel={caption}")
}

/// A bar if immediate, and else a box: white if memoryless, black if deterministic, otherwise grey.
fn shape(bar: Bar) -> &'static str {
    match bar {
        Bar::Immediate => "width=0.05, height=0.5, style=filled, fillcolor=black",
        Bar::Deterministic => "width=0.2, height=0.5, style=filled, fillcolor=black",
        Bar::General => "width=0.2, height=0.5, style=filled, fillcolor=grey",
        Bar::Memoryless => "width=0.2, height=0.5",
    }
}

fn edge(arc: &Arc, transition: usize) -> String {
    let place = arc.place;
    let (ends, head) = match arc.role {
        Role::Input => (format!("p{place} -> t{transition}"), None),
        Role::Output => (format!("t{transition} -> p{place}"), None),
        Role::Inhibitor => (format!("p{place} -> t{transition}"), Some("arrowhead=odot")),
    };
    let label = arc.inscription().map(|text| format!("label={}", quoted(&text)));
    let attributes: Vec<_> = head.into_iter().chain(label.as_deref()).collect();
    if attributes.is_empty() { ends } else { format!("{ends} [{}]", attributes.join(", ")) }
}

fn pinned(position: Option<[f64; 2]>) -> String {
    // Graphviz has y upwards.
    position.map(|[x, y]| format!(", pos=\"{x},{}!\"", 0.0 - y)).unwrap_or_default()
}

/// A label that shows `text` as it is. Graphviz would expand `\N` and `&lt;` even between quotes.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let text = text.replace('\n', "\\n").replace('\t', " ").replace(char::is_control, "\u{fffd}");
    format!("\"{text}\"")
}
