//! Sets with their rows resolved, and the loop that a `for` makes over them.

mod column;
mod trace;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;

pub(crate) use self::column::Column;
use self::column::Contents;
use self::trace::{Read, RowChoice};
use super::{Bound, Names, Scope};
use crate::formula::{self, Formula, Variable};
use crate::group::Keys;
use crate::set::{label_of, label_value};
use crate::syntax::{Reference, parse_loop};
use crate::{Closure, Error, ErrorKind, Result, Rows, Set, Table};

/// The most rows that the families of a net may range over, all together.
pub const MAX_MEMBERS: usize = 100_000_000;

/// The most arcs, indices and values that their members may have.
const MAX_ENTRIES: f64 = 1e9;

pub(crate) struct Members {
    name: String,
    /// `None` for a range.
    table: Option<Arc<Table>>,
    len: usize,
    undirected: bool,
    /// The net's label for each of the table's.
    labels: Vec<f64>,
    /// What each column of the table holds.
    contents: Vec<Contents>,
    /// By the number of index columns.
    distinct: Mutex<HashMap<usize, Arc<Distinct>>>,
}

/// The rows of a table that count, and their keys.
struct Distinct {
    rows: Vec<u32>,
    keys: Keys,
    warnings: Vec<String>,
    /// A row that seems to add up the others, and the warning about it.
    total: Option<(usize, String)>,
}

impl Members {
    pub(super) fn new(
        set: &Set,
        size: impl Fn(&crate::Expr) -> Result<u64>,
        labels: &mut IndexSet<String>,
    ) -> Result<Self> {
        let (table, len) = match &set.rows {
            Rows::Range(expr) => (None, size(expr)? as usize),
            Rows::Table(table) => (Some(table.clone()), table.lines.len()),
        };
        if set.undirected && table.as_ref().is_none_or(|table| table.width < 2 && len > 0) {
            return Err(Error::invalid("`undirected` needs rows of two indices"));
        }
        let own = table.iter().flat_map(|table| &table.labels);
        let labels = own.map(|label| label_value(labels.insert_full(label.clone()).0)).collect();
        Ok(Self {
            name: set.name.clone(),
            contents: table.as_ref().map_or(Vec::new(), |table| Contents::survey(set, table)),
            table,
            len,
            undirected: set.undirected,
            labels,
            distinct: Mutex::default(),
        })
    }

    fn width(&self) -> usize {
        self.table.as_ref().map_or(1, |table| table.width)
    }

    #[inline]
    fn cell(&self, row: usize, column: usize) -> f64 {
        let Some(table) = &self.table else { return row as f64 };
        let value = table.values[row * table.width + column];
        label_of(value).map_or(value, |label| self.labels[label])
    }

    fn column(&self, name: &str) -> Result<usize> {
        let header = self.table.as_ref().map_or(&[][..], |table| &table.header);
        let exact = header.iter().position(|column| column == name);
        let found = exact.or_else(|| {
            header.iter().position(|column| column.to_lowercase() == name.to_lowercase())
        });
        found.ok_or_else(|| Error::unknown("column", name, header.iter().map(String::as_str)))
    }

    fn row_name(&self, row: usize) -> Option<String> {
        self.table.as_ref().map(|table| {
            format!("{} in the set `{}`", table.line_name(table.lines[row]), self.name)
        })
    }

    /// A row that repeats another counts once, and an undirected row from a member to itself not at all.
    fn distinct(&self, arity: usize) -> Result<Arc<Distinct>> {
        if (arity > self.width() && self.len > 0) || (self.undirected && arity < 2) {
            let width = if self.undirected { 2 } else { self.width() };
            return Err(Error::invalid(format!(
                "the set `{}` has {width} index columns, not {arity}",
                self.name
            )));
        }
        let mut known = self.distinct.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(distinct) = known.get(&arity) {
            return Ok(distinct.clone());
        }
        let (mut rows, mut keys, mut key) = (Vec::<u32>::new(), Keys::new(arity), vec![0.0; arity]);
        let (mut repeats, mut loops) = (Vec::new(), Vec::new());
        let name = |row| self.row_name(row).unwrap_or_default();
        for row in 0..self.table.as_ref().map_or(0, |_| self.len) {
            key.iter_mut().enumerate().for_each(|(column, index)| *index = self.cell(row, column));
            if key.iter().any(|index| index.is_nan()) {
                return Err(Error::invalid(format!("{} lacks an index", name(row)))
                    .with_help("fill it in; if NA is a name, put it between double quotes"));
            }
            if self.undirected && key[0] == key[1] {
                loops.push(row);
                continue;
            }
            self.orient(&mut key);
            let Err(number) = keys.insert(&key) else {
                rows.push(row as u32);
                continue;
            };
            let first = rows[number] as usize;
            if (arity..self.width()).any(|column| {
                self.cell(row, column).to_bits() != self.cell(first, column).to_bits()
            }) {
                let message =
                    format!("{} has the indices of {}, but other values", name(row), name(first));
                return Err(Error::invalid(message)
                    .with_help("merge the two rows, or name more columns as indices in `for`"));
            }
            repeats.push(row);
        }
        let treatments = [
            (repeats, "repeat an earlier one, and count once"),
            (loops, "join a member to itself, and are left out"),
        ];
        let warn = |(rows, what): &(Vec<usize>, &str)| {
            Some(format!("{} rows {what}; the first is {}", rows.len(), name(*rows.first()?)))
        };
        let warnings = treatments.iter().filter_map(warn).collect();
        let total = self.table.as_ref().and_then(|table| table.find_total(arity));
        let distinct = Arc::new(Distinct { rows, keys, warnings, total });
        Ok(known.entry(arity).or_insert(distinct).clone())
    }

