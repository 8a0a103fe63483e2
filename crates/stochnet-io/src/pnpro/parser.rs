//! Parses GreatSPN's expressions by precedence climbing, and resolves their names.

use stochnet_core::{Error, ErrorKind, Result};

use super::symbols::Symbols;
use crate::file::Span;
use crate::xml::Attribute;

/// Lower than our own limit, since a translation can nest deeper than its original.
const MAX_NESTING: usize = 64;

pub(super) struct Term<'a> {
    pub(super) form: Form<'a>,
    /// Whether GreatSPN's grammar takes it as an integer expression.
    pub(super) whole: bool,
}

pub(super) enum Form<'a> {
    Number(f64),
    /// A constant or a template, by its index.
    Constant(usize),
    Tokens(&'a str),
    /// `E{..}` or `P{..}`.
    Mean(Box<Term<'a>>),
    /// `X{..}`, with the transition's index.
    Throughput(usize),
    Negate(Box<Term<'a>>),
    Not(Box<Term<'a>>),
    /// Operators of one precedence, from left to right.
    Chain(Box<Term<'a>>, Vec<(&'a str, Term<'a>)>),
    /// A function, the bytes of its name, and its arguments.
    Call(&'a str, Span, Vec<Term<'a>>),
}

/// How tightly an operator binds. The order is the same in both languages.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Equivalence,
    Implication,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Atom,
}

impl Level {
    pub(super) fn of(operator: &str) -> Option<Self> {
        Some(match operator {
            "<->" => Self::Equivalence,
            "->" => Self::Implication,
            "||" => Self::Or,
            "&&" => Self::And,
            "==" | "!=" | "<" | "<=" | ">" | ">=" => Self::Comparison,
            "+" | "-" => Self::Sum,
            "*" | "/" => Self::Product,
            _ => return None,
        })
    }
}

pub(super) struct Parsed<'a> {
    pub(super) term: Term<'a>,
    /// Whether the text is one number or one name, without even a bracket.
    pub(super) is_atom: bool,
}

pub(super) fn parse<'a>(written: &Attribute<'a>, symbols: &Symbols) -> Result<Parsed<'a>> {
    if written.value.starts_with("FN:") {
        return Err(written.unsupported("external functions (`FN:`)"));
    }
    let mut parser = Parser { written, symbols, token: 0..0, depth: 0, averages: false };
    parser.advance();
    let is_atom = parser.token.end == written.value.len();
    Ok(Parsed { term: parser.whole_text()?, is_atom })
}

/// Parses an expression in which `P{..}`, `E{..}` and `X{..}` may stand.
pub(super) fn parse_measure<'a>(written: &Attribute<'a>, symbols: &Symbols) -> Result<Term<'a>> {
    let mut parser = Parser { written, symbols, token: 0..0, depth: 0, averages: true };
    parser.advance();
    parser.whole_text()
}

fn in_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

fn starts_number(text: &str) -> bool {
    text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}

fn token_length(rest: &str) -> usize {
    let number = starts_number(rest);
    if number || rest.starts_with(in_word) {
        let continues = |i: usize, c: char| {
            let exponent_sign = matches!(c, '+' | '-') && rest[..i].ends_with(['e', 'E']);
            in_word(c) || (number && (c == '.' || exponent_sign))
        };
        return rest.char_indices().find(|&(i, c)| !continues(i, c)).map_or(rest.len(), |(i, _)| i);
    }
    let operator = |&length: &usize| rest.get(..length).and_then(Level::of).is_some();
    [3, 2].into_iter().find(operator).unwrap_or_else(|| rest.ceil_char_boundary(1))
}

struct Parser<'p, 'a> {
    written: &'p Attribute<'a>,
    symbols: &'p Symbols<'p>,
    /// The next token, which is empty at the end.
    token: Span,
    depth: usize,
    /// Whether an average may stand here.
    averages: bool,
}

