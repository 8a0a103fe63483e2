//! Writes our expressions in GreatSPN's language, which tells conditions, integers and reals apart.

use std::collections::HashSet;

use stochnet_core::formula::{Binary, Unary};
use stochnet_core::syntax::{Node, parse_expression};

use super::names::{Kind, Names};
use crate::pnpro::parser::Level;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Type {
    Condition,
    Integer,
    Real,
}

/// A piece, or what it uses that GreatSPN lacks.
pub(super) type Printed = Result<Piece, String>;

/// Part of an expression in GreatSPN's language.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) text: String,
    pub(super) of: Type,
    /// That of its loosest operator.
    level: Level,
}

impl Piece {
    fn atom(text: String, of: Type) -> Self {
        Self { text, of, level: Level::Atom }
    }

    pub(super) fn number(x: f64) -> Printed {
        if !x.is_finite() {
            return Err(format!("the value {x}"));
        }
        // GreatSPN's integers have 32 bits, and both tools want a point in a real.
        let whole = x.fract() == 0.0 && x.abs() <= f64::from(i32::MAX);
        let text =
            if whole || x.fract() != 0.0 { format!("{}", x + 0.0) } else { format!("{x}.0") };
        let level = if x < 0.0 { Level::Sign } else { Level::Atom };
        Ok(Self { text, of: if whole { Type::Integer } else { Type::Real }, level })
    }

    /// It where a value of type `due` or a narrower number must stand.
    pub(super) fn cast(self, due: Type) -> Self {
        match (self.of, due) {
            (Type::Condition, Type::Integer | Type::Real) => {
                Self::atom(format!("If[{}, 1, 0]", self.text), Type::Integer)
            }
            (Type::Integer | Type::Real, Type::Condition) => {
                let text = format!("{} != 0", self.text);
                Self { text, of: Type::Condition, level: Level::Comparison }
            }
            (Type::Real, Type::Integer) => Self::atom(format!("Round[{}]", self.text), due),
            _ => self,
        }
    }

    /// It as a real, so that no division or power of it is rounded.
    fn real(self) -> Self {
        let piece = self.cast(Type::Real);
        if piece.of == Type::Real {
            piece
        } else if piece.text.bytes().all(|byte| byte.is_ascii_digit()) {
            Self::atom(piece.text + ".0", Type::Real)
        } else {
            Self::atom("1.0".to_owned(), Type::Real).join("*", Level::Product, piece)
        }
    }

    fn above(self, level: Level) -> String {
        if self.level > level { self.text } else { format!("({})", self.text) }
    }

    fn join(self, operator: &str, level: Level, right: Self) -> Self {
        let due = if level < Level::Comparison { Type::Condition } else { Type::Real };
        let (left, right) = (self.cast(due), right.cast(due));
        let of = if level < Level::Sum { Type::Condition } else { widest([&left, &right]) };
        let mut text = if left.level == level { left.text } else { left.above(level) };
        text.extend([" ", operator, " ", &right.above(level)]);
        Self { text, of, level }
    }
}

fn widest<'p>(pieces: impl IntoIterator<Item = &'p Piece>) -> Type {
    if pieces.into_iter().any(|piece| piece.of == Type::Real) { Type::Real } else { Type::Integer }
}

fn call(function: &str, due: Type, arguments: impl IntoIterator<Item = Piece>) -> Piece {
    let arguments: Vec<Piece> = arguments.into_iter().map(|piece| piece.cast(due)).collect();
    let texts: Vec<&str> = arguments.iter().map(|piece| piece.text.as_str()).collect();
    Piece::atom(format!("{function}[{}]", texts.join(", ")), widest(&arguments))
}

pub(super) struct Printer<'m> {
    pub(super) names: Names<'m>,
    /// The parameters that are declared as integers.
    pub(super) integers: HashSet<String>,
}

