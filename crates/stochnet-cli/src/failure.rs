//! Why a command gave no answer: its message and its exit status.

use std::io;
use std::process::ExitCode;

use stochnet::source::Excerpt;
use stochnet::{Error, ErrorKind};
use unicode_width::UnicodeWidthStr;

use crate::console::{self, printable};

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

pub(crate) enum Failure {
    /// The library gave no answer.
    Answer(Error),
    /// The answer could not be written. The message names the file.
    Write(io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Answer(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

impl Failure {
    /// Tells the user, and returns the exit status.
    pub(crate) fn report(self) -> ExitCode {
        ExitCode::from(match self {
            // The reader has seen all it wants, as with `| head`.
            Self::Write(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Self::Write(error) => {
                console::error(&error.to_string());
                2
            }
            Self::Answer(error) if *error.kind() == ErrorKind::Interrupted => crate::INTERRUPTED,
            Self::Answer(error) => {
                let excerpt = error.excerpt().map(underlined).unwrap_or_default();
                console::error(&format!("{error}{excerpt}"));
                error.help().into_iter().flat_map(str::lines).for_each(console::help);
                if error.is_bad_input() { 2 } else { 3 }
            }
        })
    }
}

/// The line at fault, with carets under the fault.
fn underlined(excerpt: &Excerpt) -> String {
    let Excerpt { text, span, line, file, .. } = excerpt;
    let width = |part: Option<&str>| printable(part.unwrap_or_default()).width();
    let indent = " ".repeat(width(text.get(..span.start)));
    let carets = "^".repeat(width(text.get(span.clone())).max(1));
    let number = if file.is_some() { line.to_string() } else { String::new() };
    let margin = " ".repeat(number.len());
    format!("\n {margin} |\n {number} | {}\n {margin} | {indent}{carets}", printable(text))
}
