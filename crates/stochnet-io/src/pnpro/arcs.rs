//! Sorts the arcs of a GreatSPN net by their transition.

use stochnet_core::{Error, Result};

use super::symbols::Symbols;
use crate::xml::{Attribute, Element};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Inhibitor,
}

#[derive(Clone)]
pub(super) struct Arc<'a> {
    pub(super) role: Role,
    pub(super) place: &'a str,
    pub(super) multiplicity: Option<Attribute<'a>>,
}

/// The arcs of each transition, in written order.
pub(super) fn by_transition<'a>(
    page: Element<'a>,
    symbols: &Symbols<'a>,
) -> Result<Vec<Vec<Arc<'a>>>> {
    let mut arcs = vec![Vec::new(); symbols.transitions.items.len()];
    for edge in page.children_named("edges").flat_map(Element::children) {
        if edge.tag() != "arc" {
            return Err(edge.unsupported(format!("`<{}>` edges", edge.tag())));
        }
        let (transition, arc) = read(edge, symbols)?;
        arcs[transition].push(arc);
    }
    Ok(arcs)
}

fn read<'a>(edge: Element<'a>, symbols: &Symbols<'a>) -> Result<(usize, Arc<'a>)> {
    let kind = match edge.attribute("kind").or_else(|| edge.attribute("type")) {
        None => None,
        Some(kind) => Some(match kind.value.to_ascii_uppercase().as_str() {
            "INPUT" => Role::Input,
            "OUTPUT" => Role::Output,
            "INHIBITOR" => Role::Inhibitor,
            _ => return Err(kind.unsupported(format!("arcs of kind `{}`", kind.value))),
        }),
    };
    let (tail, head) = (edge.required("tail")?, edge.required("head")?);
    let ends = |place: &Attribute<'a>, transition: &Attribute| {
        Some((symbols.place(place.value)?, symbols.transitions.index(transition.value)?))
    };
    // The kind gives the direction only where a place and a transition share a name.
    let (role, (place, transition)) = match (ends(&tail, &head), ends(&head, &tail), kind) {
        (Some(ends), _, Some(Role::Inhibitor)) | (_, Some(ends), Some(Role::Inhibitor)) => {
            (Role::Inhibitor, ends)
        }
        (Some(ends), None, _) | (Some(ends), _, Some(Role::Input)) => (Role::Input, ends),
        (None, Some(ends), _) | (_, Some(ends), Some(Role::Output)) => (Role::Output, ends),
        (Some(_), Some(_), None) => {
            return Err(tail
                .at(Error::invalid("this arc's ends are both places and transitions"))
                .with_help("give it kind=\"INPUT\" or kind=\"OUTPUT\""));
        }
        (None, None, _) => return Err(loose_end([&tail, &head], symbols)),
    };
    let multiplicity = edge.attribute("mult").or_else(|| edge.attribute("multiplicity"));
    Ok((transition, Arc { role, place, multiplicity }))
}

fn loose_end(ends: [&Attribute; 2], symbols: &Symbols) -> Error {
    let known = || symbols.places.names().chain(symbols.transitions.names());
    match ends.iter().find(|end| known().all(|name| name != end.value)) {
        Some(end) => end.at(Error::unknown("place or transition", end.value, known())),
        None => ends[0].at(Error::invalid(format!(
            "an arc joins a place and a transition, but `{}` and `{}` are of one kind",
            ends[0].value, ends[1].value
        ))),
    }
}
