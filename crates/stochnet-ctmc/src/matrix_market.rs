//! Chains as Matrix Market files (Boisvert, Pozo and Remington).

use std::io::{self, BufRead, Read, Write};

use sprs::{CsMat, TriMat};

use crate::{Chain, Error};

const LONGEST_LINE: u64 = 1 << 20;
/// How many more states than its entries can mention a file may declare.
const MOST_ISOLATED: usize = 1 << 20;

/// Why a file gave no chain. Lines count from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum ReadError {
    #[error("cannot read line {line}: {source}")]
    Io { line: usize, source: io::Error },
    #[error("line {line}: {problem}")]
    Syntax { line: usize, problem: String },
    #[error("line {line} (counting rows and columns from 0): {source}")]
    Matrix { line: usize, source: Error },
}

/// Writes a matrix in coordinate form, with every digit.
///
/// # Errors
/// Those of `out`.
pub fn write(matrix: &CsMat<f64>, mut out: impl Write) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "{} {} {}", matrix.rows(), matrix.cols(), matrix.nnz())?;
    matrix.iter().try_for_each(|(value, (i, j))| writeln!(out, "{} {} {value:?}", i + 1, j + 1))
}

/// Reads a generator if the matrix is zero or has a negative diagonal entry, and otherwise a
/// transition matrix. Repeated entries are summed.
///
/// # Errors
/// If the file is no real or integer, general or symmetric matrix, or the matrix is no chain.
pub fn read(input: impl BufRead) -> Result<Chain, ReadError> {
    let mut lines = Lines { input, line: 0, text: Vec::new() };
    let banner = lines.next_line()?.unwrap_or_default().to_lowercase();
    let words: Vec<&str> = banner.trim_start_matches('\u{feff}').split_whitespace().collect();
    let [
        "%%matrixmarket",
        "matrix",
        layout @ ("coordinate" | "array"),
        "real" | "integer",
        shape @ ("general" | "symmetric"),
    ] = words[..]
    else {
        return Err(lines.fault(
            "expected `%%MatrixMarket matrix coordinate real general`; \
             `array`, `integer` and `symmetric` are read too",
        ));
    };
    let (dense, symmetric) = (layout == "array", shape == "symmetric");
    let sizes = lines.next_data()?.unwrap_or_default();
    let sizes: Result<Vec<usize>, _> = sizes.split_whitespace().map(str::parse).collect();
    let (n, columns, count) = match sizes.as_deref() {
        Ok(&[n, m]) if dense && symmetric => (n, m, n.saturating_mul(n.saturating_add(1)) / 2),
        Ok(&[n, m]) if dense => (n, m, n.saturating_mul(m)),
        Ok(&[n, m, count]) if !dense => (n, m, count),
        _ if dense => return Err(lines.fault("expected the numbers of rows and columns")),
        _ => return Err(lines.fault("expected the numbers of rows, columns and entries")),
    };
    let header = lines.line;
    if n != columns {
        return Err(ReadError::Matrix {
            line: header,
            source: Error::NotSquare { rows: n, columns },
        });
    }
    if n > count.saturating_mul(2).saturating_add(MOST_ISOLATED) {
        return Err(
            lines.fault(format!("{n} states cannot share {count} entries; check the sizes"))
        );
    }
    // Nothing is sized by the header until the entries have borne it out.
    let mut entries = Vec::new();
    let mut next = (0, 0);
    for done in 0..count {
        let Some(text) = lines.next_data()? else {
            return Err(lines.fault(format!("the file ends after {done} of its {count} entries")));
        };
        let mut words = text.split_whitespace();
        let mut index = || words.next()?.parse::<usize>().ok()?.checked_sub(1).filter(|&i| i < n);
        let Some((i, j)) = (if dense { Some(next) } else { index().zip(index()) }) else {
            return Err(lines.fault(format!("expected a row and a column from 1 to {n}")));
        };
        let value = words.next().and_then(|word| word.parse::<f64>().ok());
        let Some(value) = value.filter(|value| value.is_finite() && words.next().is_none()) else {
            return Err(lines.fault("expected one finite value, such as 2.5e-3, to end the line"));
        };
        if symmetric && i < j {
            return Err(lines.fault("a symmetric file lists only the lower triangle"));
        }
        next = if i + 1 < n { (i + 1, j) } else { (if symmetric { j + 1 } else { 0 }, j + 1) };
        if value != 0.0 {
            entries.push((i, j, value, lines.line));
            entries.extend((symmetric && i != j).then_some((j, i, value, lines.line)));
        }
    }
    if lines.next_data()?.is_some() {
        return Err(
            lines.fault(format!("more than the {count} entries that line {header} declares"))
        );
    }
    assemble(n, &entries, header)
}

/// The chain with these rows, columns and values, each from a line.
fn assemble(
    n: usize,
    entries: &[(usize, usize, f64, usize)],
    header: usize,
) -> Result<Chain, ReadError> {
    let mut matrix = TriMat::with_capacity((n, n), entries.len());
    entries.iter().for_each(|&(i, j, value, _)| matrix.add_triplet(i, j, value));
    let is_generator = entries.is_empty() || entries.iter().any(|e| e.0 == e.1 && e.2 < 0.0);
    let convert = if is_generator { Chain::from_generator } else { Chain::from_transition_matrix };
    convert(&matrix.to_csr()).map_err(|source| {
        let entry = entries.iter().find(|&&(i, j, ..)| match source {
            Error::InvalidRate { row, column, .. }
            | Error::InvalidProbability { row, column, .. } => (i, j) == (row, column),
            Error::InvalidDiagonal { row, .. }
            | Error::RowSum { row, .. }
            | Error::RateOverflow { row } => i == row,
            _ => false,
        });
        ReadError::Matrix { line: entry.map_or(header, |entry| entry.3), source }
    })
}

struct Lines<R> {
    input: R,
    line: usize,
    text: Vec<u8>,
}

impl<R: BufRead> Lines<R> {
    fn fault(&self, problem: impl Into<String>) -> ReadError {
        ReadError::Syntax { line: self.line.max(1), problem: problem.into() }
    }

    fn next_line(&mut self) -> Result<Option<String>, ReadError> {
        self.text.clear();
        let read = self.input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut self.text);
        let length = read.map_err(|source| ReadError::Io { line: self.line + 1, source })?;
        self.line += usize::from(length > 0);
        if length as u64 == LONGEST_LINE {
            return Err(self.fault("the line is over a megabyte long; is this a text file?"));
        }
        Ok((length > 0).then(|| String::from_utf8_lossy(self.text.trim_ascii()).into_owned()))
    }

    /// The next line that is neither blank nor a comment.
    fn next_data(&mut self) -> Result<Option<String>, ReadError> {
        loop {
            match self.next_line()? {
                Some(text) if text.is_empty() || text.starts_with('%') => {}
                data => return Ok(data),
            }
        }
    }
}
