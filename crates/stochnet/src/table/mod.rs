//! Answers as titled tables of cells, from which text and CSV are rendered.
//!
//! Each answer is laid out once, by [`Tabulate`]. A renderer needs to know only [`Report`].

mod answers;
mod cell;
mod csv;
#[cfg(feature = "fit")]
mod fit;
mod race;
mod structure;
mod sweep;
mod text;

use serde::{Deserialize, Serialize};

pub use cell::Cell;
pub use csv::csv_text;

/// An answer that can be laid out in tables.
pub trait Tabulate {
    /// Its tables.
    fn tabulate(&self) -> Report;

    /// What the reader should know before relying on the numbers.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The tables of one answer. `Display` aligns them for a terminal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The tables, none of them empty.
    pub tables: Vec<Table>,
    /// Lines on the method and its accuracy.
    pub summary: Vec<String>,
}

impl Report {
    /// Those of `tables` that have rows.
    pub fn new(tables: impl IntoIterator<Item = Table>) -> Self {
        let tables = tables.into_iter().filter(|table| !table.rows.is_empty()).collect();
        Self { tables, summary: Vec::new() }
    }

    /// Adds a line to the summary.
    pub fn with_summary(mut self, line: impl Into<String>) -> Self {
        self.summary.push(line.into());
        self
    }
}

/// Rows of cells under a title.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// What it lists, in lower case.
    pub title: String,
    /// The heading of each column. In all tables of a report, a heading means the same.
    pub columns: Vec<String>,
    /// The rows, each with a cell for every column.
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table without those of `columns` that are empty in every row.
    pub fn new<const N: usize>(
        title: &str,
        columns: [&str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
    ) -> Self {
        let rows: Vec<[Cell; N]> = rows.into_iter().collect();
        let used: [bool; N] = std::array::from_fn(|c| rows.iter().any(|r| r[c] != Cell::Empty));
        fn keep<T, const N: usize>(items: [T; N], used: [bool; N]) -> Vec<T> {
            items.into_iter().zip(used).filter_map(|(item, used)| used.then_some(item)).collect()
        }
        Self {
            title: title.to_owned(),
            columns: keep(columns.map(str::to_owned), used),
            rows: rows.into_iter().map(|row| keep(row, used)).collect(),
        }
    }

    /// Each row with its cells under `columns`, which are empty where this table has no such column.
    fn rows_under<'a>(
        &'a self,
        columns: &[String],
    ) -> impl Iterator<Item = Vec<&'a Cell>> + use<'a> {
        let sources: Vec<Option<usize>> =
            columns.iter().map(|column| self.columns.iter().position(|c| c == column)).collect();
        self.rows.iter().map(move |row| {
            sources
                .iter()
                .map(|source| source.and_then(|c| row.get(c)).unwrap_or(&Cell::Empty))
                .collect()
        })
    }
}

/// The columns that any of `tables` has, in order of appearance.
fn all_columns<'a>(tables: impl IntoIterator<Item = &'a Table>) -> Vec<String> {
    let columns: indexmap::IndexSet<&String> =
        tables.into_iter().flat_map(|t| &t.columns).collect();
    columns.into_iter().cloned().collect()
}

/// `heading`, with underscores after it until it is not among `taken`.
#[doc(hidden)]
pub fn distinct_heading(heading: &str, taken: &[String]) -> String {
    let mut heading = heading.to_owned();
    while taken.contains(&heading) {
        heading.push('_');
    }
    heading
}
