//! The questions that can be asked of a net, and which engine answers each.

use serde::Serialize;

use crate::check::Checker;
use crate::{Error, ErrorKind, Method, Net, Options, Result};

/// A question about a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Question {
    /// The reachability graph.
    States,
    /// The long-run time averages.
    Steady,
    /// The state at given times.
    Transient,
    /// Whether and when a target first holds.
    Passage,
    /// Who fires first, and when.
    Race,
    /// Raw trajectories.
    Simulate,
}

/// Every method, the preferred one first, with its feature and whether this build has it.
pub(crate) const METHODS: [(Method, &str, bool); 3] = [
    (Method::Exact, "exact", cfg!(feature = "exact")),
    (Method::Simulate, "simulate", cfg!(feature = "simulate")),
    (Method::Ode, "ode", cfg!(feature = "ode")),
];

impl Question {
    /// Every question.
    pub const ALL: &[Self] =
        &[Self::States, Self::Steady, Self::Transient, Self::Passage, Self::Race, Self::Simulate];

    /// The name of its function and of its command.
    pub fn name(self) -> &'static str {
        match self {
            Self::States => "states",
            Self::Steady => "steady",
            Self::Transient => "transient",
            Self::Passage => "passage",
            Self::Race => "race",
            Self::Simulate => "simulate",
        }
    }

    /// Everything that keeps `method` from answering. With none, the method applies.
    ///
    /// The first markings are surveyed, and the number of all is forecast. [`check`](crate::check())
    /// also gives the conditions that cannot be told beforehand.
    pub fn obstacles(self, method: Method, net: &Net) -> Vec<String> {
        // Only a monitor can end a survey with an error, and these options have none.
        let applicability = Checker::new(net, &Options::new()).applicability(self, method);
        applicability.map(|applicability| applicability.obstacles).unwrap_or_default()
    }

    /// Whether it can be both solved and simulated.
    pub fn has_two_engines(self) -> bool {
        matches!(self, Self::Steady | Self::Transient | Self::Passage)
    }

    pub(crate) fn obstacles_for_any_net(self, method: Method) -> Vec<String> {
        let mismatch = self.mismatch(method).map(str::to_owned);
        // The race is integrated and not sampled, but its engine lives with the clocks.
        let engine = if self == Self::Race { Method::Simulate } else { method };
        let missing = METHODS.iter().filter(|&&(m, _, built)| m == engine && !built);
        let missing =
            missing.map(|(_, feature, _)| format!("this build lacks the feature `{feature}`"));
        mismatch.into_iter().chain(missing).collect()
    }

    /// Why `method` averages out the fast transitions of no net.
    fn averaging_obstacle(self, method: Method) -> Option<String> {
        let obstacle = match method {
            Method::Exact => "--quasi-steady is for simulation and the large-population limit",
            Method::Simulate if !cfg!(feature = "exact") => "this build lacks the feature `exact`",
            _ => return None,
        };
        Some(obstacle.to_owned())
    }

    /// Why `method` answers this for no net.
    pub(crate) fn mismatch(self, method: Method) -> Option<&'static str> {
        match (self, method) {
            (Self::Passage, Method::Ode) => {
                Some("the large-population limit has no chance in it, and so no passage time")
            }
            (Self::Steady | Self::Transient | Self::Passage, _)
            | (Self::States | Self::Race, Method::Exact)
            | (Self::Simulate, Method::Simulate) => None,
            (Self::States | Self::Race, Method::Ode) => {
                Some("the large-population limit has no markings or firings")
            }
            (Self::States, _) => Some("the reachability graph is explored, not sampled"),
            (Self::Race, _) => Some("the race is integrated, not sampled"),
            (Self::Simulate, _) => Some("trajectories are sampled, not solved for"),
        }
    }

    /// The method that is tried first: the one in `options`, or else the preferred one.
    ///
    /// Unless it was asked for, the exact method gives way to simulation if the net's delays or its
    /// size turn out to rule it out. The answer names the method that gave it.
    pub fn method(self, options: &Options) -> Result<Method> {
        let obstacles_of = |method| {
            let mut obstacles = self.obstacles_for_any_net(method);
            obstacles.extend(self.averaging_obstacle(method).filter(|_| options.quasi_steady));
            obstacles
        };
        // The limit answers another question, so it is given only to those who ask for it.
        let best =
            [Method::Exact, Method::Simulate].into_iter().find(|&m| obstacles_of(m).is_empty());
        let method = options.method.or(best).unwrap_or_default();
        let obstacles = obstacles_of(method);
        if obstacles.is_empty() {
            return Ok(method);
        }
        let error = Error::from(ErrorKind::NotApplicable { method, obstacles });
        Err(match best {
            Some(best) => error.with_help(format!("try --method {best}")),
            None if options.quasi_steady => error.with_help("leave out --quasi-steady"),
            None => error,
        })
    }
}
