//! Parses JSON into the tree.
//!
//! serde_json has no spans, but a raw value is a slice of the text, which says where it stands.
//! Each level of nesting scans its bytes once, and the depth is bounded.

use std::collections::HashSet;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use stochnet_core::Result;

use super::slips;
use super::tree::{Entry, Node, Value, check_depth};
use crate::file::{File, Span};

pub(super) fn parse(file: File<'_>) -> Result<Node<'_>> {
    let root = serde_json::from_str(file.text).map_err(|error| {
        let offset = file.line_start(error.line()) + error.column().saturating_sub(1);
        slips::find(file, offset).unwrap_or_else(|| {
            let (before, after) = file.text.split_at(file.character(offset).start);
            let error = file.syntax(&file.character(offset), message(&error));
            if after.starts_with(['/', '#']) {
                error.with_help("JSON has no comments, and an expression goes between quotes")
            } else if after.starts_with(['}', ']']) && before.trim_end().ends_with(',') {
                error.with_help("remove the trailing comma before this bracket")
            } else {
                error
            }
        })
    })?;
    node(file, root, 0)
}

/// What serde_json says, without its own account of the place.
fn message(error: &serde_json::Error) -> String {
    let text = error.to_string();
    format!("invalid JSON: {}", text.split(" at line ").next().unwrap_or(&text))
}

fn span_of(file: File, raw: &RawValue) -> Span {
    let start = raw.get().as_ptr().addr() - file.text.as_ptr().addr();
    start..start + raw.get().len()
}

fn open<'a, T: Deserialize<'a>>(file: File, raw: &'a RawValue) -> Result<T> {
    serde_json::from_str(raw.get()).map_err(|e| file.syntax(&span_of(file, raw), message(&e)))
}

fn node<'a>(file: File, raw: &'a RawValue, depth: usize) -> Result<Node<'a>> {
    let (text, span) = (raw.get(), span_of(file, raw));
    check_depth(file, &span, depth)?;
    let value = match text.chars().next() {
        Some('{') => table(file, open(file, raw)?, depth)?,
        Some('[') => {
            let items = open::<Vec<&RawValue>>(file, raw)?.into_iter();
            Value::List(items.map(|item| node(file, item, depth + 1)).collect::<Result<_>>()?)
        }
        Some('"') => Value::Text(open::<String>(file, raw)?.into()),
        Some('t' | 'f') => Value::Boolean(text == "true"),
        Some('n') => Value::Null,
        _ if text.contains(['.', 'e', 'E']) => Value::float(file, &span, text)?,
        _ => Value::integer(file, &span, text, 10)?,
    };
    Ok(Node { value, span })
}

fn table<'a>(file: File, members: Members<'a>, depth: usize) -> Result<Value<'a>> {
    let mut seen = HashSet::new();
    let entries = members.0.into_iter().map(|(key, value)| {
        let key_span = span_of(file, key);
        let key: String = open(file, key)?;
        if !seen.insert(key.clone()) {
            return Err(slips::duplicate(file, &key_span));
        }
        Ok(Entry { key: key.into(), key_span, node: node(file, value, depth + 1)? })
    });
    entries.collect::<Result<_>>().map(Value::Table)
}

/// An object's members as written, repeated keys included.
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
