//! Markov chains as sparse matrices, solved to a stated accuracy.
//!
//! ```
//! use stochnet_ctmc::{ChainBuilder, Options, long_run};
//!
//! let mut builder = ChainBuilder::new();
//! builder.push_row(&[(1, 1.0)]); // up: fails at rate 1
//! builder.push_row(&[(0, 9.0)]); // down: repaired at rate 9
//! let answer = long_run(&builder.finish()?, &[(0, 1.0)], &Options::new())?;
//! assert!((answer.probabilities[0] / 0.9 - 1.0).abs() <= answer.accuracy.error);
//! # Ok::<(), stochnet_ctmc::Error>(())
//! ```

mod accuracy;
mod builder;
mod chain;
mod classes;
mod elimination;
mod error;
mod flow;
mod iteration;
mod long_run;
pub mod matrix_market;
mod number;
mod options;
mod passage;
pub mod regenerative;
mod stationary;
mod transient;

pub use accuracy::{Accuracy, ErrorKind, Solver};
pub use builder::ChainBuilder;
pub use chain::Chain;
pub use error::Error;
pub use long_run::{LongRun, long_run};
pub use options::{Options, Progress, WorkLimit};
pub use passage::{Passage, passage, passage_cdf};
pub use sprs;
pub use transient::{TransientAccuracy, TransientMethod, transient, transient_vectors};
