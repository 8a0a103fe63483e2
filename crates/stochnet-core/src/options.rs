//! How a question is to be answered. Every engine reads the options that concern it.

use std::any::Any;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, Expr, Memo, Monitor, Result};

/// Gives an enum its spelling on the command line and in JSON.
macro_rules! spelled {
    ($kind:ident, $what:literal, $($variant:ident = $name:literal),*) => {
        impl $kind {
            /// The name of each value.
            pub const NAMES: &[&str] = &[$($name),*];

            /// Its name.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $kind {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)*
                    _ => Err(Error::unknown($what, name, Self::NAMES.iter().copied())),
                }
            }
        }
    };
}

pub(crate) use spelled;

/// The engine that answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Numerical solution of the underlying chain.
    #[default]
    Exact,
    /// Stochastic simulation.
    Simulate,
    /// The large-population limit.
    Ode,
}
spelled!(Method, "method", Exact = "exact", Simulate = "simulate", Ode = "ode");

/// How the simulator finds the next firing. All of them sample the same process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sampler {
    /// Whichever suits the net.
    #[default]
    Auto,
    /// Draws when the next firing happens, then which transition it is.
    Direct,
    /// Draws a time for every enabled transition at each step, and takes the first.
    FirstReaction,
    /// Keeps a time for every enabled transition in a priority queue.
    NextReaction,
}
spelled!(
    Sampler,
    "sampler",
    Auto = "auto",
    Direct = "direct",
    FirstReaction = "first-reaction",
    NextReaction = "next-reaction"
);

/// What a passage waits for.
///
/// Text converts to it: the bare word `dead`, or else a condition. A place that is itself called
/// `dead` is written between backticks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// A marking that enables nothing.
    Dead,
    /// A tangible marking in which this is not 0.
    Condition(Expr),
}

impl Target {
    /// The condition in terms of the places of `net`, or `None` for [`Target::Dead`].
    #[doc(hidden)]
    pub fn condition(&self, net: &crate::Net) -> Result<Option<crate::formula::Formula>> {
        match self {
            Self::Dead => Ok(None),
            Self::Condition(condition) => net.formula(condition, "--target").map(Some),
        }
    }
}

impl From<&str> for Target {
    fn from(text: &str) -> Self {
        if text.trim() == "dead" { Self::Dead } else { Self::Condition(text.into()) }
    }
}

impl From<Expr> for Target {
    fn from(condition: Expr) -> Self {
        Self::Condition(condition)
    }
}

/// How a question is to be answered.
///
/// ```
/// use stochnet_core::{Method, Options};
///
/// let options = Options::new().method(Method::Simulate).runs(10_000).seed(7);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The engine. By default, the exact one where it applies and the markings fit in memory: see
    /// also [`Self::asks_for_simulation`]. An engine that is called directly refuses any other.
    pub method: Option<Method>,
    /// A whole-number expression of the marking whose whole distribution is wanted.
    pub distribution: Option<Expr>,
    /// How many of the most likely markings to list.
    pub top: usize,
    /// The relative error allowed in an exact answer.
    pub tolerance: f64,
    /// The most markings to explore. By default, what memory holds.
    pub max_states: Option<usize>,
    /// Whether a transient answer is the integral from 0 to each time.
    pub accumulated: bool,
    /// The number of runs to simulate. With `precision`, the most.
    pub runs: Option<u64>,
    /// Simulate until each measure's half-width is within this share of its size.
    pub precision: Option<f64>,
    /// The time at which a simulated run stops waiting for a passage.
    pub until: Option<f64>,
    /// The seed of a simulation. By default a random one, which the answer reports.
    pub seed: Option<u64>,
    /// How the simulator finds the next firing.
    pub sampler: Sampler,
    /// The most firings that one run may take.
    pub max_firings: u64,
    /// The number of threads. By default, those of the current rayon pool.
    pub threads: Option<usize>,
    /// Hears of progress, and may stop the work.
    pub monitor: Monitor,
    /// What earlier questions left for this one to reuse.
    pub memo: Memo,
    /// Whether the transitions marked fast are held at their equilibrium.
    pub quasi_steady: bool,
    /// The number of the first raw trajectory. Estimates always start from run 0.
    pub first_run: u64,
    /// The seed that [`Self::default_seed`] set, which the user did not name.
    default_seed: Option<u64>,
    /// Whether [`Self::sampler`] was called, if only with the default.
    sampler_named: bool,
    extensions: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: None,
            distribution: None,
            top: 5,
            tolerance: 1e-9,
            max_states: None,
            accumulated: false,
            runs: None,
            precision: None,
            until: None,
            seed: None,
            sampler: Sampler::Auto,
            max_firings: 10_000_000_000,
            threads: None,
            monitor: Monitor::default(),
            memo: Memo::default(),
            quasi_steady: false,
            first_run: 0,
            default_seed: None,
            sampler_named: false,
            extensions: Vec::new(),
        }
    }
}

