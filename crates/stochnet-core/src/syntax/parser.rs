//! Recursive descent over the tokens of an expression or of arcs.

use std::ops::Range;

use super::lexer::{Token, syntax_error, tokenize};
use super::{Arcs, Node, Reference, Term};
use crate::formula::{Binary, Unary};
use crate::{Error, Result};

/// How deeply an expression may nest. It bounds every recursion over one.
pub const MAX_NESTING: usize = 100;

/// Parses an expression.
pub fn parse_expression(text: &str) -> Result<Node> {
    Parser::whole(text, Parser::expression)
}

/// Parses a single name, with its indices and attribute.
pub fn parse_reference(text: &str) -> Result<Reference> {
    Parser::whole(text, |parser| parser.reference("a name"))
}

/// Parses arcs such as `"2 A + (n) B -> C"`.
pub fn parse_arcs(text: &str) -> Result<Arcs> {
    Parser::whole(text, |parser| {
        let inputs = parser.side()?;
        if !parser.take("->") {
            return Err(parser
                .expected("`+` or `->`")
                .with_help("arcs are written as in \"2 A + B -> C\""));
        }
        Ok(Arcs { inputs, outputs: parser.side()? })
    })
}

/// The variables of one clause of a `for`, and its set.
type Clause = (Vec<String>, Reference);

/// Parses `i in people, (j, k) in contacts if i != j` into its clauses and its condition.
pub(crate) fn parse_loop(text: &str) -> Result<(Vec<Clause>, Option<Node>)> {
    let parsed = Parser::whole(text, |parser| {
        let mut clauses = Vec::new();
        while clauses.is_empty() || parser.take(",") {
            let several = parser.take("(");
            let mut variables = vec![parser.name("an index variable")?];
            while several && parser.take(",") {
                variables.push(parser.name("an index variable")?);
            }
            if several {
                parser.close(")")?;
            }
            if !parser.take_word("in") {
                return Err(parser.expected("`in`"));
            }
            clauses.push((variables, parser.reference("a set")?));
        }
        Ok((clauses, if parser.take_word("if") { Some(parser.expression()?) } else { None }))
    });
    parsed.map_err(|error| error.with_help("write \"i in people\" or \"(i, j) in contacts\""))
}

const NOT: u8 = 2;
const COMPARISON: u8 = 3;
const SIGN: u8 = 6;

