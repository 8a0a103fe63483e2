//! What can be said of a net without exploring its markings: its incidence matrix, its invariants
//! and how its transitions bear on each other.
//!
//! ```
//! use stochnet_core::structure::Structure;
//! use stochnet_core::{Model, Transition};
//!
//! let net = Model::new("Two machines")
//!     .place("Up", 2)
//!     .place("Down", 0)
//!     .transition(Transition::exponential("fail", "Up -> Down", 0.01))
//!     .transition(Transition::exponential("repair", "Down -> Up", 0.125))
//!     .build()?;
//! let structure = Structure::of(&net)?;
//! assert_eq!(structure.conservation_laws.items[0].to_string(), "Up + Down = 2");
//! assert_eq!(structure.transition_invariants.items[0].to_string(), "fail + repair");
//! # Ok::<(), stochnet_core::Error>(())
//! ```

mod explosion;
mod farkas;
mod incidence;
mod listing;
mod relations;
mod report;

#[doc(hidden)]
pub use explosion::can_explode;
pub use farkas::Semiflow;
pub use incidence::{Change, Incidence};
pub use listing::Listing;
pub use relations::Relations;
pub use report::{
    Class, ConservationLaw, Structure, TransitionInvariant, discrete_transitions, markov_obstacle,
    require_continuous_time, uncovered_places, weighted_sum,
};
