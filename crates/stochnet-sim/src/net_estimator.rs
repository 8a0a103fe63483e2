//! The estimators of a net, over runs that another crate supplies.

use stochnet_core::answer::{Passage, Steady, Transient};
use stochnet_core::process::{Process, Stream};
use stochnet_core::{Net, Options, Result, Sampler, Target};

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

    fn subject(&self, options: &Options) -> Result<NetSubject<'_, &F>> {
        let subject = NetSubject::new(self.net, &self.new_process, options)?;
        Ok(subject.with_sampler(Sampler::Auto).with_next_event(self.next_event.as_deref()))
    }

    /// As [`transient`](crate::transient).
    pub fn transient(&self, times: &[f64], options: &Options) -> Result<Transient> {
        Study::new(&self.subject(options)?, options)?.transient(times)
    }

    /// As [`steady`](crate::steady).
    pub fn steady(&self, options: &Options) -> Result<Steady> {
        Study::new(&self.subject(options)?, options)?.steady()
    }

    /// As [`passage`](crate::passage).
    pub fn passage(&self, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
        let subject = self.subject(options)?.with_target(target)?;
        Study::new(&subject, options)?.passage(times)
    }
}
