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

mod draw;
mod engine;
mod estimate;
mod lanes;
mod net_estimator;
mod net_subject;
mod race;
mod run;
mod semi_markov;
mod trajectories;

use stochnet_core::answer::{Passage, Steady, Transient};
use stochnet_core::structure::require_continuous_time;
use stochnet_core::{Net, Options, Result, Target};

pub use net_estimator::NetEstimator;
pub use race::{Start, race};
pub use semi_markov::SemiMarkov;
pub use trajectories::{Row, Trajectories};

use engine::{Program, Simulator};
use estimate::Study;
use lanes::LaneProgram;
use net_subject::NetSubject;

/// Estimates the places and measures of `net` at `times`, or with [`accumulated`](field@Options::accumulated) their
/// integrals up to those times, from independent runs.
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    let program = compile(net, options)?;
    let (subject, lanes) = (subject(&program, options)?, LaneProgram::compile(&program));
    Study::with_snapshots(&subject, options, |snapshots, work| match &lanes {
        Some(lanes) => lanes.work(snapshots, work),
        None => snapshots.work(work),
    })?
    .transient(times)
}

/// Estimates the long-run time averages of `net`, weighted over the ways it can end.
///
/// It finds the warm-up itself, and fails if the net does not settle.
pub fn steady(net: &Net, options: &Options) -> Result<Steady> {
    let program = compile(net, options)?;
    Study::new(&subject(&program, options)?, options)?.steady()
}

/// Estimates whether and when `target` first holds in a tangible marking, and the probability that
/// it has by each of `times`, of which there may be none.
pub fn passage(net: &Net, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
    let program = compile(net, options)?;
    Study::new(&subject(&program, options)?.with_target(target)?, options)?.passage(times)
}

fn compile<'n>(net: &'n Net, options: &Options) -> Result<Program<'n>> {
    require_continuous_time(net)?;
    Ok(Program::compile(net, options.sampler))
}

fn subject<'p>(
    program: &'p Program<'p>,
    options: &Options,
) -> Result<NetSubject<'p, impl Fn() -> Simulator<'p> + Sync + use<'p>>> {
    let subject = NetSubject::new(program.net, move || Simulator::new(program), options)?;
    Ok(subject.with_sampler(program.sampler))
}
