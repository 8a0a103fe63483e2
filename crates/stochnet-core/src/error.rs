//! The error that every layer built on nets returns: what went wrong, where, and what to try.

use std::fmt;

use crate::source::{Excerpt, Location, Source};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Text that cannot be parsed.
    #[error("{0}")]
    Syntax(String),
    /// A model or a request that can be parsed but makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A feature of another tool's format that has no counterpart here.
    #[error("{0}")]
    Unsupported(String),
    /// A name that nothing declares.
    #[error("unknown {what} `{name}`")]
    Unknown {
        /// What the name should have been, such as "place".
        what: &'static str,
        /// The name as written.
        name: String,
    },
    /// Parameters that are defined in terms of each other.
    #[error("parameters are defined in a circle: {}", .0.join(" -> "))]
    Circular(Vec<String>),
    /// An expression whose value cannot be used where it stands.
    #[error("{subject} is {value}{}, but must be {expected}", in_marking(.marking))]
    BadValue {
        /// What was evaluated, such as "the rate of `fail`".
        subject: String,
        /// Its value.
        value: f64,
        /// What would have been acceptable.
        expected: &'static str,
        /// The marking in which it was evaluated, if it depends on one.
        marking: Option<String>,
    },
    /// A file that cannot be read or written.
    #[error("{path}: {reason}")]
    Io {
        /// The file.
        path: String,
        /// What the system said.
        reason: String,
    },
    /// Transitions that fire for ever while no time passes.
    #[error("timeless trap: {} can fire without end in zero time, from the marking {marking}", list_names(.transitions))]
    TimelessTrap {
        /// The transitions that keep firing.
        transitions: Vec<String>,
        /// A marking in the trap.
        marking: String,
    },
    /// Firings that come ever faster, so that time does not get past some point.
    #[error("the net explodes: {} fire ever faster, and after {firings} firings time has stalled near {time}", list_names(.transitions))]
    Explosion {
        /// The transitions that keep firing.
        transitions: Vec<String>,
        /// The time reached.
        time: f64,
        /// The firings so far.
        firings: u64,
    },
    /// More markings than the limit allows.
    #[error("the net has more than {limit} markings{}", still_growing(.growing))]
    StateLimit {
        /// The limit that was reached.
        limit: usize,
        /// The places whose counts were still rising.
        growing: Vec<String>,
    },
    /// A net whose answer keeps changing as more markings are let in.
    #[error("{message}")]
    Unsettled {
        /// The places that keep growing.
        places: Vec<String>,
        /// How far they were followed, and what was seen.
        message: String,
    },
    /// A place that would hold more than [`MAX_TOKENS`](crate::MAX_TOKENS).
    #[error("firing `{transition}` would put more than 2^53 tokens on `{place}`")]
    Overflow {
        /// The transition that fired.
        transition: String,
        /// The place that overflowed.
        place: String,
    },
    /// Some other limit on work or memory.
    #[error("{0}")]
    Limit(String),
    /// A numerical method that did not reach the accuracy asked of it.
    #[error("{0}")]
    NoConvergence(String),
    /// A method that cannot answer this question about this net.
    #[error("the {method} method does not apply: {}", .obstacles.join("; "))]
    NotApplicable {
        /// The method that was asked for.
        method: crate::Method,
        /// Everything that stands in its way.
        obstacles: Vec<String>,
    },
    /// The [`Monitor`](crate::Monitor) asked to stop.
    #[error("interrupted")]
    Interrupted,
}

fn in_marking(marking: &Option<String>) -> String {
    marking.as_ref().map(|m| format!(" in the marking {m}")).unwrap_or_default()
}

fn still_growing(places: &[String]) -> String {
    if places.is_empty() {
        String::new()
    } else {
        format!("; still growing: {}", list_names(places))
    }
}

/// An [`ErrorKind`], with its place in the model and advice where there is any.
///
/// `{}` prints the cause and the place on one line; `{:#}` adds the advice.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ErrorKind,
    location: Option<Location>,
    excerpt: Option<Excerpt>,
    help: Option<String>,
}

