//! Numbers with either decimal mark, and with or without separators between thousands.

use stochnet_core::{MAX_TOKENS, Result};

use super::header::NO_SEPARATOR;
use super::{Csv, Row};

/// What a cell is if the decimal mark is a point, and if it is a comma.
fn readings(cell: &str) -> (Option<f64>, Option<f64>) {
    (parse(cell, '.', ','), parse(cell, ',', '.'))
}

pub(super) fn is_number(cell: &str) -> bool {
    readings(cell) != (None, None)
}

/// The number that a cell spells, with a decimal point where either mark is possible.
pub(super) fn likely_value(cell: &str) -> Option<f64> {
    parse(cell, '.', ',').or_else(|| parse(cell, ',', '.'))
}

fn parse(cell: &str, decimal: char, thousands: char) -> Option<f64> {
    let (sign, rest) = match cell.strip_prefix(['-', '−']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !rest.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
        return None;
    }
    let (whole, tail) = rest.split_at(rest.find([decimal, 'e', 'E']).unwrap_or(rest.len()));
    let separators = [thousands, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let grouped = whole.contains(separators);
    if grouped {
        let mut groups = whole.split(separators);
        let first = groups.next()?;
        if first.len() > 3 || first.starts_with('0') || groups.any(|group| group.len() != 3) {
            return None;
        }
    }
    let value: f64 = if grouped || (decimal != '.' && tail.starts_with(decimal)) {
        (whole.replace(separators, "") + &tail.replacen(decimal, ".", 1)).parse().ok()?
    } else {
        rest.parse().ok()?
    };
    // Longer whole numbers are identifiers, which rounding would merge.
    let exact = !tail.is_empty() || value < MAX_TOKENS as f64;
    (value.is_finite() && exact).then_some(sign * value)
}

/// The decimal marks of the numbers that can be read in one way only.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    point: bool,
    comma: bool,
}

impl Csv {
    /// Whether the decimal mark of `column` is a point, if the file tells.
    fn has_decimal_points(&self, column: usize) -> Option<bool> {
        let marks = self.marks.get_or_init(|| self.survey_marks());
        let own = marks.get(column).copied().unwrap_or_default();
        let seen = if own.point || own.comma {
            own
        } else {
            Marks { point: marks.iter().any(|m| m.point), comma: marks.iter().any(|m| m.comma) }
        };
        (seen.point != seen.comma).then_some(seen.point)
    }

    /// Whether `1.234` is plain CSV, with no decimal comma in its column to cast doubt on it.
    fn is_plain(&self, column: usize) -> bool {
        matches!(self.separator, b',' | NO_SEPARATOR)
            && !self.marks.get().and_then(|marks| marks.get(column)).is_some_and(|m| m.comma)
    }

    fn survey_marks(&self) -> Vec<Marks> {
        let mut marks = vec![Marks::default(); self.header.len()];
        // A bad row ends the survey early, and is reported when the reading gets there.
        _ = self.for_each_row(|row| {
            for (column, seen) in marks.iter_mut().enumerate() {
                match row.text(column).filter(|cell| cell.contains(['.', ','])).map(readings) {
                    Some((Some(_), None)) => seen.point = true,
                    Some((None, Some(_))) => seen.comma = true,
                    _ => {}
                }
            }
            Ok(())
        });
        marks
    }
}

impl Row<'_> {
    /// A cell's number, or `None` if it is empty or `NA`. Anything else is an error.
    pub fn number(&self, column: usize) -> Result<Option<f64>> {
        let Some(cell) = self.text(column) else { return Ok(None) };
        self.try_number(column, cell)?.map(Some).ok_or_else(|| {
            self.invalid(column, "is not a number").with_help("write a finite number in plain digits, such as 2.5; a unit goes in the header, as in `time (days)`")
        })
    }

    /// The number that `cell`, the text of `column`, spells, or `None` if it spells none.
    pub(super) fn try_number(&self, column: usize, cell: &str) -> Result<Option<f64>> {
        // Fifteen digits always fit.
        if cell.len() <= 15 && cell.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(Some(
                cell.bytes().fold(0, |n, digit| 10 * n + u64::from(digit - b'0')) as f64
            ));
        }
        match readings(cell) {
            (Some(point), Some(comma)) if point != comma => {
                match self.csv.has_decimal_points(column) {
                    _ if cell.contains('.') && self.csv.is_plain(column) => Ok(Some(point)),
                    Some(true) => Ok(Some(point)),
                    Some(false) => Ok(Some(comma)),
                    None => Err(self
                        .invalid(column, &format!("is ambiguous: it could be {point} or {comma}"))
                        .with_help("remove the separators between thousands; if this is a decimal mark, add a 0 at the end")),
                }
            }
            (point, comma) => Ok(point.or(comma)),
        }
    }
}
