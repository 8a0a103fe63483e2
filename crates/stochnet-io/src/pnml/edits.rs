//! Reads our own `toolspecific` block, and carries over what was since edited in the standard part.
//!
//! The block holds the whole model. Wherever the standard part is not what that model would be
//! written as, the standard part wins, with a warning.

use std::collections::{BTreeMap, HashMap};

use stochnet_core::{Error, Model, Net, Place, Result, Transition, list_names};

use super::drawing::{self, Links};
use super::graph::{Graph, Node};
use super::write::{PLACE_ID, TRANSITION_ID};
use crate::file::File;
use crate::reader::Tables;
use crate::xml::Element;

pub(super) fn merge(block: Element, graph: &Graph, tables: Tables) -> Result<Model> {
    let mut model = stored(block, tables)?;
    let net = model.build()?;
    let place_names = (0..net.place_count()).map(|place| net.place_name(place)).collect();
    let places = Matching::new(&graph.places, place_names, PLACE_ID);
    let transition_names = net.transitions().map(|transition| transition.name()).collect();
    let transitions = Matching::new(&graph.transitions, transition_names, TRANSITION_ID);

    let mut edits = Edits::default();
    edits.note_nodes(&places, "places");
    edits.note_nodes(&transitions, "transitions");
    let mut merged = model.clone();
    merged.places = edits.places(&model, &net, graph, &places)?;
    merged.transitions = edits.transitions(&model, &net, graph, &places, &transitions)?;

    // Members of a family have no declaration of their own, and tokens with attributes pair up in
    // an order that a drawing does not hold.
    let families = model.places.iter().any(|place| place.over.is_some())
        || model.transitions.iter().any(|transition| transition.over.is_some());
    if !edits.0.is_empty() && (families || !model.attributes.is_empty()) {
        return Err(block
            .unsupported(format!(
                "edits to the drawing of a net with families or token attributes ({edits})"
            ))
            .with_help("make the change in the model file and convert it again, or delete this block to read the drawing alone, without timing"));
    }
    if families {
        move_nodes(&mut model, &merged);
    } else {
        model = merged;
    }
    if !edits.0.is_empty() {
        model.warnings.push(format!(
            "the net differs from the model in its `{}` block, and the net wins: {edits}",
            super::TOOL
        ));
    }
    model.warnings.extend(drawing::foreign_timing(graph));
    Ok(model)
}

fn stored(block: Element, tables: Tables) -> Result<Model> {
    let version = block.required("version")?;
    if version.value != super::VERSION {
        return Err(version
            .unsupported(format!("`{}` blocks of version {}", super::TOOL, version.value))
            .with_help("read the file with the stochnet that wrote it"));
    }
    let Some(json) = block.children_named("model").next().and_then(Element::content) else {
        return Err(block
            .file
            .invalid(&block.span(), "this block has lost its `<model>`, which held the timing")
            .with_help("convert the model again, or delete the block to read the net alone"));
    };
    // Blank lines in front give errors the line numbers of the PNML file.
    let lines = block.file.text[..json.span.start].matches('\n').count();
    let text = "\n".repeat(lines) + json.value;
    crate::model_file::read_json(File { name: block.file.name, text: &text }, tables)
}

/// Gives the declarations of `model` the positions that their namesakes have in `drawn`.
fn move_nodes(model: &mut Model, drawn: &Model) {
    let places: HashMap<_, _> = drawn.places.iter().map(|p| (&p.name, p.position)).collect();
    for place in &mut model.places {
        place.position = places.get(&place.name).copied().unwrap_or(place.position);
    }
    let others: HashMap<_, _> = drawn.transitions.iter().map(|t| (&t.name, t.position)).collect();
    for transition in &mut model.transitions {
        transition.position = others.get(&transition.name).copied().unwrap_or(transition.position);
    }
}

/// A way to find the written node that a drawn one may be.
type Rule<'a> = &'a dyn Fn(&Node) -> Option<usize>;

/// Which drawn node is which written one. An editor may renumber ids, or change names.
struct Matching {
    written: Vec<String>,
    /// For each drawn node, the written one.
    origins: Vec<Option<usize>>,
    /// For each drawn node, its name from now on.
    names: Vec<String>,
    /// For each written node, the drawn one.
    drawn: Vec<Option<usize>>,
}

impl Matching {
    fn new(nodes: &[Node], written: Vec<String>, prefix: &str) -> Self {
        let by_name: HashMap<_, _> =
            written.iter().enumerate().map(|(index, name)| (name.trim(), index)).collect();
        let by_id = |node: &Node| {
            node.id
                .strip_prefix(prefix)?
                .parse()
                .ok()
                .filter(|&index: &usize| index < written.len())
        };
        let same_name =
            |node: &Node, index: usize| node.label.is_none_or(|name| name == written[index].trim());
        let rules: [Rule; 3] = [
            &|node| by_id(node).filter(|&index| node.label.is_some() && same_name(node, index)),
            &|node| by_name.get(node.label.unwrap_or(node.id)).copied(),
            &by_id,
        ];
        let (mut origins, mut drawn) = (vec![None; nodes.len()], vec![None; written.len()]);
        for rule in rules {
            for (index, node) in nodes.iter().enumerate() {
                if let Some(origin) = rule(node)
                    && origins[index].is_none()
                    && drawn[origin].is_none()
                {
                    (origins[index], drawn[origin]) = (Some(origin), Some(index));
                }
            }
        }
        let names = nodes.iter().zip(&origins).map(|(node, origin)| match *origin {
            Some(origin) if same_name(node, origin) => written[origin].clone(),
            _ => node.name.clone(),
        });
        Self { names: names.collect(), written, origins, drawn }
    }
}

