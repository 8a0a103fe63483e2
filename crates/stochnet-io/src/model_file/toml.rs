//! Parses TOML into the tree.

use stochnet_core::{Error, Result};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::slips;
use super::tree::{Entry, Node, Value, check_depth};
use crate::file::File;

pub(super) fn parse(file: File<'_>) -> Result<Node<'_>> {
    let root = DeTable::parse(file.text).map_err(|error| explain(file, &error))?;
    Ok(Node { value: table(file, root.into_inner(), 0)?, span: 0..0 })
}

fn table<'a>(file: File, table: DeTable<'a>, depth: usize) -> Result<Value<'a>> {
    let entries = table.into_iter().map(|(key, value)| {
        let node = node(file, value, depth + 1)?;
        Ok(Entry { key_span: key.span(), key: key.into_inner(), node })
    });
    entries.collect::<Result<_>>().map(Value::Table)
}

fn node<'a>(file: File, parsed: Spanned<DeValue<'a>>, depth: usize) -> Result<Node<'a>> {
    let span = parsed.span();
    check_depth(file, &span, depth)?;
    let value = match parsed.into_inner() {
        DeValue::String(text) => Value::Text(text),
        DeValue::Integer(n) => Value::integer(file, &span, n.as_str(), n.radix())?,
        DeValue::Float(x) => Value::float(file, &span, x.as_str())?,
        DeValue::Boolean(flag) => Value::Boolean(flag),
        DeValue::Datetime(_) => Value::Other("a date or time"),
        DeValue::Array(items) => Value::List(
            items.into_iter().map(|item| node(file, item, depth + 1)).collect::<Result<_>>()?,
        ),
        DeValue::Table(entries) => table(file, entries, depth)?,
    };
    Ok(Node { value, span })
}

fn explain(file: File, error: &toml::de::Error) -> Error {
    let span = error.span().unwrap_or(0..0);
    let message = error.message();
    if message.starts_with("duplicate key") {
        return slips::duplicate(file, &span);
    }
    if let Some(slip) = slips::find(file, span.start) {
        return slip;
    }
    let error = file.syntax(&span, format!("invalid TOML: {message}"));
    let line = file.text[..file.character(span.start).start].rsplit('\n').next().unwrap_or("");
    match line.rsplit_once('=').map(|(_, value)| value) {
        Some(value) if !value.contains(['"', '\'', '[', '{']) => error.with_help(
            "write a number as in 0.5 or 1e-3, and an expression between quotes, as in \"1 / 8\"",
        ),
        Some(_) => error,
        None => error.with_help(
            "a line is `key = value` or `[table]`; a name with a space, an accent or a symbol goes between quotes, as in \"M1 busy\" = 0",
        ),
    }
}
