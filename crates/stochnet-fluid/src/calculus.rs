//! Formulas as functions of real numbers: their values, derivatives (in forward mode), zeros and jumps.

use std::f64::consts::{LN_2, LN_10};

use stochnet_core::formula::{Binary, Formula, Unary, Variable, count};

/// With more factors than this, `binomial` is defined only at whole numbers.
const MAX_FACTORS: u64 = 100_000;

/// The value of `formula` where variable `Tokens(i)` is `at[i]`.
pub(crate) fn value(formula: &Formula, at: &[f64]) -> f64 {
    formula.evaluate(&|variable| read(variable, at))
}

fn read(variable: Variable, at: &[f64]) -> f64 {
    if let Variable::Tokens(index) = variable { at[index] } else { f64::NAN }
}

/// The derivative of `formula` in the direction `along`, or 0 where there is none.
pub(crate) fn slope(formula: &Formula, at: &[f64], along: &[f64]) -> f64 {
    let (_, slope) = dual(formula, at, along);
    if slope.is_finite() { slope } else { 0.0 }
}

fn dual(formula: &Formula, at: &[f64], along: &[f64]) -> (f64, f64) {
    // A factor that is infinite must not spoil a direction in which its argument stands still.
    let times = |d: f64, factor: f64| if d == 0.0 { 0.0 } else { d * factor };
    match formula {
        Formula::Constant(x) => (*x, 0.0),
        Formula::Variable(v) => (read(*v, at), read(*v, along)),
        Formula::Unary(operator, operand) => {
            let (x, dx) = dual(operand, at, along);
            let y = operator.apply(x);
            let factor = match operator {
                Unary::Negate => -1.0,
                Unary::Abs => x.signum(),
                Unary::Sqrt => 0.5 / y,
                Unary::Exp => y,
                Unary::Ln => 1.0 / x,
                Unary::Log10 => 1.0 / (x * LN_10),
                Unary::Log2 => 1.0 / (x * LN_2),
                Unary::Sin => x.cos(),
                Unary::Cos => -x.sin(),
                Unary::Tan => 1.0 + y * y,
                Unary::Asin => 1.0 / (1.0 - x * x).sqrt(),
                Unary::Acos => -1.0 / (1.0 - x * x).sqrt(),
                Unary::Atan => 1.0 / (1.0 + x * x),
                Unary::Sinh => x.cosh(),
                Unary::Cosh => x.sinh(),
                Unary::Tanh => x.cosh().powi(-2),
                _ => 0.0,
            };
            (y, times(dx, factor))
        }
        Formula::Chain(first, rest) => {
            rest.iter().fold(dual(first, at, along), |(a, da), (operator, operand)| {
                let (b, db) = dual(operand, at, along);
                let y = operator.apply(a, b);
                let dy = match operator {
                    Binary::Add => da + db,
                    Binary::Subtract => da - db,
                    Binary::Multiply => da * b + a * db,
                    Binary::Divide => (da - y * db) / b,
                    Binary::Power => times(da, b * a.powf(b - 1.0)) + times(db, y * a.ln()),
                    Binary::Binomial if y.is_finite() => times(da, binomial_slope(a, b)),
                    Binary::Min | Binary::Max if y == a => da,
                    Binary::Min | Binary::Max => db,
                    _ => 0.0,
                };
                (y, dy)
            })
        }
        Formula::If(parts) => {
            dual(&parts[if value(&parts[0], at) == 0.0 { 2 } else { 1 }], at, along)
        }
        _ => {
            // A Rust closure can only be probed.
            let (mut size, mut reach) = (1e-3_f64, 0.0_f64);
            formula.for_each_variable(&mut |v| {
                size = size.max(read(v, at).abs());
                reach = reach.max(read(v, along).abs());
            });
            let (y, step) = (value(formula, at), 1e-8 * size / reach);
            let moved = || formula.evaluate(&|v| read(v, at) + step * read(v, along));
            (y, if reach == 0.0 { 0.0 } else { (moved() - y) / step })
        }
    }
}

/// The derivative of `binomial(x, k)` by `x`, by the product rule over its factors.
fn binomial_slope(x: f64, k: f64) -> f64 {
    let (mut product, mut slope) = (1.0, 0.0_f64);
    for i in 0..count(k).unwrap_or(0).min(MAX_FACTORS) {
        let (factor, divisor) = (x - i as f64, (i + 1) as f64);
        slope = (slope * factor + product) / divisor;
        product *= factor / divisor;
    }
    slope
}

