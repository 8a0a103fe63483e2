//! Reads CSV as spreadsheets save it: any separator, decimal mark and encoding, a title above the
//! header, empty rows and `NA`. What could be read in two ways is an error that names the cell.
//!
//! ```
//! use stochnet_io::csv::Csv;
//!
//! let csv = Csv::parse("Ward 3\n\nCase;Time (days)\na;1,5\nb;NA\n", "ward.csv", &["time"])?;
//! let time = csv.column("time")?.expect("the header was found by this name");
//! let mut times = Vec::new();
//! csv.for_each_row(|row| {
//!     times.push(row.number(time)?);
//!     Ok(())
//! })?;
//! assert_eq!(times, [Some(1.5), None]);
//! # Ok::<(), stochnet_core::Error>(())
//! ```

mod date;
mod header;
mod number;
mod row;
mod set;
mod survey;

use std::borrow::Cow;
use std::path::Path;
use std::sync::OnceLock;

pub use date::Timeline;
pub use row::Row;
pub(crate) use set::read_table;
use stochnet_core::{Error, Result};

use crate::file::File;
use crate::text;

/// A table whose separator and header have been found. Its rows are parsed as they are visited.
pub struct Csv {
    name: String,
    text: String,
    separator: u8,
    header: Vec<String>,
    header_start: usize,
    header_line: u32,
    warnings: Vec<String>,
    /// The decimal marks that each column shows. Only a number such as `1.234` asks for them.
    marks: OnceLock<Vec<number::Marks>>,
    /// What each column holds. It takes a pass over the file, which most sets never need.
    surveys: OnceLock<Vec<survey::Survey>>,
}

impl Csv {
    /// Opens the file at `path`.
    ///
    /// The header is the row near the top that has the most of the `expected` column names. If none
    /// is given or found, it is told by the shape of the table.
    pub fn open(path: impl AsRef<Path>, expected: &[&str]) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let decoded = text::load(path.as_ref(), &name)?;
        let mut csv = Self::parse(decoded.text, name, expected)?;
        csv.warnings.extend(decoded.warning);
        Ok(csv)
    }

    /// As [`Self::open`], for `text` that errors call `file_name`.
    pub fn parse(
        text: impl Into<String>,
        file_name: impl Into<String>,
        expected: &[&str],
    ) -> Result<Self> {
        let (mut text, name) = (text.into(), file_name.into());
        match text::normalise(&text) {
            Cow::Borrowed(same) if same.len() == text.len() => {}
            changed => text = changed.into_owned(),
        }
        let found = header::find(File { name: &name, text: &text }, expected)?;
        Ok(Self {
            name,
            text,
            separator: found.separator,
            header: found.cells,
            header_start: found.start,
            header_line: found.line,
            warnings: found.warning.into_iter().collect(),
            marks: OnceLock::new(),
            surveys: OnceLock::new(),
        })
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The column names as written, without the spaces around them.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// What had to be assumed in reading the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The column called `name`, apart from case, spaces and a unit in brackets. Two are an error.
    pub fn column(&self, name: &str) -> Result<Option<usize>> {
        let mut found = self.columns(name);
        match (found.next(), found.next()) {
            (Some(one), Some(other)) => {
                let (one, other) = (one + 1, other + 1);
                let message = format!("columns {one} and {other} are both called `{name}`");
                Err(self.at_header(Error::invalid(message).with_help("rename one of them")))
            }
            (only, _) => Ok(only),
        }
    }

    /// Every column called `name`, apart from case, spaces and a unit in brackets.
    pub fn columns(&self, name: &str) -> impl Iterator<Item = usize> {
        let wanted = header::key(name);
        (0..self.header.len()).filter(move |&column| header::key(&self.header[column]) == wanted)
    }

    /// A column's name without its unit.
    fn title(&self, column: usize) -> &str {
        header::split_unit(&self.header[column]).0
    }

    /// The unit that a column's name gives in brackets, as in `Time (days)`.
    pub fn unit(&self, column: usize) -> Option<&str> {
        header::split_unit(self.header.get(column)?).1
    }

    /// Makes `error` point at the header.
    pub fn at_header(&self, error: Error) -> Error {
        self.file().at(&row::line_at(&self.text, self.header_start), error)
    }

    fn file(&self) -> File<'_> {
        File { name: &self.name, text: &self.text }
    }
}

impl std::fmt::Debug for Csv {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut csv = f.debug_struct("Csv");
        csv.field("name", &self.name).field("header", &self.header).finish_non_exhaustive()
    }
}
