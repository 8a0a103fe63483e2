//! Hazards and delay distributions estimated from censored waiting times.
//!
//! ```
//! use stochnet_fit::{Observation, fit};
//!
//! let mut onsets = vec![Observation::after(6.0)?.count(2.0)?];
//! for (day, count) in [(2.0, 3.0), (3.0, 12.0), (4.0, 18.0), (5.0, 11.0), (6.0, 4.0)] {
//!     onsets.push(Observation::day(day)?.count(count)?);
//! }
//! let report = fit(&onsets)?;
//! assert_eq!(report.hazard.at_risk, [50.0, 50.0, 47.0, 35.0, 17.0, 6.0]);
//! println!("{}", report.delay_line());
//! # Ok::<(), stochnet_fit::Error>(())
//! ```
//!
//! A [`Fitter`] takes further [families](Family), plugins included.

mod error;
mod family;
mod fitter;
mod hazard;
mod likelihood;
mod newton;
mod observation;
mod report;
mod turnbull;

pub use error::Error;
pub use family::Family;
pub use fitter::{Fitter, fit};
pub use observation::Observation;
pub use report::{Failure, Fit, Hazard, Report, Survival, SurvivalMethod};
