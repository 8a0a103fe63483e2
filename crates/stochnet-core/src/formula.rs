//! Expressions with their names resolved and their constants folded, and what each operator means.
//!
//! An undefined value (NaN) passes through every operator, comparisons included, so that it is
//! reported where it is used and is never read as "false".

use crate::Closure;

/// An operator or function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named for what it computes")]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Ln,
    /// Undefined unless its argument is a whole number from 0.
    Factorial,
    /// The nearest whole number, with halves rounded away from 0.
    Round,
    Log10,
    Log2,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

/// An operator or function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named for what it computes")]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The remainder with the sign of the divisor, so that `(i - 1) % n` wraps around.
    Modulo,
    Power,
    Min,
    Max,
    /// The polynomial a (a - 1) ... (a - b + 1) / b!. Undefined unless `b` is a whole number from 0.
    Binomial,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

/// `then` if `condition` holds and `otherwise` if it does not.
#[inline(always)]
pub fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    let chosen = if condition != 0.0 { then } else { otherwise };
    if condition.is_nan() { f64::NAN } else { chosen }
}

impl Unary {
    /// Those that are written as functions, with their names.
    pub const FUNCTIONS: [(&str, Self); 19] = [
        ("abs", Self::Abs),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("round", Self::Round),
        ("sqrt", Self::Sqrt),
        ("exp", Self::Exp),
        ("ln", Self::Ln),
        ("log10", Self::Log10),
        ("log2", Self::Log2),
        ("factorial", Self::Factorial),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("tanh", Self::Tanh),
    ];

    /// Its value at `x`.
    #[inline(always)]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Not => select(x, 0.0, 1.0),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Factorial => count(x).map_or(f64::NAN, |n| (1..=n.min(171)).map(real).product()),
            Self::Round => x.round(),
            Self::Log10 => x.log10(),
            Self::Log2 => x.log2(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
        }
    }
}

impl Binary {
    /// Its value at `a` and `b`.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let defined = |x: f64| if a.is_nan() | b.is_nan() { f64::NAN } else { x };
        let truth = |holds: bool| defined(if holds { 1.0 } else { 0.0 });
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Modulo => {
                let remainder = a % b;
                if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) {
                    remainder + b
                } else {
                    remainder
                }
            }
            Self::Power => defined(if b == 2.0 { a * a } else { a.powf(b) }),
            Self::Min => defined(if a < b { a } else { b }),
            Self::Max => defined(if a > b { a } else { b }),
            Self::Binomial => defined(count(b).map_or(f64::NAN, |k| real_binomial(a, k))),
            Self::Equal => truth(a == b),
            Self::NotEqual => truth(a != b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Greater => truth(a > b),
            Self::GreaterOrEqual => truth(a >= b),
            Self::And => select(a, select(b, 1.0, 0.0), 0.0),
            Self::Or => select(a, 1.0, select(b, 1.0, 0.0)),
        }
    }
}

/// Something that a [`Formula`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Variable {
    /// The token count of a place.
    Tokens(usize),
    /// The expected value of one of the [`Rewards`](crate::rewards::Rewards).
    Mean(usize),
    /// The throughput of one of the [transition groups](crate::Net::transition_groups).
    Throughput(usize),
    /// A value that differs among the members of a family. A transition's formulas have it filled in.
    Member(usize),
    /// The attribute at this position in [`attributes_read`](crate::TransitionRef::attributes_read).
    Attribute(usize),
    /// The current time.
    Time,
}

/// An expression that is ready to evaluate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Formula {
    /// A number.
    Constant(f64),
    /// A value that the caller supplies.
    Variable(Variable),
    /// A function of one argument.
    Unary(Unary, Box<Formula>),
    /// Operators applied from left to right.
    Chain(Box<Formula>, Vec<(Binary, Formula)>),
    /// A condition and its two branches.
    If(Box<[Formula; 3]>),
    /// A Rust function and its arguments.
    Closure(Closure, Vec<Formula>),
}

