//! Spreads runs over the threads of the current rayon pool.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use stochnet_core::process::Stream;
use stochnet_core::{Error, ErrorKind, Monitor, Result};

use super::subject::{StateOf, Subject};
use super::summary::{Sample, Summary};
use crate::run::{Hooks, Run, Watchdog};
use crate::tally::{Tally, TallyLayout};

struct Shared<'a> {
    end: u64,
    batch: u64,
    next: AtomicU64,
    done: AtomicU64,
    /// The first run that is known to fail. Earlier ones go on, so that the error that is reported
    /// does not depend on the threads.
    failed: AtomicU64,
    error: Mutex<Option<Error>>,
    summary: Mutex<Summary>,
    pairs: &'a [(usize, usize)],
    monitor: &'a Monitor,
}

/// One thread's share of an ensemble: hands out run numbers and takes in their samples.
pub(crate) struct Work<'a> {
    shared: &'a Shared<'a>,
    mine: Range<u64>,
    summary: Summary,
    unreported: u64,
    pub(crate) tally: Tally,
    /// How many runs each thread can expect.
    pub(crate) share: u64,
}

/// Summarises `runs`, calling `worker` once on each thread.
pub(crate) fn simulate(
    runs: Range<u64>,
    pairs: &[(usize, usize)],
    layout: &TallyLayout,
    monitor: &Monitor,
    worker: impl Fn(&mut Work<'_>) + Sync,
) -> Result<Summary> {
    let count = runs.end - runs.start;
    let threads = (rayon::current_num_threads() as u64).min(count).max(1);
    let shared = Shared {
        end: runs.end,
        batch: (count / threads / 256).next_power_of_two().min(256),
        next: runs.start.into(),
        done: runs.start.into(),
        failed: u64::MAX.into(),
        error: Mutex::new(None),
        summary: Mutex::default(),
        pairs,
        monitor,
    };
    let thread = || {
        let mut work = Work {
            shared: &shared,
            mine: 0..0,
            summary: Summary::default(),
            unreported: 0,
            tally: Tally::new(layout),
            share: count / threads,
        };
        worker(&mut work);
        work.summary.count_firings(&std::mem::take(&mut work.tally).into_counts());
        work.flush();
    };
    rayon::scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| thread()));
        thread();
    });
    let summary = std::mem::take(&mut *lock(&shared.summary));
    lock(&shared.error).take().map_or(Ok(summary), Err)
}

/// A poisoned lock means that a user's closure panicked, which rayon passes on by itself.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Work<'_> {
    /// Has `replicate` fill an empty sample for each run.
    pub(crate) fn for_each_run(
        &mut self,
        mut replicate: impl FnMut(&Self, u64, &mut Sample) -> Result<()>,
    ) {
        let mut sample = Sample::default();
        while let Some(run) = self.next_run() {
            sample.values.clear();
            sample.bins.clear();
            sample.markings.clear();
            sample.marks.clear();
            let outcome = replicate(self, run, &mut sample);
            self.finish(run, outcome.map(|()| &sample));
        }
    }

    /// Starts the run with this `number`, and hands it to `follow`.
    pub(super) fn play<S: Subject>(
        &self,
        subject: &S,
        process: &mut S::Process,
        (seed, number): (u64, u64),
        watchdog: Watchdog,
        follow: impl FnOnce(&mut Run<'_, S::Process>) -> Result<()>,
    ) -> Result<()> {
        let hooks = Hooks {
            pulse: &|_| self.pulse(number),
            can_explode: &|state: &StateOf<S>| subject.can_explode(state),
            tally: &self.tally,
        };
        follow(&mut Run::start(process, Stream::new(seed, number), watchdog, hooks)?)
    }

    pub(crate) fn next_run(&mut self) -> Option<u64> {
        let shared = self.shared;
        if self.mine.is_empty() {
            let start = shared.next.fetch_add(shared.batch, Relaxed);
            self.mine = start..shared.end.min(start.saturating_add(shared.batch));
            self.pulse(start).ok()?;
        }
        self.mine.next().filter(|&run| run < shared.failed.load(Relaxed))
    }

    /// Reports progress during `run`, and fails if that run is not needed any more.
    pub(crate) fn pulse(&self, run: u64) -> Result<()> {
        let shared = self.shared;
        if let Err(interrupted) =
            shared.monitor.report("simulating", shared.done.load(Relaxed), Some(shared.end))
        {
            self.fail(0, interrupted);
        }
        if run < shared.failed.load(Relaxed) { Ok(()) } else { Err(ErrorKind::Interrupted.into()) }
    }

    pub(crate) fn finish(&mut self, run: u64, outcome: Result<&Sample>) {
        match outcome {
            Ok(sample) => self.summary.add(run, sample, self.shared.pairs),
            Err(error) => return self.fail(run, error),
        }
        self.unreported += 1;
        if self.unreported >= self.shared.batch {
            self.flush();
        }
    }

    fn fail(&self, run: u64, error: Error) {
        let mut first = lock(&self.shared.error);
        if run < self.shared.failed.fetch_min(run, Relaxed) {
            *first = Some(error);
        }
    }

    fn flush(&mut self) {
        lock(&self.shared.summary).absorb(std::mem::take(&mut self.summary), self.shared.pairs);
        self.shared.done.fetch_add(std::mem::take(&mut self.unreported), Relaxed);
    }
}
