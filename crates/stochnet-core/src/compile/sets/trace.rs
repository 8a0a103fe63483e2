//! Traces an error in one member of a family back to the rows of the tables that it read.

use std::sync::{Arc, PoisonError};

use super::{Column, Distinct, Loop, evaluate};
use crate::Error;
use crate::formula::Formula;

/// The most rows that a message names.
const MAX_ROWS: usize = 3;

/// A column that the expressions of a family read.
pub(super) struct Read {
    pub(super) column: Column,
    pub(super) row: RowChoice,
}

/// Which row of its column a [`Read`] takes.
pub(super) enum RowChoice {
    /// The current row of the clause at this position in the loop.
    Clause(usize),
    /// The row with these indices.
    Indices(Arc<Distinct>, Vec<Formula>),
}

impl Loop {
    pub(super) fn record(&self, read: Read) {
        self.reads.lock().unwrap_or_else(PoisonError::into_inner).push(read);
    }

    /// Whether it goes through a table, or its expressions look one up.
    pub(crate) fn reads_tables(&self) -> bool {
        self.clauses.iter().any(|clause| clause.set.table.is_some())
            || !self.reads.lock().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    /// Adds to `error` the rows behind a member, counted among the rounds that the condition keeps.
    pub(crate) fn trace_member(&self, error: Error, member: usize) -> Error {
        let number = match self.condition {
            None => Some(member),
            Some(_) => self.kept_rounds().nth(member),
        };
        match number {
            Some(number) => self.trace_round(error, number),
            None => error,
        }
    }

    /// Adds to `error` the rows behind a round, and says which of the cells read are missing.
    pub(super) fn trace_round(&self, error: Error, number: usize) -> Error {
        let mut values = vec![0.0; self.width];
        self.fill(number, &mut values);
        let mut current: Vec<usize> =
            self.positions(number).map(|(clause, position)| clause.row(position)).collect();
        current.reverse();

        let clauses = self.clauses.iter().zip(&current);
        let mut rows: Vec<String> =
            clauses.filter_map(|(clause, &row)| clause.set.row_name(row)).collect();
        let mut advice = None;
        for Read { column, row } in &*self.reads.lock().unwrap_or_else(PoisonError::into_inner) {
            let set = &column.set;
            let row = match row {
                RowChoice::Clause(clause) => Some(current[*clause]),
                RowChoice::Indices(distinct, indices) => {
                    set.find(distinct, indices.iter().map(|index| evaluate(index, &values)))
                }
            };
            let (Some(row), Some(table)) = (row, &set.table) else {
                let name = &set.name;
                advice.get_or_insert(format!("the set `{name}` has no row with the indices read"));
                continue;
            };
            let name = set.row_name(row).unwrap_or_default();
            if set.cell(row, column.index).is_nan() {
                let (heading, line) =
                    (&table.header[column.index], table.line_name(table.lines[row]));
                advice = Some(format!("`{heading}` has no value at {line}: fill it in"));
            }
            if !rows.contains(&name) {
                rows.push(name);
            }
        }

        rows.truncate(MAX_ROWS);
        let error = if rows.is_empty() {
            error
        } else {
            error.reworded(|message| format!("{message} (from {})", rows.join(" and ")))
        };
        match advice {
            Some(advice) => error.with_help(advice),
            None => error,
        }
    }
}
