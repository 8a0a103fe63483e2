//! The syntax of expressions and arcs, for code that translates them to or from other languages.

mod lexer;
mod parser;

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use parser::parse_loop;
pub use parser::{MAX_NESTING, parse_arcs, parse_expression, parse_reference};

use crate::formula::{Binary, Unary};

/// An expression whose names are not resolved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Node {
    /// A number.
    Number(f64),
    /// Text between single quotes, which can only be an index or be compared.
    Text(String),
    /// A parameter or a place.
    Name(Reference),
    /// `-x` or `not x`.
    Unary(Unary, Box<Node>),
    /// Operators of one precedence, applied from left to right. Long sums are flat, not deep.
    Chain(Box<Node>, Vec<(Binary, Node)>),
    /// A function and its arguments.
    Call(Reference, Vec<Node>),
}

impl Node {
    /// Calls `visit` with every name in it, other than those of functions.
    pub fn for_each_name<'a>(&'a self, visit: &mut impl FnMut(&'a Reference)) {
        match self {
            Self::Number(_) | Self::Text(_) => {}
            Self::Name(reference) => {
                visit(reference);
                reference.indices.iter().for_each(|index| index.for_each_name(visit));
            }
            Self::Unary(_, operand) => operand.for_each_name(visit),
            Self::Chain(first, rest) => {
                first.for_each_name(visit);
                rest.iter().for_each(|(_, operand)| operand.for_each_name(visit));
            }
            Self::Call(_, arguments) => arguments.iter().for_each(|a| a.for_each_name(visit)),
        }
    }
}

/// A name as it stands in an expression: `Up`, `Fork[i + 1]` or `Queue.born`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reference {
    /// The name, without backticks.
    pub name: String,
    /// The indices between brackets.
    pub indices: Vec<Node>,
    /// The name after the dot.
    pub attribute: Option<String>,
    /// Its bytes in the text.
    pub span: Range<usize>,
}

/// The two sides of `"2 A + B -> C"`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arcs {
    /// The terms left of the arrow.
    pub inputs: Vec<Term>,
    /// The terms right of it.
    pub outputs: Vec<Term>,
}

/// One term of [`Arcs`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// How many tokens.
    pub multiplicity: Node,
    /// Of which place.
    pub place: Reference,
}

/// `name` as it is written inside expressions and arcs: between backticks unless it is an identifier.
pub fn quote(name: &str) -> Cow<'_, str> {
    if lexer::is_identifier(name) {
        name.into()
    } else {
        format!("`{}`", name.replace('`', "``")).into()
    }
}
