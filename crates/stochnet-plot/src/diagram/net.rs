//! The diagram of a net as it was declared.

use stochnet_core::notation::{self, Arc, Bar, Role};
use stochnet_core::syntax::{parse_reference, quote};
use stochnet_core::{Error, ErrorKind, Expr, Model, Net, Place, Result, Transition, formula};

use super::geometry::point;
use super::graph::{Edge, Graph, LINE, Node, Shape, Text, Tip, Tokens};
use super::{layered, pinned, render};

const MAX_NODES: usize = 1_000;
const MAX_ARCS: usize = 5_000;
/// More tokens than this are written as a number.
const MAX_DOTS: u64 = 4;
/// The most characters that are legible inside a place.
const MAX_DIGITS: usize = 6;

/// Draws a net as SVG.
///
/// A transition is a hollow bar if it is exponential or in discrete time, a thin one if immediate,
/// black if deterministic and grey with any other delay. An inhibitor arc ends in a circle, and an
/// arc whose tokens are read and kept has two heads. A family is one node with a second outline
/// behind it, and its arcs carry the indices. Tooltips have whatever a caption cuts short.
///
/// If at least half the nodes have a position, the drawing keeps their proportions. Otherwise, or
/// if those leave no room for the captions, it is laid out in layers.
///
/// # Errors
///
/// An arc that is malformed or names no place, and [`ErrorKind::Limit`] above 1,000 declared nodes
/// or 5,000 arcs. The model need not be valid otherwise: no family is unfolded.
pub fn draw(model: &Model) -> Result<String> {
    let too_large = |what: String| {
        Error::from(ErrorKind::Limit(format!("the net is too large to draw: {what}"))).with_help(
            "declare repeated parts as families, which are drawn once, or write the net as a \
             .dot file for Graphviz",
        )
    };
    let count = model.places.len() + model.transitions.len();
    if count > MAX_NODES {
        let what = format!("it has {count} places and transitions, and the limit is {MAX_NODES}");
        return Err(too_large(what));
    }
    let arcs = notation::arcs(model)?;
    let count: usize = arcs.iter().map(Vec::len).sum();
    if count > MAX_ARCS {
        return Err(too_large(format!("it has {count} arcs, and the limit is {MAX_ARCS}")));
    }
    let graph = graph(model, arcs);
    let layout = pinned::lay_out(&graph).or_else(|| layered::lay_out(&graph));
    Ok(render::svg(&graph, &layout.ok_or_else(|| too_large("its arcs are too tangled".into()))?))
}

fn graph(model: &Model, arcs: Vec<Vec<Arc>>) -> Graph {
    // A net of the parameters alone evaluates token counts without unfolding anything.
    let mut constants = Model::default().place(" ", 0);
    constants.parameters.clone_from(&model.parameters);
    let constants = constants.build().ok();
    let mut nodes: Vec<_> = model.places.iter().map(|p| place(p, constants.as_ref())).collect();
    let mut edges = Vec::new();
    for (declared, arcs) in model.transitions.iter().zip(arcs) {
        let start = arcs.iter().all(|arc| arc.role != Role::Input);
        for (arc, tip) in with_tips(arcs) {
            let (place, transition) = (&model.places[arc.place].name, &declared.name);
            let (from, to, tooltip) = match (arc.role, tip) {
                (Role::Output, _) => (nodes.len(), arc.place, format!("{transition} → {place}")),
                (_, Tip::Arrow) => (arc.place, nodes.len(), format!("{place} → {transition}")),
                (_, Tip::Both) => (arc.place, nodes.len(), format!("{transition} reads {place}")),
                _ => (arc.place, nodes.len(), format!("{place} inhibits {transition}")),
            };
            let tooltip = arc.inscription().iter().fold(tooltip, |ends, x| format!("{ends}: {x}"));
            let label = Arc { member: arc.member.as_deref().map(indices), ..arc }.inscription();
            edges.push(Edge { from, to, tip, label: Text::new(label, Text::ARC), tooltip });
        }
        nodes.push(Node { start, ..transition(declared) });
    }
    let title = model.name.clone().unwrap_or_else(|| "A stochastic Petri net".to_owned());
    Graph { title, nodes, edges, notes: Vec::new() }
}

/// Joins each input with an output that puts the same tokens back.
fn with_tips(arcs: Vec<Arc>) -> Vec<(Arc, Tip)> {
    let mut tipped: Vec<(Arc, Tip)> = Vec::new();
    for arc in arcs {
        let input = (Arc { role: Role::Input, ..arc.clone() }, Tip::Arrow);
        match (arc.role, tipped.iter_mut().find(|earlier| **earlier == input)) {
            (Role::Output, Some(read)) => read.1 = Tip::Both,
            (Role::Inhibitor, _) => tipped.push((arc, Tip::Circle)),
            _ => tipped.push((arc, Tip::Arrow)),
        }
    }
    tipped
}

/// `[i + 1]` for `Fork[i + 1]`, since the arc already shows which family is meant.
fn indices(member: &str) -> String {
    let family = parse_reference(member).map(|member| member.name).unwrap_or_default();
    member.strip_prefix(&*quote(&family)).unwrap_or(member).to_owned()
}

fn place(place: &Place, constants: Option<&Net>) -> Node {
    let written = notation::shown(&notation::tokens(place));
    let value = match &place.tokens {
        Expr::Number(count) => Some(*count),
        count => constants.and_then(|net| net.formula(count, "tokens").ok()?.constant()),
    };
    let count = value.and_then(formula::count).map(|count| count + place.coloured.len() as u64);
    let shown = count.map_or_else(|| written.clone(), |count| count.to_string());
    let mut lines = notation::place_caption(place);
    let tooltip = format!("{}\ntokens {written}", lines.join("\n"));
    let tokens = match count {
        Some(few @ ..=MAX_DOTS) => Tokens::Dots(few as usize),
        _ if shown.chars().count() <= MAX_DIGITS => Tokens::Written(shown),
        _ => {
            lines.push(format!("tokens {shown}"));
            Tokens::Written("…".to_owned())
        }
    };
    Node {
        position: place.position.map(|[x, y]| point(x, y)),
        start: count != Some(0),
        family: place.over.is_some(),
        ..Node::new(Shape::Place(tokens), caption(&lines), tooltip)
    }
}

fn transition(transition: &Transition) -> Node {
    let tooltip = notation::transition_caption(transition).join("\n");
    // Other tools write the defaults out on every transition.
    let mut plain = transition.clone();
    plain.priority.take_if(|priority| *priority == Expr::Number(1.0));
    plain.weight.take_if(|weight| *weight == Expr::Number(1.0));
    let caption = caption(&notation::transition_caption(&plain));
    Node {
        position: transition.position.map(|[x, y]| point(x, y)),
        family: transition.over.is_some(),
        ..Node::new(Shape::Transition(Bar::of(&transition.timing)), caption, tooltip)
    }
}

/// A name over its details, of which a long one takes two lines.
fn caption(lines: &[String]) -> Text {
    let details = lines[1..].iter().flat_map(|line| {
        let end = line.char_indices().nth(LINE).map(|(end, _)| end);
        let cut = end.and_then(|end| line[..end].rfind(", ").or_else(|| line[..end].rfind(' ')));
        let (first, rest) = line.split_at(cut.map_or(line.len(), |cut| cut + 1));
        [first.trim(), rest.trim()].into_iter().filter(|part| !part.is_empty())
    });
    let mut caption = Text::new(&lines[..1], Text::NAME);
    caption.0.extend(Text::new(details, Text::DETAIL).0);
    caption
}