    fn orient(&self, key: &mut [f64]) {
        if self.undirected && key[0] > key[1] {
            key.swap(0, 1);
        }
    }

    /// The row with these indices.
    fn find(&self, distinct: &Distinct, indices: impl Iterator<Item = f64>) -> Option<usize> {
        let mut key: Vec<f64> = indices.collect();
        self.orient(&mut key);
        distinct.keys.find(&key).map(|number| distinct.rows[number] as usize)
    }
}

impl std::fmt::Debug for Members {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

struct Clause {
    set: Arc<Members>,
    distinct: Arc<Distinct>,
    variables: Vec<String>,
    /// Where its row starts among the values of the loop.
    offset: usize,
}

impl Clause {
    fn len(&self) -> usize {
        if self.set.table.is_some() {
            self.distinct.rows.len() << usize::from(self.set.undirected)
        } else {
            self.set.len
        }
    }

    fn row(&self, position: usize) -> usize {
        self.distinct
            .rows
            .get(position >> usize::from(self.set.undirected))
            .map_or(position, |&row| row as usize)
    }
}

/// The loop of a family. Its formulas read the current rows, end to end, as [`Variable::Member`].
#[derive(Default)]
pub(crate) struct Loop {
    clauses: Vec<Clause>,
    width: usize,
    condition: Option<Formula>,
    /// The columns that expressions have read in its scope.
    reads: Mutex<Vec<Read>>,
}

impl std::fmt::Debug for Loop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.clauses.iter().map(|clause| &clause.set)).finish()
    }
}

impl Loop {
    /// With no `for`, the loop has one round.
    pub(super) fn new(text: Option<&str>, names: &Names) -> Result<Self> {
        let mut rounds = Self::default();
        let Some(text) = text else { return Ok(rounds) };
        let (clauses, condition) = parse_loop(text)?;
        for (variables, set) in clauses {
            let set = names.set(&set.name).map_err(|e| e.within(text, set.span.clone()))?.clone();
            if let Some(name) = variables
                .iter()
                .find(|name| names.is_value(name) || rounds.variable(name).is_some())
            {
                return Err(Error::invalid(format!(
                    "the index `{name}` already names something else"
                )));
            }
            let (distinct, offset) = (set.distinct(variables.len())?, rounds.width);
            rounds.width += set.width().max(variables.len());
            rounds.clauses.push(Clause { set, distinct, variables, offset });
        }

        rounds.condition =
            condition.map(|node| Bound::new(names, &rounds).node(&node, text)).transpose()?;
        Ok(rounds)
    }

    /// The rows that it goes through, before its condition.
    pub(super) fn size(&self) -> f64 {
        self.clauses.iter().map(|clause| clause.len() as f64).product()
    }

