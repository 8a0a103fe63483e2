//! Reads the subset of MathML that SBML allows, expanding function definitions as it goes.

use std::collections::HashMap;
use std::f64::consts;

use stochnet_core::syntax::MAX_NESTING;
use stochnet_core::{Error, Result};

use super::math::Math::{self, Number};
use super::symbols::{Scope, Symbols};
use super::{child, parse_number};
use crate::xml::Element;

/// The value that SBML level 3 fixes.
const AVOGADRO: f64 = 6.022_141_79e23;

impl Symbols<'_> {
    /// The formula in the `<math>` child of `owner`.
    pub(super) fn formula(&self, owner: Element, scope: Scope) -> Result<Math> {
        self.expand(content(child(owner, "math")?)?, scope)
    }

    fn expand(&self, node: Element, scope: Scope) -> Result<Math> {
        let scope = Scope { depth: scope.depth + 1, ..scope };
        if scope.depth > MAX_NESTING {
            return Err(too_deep(node));
        }
        self.spend(4, node)?;
        match node.tag() {
            "apply" => self.apply(node, scope),
            "piecewise" => self.piecewise(node, scope),
            "semantics" | "degree" | "logbase" => self.expand(content(node)?, scope),
            "ci" => {
                let name = text(node);
                self.spend(name.len(), node)?;
                let Some(value) = scope.bound.and_then(|bound| bound.get(name)) else {
                    return self.value(name, node, scope);
                };
                self.spend(value.size(), node)?;
                if scope.depth + value.depth() > 2 * MAX_NESTING {
                    return Err(too_deep(node));
                }
                Ok(value.clone())
            }
            _ => constant(node, scope),
        }
    }

    fn piecewise(&self, node: Element, scope: Scope) -> Result<Math> {
        let mut result = match node.children_named("otherwise").next() {
            Some(otherwise) => self.expand(content(otherwise)?, scope)?,
            None => Number(f64::NAN),
        };
        let pieces: Vec<_> = node.children().filter(|piece| piece.tag() != "otherwise").collect();
        for (index, piece) in pieces.into_iter().enumerate().rev() {
            let scope = Scope { depth: scope.depth + index, ..scope };
            let parts: Vec<_> = piece.children().collect();
            let ("piece", &[value, condition]) = (piece.tag(), &parts[..]) else {
                return Err(invalid(piece, "expected a `<piece>` with a value and a condition"));
            };
            result = self.expand(condition, scope)?.select(self.expand(value, scope)?, result);
        }
        Ok(result)
    }

    fn apply(&self, node: Element, scope: Scope) -> Result<Math> {
        let head = content(node)?;
        let (mut qualifier, mut arguments) = (None, Vec::new());
        for operand in node.children().skip(1) {
            let value = self.expand(operand, scope)?;
            match (head.tag(), operand.tag()) {
                ("root", "degree") | ("log", "logbase") => qualifier = Some(value),
                _ => arguments.push(value),
            }
        }
        if head.tag() == "ci" {
            return self.call(head, arguments, scope);
        }
        // These write their operands more than once.
        let repeats = matches!(head.tag(), "quotient" | "rem" | "root");
        if repeats || (arguments.len() > 2 && relation(head.tag()).is_some()) {
            let size: usize = arguments.iter().chain(&qualifier).map(Math::size).sum();
            self.spend(3 * size, node)?;
        }
        operate(head, qualifier, arguments)
    }

    fn call(&self, head: Element, arguments: Vec<Math>, scope: Scope) -> Result<Math> {
        let (id, definition) = self.find(text(head), head)?;
        if definition.tag() != "functionDefinition" {
            return Err(invalid(head, format!("`{id}` is not a function")));
        }
        let math = child(definition, "math")?;
        let lambda = child(math.children_named("semantics").next().unwrap_or(math), "lambda")?;
        let names = lambda.children_named("bvar").map(|bvar| content(bvar).map(text));
        let names = names.collect::<Result<Vec<_>>>()?;
        if names.len() != arguments.len() {
            let (due, given) = (names.len(), arguments.len());
            return Err(invalid(head, format!("`{id}` takes {due} arguments, not {given}")));
        }
        let body = lambda.children().find(|part| part.tag() != "bvar");
        let body = body.ok_or_else(|| invalid(lambda, format!("`{id}` has no body")))?;
        let bound: HashMap<_, _> = names.into_iter().zip(arguments).collect();
        self.inside(id, head, || self.expand(body, Scope { bound: Some(&bound), ..scope }))
    }
}

fn constant(node: Element, scope: Scope) -> Result<Math> {
    Ok(Number(match node.tag() {
        "cn" => literal(node)?,
        "true" => 1.0,
        "false" => 0.0,
        "pi" => consts::PI,
        "exponentiale" => consts::E,
        "infinity" => f64::INFINITY,
        "notanumber" => f64::NAN,
        "csymbol" => match symbol(node)? {
            "time" if scope.initial => 0.0,
            "time" => return Ok(Math::Time),
            "avogadro" => AVOGADRO,
            other => return Err(node.unsupported(format!("uses of the symbol `{other}`"))),
        },
        other => return Err(node.unsupported(format!("MathML `<{other}>` elements"))),
    }))
}

