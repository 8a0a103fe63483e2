//! The nodes and arcs of a `<net>`, with pages flattened and references resolved.

use std::collections::{HashMap, HashSet};

use stochnet_core::source::{Location, Section, Source};
use stochnet_core::syntax::quote;
use stochnet_core::{Error, Expr, Result, list_names};

use crate::xml::{Attribute, Element};

pub(crate) struct Graph<'a> {
    pub(crate) places: Vec<Node<'a>>,
    pub(crate) transitions: Vec<Node<'a>>,
    /// The arcs of each transition.
    pub(crate) arcs: Vec<Vec<Arc<'a>>>,
    /// The `toolspecific` blocks of the net and its pages.
    pub(super) blocks: Vec<Element<'a>>,
}

pub(crate) struct Node<'a> {
    pub(crate) element: Element<'a>,
    pub(crate) id: &'a str,
    /// Its name in the file, which other nodes may share.
    pub(crate) label: Option<&'a str>,
    /// A name that no other node of its kind has.
    pub(crate) name: String,
}

pub(crate) struct Arc<'a> {
    pub(crate) element: Element<'a>,
    pub(crate) place: usize,
    pub(crate) role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Input,
    Output,
    Inhibitor,
    Reset,
    Read,
}

#[derive(Clone)]
enum Target<'a> {
    Place(usize),
    Transition(usize),
    Reference(Attribute<'a>),
}

impl<'a> Graph<'a> {
    pub(super) fn collect(net: Element<'a>) -> Result<Self> {
        refuse_colours(net)?;
        let (mut places, mut transitions) = (Vec::new(), Vec::new());
        let (mut edges, mut blocks) = (Vec::new(), Vec::new());
        let mut ids = HashMap::new();
        let mut open = vec![(net.tag(), net.children())];
        while let Some((parent, children)) = open.last_mut() {
            let inhibits = *parent == "inhibitor";
            let Some(element) = children.next() else {
                open.pop();
                continue;
            };
            let target = match element.tag() {
                "place" => {
                    places.push(Node::new(element)?);
                    Target::Place(places.len() - 1)
                }
                "transition" => {
                    transitions.push(Node::new(element)?);
                    Target::Transition(transitions.len() - 1)
                }
                "referencePlace" | "referenceTransition" => {
                    Target::Reference(element.required("ref")?)
                }
                tag => {
                    let joins = element.attribute("source").is_some();
                    match tag {
                        "arc" => edges.push((element, inhibits)),
                        "inhibitor" if joins => edges.push((element, true)),
                        "page" | "inhibitor" => open.push((tag, element.children())),
                        "toolspecific" => blocks.push(element),
                        _ if joins || element.children_named("arc").next().is_some() => {
                            return Err(element.unsupported(format!("arcs of type `{tag}`")));
                        }
                        _ => {}
                    }
                    continue;
                }
            };
            let id = element.required("id")?;
            if ids.insert(id.value, target).is_some() {
                return Err(id.at(Error::invalid(format!("two nodes have the id `{}`", id.value))));
            }
        }
        let mut arcs: Vec<Vec<Arc>> = transitions.iter().map(|_| Vec::new()).collect();
        for (element, inhibits) in edges {
            let (transition, arc) = Arc::new(element, inhibits, &mut ids)?;
            arcs[transition].push(arc);
        }
        tell_apart(&mut places);
        tell_apart(&mut transitions);
        Ok(Self { places, transitions, arcs, blocks })
    }

    /// A warning about the nodes that could not keep their names.
    pub(super) fn renamed(&self) -> Option<String> {
        let nodes = self.places.iter().chain(&self.transitions);
        let changed = nodes.filter(|node| node.label.is_some_and(|label| label != node.name));
        let names: Vec<_> = changed.map(|node| &node.name).collect();
        (!names.is_empty()).then(|| {
            format!("nodes that share a name have their ids added to it: {}", list_names(&names))
        })
    }
}

impl<'a> Node<'a> {
    fn new(element: Element<'a>) -> Result<Self> {
        refuse_colours(element)?;
        let id = element.required("id")?.value;
        let label = label(element, "name").map(|name| name.value);
        Ok(Self { element, id, label, name: label.unwrap_or(id).to_owned() })
    }

    pub(crate) fn position(&self) -> Option<[f64; 2]> {
        let graphics = self.element.children_named("graphics").next()?;
        let position = graphics.children_named("position").next()?;
        let read =
            |key| position.attribute(key)?.value.parse().ok().filter(|x: &f64| x.is_finite());
        Some([read("x")?, read("y")?])
    }

    /// Records that this node declares `name`.
    pub(crate) fn declare(&self, section: Section, name: &str, source: &mut Source) -> Location {
        let location = Location::new(section, name);
        source.record(location.clone(), self.element.span(), false);
        location
    }
}