    /// Fails if keeping `each` numbers for every row, beside the `kept` so far, is over the limit.
    pub(super) fn require_room(&self, kept: usize, each: usize) -> Result<()> {
        match kept as f64 + self.size() * each as f64 {
            total if total <= MAX_ENTRIES => Ok(()),
            total => Err(ErrorKind::Limit(format!(
                "the families have {total} arcs and values, and the limit is {MAX_ENTRIES}"
            ))
            .into()),
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = &String> {
        let totals = self.clauses.iter().filter_map(|clause| {
            let (row, warning) = clause.distinct.total.as_ref()?;
            self.visits(clause, *row).then_some(warning)
        });
        self.clauses.iter().flat_map(|clause| &clause.distinct.warnings).chain(totals)
    }

    /// Whether the condition keeps some round in which `clause` is at `row`.
    fn visits(&self, clause: &Clause, row: usize) -> bool {
        self.kept_rounds().any(|number| {
            let mut positions = self.positions(number);
            positions.any(|(other, at)| std::ptr::eq(other, clause) && clause.row(at) == row)
        })
    }

    fn variable(&self, name: &str) -> Option<(&Clause, usize)> {
        self.clauses
            .iter()
            .find_map(|clause| Some((clause, clause.variables.iter().position(|v| v == name)?)))
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = &str> {
        self.clauses.iter().flat_map(|clause| &clause.variables).map(String::as_str)
    }

    /// An index variable or a column of a current row, with the column that it reads.
    pub(super) fn resolve(&self, reference: &Reference) -> Result<Option<(Formula, Column)>> {
        if !reference.indices.is_empty() {
            return Ok(None);
        }
        let found = match &reference.attribute {
            None => self.variable(&reference.name),
            Some(column) => self.current_column(&reference.name, column)?,
        };
        Ok(found.map(|(clause, index)| {
            let value = Formula::Variable(Variable::Member(clause.offset + index));
            (value, Column { set: clause.set.clone(), index })
        }))
    }

    /// `contacts.weight`: the clause and the column, if exactly one clause goes through the set.
    fn current_column(&self, set: &str, column: &str) -> Result<Option<(&Clause, usize)>> {
        let mut over = self.clauses.iter().enumerate().filter(|(_, clause)| clause.set.name == set);
        let (Some((position, clause)), None) = (over.next(), over.next()) else { return Ok(None) };
        let index = clause.set.column(column)?;
        let column = Column { set: clause.set.clone(), index };
        self.record(Read { column, row: RowChoice::Clause(position) });
        Ok(Some((clause, index)))
    }

    /// `people[j].age`: a column of the row with these indices, or NaN if there is none.
    pub(super) fn look_up(
        &self,
        set: &Arc<Members>,
        indices: Vec<Formula>,
        column: &str,
    ) -> Result<(Formula, Column)> {
        let column = Column { set: set.clone(), index: set.column(column)? };
        let arity = indices.len();
        let distinct = set.distinct(arity)?;
        let row = RowChoice::Indices(distinct.clone(), indices.clone());
        self.record(Read { column: column.clone(), row });

        let Column { set, index } = column.clone();
        let closure = Closure::new(move |argument| {
            let row = set.find(&distinct, (0..arity).map(argument));
            row.map_or(f64::NAN, |row| set.cell(row, index))
        });
        Ok((closure.of(indices), column))
    }

    /// Calls `round` with the values of each round. Its errors are told which rows they came from.
    pub(super) fn for_each(&self, mut round: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let mut values = vec![0.0; self.width];
        for number in self.all_rounds() {
            self.fill(number, &mut values);
            let outcome = match self.condition_at(&values) {
                0.0 => Ok(()),
                x if x.is_nan() => Err(Error::invalid("the condition of `for` is undefined")),
                _ => round(&values),
            };
            outcome.map_err(|error| self.trace_round(error, number))?;
        }
        Ok(())
    }

    fn all_rounds(&self) -> std::ops::Range<usize> {
        0..self.clauses.iter().map(Clause::len).product()
    }

    /// The numbers of the rounds in which the condition holds.
    fn kept_rounds(&self) -> impl Iterator<Item = usize> {
        let mut values = vec![0.0; self.width];
        self.all_rounds().filter(move |&number| {
            self.fill(number, &mut values);
            self.condition_at(&values) != 0.0
        })
    }

    fn condition_at(&self, values: &[f64]) -> f64 {
        self.condition.as_ref().map_or(1.0, |condition| evaluate(condition, values))
    }

    /// Writes the current rows of a round into `values`, end to end.
    #[inline]
    fn fill(&self, number: usize, values: &mut [f64]) {
        for (clause, position) in self.positions(number) {
            let row = clause.row(position);
            let values = &mut values[clause.offset..][..clause.set.width()];
            for (column, value) in values.iter_mut().enumerate() {
                *value = clause.set.cell(row, column);
            }
            if clause.set.undirected && position % 2 == 1 {
                values.swap(0, 1);
            }
        }
    }

    /// The last clause turns fastest.
    fn positions(&self, number: usize) -> impl Iterator<Item = (&Clause, usize)> {
        self.clauses.iter().rev().scan(number, |rest, clause| {
            let position = if *rest < clause.len() { *rest } else { *rest % clause.len() };
            *rest = if position == *rest { 0 } else { *rest / clause.len() };
            Some((clause, position))
        })
    }
}

#[inline]
pub(super) fn evaluate(formula: &Formula, values: &[f64]) -> f64 {
    formula.evaluate(&|variable| {
        if let Variable::Member(index) = variable { values[index] } else { f64::NAN }
    })
}

/// Fills `key` with the indices, each a whole number where rounding noise is all that says otherwise.
#[inline]
pub(super) fn fill_key(indices: &[Formula], values: &[f64], key: &mut Vec<f64>) {
    key.clear();
    key.extend(
        indices
            .iter()
            .map(|index| evaluate(index, values))
            .map(|x| formula::whole(x).map_or(x, |n| n as f64)),
    );
}
