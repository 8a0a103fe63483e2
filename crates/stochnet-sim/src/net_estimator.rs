//! The estimators of a net, over runs that another crate supplies.

use stochnet_core::answer::{Passage, Steady, Transient};
use stochnet_core::process::{Process, Stream};
use stochnet_core::{Net, Options, Result, Sampler, Target};

use crate::batch::{Batch, Summary};
use crate::estimate::Study;
use crate::net_subject::{NetSubject, NextEvent};

/// Estimates the places and measures of a net from your own way of playing it.
///
/// The process's state is the marking, and its events are the indices of the net's transitions.
/// One event may report several of them, with counts, and may change only the places they write.
pub struct NetEstimator<'n, F> {
    net: &'n Net,
    new_process: F,
    next_event: Option<Box<NextEvent<'n>>>,
}

impl<'n, P: Process<State = [u64]>, F: Fn() -> P + Sync> NetEstimator<'n, F> {
    /// Each thread calls `new_process`, and uses the result for many runs.
    pub fn new(net: &'n Net, new_process: F) -> Self {
        Self { net, new_process, next_event: None }
    }

    /// Says how to find throughputs at an instant, where they are not the transitions' rates.
    ///
    /// Given a tangible marking, `next_event` sets its last argument to the expected firings of the
    /// timed transitions per unit of time. It changes the marking by a sampled event, and returns
    /// the expected events per unit of time.
    pub fn with_next_event(
        mut self,
        next_event: impl Fn(&mut [u64], &mut Stream, &mut Vec<(usize, f64)>) -> Result<f64> + Sync + 'n,
    ) -> Self {
        self.next_event = Some(Box::new(next_event));
        self
    }

    fn study<T>(
        &self,
        target: &Target,
        options: &Options,
        ask: impl FnOnce(&Study<'_>) -> Result<T>,
    ) -> Result<T> {
        let subject = NetSubject::new(self.net, &self.new_process, options)?;
        let subject =
            subject.with_sampler(Sampler::Auto).with_next_event(self.next_event.as_deref());
        let subject = subject.with_own_timing().with_target(target)?;
        ask(&Study::new(&subject, options)?.or_elsewhere(self.net, target)?)
    }

    /// As [`transient`](crate::transient).
    pub fn transient(&self, times: &[f64], options: &Options) -> Result<Transient> {
        self.study(&Target::Dead, options, |study| study.transient(times))
    }

    /// As [`steady`](crate::steady).
    pub fn steady(&self, options: &Options) -> Result<Steady> {
        self.study(&Target::Dead, options, |study| study.steady())
    }

    /// As [`passage`](crate::passage).
    pub fn passage(&self, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
        self.study(target, options, |study| study.passage(times))
    }

    /// As [`run_batch`](crate::run_batch).
    pub fn run_batch(&self, batch: &Batch, options: &Options) -> Result<Summary> {
        let (options, target) = batch.unpack(self.net, options)?;
        self.study(&target, &options, |study| study.run(batch))
    }
}
