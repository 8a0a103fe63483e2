//! Reads a CSV file as the rows of a set.

use std::collections::HashSet;
use std::path::Path;

use stochnet_core::{Cell, Error, Result, Table};

use super::{Csv, Row};

/// Names under which a column of numbers is plainly an index.
const INDEX_NAMES: [&str; 13] = [
    "id", "index", "code", "from", "source", "origin", "i", "ego", "node", "person", "patch", "v1",
    "0",
];

pub(crate) fn read_table(path: &Path, warnings: &mut Vec<String>) -> Result<Table> {
    let csv = Csv::open(path, &[])?;
    warnings.extend_from_slice(csv.warnings());
    let (columns, names) = choose_columns(&csv)?;
    let first = csv.row_number_columns();
    if first > 0 && csv.holds_numbers(first) && !names_an_index(&names[0]) {
        warnings.push(format!(
            "{}: the first column has no name and is left out as row numbers, so the index is \
             `{}`; to make the row numbers the index, give that column a name",
            csv.name(),
            names[0]
        ));
    }
    let mut table = Table::new(names);
    table.source = Some(csv.name().to_owned());
    csv.for_each_row(|row| {
        // Narrow tables, which are the long ones, allocate nothing per row.
        let (mut narrow, mut wide) = ([Cell::Number(f64::NAN); 8], Vec::new());
        let cells = narrow.get_mut(..columns.len()).unwrap_or_else(|| {
            wide.resize(columns.len(), Cell::Number(f64::NAN));
            &mut wide
        });
        for (cell, &column) in cells.iter_mut().zip(&columns) {
            *cell = read_cell(row, column)?;
        }
        table.push(row.line(), cells).map_err(|error| row.at(error))
    })?;
    if table.rows().len() == 0 {
        warnings.push(format!("{} has no rows below its header", csv.name()));
    }
    Ok(table)
}

fn read_cell<'r>(row: &'r Row<'_>, column: usize) -> Result<Cell<'r>> {
    if let Some(text) = row.text(column) {
        return Ok(row.try_number(column, text)?.map_or(Cell::Text(text), Cell::Number));
    }
    // R quotes Namibia's code and leaves a missing value bare. Some programs quote every cell,
    // though, so among numbers "NA" is still missing.
    Ok(match row.quoted_text(column) {
        Some(text) if !row.csv.holds_numbers(column) => Cell::Text(text),
        _ => Cell::Number(f64::NAN),
    })
}

/// The columns that the set takes, and their names as an expression spells them.
fn choose_columns(csv: &Csv) -> Result<(Vec<usize>, Vec<String>)> {
    let header = csv.header();
    let first_named = header.iter().position(|name| !name.is_empty()).unwrap_or(0);
    let (mut columns, mut names) = (Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    for (column, heading) in header.iter().enumerate().skip(csv.row_number_columns()) {
        let name = if !heading.is_empty() {
            // `Contact rate (1/day)` is `Contact_rate`.
            csv.title(column).split_whitespace().collect::<Vec<_>>().join("_")
        } else if !csv.holds_values(column) {
            continue;
        } else if column < first_named {
            // R's row names or pandas' index, under the names that `reset_index` gives them.
            if first_named == 1 { "index".to_owned() } else { format!("level_{column}") }
        } else {
            let message = format!("column {} holds values but has no name", column + 1);
            return Err(csv.at_header(Error::invalid(message).with_help("name it, or remove it")));
        };
        if !seen.insert(name.clone()) {
            let error = Error::invalid(format!("two columns are called `{name}`"))
                .with_help("rename one of them, or add a header row if this is data");
            return Err(csv.at_header(error));
        }
        columns.push(column);
        names.push(name);
    }
    Ok((columns, names))
}

fn names_an_index(name: &str) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(['_', '.']);
    words.any(|word| INDEX_NAMES.contains(&word))
}