impl<'a> Parser<'_, 'a> {
    fn peek(&self) -> &'a str {
        &self.written.value[self.token.clone()]
    }

    fn advance(&mut self) -> &'a str {
        let taken = self.peek();
        let rest = self.written.value[self.token.end..].trim_start();
        let start = self.written.value.len() - rest.len();
        self.token = start..start + token_length(rest);
        taken
    }

    fn take(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    fn require(&mut self, token: &str) -> Result<()> {
        if self.take(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn syntax_error(&self, message: String) -> Error {
        self.written.within(&self.token, ErrorKind::Syntax(message))
    }

    fn expected(&self, wanted: &str) -> Error {
        match self.peek() {
            "" => self.syntax_error(format!("expected {wanted}, found the end")),
            "," if starts_number(&self.written.value[self.token.end..]) => self
                .syntax_error(format!("expected {wanted}, found `,`"))
                .with_help("this looks like a decimal comma: write a point, as in 0.5"),
            found => self.syntax_error(format!("expected {wanted}, found `{found}`")),
        }
    }

    fn whole_text(&mut self) -> Result<Term<'a>> {
        let term = self.above(None)?;
        if self.peek().is_empty() { Ok(term) } else { Err(self.expected("an operator or the end")) }
    }

    fn at_average(&self) -> bool {
        self.averages
            && matches!(self.peek(), "P" | "E" | "X")
            && self.written.value[self.token.end..].trim_start().starts_with('{')
    }

    fn average(&mut self) -> Result<Term<'a>> {
        let letter = self.advance();
        self.advance();
        let form = if letter == "X" {
            let (name, transitions) = (self.advance(), &self.symbols.transitions);
            let unknown = || Error::unknown("transition", name, transitions.names());
            Form::Throughput(transitions.index(name).ok_or_else(unknown)?)
        } else {
            self.averages = false;
            let mut inner = self.above(None)?;
            self.averages = true;
            let is_condition = match &inner.form {
                Form::Chain(_, rest) => rest.iter().all(|(op, _)| Level::of(op) < Some(Level::Sum)),
                form => matches!(form, Form::Not(_)),
            };
            if letter == "P" && !is_condition {
                let zero = Term { form: Form::Number(0.0), whole: true };
                inner = Term {
                    whole: inner.whole,
                    form: Form::Chain(Box::new(inner), vec![("!=", zero)]),
                };
            }
            Form::Mean(Box::new(inner))
        };
        self.require("}").map(|()| Term { form, whole: false })
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn above(&mut self, floor: Option<Level>) -> Result<Term<'a>> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(
                self.syntax_error(format!("the expression nests more than {MAX_NESTING} deep"))
            );
        }
        let mut term = self.operand()?;
        // A coefficient needs no `*`, and `1/2 E{..}` is half the mean.
        let product = |parser: &Self| if parser.at_average() { "*" } else { parser.peek() };
        while let Some(level) = Level::of(product(self)).filter(|&level| Some(level) > floor) {
            let mut rest = Vec::new();
            while Level::of(product(self)) == Some(level) {
                let operator = if self.at_average() { "*" } else { self.advance() };
                rest.push((operator, self.above(Some(level))?));
            }
            let whole = term.whole && rest.iter().all(|(_, operand)| operand.whole);
            term = Term { form: Form::Chain(Box::new(term), rest), whole };
        }
        self.depth -= 1;
        Ok(term)
    }

    fn operand(&mut self) -> Result<Term<'a>> {
        let span = self.token.clone();
        if self.at_average() {
            return self.average();
        }
        if self.take("-") {
            let operand = self.above(Some(Level::Sign))?;
            return Ok(Term { whole: operand.whole, form: Form::Negate(Box::new(operand)) });
        }
        if self.take("!") {
            return Ok(Term {
                whole: true,
                form: Form::Not(Box::new(self.above(Some(Level::Not))?)),
            });
        }
        if self.take("(") {
            let inner = self.above(None)?;
            return self.require(")").map(|()| inner);
        }
        if self.take("#") {
            return self.tokens();
        }
        if self.take("when") {
            return self.cases(span);
        }
        if self.take("ever") {
            let value = self.above(None)?;
            self.take(";");
            return Ok(value);
        }
        if starts_number(self.peek()) {
            return self.number();
        }
        if !self.peek().starts_with(in_word) {
            return Err(self.expected("a number, a name or `(`"));
        }
        let name = self.advance();
        if !self.take("[") {
            return self.constant(name, &span);
        }
        if self.peek() == "\"" {
            return Err(self.written.unsupported(format!("calls of `{name}`")));
        }
        let mut arguments = vec![self.above(None)?];
        while self.take(",") {
            arguments.push(self.above(None)?);
        }
        self.require("]").map(|()| call(name, span, arguments))
    }

    fn number(&mut self) -> Result<Term<'a>> {
        let digits = self.peek();
        let Some(value) = digits.parse().ok().filter(|x: &f64| x.is_finite()) else {
            return Err(self.syntax_error(format!("`{digits}` is not a number")));
        };
        self.advance();
        Ok(Term { form: Form::Number(value), whole: digits.bytes().all(|b| b.is_ascii_digit()) })
    }

    fn tokens(&mut self) -> Result<Term<'a>> {
        let places = &self.symbols.places;
        if !self.peek().starts_with(in_word) {
            return Err(self.expected("a place"));
        }
        if places.index(self.peek()).is_none() {
            let error = Error::unknown("place", self.peek(), places.names());
            return Err(self.written.within(&self.token, error));
        }
        Ok(Term { form: Form::Tokens(self.advance()), whole: true })
    }

    fn constant(&self, name: &str, span: &Span) -> Result<Term<'a>> {
        let Symbols { constants, places, non_numeric, .. } = self.symbols;
        if let Some(index) = constants.index(name) {
            return Ok(Term { form: Form::Constant(index), whole: constants.items[index].1.whole });
        }
        if let "True" | "False" | "true" | "false" = name {
            let value = f64::from(name.eq_ignore_ascii_case("true"));
            return Ok(Term { form: Form::Number(value), whole: true });
        }
        if non_numeric.contains(name) {
            let feature = format!("templates that are not numbers, such as `{name}`,");
            return Err(self.written.unsupported(feature));
        }
        let error = self.written.within(span, Error::unknown("constant", name, constants.names()));
        Err(match places.index(name) {
            Some(_) => error.with_help(format!("the tokens of a place are written `#{name}`")),
            None => error,
        })
    }

    /// What follows the first word of `when c : a; ever b;`.
    fn cases(&mut self, span: Span) -> Result<Term<'a>> {
        let condition = self.above(None)?;
        self.require(":")?;
        let then = self.above(None)?;
        self.require(";")?;
        if !matches!(self.peek(), "when" | "ever") {
            return Err(self.expected("`ever`"));
        }
        let otherwise = self.above(Some(Level::Atom))?;
        Ok(call("If", span, vec![condition, then, otherwise]))
    }
}

fn call<'a>(function: &'a str, span: Span, arguments: Vec<Term<'a>>) -> Term<'a> {
    let whole = match function {
        "Ceil" | "Floor" | "Round" => true,
        "Sqrt" | "Exp" | "Log" => false,
        _ => arguments.iter().skip(usize::from(function == "If")).all(|argument| argument.whole),
    };
    Term { form: Form::Call(function, span, arguments), whole }
}
