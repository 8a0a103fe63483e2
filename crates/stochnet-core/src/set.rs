//! The sets over which families of places and transitions range, as they were written.

mod totals;

use std::sync::Arc;

use indexmap::IndexSet;

use crate::{Error, Expr, Result};

/// Text is held as a number from here up, so that an index is always one `f64`.
const FIRST_LABEL: u64 = 0x7000_0000_0000_0000;

pub(crate) fn label_value(label: usize) -> f64 {
    f64::from_bits(FIRST_LABEL + label as u64)
}

/// The label that `value` stands for, if it is no number.
#[inline]
pub(crate) fn label_of(value: f64) -> Option<usize> {
    u32::try_from(value.to_bits().wrapping_sub(FIRST_LABEL)).ok().map(|label| label as usize)
}

/// A named set of rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Set {
    /// Its name.
    pub name: String,
    /// Its rows.
    pub rows: Rows,
    /// Whether each row also stands with its first two columns swapped.
    pub undirected: bool,
    /// The CSV file that the rows came from, as the model file names it.
    pub file: Option<String>,
}

/// The rows of a [`Set`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rows {
    /// The whole numbers from 0 up to this one, which is left out.
    Range(Expr),
    /// A table, whose leading columns are the indices.
    Table(Arc<Table>),
}

impl Set {
    /// The numbers from 0 to `size - 1`.
    pub fn range(name: impl Into<String>, size: impl Into<Expr>) -> Self {
        Self { name: name.into(), rows: Rows::Range(size.into()), undirected: false, file: None }
    }

    /// The rows of a table.
    pub fn table(name: impl Into<String>, table: impl Into<Arc<Table>>) -> Self {
        Self { name: name.into(), rows: Rows::Table(table.into()), undirected: false, file: None }
    }

    /// Pairs of numbers, such as the edges of a graph.
    pub fn pairs(name: impl Into<String>, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut table = Table { width: 2, ..Table::default() };
        for (line, (a, b)) in (1..).zip(pairs) {
            table.values.extend([a as f64, b as f64]);
            table.lines.push(line);
        }
        Self::table(name, table)
    }

    /// Makes each row stand in both directions.
    pub fn undirected(mut self) -> Self {
        self.undirected = true;
        self
    }
}

/// One value of a [`Table`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    /// A number, or NaN for a missing value.
    Number(f64),
    /// Text.
    Text(&'a str),
}

/// Rows of numbers and text, at 8 bytes a cell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The file to name in messages about a row.
    pub source: Option<String>,
    pub(crate) header: Vec<String>,
    pub(crate) width: usize,
    pub(crate) values: Vec<f64>,
    pub(crate) lines: Vec<u32>,
    pub(crate) labels: IndexSet<String>,
}

impl Table {
    /// A table with these column names. With none, the first row sets the width.
    pub fn new(header: Vec<String>) -> Self {
        Self { width: header.len(), header, ..Self::default() }
    }

    /// Adds a row, which messages will call line `line`.
    pub fn push(&mut self, line: u32, cells: &[Cell<'_>]) -> Result<()> {
        if self.width == 0 && self.lines.is_empty() {
            self.width = cells.len();
        }
        if cells.len() != self.width || cells.is_empty() {
            return Err(Error::invalid(format!(
                "{} has {} values, not {}",
                self.line_name(line),
                cells.len(),
                self.width.max(1)
            )));
        }
        if cells.iter().any(|cell| matches!(cell, Cell::Number(x) if x.abs() > 1e200)) {
            return Err(Error::invalid(format!(
                "{} has a number above 1e200",
                self.line_name(line)
            )));
        }
        for cell in cells {
            self.values.push(match *cell {
                Cell::Number(x) => x + 0.0,
                Cell::Text(text) => label_value(
                    self.labels
                        .get_index_of(text)
                        .unwrap_or_else(|| self.labels.insert_full(text.to_owned()).0),
                ),
            });
        }
        self.lines.push(line);
        Ok(())
    }

    /// The names of the columns.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// The cells of each row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = Cell<'_>>> {
        let cell = |&value: &f64| {
            label_of(value).map_or(Cell::Number(value), |label| Cell::Text(&self.labels[label]))
        };
        self.values.chunks(self.width.max(1)).map(move |row| row.iter().map(cell))
    }

    /// The line that messages name for each row.
    pub fn lines(&self) -> &[u32] {
        &self.lines
    }

    pub(crate) fn line_name(&self, line: u32) -> String {
        self.source
            .as_ref()
            .map_or_else(|| format!("row {line}"), |file| format!("line {line} of {file}"))
    }
}
