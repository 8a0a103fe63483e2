//! The standard part of a PNML net: markings and inscriptions, without timing.

use std::collections::{BTreeMap, BTreeSet};

use stochnet_core::source::Section;
use stochnet_core::syntax::quote;
use stochnet_core::{Error, Expr, MAX_TOKENS, Model, Place, Result, Transition, list_names};

use super::graph::{Arc, Graph, Node, Role, arrow, label, term};
use crate::xml::Element;

/// The labels in which other tools keep a transition's timing.
const TIMING_LABELS: &[&str] =
    &["rate", "timed", "delay", "time", "interval", "distribution", "priority", "weight"];

pub(super) fn read(net: Element, graph: &Graph) -> Result<Model> {
    let mut model = Model::default();
    let mut source = net.file.source();
    for node in &graph.places {
        node.declare(Section::Place, &node.name, &mut source);
        let mut place = Place::new(&node.name, tokens(node)?);
        (place.capacity, place.position) = (capacity(node)?, node.position());
        model.places.push(place);
    }
    for (node, arcs) in graph.transitions.iter().zip(&graph.arcs) {
        node.declare(Section::Transition, &node.name, &mut source);
        let links = Links::of(arcs)?;
        let name = |place: usize| &*graph.places[place].name;
        let mut transition = Transition::exponential(&node.name, links.arcs(name), 1);
        (transition.inhibitors, transition.position) = (links.inhibitors(name), node.position());
        model.transitions.push(transition);
    }
    if !model.transitions.is_empty() {
        model.warnings.push("standard PNML has no timing: every transition has rate 1".to_owned());
    }
    model.warnings.extend(foreign_timing(graph));
    model.source = Some(source.into());
    Ok(model)
}

pub(super) fn tokens(place: &Node) -> Result<u64> {
    Ok(count(place.element, &["initialMarking", "marking"])?.unwrap_or(0))
}

pub(super) fn capacity(place: &Node) -> Result<Option<Expr>> {
    Ok(count(place.element, &["capacity"])?.filter(|&most| most > 0).map(Expr::from))
}

/// The whole number in the first of these labels that `owner` has.
fn count(owner: Element, tags: &[&str]) -> Result<Option<u64>> {
    let Some(written) = tags.iter().find_map(|tag| label(owner, tag)) else { return Ok(None) };
    match written.value.parse() {
        // TAPAAL's inscription for tokens of any age.
        _ if written.value == "[0,inf)" => Ok(None),
        Ok(count) if count <= MAX_TOKENS => Ok(Some(count)),
        _ => Err(written
            .at(Error::invalid(format!("`{}` is not a number of tokens", written.value)))
            .with_help("write a whole number from 0 to 2^53")),
    }
}

/// The arcs of one transition, summed by place.
#[derive(Default)]
pub(super) struct Links {
    /// The tokens taken and given, which are not both 0.
    pub(super) flows: BTreeMap<usize, [u64; 2]>,
    pub(super) resets: BTreeSet<usize>,
    thresholds: BTreeMap<usize, u64>,
}

impl Links {
    pub(super) fn of(arcs: &[Arc]) -> Result<Self> {
        let mut links = Self::default();
        let mut reads = Vec::new();
        for &Arc { element, place, role } in arcs {
            let weight = count(element, &["weight", "inscription"])?.unwrap_or(1);
            match role {
                Role::Reset => drop(links.resets.insert(place)),
                Role::Inhibitor => {
                    let least = links.thresholds.entry(place).or_insert(weight);
                    *least = weight.min(*least);
                }
                _ if weight == 0 => {}
                Role::Read => reads.push((place, weight)),
                Role::Input | Role::Output => {
                    let flow = links.flows.entry(place).or_default();
                    let side = &mut flow[usize::from(role == Role::Output)];
                    *side = side.saturating_add(weight);
                }
            }
        }
        for (place, weight) in reads {
            let [input, output] = links.flows.entry(place).or_default();
            if !links.resets.contains(&place) {
                *output = output.saturating_add(weight.saturating_sub(*input));
            }
            *input = weight.max(*input);
        }
        Ok(links)
    }

    pub(super) fn arcs<'a>(&self, name: impl Fn(usize) -> &'a str) -> String {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (&place, &[input, output]) in &self.flows {
            if input > 0 && !self.resets.contains(&place) {
                inputs.push(term(&input.into(), name(place)));
            }
            if output > 0 {
                outputs.push(term(&output.into(), name(place)));
            }
        }
        for &place in &self.resets {
            let all = match self.flows.get(&place) {
                Some(&[least, _]) if least > 0 => format!("max({}, {least})", quote(name(place))),
                _ => quote(name(place)).into_owned(),
            };
            inputs.push(term(&all.into(), name(place)));
        }
        arrow(&inputs, &outputs)
    }

    pub(super) fn inhibitors<'a>(&self, name: impl Fn(usize) -> &'a str) -> Vec<(String, Expr)> {
        self.thresholds
            .iter()
            .map(|(&place, &from)| (name(place).to_owned(), from.into()))
            .collect()
    }
}

/// Warnings about what other tools attached to the net. Their conventions disagree (one number
/// is a rate here and a mean there), so none is guessed at.
pub(super) fn foreign_timing(graph: &Graph) -> Vec<String> {
    let mut owners: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    let block = |element| format!("the `toolspecific` block of {}", super::tool(element));
    for node in &graph.transitions {
        let blocks = node.element.children_named("toolspecific").map(block);
        let labels = TIMING_LABELS.iter().filter(|tag| {
            node.element.children_named(tag).next().is_some()
                || node.element.attribute(tag).is_some()
        });
        for what in blocks.chain(labels.map(|tag| format!("the label `{tag}`"))) {
            owners.entry(what).or_default().push(&node.name);
        }
    }
    let arcs = graph.arcs.iter().flatten().map(|arc| arc.element);
    let others = graph.places.iter().map(|place| place.element).chain(arcs);
    let others = others.flat_map(|element| element.children_named("toolspecific"));
    // NUPN describes only how places nest.
    let foreign = |block: &Element| !matches!(super::tool(*block), super::TOOL | "nupn");
    let shared = graph.blocks.iter().copied().chain(others).filter(foreign).map(block);
    let shared: BTreeSet<_> = shared.filter(|what| !owners.contains_key(what)).collect();
    let owners = owners.into_iter().map(|(what, names)| (what, list_names(&names)));
    owners
        .chain(shared.into_iter().map(|what| (what, "the net, its places or its arcs".to_owned())))
        .map(|(what, on)| {
            format!("{what} on {on} is not read, nor any timing in it: to set the timing, convert the net to a model file")
        })
        .collect()
}
