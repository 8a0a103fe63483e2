//! What every picture shares: the frame, the font and the escaping of names.

use std::fmt::Write;

use unicode_width::UnicodeWidthChar;

/// Text that means itself anywhere in SVG or HTML.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => drop(write!(escaped, "&#{};", u32::from(c))),
            '\n' | '\t' => escaped.push(' '),
            // XML forbids these even as references.
            '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(if c.is_control() { '\u{fffd}' } else { c }),
        }
    }
    escaped
}

/// A width in pixels that `text` stays within, in any common sans-serif font of this `size`.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    let ems = |c: char| match c {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | ' ' | '\'' | '|' => 0.34,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | '-' | '/' | '!' => 0.42,
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '…' | '∞' => 1.0,
        'a'..='z' | '0'..='9' | '_' => 0.64,
        _ => [0.0, 0.84, 1.05][c.width().unwrap_or(1).min(2)],
    };
    size * text.chars().map(ems).sum::<f64>()
}

/// `text`, cut to at most `most` characters.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        return text.to_owned();
    }
    text.chars().take(most - 1).chain(['…']).collect()
}

/// A whole SVG document on a white ground. It has no ids, so many can share a page.
pub(crate) fn document(width: f64, height: f64, title: &str, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" font-size=\"12\" \
         font-family=\"Helvetica, Arial, sans-serif\">\n<title>{}</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n",
        escape(title)
    )
}
