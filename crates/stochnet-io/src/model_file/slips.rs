//! Names the usual causes of a syntax error, which TOML and JSON have in common.

use stochnet_core::Error;

use crate::file::{File, Span};

pub(super) fn duplicate(file: File, key: &Span) -> Error {
    let name = file.text.get(key.clone()).unwrap_or_default().trim_matches(['"', '\'']);
    file.syntax(key, format!("duplicate key: `{name}` is declared twice"))
        .with_help("remove or rename one of them")
}

/// The first slip outside strings and comments, on the line where parsing failed at `offset`.
pub(super) fn find(file: File, offset: usize) -> Option<Error> {
    let start = file.text[..file.character(offset).start].rfind('\n').map_or(0, |i| i + 1);
    let line = file.text[start..].lines().next()?;
    let mut quote = None;
    let mut curly_in_string = None;
    let mut lists = 0_usize;
    let mut characters = line.char_indices();
    while let Some((i, c)) = characters.next() {
        let slip = |(cause, fix): (&str, &str)| {
            file.syntax(&file.character(start + i), cause).with_help(fix)
        };
        match (quote, c) {
            (Some('"'), '\\') => _ = characters.next(),
            (Some(open), _) if c == open => (quote, curly_in_string) = (None, None),
            (Some(_), _) if is_curly(c) => curly_in_string = Some(start + i),
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(c),
            (None, '#') => break,
            (None, '`') if line[i..].starts_with("```") => return Some(slip(FENCE)),
            (None, '[') => lists += 1,
            (None, ']') => lists = lists.saturating_sub(1),
            (None, ',') if lists == 0 && between_digits(line, i) => return Some(slip(COMMA)),
            (None, '−' | '–' | '—') => return Some(slip(DASH)),
            (None, _) if is_curly(c) => return Some(slip(CURLY)),
            (None, _) if is_unusual_space(c) => return Some(slip(SPACE)),
            (None, _) => {}
        }
    }
    // A string that is still open was meant to end at its curly quote.
    curly_in_string.map(|at| file.syntax(&file.character(at), CURLY.0).with_help(CURLY.1))
}

const COMMA: (&str, &str) = (
    "a number has a decimal comma or a thousands separator",
    "write a decimal point and no separators, as in 0.5 or 1000",
);
const CURLY: (&str, &str) = (
    "a curly quote stands for a straight one",
    "write \" instead, and edit the file as plain text",
);
const FENCE: (&str, &str) = ("a Markdown code fence was pasted with the model", "remove this line");
const DASH: (&str, &str) = ("a typographic dash stands for a minus sign", "write a plain -");
const SPACE: (&str, &str) =
    ("a non-breaking or invisible space stands here", "replace it with a plain space");

fn is_curly(c: char) -> bool {
    matches!(c, '“' | '”' | '„' | '‘' | '’' | '«' | '»')
}

fn is_unusual_space(c: char) -> bool {
    (c.is_whitespace() && !c.is_ascii()) || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn between_digits(line: &str, comma: usize) -> bool {
    let digit = |c: char| c.is_ascii_digit();
    line[..comma].ends_with(digit) && line[comma + 1..].starts_with(digit)
}
