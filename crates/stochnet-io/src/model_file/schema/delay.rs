//! The key `delay`. Which fields a type of delay takes is checked when the net is built.

use stochnet_core::dist::{Field, Spec};
use stochnet_core::source::Location;
use stochnet_core::{Expr, Result};

use super::Walker;
use crate::model_file::tree::{Entry, Node, Value};

const EXAMPLE: &str = "delay = { type = \"weibull\", shape = 2, scale = 5 }";

impl Walker<'_> {
    pub(super) fn delay(&mut self, entry: &Entry, owner: &Location) -> Result<Spec<Expr>> {
        let example = format!("{EXAMPLE}, or {{ type = \"deterministic\", value = 2 }}");
        let entries = self.table(entry, &example)?;
        self.record_node(&entry.node, owner.key("delay"));
        self.spec(&entry.node, entries, owner, "delay")
    }

    pub(super) fn spec(
        &mut self,
        node: &Node,
        entries: &[Entry],
        owner: &Location,
        path: &str,
    ) -> Result<Spec<Expr>> {
        let (mut kind, mut fields) = (None, Vec::new());
        for entry in entries {
            let path = format!("{path}.{}", entry.key);
            if entry.key == "type" {
                self.record(entry, owner.key(path));
                kind = Some(self.string(entry, "type = \"weibull\"")?);
            } else {
                fields.push((entry.key.to_string(), self.field(&entry.node, owner, &path)?));
            }
        }
        let kind = kind.ok_or_else(|| {
            let error = self.file.invalid(&node.span, "the delay has no `type`");
            error.with_help(format!("write {EXAMPLE}")).at(owner.key(path), None)
        })?;
        Ok(Spec { kind, fields })
    }

    fn field(&mut self, node: &Node, owner: &Location, path: &str) -> Result<Field<Expr>> {
        self.record_node(node, owner.key(path));
        Ok(match &node.value {
            Value::Number(x) => Field::Number(Expr::Number(*x)),
            Value::Text(text) => Field::Number(Expr::Text(text.to_string())),
            Value::List(items) => {
                let item = |(i, item)| self.field(item, owner, &format!("{path}.{i}"));
                Field::List(items.iter().enumerate().map(item).collect::<Result<_>>()?)
            }
            Value::Table(entries) => Field::Delay(self.spec(node, entries, owner, path)?),
            other => {
                let message = format!(
                    "`{path}` must be a number, an expression, a list or a delay, not {}",
                    other.description()
                );
                return Err(self
                    .file
                    .invalid(&node.span, message)
                    .with_help(format!("write {EXAMPLE}")));
            }
        })
    }
}
