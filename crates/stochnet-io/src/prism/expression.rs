//! Formulas in PRISM's typed expression language, where a condition is no number and a whole
//! number has 32 bits.

use stochnet_core::formula::{Binary, Formula, Unary, Variable, count};

/// The largest whole number that PRISM has.
pub(super) const MAX_INT: u64 = i32::MAX as u64;

/// `abs`, `round`, `%` and `binomial` repeat their operands, so nesting them could fill the memory.
const MAX_REPEATED: usize = 1 << 16;

/// The text of an expression, or what in it PRISM lacks.
pub(super) type Translated = Result<Code, &'static str>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Bool,
    Int,
    Double,
}

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// An expression in the PRISM language.
#[derive(Clone)]
pub(super) struct Code {
    pub(super) text: String,
    pub(super) kind: Type,
    level: Level,
}

impl Code {
    pub(super) fn atom(text: impl Into<String>, kind: Type) -> Self {
        Self { text: text.into(), kind, level: Level::Atom }
    }

    fn number(x: f64) -> Translated {
        if !x.is_finite() {
            return Err("an infinite or undefined number");
        }
        let size = match x.abs() {
            size if size.fract() == 0.0 && size <= MAX_INT as f64 => {
                Self::atom(size.to_string(), Type::Int)
            }
            size => Self::atom(format!("{size:?}"), Type::Double),
        };
        Ok(if x < 0.0 { size.negated() } else { size })
    }

    /// As a condition: any number but 0 is true.
    pub(super) fn condition(self) -> Self {
        match (self.kind, self.text.as_str()) {
            (Type::Bool, _) => self,
            (_, "0") => Self::atom("false", Type::Bool),
            (_, "1") => Self::atom("true", Type::Bool),
            _ => self.infix("!=", Self::atom("0", Type::Int), Level::Comparison, Type::Bool),
        }
    }

    /// As a number: a condition counts as 1 or 0.
    pub(super) fn numeric(self) -> Self {
        match self.kind {
            Type::Bool => Self::atom(format!("({} ? 1 : 0)", self.text), Type::Int),
            _ => self,
        }
    }

