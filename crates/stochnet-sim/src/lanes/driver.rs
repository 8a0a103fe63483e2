//! Keeps the lanes full: records a run at each requested time, and starts the next when it ends.

use stochnet_core::Result;
use stochnet_core::process::{Process, end_of_instant};

use super::kernel::{Kernel, LANES};
use super::program::{LARGEST_COUNT, LaneProgram};
use crate::estimate::{Sample, Snapshots, Subject, Work};
use crate::run::{CHECK_EVERY, Watchdog};

/// With fewer runs than this to a thread, most lanes would idle.
const FEWEST_RUNS: u64 = 6;
/// Every lane holds a whole sample, so wide ones would take too much memory.
const MOST_COLUMNS: usize = 1 << 18;

struct Lane {
    run: u64,
    /// The index of the next time to record.
    time: usize,
    /// The step in which the run's first firing is chosen.
    first_step: u64,
    watchdog: Watchdog,
    sample: Sample,
}

struct Driver<'a, 'w, S: Subject> {
    snapshots: &'a Snapshots<'a, S>,
    work: &'a mut Work<'w>,
    kernel: Kernel<'a>,
    lanes: Vec<Lane>,
    marking: Vec<u64>,
    scalar: S::Process,
}

impl LaneProgram {
    /// Does a thread's share of the runs.
    pub(crate) fn work<S: Subject<Process: Process<State = [u64]>>>(
        &self,
        snapshots: &Snapshots<'_, S>,
        work: &mut Work<'_>,
    ) {
        if snapshots.is_accumulated()
            || work.share < FEWEST_RUNS
            || snapshots.columns() > MOST_COLUMNS
        {
            return snapshots.work(work);
        }
        self.work_with(pulp::Arch::new(), snapshots, work);
    }

    pub(super) fn work_with<S: Subject<Process: Process<State = [u64]>>>(
        &self,
        instructions: pulp::Arch,
        snapshots: &Snapshots<'_, S>,
        work: &mut Work<'_>,
    ) {
        let lane = |_| Lane {
            run: 0,
            time: 0,
            first_step: 0,
            watchdog: snapshots.watchdog(),
            sample: snapshots.new_sample(),
        };
        let horizon = snapshots.times().last().copied().map_or(0.0, end_of_instant);
        let mut driver = Driver {
            snapshots,
            work,
            kernel: Kernel::new(self, horizon),
            lanes: (0..LANES).map(lane).collect(),
            marking: self.initial.clone(),
            scalar: snapshots.subject.process(),
        };
        (0..LANES).for_each(|lane| driver.start(lane));
        while driver.kernel.active != 0 {
            let alarmed = driver.kernel.advance(instructions);
            bits(alarmed).for_each(|lane| driver.attend(lane));
            if driver.kernel.steps >= driver.kernel.last_step {
                driver.kernel.last_step =
                    driver.kernel.steps + CHECK_EVERY.min(snapshots.options.max_firings);
                bits(driver.kernel.active).for_each(|lane| driver.inspect(lane));
            }
        }
        for transition in (0..self.rates.len()).filter(|t| !driver.kernel.unfired.contains(t)) {
            driver.work.tally.add(transition, 1);
        }
    }
}

fn bits(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

impl<S: Subject<Process: Process<State = [u64]>>> Driver<'_, '_, S> {
    fn start(&mut self, index: usize) {
        let Some(run) = self.work.next_run() else {
            self.kernel.active &= !(1 << index);
            return;
        };
        let lane = &mut self.lanes[index];
        (lane.run, lane.time, lane.first_step, lane.watchdog) =
            (run, 0, self.kernel.steps + 1, self.snapshots.watchdog());
        self.kernel.start(index, self.snapshots.seed, run);
        self.kernel.alarm.0[index] = end_of_instant(self.snapshots.times()[0]);
    }

    fn firings(&self, index: usize) -> u64 {
        self.kernel.steps.saturating_sub(self.lanes[index].first_step)
    }

    fn load_marking(&mut self, index: usize) {
        self.marking
            .iter_mut()
            .zip(&self.kernel.registers)
            .for_each(|(count, place)| *count = place.0[index] as i64 as u64);
    }

    /// Records the times that the lane's next firing would pass.
    fn attend(&mut self, index: usize) {
        let (next_firing, firings) = (self.kernel.time.0[index], self.firings(index));
        if next_firing.is_nan() || firings > self.snapshots.options.max_firings {
            return self.replay(index);
        }
        self.load_marking(index);
        let lane = &mut self.lanes[index];
        while let Some(&time) = self.snapshots.times().get(lane.time) {
            if next_firing <= end_of_instant(time) {
                self.kernel.alarm.0[index] = end_of_instant(time);
                return;
            }
            if let Err(error) =
                self.snapshots.record(lane.run, lane.time, &self.marking, &mut lane.sample)
            {
                return self.finish(index, Err(error));
            }
            lane.time += 1;
        }
        lane.sample.firings = firings;
        self.finish(index, Ok(()));
    }

    fn inspect(&mut self, index: usize) {
        if let Err(unneeded) = self.work.pulse(self.lanes[index].run) {
            return self.finish(index, Err(unneeded));
        }
        self.load_marking(index);
        let firings = self.firings(index);
        let runaway = self.lanes[index].watchdog.check(firings, self.kernel.time.0[index]);
        if runaway.is_some() || self.marking.iter().any(|&count| count >= LARGEST_COUNT) {
            self.replay(index);
        }
    }

    #[cold]
    fn replay(&mut self, index: usize) {
        let lane = &mut self.lanes[index];
        let outcome = (self.work.pulse(lane.run)).and_then(|()| {
            self.snapshots.replicate(&mut self.scalar, lane.run, self.work, &mut lane.sample)
        });
        self.finish(index, outcome);
    }

    fn finish(&mut self, index: usize, outcome: Result<()>) {
        let lane = &self.lanes[index];
        self.work.finish(lane.run, outcome.map(|()| &lane.sample));
        self.start(index);
    }
}