/// The nodes that were edited, by the kind of edit.
#[derive(Default)]
struct Edits(BTreeMap<String, Vec<String>>);

impl Edits {
    fn note(&mut self, what: impl Into<String>, name: &str) {
        self.0.entry(what.into()).or_default().push(name.to_owned());
    }

    fn note_nodes(&mut self, matching: &Matching, kind: &str) {
        for (name, origin) in matching.names.iter().zip(&matching.origins) {
            match *origin {
                None if kind == "transitions" => self.note("new transitions, at rate 1,", name),
                None => self.note(format!("new {kind}"), name),
                Some(origin) if matching.written[origin] != *name => {
                    self.note(format!("{kind} renamed to"), name);
                }
                Some(_) => {}
            }
        }
        for (name, _) in matching.written.iter().zip(&matching.drawn).filter(|x| x.1.is_none()) {
            self.note(format!("deleted {kind}"), name);
        }
    }

    fn places(
        &mut self,
        model: &Model,
        net: &Net,
        graph: &Graph,
        places: &Matching,
    ) -> Result<Vec<Place>> {
        let declared: HashMap<_, _> = model.places.iter().map(|p| (&p.name, p)).collect();
        let mut merged = Vec::new();
        for ((node, name), origin) in graph.places.iter().zip(&places.names).zip(&places.origins) {
            let tokens = drawing::tokens(node)?;
            let old = origin.and_then(|origin| declared.get(&places.written[origin]));
            let mut place = old.map_or_else(|| Place::new(name, tokens), |&old| old.clone());
            place.name.clone_from(name);
            place.position = node.position().or(place.position);
            if origin.is_some_and(|origin| net.initial_marking()[origin] != tokens) {
                self.note("the initial tokens of", name);
                place.tokens = tokens.into();
            }
            if let Some(capacity) = drawing::capacity(node)? {
                self.note("the capacity of", name);
                place.capacity = Some(capacity);
            }
            merged.push((origin.unwrap_or(usize::MAX), place));
        }
        Ok(in_written_order(merged))
    }

    fn transitions(
        &mut self,
        model: &Model,
        net: &Net,
        graph: &Graph,
        places: &Matching,
        transitions: &Matching,
    ) -> Result<Vec<Transition>> {
        let declared: HashMap<_, _> = model.transitions.iter().map(|t| (&t.name, t)).collect();
        let place_name = |place: usize| &*places.names[place];
        let mut merged = Vec::new();
        for (index, node) in graph.transitions.iter().enumerate() {
            let (name, origin) = (&transitions.names[index], transitions.origins[index]);
            let links = Links::of(&graph.arcs[index])?;
            let mut transition =
                match origin.and_then(|origin| declared.get(&transitions.written[origin])) {
                    Some(&old) => old.clone(),
                    None => Transition::exponential(name, links.arcs(place_name), 1),
                };
            transition.name.clone_from(name);
            transition.position = node.position().or(transition.position);
            if let Some(origin) = origin {
                let drawn = links.flows.iter().map(|(&place, &flow)| (place_name(place), flow));
                if !links.resets.is_empty() || flows(net, origin, places)? != drawn.collect() {
                    self.note("the arcs, now plain numbers, of", name);
                    transition.arcs = links.arcs(place_name);
                }
            }
            let added = links.inhibitors(place_name);
            if !added.is_empty() {
                self.note("the inhibitors of", name);
                let mut all: BTreeMap<_, _> = transition.inhibitors.into_iter().collect();
                all.extend(added);
                transition.inhibitors = all.into_iter().collect();
            }
            merged.push((origin.unwrap_or(usize::MAX), transition));
        }
        Ok(in_written_order(merged))
    }
}

impl std::fmt::Display for Edits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts = self.0.iter().map(|(what, names)| format!("{what} {}", list_names(names)));
        f.write_str(&parts.collect::<Vec<_>>().join("; "))
    }
}

/// What a transition of the stored model takes and gives, by the name of the place.
fn flows<'a>(
    net: &Net,
    transition: usize,
    places: &'a Matching,
) -> Result<BTreeMap<&'a str, [u64; 2]>> {
    let transition = net.transition(transition);
    let arcs = transition.fixed_arcs().ok_or_else(|| {
        Error::invalid(format!(
            "the arcs of `{}` depend on the marking, which PNML cannot express",
            transition.name()
        ))
    })?;
    let arcs = arcs.into_iter().filter(|arc| arc.input > 0 || arc.output > 0);
    Ok(arcs.map(|arc| (&*places.written[arc.place], [arc.input, arc.output])).collect())
}

fn in_written_order<T>(mut nodes: Vec<(usize, T)>) -> Vec<T> {
    nodes.sort_by_key(|(origin, _)| *origin);
    nodes.into_iter().map(|(_, node)| node).collect()
}
