//! Firing distributions for stochastic Petri nets, and the trait for your own.
//!
//! A [`Spec`] names a distribution and gives its fields, as a model file does:
//!
//! ```
//! use stochnet_dist::Spec;
//!
//! let wear = Spec::new("weibull").with("shape", 2.0).with("scale", 5.0).build()?;
//! assert_eq!(wear.cumulative_hazard(10.0), 4.0);
//! # Ok::<(), stochnet_dist::Error>(())
//! ```
//!
//! A plugin implements [`FiringDistribution`], and imports the [`prelude`] to do so. A
//! [`Template`] serves parameters that change with the marking.

pub mod conformance;
mod deserialize;
mod distribution;
mod error;
mod invert;
mod laws;
mod names;
pub mod quadrature;
mod spec;
mod special;
mod template;

pub use distribution::{FiringDistribution, Parameters, PhaseType};
pub use error::{Error, ErrorKind, require};
pub use spec::{Field, Spec};
#[doc(hidden)]
pub use template::{Instance, Slot, Template};
pub use {rand, serde, typetag};

/// All that a plugin needs, so that it depends on this crate alone.
pub mod prelude {
    pub use serde::{Deserialize, Serialize};

    pub use crate::{Error, FiringDistribution, Parameters, rand, require, serde, typetag};
}
