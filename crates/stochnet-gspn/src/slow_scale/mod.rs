//! Slow-scale simulation (Cao, Gillespie and Petzold, J. Chem. Phys. 122, 014116, 2005).
//!
//! Fast firings are never simulated. Each fast subnet rests in the equilibrium of a closed class of
//! its markings, and slow transitions fire at their rates averaged over those equilibria.

mod average;
mod caveats;
mod equilibrium;
mod partition;
mod relaxation;
mod run;

use std::sync::Mutex;

use stochnet_core::process::{Process, Stream};
use stochnet_core::{Net, Result};

use caveats::Separation;
use partition::Partition;

/// A net in the limit where its `fast` transitions are infinitely faster than the rest.
///
/// Give [`process`](Self::process) and [`next_event`](Self::next_event) to an estimator. Then pass
/// its answer through [`amend_steady`](Self::amend_steady) or
/// [`amend_transient`](Self::amend_transient), and add the [`notes`](Self::notes).
#[derive(Debug)]
pub struct SlowScale<'n> {
    net: &'n Net,
    partition: Partition,
    /// The worst that any run has met, for each fast subnet.
    separations: Mutex<Vec<Separation>>,
}

impl<'n> SlowScale<'n> {
    /// Splits `net` into independent fast subnets and slow transitions.
    ///
    /// # Errors
    /// If no transition is fast, one is neither exponential nor immediate, an immediate one reads
    /// a place that fast ones change, or tokens have attributes.
    pub fn new(net: &'n Net) -> Result<Self> {
        let partition = Partition::new(net)?;
        let separations = Mutex::new(vec![Separation::default(); partition.subnets.len()]);
        Ok(Self { net, partition, separations })
    }

    /// A simulator, which keeps the equilibria that it has solved from one run to the next.
    ///
    /// After time 0 its fast places hold a draw from their equilibrium. When they are drawn anew,
    /// it reports the fast transitions of their subnet with a count of 0.
    pub fn process(&self) -> impl Process<State = [u64]> + '_ {
        run::SlowRun::new(self)
    }

    /// Sets `rates` to those of all timed transitions in a tangible `marking`, fires a slow one in
    /// proportion to its rate, and returns the total rate of the slow ones.
    ///
    /// Estimators need it for the throughput of immediate transitions, which only slow ones set off.
    pub fn next_event(
        &self,
        marking: &mut [u64],
        stream: &mut Stream,
        rates: &mut Vec<(usize, f64)>,
    ) -> Result<f64> {
        rates.clear();
        for transition in self.net.transitions().filter(|t| t.timing().is_exponential()) {
            rates.push((transition.index(), transition.rate(marking)?));
        }
        let mut slow = rates.clone();
        slow.retain(|&(t, rate)| rate > 0.0 && !self.net.transition(t).is_fast());
        if let Some(chosen) = stream.choose(&slow) {
            self.net.transition(chosen).fire(marking)?;
        }
        Ok(slow.iter().map(|&(_, rate)| rate).sum())
    }

    /// The names of the groups that these transitions belong to, each once.
    fn names(&self, transitions: &[usize]) -> Vec<&str> {
        let groups = transitions.iter().map(|&t| self.net.transition(t).group());
        let groups: std::collections::BTreeSet<usize> = groups.collect();
        groups.into_iter().map(|group| self.net.transition_groups()[group].name()).collect()
    }
}
