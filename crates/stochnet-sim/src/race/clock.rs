//! Running clocks, as seen from now: the hazard that they spend from their age onwards.

use std::sync::Arc;

use stochnet_core::dist::FiringDistribution;

use super::panel::Rule;

/// Whether what happens at a time is already counted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Before,
    After,
}

/// Clocks that behave as one: servers of the same age, or all exponential transitions.
pub(super) struct Clock {
    /// The transitions that it stands for, each with its share of the wins.
    pub(super) owners: Vec<(usize, f64)>,
    pub(super) law: Law,
}

pub(super) enum Law {
    Exponential(f64),
    /// Certain to end now.
    Due,
    General(Aged),
}

pub(super) struct Aged {
    delay: Arc<dyn FiringDistribution>,
    servers: f64,
    age: f64,
    /// The cumulative hazard at `age`.
    past: f64,
    /// The atoms still to come, ascending.
    pub(super) atoms: Vec<Atom>,
    /// The times from now at which the hazard is not smooth.
    pub(super) kinks: Vec<f64>,
    /// The time from now to the first atom or kink.
    smooth_until: f64,
}

pub(super) struct Atom {
    /// The time from now, moved onto the instant that it ties with.
    pub(super) time: f64,
    /// The clock's age then.
    pub(super) age: f64,
}

impl Law {
    pub(super) fn aged(delay: Arc<dyn FiringDistribution>, age: f64, servers: u64) -> Self {
        // A new clock has not yet passed an atom at 0.
        let past = if age > 0.0 { delay.cumulative_hazard(age) } else { 0.0 };
        if past == f64::INFINITY {
            return Self::Due;
        }
        let ahead = |at: &f64| at.is_finite() && (*at > age || age == 0.0);
        let atoms = delay.atoms().into_iter().map(|atom| atom.0).filter(ahead);
        let mut atoms: Vec<Atom> = atoms.map(|at| Atom { time: at - age, age: at }).collect();
        atoms.sort_by(|a, b| a.age.total_cmp(&b.age));
        atoms.dedup_by_key(|atom| atom.age);
        let kinks: Vec<f64> =
            delay.breakpoints().into_iter().filter(ahead).map(|at| at - age).collect();
        let rough = kinks.iter().copied().chain(atoms.first().map(|atom| atom.time));
        let smooth_until = rough.fold(f64::INFINITY, f64::min);
        Self::General(Aged {
            delay,
            servers: servers as f64,
            age,
            past,
            atoms,
            kinks,
            smooth_until,
        })
    }

    /// The cumulative hazard from now to `time`.
    pub(super) fn spent(&self, time: f64, side: Side) -> f64 {
        match self {
            _ if time == 0.0 && side == Side::Before => 0.0,
            Self::Exponential(rate) => rate * time,
            Self::Due => f64::INFINITY,
            Self::General(aged) => aged.servers * aged.spent(time, side),
        }
    }

    /// The hazard at `time`, atoms apart.
    pub(super) fn hazard(&self, time: f64) -> f64 {
        match self {
            Self::Exponential(rate) => *rate,
            Self::Due => 0.0,
            Self::General(aged) => aged.servers * aged.delay.hazard(aged.age + time),
        }
    }

    /// The hazard that an atom at exactly `time` spends, or 0 if there is none.
    pub(super) fn jump(&self, time: f64) -> f64 {
        let has_atom = match self {
            Self::Exponential(_) => false,
            Self::Due => time == 0.0,
            Self::General(aged) => aged.atoms.binary_search_by(|a| a.time.total_cmp(&time)).is_ok(),
        };
        if !has_atom {
            return 0.0;
        }
        (self.spent(time, Side::After) - self.spent(time, Side::Before)).max(0.0)
    }
}

impl Aged {
    fn spent(&self, time: f64, side: Side) -> f64 {
        // Rounding in `age + time` must not carry the clock across an atom.
        let passed = self.atoms.partition_point(|atom| match side {
            Side::Before => atom.time < time,
            Side::After => atom.time <= time,
        });
        let mut age = self.age + time;
        if let Some(last) = self.atoms[..passed].last() {
            age = age.max(last.age);
        }
        if let Some(next) = self.atoms.get(passed) {
            age = age.min(next.age.next_down());
        }
        let spent = self.delay.cumulative_hazard(age) - self.past;
        // Soon after `age` that difference has lost its digits, but the hazard has not.
        if spent < 1e-3 * self.past && time < self.smooth_until && time < 0.01 * self.age {
            let rule = Rule::sum(|u| time * self.delay.hazard(self.age + u * time));
            if rule.error() <= 1e-12 * rule.fine {
                return rule.fine;
            }
        }
        if spent < 0.0 { 0.0 } else { spent }
    }
}

/// For each of `values`, the sum of the others. Nothing is subtracted, so they may be infinite.
pub(super) fn sums_of_others(values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; values.len()];
    let (mut before, mut after) = (0.0, 0.0);
    for (first, last) in (0..values.len()).zip((0..values.len()).rev()) {
        sums[first] += before;
        sums[last] += after;
        before += values[first];
        after += values[last];
    }
    sums
}

/// The probability that a clock ends while it spends this much hazard.
pub(super) fn ends_within(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}
