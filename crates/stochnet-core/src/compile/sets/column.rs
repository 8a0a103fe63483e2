//! What a column of a set holds, which decides where an expression may use it.

use std::sync::Arc;

use super::Members;
use crate::formula::{Binary, Formula};
use crate::set::label_of;
use crate::{Set, Table};

/// The kinds of values in one column.
#[derive(Clone, Default)]
pub(super) struct Contents {
    has_numbers: bool,
    /// The row and the column of the first text that spells no number.
    first_word: Option<(usize, usize)>,
    /// The table's labels that spell a number, such as `TRUE`, each with that number.
    spelled: Vec<(usize, f64)>,
}

impl Contents {
    /// The contents of each column of `table`, which holds the rows of `set`.
    pub(super) fn survey(set: &Set, table: &Table) -> Vec<Self> {
        let mut columns = vec![Self::default(); table.width];
        // The two indices of an undirected row change places, so each column holds both.
        let symmetric = set.undirected && table.width >= 2;
        for (row, cells) in table.values.chunks(table.width.max(1)).enumerate() {
            for (column, &value) in cells.iter().enumerate() {
                let contents = &mut columns[if symmetric && column == 1 { 0 } else { column }];
                match label_of(value) {
                    None => contents.has_numbers |= !value.is_nan(),
                    Some(label) => contents.add_text(label, &table.labels[label], (row, column)),
                }
            }
        }
        if symmetric {
            columns[1] = columns[0].clone();
        }
        columns
    }

    fn add_text(&mut self, label: usize, text: &str, cell: (usize, usize)) {
        if self.first_word.is_some() {
            return;
        }
        match spelled_number(text) {
            None => self.first_word = Some(cell),
            Some(number) if !self.spelled.contains(&(label, number)) => {
                self.spelled.push((label, number));
            }
            Some(_) => {}
        }
    }
}

/// The words that R, pandas and spreadsheets write for truth values and infinity.
fn spelled_number(text: &str) -> Option<f64> {
    match text {
        "TRUE" | "True" | "true" => Some(1.0),
        "FALSE" | "False" | "false" => Some(0.0),
        "Inf" | "inf" => Some(f64::INFINITY),
        "-Inf" | "-inf" => Some(f64::NEG_INFINITY),
        _ => None,
    }
}

/// A column that an expression reads, by its name or as an index variable.
#[derive(Clone)]
pub(crate) struct Column {
    pub(super) set: Arc<Members>,
    pub(super) index: usize,
}

impl Column {
    /// `None` for a range, and for a table without rows.
    fn contents(&self) -> Option<&Contents> {
        self.set.contents.get(self.index)
    }

    pub(crate) fn has_numbers(&self) -> bool {
        self.set.table.is_none() || self.contents().is_some_and(|contents| contents.has_numbers)
    }

    pub(crate) fn has_text(&self) -> bool {
        self.contents().is_some_and(|c| c.first_word.is_some() || !c.spelled.is_empty())
    }

    /// `cell`, a value of this column, as a number. `None` if some text in the column spells none.
    pub(crate) fn as_number(&self, cell: &Formula) -> Option<Formula> {
        let contents = self.contents().filter(|contents| contents.first_word.is_none())?;
        let mut formula = cell.clone();
        for &(label, number) in &contents.spelled {
            let label = Formula::Constant(self.set.labels[label]);
            let is_label = cell.clone().binary(Binary::Equal, label);
            formula = is_label.branch(Formula::Constant(number), formula);
        }
        Some(formula)
    }

    /// Where the first text that spells no number stands, for a message.
    pub(crate) fn first_word(&self) -> Option<String> {
        let (row, column) = self.contents()?.first_word?;
        let table = self.set.table.as_ref()?;
        let text = &table.labels[label_of(table.values[row * table.width + column])?];
        let text = &text[..text.floor_char_boundary(80)];
        Some(format!("'{text}' at {}", self.set.row_name(row)?))
    }
}
