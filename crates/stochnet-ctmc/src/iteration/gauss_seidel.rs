//! Gauss-Seidel on forward rows: each state passes on the flow that has reached it.
//!
//! The iterate is the flow still waiting at each state when a sweep ends. Sweeps conserve it, never
//! subtract, and need no transposed matrix.

use super::{Extrapolation, Patience, Run, Schedule, converge, largest_difference, start};
use crate::chain::Rates;
use crate::number::{Number, Wide, normalise, sum};
use crate::stationary::{Solution, Tail};
use crate::{Chain, Error, Options, Solver};

/// Changes per extrapolation, and sweeps per change. An odd stride does not hide a period of two.
const STEPS: usize = 4;
const STRIDE: usize = 5;
/// The total waiting flow. It is large so that the exponent's whole range is used.
const TOTAL: f64 = 1e200;
/// Every state passes on at least this much, because subnormal numbers are very slow.
const FLOOR: f64 = 1e-200;
/// Smaller flows are not held to the tolerance.
const RELEVANT: f64 = 1e-150;
/// With mean sojourns in this range nothing overflows, and irrelevant flows mean negligible probabilities.
const SOJOURNS: std::ops::Range<f64> = 1e-30..1e30;

pub(crate) fn solve(
    chain: &Chain,
    tail: Tail,
    patience: Patience,
    options: &Options,
) -> Result<Solution, Error> {
    let solver = Solver::GaussSeidel;
    let n = chain.states();
    let out_of_range = |iterations| Error::NotConverged {
        solver,
        error: 1.0,
        tolerance: options.tolerance,
        iterations,
    };
    let sojourns: Vec<f64> = (0..n).map(|i| 1.0 / chain.exit_rate(i)).collect();
    if !sojourns.iter().all(|time| SOJOURNS.contains(time)) {
        return Err(out_of_range(0));
    }
    let begin = |run| Sweeps::new(chain, &sojourns, run, options);
    let (first, second) = rayon::join(|| begin(0), || begin(1));
    let mut runs = [first, second];
    let (window, most_rounds) = if patience == Patience::Short { (8, 150) } else { (100, 5000) };
    let schedule = Schedule { solver, iterations_per_round: STEPS * STRIDE, window, most_rounds };
    let accuracy = converge(&mut runs, &schedule, options)?;
    let [Sweeps { mut waiting, .. }, _] = { runs };
    let mut weights = Vec::with_capacity(n);
    let mut reached_floor = false;
    sweep(chain, &sojourns, &mut waiting, |flow, weight| {
        reached_floor |= flow < RELEVANT;
        weights.push(Wide::new(weight));
    });
    if reached_floor && tail != Tail::Negligible {
        return Err(out_of_range(accuracy.iterations));
    }
    normalise(&mut weights);
    Ok((weights, accuracy))
}

struct Sweeps<'a> {
    chain: &'a Chain,
    sojourns: &'a [f64],
    waiting: Vec<f64>,
    extrapolation: Extrapolation<f64, STEPS>,
}

impl<'a> Sweeps<'a> {
    fn new(chain: &'a Chain, sojourns: &'a [f64], run: usize, options: &Options) -> Self {
        let mut waiting = vec![0.0; chain.states()];
        for (i, weight) in start(run, chain.states(), options).enumerate() {
            for (j, rate) in chain.row(i).take_while(|edge| edge.0 < i) {
                waiting[j] += weight * rate;
            }
        }
        // Keeps the total positive even if every backward rate underflows.
        waiting[0] += 1e-100;
        rescale(&mut waiting);
        Self { chain, sojourns, extrapolation: Extrapolation::new(&waiting), waiting }
    }
}

impl Run for Sweeps<'_> {
    fn round(&mut self, report: &(dyn Fn() -> Result<(), Error> + Sync)) -> Result<f64, Error> {
        for step in 0..STEPS {
            for _ in 0..STRIDE {
                sweep(self.chain, self.sojourns, &mut self.waiting, |_, _| ());
                report()?;
            }
            self.extrapolation.record(step, &self.waiting, |flow| flow > RELEVANT);
        }
        Ok(self.extrapolation.apply(&mut self.waiting))
    }

    fn skipped(&self) -> f64 {
        self.extrapolation.skipped() * STRIDE as f64
    }

    fn distance(&self, other: &Self) -> f64 {
        let scale = sum(&self.waiting) / sum(&other.waiting);
        let pairs = self.waiting.iter().zip(&other.waiting).map(|(&a, &b)| (a, b * scale));
        largest_difference(pairs.filter(|&(a, b)| !(a < RELEVANT && b < RELEVANT)))
    }
}

fn rescale(waiting: &mut [f64]) {
    normalise(waiting);
    waiting.iter_mut().for_each(|flow| *flow *= TOTAL);
}

/// One sweep. `visit` sees each state's inflow and its weight.
fn sweep(chain: &Chain, sojourns: &[f64], waiting: &mut [f64], visit: impl FnMut(f64, f64)) {
    match &chain.rates {
        Rates::Byte(codes) => {
            // A full table needs no bounds check.
            let mut table = [0.0; 256];
            table[..chain.table.len()].copy_from_slice(&chain.table);
            push(chain, codes, |code| table[usize::from(code)], sojourns, waiting, visit);
        }
        Rates::Short(codes) => {
            push(chain, codes, |code| chain.table[usize::from(code)], sojourns, waiting, visit)
        }
        Rates::Plain(rates) => push(chain, rates, |rate| rate, sojourns, waiting, visit),
    }
}

#[inline(never)]
fn push<C: Copy>(
    chain: &Chain,
    codes: &[C],
    rate: impl Fn(C) -> f64,
    sojourns: &[f64],
    waiting: &mut [f64],
    mut visit: impl FnMut(f64, f64),
) {
    let codes = &codes[..chain.columns.len()];
    for (i, (ends, sojourn)) in chain.starts.windows(2).zip(sojourns).enumerate() {
        let span = ends[0] as usize..ends[1] as usize;
        let flow = std::mem::take(&mut waiting[i]);
        let weight = if flow > FLOOR { flow } else { FLOOR } * sojourn;
        visit(flow, weight);
        for (&j, &code) in chain.columns[span.clone()].iter().zip(&codes[span]) {
            waiting[j as usize] += weight * rate(code);
        }
    }
}
