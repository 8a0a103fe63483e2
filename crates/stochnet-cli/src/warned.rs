//! The model's warnings are printed before the work, and are among the notes of every answer too.
//! This keeps them from being shown twice, or once for each point of a sweep.

use stochnet::plot::Chart;
use stochnet::report::{Illustrate, Page};
use stochnet::table::{Report, Tabulate};

/// An answer, with the warnings that have been printed for it.
pub(crate) struct Warned<'a, A> {
    pub answer: &'a A,
    pub warnings: Vec<String>,
}

impl<A: Illustrate> Warned<'_, A> {
    /// Adds the warnings, each once, and the answer.
    pub(crate) fn add_to(&self, page: Page) -> Page {
        self.warnings.iter().fold(page, Page::note).answer(self)
    }
}

impl<A: Tabulate> Tabulate for Warned<'_, A> {
    fn tabulate(&self) -> Report {
        self.answer.tabulate()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.answer.notes();
        // A sweep puts the point before each note.
        notes.retain(|note| !self.warnings.iter().any(|warning| note.ends_with(warning)));
        notes
    }
}

impl<A: Illustrate> Illustrate for Warned<'_, A> {
    fn charts(&self) -> Vec<Chart> {
        self.answer.charts()
    }
}
