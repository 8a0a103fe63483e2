//! Lets Python simulate the estimators' batches elsewhere.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use stochnet::batch::{Batch, Executor, Summary};
use stochnet::{Error, ErrorKind, Monitor, Options};

use crate::error::raise;
use crate::model::Model;
use crate::watch::watch;

/// A batch, and the summary of those of its parts that have come back.
#[pyclass(module = "stochnet._native")]
pub(crate) struct Ensemble {
    batch: Batch,
    total: Summary,
    monitor: Monitor,
}

#[pymethods]
impl Ensemble {
    fn runs(&self) -> (u64, u64) {
        (self.batch.runs().start, self.batch.runs().end)
    }

    fn part(&self, start: u64, stop: u64) -> Vec<u8> {
        self.batch.part(start..stop).to_bytes()
    }

    fn merge(&mut self, summary: &[u8]) -> PyResult<()> {
        Summary::from_bytes(summary).and_then(|part| self.total.merge(part)).map_err(raise)
    }

    /// Reports progress, and raises if the caller has been interrupted.
    fn pulse(&self) -> PyResult<()> {
        let (start, end) = self.runs();
        self.monitor.report("simulating", start + self.total.runs(), Some(end)).map_err(raise)
    }
}

/// The exception with which an executor ended.
pub(crate) type Raised = Arc<Mutex<Option<PyErr>>>;

/// An executor that has `spread` fill an [`Ensemble`].
pub(crate) fn executor(spread: Py<PyAny>, monitor: Monitor, raised: Raised) -> Executor {
    Executor::new(move |batch| {
        let (batch, total, monitor) = (batch.clone(), batch.empty_summary(), monitor.clone());
        Python::attach(|py| {
            let ensemble = Bound::new(py, Ensemble { batch, total, monitor })?;
            spread.call1(py, (&ensemble,))?;
            Ok(ensemble.borrow().total.clone())
        })
        .map_err(|exception: PyErr| {
            if let Ok(mut raised) = raised.lock() {
                *raised = Some(exception);
            }
            Error::from(ErrorKind::Interrupted)
        })
    })
}

/// Simulates a part on one thread, since Dask runs a task on each.
#[pyfunction]
pub(crate) fn run_batch(py: Python<'_>, model: &Model, part: &[u8]) -> PyResult<Vec<u8>> {
    watch(py, None, Some(1), |monitor| {
        let options = Options::new().monitor(monitor);
        Ok(stochnet::run_batch(model.net()?, &Batch::from_bytes(part)?, &options)?.to_bytes())
    })
}