macro_rules! setters {
    ($($field:ident: $kind:ty),* $(,)?) => {$(
        #[doc = concat!("Sets [`", stringify!($field), "`](field@Self::", stringify!($field), ").")]
        pub fn $field(mut self, $field: $kind) -> Self {
            self.$field = $field.into();
            self
        }
    )*};
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        method: Method,
        top: usize,
        tolerance: f64,
        max_states: usize,
        accumulated: bool,
        runs: u64,
        precision: f64,
        until: f64,
        max_firings: u64,
        threads: usize,
        monitor: Monitor,
        memo: Memo,
        quasi_steady: bool,
        first_run: u64,
    }

    /// Sets [`seed`](field@Self::seed).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self.default_seed = None;
        self
    }

    /// Sets the seed if none is set. Unlike [`Self::seed`], it does not ask for a simulation.
    pub fn default_seed(mut self, seed: u64) -> Self {
        if self.seed.is_none() {
            self.seed = Some(seed);
            self.default_seed = Some(seed);
        }
        self
    }

    /// Sets [`sampler`](field@Self::sampler).
    pub fn sampler(mut self, sampler: Sampler) -> Self {
        self.sampler = sampler;
        self.sampler_named = true;
        self
    }

    /// Whether the runs, the precision, the seed or the sampler is named.
    ///
    /// With no method, such a question is simulated unless its exact answer takes only a moment.
    pub fn asks_for_simulation(&self) -> bool {
        let seed_named = self.seed.is_some() && self.seed != self.default_seed;
        let sampler_named = self.sampler_named || self.sampler != Sampler::Auto;
        self.runs.is_some() || self.precision.is_some() || seed_named || sampler_named
    }

    /// Fails if a method is asked for that is not `own`, the only one that the caller has.
    pub fn require_method(&self, own: Method) -> Result<()> {
        let Some(method) = self.method.filter(|&method| method != own) else { return Ok(()) };
        let obstacles = vec![format!("this engine has only the {own} method")];
        Err(Error::from(ErrorKind::NotApplicable { method, obstacles })
            .with_help("leave out the method, or ask through the crate `stochnet`, which has all"))
    }

    /// Adds an option of a type that only some engine knows, in place of any other of that type.
    pub fn with<T: Any + Send + Sync>(mut self, extension: T) -> Self {
        self.extensions.retain(|other| !other.is::<T>());
        self.extensions.push(Arc::new(extension));
        self
    }

    /// What [`Self::with`] was given of this type.
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.extensions.iter().find_map(|extension| extension.downcast_ref())
    }

    /// Sets [`distribution`](field@Self::distribution).
    pub fn distribution(mut self, expression: impl Into<Expr>) -> Self {
        self.distribution = Some(expression.into());
        self
    }

    /// The seed that was set, or else a random one that is short to type and exact in JSON.
    pub fn seed_or_random(&self) -> u64 {
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(()) >> 32)
    }

    /// Fails if an option is out of its range.
    pub fn validate(&self) -> Result<()> {
        let faults = [
            (
                !(self.tolerance > 0.0 && self.tolerance < 1.0),
                "--tolerance must be above 0 and below 1",
            ),
            (
                self.runs.is_some_and(|runs| runs < 2),
                "--runs must be at least 2, or there is no confidence interval",
            ),
            (
                self.precision.is_some_and(|share| !(share > 0.0 && share < 1.0)),
                "--precision must be above 0 and below 1, such as 0.01 for 1%",
            ),
            (
                self.until.is_some_and(|time| !(time >= 0.0 && time.is_finite())),
                "--until must be a finite time, 0 or later",
            ),
            (self.max_states == Some(0), "--max-states must be at least 1"),
            (self.max_firings == 0, "--max-firings must be at least 1"),
            (
                self.threads.is_some_and(|n| !(1..=1024).contains(&n)),
                "--threads must be from 1 to 1024",
            ),
        ];
        faults
            .into_iter()
            .find(|&(wrong, _)| wrong)
            .map_or(Ok(()), |(_, message)| Err(Error::invalid(message)))
    }
}