/// The operators that associate to the left, with their precedence.
fn infix(token: &Token) -> Option<(Binary, u8)> {
    let Token::Symbol(symbol) = token else { return None };
    Some(match *symbol {
        "or" => (Binary::Or, 0),
        "and" => (Binary::And, 1),
        "==" => (Binary::Equal, COMPARISON),
        "!=" => (Binary::NotEqual, COMPARISON),
        "<" => (Binary::Less, COMPARISON),
        "<=" => (Binary::LessOrEqual, COMPARISON),
        ">" => (Binary::Greater, COMPARISON),
        ">=" => (Binary::GreaterOrEqual, COMPARISON),
        "+" => (Binary::Add, 4),
        "-" => (Binary::Subtract, 4),
        "*" => (Binary::Multiply, 5),
        "/" => (Binary::Divide, 5),
        "%" => (Binary::Modulo, 5),
        _ => return None,
    })
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn whole<T>(text: &'a str, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut parser = Self { text, tokens: tokenize(text)?, next: 0, depth: 0 };
        let parsed = parse(&mut parser)?;
        if *parser.peek() == Token::End {
            Ok(parsed)
        } else {
            Err(parser.expected("an operator or the end"))
        }
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        let found = *self.peek() == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn take_word(&mut self, word: &str) -> bool {
        let found = matches!(self.peek(), Token::Name(name) if name == word);
        self.next += usize::from(found);
        found
    }

    fn close(&mut self, bracket: &'static str) -> Result<()> {
        if self.take(bracket) { Ok(()) } else { Err(self.expected(&format!("`{bracket}`"))) }
    }

    fn expected(&self, wanted: &str) -> Error {
        let found = match self.peek() {
            Token::End => "the end".to_owned(),
            _ => format!("`{}`", &self.text[self.span()]),
        };
        let error =
            syntax_error(self.text, self.span(), format!("expected {wanted}, found {found}"));
        let previous = self.next.checked_sub(1).map(|i| &self.tokens[i].0);
        match (previous, self.peek()) {
            (Some(Token::Number(_)), Token::Symbol(",")) => {
                error.with_help("this looks like a decimal comma: write a point, as in 0.5")
            }
            (Some(Token::Number(_)), Token::Name(_)) => error.with_help("write a product with `*`"),
            (Some(Token::Name(_)), Token::Name(_)) => {
                error.with_help("a name with a space goes between backticks, as in `M1 busy`")
            }
            _ => error,
        }
    }

    fn expression(&mut self) -> Result<Node> {
        self.operators_from(0)
    }

    /// An expression whose operators have at least the precedence `lowest`.
    fn operators_from(&mut self, lowest: u8) -> Result<Node> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("the expression nests more than {MAX_NESTING} deep");
            return Err(syntax_error(self.text, self.span(), message));
        }
        let mut node = self.prefixed(lowest)?;
        while let Some((_, level)) = infix(self.peek()).filter(|&(_, level)| level >= lowest) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = infix(self.peek()).filter(|&(_, l)| l == level) {
                if level == COMPARISON && !rest.is_empty() {
                    let error =
                        syntax_error(self.text, self.span(), "comparisons cannot be chained");
                    return Err(error.with_help("write `a < b and b < c`"));
                }
                self.next += 1;
                rest.push((operator, self.operators_from(level + 1)?));
            }
            node = Node::Chain(Box::new(node), rest);
        }
        self.depth -= 1;
        Ok(node)
    }

    fn prefixed(&mut self, lowest: u8) -> Result<Node> {
        if lowest <= NOT && self.take("not") {
            return Ok(Node::Unary(Unary::Not, Box::new(self.operators_from(NOT)?)));
        }
        if self.take("-") {
            return Ok(Node::Unary(Unary::Negate, Box::new(self.operators_from(SIGN)?)));
        }
        if self.take("+") {
            return self.operators_from(SIGN);
        }
        let base = self.atom()?;
        if self.take("^") {
            return Ok(Node::Chain(
                Box::new(base),
                vec![(Binary::Power, self.operators_from(SIGN)?)],
            ));
        }
        Ok(base)
    }

    fn atom(&mut self) -> Result<Node> {
        if let Token::Number(value) = *self.peek() {
            self.next += 1;
            return Ok(Node::Number(value));
        }
        if let Token::Text(text) = self.peek().clone() {
            self.next += 1;
            return Ok(Node::Text(text));
        }
        if self.take("(") {
            let inner = self.expression()?;
            self.close(")")?;
            return Ok(inner);
        }
        let reference = self.reference("a number, a name or `(`")?;
        if reference.indices.is_empty() && reference.attribute.is_none() && self.take("(") {
            return Ok(Node::Call(reference, self.list(")")?));
        }
        Ok(Node::Name(reference))
    }

    fn list(&mut self, bracket: &'static str) -> Result<Vec<Node>> {
        let mut items = vec![self.expression()?];
        while self.take(",") {
            items.push(self.expression()?);
        }
        self.close(bracket)?;
        Ok(items)
    }

    fn name(&mut self, wanted: &str) -> Result<String> {
        let Token::Name(name) = self.peek().clone() else { return Err(self.expected(wanted)) };
        self.next += 1;
        Ok(name)
    }

    fn reference(&mut self, wanted: &str) -> Result<Reference> {
        let start = self.span().start;
        let name = self.name(wanted)?;
        let indices = if self.take("[") { self.list("]")? } else { Vec::new() };
        let attribute = if self.take(".") { Some(self.name("an attribute")?) } else { None };
        Ok(Reference { name, indices, attribute, span: start..self.tokens[self.next - 1].1.end })
    }

    fn side(&mut self) -> Result<Vec<Term>> {
        if matches!(self.peek(), Token::End | Token::Symbol("->")) {
            return Ok(Vec::new());
        }
        let mut terms = vec![self.term()?];
        while self.take("+") {
            terms.push(self.term()?);
        }
        Ok(terms)
    }

    fn term(&mut self) -> Result<Term> {
        let mut multiplicity = Node::Number(1.0);
        if matches!(self.peek(), Token::Number(_) | Token::Symbol("(")) {
            let span = self.span();
            multiplicity = self.atom()?;
            if matches!(multiplicity, Node::Number(x) if x.fract() != 0.0) {
                return Err(syntax_error(self.text, span, "a multiplicity must be a whole number"));
            }
            self.take("*");
        }
        let place = self.reference("a place")?;
        if matches!(self.peek(), Token::Name(_) | Token::Symbol("*")) {
            return Err(self.expected("`+` or `->`").with_help(
                "a computed multiplicity goes in parentheses, as in (n) A, and a name with a space between backticks",
            ));
        }
        Ok(Term { multiplicity, place })
    }
}
