//! Raw runs, row by row.

use std::ops::ControlFlow;

use stochnet_core::process::{Process, Stream};
use stochnet_core::structure::can_explode;
use stochnet_core::values::{Times, grid};
use stochnet_core::{Error, Method, Net, Options, Result};

use crate::engine::Simulator;
use crate::run::{Hooks, Run, Watchdog};
use crate::tally::Tally;

/// The marking of a run at one moment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The number of the run, from 0.
    pub run: u64,
    /// The time.
    pub time: f64,
    /// The transitions that have just fired, and how often. Empty in the first row and on a grid.
    pub fired: &'a [(usize, u64)],
    /// The tokens on each of the net's [place groups](Net::place_groups).
    pub places: &'a [u64],
}

/// Runs of a net, to be read firing by firing or on a grid of times.
///
/// They are the very runs that [`transient`](crate::transient) averages under the same seed.
pub struct Trajectories<'n> {
    net: &'n Net,
    until: f64,
    grid: Option<Vec<f64>>,
    options: Options,
    seed: u64,
}

impl<'n> Trajectories<'n> {
    /// Runs from 0 to `until`: one, unless the options ask for more. With `every` there is a row at
    /// each multiple of it, and otherwise one at the start and one after each firing.
    pub fn new(net: &'n Net, until: f64, every: Option<f64>, options: &Options) -> Result<Self> {
        let mut checked = options.clone();
        if checked.runs.take() == Some(0) {
            return Err(Error::invalid("--runs must be at least 1"));
        }
        checked.validate()?;
        options.require_method(Method::Simulate)?;
        Times::new(&[until])?;
        if every.is_some_and(|step| !(step > 0.0 && step.is_finite())) {
            return Err(Error::invalid("--every must be a positive number"));
        }
        let grid = every.map(|step| grid(0.0, until, step)).transpose()?;
        Ok(Self { net, until, grid, options: options.clone(), seed: options.seed_or_random() })
    }

    /// The seed that reproduces them.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Simulates the runs in order and shows each row to `observer`, until it breaks.
    pub fn for_each(&self, observer: impl FnMut(&Row<'_>) -> ControlFlow<()>) -> Result<()> {
        let program = crate::compile(self.net, &self.options)?;
        self.for_each_of(Simulator::new(&program), observer)
    }

    /// As [`Self::for_each`], with your own way of playing the net: see [`NetEstimator`](crate::NetEstimator).
    pub fn for_each_of(
        &self,
        mut process: impl Process<State = [u64]>,
        mut observer: impl FnMut(&Row<'_>) -> ControlFlow<()>,
    ) -> Result<()> {
        let first = self.options.first_run;
        for run in first..first.saturating_add(self.options.runs.unwrap_or(1)) {
            if self.trace(&mut process, run, &mut observer)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn trace(
        &self,
        process: &mut impl Process<State = [u64]>,
        run: u64,
        observer: &mut impl FnMut(&Row<'_>) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        // Progress is counted in thousandths of a run, since there is often just one.
        let total = self.options.runs.unwrap_or(1).saturating_mul(1000);
        let pulse = |time: f64| {
            let done = (run - self.options.first_run)
                .saturating_mul(1000)
                .saturating_add((1000.0 * time / self.until) as u64);
            self.options.monitor.report("simulating", done, Some(total))
        };
        pulse(0.0)?;
        let watchdog = Watchdog::new(self.until, self.options.max_firings);
        let hooks = Hooks {
            pulse: &pulse,
            can_explode: &|marking: &[u64]| can_explode(self.net, marking),
            tally: &Tally::default(),
        };
        let mut running = Run::start(process, Stream::new(self.seed, run), watchdog, hooks)?;
        let (groups, mut places) = (self.net.place_groups(), Vec::new());
        let mut show = |time, fired: &[(usize, u64)], marking: &[u64]| {
            places.clear();
            places.extend(groups.iter().map(|group| marking[group.total()]));
            observer(&Row { run, time, fired, places: &places })
        };
        if let Some(grid) = &self.grid {
            for &time in grid {
                running.advance_to(time)?;
                if show(time, &[], running.process.state()).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            return Ok(ControlFlow::Continue(()));
        }
        let mut fired = Vec::new();
        loop {
            let flow = show(running.now, &fired, running.process.state());
            if flow.is_break() || !running.is_due(self.until) {
                return Ok(flow);
            }
            fired.clear();
            running.advance(&mut |transition, count| fired.push((transition, count)))?;
            // A count of 0 says only that the places of a transition may have changed.
            fired.retain(|&(_, count)| count > 0);
        }
    }
}
