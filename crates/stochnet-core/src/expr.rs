//! A value as the modeller wrote it: a number, an expression or a Rust closure.

use std::fmt;
use std::sync::Arc;

use crate::formula::Formula;

/// What may stand wherever a model needs a number.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Expr {
    /// A number.
    Number(f64),
    /// The text of an expression, such as `"2 * Up"`.
    Text(String),
    /// A Rust function, and the expressions whose values it is called with.
    Closure(Closure, Vec<String>),
}

impl Expr {
    /// A Rust function of some places, parameters or other expressions.
    ///
    /// The function sees only its `arguments`, so the engines know when its value may have changed.
    /// It must return the same value for the same arguments.
    ///
    /// ```
    /// use stochnet_core::Expr;
    ///
    /// let saturating = Expr::closure(["Substrate", "km"], |[s, km]| s / (km + s));
    /// ```
    pub fn closure<const N: usize>(
        arguments: [&str; N],
        function: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let closure = Closure::new(move |argument| function(std::array::from_fn(argument)));
        Self::Closure(closure, arguments.map(str::to_owned).to_vec())
    }
}

type Function = dyn Fn(&dyn Fn(usize) -> f64) -> f64 + Send + Sync;

/// A Rust function inside an [`Expr`].
#[derive(Clone)]
pub struct Closure(Arc<Function>);

impl Closure {
    pub(crate) fn new(
        function: impl Fn(&dyn Fn(usize) -> f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(function))
    }

    /// It applied to `arguments`, and already evaluated if they are constant.
    pub(crate) fn of(self, arguments: Vec<Formula>) -> Formula {
        let constant = arguments.iter().all(|argument| argument.constant().is_some());
        let formula = Formula::Closure(self, arguments);
        if constant { Formula::Constant(formula.evaluate(&|_| f64::NAN)) } else { formula }
    }

    pub(crate) fn call(&self, argument: &dyn Fn(usize) -> f64) -> f64 {
        (self.0)(argument)
    }
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Closure")
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(x) => write!(f, "{x}"),
            Self::Text(text) => f.write_str(text),
            Self::Closure(_, arguments) => write!(f, "<closure>({})", arguments.join(", ")),
        }
    }
}

macro_rules! from_number {
    ($($number:ty),*) => {$(
        impl From<$number> for Expr {
            fn from(x: $number) -> Self {
                Self::Number(x as f64)
            }
        }
    )*};
}
from_number!(f64, i32, i64, u32, u64, usize);

impl From<bool> for Expr {
    fn from(condition: bool) -> Self {
        Self::Number(f64::from(condition))
    }
}

impl From<&str> for Expr {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Expr {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}
