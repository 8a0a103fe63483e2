//! Bounds the shape of XML before it is parsed. The parser recurses into elements, and compares each
//! attribute of an element with all the others.

use stochnet_core::Result;

use crate::file::File;

const MAX_DEPTH: usize = 256;
const MAX_ATTRIBUTES: usize = 1000;

/// Markup that holds no elements, and what ends it.
const OPAQUE: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];

/// Anything malformed is left for the parser to explain.
pub(crate) fn check(file: File<'_>) -> Result<()> {
    let (mut position, mut depth) = (0, 0usize);
    while let Some(start) = file.text[position..].find('<').map(|offset| position + offset) {
        let rest = &file.text[start..];
        if let Some((opening, closing)) =
            OPAQUE.into_iter().find(|(opening, _)| rest.starts_with(opening))
        {
            let Some(end) = rest[opening.len()..].find(closing) else { break };
            position = start + opening.len() + end;
            continue;
        }
        let (length, attributes) = measure_tag(rest);
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest.starts_with("<!") && !rest[..length].ends_with('/') {
            depth += 1;
        }
        let span = start..start + 1;
        if depth > MAX_DEPTH {
            return Err(file.syntax(&span, format!("the XML nests more than {MAX_DEPTH} deep")));
        }
        if attributes > MAX_ATTRIBUTES {
            return Err(file
                .syntax(&span, format!("this element has more than {MAX_ATTRIBUTES} attributes")));
        }
        position = start + length;
    }
    Ok(())
}

/// The length of the tag that `text` starts with, less its closing bracket, and its attributes.
fn measure_tag(text: &str) -> (usize, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (index, byte) in text.bytes().enumerate().skip(1) {
        match (byte, quote) {
            (b'<', _) | (b'>', None) => return (index, attributes),
            (b'"' | b'\'', None) => (quote, attributes) = (Some(byte), attributes + 1),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    (text.len(), attributes)
}
