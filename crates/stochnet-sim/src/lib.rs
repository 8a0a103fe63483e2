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
mod net_subject;
mod race;
mod run;
mod trajectories;

use stochnet_core::answer::Transient;
use stochnet_core::{Net, Options, Result};

pub use race::{Start, race};
pub use trajectories::{Row, Trajectories};

use engine::Program;
use estimate::Snapshots;
use lanes::LaneProgram;
use net_subject::NetSubject;

/// Estimates the places and measures of `net` at `times` from independent runs.
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    let program = Program::compile(net, options.sampler);
    let subject = NetSubject::new(&program, options)?;
    let snapshots = Snapshots::new(&subject, times, options)?;
    match LaneProgram::compile(&program) {
        Some(lanes) => snapshots.estimate(|work| lanes.work(&snapshots, work)),
        None => snapshots.estimate(|work| snapshots.work(work)),
    }
}
