//! The keys of tokens with attributes: `attributes`, lists of `tokens`, `set`, and measures `at` firings.

use stochnet_core::source::{Location, Section};
use stochnet_core::{Assigned, Expr, Measure, Result};

use super::Walker;
use crate::model_file::tree::{Entry, Node, Value};

const SET: &str = "set = { \"Queue.born\" = \"time\" }";
const MEASURE: &str = "{ at = \"serve\", value = \"time - Queue.born\" }";

impl Walker<'_> {
    pub(super) fn attribute(&mut self, entry: &Entry) -> Result<(String, Expr)> {
        let default = self.condition(entry, Location::new(Section::Attribute, &*entry.key))?;
        Ok((entry.key.to_string(), default))
    }

    pub(super) fn tokens(
        &mut self,
        tokens: &[Node],
        at: &Location,
    ) -> Result<Vec<Vec<(String, Expr)>>> {
        let token = |(i, token): (usize, &Node)| {
            let Value::Table(attributes) = &token.value else {
                let message =
                    format!("a listed token is a table, not {}", token.value.description());
                let error = self.file.invalid(&token.span, message);
                return Err(
                    error.with_help("write tokens = [{ size = 2 }, {}], or a count: tokens = 2")
                );
            };
            let values = attributes.iter().map(|entry| {
                let value = self.condition(entry, at.key(format!("tokens.{i}.{}", entry.key)))?;
                Ok((entry.key.to_string(), value))
            });
            values.collect()
        };
        tokens.iter().enumerate().map(token).collect()
    }

    pub(super) fn assignments(
        &mut self,
        set: &Entry,
        owner: &Location,
    ) -> Result<Vec<(String, Assigned)>> {
        self.record(set, owner.key("set"));
        let mut targets = Vec::new();
        for entry in self.table(set, SET)? {
            match &entry.node.value {
                // Without quotes, TOML reads `Queue.born` as a table inside a table.
                Value::Table(inner) if !entry.key.contains('.') => {
                    targets.extend(inner.iter().map(|e| (format!("{}.{}", entry.key, e.key), e)));
                }
                _ => targets.push((entry.key.to_string(), entry)),
            }
        }
        let mut assignments: Vec<(String, Assigned)> = Vec::new();
        for (target, entry) in targets {
            if assignments.iter().any(|(earlier, _)| *earlier == target) {
                let error = self.file.invalid(&entry.key_span, format!("`{target}` is set twice"));
                return Err(error.with_help("remove one of them"));
            }
            let path = format!("set.{target}");
            let value = if let Value::Table(fields) = &entry.node.value {
                self.record(entry, owner.key(&*path));
                Assigned::Draw(self.spec(&entry.node, fields, owner, &path)?.into())
            } else {
                Assigned::Value(self.condition(entry, owner.key(path))?)
            };
            assignments.push((target, value));
        }
        Ok(assignments)
    }

    pub(super) fn measure_at_firings(
        &mut self,
        declared: &Entry,
        entries: &[Entry],
    ) -> Result<Measure> {
        let location = self.declare(Section::Measure, declared);
        let (mut transition, mut value) = (None, None);
        for entry in entries {
            let at = location.key(&*entry.key);
            match &*entry.key {
                "at" => {
                    transition = Some(self.string(entry, "at = \"serve\"")?);
                    self.record(entry, at);
                }
                "value" => value = Some(self.expression(entry, at)?),
                _ => {
                    let help =
                        format!("write {MEASURE}; a measure's name with a dot goes between quotes");
                    return Err(self
                        .unknown_key(entry, &["at", "value"])
                        .with_help(help)
                        .at(location, None));
                }
            }
        }
        let missing = if value.is_none() { "value" } else { "at" };
        let (Some(transition), Some(value)) = (transition, value) else {
            let message = format!("measure `{}` has no `{missing}`", declared.key);
            let error = self.file.invalid(&declared.key_span, message);
            return Err(error.with_help(format!("write {MEASURE}, or an expression alone")));
        };
        let mut measure = Measure::new(&*declared.key, value);
        measure.at = Some(transition);
        Ok(measure)
    }
}
