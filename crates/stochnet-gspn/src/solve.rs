//! Hands the chain to the solver, and puts its progress and its errors in a net's terms.

use std::ops::ControlFlow;

use stochnet_core::{Error, ErrorKind, Options, Result};
use stochnet_ctmc::{self as ctmc, LongRun};

use crate::StateSpace;
use crate::markings::Markings;

impl StateSpace<'_> {
    /// The long-run share of time in each tangible marking, starting from the initial one.
    ///
    /// # Errors
    /// If no method reaches `options.tolerance`, or on an interruption.
    pub fn long_run(&self, options: &Options) -> Result<LongRun> {
        options.validate()?;
        let progress = |progress: &ctmc::Progress| match options.monitor.report(
            "solving",
            progress.iterations as u64,
            None,
        ) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        };
        let settings = ctmc::Options::new().tolerance(options.tolerance).progress(&progress);
        ctmc::long_run(&self.chain, &self.initial, &settings)
            .map_err(|error| chain_error(error, &self.markings))
    }
}

pub(crate) fn chain_error(error: ctmc::Error, markings: &Markings<'_>) -> Error {
    match error {
        ctmc::Error::Interrupted => ErrorKind::Interrupted.into(),
        ctmc::Error::RateOverflow { row } | ctmc::Error::InvalidRate { row, .. } => {
            let marking = markings.moves.describe(markings.tangible.get(row));
            Error::invalid(format!("the rates in the marking {marking} are too large to add up"))
                .with_help("use a smaller unit of time")
        }
        ctmc::Error::NotConverged { .. } | ctmc::Error::ToleranceTooTight { .. } => {
            Error::from(ErrorKind::NoConvergence(error.to_string()))
                .with_help("--tolerance sets the relative error allowed")
        }
        _ => ErrorKind::Limit(error.to_string()).into(),
    }
}
