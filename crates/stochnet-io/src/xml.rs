//! Parses XML, and gives its elements and attributes errors that point at them. Escapes text for it.

use roxmltree::{Document, Node, ParsingOptions};
use stochnet_core::{Error, ErrorKind, Result};

use crate::file::{File, Span};

/// Parses the file. Nothing outside it is read, and no entity of its own is expanded.
pub(crate) fn parse(file: File<'_>) -> Result<Document<'_>> {
    crate::nesting::check(file)?;
    let entity = file.text.find("<!ENTITY");
    let options = ParsingOptions { allow_dtd: entity.is_none(), ..ParsingOptions::default() };
    Document::parse_with_options(file.text, options).map_err(|error| match (&error, entity) {
        (roxmltree::Error::DtdDetected, Some(start)) => {
            unsupported(file, &(start..start + "<!ENTITY".len()), "XML entity declarations")
                .with_help("write each entity's text in its place")
        }
        (roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream, _) => {
            let end = file.text.trim_end().len();
            file.syntax(&(end..end), "invalid XML: the file ends too early")
                .with_help("it may have been cut short: save or copy it again")
        }
        _ => {
            let position = error.pos();
            let start = file.line_start(position.row as usize);
            let before = file.text[start..].chars().take((position.col as usize).saturating_sub(1));
            let span = file.character(start + before.map(char::len_utf8).sum::<usize>());
            let message = error.to_string().replace(&format!(" at {position}"), "");
            file.syntax(&span, format!("invalid XML: {message}"))
        }
    })
}

/// `text` as it may stand in an element or between the quotes of an attribute.
pub(crate) fn escape(text: &str) -> Result<String> {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&apos;"),
            // A parser would turn these into spaces or plain line ends.
            '\t' | '\n' | '\r' | '\u{85}' | '\u{2028}' => escaped += &format!("&#{};", c as u32),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                let message =
                    format!("XML cannot hold the character U+{:04X} in {text:?}", c as u32);
                return Err(Error::from(ErrorKind::Unsupported(message))
                    .with_help("remove it, or write TOML or JSON"));
            }
            _ => escaped.push(c),
        }
    }
    Ok(escaped)
}

fn unsupported(file: File, span: &Span, feature: impl AsRef<str>) -> Error {
    file.at(span, ErrorKind::Unsupported(format!("{} are not supported", feature.as_ref())))
}

#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    node: Node<'a, 'a>,
    pub(crate) file: File<'a>,
}

impl<'a> Element<'a> {
    pub(crate) fn root(document: &'a Document<'a>, file: File<'a>) -> Self {
        Self { node: document.root_element(), file }
    }

    /// Its name without a namespace.
    pub(crate) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// The start of its opening tag.
    pub(crate) fn span(self) -> Span {
        let start = self.node.range().start;
        start..start + 1 + self.tag().len()
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub(crate) fn children_named(self, tag: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag() == tag)
    }

    /// The pieces of text between its children that are not blank, trimmed.
    pub(crate) fn text_parts(self) -> impl Iterator<Item = &'a str> {
        let texts = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        texts.map(str::trim).filter(|text| !text.is_empty())
    }

    /// The namespaces in which its attribute `name` has one of `values`.
    pub(crate) fn namespaces_with(
        self,
        name: &str,
        values: &[&str],
    ) -> impl Iterator<Item = &'a str> {
        let named = self.node.attributes().filter(move |attribute| attribute.name() == name);
        named.filter(|a| values.contains(&a.value().trim())).filter_map(|a| a.namespace())
    }

    /// Its first text that is not blank, trimmed, in the form of an attribute.
    pub(crate) fn content(self) -> Option<Attribute<'a>> {
        let mut texts = self.node.children().filter(Node::is_text);
        texts.find_map(|node| self.value(node.text()?, node.range()))
    }

    /// An attribute without the space around it. A blank one counts as absent.
    pub(crate) fn attribute(self, name: &str) -> Option<Attribute<'a>> {
        let attribute = self.node.attribute_node(name)?;
        self.value(attribute.value(), attribute.range_value())
    }

    fn value(self, whole: &'a str, mut span: Span) -> Option<Attribute<'a>> {
        let value = whole.trim();
        let verbatim = self.file.text.get(span.clone()) == Some(whole);
        if verbatim {
            span.start += whole.len() - whole.trim_start().len();
            span.end = span.start + value.len();
        }
        (!value.is_empty()).then_some(Attribute { value, span, verbatim, file: self.file })
    }

    pub(crate) fn required(self, name: &str) -> Result<Attribute<'a>> {
        let missing = || format!("this `<{}>` has no `{name}`", self.tag());
        self.attribute(name).ok_or_else(|| self.file.invalid(&self.span(), missing()))
    }

    /// Refuses a feature, which is named in the plural.
    pub(crate) fn unsupported(self, feature: impl AsRef<str>) -> Error {
        unsupported(self.file, &self.span(), feature)
    }
}

#[derive(Clone)]
pub(crate) struct Attribute<'a> {
    pub(crate) value: &'a str,
    pub(crate) span: Span,
    /// Whether the value is written without escapes.
    verbatim: bool,
    file: File<'a>,
}

impl Attribute<'_> {
    /// Makes `error` point at the value.
    pub(crate) fn at(&self, error: impl Into<Error>) -> Error {
        self.file.at(&self.span, error)
    }

    /// Makes `error` point at some bytes of the value.
    pub(crate) fn within(&self, part: &Span, error: impl Into<Error>) -> Error {
        if !self.verbatim {
            return self.at(error);
        }
        self.file.at(&(self.span.start + part.start..self.span.start + part.end), error)
    }

    /// Refuses a feature, which is named in the plural.
    pub(crate) fn unsupported(&self, feature: impl AsRef<str>) -> Error {
        unsupported(self.file, &self.span, feature)
    }
}