fn literal(node: Element) -> Result<f64> {
    if let Some(base) = node.attribute("base").filter(|base| base.value != "10") {
        return Err(base.unsupported("numbers in a base other than 10"));
    }
    let parts: Vec<_> = node.text_parts().collect();
    let value = match (node.attribute("type").map(|kind| kind.value), &parts[..]) {
        (Some("e-notation"), [mantissa, exponent]) => {
            parse_number(&format!("{mantissa}e{exponent}"))
        }
        (Some("rational"), [above, below]) => {
            parse_number(above).and_then(|above| Ok(above / parse_number(below)?))
        }
        (None | Some("real" | "integer" | "double"), [whole]) => parse_number(whole),
        _ => Err(Error::invalid("this `<cn>` does not hold a number of its type")),
    };
    value.map_err(|error| node.file.at(&node.span(), error))
}

fn relation(tag: &str) -> Option<&'static str> {
    let relations =
        [("eq", "=="), ("neq", "!="), ("lt", "<"), ("leq", "<="), ("gt", ">"), ("geq", ">=")];
    relations.into_iter().find(|(name, _)| *name == tag).map(|(_, operator)| operator)
}

fn operate(head: Element, qualifier: Option<Math>, mut arguments: Vec<Math>) -> Result<Math> {
    let (tag, count) = (head.tag(), arguments.len());
    if let (Some(operator), 2..) = (relation(tag), count) {
        let pairs = arguments.windows(2).map(|pair| Math::Infix(operator, pair.to_vec()));
        return Ok(Math::join("and", pairs, 1.0));
    }
    Ok(match (tag, count) {
        ("plus", _) => Math::join("+", arguments, 0.0),
        ("times", _) => Math::join("*", arguments, 1.0),
        ("and", _) => Math::join("and", arguments, 1.0),
        ("or", _) => Math::join("or", arguments, 0.0),
        ("xor", _) => {
            let truths = arguments.into_iter().map(|x| x.infix("!=", Number(0.0)));
            Math::join("+", truths, 0.0).infix("%", Number(2.0))
        }
        ("min" | "max", 1) => arguments.remove(0),
        ("min", 2..) => Math::Call("min", arguments),
        ("max", 2..) => Math::Call("max", arguments),
        ("csymbol", _) => {
            return Err(head.unsupported(format!("uses of the function `{}`", symbol(head)?)));
        }
        (_, 1) => unary(tag, arguments.remove(0), qualifier).ok_or_else(|| misused(head, 1))?,
        (_, 2) => {
            let right = arguments.remove(1);
            binary(tag, arguments.remove(0), right).ok_or_else(|| misused(head, 2))?
        }
        _ => return Err(misused(head, count)),
    })
}

fn unary(tag: &str, x: Math, qualifier: Option<Math>) -> Option<Math> {
    Some(match (tag, x, qualifier) {
        ("minus", Number(x), _) => Number(-x),
        ("minus", x, _) => Number(0.0).infix("-", x),
        ("not", x, _) => x.negated(),
        ("abs", x, _) => x.call("abs"),
        ("floor", x, _) => x.call("floor"),
        ("ceiling", x, _) => x.call("ceil"),
        ("exp", x, _) => x.call("exp"),
        ("ln", x, _) => x.call("ln"),
        ("sin", x, _) => x.call("sin"),
        ("cos", x, _) => x.call("cos"),
        ("tan", x, _) => x.call("tan"),
        ("arcsin", x, _) => x.call("asin"),
        ("arccos", x, _) => x.call("acos"),
        ("arctan", x, _) => x.call("atan"),
        ("sinh", x, _) => x.call("sinh"),
        ("cosh", x, _) => x.call("cosh"),
        ("tanh", x, _) => x.call("tanh"),
        ("factorial", x, _) => x.call("factorial"),
        ("log", x, base) => x.call("ln").infix("/", base.unwrap_or(Number(10.0)).call("ln")),
        ("root", x, None | Some(Number(2.0))) => x.call("sqrt"),
        ("root", x, Some(degree)) => x.infix("^", Number(1.0).infix("/", degree)),
        _ => return None,
    })
}

fn binary(tag: &str, a: Math, b: Math) -> Option<Math> {
    // MathML divides towards zero, and its remainder has the sign of the dividend.
    let signed = |by: Math, size: Math| {
        by.infix("<", Number(0.0)).select(Number(-1.0), Number(1.0)).infix("*", size)
    };
    Some(match tag {
        "minus" => a.infix("-", b),
        "divide" => a.infix("/", b),
        "power" => a.infix("^", b),
        "implies" => a.negated().infix("or", b),
        "rem" => signed(a.clone(), a.call("abs").infix("%", b.call("abs"))),
        "quotient" => {
            let ratio = a.infix("/", b);
            signed(ratio.clone(), ratio.call("abs").call("floor"))
        }
        _ => return None,
    })
}

fn misused(head: Element, count: usize) -> Error {
    let plural = if count == 1 { "" } else { "s" };
    head.unsupported(format!("uses of MathML `<{}>` with {count} argument{plural}", head.tag()))
}

fn symbol(node: Element<'_>) -> Result<&str> {
    let address = node.required("definitionURL")?.value;
    Ok(address.strip_prefix("http://www.sbml.org/sbml/symbols/").unwrap_or(address))
}

fn text(node: Element<'_>) -> &str {
    node.text_parts().next().unwrap_or_default()
}

fn content(node: Element<'_>) -> Result<Element<'_>> {
    node.children().next().ok_or_else(|| invalid(node, format!("this `<{}>` is empty", node.tag())))
}

fn too_deep(node: Element) -> Error {
    let message = format!("with its functions and rules, this nests more than {MAX_NESTING} deep");
    invalid(node, message)
}

fn invalid(node: Element, message: impl Into<String>) -> Error {
    node.file.invalid(&node.span(), message)
}
