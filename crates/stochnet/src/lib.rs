//! Stochastic Petri nets: describe a net once, then solve it exactly or simulate it.
//!
//! This crate is the front door. It re-exports the model and its builder, and sends each
//! [`Question`] to an engine that can answer it.
//!
//! ```
//! # #[cfg(feature = "exact")] {
//! use stochnet::table::Tabulate;
//! use stochnet::{Model, Options, Transition};
//!
//! let net = Model::new("One machine")
//!     .place("Up", 1)
//!     .place("Down", 0)
//!     .transition(Transition::exponential("fail", "Up -> Down", 1))
//!     .transition(Transition::exponential("repair", "Down -> Up", 9))
//!     .build()?;
//!
//! let answer = stochnet::steady(&net, &Options::new())?;
//! assert!((answer.places["Up"].mean - 0.9).abs() < 1e-12);
//! println!("{}", answer.tabulate());
//! # }
//! # Ok::<(), stochnet::Error>(())
//! ```
//!
//! The notes of every answer begin with the [warnings](Net::warnings) of the net.
//!
//! | feature | adds |
//! |---|---|
//! | `exact` | `states`, `explore`, exact `steady`, `transient` and `passage`, and the module `exact` |
//! | `simulate` | simulated `steady`, `transient` and `passage`; `race`, `simulate` and the module `simulate` |
//! | `discrete` | discrete-time nets in all of those, and the module `discrete` |
//! | `ode` | `steady` and `transient` in the large-population limit, and the module `fluid` |
//! | `fit` | `fit`, and the module `fit` |
//! | `io` | `load` and the module `io`, for TOML and JSON |
//! | `xml` | GreatSPN, PIPE, PNML and SBML files |
//! | `plot` | drawings and charts in the module `plot`, and pages in the module `report` |
//!
//! All of them are on by default. Quasi-steady simulation needs both `exact` and `simulate`.

#[cfg(any(feature = "exact", feature = "simulate", feature = "ode"))]
mod ask;
#[cfg(all(feature = "exact", feature = "simulate"))]
mod averaging;
mod check;
#[cfg(all(feature = "exact", feature = "simulate"))]
mod default_method;
#[cfg(feature = "fit")]
mod fitting;
mod question;
#[cfg(feature = "plot")]
pub mod report;
#[cfg(any(feature = "exact", feature = "simulate", feature = "ode"))]
mod stepping;
mod sweep;
pub mod table;

#[cfg(any(feature = "exact", feature = "simulate", feature = "ode"))]
pub use ask::*;
pub use check::{Applicability, Check, check};
#[cfg(feature = "fit")]
pub use fitting::*;
pub use question::Question;
pub use stochnet_core::*;
#[cfg(feature = "fit")]
pub use stochnet_fit as fit;
#[cfg(feature = "ode")]
pub use stochnet_fluid as fluid;
#[cfg(feature = "exact")]
pub use stochnet_gspn as exact;
#[cfg(feature = "io")]
pub use stochnet_io as io;
#[cfg(feature = "discrete")]
pub use stochnet_molloy as discrete;
#[cfg(feature = "plot")]
pub use stochnet_plot as plot;
#[cfg(feature = "simulate")]
pub use stochnet_sim as simulate;
#[cfg(feature = "simulate")]
pub use stochnet_sim::{Start, batch};
pub use sweep::{Grid, Point, Sweep, sweep};

/// Reads a model file in the format that its extension names. [`io::Reader`] has more choices.
#[cfg(feature = "io")]
pub fn load(path: impl AsRef<std::path::Path>) -> Result<Model> {
    io::read(path.as_ref())
}