/// Whether the form of `formula` shows that it goes to 0 with `place`.
pub(crate) fn vanishes(formula: &Formula, place: usize) -> bool {
    match formula {
        Formula::Constant(x) => *x == 0.0,
        Formula::Variable(v) => *v == Variable::Tokens(place),
        Formula::Unary(operator, inner) => {
            use Unary::{Abs, Asin, Atan, Negate, Sin, Sinh, Sqrt, Tan, Tanh};
            matches!(operator, Negate | Abs | Sqrt | Sin | Tan | Asin | Atan | Sinh | Tanh)
                && vanishes(inner, place)
        }
        Formula::Chain(first, rest) => {
            rest.iter().fold(vanishes(first, place), |left, (operator, right)| match operator {
                Binary::Add | Binary::Subtract | Binary::Max => left && vanishes(right, place),
                Binary::Multiply | Binary::Min => left || vanishes(right, place),
                Binary::Divide => left && !vanishes(right, place),
                Binary::Power | Binary::Binomial => {
                    left && right.constant().is_some_and(|k| k > 0.0)
                }
                _ => false,
            })
        }
        Formula::If(parts) => vanishes(&parts[1], place) && vanishes(&parts[2], place),
        _ => false,
    }
}

/// The parts of formulas that jump, such as comparisons.
///
/// Each becomes a variable that is frozen between its jumps, so that no step straddles one.
pub(crate) struct Switches {
    /// The index of the first one's variable.
    pub(crate) first: usize,
    /// What each stands for. It may read earlier ones.
    pub(crate) formulas: Vec<Formula>,
    /// Whether any formula has a corner, or may have.
    pub(crate) corners: bool,
}

impl Switches {
    /// `formula` with a variable for each part that jumps.
    pub(crate) fn extract(&mut self, formula: &Formula) -> Formula {
        match formula {
            Formula::Unary(operator, operand) => {
                self.corners |= *operator == Unary::Abs;
                let whole = self.extract(operand).unary(*operator);
                let jumps =
                    matches!(operator, Unary::Not | Unary::Floor | Unary::Ceil | Unary::Round);
                if jumps { self.add(whole) } else { whole }
            }
            Formula::Chain(first, rest) => {
                let first = self.extract(first);
                rest.iter().fold(first, |left, (operator, right)| {
                    let right = self.extract(right);
                    self.combine(left, *operator, right)
                })
            }
            Formula::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.extract(part));
                let holds = self.add(condition.binary(Binary::NotEqual, Formula::Constant(0.0)));
                holds.branch(then, otherwise)
            }
            Formula::Constant(_) | Formula::Variable(_) => formula.clone(),
            _ => {
                self.corners = true;
                formula.clone()
            }
        }
    }

    fn combine(&mut self, left: Formula, operator: Binary, right: Formula) -> Formula {
        use Binary::*;
        self.corners |= matches!(operator, Min | Max);
        match operator {
            Add | Subtract | Multiply | Divide | Power | Min | Max | Binomial => {
                left.binary(operator, right)
            }
            Modulo => {
                let turns =
                    self.add(left.clone().binary(Divide, right.clone()).unary(Unary::Floor));
                left.binary(Subtract, turns.binary(Multiply, right))
            }
            _ => self.add(left.binary(operator, right)),
        }
    }

    fn add(&mut self, formula: Formula) -> Formula {
        self.formulas.push(formula);
        Formula::tokens(self.first + self.formulas.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_agree_with_central_differences() {
        let x = Formula::tokens(0);
        let smooth = Unary::FUNCTIONS.iter().filter(|(name, _)| *name != "factorial");
        let mut formulas: Vec<Formula> = smooth.map(|&(_, f)| x.clone().unary(f)).collect();
        for k in [0.0, 1.0, 2.0, 5.0] {
            formulas.push(x.clone().binary(Binary::Binomial, Formula::Constant(k)));
        }
        for formula in formulas {
            let difference = (value(&formula, &[0.300_01]) - value(&formula, &[0.299_99])) / 2e-5;
            assert!((slope(&formula, &[0.3], &[1.0]) - difference).abs() < 1e-7, "{formula:?}");
        }
    }
}
