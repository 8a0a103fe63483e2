//! Where text may stand. It is held as a number, so a misuse would otherwise pass unnoticed.

use super::{Scope, point_at};
use crate::compile::sets::Column;
use crate::formula::{Binary, Formula, Variable};
use crate::syntax::Node;
use crate::{Error, Result};

const NEVER_EQUAL: &str =
    "the two are never equal; compare numbers, such as days in place of dates";

/// A resolved expression that may be text.
pub(super) struct Operand<'a> {
    node: &'a Node,
    /// The expression that `node` is part of.
    source: &'a str,
    formula: Formula,
    may_be_text: bool,
    /// The column of a set, if that is all that the expression is.
    column: Option<Column>,
}

impl<'a> Operand<'a> {
    pub(super) fn resolve(scope: &mut impl Scope, node: &'a Node, source: &'a str) -> Result<Self> {
        let formula = scope.number_or_text(node, source)?;
        let (may_be_text, column) = match node {
            Node::Name(_) => (scope.was_text(), scope.last_column().cloned()),
            Node::Text(_) => (true, None),
            _ => (false, None),
        };
        Ok(Self { node, source, formula, may_be_text, column })
    }

    /// Its formula, where a number is due.
    pub(super) fn into_number(self) -> Result<Formula> {
        if !self.may_be_text {
            return Ok(self.formula);
        }
        self.spelled_number().ok_or_else(|| {
            self.refuse(&format!("{} cannot stand for a number", self.describe_text()))
                .with_help("text can only be an index, or be compared with other text")
        })
    }

    /// `left == right` or `left != right`.
    pub(super) fn compare(
        scope: &mut impl Scope,
        left: &'a Node,
        operator: Binary,
        right: &'a Node,
        source: &'a str,
    ) -> Result<Formula> {
        match (Self::resolve(scope, left, source), Self::resolve(scope, right, source)) {
            (Ok(left), Ok(right)) => {
                Ok(left.facing(operator, &right)?.binary(operator, right.facing(operator, &left)?))
            }
            (Ok(known), Err(error)) => Err(known.refuse_text(right).unwrap_or(error)),
            (Err(error), Ok(known)) => Err(known.refuse_text(left).unwrap_or(error)),
            (Err(error), Err(_)) => Err(error),
        }
    }

    /// The error for comparing this with `other`, if this is a number and that is written text.
    /// That no set holds the text is then beside the point.
    fn refuse_text(&self, other: &Node) -> Option<Error> {
        let Node::Text(text) = other else { return None };
        if self.may_be_text {
            return None;
        }
        let message = format!("the text '{text}' is compared with {}", self.describe_number());
        Some(self.refuse(&message).with_help(if text.parse::<f64>().is_ok() {
            format!("write {text} without quotes")
        } else {
            NEVER_EQUAL.to_owned()
        }))
    }

    /// Its formula in a comparison with `other`. Text that `other` can never equal is an error.
    fn facing(&self, operator: Binary, other: &Self) -> Result<Formula> {
        if !self.may_be_text {
            return Ok(self.formula.clone());
        }
        if other.may_be_text {
            // One file may spell truth as `TRUE` and another as `True`.
            let both_spelled = other.spelled_number().and(self.spelled_number());
            return Ok(both_spelled.unwrap_or_else(|| self.formula.clone()));
        }
        if let Some(number) = self.spelled_number() {
            return Ok(number);
        }
        let reads_state =
            other.formula.variables().iter().any(|v| !matches!(v, Variable::Member(_)));
        // Age groups 0, 1 and `2+` may be compared with 0.
        let may_be_equal = self.column.as_ref().is_some_and(Column::has_numbers) && !reads_state;
        // `i != j` is sound where people have numbers and venues have names.
        let separates_sets =
            operator == Binary::NotEqual && self.column.is_some() && other.column.is_some();
        let other_is_empty = other.column.as_ref().is_some_and(|column| !column.has_numbers());
        if may_be_equal || separates_sets || other_is_empty {
            return Ok(self.formula.clone());
        }
        let number = other.describe_number();
        Err(self
            .refuse(&format!("{} is compared with {number}", self.describe_text()))
            .with_help(NEVER_EQUAL))
    }

    fn describe_number(&self) -> String {
        match self.node {
            Node::Name(name) => format!("the number `{}`", &self.source[name.span.clone()]),
            _ => "a number".to_owned(),
        }
    }

    fn spelled_number(&self) -> Option<Formula> {
        self.column.as_ref()?.as_number(&self.formula)
    }

    fn describe_text(&self) -> String {
        match (self.node, self.column.as_ref().and_then(Column::first_word)) {
            (_, Some(cell)) => format!("the text {cell}"),
            (Node::Text(text), None) => format!("the text '{text}'"),
            _ => "text".to_owned(),
        }
    }

    fn refuse(&self, message: &str) -> Error {
        match self.node {
            Node::Name(reference) => point_at(reference, self.source, Error::invalid(message)),
            _ => Error::invalid(message),
        }
    }
}
