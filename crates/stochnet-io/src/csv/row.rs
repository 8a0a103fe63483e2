//! Splits the text into rows (RFC 4180), checks their shape, and points errors at their cells.

use csv::{ReaderBuilder, StringRecord};
use stochnet_core::{Error, Result};

use super::Csv;
use super::header::is_units;
use crate::file::Span;

/// The records of a text, each with its offset and line.
pub(super) struct Records<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true);
        Self { text, reader: builder.from_reader(text.as_bytes()) }
    }

    /// Fills `record` with the next one that is not blank; gives its bytes and the lines above it.
    pub(super) fn next(&mut self, record: &mut StringRecord) -> Option<(Span, u32)> {
        loop {
            let (from, line) = (self.offset(), self.reader.position().line());
            // Valid UTF-8 in memory, with rows of any length, leaves nothing to fail.
            if !self.reader.read_record(record).ok()? {
                return None;
            }
            if record.iter().any(|cell| !trim(cell).is_empty()) {
                let empty = self.text.bytes().skip(from).take_while(|&byte| byte == b'\n').count();
                let above = u32::try_from(line - 1 + empty as u64).unwrap_or(u32::MAX);
                return Some((from + empty..self.offset(), above));
            }
        }
    }

    fn offset(&self) -> usize {
        self.reader.position().byte() as usize
    }
}

/// A cell without the spaces around it, nor the quotes that a leading space hid from the parser.
pub(super) fn trim(cell: &str) -> &str {
    if let [first, .., last] | [first @ last] = cell.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return cell;
    }
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}

pub(super) fn is_missing(cell: &str) -> bool {
    // Not in any case: Nan and Na are people's names.
    matches!(
        cell,
        "" | "NA" | "na" | "N/A" | "n/a" | "#N/A" | "<NA>" | "NaN" | "nan" | "NULL" | "null"
    )
}

/// From `start` to the end of its line.
pub(super) fn line_at(text: &str, start: usize) -> Span {
    start..text[start..].find('\n').map_or(text.len(), |length| start + length)
}

impl Csv {
    /// Calls `visit` on each row below the header that is not empty, until the first error.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row<'_>) -> Result<()>) -> Result<()> {
        let body = &self.text[self.header_start..];
        let has_quotes = body.contains('"');
        let mut records = Records::new(body, self.separator);
        let mut record = StringRecord::new();
        while let Some((span, above)) = records.next(&mut record) {
            let span = self.header_start + span.start..self.header_start + span.end;
            let line = self.header_line.saturating_add(above);
            let row = Row { csv: self, record: &record, span, line };
            if has_quotes {
                row.check_quotes()?;
            }
            // A table pasted from Markdown ends in a code fence.
            if above > 0 && !(record.len() == 1 && trim(&record[0]) == "```") {
                row.check_shape()?;
                visit(&row)?;
            }
        }
        Ok(())
    }
}

/// One row of a [`Csv`]. Columns count from 0.
#[derive(Debug)]
pub struct Row<'a> {
    pub(super) csv: &'a Csv,
    record: &'a StringRecord,
    span: Span,
    line: u32,
}

impl Row<'_> {
    /// The line of the file on which the row starts, from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// A cell's text, or `None` if it is empty or `NA`.
    pub fn text(&self, column: usize) -> Option<&str> {
        self.record.get(column).map(trim).filter(|cell| !is_missing(cell))
    }

    /// A cell's text, if it is not empty and stands between quotes.
    pub(super) fn quoted_text(&self, column: usize) -> Option<&str> {
        let text = self.record.get(column).map(trim).filter(|cell| !cell.is_empty())?;
        self.csv.text[self.cell_span(column)].trim_start().starts_with('"').then_some(text)
    }

    /// Makes `error` point at this row.
    pub fn at(&self, error: Error) -> Error {
        self.csv.file().at(&line_at(&self.csv.text, self.span.start), error)
    }

    /// An error about a cell, which reads "`VALUE` in column `NAME`" and then `complaint`.
    pub fn invalid(&self, column: usize, complaint: &str) -> Error {
        let value = match self.record.get(column).map_or("", trim) {
            "" => "the empty cell".to_owned(),
            cell => format!("`{}`", &cell[..cell.floor_char_boundary(80)]),
        };
        let name = self.csv.header.get(column).map_or("", String::as_str);
        let message = format!("{value} in column `{name}` {complaint}");
        self.csv.file().invalid(&self.cell_span(column), message)
    }

    fn cell_span(&self, column: usize) -> Span {
        let mut quoted = false;
        let mut cells = self.csv.text[self.span.clone()].split(|c| {
            quoted ^= c == '"';
            !quoted && (c == char::from(self.csv.separator) || c == '\n')
        });
        let Some(cell) = cells.nth(column) else { return line_at(&self.csv.text, self.span.start) };
        let start = cell.as_ptr().addr() - self.csv.text.as_ptr().addr();
        start..start + cell.len()
    }

    /// The parser forgives a quote that is never closed, by swallowing the rows below it.
    fn check_quotes(&self) -> Result<()> {
        let written = &self.csv.text[self.span.clone()];
        let closed = |cell: &str| written.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
        if self.record.iter().all(|cell| !cell.contains('\n') || closed(cell)) {
            return Ok(());
        }
        Err(self
            .at(Error::invalid("a quote opens in this row and is not closed"))
            .with_help("close it, and double any quote inside a quoted cell"))
    }

    fn check_shape(&self) -> Result<()> {
        let (cells, columns) = (self.record.len(), self.csv.header.len());
        if cells < columns || (columns..cells).any(|i| !trim(&self.record[i]).is_empty()) {
            let s = if cells == 1 { "" } else { "s" };
            let message = format!("this row has {cells} cell{s}, but the header has {columns}");
            return Err(self.at(Error::invalid(message)).with_help(if cells < columns {
                "write every separator, also before an empty cell; remove any notes below the table"
            } else {
                "name every column, and put quotes around a cell that holds the separator"
            }));
        }
        let first = self.record.iter().map(trim).find(|cell| !cell.is_empty()).unwrap_or_default();
        if first.ends_with([')', ']', '-']) && is_units(self.record.iter().map(trim)) {
            let error = self.at(Error::invalid("this row holds units, not values"));
            return Err(error.with_help("move them into the header, as in `time (days)`"));
        }
        let label = first.strip_suffix(':').unwrap_or(first);
        if ["total", "totals", "grand total"].iter().any(|word| label.eq_ignore_ascii_case(word)) {
            let message = format!("`{first}` starts a row of totals, which would count as data");
            return Err(self.at(Error::invalid(message)).with_help("remove this row"));
        }
        Ok(())
    }
}
