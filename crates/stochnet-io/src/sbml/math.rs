//! A formula with its functions and rules expanded, and its text in the model's own syntax.

use std::fmt;

use stochnet_core::Expr;
use stochnet_core::syntax::quote;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Math {
    Number(f64),
    Parameter(String),
    Place(String),
    Time,
    /// Two or more operands, joined from the left.
    Infix(&'static str, Vec<Math>),
    Call(&'static str, Vec<Math>),
}

impl Math {
    pub(super) fn infix(self, operator: &'static str, right: Self) -> Self {
        match (self, operator) {
            // Long sums stay flat, however their writer nested them.
            (Self::Infix(inner, mut operands), "+" | "-" | "*" | "/" | "and" | "or")
                if inner == operator =>
            {
                operands.push(right);
                Self::Infix(operator, operands)
            }
            (left, _) => Self::Infix(operator, vec![left, right]),
        }
    }

    /// Joins any number of operands; `empty` is the value of none.
    pub(super) fn join(
        operator: &'static str,
        operands: impl IntoIterator<Item = Self>,
        empty: f64,
    ) -> Self {
        operands.into_iter().reduce(|a, b| a.infix(operator, b)).unwrap_or(Self::Number(empty))
    }

    pub(super) fn call(self, function: &'static str) -> Self {
        Self::Call(function, vec![self])
    }

    pub(super) fn negated(self) -> Self {
        self.infix("==", Self::Number(0.0))
    }

    pub(super) fn select(self, then: Self, otherwise: Self) -> Self {
        Self::Call("if", vec![self, then, otherwise])
    }

    pub(super) fn operands(&self) -> &[Self] {
        match self {
            Self::Infix(_, operands) | Self::Call(_, operands) => operands,
            _ => &[],
        }
    }

    pub(super) fn any<'a>(&'a self, test: &mut impl FnMut(&'a Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    pub(super) fn reads_time(&self) -> bool {
        self.any(&mut |part| *part == Self::Time)
    }

    pub(super) fn is_constant(&self) -> bool {
        !self.any(&mut |part| matches!(part, Self::Time | Self::Place(_)))
    }

    pub(super) fn depth(&self) -> usize {
        1 + self.operands().iter().map(Self::depth).max().unwrap_or(0)
    }

    /// Roughly the length of its text.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Parameter(name) | Self::Place(name) => 4 + name.len(),
            _ => 4 + self.operands().iter().map(Self::size).sum::<usize>(),
        }
    }

    /// The places and their coefficients, if it is a sum of whole multiples of places and of 1.
    pub(super) fn whole_terms(&self) -> Option<Vec<(&str, f64)>> {
        match self {
            Self::Number(x) if is_count(*x) => Some(Vec::new()),
            Self::Place(name) => Some(vec![(name, 1.0)]),
            Self::Infix("+", terms) => {
                Some(terms.iter().map(Self::whole_terms).collect::<Option<Vec<_>>>()?.concat())
            }
            Self::Infix("*", factors) => match &factors[..] {
                [Self::Number(x), other] | [other, Self::Number(x)] if is_count(*x) => {
                    let terms = other.whole_terms()?.into_iter();
                    Some(terms.map(|(place, coefficient)| (place, coefficient * x)).collect())
                }
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn expr(&self) -> Expr {
        match self {
            Self::Number(x) => Expr::Number(*x),
            _ => Expr::Text(self.to_string()),
        }
    }
}

pub(super) fn is_count(x: f64) -> bool {
    x >= 0.0 && x.fract() == 0.0
}

impl fmt::Display for Math {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(x) if x.is_nan() => f.write_str("(0 / 0)"),
            Self::Number(x) if x.is_infinite() => write!(f, "({} / 0)", x.signum()),
            Self::Number(x) if x.is_sign_negative() => write!(f, "({})", digits(*x)),
            Self::Number(x) => f.write_str(&digits(*x)),
            Self::Parameter(name) | Self::Place(name) => f.write_str(&quote(name)),
            Self::Time => f.write_str("time"),
            Self::Infix(operator, operands) => {
                for (index, operand) in operands.iter().enumerate() {
                    if index > 0 {
                        write!(f, " {operator} ")?;
                    }
                    match operand {
                        Self::Infix(..) => write!(f, "({operand})")?,
                        _ => write!(f, "{operand}")?,
                    }
                }
                Ok(())
            }
            Self::Call(function, arguments) => {
                write!(f, "{function}(")?;
                for (index, argument) in arguments.iter().enumerate() {
                    write!(f, "{}{argument}", if index > 0 { ", " } else { "" })?;
                }
                f.write_str(")")
            }
        }
    }
}

/// The shortest digits that read back as `x`, with an exponent where that is shorter.
fn digits(x: f64) -> String {
    format!("{x:?}").trim_end_matches(".0").to_owned()
}
