//! The minimal non-negative solutions of `y A = 0`, by Farkas's elimination as refined by Martínez
//! and Silva (1982).
//!
//! The rows are always the extreme rays of the cone of the columns annulled so far. So a row that
//! annuls all columns is a minimal semiflow even if the search stops early.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::Serialize;

use super::listing::{Budget, Listing};

/// The entries that are not zero, by ascending index.
pub(super) type Sparse = Vec<(usize, i64)>;

const STEPS: usize = 60_000_000;
/// The steps that a stored entry costs, which bounds memory too.
const STORE: usize = 12;

/// Positive whole weights on some places or transitions, with no common divisor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Semiflow {
    /// Each index with its weight, ascending.
    pub weights: Vec<(usize, u64)>,
}

/// The minimal semiflows of the numbered `rows` of a matrix.
pub(super) fn semiflows(
    rows: impl Iterator<Item = (usize, Sparse)>,
    height: usize,
    width: usize,
) -> Listing<Semiflow> {
    let mut tableau = Tableau {
        rows: Vec::new(),
        columns: vec![Column::default(); width],
        changed: Vec::new(),
        starting_at: vec![Vec::new(); height],
        marks: vec![0; height],
        mark: 0,
        budget: Budget(STEPS),
    };
    for (index, residue) in rows {
        tableau.insert(Row { weights: vec![(index, 1)], residue });
    }
    let complete = tableau.solve().is_some();
    let solved = tableau.rows.into_iter().filter(|row| row.is_live() && row.residue.is_empty());
    let unsigned = |(index, weight): (usize, i64)| (index, weight.unsigned_abs());
    let mut items: Vec<Semiflow> = solved
        .map(|row| Semiflow { weights: row.weights.into_iter().map(unsigned).collect() })
        .collect();
    items.sort_unstable();
    Listing { items, omitted: 0, complete }
}

/// A combination of the matrix's rows, and what it sums to. A removed row is empty.
#[derive(Default)]
struct Row {
    weights: Sparse,
    residue: Sparse,
}

impl Row {
    fn is_live(&self) -> bool {
        !self.weights.is_empty()
    }

    fn size(&self) -> usize {
        self.weights.len() + self.residue.len()
    }
}

#[derive(Clone, Default)]
struct Column {
    /// The rows with an entry here, removed ones included.
    rows: Vec<usize>,
    positive: i64,
    negative: i64,
    /// The total size of its live rows.
    size: i64,
    changed: bool,
}

impl Column {
    /// Columns that add the fewest rows go first. Among those the smallest does, so that a long
    /// chain is merged in halves and not one link at a time.
    fn cost(&self) -> (i64, i64) {
        (self.positive * self.negative - self.positive - self.negative, self.size)
    }
}

struct Tableau {
    rows: Vec<Row>,
    columns: Vec<Column>,
    /// The columns whose cost has changed since it was queued.
    changed: Vec<usize>,
    /// The rows by the first index of their support.
    starting_at: Vec<Vec<usize>>,
    /// Equal to `mark` for the indices of the support under test.
    marks: Vec<usize>,
    mark: usize,
    budget: Budget,
}

impl Tableau {
    /// `None` if the budget runs out or a weight overflows.
    fn solve(&mut self) -> Option<()> {
        let mut queue = BinaryHeap::new();
        loop {
            self.budget.spend(STORE * self.changed.len())?;
            for index in self.changed.drain(..) {
                let column = &mut self.columns[index];
                column.changed = false;
                if column.size > 0 {
                    queue.push(Reverse((column.cost(), index)));
                }
            }
            let Some(Reverse((cost, index))) = queue.pop() else { return Some(()) };
            if self.columns[index].cost() == cost {
                self.annul(index)?;
            }
        }
    }

