//! A list that says what it leaves out, and the budget of the search that fills it.

use serde::Serialize;

/// The findings of a search that may have too many, or take too long.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Listing<T> {
    /// The first findings.
    pub items: Vec<T>,
    /// How many more were found and are not listed.
    pub omitted: usize,
    /// Whether the search ran to its end. If not, what is listed holds, but there may be more.
    pub complete: bool,
}

impl<T> Listing<T> {
    /// Whether `items` is all that there is.
    pub fn is_exhaustive(&self) -> bool {
        self.complete && self.omitted == 0
    }

    pub(super) fn new() -> Self {
        Self { items: Vec::new(), omitted: 0, complete: true }
    }

    pub(super) fn push(&mut self, item: T, limit: usize) {
        if self.items.len() < limit {
            self.items.push(item);
        } else {
            self.omitted += 1;
        }
    }

    /// The first `limit` items, converted.
    pub(super) fn map<U>(self, limit: usize, convert: impl FnMut(T) -> U) -> Listing<U> {
        Listing {
            omitted: self.omitted + self.items.len().saturating_sub(limit),
            items: self.items.into_iter().take(limit).map(convert).collect(),
            complete: self.complete,
        }
    }
}

/// Steps of work left. Counting steps, not seconds, gives the same report on every machine.
pub(super) struct Budget(pub(super) usize);

impl Budget {
    /// `None` once it is used up.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Option<()> {
        self.0 = self.0.saturating_sub(steps);
        (self.0 > 0).then_some(())
    }
}
