//! Runs long work on other threads, while the caller's shows progress and listens for Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use stochnet::{Monitor, Options};

use crate::error::raise;

const TICK: Duration = Duration::from_millis(100);
/// As much as a main thread has, which the limits on nesting assume.
const STACK: usize = 8 << 20;

#[derive(Default)]
struct Shared {
    stop: AtomicBool,
    /// The stage, how much of it is done, and how much there is.
    progress: Mutex<(String, u64, Option<u64>)>,
}

/// Does `work` without the GIL, and calls `tick` with its progress ten times a second.
///
/// The threads are its own, since a shared pool would not survive a `fork`.
pub(crate) fn watch<T: Send>(
    py: Python<'_>,
    tick: Option<&Bound<'_, PyAny>>,
    threads: Option<usize>,
    work: impl FnOnce(Monitor) -> stochnet::Result<T> + Send,
) -> PyResult<T> {
    threads.map_or(Ok(()), |threads| Options::new().threads(threads).validate()).map_err(raise)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK);
    let pool = pool.build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let shared = Arc::new(Shared::default());
    let monitor = monitor(shared.clone());
    let (sender, mut receiver) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(monitor))));
        let mut interruption = Ok(());
        loop {
            if let Some(outcome) = wait(py, &mut receiver)? {
                return interruption.and_then(|()| outcome.map_err(raise));
            }
            interruption = interruption.and_then(|()| attend(py, tick, &shared));
            shared.stop.store(interruption.is_err(), Relaxed);
        }
    })
}

/// Does `work` that cannot be stopped. On Ctrl-C it is left to finish unheard.
pub(crate) fn detached<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> stochnet::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    std::thread::Builder::new().stack_size(STACK).spawn(move || drop(sender.send(work())))?;
    loop {
        match wait(py, &mut receiver)? {
            Some(outcome) => return outcome.map_err(raise),
            None => py.check_signals()?,
        }
    }
}

/// The outcome, if it comes within a tick.
fn wait<T: Send>(py: Python<'_>, receiver: &mut mpsc::Receiver<T>) -> PyResult<Option<T>> {
    match py.detach(move || receiver.recv_timeout(TICK)) {
        Ok(outcome) => Ok(Some(outcome)),
        Err(mpsc::RecvTimeoutError::Timeout) => Ok(None),
        // Only a panic does this.
        Err(_) => Err(PyRuntimeError::new_err("the work ended without an answer")),
    }
}

fn monitor(shared: Arc<Shared>) -> Monitor {
    Monitor::new(move |progress| {
        // Workers do not queue to report.
        if let Ok(mut latest) = shared.progress.try_lock() {
            progress.stage.clone_into(&mut latest.0);
            (latest.1, latest.2) = (progress.done, progress.total);
        }
        if shared.stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}

fn attend(py: Python<'_>, tick: Option<&Bound<'_, PyAny>>, shared: &Shared) -> PyResult<()> {
    py.check_signals()?;
    let latest = shared.progress.lock().map(|latest| latest.clone()).unwrap_or_default();
    match tick {
        Some(tick) if !latest.0.is_empty() => tick.call1(latest).map(drop),
        _ => Ok(()),
    }
}
