//! Hands a state space with one general clock at a time to the regenerative solver, and integrates
//! over firing distributions for it.

use std::ops::ControlFlow;
use std::sync::Arc;

use stochnet_core::answer::Solution;
use stochnet_core::{Error, ErrorKind, Options, Result};
use stochnet_ctmc as ctmc;
pub(crate) use stochnet_ctmc::regenerative::Role;
use stochnet_ctmc::regenerative::{Delay, Process};
use stochnet_dist::FiringDistribution;

use self::law::Law;
use crate::StateSpace;
use crate::solve::chain_error;
use crate::solved::{Arrival, Occupancy};

mod law;
#[cfg(test)]
mod tests;

/// The long run. The activity of a fire state is its firings per unit of time.
pub(crate) fn long_run(
    space: &StateSpace<'_>,
    roles: &[Role],
    laws: &[Arc<dyn FiringDistribution>],
    options: &Options,
) -> Result<Occupancy> {
    let answer =
        ask(space, roles, laws, options, |process, with| process.long_run(&space.initial, with))?;
    let activity = answer.probabilities.iter().zip(&answer.firings).map(|(p, f)| p + f).collect();
    let solution = solution(roles, &answer.accuracy);
    Ok(Occupancy { probabilities: answer.probabilities, activity: Some(activity), solution })
}

/// The first arrival in `target`, which marks plain states without moves.
pub(crate) fn passage(
    space: &StateSpace<'_>,
    roles: &[Role],
    laws: &[Arc<dyn FiringDistribution>],
    target: &[bool],
    options: &Options,
) -> Result<Arrival> {
    let ctmc::regenerative::Arrival { probability, mean, ends, accuracy, .. } =
        ask(space, roles, laws, options, |process, with| {
            process.passage(&space.initial, target, with)
        })?;
    Ok(Arrival { probability, mean, sd: None, ends, solution: solution(roles, &accuracy) })
}

fn ask<T>(
    space: &StateSpace<'_>,
    roles: &[Role],
    laws: &[Arc<dyn FiringDistribution>],
    options: &Options,
    question: impl FnOnce(&Process<'_>, &ctmc::Options<'_>) -> std::result::Result<T, ctmc::Error>,
) -> Result<T> {
    options.validate()?;
    let progress = |progress: &ctmc::Progress| {
        let report = options.monitor.report("solving", progress.iterations as u64, None);
        if report.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let settings = ctmc::Options::new().tolerance(options.tolerance).progress(&progress);
    let laws: Vec<Law<'_>> = laws.iter().map(|law| Law(&**law)).collect();
    let delays: Vec<&dyn Delay> = laws.iter().map(|law| law as &dyn Delay).collect();
    Process::new(&space.chain, roles, &delays)
        .and_then(|process| question(&process, &settings))
        .map_err(|error| explain(error, space))
}

fn solution(roles: &[Role], accuracy: &ctmc::Accuracy) -> Solution {
    let mut solution = Solution::default();
    solution.states = roles.iter().filter(|r| matches!(r, Role::Plain | Role::Running(_))).count();
    solution.solver = format!("embedded chain, {}", accuracy.solver);
    solution.iterations = accuracy.iterations as u64;
    solution.error = accuracy.error;
    solution
}

fn explain(error: ctmc::Error, space: &StateSpace<'_>) -> Error {
    let marking = |state| space.markings.moves.describe(space.markings.tangible.get(state));
    match error {
        ctmc::Error::InfiniteHolding { state } => Error::invalid(format!(
            "the delay that runs in the marking {} has an infinite mean or may never end, \
             and nothing is sure to cut it short",
            marking(state)
        ))
        .with_help("give it a finite mean, or ask about a finite time with `--method simulate`"),
        ctmc::Error::TimelessCycle { state } => Error::invalid(format!(
            "from the marking {}, delays of zero follow one another for ever and no time passes",
            marking(state)
        ))
        .with_help("give a transition on that cycle a positive delay"),
        ctmc::Error::ClockTooCostly { state, states } => Error::from(ErrorKind::Limit(format!(
            "the delay that runs in the marking {} spans too many firings among {states} markings \
             to follow exactly",
            marking(state)
        )))
        .with_help("try `--method simulate`, or a phase-type delay"),
        ctmc::Error::ClockNotConverged { .. } => {
            Error::from(ErrorKind::NoConvergence(error.to_string()))
                .with_help("--tolerance sets the relative error allowed")
        }
        // These rows are the embedded chain's, which have no marking.
        ctmc::Error::InvalidRate { .. } | ctmc::Error::RateOverflow { .. } => Error::invalid(
            "a delay is too short, or its distribution gives values that are no numbers",
        )
        .with_help("check the distribution, or use a smaller unit of time"),
        _ => chain_error(error, &space.markings),
    }
}
