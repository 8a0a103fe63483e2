//! Why observations were refused, or could not be fitted.

use crate::Failure;

/// A fault in the observations, or the reason that there is no best fit.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One number is out of range.
    #[error("`{field}` is {value}, but must be {requirement}")]
    Invalid {
        /// The column that would hold it.
        field: &'static str,
        /// The number.
        value: f64,
        /// What it must be.
        requirement: &'static str,
    },
    /// Two times are in an impossible order.
    #[error("`{}` ({}) must come after `{}` ({}); {help}", late.0, late.1, early.0, early.1)]
    Order {
        /// The name and value of the time that should come first.
        early: (&'static str, f64),
        /// The name and value of the time that should follow.
        late: (&'static str, f64),
        /// What to try.
        help: &'static str,
    },
    /// An event was seen on day 0, before the wait began.
    #[error("`day` is 0, but day k means from k-1 to k; number the first day 1")]
    DayZero,
    /// There is nothing to fit.
    #[error("there are no observations with a count above 0")]
    Empty,
    /// No event was seen.
    #[error(
        "all {count} observations are still waiting, which identifies no distribution; \
         some must have ended"
    )]
    AllCensored {
        /// The number of observations.
        count: f64,
    },
    /// One fixed delay explains the data as well as any distribution could.
    #[error(
        "the data cannot identify a distribution: every observation agrees with one fixed delay \
         {}; add observations that differ, or record them more finely",
        if from == to { format!("of {from}") } else { format!("between {from} and {to}") }
    )]
    NoSpread {
        /// The least such delay.
        from: f64,
        /// The greatest.
        to: f64,
    },
    /// No family could be named the best.
    #[error(
        "no distribution could be chosen{}",
        failed.iter().map(|(name, why)| format!("\n  {name}: {why}")).collect::<String>()
    )]
    NoFit {
        /// Each family that failed, and why.
        failed: Vec<(String, Failure)>,
    },
    /// A family was described wrongly.
    #[error("cannot fit `{family}`: {reason}")]
    Family {
        /// Its type name.
        family: String,
        /// The fault.
        reason: String,
    },
}

impl Error {
    /// Whether the input is wrong, rather than valid but too poor to give an answer.
    pub fn is_input(&self) -> bool {
        !matches!(self, Self::AllCensored { .. } | Self::NoSpread { .. } | Self::NoFit { .. })
    }
}
