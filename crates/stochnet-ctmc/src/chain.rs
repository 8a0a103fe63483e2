//! The off-diagonal rates of a chain in compressed rows, and conversions to and from `sprs`.

use std::ops::Range;

use sprs::CsMat;

use crate::builder::{LIMIT, SLACK, is_one};
use crate::{ChainBuilder, Error};

/// One rate per edge. Most models have few distinct rates, so an index is stored where it fits.
#[derive(Clone, Debug)]
pub(crate) enum Rates {
    Byte(Vec<u8>),
    Short(Vec<u16>),
    Plain(Vec<f64>),
}

/// A Markov chain in continuous or discrete time. Made by [`ChainBuilder`],
/// [`Chain::from_generator`] or [`Chain::from_transition_matrix`].
///
/// In discrete time, a "rate" is the probability of a step to another state.
#[derive(Clone, Debug)]
pub struct Chain {
    pub(crate) starts: Vec<u32>,
    pub(crate) columns: Vec<u32>,
    pub(crate) rates: Rates,
    pub(crate) table: Vec<f64>,
    /// In discrete time, each state's self-loop.
    pub(crate) stays: Option<Vec<f64>>,
}

impl Chain {
    /// The most roundings in [`Self::exit_rate`].
    pub(crate) const EXIT_ROUNDINGS: usize = 64;

    /// Reads a generator, stored by rows or by columns.
    ///
    /// # Errors
    /// Unless the matrix is square, its off-diagonal entries are finite and not negative, and
    /// each diagonal entry is minus the rest of its row to five digits.
    pub fn from_generator(generator: &CsMat<f64>) -> Result<Self, Error> {
        let rows = order(generator)?;
        if generator.is_csc() {
            return Self::from_generator(&generator.to_csr());
        }
        let mut builder = ChainBuilder::new();
        let mut edges = Vec::new();
        for (i, row) in generator.outer_iterator().enumerate() {
            edges.clear();
            edges.extend(row.iter().filter(|e| e.0 != i).map(|(j, &rate)| (j as u32, rate)));
            builder.push_row(&edges);
        }
        let chain = builder.finish()?;
        for row in 0..rows {
            let diagonal = generator.get(row, row).copied().unwrap_or(0.0);
            let exit_rate = chain.exit_rate(row);
            if diagonal.is_nan() || (diagonal + exit_rate).abs() > SLACK * exit_rate {
                return Err(Error::InvalidDiagonal { row, diagonal, exit_rate });
            }
        }
        Ok(chain)
    }

    /// Reads a stochastic matrix, stored by rows or by columns. Each row is scaled to sum to 1.
    ///
    /// # Errors
    /// Unless the matrix is square, its entries are finite and not negative, and each row sums
    /// to 1 to five digits.
    pub fn from_transition_matrix(matrix: &CsMat<f64>) -> Result<Self, Error> {
        order(matrix)?;
        if matrix.is_csc() {
            return Self::from_transition_matrix(&matrix.to_csr());
        }
        let mut builder = ChainBuilder::discrete();
        let mut edges = Vec::new();
        for (row, entries) in matrix.outer_iterator().enumerate() {
            if let Some((column, &probability)) =
                entries.iter().find(|entry| !(0.0..=1.0 + SLACK).contains(entry.1))
            {
                return Err(Error::InvalidProbability { row, column, probability });
            }
            let sum: f64 = entries.data().iter().fold(0.0, |sum, p| sum + p);
            if (sum - 1.0).abs() > SLACK {
                return Err(Error::RowSum { row, sum });
            }
            let scale = if is_one(sum, entries.nnz()) { 1.0 } else { sum };
            edges.clear();
            edges.extend(entries.iter().map(|(j, p)| (j as u32, p / scale)));
            builder.push_row(&edges);
        }
        builder.finish()
    }

    /// The same chain without the edges for which `drop(from, to)` holds. In discrete time, their
    /// probability stays.
    #[must_use]
    pub fn without_edges(&self, drop: impl Fn(usize, usize) -> bool) -> Self {
        let mut stays = self.stays.clone();
        let (mut starts, mut kept) = (vec![0], Vec::new());
        for i in 0..self.states() {
            for edge in self.span(i) {
                if !drop(i, self.columns[edge] as usize) {
                    kept.push(edge as u32);
                } else if let Some(stays) = &mut stays {
                    stays[i] = (stays[i] + self.rate(edge)).min(1.0);
                }
            }
            if let Some(stays) = &mut stays
                && starts[i] == kept.len() as u32
            {
                stays[i] = 1.0;
            }
            starts.push(kept.len() as u32);
        }
        fn pick<T: Copy>(all: &[T], kept: &[u32]) -> Vec<T> {
            kept.iter().map(|&edge| all[edge as usize]).collect()
        }
        let rates = match &self.rates {
            Rates::Byte(rates) => Rates::Byte(pick(rates, &kept)),
            Rates::Short(rates) => Rates::Short(pick(rates, &kept)),
            Rates::Plain(rates) => Rates::Plain(pick(rates, &kept)),
        };
        kept.iter_mut().for_each(|edge| *edge = self.columns[*edge as usize]);
        Self { starts, columns: kept, rates, table: self.table.clone(), stays }
    }

