//! Pictures of stochastic Petri nets and of their answers, as SVG. They need no other program.
//!
//! ```
//! use stochnet_core::{Model, Transition};
//! use stochnet_plot::{Chart, Curve};
//!
//! let model = Model::new("Decay")
//!     .place("Atoms", 3)
//!     .transition(Transition::mass_action("decay", "Atoms ->", 1));
//! assert!(stochnet_plot::draw(&model)?.contains("Atoms"));
//!
//! let halving = Curve::line("Atoms", [(0.0, 4.0), (1.0, 2.0), (2.0, 1.0)]);
//! assert!(Chart::new("Decay", "time", "tokens").with(halving).to_svg().starts_with("<svg"));
//! # Ok::<(), stochnet_core::Error>(())
//! ```

pub mod answers;
mod chart;
mod diagram;
mod paths;
mod svg;

pub use chart::{Chart, Curve};
pub use diagram::{draw, draw_states};
pub use paths::Paths;
#[doc(hidden)]
pub use svg::escape;