    /// As a real number, so that no product overflows and no quotient or power is cut short.
    fn real(self) -> Self {
        let code = self.numeric();
        match code.kind {
            Type::Double => code,
            _ if code.text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Self::atom(code.text + ".0", Type::Double)
            }
            _ => Self::atom("1.0", Type::Double).infix("*", code, Level::Product, Type::Double),
        }
    }

    fn negated(self) -> Self {
        let kind = self.kind;
        Self::atom(format!("(-{})", self.enclosed_if(|level| level < Level::Atom)), kind)
    }

    fn enclosed_if(self, loose: impl Fn(Level) -> bool) -> String {
        if loose(self.level) { format!("({})", self.text) } else { self.text }
    }

    fn infix(self, symbol: &str, right: Self, level: Level, kind: Type) -> Self {
        let mut text = self.enclosed_if(|left| left < level);
        text.extend([" ", symbol, " ", &right.enclosed_if(|right| right <= level)]);
        Self { text, kind, level }
    }

    fn common_type(&self, other: &Self) -> Type {
        if self.kind == other.kind { self.kind } else { Type::Double }
    }

    fn repeated(&self, times: usize) -> Translated {
        if self.text.len().saturating_mul(times) > MAX_REPEATED {
            return Err("`abs`, `round`, `%` or `binomial` that is too long when written out");
        }
        Ok(self.clone())
    }

    fn unary(self, operator: Unary) -> Translated {
        const E: f64 = std::f64::consts::E;
        if operator == Unary::Not {
            // `!` binds less tightly than a comparison in PRISM, so it gets both parentheses.
            return Ok(Self::atom(format!("(!({}))", self.condition().text), Type::Bool));
        }
        let x = self.numeric();
        Ok(match operator {
            Unary::Negate => x.negated(),
            Unary::Abs => x.repeated(2)?.binary(Binary::Max, x.negated())?,
            Unary::Floor | Unary::Ceil | Unary::Round if x.kind == Type::Int => x,
            Unary::Floor => Self::atom(format!("floor({})", x.text), Type::Int),
            Unary::Ceil => Self::atom(format!("ceil({})", x.text), Type::Int),
            // PRISM's own `round` takes negative halves up, and ours away from 0.
            Unary::Round => {
                let x = x.repeated(3)?.enclosed_if(|level| level < Level::Sum);
                Self::atom(format!("({x} < 0 ? ceil({x} - 0.5) : floor({x} + 0.5))"), Type::Int)
            }
            Unary::Sqrt => Self::atom(format!("pow({}, 0.5)", x.real().text), Type::Double),
            Unary::Exp => Self::atom(format!("pow({E}, {})", x.text), Type::Double),
            Unary::Ln => Self::atom(format!("log({}, {E})", x.real().text), Type::Double),
            Unary::Log10 => Self::atom(format!("log({}, 10)", x.real().text), Type::Double),
            Unary::Log2 => Self::atom(format!("log({}, 2)", x.real().text), Type::Double),
            Unary::Factorial => return Err("a factorial that depends on the marking"),
            Unary::Sin => return Err("`sin` of a value that depends on the marking"),
            Unary::Cos => return Err("`cos` of a value that depends on the marking"),
            Unary::Tan => return Err("`tan` of a value that depends on the marking"),
            Unary::Asin => return Err("`asin` of a value that depends on the marking"),
            Unary::Acos => return Err("`acos` of a value that depends on the marking"),
            Unary::Atan => return Err("`atan` of a value that depends on the marking"),
            Unary::Sinh => return Err("`sinh` of a value that depends on the marking"),
            Unary::Cosh => return Err("`cosh` of a value that depends on the marking"),
            Unary::Tanh => return Err("`tanh` of a value that depends on the marking"),
            _ => return Err("a function that PRISM lacks"),
        })
    }

    fn binary(self, operator: Binary, right: Self) -> Translated {
        if let Binary::And | Binary::Or = operator {
            let (symbol, level) =
                if operator == Binary::And { ("&", Level::And) } else { ("|", Level::Or) };
            return Ok(self.condition().infix(symbol, right.condition(), level, Type::Bool));
        }
        let (a, b) = (self.numeric(), right.numeric());
        let kind = a.common_type(&b);
        let compare = |a: Self, symbol, b| a.infix(symbol, b, Level::Comparison, Type::Bool);
        Ok(match operator {
            Binary::Add => a.infix("+", b, Level::Sum, kind),
            Binary::Subtract => a.infix("-", b, Level::Sum, kind),
            Binary::Multiply | Binary::Divide => {
                let a = if kind == Type::Int { a.real() } else { a };
                let symbol = if operator == Binary::Multiply { "*" } else { "/" };
                a.infix(symbol, b, Level::Product, Type::Double)
            }
            // PRISM's `mod` takes only whole numbers and a positive divisor.
            Binary::Modulo => {
                let quotient = a.repeated(2)?.binary(Binary::Divide, b.repeated(2)?)?;
                let multiple = b.infix("*", quotient.unary(Unary::Floor)?, Level::Product, kind);
                a.infix("-", multiple, Level::Sum, kind)
            }
            Binary::Power => {
                Self::atom(format!("pow({}, {})", a.real().text, b.text), Type::Double)
            }
            Binary::Min => Self::atom(format!("min({}, {})", a.text, b.text), kind),
            Binary::Max => Self::atom(format!("max({}, {})", a.text, b.text), kind),
            Binary::Equal => compare(a, "=", b),
            Binary::NotEqual => compare(a, "!=", b),
            Binary::Less => compare(a, "<", b),
            Binary::LessOrEqual => compare(a, "<=", b),
            Binary::Greater => compare(a, ">", b),
            Binary::GreaterOrEqual => compare(a, ">=", b),
            _ => return Err("an operator that PRISM lacks"),
        })
    }

    /// The ways to choose `k` of this many, as a falling product.
    fn choose(self, k: &Formula) -> Translated {
        let k = k.constant().and_then(count);
        let k = k.ok_or("a binomial coefficient whose lower number depends on the marking")?;
        let n = self.numeric().repeated(usize::try_from(k).unwrap_or(usize::MAX))?;
        let first = if k == 0 { Self::number(1.0)? } else { n.clone() };
        (1..k).try_fold(first, |ways, i| {
            let factor = n.clone().binary(Binary::Subtract, Self::number(i as f64)?)?;
            ways.binary(Binary::Multiply, factor)?
                .binary(Binary::Divide, Self::number((i + 1) as f64)?)
        })
    }
}

/// `formula` in the PRISM language, given what stands for each variable.
pub(super) fn translate(formula: &Formula, read: &impl Fn(Variable) -> Translated) -> Translated {
    match formula {
        Formula::Constant(x) => Code::number(*x),
        Formula::Variable(variable) => read(*variable),
        Formula::Unary(operator, operand) => translate(operand, read)?.unary(*operator),
        Formula::Chain(first, rest) => rest.iter().try_fold(
            translate(first, read)?,
            |left, (operator, right)| match operator {
                Binary::Binomial => left.choose(right),
                _ => left.binary(*operator, translate(right, read)?),
            },
        ),
        Formula::If(parts) => {
            let condition = translate(&parts[0], read)?.condition();
            let then = translate(&parts[1], read)?.numeric();
            let otherwise = translate(&parts[2], read)?.numeric();
            let text = format!("({} ? {} : {})", condition.text, then.text, otherwise.text);
            Ok(Code::atom(text, then.common_type(&otherwise)))
        }
        _ => Err("a Rust closure"),
    }
}
