//! The time to absorption of a Markov chain.
//!
//! Uniformisation over a short step, then a table of repeated squares. The state is a cumulative
//! hazard and the phase given survival. Nothing is subtracted, so stiff chains and far tails keep
//! their relative accuracy.

use std::cell::RefCell;

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::{choose, each, from_tails, masses, same_length};
use crate::{
    Error, FiringDistribution, Parameters, PhaseType,
    distribution::{exit_rate, unit_exponential},
    invert::invert,
    require,
};

/// Past 2^400 steps, the hazard is taken to have reached its limit.
const MAX_LEVELS: usize = 400;
const PHASES_ON_STACK: usize = 16;

prepared!(Absorption);

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Absorption {
    initial: Vec<f64>,
    generator: Vec<Vec<f64>>,
    #[serde(skip)]
    exits: Vec<f64>,
    /// The largest rate of leaving a phase. One step lasts its inverse.
    #[serde(skip)]
    pace: f64,
    /// For each level k and starting phase: the state after 2^k steps.
    #[serde(skip)]
    table: Vec<f64>,
    /// Whether phases only move forwards, so that a walk through them is short.
    #[serde(skip)]
    acyclic: bool,
}

/// Lends `f` room for a state and two vectors. A state is the probability of each phase given
/// survival, followed by the cumulative hazard.
fn with_room<R>(n: usize, f: impl FnOnce(&mut [f64], &mut [f64]) -> R) -> R {
    thread_local!(static ROOM: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });
    let split = |room: &mut [f64]| {
        let (state, spare) = room[..3 * n + 1].split_at_mut(n + 1);
        f(state, spare)
    };
    if n <= PHASES_ON_STACK {
        return split(&mut [0.0; 3 * PHASES_ON_STACK + 1]);
    }
    ROOM.with_borrow_mut(|room| {
        room.clear();
        room.resize(3 * n + 1, 0.0);
        split(room)
    })
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, x)| *sum += factor * x);
}

/// Scales to a sum of 1, and returns the old sum.
fn normalise(vector: &mut [f64]) -> f64 {
    let total: f64 = vector.iter().sum();
    vector.iter_mut().for_each(|x| *x /= total);
    total
}

impl Absorption {
    fn prepare(&mut self) {
        if self.validate().is_err() {
            return;
        }
        let n = self.initial.len();
        let rows = || self.generator.iter().enumerate();
        self.exits.clear();
        self.exits.extend(rows().map(|(i, row)| exit_rate(row, i)));
        self.pace = rows().map(|(i, row)| -row[i]).fold(f64::MIN_POSITIVE, f64::max);
        self.acyclic = rows().all(|(i, row)| row[..i].iter().all(|&rate| rate == 0.0));
        self.table.clear();
        for level in 0..MAX_LEVELS {
            let mut spent = true;
            for phase in 0..n {
                with_room(n, |state, spare| {
                    if level == 0 {
                        state[phase] = 1.0;
                        self.creep(1.0, state, spare);
                    } else {
                        state.copy_from_slice(self.row(level - 1, phase));
                        self.leap(level - 1, state, spare);
                    }
                    spent &= state[n] > 1e18;
                    self.table.extend_from_slice(state);
                });
            }
            if spent {
                break;
            }
        }
    }

    fn row(&self, level: usize, phase: usize) -> &[f64] {
        let n = self.initial.len();
        &self.table[(level * n + phase) * (n + 1)..][..n + 1]
    }

    /// Advances the state by `steps`, at most 1.
    fn creep(&self, steps: f64, state: &mut [f64], spare: &mut [f64]) {
        let n = self.initial.len();
        let (mut term, mut next) = spare.split_at_mut(n);
        term.copy_from_slice(&state[..n]);
        let (mut absorbed_term, mut absorbed) = (0.0, 0.0);
        for k in 1.. {
            let weight = steps / f64::from(k);
            absorbed_term = weight * (absorbed_term + dot(term, &self.exits) / self.pace);
            absorbed += absorbed_term;
            next.fill(0.0);
            for (i, row) in self.generator.iter().enumerate().filter(|(i, _)| term[*i] > 0.0) {
                let (flow, kept) = (weight * term[i] / self.pace, next[i]);
                add_multiple(next, flow, row);
                next[i] = kept + flow * (self.pace + row[i]);
            }
            add_multiple(state, 1.0, next);
            std::mem::swap(&mut term, &mut next);
            let negligible = |term: f64, sum: f64| term <= 1e-17 * sum || term.is_nan();
            if negligible(absorbed_term, absorbed)
                && term.iter().zip(&*state).all(|(&term, &sum)| negligible(term, sum))
            {
                break;
            }
        }
        state[n] += (absorbed / normalise(&mut state[..n])).ln_1p();
    }

