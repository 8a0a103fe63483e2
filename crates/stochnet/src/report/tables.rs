//! Tables as HTML.

use std::fmt::Write;

use stochnet_plot::escape;

use crate::table::{Cell, Report, Table};

/// A page is for reading. JSON and CSV have the rest.
const MOST_ROWS: usize = 500;
/// Longer tables start folded.
const OPEN_ROWS: usize = 30;

pub(super) fn html(report: &Report) -> String {
    report.tables.iter().map(table).collect()
}

fn table(table: &Table) -> String {
    let open = if table.rows.len() <= OPEN_ROWS { " open" } else { "" };
    let mut html = format!("<details{open}><summary>{}</summary>\n<table>", escape(&table.title));
    let align = |column: usize| {
        let numbers = table.rows.iter().any(|row| row.get(column).is_some_and(Cell::is_number));
        if numbers { "right" } else { "left" }
    };
    let sides: Vec<&str> = (0..table.columns.len()).map(align).collect();
    let mut row = |tag: &str, texts: &mut dyn Iterator<Item = String>| {
        html.push_str("<tr>");
        for (text, side) in texts.zip(&sides) {
            let _ = write!(html, "<{tag} style=\"text-align:{side}\">{}</{tag}>", escape(&text));
        }
        html.push_str("</tr>\n");
    };
    row("th", &mut table.columns.iter().map(|column| column.replace("half_width", "± 95%")));
    for cells in table.rows.iter().take(MOST_ROWS) {
        row("td", &mut cells.iter().map(Cell::to_string));
    }
    html.push_str("</table>");
    if table.rows.len() > MOST_ROWS {
        let _ = write!(html, "<p>The first {MOST_ROWS} of {} rows.</p>", table.rows.len());
    }
    html + "</details>\n"
}
