//! Splits expressions and arcs into tokens, and explains the usual slips.

use std::ops::Range;

use crate::{Error, ErrorKind, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    Text(String),
    /// An operator, a bracket or one of [`KEYWORDS`].
    Symbol(&'static str),
    End,
}

const KEYWORDS: [&str; 3] = ["and", "or", "not"];

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 19] = [
    "->", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "%", "^", "(", ")", "[", "]", ",",
    ".",
];

fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(starts_name)
        && name.chars().all(unicode_ident::is_xid_continue)
        && !KEYWORDS.contains(&name)
}

pub(super) fn syntax_error(text: &str, span: Range<usize>, message: impl Into<String>) -> Error {
    Error::from(ErrorKind::Syntax(message.into())).within(text, span)
}

/// The tokens of `text` with their bytes. The last is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token, Range<usize>)>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        if first.is_whitespace() {
            start += first.len_utf8();
            continue;
        }
        let (token, length) = next_token(text, start, first)?;
        tokens.push((token, start..start + length));
        start += length;
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn next_token(text: &str, start: usize, first: char) -> Result<(Token, usize)> {
    let rest = &text[start..];
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        let digits = &rest[..number_length(rest.as_bytes())];
        return match digits.parse() {
            Ok(value) => Ok((Token::Number(value), digits.len())),
            Err(_) => Err(syntax_error(
                text,
                start..start + digits.len(),
                format!("`{digits}` is not a number"),
            )),
        };
    }
    if starts_name(first) {
        let word = &rest[..rest.find(|c| !unicode_ident::is_xid_continue(c)).unwrap_or(rest.len())];
        let keyword = KEYWORDS.into_iter().find(|&k| k == word);
        return Ok((
            keyword.map_or_else(|| Token::Name(word.to_owned()), Token::Symbol),
            word.len(),
        ));
    }
    if let '`' | '\'' = first {
        let what = if first == '`' { "backtick" } else { "quote" };
        let never_closed =
            || syntax_error(text, start..text.len(), format!("this {what} is never closed"));
        let (inner, length) = quoted(rest, &rest[..1]).ok_or_else(never_closed)?;
        return Ok((if first == '`' { Token::Name(inner) } else { Token::Text(inner) }, length));
    }
    let typeset = match first {
        '→' | '⟶' => Some("->"),
        '−' => Some("-"),
        '×' => Some("*"),
        '≤' => Some("<="),
        '≥' => Some(">="),
        '≠' => Some("!="),
        _ => None,
    };
    if let Some(symbol) = typeset {
        return Ok((Token::Symbol(symbol), first.len_utf8()));
    }
    match SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
        Some(symbol) if !rest.starts_with("**") => Ok((Token::Symbol(symbol), symbol.len())),
        _ => {
            let shown =
                if first == '*' { "**".to_owned() } else { first.escape_debug().to_string() };
            let error = syntax_error(
                text,
                start..start + first.len_utf8(),
                format!("unexpected `{shown}`"),
            );
            Err(error.with_help(advice(first)))
        }
    }
}

fn advice(unexpected: char) -> &'static str {
    match unexpected {
        '=' => "compare with `==`; the arrow of an arc is `->`",
        '&' => "write `and`",
        '|' => "write `or`",
        '!' => "write `not`, or `!=` to compare",
        '*' => "write a power with `^`",
        '#' => "a place's name alone stands for its token count",
        '∅' => "leave that side of the arrow empty",
        '–' | '—' => "this is a typographic dash: write a plain `-`",
        '“' | '”' | '‘' | '’' => {
            "this is a curly quote: remove it, or put an unusual name between backticks"
        }
        _ => "a name that is no identifier goes between backticks, as in `M1 busy`",
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let digits =
        |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = digits(0);
    if bytes.get(end) == Some(&b'.') {
        end = digits(end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if bytes.get(exponent).is_some_and(u8::is_ascii_digit) {
            end = digits(exponent);
        }
    }
    end
}

/// What stands between two `mark`s, in which a mark is doubled, and the length with both.
fn quoted(rest: &str, mark: &str) -> Option<(String, usize)> {
    let (mut end, doubled) = (1, mark.repeat(2));
    loop {
        end += rest[end..].find(mark)?;
        if !rest[end..].starts_with(&doubled) {
            return Some((rest[1..end].replace(&doubled, mark), end + 1));
        }
        end += 2;
    }
}
