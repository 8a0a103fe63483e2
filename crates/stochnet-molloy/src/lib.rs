//! Discrete-time stochastic Petri nets (Molloy 1985): the law of a step, and its sampler.
//!
//! In each step a set of enabled transitions fires together. Any set that the marking can supply
//! and whose result respects capacities may fire, with a probability proportional to the product of
//! the odds p / (1 - p) of its members.
//!
//! ```
//! use stochnet_core::{Model, Transition};
//! use stochnet_molloy::Molloy;
//!
//! let net = Model::new("Two rivals")
//!     .place("P", 1)
//!     .transition(Transition::discrete("a", "P ->", 0.5))
//!     .transition(Transition::discrete("b", "P ->", 0.25))
//!     .build()?;
//! let step = Molloy::new(&net)?.step(net.initial_marking())?;
//! assert!((step.none() - 3.0 / 7.0).abs() < 1e-15);
//! assert!((step.fires()[1].1 - 1.0 / 7.0).abs() < 1e-15);
//! # Ok::<(), stochnet_core::Error>(())
//! ```

mod binomial;
mod conflicts;
mod diagram;
mod formula;
mod odds;
mod pool;
mod process;
mod step;
mod system;

pub use formula::{conditional_probabilities, firing_probabilities};
pub use process::Steps;
pub use step::{Firings, Step};
pub use system::Molloy;
