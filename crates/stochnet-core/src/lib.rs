//! Stochastic Petri nets: the model, its expressions, the firing rule and structural analysis.
//!
//! A [`Model`] is a net as it was written. [`Model::build`] checks and resolves it into an
//! immutable [`Net`], which every engine reads.
//!
//! ```
//! use stochnet_core::{Model, Servers, Transition};
//!
//! let net = Model::new("Two machines, one repairer")
//!     .parameter("fail_rate", 0.01)
//!     .place("Up", 2)
//!     .place("Down", 0)
//!     .transition(Transition::exponential("fail", "Up -> Down", "fail_rate").servers(Servers::Infinite))
//!     .transition(Transition::exponential("repair", "Down -> Up", "1 / 8"))
//!     .measure("available", "Up > 0")
//!     .build()?;
//!
//! // The token game.
//! let mut marking = net.initial_marking().to_vec();
//! let fail = net.enabled(&marking)?[0];
//! assert_eq!(fail.rate(&marking)?, 0.02);
//! net.fire(fail.index(), &mut marking)?;
//! assert_eq!(net.describe(&marking), "Up=1, Down=1");
//! # Ok::<(), stochnet_core::Error>(())
//! ```

pub mod answer;
mod compile;
mod delay;
mod discrete;
mod error;
mod expr;
#[doc(hidden)]
pub mod formula;
mod group;
mod memo;
mod model;
mod monitor;
mod net;
#[doc(hidden)]
pub mod notation;
mod options;
mod parts;
pub mod process;
#[doc(hidden)]
pub mod rewards;
mod rule;
mod set;
pub mod source;
pub mod structure;
#[doc(hidden)]
pub mod syntax;
pub mod system;
mod token_type;
mod tokens;
mod trap;
pub mod values;

pub use compile::MAX_MEMBERS;
#[doc(hidden)]
pub use delay::Law;
pub use delay::{Delay, Memory};
pub use error::{Error, ErrorKind, Result};
#[doc(hidden)]
pub use error::{list_names, list_up_to, nearest};
pub use expr::{Closure, Expr};
pub use group::Group;
pub use memo::Memo;
pub use model::{Measure, Model, Parameter, Place, Servers, Timing, Transition};
pub use monitor::{Monitor, Progress};
pub use net::{MAX_TOKENS, Net};
pub use options::{Method, Options, Sampler, Target};
#[doc(hidden)]
pub use parts::{FixedForm, PlaceArc};
#[doc(hidden)]
pub use rule::FixedArc;
pub use rule::{TimingKind, TransitionRef};
pub use set::{Cell, Rows, Set, Table};
pub use stochnet_dist as dist;
pub use token_type::{Attribute, Token};
pub use tokens::{Assigned, Take};
#[doc(hidden)]
pub use tokens::{Assignment, ClockOwner};
