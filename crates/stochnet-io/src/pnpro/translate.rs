//! Writes a GreatSPN expression in our language, with the same value.
//!
//! GreatSPN divides whole numbers where an integer is due, and in a comparison of two integer
//! expressions. Its quotients round towards zero, and its remainders have the dividend's sign.

use stochnet_core::syntax::quote;
use stochnet_core::{Error, ErrorKind, Expr, Result};

use super::parser::{Form, Level, Term, parse};
use super::symbols::{Symbols, model_name};
use crate::file::Span;
use crate::xml::Attribute;

/// The type that GreatSPN expects of an expression.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Due {
    Integer,
    Real,
}

pub(super) struct Translation {
    pub(super) expr: Expr,
    /// Whether the original is one number or one name.
    pub(super) is_atom: bool,
    pub(super) reads_marking: bool,
    /// The constants and templates that it reads.
    pub(super) constants: Vec<usize>,
}

pub(super) fn translate(written: &Attribute, due: Due, symbols: &Symbols) -> Result<Translation> {
    let parsed = parse(written, symbols)?;
    let translation = translate_term(&parsed.term, written, due, symbols)?;
    Ok(Translation { is_atom: parsed.is_atom, ..translation })
}

/// Translates a part of `written`.
pub(super) fn translate_term(
    term: &Term,
    written: &Attribute,
    due: Due,
    symbols: &Symbols,
) -> Result<Translation> {
    let budget = 10_000 + 1000 * written.value.len();
    let mut writer =
        Writer { written, symbols, budget, reads_marking: false, constants: Vec::new() };
    let expr = match term.form {
        Form::Number(x) => Expr::Number(x),
        _ => Expr::Text(writer.term(term, due)?.text),
    };
    let Writer { reads_marking, constants, .. } = writer;
    Ok(Translation { expr, is_atom: false, reads_marking, constants })
}

/// Part of an expression in our language.
struct Piece {
    text: String,
    /// That of its loosest operator.
    level: Level,
    /// Whether it is sure not to be negative.
    unsigned: bool,
}

impl Piece {
    fn atom(text: impl Into<String>, unsigned: bool) -> Self {
        Self { text: text.into(), level: Level::Atom, unsigned }
    }

    /// Its text, in parentheses unless it binds tighter than `level`.
    fn above(&self, level: Level) -> String {
        if self.level > level { self.text.clone() } else { format!("({})", self.text) }
    }

    fn join(mut self, operator: &str, level: Level, right: &Self) -> Self {
        if self.level < level || (self.level == level && level == Level::Comparison) {
            self.text = self.above(level);
        }
        self.text.extend([" ", operator, " ", &right.above(level)]);
        let unsigned = level < Level::Sum || (operator != "-" && self.unsigned && right.unsigned);
        Self { text: self.text, level, unsigned }
    }

    fn not(&self) -> Self {
        Self { text: format!("not {}", self.above(Level::And)), level: Level::Not, unsigned: true }
    }

    fn towards_zero(&self) -> Self {
        let x = &self.text;
        if self.unsigned {
            return Self::atom(format!("floor({x})"), true);
        }
        Self::atom(format!("(floor(max({x}, 0)) + ceil(min({x}, 0)))"), false)
    }
}

struct Writer<'w> {
    written: &'w Attribute<'w>,
    symbols: &'w Symbols<'w>,
    /// The bytes that may still be copied. Some forms repeat an operand, which compounds.
    budget: usize,
    reads_marking: bool,
    constants: Vec<usize>,
}

