//! Lays a document out as TOML or JSON, the way a person would: a declaration to a line or a table.

use stochnet_core::MAX_TOKENS;

use super::document::{Entries, Item};

/// A list that would be wider than this is broken into lines.
const WIDTH: usize = 80;

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Toml,
    Json,
}

pub(super) fn toml(root: &Entries) -> String {
    let lines = |entries: &[(&str, Item)]| -> String {
        entries.iter().map(|entry| Syntax::Toml.entry(entry, "") + "\n").collect()
    };
    let titles = root.iter().take_while(|(_, item)| !matches!(item, Item::Table(_))).count();
    let mut blocks = Vec::from_iter((titles > 0).then(|| lines(&root[..titles])));
    for (section, entries) in tables(root) {
        if section == "transitions" {
            blocks.extend(tables(entries).map(|(name, keys)| {
                format!("[{section}.{}]\n{}", Syntax::Toml.key(name), lines(keys))
            }));
        } else {
            blocks.push(format!("[{section}]\n{}", lines(entries)));
        }
    }
    blocks.join("\n")
}

pub(super) fn json(root: &Entries) -> String {
    let members = root.iter().map(|member| match member {
        (section, Item::Table(entries)) if !entries.is_empty() => {
            let lines: Vec<_> = entries.iter().map(|e| Syntax::Json.entry(e, "    ")).collect();
            format!("\"{section}\": {{\n    {}\n  }}", lines.join(",\n    "))
        }
        _ => Syntax::Json.entry(member, "  "),
    });
    format!("{{\n  {}\n}}\n", members.collect::<Vec<_>>().join(",\n  "))
}

fn tables<'t, 'a>(entries: &'t Entries<'a>) -> impl Iterator<Item = (&'a str, &'t Entries<'a>)> {
    entries.iter().filter_map(|(key, item)| match item {
        Item::Table(inner) => Some((*key, inner)),
        _ => None,
    })
}

impl Syntax {
    fn entry(self, (key, item): &(&str, Item), indent: &str) -> String {
        let separator = if self == Self::Toml { " = " } else { ": " };
        format!("{}{separator}{}", self.key(key), self.value(item, indent))
    }

    fn key(self, key: &str) -> String {
        let bare = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-');
        if self == Self::Toml && !key.is_empty() && key.chars().all(bare) {
            key.to_owned()
        } else {
            quoted(key)
        }
    }

    fn value(self, item: &Item, indent: &str) -> String {
        match (item, self) {
            (Item::Number(x), Self::Json) if x.is_nan() => quoted("0 / 0"),
            // JSON has no infinity, but an expression may stand for any number.
            (Item::Number(x), Self::Json) if x.is_infinite() => {
                quoted(&format!("{} / 0", x.signum()))
            }
            (Item::Number(x), _) => number(*x),
            (Item::Missing, Self::Toml) => "nan".to_owned(),
            (Item::Missing, Self::Json) => "null".to_owned(),
            (Item::Text(text), Self::Toml) => toml::Value::from(*text).to_string(),
            (Item::Text(text), Self::Json) => quoted(text),
            (Item::Boolean(flag), _) => flag.to_string(),
            (Item::List(items), _) => self.list(items, indent),
            (Item::Table(entries), _) if entries.is_empty() => "{}".to_owned(),
            (Item::Table(entries), _) => {
                let entries: Vec<_> = entries.iter().map(|e| self.entry(e, indent)).collect();
                format!("{{ {} }}", entries.join(", "))
            }
        }
    }

    fn list(self, items: &[Item], indent: &str) -> String {
        let inner = format!("{indent}  ");
        let mut lines: Vec<String> = Vec::new();
        for text in items.iter().map(|item| self.value(item, &inner)) {
            match lines.last_mut() {
                Some(line) if line.len() + text.len() < WIDTH => line.extend([", ", &text]),
                _ => lines.push(text),
            }
        }
        if lines.len() <= 1 {
            return format!("[{}]", lines.concat());
        }
        format!("[\n{inner}{}\n{indent}]", lines.join(&format!(",\n{inner}")))
    }
}

/// A string on one line. JSON's escapes are TOML's too, which also wants DEL escaped.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

/// The shortest digits that read back as `x`, with an exponent where it is very large or small.
pub(crate) fn number(x: f64) -> String {
    let negative_zero = x == 0.0 && x.is_sign_negative();
    if x.fract() == 0.0 && x.abs() <= MAX_TOKENS as f64 && !negative_zero {
        x.to_string()
    } else {
        format!("{x:?}").to_lowercase()
    }
}
