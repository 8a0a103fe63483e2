//! The text of the file being read, and errors that point into it.

use std::ops::Range;

use stochnet_core::source::{Excerpt, Source};
use stochnet_core::{Error, ErrorKind};

/// Bytes of a [`File`]'s text.
pub(crate) type Span = Range<usize>;

#[derive(Clone, Copy)]
pub(crate) struct File<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: &'a str,
}

impl File<'_> {
    /// Makes `error` point at `span`. This counts lines, so call it only once reading has failed.
    pub(crate) fn at(&self, span: &Span, error: impl Into<Error>) -> Error {
        error.into().with_excerpt(Excerpt::new(Some(self.name), self.text, span.clone()))
    }

    pub(crate) fn syntax(&self, span: &Span, message: impl Into<String>) -> Error {
        self.at(span, ErrorKind::Syntax(message.into()))
    }

    pub(crate) fn invalid(&self, span: &Span, message: impl Into<String>) -> Error {
        self.at(span, Error::invalid(message))
    }

    /// The character that holds the byte at `offset`, or nothing at the end of the text.
    pub(crate) fn character(&self, offset: usize) -> Span {
        let start = self.text.floor_char_boundary(offset);
        start..self.text.ceil_char_boundary(start + 1)
    }

    /// The offset of a line, counted from 1.
    pub(crate) fn line_start(&self, line: usize) -> usize {
        self.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum()
    }

    pub(crate) fn source(&self) -> Source {
        Source::new(self.name, self.text)
    }
}
