//! Finds the separator and the header row from the first rows of a file.

use std::cmp::Reverse;

use csv::StringRecord;
use stochnet_core::{Error, Result};

use super::number::is_number;
use super::row::{Records, is_missing, line_at, trim};
use crate::file::File;

/// In order of preference: a comma may also be a decimal mark, so it comes last.
const SEPARATORS: [u8; 4] = *b"\t;|,";

/// The separator of a table with one column, in which a comma can only be part of a value.
pub(super) const NO_SEPARATOR: u8 = 0;

/// How many rows are looked at.
const SAMPLE: usize = 200;

#[derive(Clone)]
pub(super) struct Header {
    pub(super) separator: u8,
    /// Up to the last one that is not empty.
    pub(super) cells: Vec<String>,
    pub(super) start: usize,
    pub(super) line: u32,
    pub(super) warning: Option<String>,
}

pub(super) fn find(file: File, expected: &[&str]) -> Result<Header> {
    let declared = declared_separator(file.text);
    let separators = declared.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
    let samples: Vec<Vec<Header>> = separators.iter().map(|&s| sample(file.text, s)).collect();
    if samples.iter().any(Vec::is_empty) {
        return Err(Error::invalid(format!("{} is empty", file.name))
            .with_help("a table needs a header row, and a row for each entry"));
    }
    let mut header = match by_names(&samples, expected) {
        Some(header) => header.clone(),
        None => by_shape(file, &samples)?,
    };
    let written = &file.text[line_at(file.text, header.start)];
    if header.cells.len() == 1 && !written.contains(char::from(header.separator)) {
        header.separator = NO_SEPARATOR;
    }
    Ok(header)
}

/// A name as it is compared: its letters and digits in lower case, without its unit.
pub(super) fn key(name: &str) -> String {
    let letters = split_unit(name).0.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

pub(super) fn split_unit(name: &str) -> (&str, Option<&str>) {
    let parts = name.strip_suffix([')', ']', '）']).and_then(|s| s.split_once(['(', '[', '（']));
    parts.map_or((name, None), |(name, unit)| (name.trim(), Some(unit.trim())))
}

/// Whether the cells hold nothing but units in brackets, or `-` for none.
pub(super) fn is_units<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    cells.all(|cell| matches!(split_unit(cell).0, "" | "-"))
}

/// Excel's first line `sep=;`.
fn declared_separator(text: &str) -> Option<u8> {
    match text.lines().next()?.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => {
            Some(*separator)
        }
        _ => None,
    }
}

/// The first rows, each as the header that it would be.
fn sample(text: &str, separator: u8) -> Vec<Header> {
    let (mut records, mut record) = (Records::new(text, separator), StringRecord::new());
    let rows = std::iter::from_fn(|| {
        let (span, above) = records.next(&mut record)?;
        let mut cells: Vec<String> = record.iter().map(|cell| trim(cell).to_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let line = above.saturating_add(1);
        Some(Header { separator, cells, start: span.start, line, warning: None })
    });
    let rows = rows.filter(|row| !row.cells.first().is_some_and(|cell| cell.starts_with("```")));
    rows.skip(usize::from(declared_separator(text).is_some())).take(SAMPLE).collect()
}

/// The row with the most expected names. A title may be one of them too, but it is narrower.
fn by_names<'a>(samples: &'a [Vec<Header>], expected: &[&str]) -> Option<&'a Header> {
    let expected: Vec<String> = expected.iter().map(|name| key(name)).collect();
    // Below the first number, a name is somebody's remark.
    let rows = samples.iter().flat_map(|rows| {
        let mut seen = false;
        let scored = rows.iter().map(|row| {
            (row.cells.iter().filter(|cell| expected.contains(&key(cell))).count(), row)
        });
        scored.take_while(move |(names, row)| {
            seen |= *names > 0;
            !(seen && row.cells.iter().any(|cell| is_number(cell)) && *names == 0)
        })
    });
    let named = rows.filter(|(names, row)| *names > 0 && !is_data(row, &expected));
    // The right separator leaves none of itself in the names.
    let length = |row: &Header| row.cells.iter().map(String::len).sum::<usize>();
    let best = named.min_by_key(|(names, row)| (Reverse((*names, row.cells.len())), length(row)));
    best.map(|(_, row)| row)
}

