//! Reads the XML of PIPE, versions 2 to 5, and Storm's dialect of it.
//!
//! Token classes unfold into one place each, called `Place_Class`.

mod classes;
mod expression;

use std::collections::{BTreeMap, BTreeSet};

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::{Error, Expr, Model, Place, Result, Servers, Timing, Transition};

use crate::pnml::graph::{Arc, Graph, Node, Role, arrow, label, term};
use crate::xml::{Attribute, Element};
use classes::Classes;
use expression::Translator;

/// PIPE has no pages, and keeps labels in `value` where the standard has `text`.
pub(crate) fn recognises(net: Element, graph: &Graph) -> bool {
    let nodes = graph.places.iter().chain(&graph.transitions);
    let labels = || nodes.clone().flat_map(|node| node.element.children());
    let any_in = |tag| {
        let mut own = labels().filter(|label| label.tag() != "toolspecific");
        own.any(|label| label.children_named(tag).next().is_some())
    };
    net.children_named("page").next().is_none() && any_in("value") && !any_in("text")
}

pub(crate) fn read(net: Element, graph: &Graph) -> Result<Model> {
    let classes = Classes::collect(net, graph)?;
    let mut importer = Importer {
        translator: Translator::new(net, graph, &classes)?,
        classes: &classes,
        source: net.file.source(),
    };
    let mut model = Model::default();
    model.parameters = importer.translator.parameters(&mut importer.source)?;
    for (index, node) in graph.places.iter().enumerate() {
        model.places.extend(importer.places(index, node)?);
    }
    for (node, arcs) in graph.transitions.iter().zip(&graph.arcs) {
        model.transitions.push(importer.transition(node, arcs)?);
    }
    model.source = Some(importer.source.into());
    Ok(model)
}

struct Importer<'a> {
    classes: &'a Classes<'a>,
    translator: Translator<'a>,
    source: Source,
}

impl Importer<'_> {
    /// The places that one of PIPE's unfolds into.
    fn places(&mut self, index: usize, node: &Node) -> Result<Vec<Place>> {
        let (names, capacity) = (&self.classes.places[index], self.classes.capacities[index]);
        let written = marking(node);
        let mut places = Vec::new();
        for name in names {
            let location = node.declare(Section::Place, name, &mut self.source);
            if let Some(written) = &written {
                self.source.record(location.key("tokens"), written.span.clone(), false);
            }
            let mut place = Place::new(name, 0);
            // With several classes the guards of the transitions keep the capacity.
            place.capacity = capacity.filter(|_| names.len() == 1).map(Expr::from);
            let shift = CLASS_SPACING * places.len() as f64;
            place.position = node.position().map(|[x, y]| [x, y + shift]);
            places.push(place);
        }
        let Some(written) = written else { return Ok(places) };
        let mut total = 0.0;
        for (class, amount) in self.classes.amounts(&written)? {
            places[class].tokens = self.translator.translate(amount, &written)?;
            if let Expr::Number(tokens) = places[class].tokens {
                total += tokens;
            }
        }
        match capacity {
            Some(most) if total > most as f64 => Err(written.at(Error::invalid(format!(
                "`{}` starts with {total} tokens, above its capacity of {most}",
                node.name
            )))),
            _ => Ok(places),
        }
    }

    fn transition(&mut self, node: &Node, arcs: &[Arc]) -> Result<Transition> {
        let at = node.declare(Section::Transition, &node.name, &mut self.source);
        let element = node.element;
        let rate = definition(element, "rateDefinition").or_else(|| label(element, "rate"));
        let mut transition = Transition::immediate(&node.name, "");
        if flag(element, "timed")? {
            let rate = self.optional(rate, at.key("rate"))?;
            transition.timing = Timing::Rate(rate.unwrap_or(1.into()));
            transition.servers = flag(element, "infiniteServer")?.then_some(Servers::Infinite);
        } else {
            transition.weight = self.optional(rate, at.key("weight"))?;
            transition.priority = self.optional(label(element, "priority"), at.key("priority"))?;
        }
        transition.position = node.position();
        self.connect(&mut transition, arcs)?;
        Ok(transition)
    }

    fn connect(&mut self, transition: &mut Transition, arcs: &[Arc]) -> Result<()> {
        let classes = self.classes;
        let mut sides = [Vec::new(), Vec::new()];
        let mut empty = BTreeSet::new();
        // For each place whose classes share a capacity: whether it gains tokens, and its change.
        let mut changes: BTreeMap<usize, (bool, String)> = BTreeMap::new();
        for &Arc { element, place, role } in arcs {
            let gives = match role {
                Role::Input | Role::Output => role == Role::Output,
                Role::Inhibitor => {
                    empty.insert(place);
                    continue;
                }
                Role::Reset | Role::Read => {
                    return Err(element.unsupported("reset and read arcs in PIPE's files"));
                }
            };
            let mut counts = Vec::new();
            match label(element, "inscription") {
                None => counts.push((classes.default, 1.into())),
                Some(written) => {
                    for (class, amount) in classes.amounts(&written)? {
                        counts.push((class, self.translator.translate(amount, &written)?));
                    }
                }
            }
            for (class, count) in counts {
                sides[usize::from(gives)].push(term(&count, &classes.places[place][class]));
                if classes.capacities[place].is_some() && classes.places[place].len() > 1 {
                    let (gains, change) = changes.entry(place).or_default();
                    *gains |= gives;
                    *change += &format!(" {} ({count})", if gives { '+' } else { '-' });
                }
            }
        }
        transition.arcs = arrow(&sides[0], &sides[1]);
        let inhibiting = empty.into_iter().flat_map(|place| &classes.places[place]);
        transition.inhibitors = inhibiting.map(|name| (name.clone(), 1.into())).collect();
        let bounds = changes.into_iter().filter_map(|(place, (gains, change))| {
            let most = classes.capacities[place].filter(|_| gains)?;
            Some(format!("{}{change} <= {most}", classes.total(place)))
        });
        let bounds: Vec<_> = bounds.collect();
        transition.guard = (!bounds.is_empty()).then(|| bounds.join(" and ").into());
        Ok(())
    }

    fn optional(&mut self, written: Option<Attribute>, at: Location) -> Result<Option<Expr>> {
        let Some(written) = written else { return Ok(None) };
        self.source.record(at, written.span.clone(), false);
        self.translator.translate(written.value, &written).map(Some)
    }
}

/// How far apart the places of one of PIPE's are drawn.
const CLASS_SPACING: f64 = 40.0;

fn marking<'a>(place: &Node<'a>) -> Option<Attribute<'a>> {
    let labels = || ["initialMarking", "marking"].iter().find_map(|tag| label(place.element, tag));
    definition(place.element, "markingDefinition").or_else(labels)
}

/// The definition that a node names, of which its label is only a copy.
fn definition<'a>(node: Element<'a>, key: &str) -> Option<Attribute<'a>> {
    node.children_named("toolspecific").find_map(|block| block.attribute(key))
}

fn flag(node: Element, tag: &str) -> Result<bool> {
    let Some(written) = label(node, tag) else { return Ok(false) };
    written.value.to_lowercase().parse().map_err(|_| {
        written.at(Error::invalid(format!("`{tag}` is true or false, not `{}`", written.value)))
    })
}
