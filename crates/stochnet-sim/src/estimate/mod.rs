//! Ensembles and estimators, written once for any process.

mod ensemble;
mod intervals;
mod subject;
mod summary;
mod transient;

pub(crate) use ensemble::Work;
pub(crate) use subject::{Catalogue, Subject};
pub(crate) use summary::Sample;
pub(crate) use transient::Snapshots;