impl Formula {
    /// Whether it can only be 0 or 1.
    pub fn is_condition(&self) -> bool {
        use Binary::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or};
        match self {
            Self::Unary(Unary::Not, _) => true,
            Self::Chain(_, rest) => {
                matches!(
                    rest.last(),
                    Some((
                        And | Or | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                        _
                    ))
                )
            }
            _ => false,
        }
    }

    /// The token count of a place.
    pub fn tokens(place: usize) -> Self {
        Self::Variable(Variable::Tokens(place))
    }

    /// `operator` applied to this.
    pub fn unary(self, operator: Unary) -> Self {
        match self {
            Self::Constant(x) => Self::Constant(operator.apply(x)),
            operand => Self::Unary(operator, Box::new(operand)),
        }
    }

    /// `operator` applied to this and `right`.
    pub fn binary(self, operator: Binary, right: Self) -> Self {
        match (self, right) {
            (Self::Constant(a), Self::Constant(b)) => Self::Constant(operator.apply(a, b)),
            (Self::Chain(first, mut rest), right) => {
                rest.push((operator, right));
                Self::Chain(first, rest)
            }
            (left, right) => Self::Chain(Box::new(left), vec![(operator, right)]),
        }
    }

    /// `then` where this holds and `otherwise` where it does not.
    pub fn branch(self, then: Self, otherwise: Self) -> Self {
        match self {
            Self::Constant(c) if c.is_nan() => self,
            Self::Constant(0.0) => otherwise,
            Self::Constant(_) => then,
            condition => Self::If(Box::new([condition, then, otherwise])),
        }
    }

    /// Its value, if it reads nothing.
    #[inline]
    pub fn constant(&self) -> Option<f64> {
        if let Self::Constant(x) = *self { Some(x) } else { None }
    }

    /// Its value, given the value of each variable.
    #[inline]
    pub fn evaluate(&self, variable: &impl Fn(Variable) -> f64) -> f64 {
        match self {
            Self::Constant(x) => *x,
            Self::Variable(v) => variable(*v),
            _ => self.evaluate_compound(variable),
        }
    }

    /// Kept apart from [`Self::evaluate`] so that leaves are inlined and cost no call.
    fn evaluate_compound(&self, variable: &impl Fn(Variable) -> f64) -> f64 {
        match self {
            Self::Constant(_) | Self::Variable(_) => self.evaluate(variable),
            Self::Unary(operator, operand) => operator.apply(operand.evaluate(variable)),
            Self::Chain(first, rest) => {
                let mut value = first.evaluate(variable);
                for (operator, operand) in rest {
                    value = match operator {
                        Binary::And if value == 0.0 => 0.0,
                        Binary::Or if value.abs() > 0.0 => 1.0,
                        _ => operator.apply(value, operand.evaluate(variable)),
                    };
                }
                value
            }
            Self::If(parts) => match parts[0].evaluate(variable) {
                0.0 => parts[2].evaluate(variable),
                condition if condition.is_nan() => condition,
                _ => parts[1].evaluate(variable),
            },
            Self::Closure(closure, arguments) => {
                closure.call(&|i| arguments.get(i).map_or(f64::NAN, |a| a.evaluate(variable)))
            }
        }
    }

    /// Its value in a marking.
    #[inline]
    pub fn value(&self, marking: &[u64]) -> f64 {
        self.evaluate(&|variable| match variable {
            Variable::Tokens(place) => real(marking[place]),
            _ => f64::NAN,
        })
    }

    /// Calls `visit` with each variable that it reads, once for each mention.
    pub fn for_each_variable(&self, visit: &mut impl FnMut(Variable)) {
        match self {
            Self::Constant(_) => {}
            Self::Variable(v) => visit(*v),
            Self::Unary(_, operand) => operand.for_each_variable(visit),
            Self::Chain(first, rest) => {
                first.for_each_variable(visit);
                rest.iter().for_each(|(_, operand)| operand.for_each_variable(visit));
            }
            Self::If(parts) => parts.iter().for_each(|part| part.for_each_variable(visit)),
            Self::Closure(_, arguments) => {
                arguments.iter().for_each(|a| a.for_each_variable(visit))
            }
        }
    }

    /// The variables that it reads, in order and each once.
    pub fn variables(&self) -> Vec<Variable> {
        let mut variables = Vec::new();
        self.for_each_variable(&mut |v| variables.push(v));
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Whether it is a constant plus multiples of its variables.
    pub fn is_affine(&self) -> bool {
        fn degree(formula: &Formula) -> u32 {
            match formula {
                Formula::Constant(_) => 0,
                Formula::Variable(_) => 1,
                Formula::Unary(Unary::Negate, inner) => degree(inner),
                Formula::Chain(first, rest) => {
                    rest.iter().fold(degree(first), |left, (operator, right)| {
                        match (operator, degree(right)) {
                            (Binary::Add | Binary::Subtract, right) => left.max(right),
                            (Binary::Multiply, right) => (left + right).min(2),
                            (Binary::Divide, 0) => left,
                            _ => 2,
                        }
                    })
                }
                _ => 2,
            }
        }
        degree(self) <= 1
    }

    /// A copy with every variable replaced.
    pub fn substitute(&self, replace: &impl Fn(Variable) -> Formula) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Variable(v) => replace(*v),
            Self::Unary(operator, operand) => operand.substitute(replace).unary(*operator),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.substitute(replace), |left, (op, right)| {
                    left.binary(*op, right.substitute(replace))
                })
            }
            Self::If(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| part.substitute(replace));
                condition.branch(then, otherwise)
            }
            Self::Closure(closure, arguments) => {
                closure.clone().of(arguments.iter().map(|a| a.substitute(replace)).collect())
            }
        }
    }
}

