//! One value in a table, and how many of its digits a person should see.

use std::fmt;

use serde::{Deserialize, Serialize};

/// More digits than this are hard to read. JSON and CSV have them all.
const MAX_DIGITS: i32 = 10;

/// One value in a table. `Display` shows it rounded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cell {
    /// Nothing.
    Empty,
    /// A name or a remark.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// A number that was given and not computed, such as a time.
    Given(f64),
    /// A computed number.
    Estimate {
        /// Its value, with all digits.
        value: f64,
        /// The significant digits that its error justifies.
        digits: u8,
    },
}

impl Cell {
    /// A number with a relative error.
    pub fn relative(value: f64, error: f64) -> Self {
        Self::estimate(value, (1e-9 - error.log10()).floor(), MAX_DIGITS)
    }

    /// A number that is shown as far as the second digit of `half_width`.
    pub fn within(value: f64, half_width: f64) -> Self {
        // Cutting digits that the interval needs could put the truth outside what is printed.
        let most = if half_width > 0.0 { f64::DIGITS as i32 + 2 } else { MAX_DIGITS };
        Self::estimate(value, value.abs().log10().floor() - half_width.log10().floor() + 2.0, most)
    }

    fn estimate(value: f64, digits: f64, most: i32) -> Self {
        Self::Estimate { value, digits: (digits as i32).clamp(1, most) as u8 }
    }

    /// Whether it is a number of any kind.
    pub fn is_number(&self) -> bool {
        !matches!(self, Self::Empty | Self::Text(_))
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Integer(count as i64)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => Ok(()),
            // A name from a file must not break the line or steer the terminal.
            Self::Text(ref text) => text.chars().try_for_each(|c| {
                if c.is_control() { write!(f, "{}", c.escape_default()) } else { write!(f, "{c}") }
            }),
            Self::Integer(value) => f.write_str(&thousands(value)),
            Self::Given(value) => f.write_str(&shortest(value)),
            Self::Estimate { value, digits } => f.write_str(&rounded(value, digits.max(1).into())),
        }
    }
}

/// The shortest text that reads back as `value`.
pub(super) fn shortest(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

fn rounded(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((_, exponent)) = scientific.split_once('e') else {
        return match value {
            f64::INFINITY => "infinite".to_owned(),
            _ if value.is_nan() => "undefined".to_owned(),
            _ => scientific,
        };
    };
    let (exponent, near) = (exponent.parse().unwrap_or(0i32), scientific.parse().unwrap_or(value));
    if (near - value).abs() <= 1e-14 * value.abs() {
        // Nothing was cut off, so trailing zeros would say nothing.
        shortest(near)
    } else if (-5..MAX_DIGITS.max(digits as i32)).contains(&exponent) {
        format!("{near:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
    } else {
        scientific
    }
}

/// A whole number with commas between its thousands.
pub(super) fn thousands(value: impl ToString) -> String {
    let mut text = value.to_string();
    let sign = usize::from(text.starts_with('-'));
    for at in (sign + 1..text.len().saturating_sub(2)).rev().step_by(3) {
        text.insert(at, ',');
    }
    text
}
