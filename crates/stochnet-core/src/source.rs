//! Where each part of a model stands in its file, so that an error can point at the line.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

/// A kind of declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Section {
    /// A parameter.
    Parameter,
    /// A set.
    Set,
    /// An attribute.
    Attribute,
    /// A place.
    Place,
    /// A transition.
    Transition,
    /// A measure.
    Measure,
    /// Part of the question and not of the model, such as a target condition.
    Option,
}

/// A declaration, or one key of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The kind of declaration.
    pub section: Section,
    /// Its name.
    pub name: String,
    /// The key as the model file spells it, with dots for nested keys: `inhibitors.Full`.
    pub key: Option<String>,
}

impl Location {
    /// A whole declaration.
    pub fn new(section: Section, name: impl Into<String>) -> Self {
        Self { section, name: name.into(), key: None }
    }

    /// One key of this declaration.
    pub fn key(&self, key: impl Into<String>) -> Self {
        Self { key: Some(key.into()), ..self.clone() }
    }

    /// The table that holds this key.
    fn parent(&self) -> Option<Self> {
        let key = self.key.as_ref()?.rsplit_once('.').map(|(outer, _)| outer.to_owned());
        Some(Self { key, ..self.clone() })
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(key) = &self.key {
            write!(f, "`{key}` of ")?;
        }
        let section = format!("{:?}", self.section).to_lowercase();
        write!(f, "{section} `{}`", self.name)
    }
}

/// One line of a file or of an expression, with the part at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// The file, if the text came from one.
    pub file: Option<String>,
    /// The line number, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The line, or the neighbourhood of the fault in a very long one.
    pub text: String,
    /// The bytes of `text` at fault.
    pub span: Range<usize>,
    /// The bytes at fault in the whole text.
    absolute: Range<usize>,
}

impl Excerpt {
    /// The line of `text` on which `span` starts.
    pub fn new(file: Option<&str>, text: &str, span: Range<usize>) -> Self {
        const MARGIN: usize = 120;
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |i| i + 1);
        let line_end = text[start..].find(['\r', '\n']).map_or(text.len(), |i| start + i);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(MARGIN)));
        let to = text.floor_char_boundary(line_end.min(start + MARGIN));
        let end = text.floor_char_boundary(span.end.clamp(start, to));
        Self {
            file: file.map(str::to_owned),
            line: 1 + text[..start].matches('\n').count(),
            column: 1 + text[line_start..start].chars().count(),
            text: text[from..to].to_owned(),
            span: start - from..end - from,
            absolute: span,
        }
    }
}

/// The text that a model was read from.
#[derive(Clone, Default)]
pub struct Source {
    file: String,
    text: String,
    spans: HashMap<Location, (Range<usize>, bool)>,
}

impl Source {
    /// The `text` of the file called `file`, with nothing located yet.
    pub fn new(file: impl Into<String>, text: impl Into<String>) -> Self {
        Self { file: file.into(), text: text.into(), spans: HashMap::new() }
    }

    /// Records the bytes that declare `location`.
    ///
    /// `verbatim` says that they are exactly the text of the model's expression, so that an error
    /// can point inside it.
    #[doc(hidden)]
    pub fn record(&mut self, location: Location, span: Range<usize>, verbatim: bool) {
        self.spans.insert(location, (span, verbatim));
    }

    /// Forgets where a declaration without keys stood, because it was replaced.
    pub(crate) fn forget(&mut self, location: &Location) {
        self.spans.remove(location);
    }

    /// The line on which `span` starts.
    pub fn excerpt(&self, span: Range<usize>) -> Excerpt {
        Excerpt::new(Some(&self.file), &self.text, span)
    }

    /// The line of `location`, or else of the nearest table around it.
    pub(crate) fn locate(&self, location: &Location, inner: Option<&Excerpt>) -> Option<Excerpt> {
        let Some((span, verbatim)) = self.spans.get(location) else {
            return self.locate(&location.parent()?, None);
        };
        Some(self.excerpt(match inner {
            Some(inner) if *verbatim => {
                span.start + inner.absolute.start..span.start + inner.absolute.end
            }
            _ => span.clone(),
        }))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("file", &self.file).finish_non_exhaustive()
    }
}
