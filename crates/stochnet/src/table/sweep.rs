//! The layout of a sweep: tables of the same title become one, with a column for each parameter.

use indexmap::IndexMap;

use super::{Cell, Report, Table, Tabulate, all_columns, distinct_heading};
use crate::Sweep;
use crate::sweep::describe;

type Parameters = IndexMap<String, f64>;

impl<A: Tabulate> Tabulate for Sweep<A> {
    fn tabulate(&self) -> Report {
        let mut groups: IndexMap<String, Vec<(&Parameters, Table)>> = IndexMap::new();
        let mut summary = Vec::new();
        for point in &self.points {
            let report = point.answer.tabulate();
            summary.extend(labelled(&point.parameters, report.summary));
            for table in report.tables {
                groups.entry(table.title.clone()).or_default().push((&point.parameters, table));
            }
        }
        // A parameter may be called `time` or `mean`, like a column of the answer.
        let mut headings = all_columns(groups.values().flatten().map(|(_, table)| table));
        let own = headings.len();
        for name in self.points.iter().take(1).flat_map(|point| point.parameters.keys()) {
            headings.push(distinct_heading(name, &headings));
        }
        let tables =
            groups.into_iter().map(|(title, parts)| merge(title, &headings[own..], &parts));
        Report { tables: tables.collect(), summary }
    }

    fn notes(&self) -> Vec<String> {
        self.points.iter().flat_map(|p| labelled(&p.parameters, p.answer.notes())).collect()
    }
}

fn labelled(parameters: &Parameters, lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(move |line| format!("[{}] {line}", describe(parameters)))
}

/// The rows of one name stay together, so that its trend can be read down the page.
fn merge(title: String, headings: &[String], parts: &[(&Parameters, Table)]) -> Table {
    let mut columns = all_columns(parts.iter().map(|(_, table)| table));
    let at = usize::from(columns.first().is_some_and(|first| first == "name"));
    let mut by_name: IndexMap<String, Vec<Vec<Cell>>> = IndexMap::new();
    for (parameters, table) in parts {
        for row in table.rows_under(&columns) {
            let name = row[..at].iter().map(ToString::to_string).collect();
            let mut row: Vec<Cell> = row.into_iter().cloned().collect();
            row.splice(at..at, parameters.values().map(|&value| Cell::Given(value)));
            by_name.entry(name).or_default().push(row);
        }
    }
    columns.splice(at..at, headings.iter().cloned());
    Table { title, columns, rows: by_name.into_values().flatten().collect() }
}
