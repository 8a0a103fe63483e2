//! Builds a chain row by row, interning its rates.

use std::collections::HashMap;

use crate::chain::Rates;
use crate::{Chain, Error};

/// The most states or edges that 32-bit indices hold, with room for a sentinel.
pub(crate) const LIMIT: usize = u32::MAX as usize - 2;
/// How far a row may be from its proper sum, relatively: files often keep six digits.
pub(crate) const SLACK: f64 = 1e-5;
const CACHE_BITS: u32 = 10;

/// Whether a sum of so many probabilities differs from 1 by no more than their rounding.
pub(crate) fn is_one(sum: f64, terms: usize) -> bool {
    (sum - 1.0).abs() <= (terms + 2) as f64 * f64::EPSILON
}

/// Collects the rows of a [`Chain`], in the order of their states.
#[derive(Clone, Debug)]
pub struct ChainBuilder {
    chain: Chain,
    codes: HashMap<u64, u16>,
    /// Recent entries of `codes`, so that nearly every edge costs one comparison.
    cache: Vec<(u64, u16)>,
    row: Vec<(u32, f64)>,
    error: Option<Error>,
}

impl ChainBuilder {
    /// A continuous-time chain with no rows yet.
    pub fn new() -> Self {
        Self { cache: vec![(0, 0); 1 << CACHE_BITS], ..Self::with_rates(Rates::Byte(Vec::new())) }
    }

    /// A discrete-time chain with no rows yet. Its rows are the probabilities of one step.
    ///
    /// A self-loop is kept as [`Chain::stay`], and so is whatever a row lacks of 1 beyond rounding.
    /// A row that exceeds 1 by up to 1e-5 is scaled down; more is a fault.
    pub fn discrete() -> Self {
        let mut builder = Self::new();
        builder.chain.stays = Some(Vec::new());
        builder
    }

    /// For a chain too small to repay a table of rates.
    pub(crate) fn plain() -> Self {
        Self::with_rates(Rates::Plain(Vec::new()))
    }

    fn with_rates(rates: Rates) -> Self {
        let chain =
            Chain { starts: vec![0], columns: Vec::new(), rates, table: Vec::new(), stays: None };
        Self { chain, codes: HashMap::new(), cache: Vec::new(), row: Vec::new(), error: None }
    }

    /// Adds the next state's successors and rates, in any order. Successors need not have rows
    /// yet. Duplicates are summed; zeros are dropped, and so are self-loops in continuous time.
    /// A fault is kept for [`finish`](Self::finish).
    pub fn push_row(&mut self, edges: &[(u32, f64)]) {
        let state = self.chain.states();
        if state >= LIMIT || self.chain.edges() + edges.len() > LIMIT {
            self.error.get_or_insert(Error::TooLarge { limit: LIMIT });
            return;
        }
        let mut row = std::mem::take(&mut self.row);
        row.clear();
        let (mut exit_rate, mut stay) = (0.0, 0.0);
        for &(column, rate) in edges {
            if !(0.0..=f64::MAX).contains(&rate) {
                let column = column as usize;
                self.error.get_or_insert(if self.chain.is_discrete() {
                    Error::InvalidProbability { row: state, column, probability: rate }
                } else {
                    Error::InvalidRate { row: state, column, rate }
                });
            } else if column as usize == state {
                stay += rate;
            } else if rate > 0.0 {
                exit_rate += rate;
                row.push((column, rate));
            }
        }
        if let Some(stays) = &mut self.chain.stays {
            let sum = exit_rate + stay;
            if sum > 1.0 + SLACK {
                self.error.get_or_insert(Error::RowSum { row: state, sum });
            } else if row.is_empty() {
                stay = 1.0;
            } else if is_one(sum, edges.len()) {
                stay = stay.min(1.0);
            } else if sum < 1.0 {
                stay = 1.0 - exit_rate;
            } else {
                stay /= sum;
                row.iter_mut().for_each(|edge| edge.1 /= sum);
            }
            stays.push(stay);
        } else if exit_rate > f64::MAX / 2.0 {
            self.error.get_or_insert(Error::RateOverflow { row: state });
        }
        row.sort_unstable_by_key(|edge| edge.0);
        for parallel in row.chunk_by(|a, b| a.0 == b.0) {
            self.chain.columns.push(parallel[0].0);
            self.push_rate(parallel.iter().map(|edge| edge.1).sum());
        }
        self.chain.starts.push(self.chain.edges() as u32);
        self.row = row;
    }

    /// The memory that the rows so far occupy.
    pub fn bytes(&self) -> usize {
        self.chain.bytes()
    }

    /// The finished chain.
    ///
    /// # Errors
    /// If there are no rows, a rate was negative or not finite, a row of probabilities summed to
    /// more than 1, or a successor never got a row.
    pub fn finish(self) -> Result<Chain, Error> {
        let Self { mut chain, error, .. } = self;
        if let Some(error) = error {
            return Err(error);
        }
        let states = chain.states();
        if states == 0 {
            return Err(Error::Empty);
        }
        for row in 0..states {
            if let Some(&column) = chain.successors(row).last()
                && column as usize >= states
            {
                return Err(Error::MissingState { row, column: column as usize, states });
            }
        }
        chain.starts.shrink_to_fit();
        chain.columns.shrink_to_fit();
        match &mut chain.rates {
            Rates::Byte(rates) => rates.shrink_to_fit(),
            Rates::Short(rates) => rates.shrink_to_fit(),
            Rates::Plain(rates) => rates.shrink_to_fit(),
        }
        Ok(chain)
    }

    #[inline]
    fn push_rate(&mut self, rate: f64) {
        let mut code = 0;
        if !matches!(self.chain.rates, Rates::Plain(_)) {
            let bits = rate.to_bits();
            let slot = (bits.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize;
            if self.cache[slot].0 != bits {
                self.cache[slot] = (bits, self.intern(rate));
            }
            code = self.cache[slot].1;
        }
        match &mut self.chain.rates {
            Rates::Byte(rates) => rates.push(code as u8),
            Rates::Short(rates) => rates.push(code),
            Rates::Plain(rates) => rates.push(rate),
        }
    }

    /// The index of `rate` in the table. Widens the storage when the index would not fit.
    #[cold]
    fn intern(&mut self, rate: f64) -> u16 {
        let Chain { rates, table, .. } = &mut self.chain;
        *self.codes.entry(rate.to_bits()).or_insert_with(|| {
            let code = table.len();
            table.push(rate);
            match rates {
                Rates::Byte(old) if code > usize::from(u8::MAX) => {
                    *rates = Rates::Short(old.iter().map(|&c| c.into()).collect());
                }
                Rates::Short(old) if code > usize::from(u16::MAX) => {
                    *rates = Rates::Plain(old.iter().map(|&c| table[usize::from(c)]).collect());
                    *table = Vec::new();
                }
                _ => {}
            }
            code as u16
        })
    }
}

impl Default for ChainBuilder {
    fn default() -> Self {
        Self::new()
    }
}
