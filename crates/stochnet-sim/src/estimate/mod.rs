//! Ensembles and estimators, written once for any process.
//!
//! An estimator chooses a [`plan::Plan`], has [`Study`] simulate runs under it, and reads their
//! merged moments. It never sees a process or a single run.

mod arrivals;
mod ensemble;
mod integrals;
mod intervals;
mod marks;
mod passage;
mod plan;
mod settling;
mod snapshots;
mod steady;
mod study;
mod subject;
mod summary;
mod tails;
mod transient;
mod unseen;
mod windows;

pub(crate) use ensemble::Work;
pub(crate) use marks::Marks;
pub(crate) use plan::Plan;
pub(crate) use snapshots::Snapshots;
pub(crate) use study::Study;
pub(crate) use subject::{Catalogue, Subject};
pub(crate) use summary::{Sample, Summary};
pub(crate) use tails::heavy_delays;
