//! Multilevel aggregation (Horton and Leutenegger), in extrapolated W-cycles.
//!
//! Sweeps settle the shares within small groups of states, and a coarser chain settles the shares
//! between groups, so weak links and long diffusions cost no more than anything else.

use super::level::{Aggregation, Level};
use super::{Extrapolation, Patience, Run, Schedule, converge, largest_difference, scatter, start};
use crate::number::{Number, Wide, normalise};
use crate::stationary::Solution;
use crate::{Chain, Error, Options, Solver, elimination};

/// Cycles per extrapolation.
const STEPS: usize = 6;
/// A level this small is solved by elimination.
const COARSEST: usize = 24;
/// The groups are chosen afresh until a round changes less than this, and whenever progress stalls.
const SETTLED: f64 = 0.05;
/// The two hierarchies take about 80 bytes an edge.
const MOST_EDGES: usize = 50_000_000;
/// What a cycle through all levels costs, in passes over the edges of the finest.
const CYCLE_COST: f64 = 30.0;

pub(crate) fn solve(
    chain: &Chain,
    patience: Patience,
    options: &Options,
) -> Result<Solution, Error> {
    if chain.edges() > MOST_EDGES && options.solver.is_none() {
        return Err(Error::TooCostly { solver: Solver::Multilevel, states: chain.states() });
    }
    let narrow = (0..chain.edges()).all(|edge| chain.rate(edge).is_safe());
    if narrow {
        match solve_in::<f64>(chain, patience, options) {
            Err(Error::NotConverged { error: f64::INFINITY, .. }) => {}
            done => return done,
        }
    }
    solve_in::<Wide>(chain, patience, options)
}

fn solve_in<T: Number>(
    chain: &Chain,
    patience: Patience,
    options: &Options,
) -> Result<Solution, Error> {
    let fine = Level::<T>::new(chain);
    let mut runs = [0, 1].map(|run| Cycles::new(&fine, run, options));
    let (window, most_rounds) = if patience == Patience::Short { (15, 100) } else { (60, 1000) };
    let schedule = Schedule {
        solver: Solver::Multilevel,
        iterations_per_round: STEPS,
        work_per_iteration: CYCLE_COST * chain.edges() as f64,
        window,
        most_rounds,
    };
    let accuracy = converge(&mut runs, &schedule, options)?;
    Ok((runs[0].weights.iter().map(|weight| weight.widen()).collect(), accuracy))
}

struct Cycles<'a, T> {
    fine: &'a Level<T>,
    coarse: Vec<(Aggregation, Level<T>)>,
    weights: Vec<T>,
    extrapolation: Extrapolation<T, STEPS>,
    last_change: f64,
    settled: bool,
    /// Whether to scatter the weights again once the groups have settled. Changing groups can
    /// steer both runs to the same place, which would make their agreement worthless.
    rescatter: bool,
}

impl<'a, T: Number> Cycles<'a, T> {
    fn new(fine: &'a Level<T>, run: usize, options: &Options) -> Self {
        let mut weights: Vec<T> = start(run, fine.states(), options).map(T::new).collect();
        for _ in 0..4 {
            fine.smooth(&mut weights, (0..fine.states()).chain((0..fine.states()).rev()));
        }
        normalise(&mut weights);
        Self {
            fine,
            coarse: Vec::new(),
            extrapolation: Extrapolation::new(&weights),
            weights,
            last_change: f64::INFINITY,
            settled: false,
            rescatter: run == 1,
        }
    }

    fn regroup(&mut self) {
        self.coarse.clear();
        let mut next = self.fine.coarsen(&self.weights);
        while let Some((aggregation, level)) = next {
            let n = level.states();
            next = (n > COARSEST).then(|| level.coarsen(&vec![T::new(1.0); n])).flatten();
            self.coarse.push((aggregation, level));
        }
    }
}

impl<T: Number> Run for Cycles<'_, T> {
    fn round(&mut self, report: &(dyn Fn() -> Result<(), Error> + Sync)) -> Result<f64, Error> {
        if !self.settled {
            self.regroup();
        }
        if self.last_change < SETTLED && std::mem::take(&mut self.rescatter) {
            let n = self.weights.len();
            for (i, weight) in self.weights.iter_mut().enumerate() {
                *weight = *weight / T::new(scatter((n + i) as u64));
            }
            normalise(&mut self.weights);
            self.extrapolation.restart(&self.weights);
        }
        for step in 0..STEPS {
            cycle(self.fine, &mut self.coarse, &mut self.weights);
            normalise(&mut self.weights);
            if !self.weights.iter().all(|weight| weight.is_safe()) {
                return Ok(f64::INFINITY);
            }
            self.extrapolation.record(step, &self.weights, |_| true);
            report()?;
        }
        let change = self.extrapolation.apply(&mut self.weights);
        normalise(&mut self.weights);
        self.settled = change < SETTLED.min(self.last_change / 4.0);
        self.last_change = change;
        // A cycle is not linear, so check that standing still means being in balance.
        let balance = self
            .weights
            .iter()
            .enumerate()
            .map(|(j, &x)| (x, self.fine.balanced(j, &self.weights)));
        Ok(change.max(largest_difference(balance)))
    }

    fn skipped(&self) -> f64 {
        self.extrapolation.skipped()
    }

    fn distance(&self, other: &Self) -> f64 {
        largest_difference(self.weights.iter().copied().zip(other.weights.iter().copied()))
    }
}

fn cycle<T: Number>(level: &Level<T>, coarser: &mut [(Aggregation, Level<T>)], weights: &mut [T]) {
    let n = level.states();
    level.smooth(weights, 0..n);
    if let Some(((aggregation, coarse), rest)) = coarser.split_first_mut() {
        level.restrict(weights, aggregation, coarse);
        let mut factors = vec![T::new(1.0); coarse.states()];
        if coarse.states() <= COARSEST {
            solve_coarsest(coarse, &mut factors);
        } else {
            cycle(coarse, rest, &mut factors);
            cycle(coarse, rest, &mut factors);
        }
        for (weight, &group) in weights.iter_mut().zip(&aggregation.states) {
            *weight = *weight * factors[group as usize];
        }
    }
    level.smooth(weights, (0..n).rev());
}

/// Zeroes the factors if the flows are out of range, which the caller then notices.
fn solve_coarsest<T: Number>(level: &Level<T>, factors: &mut [T]) {
    let n = level.states();
    let mut rates = vec![Wide::ZERO; n * n];
    for j in 0..n {
        for (i, rate) in level.column(j) {
            if rate.is_zero() || !rate.is_finite() {
                return factors.fill(T::ZERO);
            }
            rates[i * n + j] = rate.widen();
        }
    }
    for (factor, weight) in
        factors.iter_mut().zip(elimination::solve_matrix(rates, n).into_iter().flatten())
    {
        *factor = T::from_wide(weight) * T::new(n as f64);
    }
}