impl Error {
    /// An [`ErrorKind::Invalid`].
    pub fn invalid(message: impl Into<String>) -> Self {
        ErrorKind::Invalid(message.into()).into()
    }

    /// An [`ErrorKind::Unknown`], whose advice is the nearest of the `known` names.
    pub fn unknown<'a>(
        what: &'static str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let help = match nearest(name, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => "none is declared".to_owned(),
            None => format!("expected one of {}", list_up_to(24, &known)),
        };
        Self::from(ErrorKind::Unknown { what, name: name.to_owned() }).with_help(help)
    }

    /// What went wrong.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The part of the model at fault.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The line at fault.
    pub fn excerpt(&self) -> Option<&Excerpt> {
        self.0.excerpt.as_ref()
    }

    /// What to try.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Whether the model or the request is wrong, as opposed to too hard to answer.
    pub fn is_bad_input(&self) -> bool {
        use ErrorKind::*;
        matches!(
            self.kind(),
            Syntax(_)
                | Invalid(_)
                | Unsupported(_)
                | Unknown { .. }
                | Circular(_)
                | BadValue { .. }
                | Io { .. }
                | TimelessTrap { .. }
        )
    }

    /// Sets the advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Sets the line at fault.
    pub fn with_excerpt(mut self, excerpt: Excerpt) -> Self {
        self.0.excerpt = Some(excerpt);
        self
    }

    /// Sets the part of the model at fault, and finds its line in `source`.
    ///
    /// An excerpt that the error already has is taken to point into the expression at `location`.
    pub fn at(mut self, location: Location, source: Option<&Source>) -> Self {
        if let Some(found) = source.and_then(|s| s.locate(&location, self.0.excerpt.as_ref())) {
            self.0.excerpt = Some(found);
        }
        self.0.location = Some(location);
        self
    }

    pub(crate) fn without_excerpt(mut self) -> Self {
        self.0.excerpt = None;
        self
    }

    /// Rewrites the message, if it is one in words.
    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        if let ErrorKind::Invalid(message) | ErrorKind::BadValue { subject: message, .. } =
            &mut self.0.kind
        {
            *message = reword(message);
        }
        self
    }

    /// Points at `span` in the expression `text`.
    pub(crate) fn within(self, text: &str, span: std::ops::Range<usize>) -> Self {
        self.with_excerpt(Excerpt::new(None, text, span))
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details { kind, location: None, excerpt: None, help: None }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Excerpt { file: Some(file), line, column, .. }) = self.excerpt() {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        write!(f, "{}", self.kind())?;
        match (self.kind(), self.location()) {
            (ErrorKind::BadValue { .. } | ErrorKind::Circular(_), _) | (_, None) => {}
            (_, Some(location)) => write!(f, " (in {location})")?,
        }
        match self.help() {
            Some(help) if f.alternate() => write!(f, "\nhelp: {help}"),
            _ => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// The known name that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody mistypes a name this long.
    const LONGEST: usize = 200;
    let wanted = name.to_lowercase();
    let allowed = (wanted.chars().count() / 3).max(1);
    known
        .into_iter()
        .filter(|candidate| candidate.len().max(name.len()) <= LONGEST)
        .filter_map(|candidate| {
            let lower = candidate.to_lowercase();
            let distance = strsim::osa_distance(&wanted, &lower);
            let abbreviated = wanted.len() >= 3 && lower.starts_with(&wanted);
            (distance <= allowed || abbreviated).then_some((distance, candidate))
        })
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// Names for a message: quoted, and at most three of them.
pub fn list_names(names: &[impl AsRef<str>]) -> String {
    list_up_to(3, names)
}

/// As [`list_names`], for an error in which the reader must find a name among many.
pub fn list_up_to(most: usize, names: &[impl AsRef<str>]) -> String {
    let shown: Vec<String> = names.iter().take(most).map(|n| format!("`{}`", n.as_ref())).collect();
    match names.len().saturating_sub(most) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
