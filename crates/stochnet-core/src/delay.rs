//! General delays: as written, and as compiled into a transition.

use std::sync::Arc;

use stochnet_dist::{Field, FiringDistribution, Spec, Template};

use crate::formula::Formula;
use crate::rule::Pace;
use crate::{Error, Expr, Result, Timing, TransitionRef};

/// A firing distribution, built in or from a plugin, whose parameters are expressions.
///
/// ```
/// use stochnet_core::Delay;
///
/// let wear = Delay::new("weibull").with("shape", 2).with("scale", "if(Load > 1, 50, 200)");
/// let timeout = Delay::deterministic("limit");
/// let either = Delay::new("mixture").with_list("weights", [0.9, 0.1]).with_delays("parts", [wear, timeout]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Delay(Spec<Expr>);

impl Delay {
    /// A distribution by the name of its type, with no parameters yet.
    pub fn new(kind: impl Into<String>) -> Self {
        Self(Spec { kind: kind.into(), fields: Vec::new() })
    }

    /// A delay of exactly `value`.
    pub fn deterministic(value: impl Into<Expr>) -> Self {
        Self::new("deterministic").with("value", value)
    }

    /// The type and parameters of `law`. [`Self::with`] can then make some depend on the marking.
    pub fn of(law: &dyn FiringDistribution) -> Result<Self> {
        Ok(Self(Spec::of(law)?.try_map(&mut |_, &x| Ok::<_, Error>(Expr::Number(x)))?))
    }

    /// Sets a parameter.
    pub fn with(self, name: &str, value: impl Into<Expr>) -> Self {
        self.with_field(name, Field::Number(value.into()))
    }

    /// Sets a parameter that is a list.
    pub fn with_list(self, name: &str, values: impl IntoIterator<Item: Into<Expr>>) -> Self {
        self.with_field(name, list(values))
    }

    /// Sets a parameter that is a list of rows.
    pub fn with_matrix(
        self,
        name: &str,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<Expr>>>,
    ) -> Self {
        self.with_field(name, Field::List(rows.into_iter().map(list).collect()))
    }

    /// Sets a parameter that is itself a delay.
    pub fn with_delay(self, name: &str, delay: Self) -> Self {
        self.with_field(name, Field::Delay(delay.0))
    }

    /// Sets a parameter that is a list of delays.
    pub fn with_delays(self, name: &str, delays: impl IntoIterator<Item = Self>) -> Self {
        self.with_field(
            name,
            Field::List(delays.into_iter().map(|delay| Field::Delay(delay.0)).collect()),
        )
    }

    fn with_field(mut self, name: &str, field: Field<Expr>) -> Self {
        match self.0.fields.iter_mut().find(|(known, _)| known == name) {
            Some((_, old)) => *old = field,
            None => self.0.fields.push((name.to_owned(), field)),
        }
        self
    }

    /// Its type and parameters.
    pub fn spec(&self) -> &Spec<Expr> {
        &self.0
    }
}

fn list(values: impl IntoIterator<Item: Into<Expr>>) -> Field<Expr> {
    Field::List(values.into_iter().map(|value| Field::Number(value.into())).collect())
}

impl From<Spec<Expr>> for Delay {
    fn from(spec: Spec<Expr>) -> Self {
        Self(spec)
    }
}

impl From<stochnet_dist::Error> for Error {
    fn from(fault: stochnet_dist::Error) -> Self {
        delay_error(&fault, fault.to_string())
    }
}

fn delay_error(fault: &stochnet_dist::Error, message: String) -> Error {
    fault.help().into_iter().fold(Error::invalid(message), Error::with_help)
}

/// The key of the model file at which a delay is at fault.
pub(crate) fn key_of(key: &str, fault: &stochnet_dist::Error) -> String {
    fault.path().map_or_else(|| key.to_owned(), |path| format!("{key}.{path}"))
}

