//! The section `sets`: a range, rows in the model file, or a CSV file beside it.

use std::collections::HashSet;
use std::sync::Arc;

use stochnet_core::source::{Location, Section};
use stochnet_core::{Cell, Result, Set, Table};

use super::Walker;
use crate::csv::read_table;
use crate::model_file::tree::{Entry, Node, Value};

const KEYS: &[&str] = &["range", "rows", "columns", "csv", "undirected"];
const FORMS: &str = "{ range = 1000 }, { rows = [[0, 1], [1, 2]] } or { csv = \"contacts.csv\" }";

impl Walker<'_> {
    pub(super) fn set(&mut self, declared: &Entry) -> Result<Set> {
        let location = self.declare(Section::Set, declared);
        let name = &*declared.key;
        let mut undirected = false;
        let mut members: Option<&Entry> = None;
        let mut columns = None;
        for entry in self.table(declared, FORMS)? {
            match &*entry.key {
                "columns" => columns = Some(entry),
                "undirected" => undirected = self.flag(entry)?,
                "range" | "rows" | "csv" => {
                    if let Some(first) = members.replace(entry) {
                        let message =
                            format!("set `{name}` has both `{}` and `{}`", first.key, entry.key);
                        let error = self.file.invalid(&entry.key_span, message);
                        return Err(error.with_help("keep one of them"));
                    }
                }
                _ => return Err(self.unknown_key(entry, KEYS).at(location, None)),
            }
            self.record(entry, location.key(&*entry.key));
        }
        let Some(entry) = members else {
            let message = format!("set `{name}` has no `range`, `rows` or `csv`");
            let error = self.file.invalid(&declared.key_span, message);
            return Err(error.with_help(format!("write {FORMS}")));
        };
        if let Some(columns) = columns.filter(|_| entry.key != "rows") {
            let error = self.file.invalid(&columns.key_span, "`columns` goes only with `rows`");
            return Err(
                error.with_help("remove it; a CSV file names its columns in its first line")
            );
        }
        let at = location.key(&*entry.key);
        if let Some(given) = self.tables.given.iter().find(|given| given.name == name) {
            let mut set = Set::table(name, given.rows.clone());
            set.undirected = given.undirected.unwrap_or(undirected);
            return Ok(set);
        }
        let mut set = match &*entry.key {
            "range" => Set::range(name, self.expression(entry, at)?),
            "rows" => Set::table(name, Arc::new(self.rows(entry, columns)?)),
            _ => self.set_from_file(entry, at)?,
        };
        set.undirected = undirected;
        Ok(set)
    }

    fn columns(&self, entry: &Entry) -> Result<Vec<String>> {
        let wrong = |span| {
            let error = self.file.invalid(span, "`columns` must be a list of different names");
            error.with_help("write columns = [\"id\", \"age\"]")
        };
        let Value::List(nodes) = &entry.node.value else { return Err(wrong(&entry.node.span)) };
        let mut seen = HashSet::new();
        let names = nodes.iter().map(|node| match &node.value {
            Value::Text(name) if seen.insert(name) => Ok(name.to_string()),
            _ => Err(wrong(&node.span)),
        });
        names.collect()
    }

    fn rows(&self, entry: &Entry, columns: Option<&Entry>) -> Result<Table> {
        let Value::List(rows) = &entry.node.value else {
            return Err(self.wrong_type(entry, "a list", "rows = [[0, 1], [1, 2]]"));
        };
        let mut table = Table::new(columns.map_or(Ok(Vec::new()), |c| self.columns(c))?);
        table.source = Some(self.file.name.to_owned());
        let (mut line, mut counted) = (1, 0);
        for row in rows {
            line += self.file.text[counted..row.span.start].matches('\n').count() as u32;
            counted = row.span.start;
            let nodes = match &row.value {
                Value::List(nodes) => &nodes[..],
                _ => std::slice::from_ref(row),
            };
            let cells: Vec<Cell> =
                nodes.iter().map(|node| self.cell(node)).collect::<Result<_>>()?;
            table.push(line, &cells).map_err(|error| self.file.at(&row.span, error))?;
        }
        Ok(table)
    }

    fn cell<'n>(&self, node: &'n Node) -> Result<Cell<'n>> {
        match &node.value {
            Value::Number(x) => Ok(Cell::Number(*x)),
            Value::Text(text) => Ok(Cell::Text(text)),
            Value::Null => Ok(Cell::Number(f64::NAN)),
            other => {
                let message =
                    format!("a row holds numbers and strings, not {}", other.description());
                let error = self.file.invalid(&node.span, message);
                Err(error.with_help("write rows = [[0, 1], [1, 2]] or rows = [\"Ann\", \"Bo\"]"))
            }
        }
    }

    fn set_from_file(&mut self, entry: &Entry, at: Location) -> Result<Set> {
        let written = self.string(entry, "csv = \"contacts.csv\"")?;
        // A model written on Windows then loads anywhere.
        let path = self.tables.folder.join(written.replace('\\', "/"));
        let table = read_table(&path, &mut self.warnings).map_err(|error| {
            let error = if error.excerpt().is_some() {
                error
            } else {
                self.file.at(&entry.node.span, error)
            };
            error.at(at.clone(), None)
        })?;
        let mut set = Set::table(at.name, Arc::new(table));
        set.file = Some(written);
        Ok(set)
    }
}