    /// Whether time passes in steps.
    pub fn is_discrete(&self) -> bool {
        self.stays.is_some()
    }

    /// The probability that a step from `state` stays there. Zero in continuous time.
    ///
    /// # Panics
    /// If a discrete-time chain has no such state.
    #[inline]
    pub fn stay(&self, state: usize) -> f64 {
        self.stays.as_ref().map_or(0.0, |stays| stays[state])
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of positive rates between different states.
    pub fn edges(&self) -> usize {
        self.columns.len()
    }

    /// The successors of `state` with their rates, in increasing order of state.
    ///
    /// # Panics
    /// If there is no such state.
    #[inline]
    pub fn row(&self, state: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.span(state).map(|edge| (self.columns[edge] as usize, self.rate(edge)))
    }

    /// The total rate out of `state`.
    ///
    /// # Panics
    /// If there is no such state.
    pub fn exit_rate(&self, state: usize) -> f64 {
        self.total_rate(self.span(state))
    }

    /// Pairwise, because a row may have millions of entries.
    fn total_rate(&self, edges: Range<usize>) -> f64 {
        if edges.len() <= 32 {
            return edges.fold(0.0, |sum, edge| sum + self.rate(edge));
        }
        let middle = edges.start + edges.len() / 2;
        self.total_rate(edges.start..middle) + self.total_rate(middle..edges.end)
    }

    /// The generator, by rows. Absorbing states have empty rows. In discrete time it is P - I.
    pub fn to_generator(&self) -> CsMat<f64> {
        self.assemble(|_, exit| (exit > 0.0).then_some(-exit), |rate, _| rate)
    }

    /// The transition matrix of the jump chain. Absorbing states have 1 on the diagonal.
    pub fn to_embedded(&self) -> CsMat<f64> {
        self.assemble(|_, exit| (exit == 0.0).then_some(1.0), |rate, exit| rate / exit)
    }

    /// The matrix that defines the chain, by rows: the generator, or in discrete time the
    /// transition matrix.
    pub fn to_matrix(&self) -> CsMat<f64> {
        match &self.stays {
            Some(stays) => self.assemble(|i, _| (stays[i] > 0.0).then_some(stays[i]), |p, _| p),
            None => self.to_generator(),
        }
    }

    /// The memory that the chain occupies.
    pub fn bytes(&self) -> usize {
        let rates = match &self.rates {
            Rates::Byte(rates) => size_of_val(&rates[..]),
            Rates::Short(rates) => size_of_val(&rates[..]),
            Rates::Plain(rates) => size_of_val(&rates[..]),
        };
        rates
            + size_of_val(&self.starts[..])
            + size_of_val(&self.columns[..])
            + size_of_val(&self.table[..])
            + self.stays.as_deref().map_or(0, size_of_val)
    }

    #[inline]
    pub(crate) fn span(&self, state: usize) -> Range<usize> {
        self.starts[state] as usize..self.starts[state + 1] as usize
    }

    #[inline]
    pub(crate) fn successors(&self, state: usize) -> &[u32] {
        &self.columns[self.span(state)]
    }

    #[inline]
    pub(crate) fn rate(&self, edge: usize) -> f64 {
        match &self.rates {
            Rates::Byte(rates) => self.table[usize::from(rates[edge])],
            Rates::Short(rates) => self.table[usize::from(rates[edge])],
            Rates::Plain(rates) => rates[edge],
        }
    }

    fn assemble(
        &self,
        diagonal: impl Fn(usize, f64) -> Option<f64>,
        entry: impl Fn(f64, f64) -> f64,
    ) -> CsMat<f64> {
        let n = self.states();
        let mut starts = vec![0];
        let mut entries = (Vec::new(), Vec::new());
        for i in 0..n {
            let exit = self.exit_rate(i);
            let row = self.row(i).map(|(j, rate)| (j, entry(rate, exit)));
            entries.extend(row.clone().filter(|e| e.0 < i));
            entries.extend(diagonal(i, exit).map(|value| (i, value)));
            entries.extend(row.filter(|e| e.0 > i));
            starts.push(entries.0.len());
        }
        CsMat::new((n, n), starts, entries.0, entries.1)
    }
}

/// The number of rows of a matrix whose shape suits a chain.
fn order(matrix: &CsMat<f64>) -> Result<usize, Error> {
    match matrix.shape() {
        (rows, columns) if rows != columns => Err(Error::NotSquare { rows, columns }),
        (rows, _) if rows > LIMIT => Err(Error::TooLarge { limit: LIMIT }),
        (rows, _) => Ok(rows),
    }
}