/// What a clock keeps while its transition is disabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Memory {
    /// Nothing.
    #[default]
    Enabling,
    /// The work done, which resumes.
    Age,
    /// The drawn delay, which starts over.
    Identical,
    /// Nothing, and the clock is also drawn anew at every firing in the net.
    Resample,
}
crate::options::spelled!(
    Memory,
    "memory policy",
    Enabling = "enabling",
    Age = "age",
    Identical = "identical",
    Resample = "resample"
);

/// The distribution of a transition's delay.
#[derive(Clone, Debug)]
pub enum Law {
    /// The same in every marking.
    Fixed(Arc<dyn FiringDistribution>),
    /// To be filled with [`TransitionRef::delay_parameters`].
    Varying(Template),
}

impl Timing {
    pub(crate) fn has_weibull(&self) -> bool {
        fn in_spec(spec: &Spec<Expr>) -> bool {
            spec.kind == "weibull" || spec.fields.iter().any(|(_, field)| in_field(field))
        }
        fn in_field(field: &Field<Expr>) -> bool {
            match field {
                Field::Number(_) => false,
                Field::List(items) => items.iter().any(in_field),
                Field::Delay(part) => in_spec(part),
            }
        }
        matches!(self, Self::Delay(delay) if in_spec(delay.spec()))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CompiledDelay {
    pub(crate) law: Law,
    pub(crate) parameters: Vec<Formula>,
    /// The template again, from which an owned distribution can be built.
    pub(crate) spec: Spec<stochnet_dist::Slot>,
    /// The rate of an exponential delay, which disables the transition where it is 0.
    pub(crate) rate: Option<Formula>,
}

impl<'n> TransitionRef<'n> {
    #[inline]
    fn compiled_delay(&self) -> Option<&'n CompiledDelay> {
        if let Pace::Delay(delay) = &self.rule.pace { Some(delay) } else { None }
    }

    /// What its clocks keep while it is disabled.
    #[inline]
    pub fn memory(&self) -> Memory {
        self.rule.memory
    }

    /// Whether its delay is written with a Weibull in it, even one of shape 1 that became a rate.
    #[doc(hidden)]
    pub fn has_weibull(&self) -> bool {
        self.net.has_weibull[self.group()]
    }

    /// Its distribution, if its timing is [`TimingKind::Delay`](crate::TimingKind::Delay).
    #[doc(hidden)]
    #[inline]
    pub fn law(&self) -> Option<&'n Law> {
        self.compiled_delay().map(|delay| &delay.law)
    }

    /// The values in `marking` of the variables of its [`Law::Varying`].
    #[doc(hidden)]
    #[inline]
    pub fn delay_parameters(&self, marking: &[u64]) -> impl ExactSizeIterator<Item = f64> {
        let parameters = self.compiled_delay().map_or(&[][..], |delay| &delay.parameters);
        parameters.iter().map(move |parameter| self.evaluate(parameter, marking))
    }

    /// The distribution of its general delay in `marking`. A simulator avoids the allocation by
    /// using [`Self::law`].
    #[doc(hidden)]
    pub fn delay_in(&self, marking: &[u64]) -> Result<Arc<dyn FiringDistribution>> {
        let Some(delay) = self.compiled_delay() else {
            return Err(Error::invalid(format!("`{}` has no general delay", self.name())));
        };
        if let Law::Fixed(law) = &delay.law {
            return Ok(law.clone());
        }
        let values: Vec<f64> = self.delay_parameters(marking).collect();
        let filled = delay.spec.try_map(&mut |_, slot| match *slot {
            stochnet_dist::Slot::Fixed(x) => Ok(x),
            stochnet_dist::Slot::Variable(index) => Ok(values[index]),
        });
        filled
            .and_then(|spec: Spec<f64>| spec.build())
            .map_err(|fault| self.invalid_delay(&fault, marking))
    }

    /// The error for parameters that its distribution refuses in `marking`.
    #[doc(hidden)]
    #[cold]
    pub fn invalid_delay(&self, fault: &stochnet_dist::Error, marking: &[u64]) -> Error {
        let message = format!(
            "in the marking {}, the delay of `{}` is invalid: {fault}",
            self.net.describe(marking),
            self.name()
        );
        self.locate(delay_error(fault, message), &key_of("delay", fault))
    }
}
