//! The choice between solving and simulating, when no method is named.
//!
//! The exact method is attempted, and gives way where it does not apply or the markings will not
//! fit. If the options speak of a simulation, it gets only a moment.

use stochnet_gspn::Attempt;

use crate::ask::Answer;
use crate::{Error, ErrorKind, Options, Result};

/// The exact answer if it can be had, and else a simulated one with a note that says why.
pub(crate) fn solve_or_simulate<A: Answer>(
    options: &Options,
    solve: impl FnOnce(&Options) -> Result<A>,
    simulate: impl FnOnce(&Options) -> Result<A>,
) -> Result<A> {
    if options.method.is_some() {
        return solve(options).map_err(advise_simulation);
    }
    let attempt = if options.asks_for_simulation() { Attempt::Brief } else { Attempt::Full };
    let error = match solve(&options.clone().with(attempt)) {
        Ok(answer) => return Ok(answer),
        Err(error) => error,
    };
    let reason = match error.kind() {
        ErrorKind::NotApplicable { obstacles, .. } => obstacles.join("; "),
        // The solver's own limits are no reason to refuse someone who has asked for runs.
        ErrorKind::Limit(reason) | ErrorKind::NoConvergence(reason)
            if attempt == Attempt::Brief =>
        {
            reason.clone()
        }
        _ => return Err(error),
    };
    match simulate(options) {
        Ok(mut answer) => {
            answer.notes_mut().insert(0, format!("simulated, because {reason}"));
            Ok(answer)
        }
        Err(error) if error.is_bad_input() || *error.kind() == ErrorKind::Interrupted => Err(error),
        Err(error) => Err(add_help(error, &format!("the net was simulated, because {reason}"))),
    }
}

fn advise_simulation(error: Error) -> Error {
    const ADVICE: &str = "--method simulate";
    let is_advised = error.help().is_some_and(|help| help.contains(ADVICE));
    if is_advised || !matches!(error.kind(), ErrorKind::NotApplicable { .. }) {
        return error;
    }
    add_help(error, &format!("try {ADVICE}"))
}

fn add_help(error: Error, line: &str) -> Error {
    let help = error.help().map_or(line.to_owned(), |help| format!("{help}\n{line}"));
    error.with_help(help)
}
