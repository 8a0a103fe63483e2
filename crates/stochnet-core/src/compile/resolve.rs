//! Turns the syntax of an expression into a [`Formula`]. A [`Scope`] says what its names mean.

mod text;

use self::text::Operand;
use super::Names;
use super::sets::Column;
use crate::formula::{Binary, Formula, Unary};
use crate::syntax::{Node, Reference, parse_expression};
use crate::{Error, Expr, Result};

pub(crate) trait Scope: Sized {
    fn names(&self) -> &Names;

    fn name(&mut self, reference: &Reference, text: &str) -> Result<Formula>;

    /// The column of a set that the last name stood for, if any.
    fn last_column(&self) -> Option<&Column> {
        None
    }

    /// Whether the last name may have been text.
    fn was_text(&self) -> bool {
        self.last_column().is_some_and(Column::has_text)
    }

    /// All the tokens of a group of places.
    fn total(&mut self, group: usize) -> Result<Formula>;

    /// A function of one argument that is not evaluated in this scope, such as `mean`.
    fn special(
        &mut self,
        _function: &str,
        _argument: &Node,
        _text: &str,
    ) -> Option<Result<Formula>> {
        None
    }

    /// Resolves `node`, which was parsed from `text` and must be a number.
    fn node(&mut self, node: &Node, text: &str) -> Result<Formula> {
        Operand::resolve(self, node, text)?.into_number()
    }

    fn number_or_text(&mut self, node: &Node, text: &str) -> Result<Formula> {
        match node {
            Node::Number(x) => Ok(Formula::Constant(*x)),
            Node::Text(label) => self.names().label(label),
            Node::Name(reference) => {
                self.name(reference, text).map_err(|e| point_at(reference, text, e))
            }
            Node::Unary(operator, operand) => Ok(self.node(operand, text)?.unary(*operator)),
            Node::Chain(first, rest) => match rest.as_slice() {
                [(op @ (Binary::Equal | Binary::NotEqual), right)] => {
                    Operand::compare(self, first, *op, right, text)
                }
                _ => {
                    let first = self.node(first, text)?;
                    rest.iter().try_fold(first, |left, (op, right)| {
                        Ok(left.binary(*op, self.node(right, text)?))
                    })
                }
            },
            Node::Call(function, arguments) => {
                call(self, &function.name, arguments, text).map_err(|e| point_at(function, text, e))
            }
        }
    }
}

fn point_at(reference: &Reference, text: &str, error: Error) -> Error {
    if error.excerpt().is_some() { error } else { error.within(text, reference.span.clone()) }
}

pub(crate) fn resolve(expr: &Expr, scope: &mut impl Scope) -> Result<Formula> {
    let mut parsed = |text: &String| scope.node(&parse_expression(text)?, text);
    match expr {
        Expr::Number(x) => Ok(Formula::Constant(*x)),
        Expr::Text(text) => parsed(text),
        Expr::Closure(closure, arguments) => {
            Ok(closure.clone().of(arguments.iter().map(parsed).collect::<Result<_>>()?))
        }
    }
}

fn call(scope: &mut impl Scope, function: &str, arguments: &[Node], text: &str) -> Result<Formula> {
    let arity = |wanted: &str| {
        Error::invalid(format!("`{function}` takes {wanted}, not {}", arguments.len()))
    };
    if let [argument] = arguments
        && let Some(special) = scope.special(function, argument, text)
    {
        return special;
    }
    if let Some((_, operator)) = Unary::FUNCTIONS.into_iter().find(|&(name, _)| name == function) {
        let [argument] = arguments else { return Err(arity("one argument")) };
        return Ok(scope.node(argument, text)?.unary(operator));
    }
    match (function, arguments) {
        ("min" | "max", [first, rest @ ..]) if !rest.is_empty() => {
            let operator = if function == "min" { Binary::Min } else { Binary::Max };
            let first = scope.node(first, text)?;
            rest.iter()
                .try_fold(first, |left, right| Ok(left.binary(operator, scope.node(right, text)?)))
        }
        ("min" | "max", _) => Err(arity("two or more arguments")),
        ("sum", [Node::Name(family)])
            if family.indices.is_empty() && family.attribute.is_none() =>
        {
            scope.total(
                scope.names().place_group(&family.name).map_err(|e| point_at(family, text, e))?,
            )
        }
        ("sum", _) => Err(Error::invalid("`sum` takes the name of a family of places")),
        ("binomial", [n, k]) => {
            Ok(scope.node(n, text)?.binary(Binary::Binomial, scope.node(k, text)?))
        }
        ("binomial", _) => Err(arity("two arguments")),
        ("if", [condition, then, otherwise]) => Ok(scope
            .node(condition, text)?
            .branch(scope.node(then, text)?, scope.node(otherwise, text)?)),
        ("if", _) => Err(arity("three arguments")),
        ("mean" | "throughput", [_]) => Err(Error::invalid(format!(
            "`{function}` can stand only in a measure, and not inside `mean`"
        ))),
        ("mean" | "throughput", _) => Err(arity("one argument")),
        _ => {
            let known = Unary::FUNCTIONS
                .into_iter()
                .map(|(name, _)| name)
                .chain(["min", "max", "if", "binomial", "sum"]);
            let error = Error::unknown("function", function, known);
            Err(if function == "log" {
                error.with_help("the natural logarithm is `ln`; there are also `log10` and `log2`")
            } else {
                error
            })
        }
    }
}
