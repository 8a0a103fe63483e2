//! An exact answer that is only attempted, by a caller that can turn to another method.

mod first_release;

use stochnet_core::{Error, ErrorKind, Method, Options, Result};
use stochnet_ctmc::WorkLimit;

pub(crate) use first_release::require_solved_by_first_release;

/// The work of a brief attempt, in visits to an edge: about a third of a second.
const MOMENT: u64 = 300_000_000;

/// Given to [`Options::with`], it says that the caller has another method to turn to.
///
/// A net that is too large is then refused with [`ErrorKind::NotApplicable`], like one whose delays
/// rule out an exact answer. Any other error means that no method should be trusted to do better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attempt {
    /// Goes on for as long as the markings fit in memory.
    Full,
    /// Gives up after a small, fixed amount of work, which is the same on every machine.
    Brief,
}

/// Checks the options of a question, and adds its [`WorkLimit`] if it has one.
pub(crate) fn begin(options: &Options) -> Result<Options> {
    require_exact(options)?;
    let options = options.clone();
    // A question that is asked again with another expansion goes on with the work that is left.
    if is_brief(&options) && options.get::<WorkLimit>().is_none() {
        return Ok(options.with(WorkLimit::new(MOMENT)));
    }
    Ok(options)
}

/// Fails if an option is out of its range, or asks for what only another engine does.
pub(crate) fn require_exact(options: &Options) -> Result<()> {
    options.validate()?;
    options.require_method(Method::Exact)?;
    if options.quasi_steady {
        let obstacle = "--quasi-steady is for simulation and the large-population limit";
        return Err(not_applicable(obstacle));
    }
    Ok(())
}

pub(crate) fn is_made(options: &Options) -> bool {
    options.get::<Attempt>().is_some()
}

pub(crate) fn is_brief(options: &Options) -> bool {
    options.get::<Attempt>() == Some(&Attempt::Brief)
}

/// Counts work, in visits to an edge, and fails once a brief attempt has had its share.
pub(crate) fn spend(options: &Options, visits: usize) -> Result<()> {
    let Some(limit) = options.get::<WorkLimit>() else { return Ok(()) };
    limit.spend(visits as f64).map_err(|_| out_of_work())
}

pub(crate) fn out_of_work() -> Error {
    not_applicable("an exact answer would take more than a moment")
}

/// The error for a net that is too large: `error` itself, or in an attempt the obstacle `reason`.
///
/// The reason ends up in an answer, so it must not depend on the memory that happens to be free.
pub(crate) fn too_large(error: Error, reason: &str, options: &Options) -> Error {
    match options.get::<Attempt>() {
        None => error,
        Some(Attempt::Brief) => out_of_work(),
        Some(Attempt::Full) => not_applicable(reason),
    }
}

fn not_applicable(obstacle: &str) -> Error {
    ErrorKind::NotApplicable { method: Method::Exact, obstacles: vec![obstacle.to_owned()] }.into()
}