/// Whether a row has as many numbers as names, like `3,day`.
fn is_data(row: &Header, expected: &[String]) -> bool {
    let count = |test: &dyn Fn(&str) -> bool| row.cells.iter().filter(|cell| test(cell)).count();
    count(&is_number) >= count(&|cell| expected.contains(&key(cell)))
}

/// Whether a row is `,0,1,2`, which pandas writes above columns that have no names.
fn has_numbered_columns(row: &Header) -> bool {
    let mut columns = row.cells[1..].iter().enumerate();
    row.cells[0].is_empty() && columns.all(|(number, cell)| *cell == number.to_string())
}

/// The row of names that is as wide as the table.
fn by_shape(file: File, samples: &[Vec<Header>]) -> Result<Header> {
    let split = |rows: &[Header]| rows.iter().filter(|row| row.cells.len() > 1).count();
    let splits_most = samples.iter().min_by_key(|rows| Reverse(split(rows)));
    let rows = splits_most.map_or(&[][..], Vec::as_slice);
    if let [first, second, ..] = rows
        && has_numbered_columns(first)
        && !second.cells[0].is_empty()
    {
        return Ok(first.clone());
    }
    let is_comment = |row: &Header| row.cells[0].starts_with('#') && row.cells[0].len() > 1;
    let widths = || rows.iter().filter(|row| !is_comment(row)).map(|row| row.cells.len());
    // Titles are at the top, so a tie goes to the lower row.
    let width = widths().max_by_key(|&w| widths().filter(|&other| other == w).count()).unwrap_or(1);
    let wide: Vec<&Header> = rows.iter().filter(|row| row.cells.len() >= width).collect();
    let is_name = |cell: &String| cell.is_empty() || !(is_number(cell) || is_missing(cell));
    let names = wide.iter().take_while(|row| row.cells.iter().all(is_name)).count();
    let (above, below) = wide.split_at(names);

    let numbered =
        !below.is_empty() && below.iter().all(|row| row.cells.iter().any(|c| is_number(c)));
    let leading_numbers = numbered && below.iter().all(|row| is_number(&row.cells[0]));
    let candidates: Vec<&Header> = above
        .iter()
        .copied()
        .filter(|row| !is_comment(row) && !is_units(row.cells.iter().map(String::as_str)))
        .collect();
    // An empty row after the first row of names, and after no other, may set off a title.
    let set_off = matches!(candidates[..], [a, b, ..] if b.line > a.line + 1
        && wide.iter().find(|c| c.line > b.line).is_some_and(|c| c.line == b.line + 1));
    let header = match candidates[..] {
        [.., last] if leading_numbers => last,
        [first, second] if numbered && (set_off || first.cells.contains(&String::new())) => second,
        [first, second, ..] if set_off => {
            let message =
                format!("the header could be line {} or line {}", first.line, second.line);
            return Err(file
                .invalid(&line_at(file.text, first.start), message)
                .with_help("remove the title, or the empty row below the header"));
        }
        [first, ..] => first,
        [] => above.last().copied().ok_or_else(|| {
            let start = below.first().map_or(0, |row| row.start);
            file.invalid(
                &line_at(file.text, start),
                "the table has no header: this row holds values",
            )
            .with_help("add a row above it that names the columns")
        })?,
    };
    let mut header = header.clone();
    let doubtful =
        |row: &Header| !numbered || (!is_comment(row) && row.cells.len() >= width.max(2));
    if rows.iter().any(|row| row.line < header.line && doubtful(row)) {
        let (name, line) = (file.name, header.line);
        header.warning =
            Some(format!("{name}:{line} was taken as the header, and the lines above it skipped"));
    }
    Ok(header)
}
