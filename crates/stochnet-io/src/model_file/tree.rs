//! The values of a TOML or JSON document, in written order and each with its bytes in the file.

use std::borrow::Cow;

use stochnet_core::{MAX_TOKENS, Result};

use crate::file::{File, Span};

/// How deeply tables and lists may nest. It bounds every recursion over a tree.
const MAX_DEPTH: usize = 32;

pub(super) struct Node<'a> {
    pub(super) value: Value<'a>,
    pub(super) span: Span,
}

pub(super) enum Value<'a> {
    Number(f64),
    Text(Cow<'a, str>),
    Boolean(bool),
    List(Vec<Node<'a>>),
    Table(Vec<Entry<'a>>),
    /// JSON's `null`.
    Null,
    /// What no key accepts, by its description.
    Other(&'static str),
}

pub(super) struct Entry<'a> {
    pub(super) key: Cow<'a, str>,
    pub(super) key_span: Span,
    pub(super) node: Node<'a>,
}

impl Value<'_> {
    pub(super) fn description(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::Text(_) => "a string",
            Self::Boolean(true) => "`true`",
            Self::Boolean(false) => "`false`",
            Self::List(_) => "a list",
            Self::Table(_) => "a table",
            Self::Null => "`null`",
            Self::Other(description) => description,
        }
    }

    /// A whole number, which must survive as an `f64`.
    pub(super) fn integer(file: File, span: &Span, digits: &str, radix: u32) -> Result<Self> {
        match i64::from_str_radix(digits, radix) {
            Ok(n) if n.unsigned_abs() <= MAX_TOKENS => Ok(Self::Number(n as f64)),
            _ => Err(file
                .invalid(span, "this whole number is beyond 2^53 and cannot be held exactly")
                .with_help("counts go up to 9007199254740992; write any other value with an exponent, as in 1e18")),
        }
    }

    /// A number with a fraction or an exponent, which must not round to infinity or to zero.
    pub(super) fn float(file: File, span: &Span, digits: &str) -> Result<Self> {
        let mantissa = digits.split(['e', 'E']).next().unwrap_or(digits);
        let nonzero = mantissa.contains(|c| ('1'..='9').contains(&c));
        match digits.parse::<f64>() {
            Ok(x) if !(nonzero && (x == 0.0 || x.is_infinite())) => Ok(Self::Number(x)),
            _ => Err(file
                .invalid(span, "this number is out of range")
                .with_help("magnitudes go from about 1e-308 to 1e308: choose other units")),
        }
    }
}

pub(super) fn check_depth(file: File, span: &Span, depth: usize) -> Result<()> {
    if depth <= MAX_DEPTH {
        return Ok(());
    }
    Err(file.syntax(span, format!("tables and lists nest more than {MAX_DEPTH} deep")))
}
