//! Fast, reproducible simulation of stochastic Petri nets.
//!
//! Run number `i` depends on the seed and on `i` alone, and summaries merge in a fixed order, so
//! the number of threads changes only how long an answer takes.
//!
//! ```
//! use stochnet_core::{Model, Options, Transition};
//!
//! let net = Model::new("Decay")
//!     .place("Atoms", 100)
//!     .transition(Transition::mass_action("decay", "Atoms ->", 1.0))
//!     .build()?;
//! let answer = stochnet_sim::transient(&net, &[1.0], &Options::new().runs(1000).seed(7))?;
//! let atoms = answer.places["Atoms"].at(0);
//! assert!((atoms.mean - 100.0 / 1f64.exp()).abs() < 2.0 * atoms.half_width.unwrap());
//! # Ok::<(), stochnet_core::Error>(())
//! ```

pub mod batch;
mod draw;
mod engine;
mod estimate;
mod lanes;
mod net_estimator;
mod net_subject;
mod race;
mod reach;
mod run;
mod semi_markov;
mod tally;
mod trajectories;

use stochnet_core::answer::{Passage, Steady, Transient};
use stochnet_core::structure::require_continuous_time;
use stochnet_core::{Net, Options, Result, Target};

pub use net_estimator::NetEstimator;
pub use race::{Start, race};
pub use semi_markov::SemiMarkov;
pub use trajectories::{Row, Trajectories};

use batch::{Batch, Summary};
use engine::{Program, Simulator};
use estimate::Study;
use lanes::LaneProgram;
use net_subject::NetSubject;

/// Estimates the places and measures of `net` at `times`, or with [`accumulated`](field@Options::accumulated) their
/// integrals up to those times, from independent runs.
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    study(net, &Target::Dead, options, |study| study.transient(times))
}

/// Estimates the long-run time averages of `net`, weighted over the ways it can end.
///
/// It finds the warm-up itself, and fails if the net does not settle.
pub fn steady(net: &Net, options: &Options) -> Result<Steady> {
    study(net, &Target::Dead, options, |study| study.steady())
}

/// Estimates whether and when `target` first holds in a tangible marking, and the probability that
/// it has by each of `times`, of which there may be none.
pub fn passage(net: &Net, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
    study(net, target, options, |study| study.passage(times))
}

/// Simulates a [`Batch`] of runs of `net`. Of `options`, only the method and the monitor are read.
///
/// # Errors
/// If a run fails, or the batch is plainly of another net: one with other parameters, tokens or names.
pub fn run_batch(net: &Net, batch: &Batch, options: &Options) -> Result<Summary> {
    let (options, target) = batch.unpack(net, options)?;
    study(net, &target, &options, |study| study.run(batch))
}

fn study<T>(
    net: &Net,
    target: &Target,
    options: &Options,
    ask: impl FnOnce(&Study<'_>) -> Result<T>,
) -> Result<T> {
    let program = compile(net, options)?;
    let subject = NetSubject::new(net, || Simulator::new(&program), options)?;
    let subject = subject.with_sampler(program.sampler).with_target(target)?;
    let lanes = LaneProgram::compile(&program);
    let study = Study::with_snapshots(&subject, options, |snapshots, work| match &lanes {
        Some(lanes) => lanes.work(snapshots, work),
        None => snapshots.work(work),
    })?;
    ask(&study.or_elsewhere(net, target)?)
}

fn compile<'n>(net: &'n Net, options: &Options) -> Result<Program<'n>> {
    require_continuous_time(net)?;
    Ok(Program::compile(net, options.sampler))
}