    fn annul(&mut self, column: usize) -> Option<()> {
        let (mut positive, mut negative) = (Vec::new(), Vec::new());
        for row in std::mem::take(&mut self.columns[column].rows) {
            let residue = &self.rows[row].residue;
            if let Ok(at) = residue.binary_search_by_key(&column, |&(c, _)| c) {
                let entry = residue[at].1;
                let side = if entry > 0 { &mut positive } else { &mut negative };
                side.push((row, entry.checked_abs()?));
            }
        }
        let mut combined = Vec::new();
        for &(a, above) in &positive {
            for &(b, below) in &negative {
                if self.adjacent(a, b)? {
                    let row = combine(&self.rows[a], below, &self.rows[b], above)?;
                    self.budget.spend(self.rows[a].size() + self.rows[b].size())?;
                    self.budget.spend(STORE * (row.size() + 4))?;
                    combined.push(row);
                }
            }
        }
        for (row, _) in positive.into_iter().chain(negative) {
            let row = std::mem::take(&mut self.rows[row]);
            self.count(&row, -1);
        }
        combined.into_iter().for_each(|row| self.insert(row));
        Some(())
    }

    /// Whether the two rows combine to a minimal one: no third row's support lies within theirs.
    fn adjacent(&mut self, a: usize, b: usize) -> Option<bool> {
        let Self { rows, starting_at, marks, mark, budget, .. } = self;
        *mark += 1;
        let support = || rows[a].weights.iter().chain(&rows[b].weights).map(|&(index, _)| index);
        support().for_each(|index| marks[index] = *mark);
        budget.spend(rows[a].weights.len() + rows[b].weights.len())?;
        for index in support() {
            starting_at[index].retain(|&row| rows[row].is_live());
            budget.spend(starting_at[index].len())?;
            for &other in starting_at[index].iter().filter(|&&row| row != a && row != b) {
                let weights = &rows[other].weights;
                let within = weights.iter().take_while(|&&(i, _)| marks[i] == *mark).count();
                budget.spend(within)?;
                if within == weights.len() {
                    return Some(false);
                }
            }
        }
        Some(true)
    }

    fn insert(&mut self, row: Row) {
        let index = self.rows.len();
        self.count(&row, 1);
        row.residue.iter().for_each(|&(column, _)| self.columns[column].rows.push(index));
        self.starting_at[row.weights[0].0].push(index);
        self.rows.push(row);
    }

    /// Adds a row to its columns' tallies, or with a `sign` of -1 takes it away.
    fn count(&mut self, row: &Row, sign: i64) {
        for &(index, entry) in &row.residue {
            let column = &mut self.columns[index];
            *(if entry > 0 { &mut column.positive } else { &mut column.negative }) += sign;
            column.size += sign * row.size() as i64;
            if !std::mem::replace(&mut column.changed, true) {
                self.changed.push(index);
            }
        }
    }
}

/// `x * a + y * b` in lowest terms, unless that overflows.
fn combine(a: &Row, x: i64, b: &Row, y: i64) -> Option<Row> {
    let (weights, residue) =
        (merge(&a.weights, x, &b.weights, y), merge(&a.residue, x, &b.residue, y));
    // The residue is a whole combination of the weights, so it shares their divisor.
    let divisor = weights.iter().fold(0, |d, &(_, w)| if d == 1 { 1 } else { gcd(d, w) });
    let reduce = |wide: Vec<(usize, i128)>| -> Option<Sparse> {
        wide.into_iter().map(|(i, n)| Some((i, i64::try_from(n / divisor).ok()?))).collect()
    };
    Some(Row { weights: reduce(weights)?, residue: reduce(residue)? })
}

/// `x * a + y * b`. With `x` and `y` positive it fits.
fn merge(a: &Sparse, x: i64, b: &Sparse, y: i64) -> Vec<(usize, i128)> {
    let mut sum = Vec::with_capacity(a.len() + b.len());
    let (mut a, mut b) = (a.iter().peekable(), b.iter().peekable());
    while let Some(index) = a.peek().into_iter().chain(b.peek()).map(|entry| entry.0).min() {
        let left = a.next_if(|entry| entry.0 == index).map_or(0, |entry| entry.1);
        let right = b.next_if(|entry| entry.0 == index).map_or(0, |entry| entry.1);
        let value = i128::from(left) * i128::from(x) + i128::from(right) * i128::from(y);
        if value != 0 {
            sum.push((index, value));
        }
    }
    sum
}

fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