impl Printer<'_> {
    pub(super) fn text(&self, text: &str) -> Printed {
        self.node(&parse_expression(text).map_err(|error| error.to_string())?)
    }

    pub(super) fn node(&self, node: &Node) -> Printed {
        Ok(match node {
            Node::Number(x) => Piece::number(*x)?,
            Node::Name(reference)
                if reference.indices.is_empty() && reference.attribute.is_none() =>
            {
                self.name(&reference.name)?
            }
            Node::Unary(Unary::Negate, operand) => {
                let operand = self.node(operand)?.cast(Type::Real);
                Piece {
                    of: operand.of,
                    text: format!("-{}", operand.above(Level::Sign)),
                    level: Level::Sign,
                }
            }
            Node::Unary(Unary::Not, operand) => {
                let text = format!("!({})", self.node(operand)?.cast(Type::Condition).text);
                Piece { text, of: Type::Condition, level: Level::Not }
            }
            Node::Chain(first, rest) => {
                rest.iter().try_fold(self.node(first)?, |left, (operator, right)| {
                    binary(left, *operator, self.node(right)?)
                })?
            }
            Node::Call(function, arguments) => self.function(&function.name, arguments)?,
            _ => return Err("indices, attributes or text".to_owned()),
        })
    }

    fn name(&self, name: &str) -> Printed {
        if let Some(place) = self.names.get(Kind::Place, name) {
            return Ok(Piece::atom(format!("#{place}"), Type::Integer));
        }
        let of = if self.integers.contains(name) { Type::Integer } else { Type::Real };
        match (self.names.get(Kind::Constant, name), name) {
            (Some(constant), _) => Ok(Piece::atom(constant, of)),
            (None, "true") => Ok(Piece::atom("True".to_owned(), Type::Condition)),
            (None, "false") => Ok(Piece::atom("False".to_owned(), Type::Condition)),
            (None, "pi") => Piece::number(std::f64::consts::PI),
            (None, _) => Err(format!("`{name}`")),
        }
    }

    fn function(&self, function: &str, nodes: &[Node]) -> Printed {
        if let ("throughput", [Node::Name(transition)]) = (function, nodes) {
            let name = self.names.get(Kind::Transition, &transition.name);
            return Ok(Piece::atom(format!("X{{{}}}", name.ok_or("a family")?), Type::Real));
        }
        let arguments = nodes.iter().map(|node| self.node(node)).collect::<Result<Vec<_>, _>>()?;
        let typed = |name, of| Piece { of, ..call(name, Type::Real, arguments.clone()) };
        Ok(match (function, &arguments[..]) {
            ("mean", [inner]) => average(inner),
            ("if", [condition, then, otherwise]) => {
                let branches = [then, otherwise].map(|branch| branch.clone().cast(Type::Real));
                let condition = condition.clone().cast(Type::Condition).text;
                let text = format!("If[{condition}, {}, {}]", branches[0].text, branches[1].text);
                Piece::atom(text, widest(&branches))
            }
            ("min", _) => call("Min", Type::Real, arguments),
            ("max", _) => call("Max", Type::Real, arguments),
            ("abs", _) => call("Abs", Type::Real, arguments),
            ("binomial", [_, _]) if self.is_count(&nodes[0]) => {
                call("Binomial", Type::Integer, arguments)
            }
            ("binomial", [x, k]) => self.binomial(x, k, nodes)?,
            ("round", [x]) => round(x)?,
            ("factorial", _) => call("Factorial", Type::Integer, arguments),
            ("floor", _) => typed("Floor", Type::Integer),
            ("ceil", _) => typed("Ceil", Type::Integer),
            ("sqrt", _) => typed("Sqrt", Type::Real),
            ("exp", _) => typed("Exp", Type::Real),
            _ => return Err(format!("the function `{function}`")),
        })
    }

    /// Whether `node` is plainly a whole number from 0.
    fn is_count(&self, node: &Node) -> bool {
        match node {
            Node::Number(x) => x.fract() == 0.0,
            Node::Name(reference) => self.names.is_count(&reference.name),
            _ => false,
        }
    }

    /// Whether `node` is a whole number, which may be negative.
    fn is_whole(&self, node: &Node) -> bool {
        use Binary::{Add, Multiply, Subtract};
        let typed_as_whole = || self.node(node).is_ok_and(|piece| piece.of != Type::Real);
        match node {
            Node::Chain(first, rest)
                if rest
                    .iter()
                    .all(|(operator, _)| matches!(operator, Add | Subtract | Multiply)) =>
            {
                self.is_whole(first) && rest.iter().all(|(_, operand)| self.is_whole(operand))
            }
            _ => self.is_count(node) || typed_as_whole(),
        }
    }

    /// `binomial(x, k)` where `x` may be no count, which GreatSPN's `Binomial` needs.
    fn binomial(&self, x: &Piece, k: &Piece, nodes: &[Node]) -> Printed {
        match nodes[1] {
            Node::Number(k) if k.fract() == 0.0 => falling_product(x, k),
            _ if self.is_whole(&nodes[0]) => signed_binomial(x, k),
            _ => Err("`binomial` of a real number, unless a plain number follows it".to_owned()),
        }
    }
}

