//! Gives every node an identifier that GreatSPN and Storm accept, in their one namespace.

use std::collections::{HashMap, HashSet};

use stochnet_core::{Expr, Model};

use crate::pnpro::translate::FUNCTIONS;

/// The words of either tool's expressions, beside the functions that we read.
const RESERVED: &str = "True False true false when ever in Infinite Single All Subclass CN Log Sin Cos Tan \
    Uniform Triangular Erlang Pareto TruncatedExp min max floor ceil round pow mod log func";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Place,
    Transition,
    Constant,
}

pub(super) struct Names<'m> {
    identifiers: HashMap<(Kind, &'m str), String>,
    taken: HashSet<String>,
    /// The last number that was appended to each stem.
    suffixes: HashMap<String, usize>,
    /// The places, and the parameters that are given as a whole number from 0.
    counts: HashSet<&'m str>,
}

impl<'m> Names<'m> {
    pub(super) fn of(model: &'m Model) -> Self {
        let taken = RESERVED.split(' ').chain(FUNCTIONS).map(str::to_owned).collect();
        let mut counts: HashSet<&str> = model.places.iter().map(|place| &*place.name).collect();
        for parameter in &model.parameters {
            if matches!(parameter.value, Some(Expr::Number(x)) if x >= 0.0 && x.fract() == 0.0) {
                counts.insert(&parameter.name);
            }
        }
        let mut names =
            Self { identifiers: HashMap::new(), taken, suffixes: HashMap::new(), counts };
        let mut nodes: Vec<(Kind, &str)> = (model.places.iter().map(|p| (Kind::Place, &*p.name)))
            .chain(model.parameters.iter().map(|p| (Kind::Constant, &*p.name)))
            .chain(model.transitions.iter().map(|t| (Kind::Transition, &*t.name)))
            .collect();
        // Names that can stay as they are choose first.
        nodes.sort_by_cached_key(|&(_, name)| stem(name) != name);
        for node in nodes {
            let identifier = names.fresh(node.1);
            names.identifiers.insert(node, identifier);
        }
        names
    }

    pub(super) fn get(&self, kind: Kind, name: &str) -> Option<String> {
        self.identifiers.get(&(kind, name)).cloned()
    }

    pub(super) fn is_count(&self, name: &str) -> bool {
        self.counts.contains(name)
    }

    /// An unused identifier that resembles `name`.
    pub(super) fn fresh(&mut self, name: &str) -> String {
        let stem = stem(name);
        let mut identifier = stem.clone();
        while !self.taken.insert(identifier.clone()) {
            let suffix = self.suffixes.entry(stem.clone()).or_default();
            *suffix += 1;
            identifier = format!("{stem}_{suffix}");
        }
        identifier
    }
}

fn stem(name: &str) -> String {
    let letters = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if letters.starts_with(|c: char| c.is_ascii_alphabetic()) {
        letters
    } else {
        format!("n{letters}")
    }
}