impl Writer<'_> {
    fn term(&mut self, term: &Term, due: Due) -> Result<Piece> {
        Ok(match &term.form {
            Form::Number(x) => Piece::atom(format!("{x:?}").trim_end_matches(".0"), true),
            Form::Constant(index) => {
                self.constants.push(*index);
                Piece::atom(quote(&self.symbols.constants.items[*index].1.name), false)
            }
            Form::Tokens(place) => {
                self.reads_marking = true;
                Piece::atom(quote(self.symbols.place(place).unwrap_or(place)), true)
            }
            Form::Mean(inner) => {
                let outside = self.reads_marking;
                let text = format!("mean({})", self.term(inner, Due::Real)?.text);
                self.reads_marking = outside;
                Piece::atom(text, false)
            }
            Form::Throughput(index) => {
                let name = quote(model_name(&self.symbols.transitions.items[*index]));
                Piece::atom(format!("throughput({name})"), true)
            }
            Form::Negate(operand) => {
                let text = format!("-{}", self.term(operand, due)?.above(Level::Sign));
                Piece { text, level: Level::Sign, unsigned: false }
            }
            Form::Not(operand) => self.term(operand, due)?.not(),
            Form::Chain(first, rest) => self.chain(first, rest, due_of_chain(term, rest, due))?,
            Form::Call(function, span, arguments) => {
                let piece =
                    self.call(function, span, arguments, term.whole && due == Due::Integer)?;
                self.spend(piece)?
            }
        })
    }

    fn chain(&mut self, first: &Term, rest: &[(&str, Term)], due: Due) -> Result<Piece> {
        let mut left = self.term(first, due)?;
        let mut whole = first.whole && due == Due::Integer;
        for (operator, operand) in rest {
            let right = self.term(operand, due)?;
            whole &= operand.whole;
            left = match *operator {
                "/" if whole => {
                    self.spend(left.join("/", Level::Product, &right).towards_zero())?
                }
                "&&" => left.join("and", Level::And, &right),
                "||" => left.join("or", Level::Or, &right),
                "->" => self.spend(left.not().join("or", Level::Or, &right))?,
                "<->" => self.spend(left.not().join("==", Level::Comparison, &right.not()))?,
                "+" | "-" => left.join(operator, Level::Sum, &right),
                "*" | "/" => left.join(operator, Level::Product, &right),
                _ => self.spend(left.join(operator, Level::Comparison, &right))?,
            };
        }
        Ok(left)
    }

    fn call(&mut self, function: &str, span: &Span, terms: &[Term], whole: bool) -> Result<Piece> {
        let rounds = matches!(function, "Ceil" | "Floor" | "Round");
        let due = if whole && !rounds { Due::Integer } else { Due::Real };
        let arguments: Vec<Piece> =
            terms.iter().map(|t| self.term(t, due)).collect::<Result<_>>()?;
        let unsigned = arguments.iter().all(|argument| argument.unsigned);
        let named = |name: &str, unsigned: bool| {
            let texts: Vec<&str> =
                arguments.iter().map(|argument| argument.text.as_str()).collect();
            Piece::atom(format!("{name}({})", texts.join(", ")), unsigned)
        };
        let rounded = |text: String, level: Level| {
            let piece = Piece { text, level, unsigned };
            if whole { piece.towards_zero() } else { piece }
        };
        let refuse = |message: String| self.written.within(span, ErrorKind::Unsupported(message));

        Ok(match (function, &arguments[..]) {
            ("Min" | "Max", [_, _, ..]) | ("If", [_, _, _]) | ("Ceil" | "Floor", [_]) => {
                named(&function.to_lowercase(), unsigned)
            }
            ("Abs" | "Sqrt" | "Exp" | "Factorial", [_]) | ("Binomial", [_, _]) => {
                named(&function.to_lowercase(), true)
            }
            ("Round", [x]) => {
                Piece::atom(format!("floor({} + 0.5)", x.above(Level::Comparison)), unsigned)
            }
            ("Pow", [x, y]) => {
                rounded(format!("{}^{}", x.above(Level::Sign), y.above(Level::Sign)), Level::Sign)
            }
            ("Fract", [x, y]) => rounded(
                format!("{} / {}", x.above(Level::Sum), y.above(Level::Product)),
                Level::Product,
            ),
            ("Mod", [x, y]) => remainder(x, y),

            _ if FUNCTIONS.contains(&function) => {
                let message = format!("`{function}` cannot take {} arguments", arguments.len());
                return Err(self.written.within(span, Error::invalid(message)));
            }
            _ => {
                return Err(refuse(format!("the function `{function}` is not supported"))
                    .with_help(format!("the functions read are {}", FUNCTIONS.join(", "))));
            }
        })
    }

    fn spend(&mut self, piece: Piece) -> Result<Piece> {
        self.budget = self.budget.checked_sub(piece.text.len()).ok_or_else(|| {
            self.written.unsupported("whole-number divisions and remainders nested this deeply")
        })?;
        Ok(piece)
    }
}

pub(super) const FUNCTIONS: [&str; 14] = [
    "Min",
    "Max",
    "Mod",
    "Pow",
    "Binomial",
    "Fract",
    "Abs",
    "Factorial",
    "Ceil",
    "Floor",
    "Round",
    "Sqrt",
    "Exp",
    "If",
];

/// A comparison sets the type of its own operands.
fn due_of_chain(chain: &Term, rest: &[(&str, Term)], outer: Due) -> Due {
    match rest.first().and_then(|(operator, _)| Level::of(operator)) {
        Some(Level::Comparison) if chain.whole => Due::Integer,
        Some(Level::Comparison) => Due::Real,
        _ => outer,
    }
}

fn remainder(x: &Piece, y: &Piece) -> Piece {
    let divisor = if y.unsigned { y.above(Level::Product) } else { format!("abs({})", y.text) };
    if x.unsigned {
        let text = format!("{} % {divisor}", x.above(Level::Sum));
        return Piece { text, level: Level::Product, unsigned: true };
    }
    let x = x.above(Level::Sign);
    Piece::atom(format!("(max({x}, 0) % {divisor} - max(-{x}, 0) % {divisor})"), false)
}