/// Fails if writing `piece` so many times would be too long. Nested repeats compound.
fn repeatable(piece: &Piece, times: f64) -> Printed {
    if piece.text.len() as f64 * times > 30_000.0 {
        return Err("`round` or `binomial` that is this long when written out".to_owned());
    }
    Ok(piece.clone().cast(Type::Real))
}

/// Ours takes halves away from 0.
fn round(x: &Piece) -> Printed {
    let x = repeatable(x, 3.0)?;
    if x.of == Type::Integer {
        return Ok(x);
    }
    let x = x.text;
    Ok(Piece::atom(format!("If[{x} < 0, Ceil[{x} - 0.5], Floor[{x} + 0.5]]"), Type::Integer))
}

/// x (x - 1) ... (x - k + 1) / k!
fn falling_product(x: &Piece, k: f64) -> Printed {
    let x = repeatable(x, k)?;
    let mut product = Piece::number(1.0)?.real();
    for i in (0..k as u32).map(f64::from) {
        let factor = binary(x.clone(), Binary::Subtract, Piece::number(i)?)?;
        product = binary(product, Binary::Multiply, factor)?;
        product = binary(product, Binary::Divide, Piece::number(i + 1.0)?)?;
    }
    Ok(product)
}

/// For a whole n below 0, the polynomial is (-1)^k C(k - n - 1, k).
fn signed_binomial(n: &Piece, k: &Piece) -> Printed {
    let n = repeatable(n, 3.0)?.cast(Type::Integer).above(Level::Sum);
    let k = repeatable(k, 4.0)?.cast(Type::Integer).above(Level::Sum);
    let negative = format!("(1 - 2 * Mod[{k}, 2]) * Binomial[{k} - {n} - 1, {k}]");
    Ok(Piece::atom(format!("If[{n} < 0, {negative}, Binomial[{n}, {k}]]"), Type::Integer))
}

/// The expected value of a function of the marking.
pub(super) fn average(inner: &Piece) -> Piece {
    let letter = if inner.of == Type::Condition { 'P' } else { 'E' };
    Piece::atom(format!("{letter}{{{}}}", inner.text), Type::Real)
}

/// The operators that both languages spell alike.
pub(super) fn symbol(operator: Binary) -> Option<&'static str> {
    Some(match operator {
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::Equal => "==",
        Binary::NotEqual => "!=",
        Binary::Less => "<",
        Binary::LessOrEqual => "<=",
        Binary::Greater => ">",
        Binary::GreaterOrEqual => ">=",
        _ => return None,
    })
}

fn binary(left: Piece, operator: Binary, right: Piece) -> Printed {
    let symbol = match operator {
        Binary::Divide if right.of != Type::Real => {
            return Ok(left.real().join("/", Level::Product, right));
        }
        Binary::Power => return Ok(call("Pow", Type::Real, [left.real(), right])),
        Binary::Modulo => return modulo(left, right),
        Binary::And => "&&",
        Binary::Or => "||",
        _ => symbol(operator).ok_or_else(|| format!("the operator {operator:?}"))?,
    };
    Ok(left.join(symbol, Level::of(symbol).unwrap_or(Level::Product), right))
}

/// Our remainder has the divisor's sign, and `Mod` the dividend's.
fn modulo(x: Piece, y: Piece) -> Printed {
    // The operands are repeated, which compounds.
    if x.text.len() + y.text.len() > 10_000 {
        return Err("remainders nested this deeply".to_owned());
    }
    let quotient = binary(x.clone(), Binary::Divide, y.clone())?;
    let times = Piece { of: Type::Integer, ..call("Floor", Type::Real, [quotient]) };
    Ok(x.join("-", Level::Sum, y.join("*", Level::Product, times)))
}
