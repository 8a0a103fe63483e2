//! The off-diagonal rates of a chain in compressed rows, and conversions to and from `sprs`.

use std::ops::Range;

use sprs::CsMat;

use crate::builder::LIMIT;
use crate::{ChainBuilder, Error};

/// How far a diagonal may be from minus its row's sum, relatively: files often keep six digits.
const DIAGONAL_SLACK: f64 = 1e-5;

/// One rate per edge. Most models have few distinct rates, so an index is stored where it fits.
#[derive(Clone, Debug)]
pub(crate) enum Rates {
    Byte(Vec<u8>),
    Short(Vec<u16>),
    Plain(Vec<f64>),
}

/// A continuous-time Markov chain. Made by [`ChainBuilder`] or [`Chain::from_generator`].
#[derive(Clone, Debug)]
pub struct Chain {
    pub(crate) starts: Vec<u32>,
    pub(crate) columns: Vec<u32>,
    pub(crate) rates: Rates,
    pub(crate) table: Vec<f64>,
}

impl Chain {
    /// Reads a generator, stored by rows or by columns.
    ///
    /// # Errors
    /// Unless the matrix is square, its off-diagonal entries are finite and not negative, and
    /// each diagonal entry is minus the rest of its row to five digits.
    pub fn from_generator(generator: &CsMat<f64>) -> Result<Self, Error> {
        let (rows, columns) = generator.shape();
        if rows != columns {
            return Err(Error::NotSquare { rows, columns });
        }
        if rows > LIMIT {
            return Err(Error::TooLarge { limit: LIMIT });
        }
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
            if diagonal.is_nan() || (diagonal + exit_rate).abs() > DIAGONAL_SLACK * exit_rate {
                return Err(Error::InvalidDiagonal { row, diagonal, exit_rate });
            }
        }
        Ok(chain)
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
        self.span(state).fold(0.0, |sum, edge| sum + self.rate(edge))
    }

    /// The generator, by rows. Absorbing states have empty rows.
    pub fn to_generator(&self) -> CsMat<f64> {
        self.to_matrix(|exit| (exit > 0.0).then_some(-exit), |rate, _| rate)
    }

    /// The transition matrix of the jump chain. Absorbing states have 1 on the diagonal.
    pub fn to_embedded(&self) -> CsMat<f64> {
        self.to_matrix(|exit| (exit == 0.0).then_some(1.0), |rate, exit| rate / exit)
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

    fn to_matrix(
        &self,
        diagonal: impl Fn(f64) -> Option<f64>,
        entry: impl Fn(f64, f64) -> f64,
    ) -> CsMat<f64> {
        let n = self.states();
        let mut starts = vec![0];
        let mut entries = (Vec::new(), Vec::new());
        for i in 0..n {
            let exit = self.exit_rate(i);
            let row = self.row(i).map(|(j, rate)| (j, entry(rate, exit)));
            entries.extend(row.clone().filter(|e| e.0 < i));
            entries.extend(diagonal(exit).map(|value| (i, value)));
            entries.extend(row.filter(|e| e.0 > i));
            starts.push(entries.0.len());
        }
        CsMat::new((n, n), starts, entries.0, entries.1)
    }
}
