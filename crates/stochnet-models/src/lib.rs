//! The models that come with stochnet, and snapshot tests for a library of your own.
//!
//! [`all`] and [`get`] give the bundled models, which the command reads as `example:NAME`.
//! [`snapshot()`] turns any model into a short, stable text, and [`assert_snapshots`] checks that
//! text for each model in a folder.
//!
//! ```
//! let net = stochnet_models::get("repair")?.model()?.build()?;
//! assert_eq!(net.describe(net.initial_marking()), "Up=2");
//! # Ok::<(), stochnet::Error>(())
//! ```

mod catalogue;
mod folder;
mod snapshot;

pub use catalogue::{Example, all, get};
#[doc(hidden)]
pub use folder::assert_folder as __assert_folder;
pub use snapshot::snapshot;
