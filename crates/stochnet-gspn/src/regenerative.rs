//! Hands a state space with one general clock at a time to the regenerative solver, and integrates
//! over firing distributions for it.

use std::ops::ControlFlow;

use stochnet_core::answer::Solution;
use stochnet_core::{Error, ErrorKind, Method, Options, Result, list_names};
use stochnet_ctmc as ctmc;
pub(crate) use stochnet_ctmc::regenerative::Role;
use stochnet_ctmc::regenerative::{Delay, Process};

use self::law::Law;
use crate::StateSpace;
use crate::expansion::Roles;
use crate::solve::{chain_error, solver_options};
use crate::solved::{Arrival, Occupancy};

mod law;
#[cfg(test)]
mod tests;

/// The long run. The activity of a fire state is its firings per unit of time.
pub(crate) fn long_run(
    space: &StateSpace<'_>,
    roles: &Roles,
    options: &Options,
) -> Result<Occupancy> {
    let answer =
        ask(space, roles, options, |process, with| process.long_run(&space.initial, with))?;
    let activity = answer.probabilities.iter().zip(&answer.firings).map(|(p, f)| p + f).collect();
    let solution = solution(&roles.roles, &answer.accuracy);
    Ok(Occupancy { probabilities: answer.probabilities, activity: Some(activity), solution })
}

/// The first arrival in `target`, which marks plain states without moves.
pub(crate) fn passage(
    space: &StateSpace<'_>,
    roles: &Roles,
    target: &[bool],
    options: &Options,
) -> Result<Arrival> {
    let ctmc::regenerative::Arrival { probability, mean, ends, accuracy, .. } =
        ask(space, roles, options, |process, with| process.passage(&space.initial, target, with))?;
    Ok(Arrival { probability, mean, sd: None, ends, solution: solution(&roles.roles, &accuracy) })
}

fn ask<T>(
    space: &StateSpace<'_>,
    roles: &Roles,
    options: &Options,
    question: impl FnOnce(&Process<'_>, &ctmc::Options<'_>) -> std::result::Result<T, ctmc::Error>,
) -> Result<T> {
    options.validate()?;
    let progress = |progress: &ctmc::Progress| {
        let report = options.monitor.report("solving", progress.iterations as u64, None);
        if report.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let settings = solver_options(options).progress(&progress);
    let laws: Vec<Law<'_>> = roles.laws.iter().map(|law| Law(&**law)).collect();
    let delays: Vec<&dyn Delay> = laws.iter().map(|law| law as &dyn Delay).collect();
    Process::new(&space.chain, &roles.roles, &delays)
        .and_then(|process| question(&process, &settings))
        .map_err(|error| explain(error, space, roles))
}

fn solution(roles: &[Role], accuracy: &ctmc::Accuracy) -> Solution {
    let mut solution = Solution::default();
    solution.states = roles.iter().filter(|r| matches!(r, Role::Plain | Role::Running(_))).count();
    solution.solver = format!("embedded chain, {}", accuracy.solver);
    solution.iterations = accuracy.iterations as u64;
    solution.error = accuracy.error;
    solution
}

/// What only this method cannot do is an obstacle, so that another method may be tried.
fn explain(error: ctmc::Error, space: &StateSpace<'_>, roles: &Roles) -> Error {
    let marking = |state| space.markings.moves.describe(space.markings.tangible.get(state));
    let all = || {
        list_names(
            &roles.names.iter().collect::<indexmap::IndexSet<_>>().into_iter().collect::<Vec<_>>(),
        )
    };
    let clock = |state: usize| match roles.roles.get(state) {
        Some(&Role::Running(law)) => format!("`{}`", roles.names[law as usize]),
        _ => all(),
    };
    let obstacle = |obstacle: String, help: &str| {
        Error::from(ErrorKind::NotApplicable { method: Method::Exact, obstacles: vec![obstacle] })
            .with_help(format!("{help}, or try --method simulate"))
    };
    match error {
        ctmc::Error::InfiniteHolding { state } => obstacle(
            format!(
                "the delay of {} has an infinite mean or may never end, and in the marking {} \
                 nothing is sure to cut it short",
                clock(state),
                marking(state)
            ),
            "give it a finite mean",
        ),
        ctmc::Error::TimelessCycle { state } => Error::invalid(format!(
            "from the marking {}, where {} is enabled, delays of zero follow one another for ever \
             and no time passes",
            marking(state),
            clock(state)
        ))
        .with_help("give a transition on that cycle a positive delay"),
        ctmc::Error::ClockTooCostly { state, states } => obstacle(
            format!(
                "from the marking {}, the delay of {} spans too many firings among {states} markings \
                 to follow exactly",
                marking(state),
                clock(state)
            ),
            "use a phase-type delay",
        ),
        ctmc::Error::ClockNotConverged { .. } => obstacle(
            format!("the delay of {} cannot be followed closely enough: {error}", all()),
            "raise --tolerance",
        ),
        // These rows are the embedded chain's, which have no marking.
        ctmc::Error::InvalidRate { .. } | ctmc::Error::RateOverflow { .. } => obstacle(
            format!(
                "the delay of {} is too short, or its distribution gives values that are no numbers",
                all()
            ),
            "check the distribution, use a smaller unit of time",
        ),
        _ => chain_error(error, &space.markings),
    }
}
