//! Progress and cancellation for long computations.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{ErrorKind, Result};

/// How far a computation has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being done, such as "exploring".
    pub stage: &'a str,
    /// How much of it is done: markings, iterations or runs.
    pub done: u64,
    /// How much there is, if that is known.
    pub total: Option<u64>,
}

type Callback = dyn Fn(&Progress<'_>) -> ControlFlow<()> + Send + Sync;

/// Hears of progress many times a second, from any thread, and may stop the work.
#[derive(Clone, Default)]
pub struct Monitor(Option<Arc<Callback>>);

impl Monitor {
    /// Calls `callback`. If it breaks, the work ends with [`ErrorKind::Interrupted`].
    pub fn new(
        callback: impl Fn(&Progress<'_>) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// Reports progress, and fails if the work should stop.
    pub fn report(&self, stage: &str, done: u64, total: Option<u64>) -> Result<()> {
        match &self.0 {
            Some(callback) if callback(&Progress { stage, done, total }).is_break() => {
                Err(ErrorKind::Interrupted.into())
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Monitor")
    }
}
