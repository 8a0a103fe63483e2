//! Measures that are formulas over means and throughputs, with their errors.
//!
//! Each operator is applied to the ends of its operands' intervals, and its own rounding is added.

use stochnet_core::answer::Quantity;
use stochnet_core::formula::{Binary, Formula, Variable};
use stochnet_core::rewards::Measured;

/// The means and throughputs at one time, or their integrals up to it.
pub(super) struct Averages {
    pub(super) rewards: Vec<Quantity>,
    pub(super) throughput: Vec<Quantity>,
    span: Option<f64>,
}

impl Averages {
    /// Averages as they are, or integrated over `span`. The spread of an integral is not known.
    pub(super) fn new(
        mut rewards: Vec<Quantity>,
        mut throughput: Vec<Quantity>,
        span: Option<f64>,
    ) -> Self {
        if let Some(span) = span {
            for quantity in rewards.iter_mut().chain(&mut throughput) {
                *quantity = Ball::of(quantity).binary(Binary::Multiply, Ball::exact(span)).into();
            }
        }
        Self { rewards, throughput, span }
    }

    /// Adds to each integrated throughput some firings that took no time, known to within `relative`.
    pub(super) fn add_firings(&mut self, firings: &[f64], relative: f64) {
        for (quantity, &value) in self.throughput.iter_mut().zip(firings).filter(|(_, n)| **n > 0.0)
        {
            let added = Ball { value, error: relative * value };
            *quantity = Ball::of(quantity).binary(Binary::Add, added).into();
        }
    }

    /// A measure. One that is undefined or infinite is NaN.
    pub(super) fn measure(&self, measured: &Measured) -> Quantity {
        let mut quantity = match (measured, self.span) {
            (Measured::Reward(reward), _) => self.rewards[*reward].clone(),
            // The constant term is integrated too.
            (Measured::Derived(formula), Some(span)) if span > 0.0 && formula.is_affine() => {
                let span = Ball::exact(span);
                let average = |variable| self.variable(variable).binary(Binary::Divide, span);
                enclose(formula, &average).binary(Binary::Multiply, span).into()
            }
            (Measured::Derived(formula), Some(_)) if formula.is_affine() => {
                let constant = Ball::exact(formula.evaluate(&|_| 0.0));
                let at_start = enclose(formula, &|v| self.variable(v));
                match at_start.value == constant.value {
                    true => Ball::exact(0.0).into(),
                    false => at_start.binary(Binary::Subtract, constant).into(),
                }
            }
            (Measured::Derived(formula), _) => enclose(formula, &|v| self.variable(v)).into(),
            _ => Quantity::new(f64::NAN),
        };
        if !quantity.mean.is_finite() {
            (quantity.mean, quantity.error) = (f64::NAN, Some(f64::NAN));
        }
        quantity
    }

    fn variable(&self, variable: Variable) -> Ball {
        match variable {
            Variable::Mean(reward) => Ball::of(&self.rewards[reward]),
            Variable::Throughput(group) => Ball::of(&self.throughput[group]),
            _ => Ball::exact(f64::NAN),
        }
    }
}

/// Why a measure is not within the tolerance.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Doubt {
    Undefined,
    Cancellation,
    /// It is too small for the solver's absolute error.
    Tiny,
}

impl Doubt {
    pub(super) fn note(self, name: &str, quantity: &Quantity, time: Option<f64>) -> String {
        let when = time.map(|time| format!(" at time {time}")).unwrap_or_default();
        let Ball { value, error } = Ball::of(quantity);
        let known = format!("is {value:.2e}{when} and known only to within {error:.1e}");
        let why = match self {
            Self::Undefined => {
                format!("is undefined{when}, as when it divides by a mean or a throughput of 0")
            }
            Self::Cancellation => format!(
                "{known}, because nearly equal numbers cancel or meet at a threshold; ask for the \
                 small quantity itself, as in mean(Up == 0) for 1 - mean(Up > 0)"
            ),
            Self::Tiny => format!(
                "{known}, because it rests on probabilities near the solver's absolute error"
            ),
        };
        format!("the measure `{name}` {why}")
    }
}

/// A number, and how far from it the truth may lie.
#[derive(Clone, Copy)]
struct Ball {
    value: f64,
    error: f64,
}

impl From<Ball> for Quantity {
    fn from(ball: Ball) -> Self {
        Self::new(ball.value).with_error(ball.error)
    }
}

impl Ball {
    fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    fn of(quantity: &Quantity) -> Self {
        Self { value: quantity.mean, error: quantity.error.unwrap_or(0.0) }
    }

    /// Where an operator may be at its extremes: the ends, the middle, and 0 if that lies inside.
    fn probes(self) -> [f64; 4] {
        let Self { value, error } = self;
        [value - error, value, value + error, if value.abs() <= error { 0.0 } else { value }]
    }

    /// A computed `value` that might have been any of `others`. Whole numbers are not rounded.
    fn around(value: f64, others: impl IntoIterator<Item = f64>, whole: bool) -> Self {
        let error = others.into_iter().fold(0.0, |most: f64, x| most.max((x - value).abs()));
        let exact = whole && error == 0.0 && value.fract() == 0.0 && value.abs() < 1e15;
        Self { value, error: if exact { 0.0 } else { error + f64::EPSILON * value.abs() } }
    }

    fn binary(self, operator: Binary, right: Self) -> Self {
        let (a, b) = (self.value, right.value);
        let corners = self.probes().map(|a| right.probes().map(|b| operator.apply(a, b)));
        // Equality holds at one point, which no corner need be.
        let meeting = ((a - b).abs() <= self.error + right.error
            && matches!(operator, Binary::Equal | Binary::NotEqual))
        .then(|| operator.apply(a, a));
        let others = corners.into_iter().flatten().chain(meeting);
        Self::around(operator.apply(a, b), others, a.fract() == 0.0 && b.fract() == 0.0)
    }
}

/// The value that [`Formula::evaluate`] gives, with its error.
fn enclose(formula: &Formula, variable: &impl Fn(Variable) -> Ball) -> Ball {
    match formula {
        Formula::Constant(value) => Ball::exact(*value),
        Formula::Variable(v) => variable(*v),
        Formula::Unary(operator, operand) => {
            let x = enclose(operand, variable);
            let others = x.probes().map(|x| operator.apply(x));
            Ball::around(operator.apply(x.value), others, x.value.fract() == 0.0)
        }
        Formula::Chain(first, rest) => {
            let apply = |left: Ball, (operator, right): &(Binary, Formula)| {
                left.binary(*operator, enclose(right, variable))
            };
            rest.iter().fold(enclose(first, variable), apply)
        }
        Formula::If(parts) => {
            let [condition, then, otherwise] = parts.each_ref().map(|part| enclose(part, variable));
            let (taken, other) =
                if condition.value == 0.0 { (otherwise, then) } else { (then, otherwise) };
            if condition.value.is_nan() {
                condition
            } else if condition.error > 0.0 && condition.value.abs() <= condition.error {
                Ball::around(taken.value, taken.probes().into_iter().chain(other.probes()), false)
            } else {
                taken
            }
        }
        // Nothing is known of a Rust function, so its variables are moved one at a time.
        _ => {
            let value = formula.evaluate(&|v| variable(v).value);
            let effect = |moved: Variable| {
                let with =
                    |x| formula.evaluate(&|v| if v == moved { x } else { variable(v).value });
                Ball::around(value, variable(moved).probes().map(with), false).error
            };
            Ball { value, error: formula.variables().into_iter().map(effect).sum() }
        }
    }
}