    /// Advances the state by 2^level steps.
    fn leap(&self, level: usize, state: &mut [f64], spare: &mut [f64]) {
        let n = self.initial.len();
        let rows = || (0..n).filter(|&i| state[i] > 0.0).map(|i| (state[i], self.row(level, i)));
        let least = rows().map(|(_, row)| row[n]).fold(f64::INFINITY, f64::min);
        let next = &mut spare[..n];
        next.fill(0.0);
        let mut absorbed = 0.0;
        for (probability, row) in rows() {
            absorbed -= probability * (-row[n]).exp_m1();
            add_multiple(next, probability * (least - row[n]).exp(), row);
        }
        let survival = normalise(next);
        state[..n].copy_from_slice(next);
        state[n] += from_tails(absorbed, || least - survival.ln());
    }

    /// The cumulative hazard and the hazard.
    fn hazards(&self, t: f64) -> (f64, f64) {
        let n = self.initial.len();
        if t < 0.0 {
            return (0.0, 0.0);
        }
        with_room(n, |state, spare| {
            state[..n].copy_from_slice(&self.initial);
            normalise(&mut state[..n]);
            let reach = 2.0_f64.powi((self.table.len() / (n * (n + 1))) as i32 - 1);
            let mut steps = (t * self.pace).min(reach);
            while steps >= 1.0 {
                let level = libm::ilogb(steps);
                self.leap(level as usize, state, spare);
                steps -= 2.0_f64.powi(level);
            }
            self.creep(steps, state, spare);
            let hazard = dot(state, &self.exits);
            let late = if hazard > 0.0 { (t - reach / self.pace).max(0.0) * hazard } else { 0.0 };
            (state[n] + late, hazard)
        })
    }
}

#[typetag::serde(name = "phase_type")]
impl FiringDistribution for Absorption {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        self.hazards(t).0
    }

    fn hazard(&self, t: f64) -> f64 {
        self.hazards(t).1
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        if h <= 0.0 {
            0.0
        } else if h == f64::INFINITY {
            h
        } else {
            invert(|t| self.hazards(t), h, h.max(1.0) / self.pace)
        }
    }

    fn sample(&self, rng: &mut dyn Rng) -> f64 {
        if !self.acyclic {
            return self.inverse_cumulative_hazard(unit_exponential(rng));
        }
        let mut phase = choose(self.initial.iter().copied(), rng);
        let mut t = 0.0;
        while let Some(row) = self.generator.get(phase) {
            t += unit_exponential(rng) / row[phase].abs();
            let onward = row[phase + 1..].iter().copied().chain([self.exits[phase]]);
            phase += 1 + choose(onward, rng);
        }
        t
    }

    fn validate(&self) -> Result<(), Error> {
        let n = self.initial.len();
        same_length("generator", self.generator.len(), "initial", n)?;
        if let Some(i) = self.generator.iter().position(|row| row.len() != n) {
            return same_length(&format!("generator.{i}"), self.generator[i].len(), "initial", n);
        }
        masses("initial", &self.initial)?;
        let total: f64 = self.initial.iter().sum();
        require::that((total - 1.0).abs() <= 1e-6, "initial", total, "1 in total").map_err(
            |e| e.with_help("for a chance of no delay, mix with a deterministic delay of 0"),
        )?;
        for (i, row) in self.generator.iter().enumerate() {
            let name = format_args!("generator.{i}");
            let signed = |j: usize, rate: f64| rate.is_finite() && (j == i || rate >= 0.0);
            each(name, row, "finite, and not negative off the diagonal", signed)?;
            let total: f64 = row.iter().sum();
            if total > 1e-12 * row[i].abs() {
                return Err(Error::invalid(&name.to_string(), total, "at most 0 in total")
                    .with_help("the diagonal is minus the whole rate of leaving the phase"));
            }
        }
        Ok(())
    }

    fn phase_type(&self) -> Option<PhaseType> {
        let mut chain = PhaseType::new(self.initial.clone(), self.generator.clone());
        normalise(&mut chain.initial);
        Some(chain)
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill(self.initial.iter_mut().chain(self.generator.iter_mut().flatten()));
        self.prepare();
        true
    }
}