impl<'a> Arc<'a> {
    /// The arc, and the transition that it belongs to.
    fn new(
        element: Element<'a>,
        inhibits: bool,
        ids: &mut HashMap<&'a str, Target<'a>>,
    ) -> Result<(usize, Self)> {
        refuse_colours(element)?;
        let source = resolve(element.required("source")?, ids)?;
        let target = resolve(element.required("target")?, ids)?;
        let (place, transition, mut role) = match (source, target) {
            (Target::Place(p), Target::Transition(t)) => (p, t, Role::Input),
            (Target::Transition(t), Target::Place(p)) => (p, t, Role::Output),
            _ => {
                let message = "an arc must join a place and a transition";
                return Err(element.file.invalid(&element.span(), message));
            }
        };
        let children = element.children().filter(|child| matches!(child.tag(), "type" | "arctype"));
        for kind in element.attribute("type").into_iter().chain(children.filter_map(value)) {
            role = match &*kind.value.to_lowercase() {
                "normal" | "regular" => role,
                "inhibitor" | "inhibition" | "tapninhibitor" => Role::Inhibitor,
                "reset" => Role::Reset,
                "read" | "test" => Role::Read,
                _ => {
                    return Err(kind
                        .unsupported(format!("arcs of type `{}`", kind.value))
                        .with_help("the types read are normal, inhibitor, reset and read"));
                }
            };
        }
        Ok((
            transition,
            Self { element, place, role: if inhibits { Role::Inhibitor } else { role } },
        ))
    }
}

/// Follows references to a node, and shortens their chain so that each is followed once.
fn resolve<'a>(
    mut id: Attribute<'a>,
    ids: &mut HashMap<&'a str, Target<'a>>,
) -> Result<Target<'a>> {
    let mut chain = Vec::new();
    loop {
        match ids.get(id.value).cloned() {
            None => return Err(id.at(Error::unknown("node", id.value, ids.keys().copied()))),
            Some(Target::Reference(_)) if chain.len() > ids.len() => {
                return Err(id.at(Error::invalid("these references go round in a circle")));
            }
            Some(Target::Reference(next)) => chain.push(std::mem::replace(&mut id, next).value),
            Some(node) => {
                ids.extend(chain.into_iter().map(|reference| (reference, node.clone())));
                return Ok(node);
            }
        }
    }
}

fn refuse_colours(element: Element) -> Result<()> {
    let coloured = |child: &Element| {
        matches!(child.tag(), "hlinitialMarking" | "hlinscription" | "condition")
            || child.tag() == "type"
                && element.tag() == "place"
                && child.children_named("structure").next().is_some()
    };
    let high_level = element.attribute("type").is_some_and(|kind| {
        ["symmetricnet", "highlevelnet", "hlpng"].iter().any(|end| kind.value.ends_with(end))
    });
    match element.children().find(coloured).or(high_level.then_some(element)) {
        Some(culprit) => Err(culprit
            .unsupported("coloured (symmetric and high-level) PNML nets")
            .with_help("unfold it into a place/transition net first")),
        None => Ok(()),
    }
}

fn tell_apart(nodes: &mut [Node]) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    for node in &*nodes {
        *uses.entry(node.name.clone()).or_default() += 1;
    }
    let mut taken = uses.keys().cloned().collect();
    for node in nodes.iter_mut().filter(|node| uses[&node.name] > 1) {
        node.name = fresh(format!("{}_{}", node.name, node.id), &mut taken);
    }
}

/// Takes `name`, lengthened until it is new.
pub(crate) fn fresh(mut name: String, taken: &mut HashSet<String>) -> String {
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

/// The value of the label `tag` of `owner`, which some tools write as an attribute.
pub(crate) fn label<'a>(owner: Element<'a>, tag: &str) -> Option<Attribute<'a>> {
    owner.children_named(tag).next().and_then(value).or_else(|| owner.attribute(tag))
}

fn value(label: Element) -> Option<Attribute> {
    let inner = label.children().find(|child| matches!(child.tag(), "text" | "value"));
    inner.unwrap_or(label).content().or_else(|| label.attribute("value"))
}

/// One term of a transition's arcs.
pub(crate) fn term(count: &Expr, place: &str) -> String {
    let place = quote(place);
    match count {
        Expr::Number(1.0) => place.into_owned(),
        Expr::Number(count) if count.fract() == 0.0 && *count >= 0.0 => format!("{count} {place}"),
        computed => format!("({computed}) {place}"),
    }
}

/// A transition's arcs, from the terms of its two sides.
pub(crate) fn arrow(inputs: &[String], outputs: &[String]) -> String {
    format!("{} -> {}", inputs.join(" + "), outputs.join(" + ")).trim().to_owned()
}
