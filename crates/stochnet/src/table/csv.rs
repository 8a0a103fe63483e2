//! Tables as one rectangular CSV file (RFC 4180), with every digit kept.

use std::io::{self, Write};

use super::cell::shortest;
use super::{Cell, Report, all_columns, distinct_heading};

impl Report {
    /// Writes all tables under one header. The first column holds the title of each row's table.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let columns = all_columns(&self.tables);
        let headings: Vec<String> = columns.iter().map(|column| csv_text(column)).collect();
        writeln!(out, "{},{}", distinct_heading("table", &columns), headings.join(","))?;
        for table in &self.tables {
            let title = csv_text(&table.title);
            for row in table.rows_under(&columns) {
                let fields: Vec<String> = row.into_iter().map(field).collect();
                writeln!(out, "{title},{}", fields.join(","))?;
            }
        }
        Ok(())
    }
}

fn field(cell: &Cell) -> String {
    match *cell {
        Cell::Empty => String::new(),
        Cell::Text(ref text) => csv_text(text),
        Cell::Integer(value) => value.to_string(),
        Cell::Given(value) | Cell::Estimate { value, .. } => shortest(value),
    }
}

/// Text as a CSV field: quoted where needed, and after an apostrophe if a spreadsheet would
/// otherwise run it as a formula.
#[doc(hidden)]
pub fn csv_text(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
