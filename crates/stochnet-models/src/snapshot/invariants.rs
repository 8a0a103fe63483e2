//! The conservation laws and transition invariants.

use stochnet::structure::{Listing, Structure};

use super::section::Section;

pub(super) fn sections(structure: &Structure) -> [Section; 2] {
    [
        Section::new("conservation laws", lines(&structure.conservation_laws)),
        Section::new("transition invariants", lines(&structure.transition_invariants)),
    ]
}

/// Sorted, since the order of finding is the search's affair. So is the choice of a partial list.
fn lines(listing: &Listing<impl ToString>) -> Vec<String> {
    if !listing.complete {
        return vec!["too many to search".to_owned()];
    }
    if listing.omitted > 0 {
        return vec![format!("{} in all", listing.items.len() + listing.omitted)];
    }
    let mut lines: Vec<_> = listing.items.iter().map(ToString::to_string).collect();
    lines.sort();
    lines
}
