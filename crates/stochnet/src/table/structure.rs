//! The layout of a [`Check`].

use indexmap::IndexMap;

use super::cell::thousands;
use super::{Cell, Report, Table, Tabulate};
use crate::Check;
use crate::structure::{Class, Listing, Relations};

impl Tabulate for Check {
    fn tabulate(&self) -> Report {
        let net = &self.structure;
        let sizes = [
            ("places", net.places),
            ("transitions", net.transitions),
            ("immediate transitions", net.immediate),
            ("arcs", net.arcs),
        ];
        let methods = self.methods.iter().map(|entry| {
            let verdict = if !entry.applies {
                format!("no: {}", entry.obstacles.join("; "))
            } else if entry.conditions.is_empty() {
                "yes".to_owned()
            } else {
                format!("if {}", entry.conditions.join("; and if "))
            };
            let option = if entry.quasi_steady { " --quasi-steady" } else { "" };
            [
                entry.question.name().into(),
                format!("{}{option}", entry.method).into(),
                verdict.into(),
            ]
        });
        let noun = if net.class == Class::SemiMarkov { " net" } else { "" };
        let findings = [
            list("conservation laws", "invariant", &net.conservation_laws),
            list("places that may be unbounded", "place", &net.uncovered_places),
            list("transition invariants", "invariant", &net.transition_invariants),
            list(
                "transitions whose effect depends on the marking",
                "transition",
                &net.marking_dependent,
            ),
            relations("relations in the initial marking", &net.initial_relations),
            relations("relations that some marking may have", &net.structural_relations),
        ];
        let size =
            Table::new("size", ["name", "count"], sizes.map(|(name, n)| [name.into(), n.into()]));
        let methods = Table::new("methods", ["question", "method", "applies"], methods);
        let findings = findings.into_iter().filter(|_| net.searched);
        Report::new([size].into_iter().chain(findings).chain([methods]))
            .with_summary(format!("The net is a well-formed {}{noun}.", net.class))
    }

    fn notes(&self) -> Vec<String> {
        let note = "the net is too large for its invariants and relations to be searched for; \
                    check it with smaller sets to see them";
        let mut notes = self.notes.clone();
        notes.extend((!self.structure.searched).then(|| note.to_owned()));
        notes
    }
}

fn list(title: &str, column: &str, listing: &Listing<impl ToString>) -> Table {
    let items = listing.items.iter().map(ToString::to_string).chain(remainder(listing));
    Table::new(title, [column], items.map(|item| [item.into()]))
}

/// A row for each relation and first transition, which lists the second ones.
fn relations(title: &str, relations: &Relations<String>) -> Table {
    let kinds = [
        ("conflict", "disables", &relations.conflict),
        ("concurrency", "is concurrent with", &relations.concurrent),
        ("causality", "enables", &relations.causal),
    ];
    let mut rows = Vec::new();
    for (kind, verb, listing) in kinds {
        let mut partners: IndexMap<&str, Vec<&str>> = IndexMap::new();
        for (first, second) in &listing.items {
            partners.entry(first).or_default().push(second);
        }
        rows.extend(partners.into_iter().map(|(first, seconds)| {
            [kind.into(), first.into(), format!("{verb} {}", seconds.join(", ")).into()]
        }));
        rows.extend(remainder(listing).map(|rest| [kind.into(), Cell::Empty, rest.into()]));
    }
    Table::new(title, ["relation", "transition", "effect"], rows)
}

/// What a listing leaves out.
fn remainder<T>(listing: &Listing<T>) -> Option<String> {
    match (listing.omitted, listing.complete) {
        (0, true) => None,
        (0, false) => Some("(the search was cut short)".to_owned()),
        (more, true) => Some(format!("(and {} more)", thousands(more))),
        (more, false) => Some(format!("(and at least {} more)", thousands(more))),
    }
}
