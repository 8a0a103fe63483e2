//! PIPE's token classes: the lists that count them, and the places that they unfold into.

use std::collections::{HashMap, HashSet};

use stochnet_core::syntax::quote;
use stochnet_core::{Error, MAX_TOKENS, Result};

use crate::pnml::graph::{Graph, Node, Role, fresh, label};
use crate::xml::{Attribute, Element};

/// It bounds the unfolded net by a multiple of the file's size.
const MAX_CLASSES: usize = 256;

pub(super) struct Classes<'a> {
    /// Each class with its index, or `None` if no marking or arc has a token of it.
    pub(super) known: HashMap<&'a str, Option<usize>>,
    /// The class of a bare number.
    pub(super) default: usize,
    /// For each of PIPE's places, the name of its place for each class.
    pub(super) places: Vec<Vec<String>>,
    /// For each of PIPE's places, the most tokens of all classes together.
    pub(super) capacities: Vec<Option<u64>>,
}

impl<'a> Classes<'a> {
    pub(super) fn collect(net: Element<'a>, graph: &Graph<'a>) -> Result<Self> {
        let mut declared = Vec::new();
        let mut disabled = HashSet::new();
        for token in net.children().filter(|child| matches!(child.tag(), "token" | "tokenclass")) {
            let id = token.required("id")?.value;
            declared.push(id);
            if token.attribute("enabled").is_some_and(|enabled| enabled.value == "false") {
                disabled.insert(id);
            }
        }
        let mut known: HashMap<_, _> = declared.iter().map(|&class| (class, None)).collect();
        let default = match declared.first() {
            Some(&first) if !known.contains_key("Default") => first,
            _ => "Default",
        };
        let arcs = graph.arcs.iter().flatten().filter(|arc| arc.role != Role::Inhibitor);
        let inscriptions = arcs.map(|arc| label(arc.element, "inscription"));
        let mut used = Vec::new();
        let mut mention = |class: &'a str, has_tokens: bool| {
            let index = known.entry(class).or_default();
            if has_tokens && index.is_none() {
                *index = Some(used.len());
                used.push(class);
            }
        };
        for list in graph.places.iter().filter_map(super::marking).map(Some).chain(inscriptions) {
            let Some(list) = list else {
                mention(default, true);
                continue;
            };
            for (class, amount) in entries(&list)? {
                let class = class.unwrap_or(default);
                if !is_zero(amount) && disabled.contains(class) {
                    return Err(list
                        .unsupported(format!("tokens of a disabled class, such as `{class}`,"))
                        .with_help("enable the class in PIPE, or remove its tokens"));
                }
                mention(class, !is_zero(amount));
            }
        }
        if used.len() > MAX_CLASSES {
            return Err(net.unsupported(format!("nets with more than {MAX_CLASSES} token classes")));
        }
        let mut taken = HashSet::new();
        let mut unfold = |place: &Node| match used.len() {
            0 | 1 => vec![place.name.clone()],
            _ => used.iter().map(|c| fresh(format!("{}_{c}", place.name), &mut taken)).collect(),
        };
        Ok(Self {
            default: known.get(default).copied().flatten().unwrap_or(0),
            known,
            places: graph.places.iter().map(&mut unfold).collect(),
            capacities: graph.places.iter().map(capacity).collect::<Result<_>>()?,
        })
    }

    /// The classes that a marking or an inscription has tokens of, each with its amount as written.
    pub(super) fn amounts<'t>(&self, list: &Attribute<'t>) -> Result<Vec<(usize, &'t str)>> {
        let entries = entries(list)?.into_iter().filter(|(_, amount)| !is_zero(amount));
        let index =
            |class: Option<&str>| class.map_or(Some(self.default), |c| *self.known.get(c)?);
        Ok(entries.filter_map(|(class, amount)| Some((index(class)?, amount))).collect())
    }

    /// The sum of a place's classes.
    pub(super) fn total(&self, place: usize) -> String {
        self.places[place].iter().map(|name| quote(name)).collect::<Vec<_>>().join(" + ")
    }
}

fn is_zero(amount: &str) -> bool {
    amount.is_empty() || amount.parse() == Ok(0.0)
}

/// A bare amount, or the pairs of class and amount in `Red,1,Blue,2`.
fn entries<'a>(list: &Attribute<'a>) -> Result<Vec<(Option<&'a str>, &'a str)>> {
    let mut depth = 0_isize;
    let items = list.value.split(|c| {
        depth += isize::from(c == '(') - isize::from(c == ')');
        c == ',' && depth == 0
    });
    let items: Vec<_> = items.map(str::trim).collect();
    if let [amount] = items[..] {
        return Ok(vec![(None, amount)]);
    }
    let mut seen = HashSet::new();
    let pairs = items.chunks(2).map(|pair| match *pair {
        [class, amount] if class.parse::<i64>().is_err() && seen.insert(class) => {
            Ok((Some(class), amount))
        }
        _ => Err(list
            .at(Error::invalid(format!("`{}` is not a count of tokens", list.value)))
            .with_help("write a whole number, or each class once with its amount: `Red,1,Blue,2`")),
    });
    pairs.collect()
}

fn capacity(place: &Node) -> Result<Option<u64>> {
    let Some(written) = label(place.element, "capacity") else { return Ok(None) };
    let entries = entries(&written)?;
    match (entries.len(), entries[0].1.parse::<f64>()) {
        (1, Ok(0.0 | -1.0)) => Ok(None),
        (1, Ok(most)) if most.fract() == 0.0 && (1.0..=MAX_TOKENS as f64).contains(&most) => {
            Ok(Some(most as u64))
        }
        _ => Err(written
            .at(Error::invalid(format!("`{}` is not a capacity", written.value)))
            .with_help("write one whole number for all classes together, or 0 for no limit")),
    }
}
