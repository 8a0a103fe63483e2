//! Markov-regenerative processes: a chain, and at most one general clock at a time.
//!
//! Each run of a clock is reduced to its mean times and exits, which gives an ordinary chain: the
//! embedded one of Ajmone Marsan and Chiola, and of Choi, Kulkarni and Trivedi. Where the errors of
//! that reduction cannot be shown small enough beforehand, it is repeated with other steps, other
//! nodes and a longer series, until two answers agree.

mod counts;
mod embedding;
mod equilibrium;
mod process;
mod questions;
mod series;
mod squaring;

use std::cell::Cell;

use process::Block;
pub use process::{Delay, Integrand, Process, Role};

use crate::long_run::check_initial;
use crate::{Accuracy, Error, ErrorKind, Options, Solver};

/// Probabilities below this are dropped.
const FLOOR: f64 = 1e-305;
/// The multiplications allowed for one reduction: about a minute.
const MOST_WORK: f64 = 6e10;

/// The long run of a [`Process`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Occupancy {
    /// The share of time in each state, which is 0 in start and fire states.
    pub probabilities: Vec<f64>,
    /// The visits to each fire state per unit of time, and 0 for other states.
    pub firings: Vec<f64>,
    /// The method for the embedded chain, and the estimated error of the whole answer.
    pub accuracy: Accuracy,
}

/// The first arrival of a [`Process`] in a target.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// The probability of ever arriving.
    pub probability: f64,
    /// The mean time given arrival, or NaN if there is none.
    pub mean: f64,
    /// The probability of ending in each plain state without moves, and 0 for other states.
    pub ends: Vec<f64>,
    /// The method for the embedded chain, and the estimated error of the whole answer.
    pub accuracy: Accuracy,
}

/// What one run of a clock does in one state, on average.
#[derive(Clone, Copy, Default)]
struct Stay {
    time: f64,
    firings: f64,
    /// The same two, weighted by the age of the clock.
    aged_time: f64,
    aged_firings: f64,
}

impl Stay {
    #[inline]
    fn add(&mut self, mass: f64, other: &Self) {
        self.time += mass * other.time;
        self.firings += mass * other.firings;
        self.aged_time += mass * other.aged_time;
        self.aged_firings += mass * other.aged_firings;
    }
}

/// One run of a clock, by the states of its block.
type Course = Vec<(u32, Stay)>;

/// The settings of one reduction, and the work that it has done.
struct Effort<'a> {
    options: Options<'a>,
    /// Series end when less probability than this is left.
    cut: f64,
    /// Whether to give up on long rows, since a larger cut may shorten them.
    hasty: bool,
    quadrature: f64,
    /// The uniformisation rate over the least possible.
    stretch: f64,
    spent: Cell<f64>,
    next_report: Cell<f64>,
    /// What to say if the work runs out.
    blame: Cell<(usize, usize)>,
}

impl Effort<'_> {
    fn enter(&self, block: &Block) {
        self.blame.set((block.states[0] as usize, block.len()));
    }

    #[inline]
    fn spend(&self, work: usize) -> Result<(), Error> {
        let spent = self.spent.get() + work as f64;
        self.spent.set(spent);
        if spent < self.next_report.get() {
            return Ok(());
        }
        self.options.spend(spent - (self.next_report.get() - 1e7).max(0.0))?;
        self.next_report.set(spent + 1e7);
        if spent > MOST_WORK {
            let (state, states) = self.blame.get();
            return Err(Error::ClockTooCostly { state, states });
        }
        self.options.report(Solver::Gth, (spent / 1e7) as usize, None)
    }
}

/// The numbers from one reduction.
struct Outcome {
    values: Vec<f64>,
    /// Of the solves alone.
    accuracy: Accuracy,
    /// The worst that quadrature and rounding in the reduction can add.
    error: f64,
    /// The least that they can be assumed to add.
    rate_error: f64,
}