/// A token count as a number. Counts fit in an `i64`, which converts in one instruction.
#[inline(always)]
pub fn real(count: u64) -> f64 {
    count as i64 as f64
}

/// The whole number that `x` is, rounding noise aside: `0.29 * 100` is 29.
#[inline]
pub fn whole(x: f64) -> Option<i64> {
    if x.is_nan() || x.abs() > crate::MAX_TOKENS as f64 {
        return None;
    }
    let truncated = x as i64;
    if truncated as f64 == x {
        return Some(truncated);
    }
    let nearest = x.round();
    let noise = (nearest.abs() * 1e-14).clamp(1e-9, 1e-2);
    ((x - nearest).abs() <= noise).then_some(nearest as i64)
}

/// The token count that `x` is, rounding noise aside.
#[inline]
pub fn count(x: f64) -> Option<u64> {
    u64::try_from(whole(x)?).ok()
}

/// The polynomial x (x - 1) ... (x - k + 1) / k!.
fn real_binomial(x: f64, k: u64) -> f64 {
    // Unless x is a count, nothing cuts the product short, so a huge k would hang.
    const MAX_FACTORS: u64 = 100_000;
    match count(x) {
        Some(n) => binomial(n, k),
        None if k > MAX_FACTORS => f64::NAN,
        None => (0..k).fold(1.0, |product, i| product * (x - real(i)) / real(i + 1)),
    }
}

/// The number of ways to choose `k` of `n` tokens.
#[inline]
pub(crate) fn binomial(n: u64, k: u64) -> f64 {
    if k == 1 {
        return real(n);
    }
    let Some(others) = n.checked_sub(k) else { return 0.0 };
    // The symmetric form bounds the loop: past 1,030 terms the product is infinite.
    let mut ways = 1.0_f64;
    for i in 0..k.min(others) {
        ways = ways * real(n - i) / real(i + 1);
        if ways.is_infinite() {
            break;
        }
    }
    ways
}
