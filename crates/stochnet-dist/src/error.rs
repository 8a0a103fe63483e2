//! What can be wrong with a delay, and where.

use std::fmt;

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No distribution has this name.
    UnknownType,
    /// Two distributions in the program have this name.
    DuplicateType,
    /// The distribution has no such field.
    UnknownField,
    /// A required field is absent.
    MissingField,
    /// A field has the wrong form or length, or excludes another.
    Shape,
    /// A number is outside its range.
    Value,
    /// An integral is infinite.
    Diverges,
    /// An integral did not reach its tolerance.
    NotConverged,
    /// The methods of a distribution contradict each other.
    Inconsistent,
}

/// A delay that cannot be built, or an integral that cannot be trusted.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    law: Option<String>,
    path: Option<String>,
    value: Option<f64>,
    help: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, law: None, path: None, value: None, help: None }))
    }

    /// A field whose value is out of range. `requirement` completes "must be", as in `"positive"`.
    #[cold]
    pub fn invalid(field: &str, value: f64, requirement: &str) -> Self {
        let message = format!("`{field}` must be {requirement}, but is {}", Short(value));
        let mut error = Self::new(ErrorKind::Value, message).within(field);
        error.0.value = Some(value);
        error
    }

    /// Adds advice on what to try.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The dotted path of the field at fault, such as `parts.0.scale` or `type`.
    pub fn path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }

    /// The number at fault.
    pub fn value(&self) -> Option<f64> {
        self.0.value
    }

    /// What to try, such as the nearest known type or field.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Puts `field` in front of the path.
    pub(crate) fn within(mut self, field: &str) -> Self {
        self.0.path = Some(match self.0.path.take() {
            Some(rest) => format!("{field}.{rest}"),
            None => field.to_owned(),
        });
        self
    }

    /// Names the distribution, unless one nested in it is already named.
    pub(crate) fn in_law(mut self, name: &str) -> Self {
        if !matches!(self.0.kind, ErrorKind::UnknownType | ErrorKind::DuplicateType) {
            self.0.law.get_or_insert_with(|| name.to_owned());
        }
        self
    }

    /// Suggests the nearest of the `known` names, or lists them when none is near.
    pub(crate) fn suggesting(self, name: &str, known: &[&str]) -> Self {
        let name = name.to_lowercase();
        let nearest = known
            .iter()
            .map(|known| (strsim::damerau_levenshtein(&name, &known.to_lowercase()), known))
            .min()
            .filter(|(distance, known)| *distance <= known.len().div_ceil(3));
        match nearest {
            Some((_, known)) => self.with_help(format!("did you mean `{known}`?")),
            None if known.is_empty() => self,
            None => self.with_help(format!("expected one of: {}", known.join(", "))),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(law) = &self.0.law {
            write!(f, "{law} delay: ")?;
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// A number without hundreds of zeros.
pub(crate) struct Short(pub(crate) f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e15).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// Checks for use in [`FiringDistribution::validate`](crate::FiringDistribution::validate).
/// Each fails with [`Error::invalid`].
pub mod require {
    use super::Error;

    /// `holds` must be true of `value`. `requirement` completes "must be".
    pub fn that(holds: bool, field: &str, value: f64, requirement: &str) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(Error::invalid(field, value, requirement)) }
    }

    /// Finite and above 0.
    pub fn positive(field: &str, value: f64) -> Result<(), Error> {
        that(value > 0.0 && value.is_finite(), field, value, "positive and finite")
    }

    /// Finite and at least 0.
    pub fn non_negative(field: &str, value: f64) -> Result<(), Error> {
        that(value >= 0.0 && value.is_finite(), field, value, "finite and not negative")
    }

    /// Neither infinite nor NaN.
    pub fn finite(field: &str, value: f64) -> Result<(), Error> {
        that(value.is_finite(), field, value, "finite")
    }
}
