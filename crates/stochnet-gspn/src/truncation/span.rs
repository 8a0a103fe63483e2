//! The values that a formula can take over a box of markings, by interval arithmetic (Moore 1966).

use stochnet_core::formula::{Binary, Formula, Unary, Variable};

/// The least and the greatest value. Undefined values are not tracked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span(pub(super) f64, pub(super) f64);

const ANY: Span = Span(f64::NEG_INFINITY, f64::INFINITY);

impl Span {
    /// Holds every value of `formula` where each place is within its span.
    pub(super) fn of(formula: &Formula, places: &[Span]) -> Self {
        match formula {
            Formula::Constant(x) => Self::around([*x]),
            Formula::Variable(Variable::Tokens(place)) => places[*place],
            Formula::Unary(operator, operand) => Self::of(operand, places).unary(*operator),
            Formula::Chain(first, rest) => {
                rest.iter().fold(Self::of(first, places), |left, (operator, right)| {
                    left.binary(*operator, Self::of(right, places))
                })
            }
            Formula::If(parts) => {
                let [condition, yes, no] = parts.each_ref().map(|part| Self::of(part, places));
                match condition.truth() {
                    Some(true) => yes,
                    Some(false) => no,
                    None => Self::around([yes.0, yes.1, no.0, no.1]),
                }
            }
            _ => ANY,
        }
    }

    /// Whether it holds, if that is the same throughout.
    pub(super) fn truth(self) -> Option<bool> {
        let holds = self.0 > 0.0 || self.1 < 0.0;
        (holds || self == Self(0.0, 0.0)).then_some(holds)
    }

    pub(super) fn size(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }

    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|x| x.is_nan()) {
            return ANY;
        }
        values.iter().fold(Self(ANY.1, ANY.0), |span, &x| Self(span.0.min(x), span.1.max(x)))
    }

    fn condition(surely: bool, never: bool) -> Self {
        Self(f64::from(surely), f64::from(!never))
    }

    fn unary(self, operator: Unary) -> Self {
        use Unary::*;
        match operator {
            Not => Self::condition(self.truth() == Some(false), self.truth() == Some(true)),
            Abs if self.truth().is_none() => Self(0.0, self.size()),
            Negate | Abs | Floor | Ceil | Round | Sqrt | Exp | Ln | Log10 | Log2 | Factorial
            | Asin | Acos | Atan | Sinh | Tanh => {
                Self::around([operator.apply(self.0), operator.apply(self.1)])
            }
            Sin | Cos => Self(-1.0, 1.0),
            _ => ANY,
        }
    }

    fn binary(self, operator: Binary, other: Self) -> Self {
        use Binary::*;
        let (Self(a, b), Self(c, d)) = (self, other);
        let corners =
            || Self::around([(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| operator.apply(x, y)));
        let either = |truth| self.truth() == Some(truth) || other.truth() == Some(truth);
        let both = |truth| self.truth() == Some(truth) && other.truth() == Some(truth);
        match operator {
            _ if a == b && c == d => corners(),
            Add | Subtract | Multiply | Min | Max => corners(),
            Less | LessOrEqual | Greater | GreaterOrEqual => corners(),
            Divide if other.truth() == Some(true) => corners(),
            Power if a >= 0.0 => corners(),
            Modulo if c > 0.0 => Self(0.0, d),
            Equal => Self::condition(false, b < c || d < a),
            NotEqual => Self::condition(b < c || d < a, false),
            And => Self::condition(both(true), either(false)),
            Or => Self::condition(either(true), both(false)),
            _ => ANY,
        }
    }
}
