//! Interval arithmetic: bounds on a formula, given bounds on what it reads.

use stochnet_core::formula::{Binary, Formula, Unary, Variable};

/// The numbers from `low` to `high`, either of which may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Range {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Range {
    pub(super) const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    /// No number. It is only a start for [`Self::join`].
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    /// An undefined end makes it [`Self::ANY`].
    pub(super) fn new(low: f64, high: f64) -> Self {
        if low.is_nan() || high.is_nan() { Self::ANY } else { Self { low, high } }
    }

    pub(super) fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub(super) fn is_point(self) -> bool {
        self.low == self.high
    }

    /// The least range that holds both.
    pub(super) fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The distance from `value` to the farther end.
    pub(super) fn farthest_from(self, value: f64) -> f64 {
        (value - self.low).max(self.high - value)
    }

    pub(super) fn may_be_true(self) -> bool {
        self != Self::point(0.0)
    }

    pub(super) fn may_be_false(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    fn of_condition(may_be_true: bool, may_be_false: bool) -> Self {
        Self::new(f64::from(!may_be_false), f64::from(may_be_true))
    }

    /// A range that holds every value of `formula`, though it may be wider than they are.
    pub(super) fn of(formula: &Formula, variable: &impl Fn(Variable) -> Self) -> Self {
        match formula {
            Formula::Constant(value) => Self::point(*value),
            Formula::Variable(read) => variable(*read),
            Formula::Unary(operator, operand) => Self::of(operand, variable).unary(*operator),
            Formula::Chain(first, rest) => {
                let mut range = Self::of(first, variable);
                for (operator, operand) in rest {
                    range = range.binary(*operator, Self::of(operand, variable));
                }
                range
            }
            Formula::If(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| Self::of(part, variable));
                match (condition.may_be_true(), condition.may_be_false()) {
                    (true, false) => then,
                    (false, _) => otherwise,
                    (true, true) => then.join(otherwise),
                }
            }
            _ if formula.variables().into_iter().all(|read| variable(read).is_point()) => {
                Self::point(formula.evaluate(&|read| variable(read).low))
            }
            _ => Self::ANY,
        }
    }

    fn unary(self, operator: Unary) -> Self {
        let Self { low, high } = self;
        match operator {
            _ if self.is_point() => Self::point(operator.apply(low)),
            Unary::Negate => Self::new(-high, -low),
            Unary::Not => Self::of_condition(self.may_be_false(), self.may_be_true()),
            Unary::Abs => Self::new(low.max(-high).max(0.0), high.max(-low)),
            Unary::Sin | Unary::Cos => Self::new(-1.0, 1.0),
            Unary::Floor
            | Unary::Ceil
            | Unary::Round
            | Unary::Exp
            | Unary::Sqrt
            | Unary::Ln
            | Unary::Log10
            | Unary::Log2
            | Unary::Atan
            | Unary::Sinh
            | Unary::Tanh => Self::new(operator.apply(low), operator.apply(high)),
            _ => Self::ANY,
        }
    }

    fn binary(self, operator: Binary, right: Self) -> Self {
        if self.is_point() && right.is_point() {
            return Self::point(operator.apply(self.low, right.low));
        }
        let overlap = self.low <= right.high && right.low <= self.high;
        match operator {
            Binary::Add | Binary::Subtract | Binary::Min | Binary::Max => {
                self.between_corners(right, |a, b| operator.apply(a, b))
            }
            // An infinite end stands for large numbers, whose product with 0 is 0.
            Binary::Multiply => {
                self.between_corners(right, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
            }
            Binary::Divide if !self.may_be_true() => self,
            Binary::Divide if !right.may_be_false() => {
                self.binary(Binary::Multiply, Self::new(1.0 / right.high, 1.0 / right.low))
            }
            Binary::Power if self.low >= 0.0 => self.between_corners(right, f64::powf),
            Binary::Modulo if right.low > 0.0 => Self::new(0.0, right.high),
            Binary::Equal => Self::of_condition(overlap, true),
            Binary::NotEqual => Self::of_condition(true, overlap),
            Binary::Less => Self::of_condition(self.low < right.high, self.high >= right.low),
            Binary::LessOrEqual => {
                Self::of_condition(self.low <= right.high, self.high > right.low)
            }
            Binary::Greater => right.binary(Binary::Less, self),
            Binary::GreaterOrEqual => right.binary(Binary::LessOrEqual, self),
            Binary::And => Self::of_condition(
                self.may_be_true() && right.may_be_true(),
                self.may_be_false() || right.may_be_false(),
            ),
            Binary::Or => Self::of_condition(
                self.may_be_true() || right.may_be_true(),
                self.may_be_false() && right.may_be_false(),
            ),
            _ => Self::ANY,
        }
    }

    /// The range of a function that is monotone in each argument.
    fn between_corners(self, right: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let mut range = Self::EMPTY;
        for a in [self.low, self.high] {
            for b in [right.low, right.high] {
                range = range.join(Self::point(function(a, b)));
            }
        }
        range
    }
}

#[cfg(test)]
mod tests {
    use stochnet_core::Model;

    use super::*;

    #[test]
    fn a_range_holds_every_value_of_its_formula() {
        let net = Model::new("two places").place("A", 0).place("B", 0).build().unwrap();
        let formulas = [
            "A - 2 * B",
            "(A - 2) * (1 - B) / (1 + B)",
            "abs(A - 3) + floor(B / 2) - sqrt(A) * exp(-B)",
            "if(A > 2 and not B == 1, A ^ B, min(A, B) % 3)",
            "(A <= 1 or B >= 3) + 2 * (A != B) + 4 * (A < B)",
        ];
        let spans: Vec<(u64, u64)> = (0..5).flat_map(|a| (a..5).map(move |b| (a, b))).collect();
        for text in formulas {
            let formula = net.formula(&text.into(), "test").unwrap();
            for (a, b) in spans.iter().flat_map(|a| spans.iter().map(move |b| (a, b))) {
                let range = Range::of(&formula, &|variable| {
                    let span = if variable == Variable::Tokens(0) { a } else { b };
                    Range::new(span.0 as f64, span.1 as f64)
                });
                assert!(range.low.is_finite() && range.high.is_finite(), "{text}");
                for marking in (a.0..=a.1).flat_map(|x| (b.0..=b.1).map(move |y| [x, y])) {
                    let value = formula.value(&marking);
                    assert!(range.low - 1e-12 <= value && value <= range.high + 1e-12, "{text}");
                }
            }
        }
    }
}
