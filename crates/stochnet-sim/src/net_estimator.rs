//! The estimators of a net, over runs that another crate supplies.

use stochnet_core::answer::{Passage, Steady, Transient};
use stochnet_core::process::Process;
use stochnet_core::{Net, Options, Result, Target};

use crate::estimate::Study;
use crate::net_subject::NetSubject;

/// Estimates the places and measures of a net from your own way of playing it.
///
/// The process's state is the marking, and its events are the indices of the net's transitions.
/// One event may report several of them, with counts, and may change only the places they write.
pub struct NetEstimator<'n, F> {
    net: &'n Net,
    new_process: F,
}

impl<'n, P: Process<State = [u64]>, F: Fn() -> P + Sync> NetEstimator<'n, F> {
    /// Each thread calls `new_process`, and uses the result for many runs.
    pub fn new(net: &'n Net, new_process: F) -> Self {
        Self { net, new_process }
    }

    /// As [`transient`](crate::transient).
    pub fn transient(&self, times: &[f64], options: &Options) -> Result<Transient> {
        Study::new(&NetSubject::new(self.net, &self.new_process, options)?, options)?
            .transient(times)
    }

    /// As [`steady`](crate::steady).
    pub fn steady(&self, options: &Options) -> Result<Steady> {
        Study::new(&NetSubject::new(self.net, &self.new_process, options)?, options)?.steady()
    }

    /// As [`passage`](crate::passage).
    pub fn passage(&self, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
        let subject = NetSubject::new(self.net, &self.new_process, options)?.with_target(target)?;
        Study::new(&subject, options)?.passage(times)
    }
}
