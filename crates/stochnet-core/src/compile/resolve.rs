//! Turns the syntax of an expression into a [`Formula`]. A [`Scope`] says what its names mean.

use crate::formula::{Binary, Formula, Unary};
use crate::syntax::{Node, Reference, parse_expression};
use crate::{Error, Expr, Result};

pub(crate) trait Scope: Sized {
    fn name(&mut self, reference: &Reference) -> Result<Formula>;

    /// A function of one argument that is not evaluated in this scope, such as `mean`.
    fn special(
        &mut self,
        _function: &str,
        _argument: &Node,
        _text: &str,
    ) -> Option<Result<Formula>> {
        None
    }

    /// Resolves `node`, which was parsed from `text`.
    fn node(&mut self, node: &Node, text: &str) -> Result<Formula> {
        let point_at = |reference: &Reference, error: Error| match error.excerpt() {
            Some(_) => error,
            None => error.within(text, reference.span.clone()),
        };
        match node {
            Node::Number(x) => Ok(Formula::Constant(*x)),
            Node::Name(reference) => self.name(reference).map_err(|e| point_at(reference, e)),
            Node::Unary(operator, operand) => Ok(self.node(operand, text)?.unary(*operator)),
            Node::Chain(first, rest) => {
                let first = self.node(first, text)?;
                rest.iter().try_fold(first, |left, (op, right)| {
                    Ok(left.binary(*op, self.node(right, text)?))
                })
            }
            Node::Call(function, arguments) => {
                call(self, &function.name, arguments, text).map_err(|e| point_at(function, e))
            }
        }
    }
}

pub(crate) fn resolve(expr: &Expr, scope: &mut impl Scope) -> Result<Formula> {
    let mut parsed = |text: &String| scope.node(&parse_expression(text)?, text);
    match expr {
        Expr::Number(x) => Ok(Formula::Constant(*x)),
        Expr::Text(text) => parsed(text),
        Expr::Closure(closure, arguments) => {
            let arguments: Vec<Formula> = arguments.iter().map(parsed).collect::<Result<_>>()?;
            let constant = arguments.iter().all(|argument| argument.constant().is_some());
            let formula = Formula::Closure(closure.clone(), arguments);
            Ok(if constant { Formula::Constant(formula.evaluate(&|_| f64::NAN)) } else { formula })
        }
    }
}

const OF_ONE: [(&str, Unary); 7] = [
    ("abs", Unary::Abs),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("factorial", Unary::Factorial),
];

fn call(scope: &mut impl Scope, function: &str, arguments: &[Node], text: &str) -> Result<Formula> {
    let arity = |wanted: &str| {
        Error::invalid(format!("`{function}` takes {wanted}, not {}", arguments.len()))
    };
    if let [argument] = arguments
        && let Some(special) = scope.special(function, argument, text)
    {
        return special;
    }
    if let Some((_, operator)) = OF_ONE.into_iter().find(|&(name, _)| name == function) {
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
            let known =
                OF_ONE.into_iter().map(|(name, _)| name).chain(["min", "max", "if", "binomial"]);
            let error = Error::unknown("function", function, known);
            Err(if function == "log" {
                error.with_help("the natural logarithm is `ln`")
            } else {
                error
            })
        }
    }
}
