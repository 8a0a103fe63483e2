//! Exact analysis of stochastic Petri nets through their reachability graph.
//!
//! [`states`], [`steady`], [`transient`] and [`passage`] answer questions about a net.
//! [`StateSpace`] gives the markings and the Markov chain of a net, or of any other [`TransitionSystem`].
//!
//! ```
//! use stochnet_core::{Model, Options, Transition};
//!
//! let net = Model::new("One machine")
//!     .place("Up", 1)
//!     .place("Down", 0)
//!     .transition(Transition::exponential("fail", "Up -> Down", 1))
//!     .transition(Transition::exponential("repair", "Down -> Up", 9))
//!     .build()?;
//! let steady = stochnet_gspn::steady(&net, &Options::new())?;
//! assert!((steady.places["Up"].mean - 0.9).abs() < 1e-9);
//! # Ok::<(), stochnet_core::Error>(())
//! ```

mod answers;
mod attempt;
mod blocking;
mod blocks;
mod expansion;
mod explore;
mod forecast;
mod kernel;
mod layout;
mod loops;
mod markings;
mod measures;
mod memory;
mod moves;
mod questions;
mod regenerative;
mod rows;
mod slow_scale;
mod solve;
mod solved;
mod space;
mod span;
mod store;
mod survey;
mod throughput;
mod trail;
mod truncation;
mod vanishing;
mod witness;

pub use attempt::Attempt;
pub use questions::{Analysis, passage, states, steady, transient};
#[doc(hidden)]
pub use slow_scale::SlowScale;
pub use space::StateSpace;
pub use stochnet_core::system::TransitionSystem;
pub use stochnet_ctmc::{Chain, LongRun, matrix_market, sprs};
pub use survey::{Survey, Verdict, obstacles};