impl Process<'_> {
    /// The long-run time average, from a distribution over plain and start states.
    ///
    /// # Errors
    /// As for [`long_run`](crate::long_run), or if a run of a clock has an infinite mean, delays of
    /// zero follow one another for ever, or a subordinated chain is too costly to follow.
    pub fn long_run(
        &self,
        initial: &[(usize, f64)],
        options: &Options,
    ) -> Result<Occupancy, Error> {
        let initial = self.start(initial, options)?;
        let (mut probabilities, accuracy) =
            settle(options, 2.0, |effort| questions::occupancy(self, &initial, effort))?;
        let fired = |(value, role): (&mut f64, &Role)| match role {
            Role::Fire => std::mem::take(value),
            _ => 0.0,
        };
        let firings = probabilities.iter_mut().zip(self.roles).map(fired).collect();
        Ok(Occupancy { probabilities, firings, accuracy })
    }

    /// The first arrival in `target`, which marks some plain states without moves.
    ///
    /// # Errors
    /// As for [`long_run`](Self::long_run), or if a target is any other state.
    pub fn passage(
        &self,
        initial: &[(usize, f64)],
        target: &[bool],
        options: &Options,
    ) -> Result<Arrival, Error> {
        let initial = self.start(initial, options)?;
        let n = self.roles.len();
        let fits = |i: usize| {
            i < n.min(target.len())
                && (!target[i] || (self.roles[i] == Role::Plain && self.chain.row(i).len() == 0))
        };
        if let Some(state) = (0..n.max(target.len())).find(|&i| !fits(i)) {
            return Err(Error::InvalidRole { state });
        }
        let (mut ends, accuracy) =
            settle(options, 5.0, |effort| questions::arrival(self, &initial, target, effort))?;
        let probability = ends[n];
        let mean = if probability > 0.0 { ends[n + 1] } else { f64::NAN };
        ends.truncate(n);
        Ok(Arrival { probability, mean, ends, accuracy })
    }

    /// The initial distribution over nodes.
    fn start(
        &self,
        initial: &[(usize, f64)],
        options: &Options,
    ) -> Result<Vec<(usize, f64)>, Error> {
        options.check(self.roles.len())?;
        let total = check_initial(initial, self.roles.len())?;
        let mut nodes = Vec::new();
        for &(state, probability) in initial {
            if !matches!(self.roles[state], Role::Plain | Role::Start) {
                return Err(Error::InvalidRole { state });
            }
            self.arrive(state, probability / total, &mut nodes);
        }
        Ok(nodes.into_iter().map(|(node, p)| (node as usize, p)).collect())
    }
}

/// Repeats `solve` until its answer is within the tolerance, of which a solve of a chain may use
/// one part in `shares`.
fn settle(
    options: &Options,
    shares: f64,
    solve: impl Fn(&Effort) -> Result<Outcome, Error>,
) -> Result<(Vec<f64>, Accuracy), Error> {
    let tolerance = options.tolerance;
    let mut inner = options.tolerance(tolerance / shares);
    inner.guess = None;
    let attempt = |round: u32, cut: f64, hasty: bool| {
        solve(&Effort {
            options: inner,
            cut,
            hasty,
            quadrature: (tolerance / 16.0).clamp(4e-13, 1e-8) / f64::from(1 + 3 * round.min(1)),
            stretch: 1.0 + f64::from(round) / 64.0,
            spent: Cell::new(0.0),
            next_report: Cell::new(0.0),
            blame: Cell::new((0, 0)),
        })
    };
    let finish = |outcome: Outcome, error: f64| {
        Ok((outcome.values, Accuracy { error, kind: ErrorKind::Estimate, ..outcome.accuracy }))
    };
    let (mut last, cuts): (_, &[f64]) = match attempt(0, FLOOR, true) {
        Ok(outcome) if outcome.accuracy.error + outcome.error <= tolerance => {
            let error = outcome.accuracy.error + outcome.error;
            return finish(outcome, error);
        }
        Ok(outcome) => (outcome, &[FLOOR; 2]),
        Err(Error::ClockTooCostly { .. }) => {
            (attempt(0, 1e-22, false)?, &[1e-32, 1e-64, 1e-128, FLOOR, FLOOR])
        }
        Err(error) => return Err(error),
    };
    let mut error = f64::INFINITY;
    for (round, &cut) in (1..).zip(cuts) {
        let next = attempt(round, cut, false)?;
        let apart = |(a, b): (&f64, &f64)| (a - b).abs() / a.max(*b).max(1e-280);
        let distances = last.values.iter().zip(&next.values).map(apart);
        let distance = distances.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        error = next.accuracy.error + next.rate_error + 4.0 * distance;
        if cut == FLOOR {
            error = error.min(next.accuracy.error + next.error);
        }
        if error <= tolerance {
            return finish(next, error);
        }
        last = next;
    }
    Err(Error::ClockNotConverged { error, tolerance })
}
