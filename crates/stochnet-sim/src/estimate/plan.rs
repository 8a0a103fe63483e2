//! What a run is asked to do. Run number i is a function of the plan, the seed and i alone.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use stochnet_core::{Options, Result};

use super::arrivals::ArrivalPlan;
use super::ensemble::{Work, simulate};
use super::snapshots::{SnapshotPlan, Snapshots};
use super::subject::{Catalogue, Subject};
use super::summary::Summary;
use super::windows::{WindowPlan, Windows};

/// Plain data, so that a range of runs can be simulated anywhere.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Plan {
    Snapshots(SnapshotPlan),
    Windows(WindowPlan),
    Arrivals(ArrivalPlan),
}

impl Plan {
    /// The pairs of columns whose covariance is kept, sorted.
    pub(super) fn pairs(&self, catalogue: &Catalogue) -> Vec<(usize, usize)> {
        match self {
            Self::Snapshots(plan) => (0..plan.times.len())
                .flat_map(|time| catalogue.pairs(|v| catalogue.snapshot_column(time, v)))
                .collect(),
            Self::Windows(_) => catalogue.pairs(|v| catalogue.window_column(v)),
            Self::Arrivals(_) => Vec::new(),
        }
    }

    /// Simulates `runs` on this machine. `take_snapshots` does a thread's share of a snapshot plan.
    pub(super) fn simulate<S: Subject>(
        &self,
        subject: &S,
        seed: u64,
        options: &Options,
        runs: Range<u64>,
        take_snapshots: &(impl Fn(&Snapshots<'_, S>, &mut Work<'_>) + Sync),
    ) -> Result<Summary> {
        let catalogue = subject.catalogue();
        simulate(
            runs,
            &self.pairs(catalogue),
            &catalogue.tally,
            &options.monitor,
            |work| match self {
                Self::Snapshots(plan) => {
                    take_snapshots(&Snapshots::new(subject, plan, seed, options), work);
                }
                Self::Windows(plan) => Windows::new(subject, plan, seed, options).work(work),
                Self::Arrivals(plan) => plan.work(subject, seed, options, work),
            },
        )
    }
}
