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
/// With rates in this range nothing overflows, and irrelevant flows mean negligible probabilities.
const RATES: std::ops::Range<f64> = 1e-30..1e30;

pub(crate) fn solve(chain: &Chain, tail: Tail, patience: Patience, options: &Options) -> Result<Solution, Error> {
    let solver = Solver::GaussSeidel;
    let n = chain.states();
    let out_of_range =
        |iterations| Error::NotConverged { solver, error: 1.0, tolerance: options.tolerance, iterations };
    if !(0..n).all(|i| RATES.contains(&chain.exit_rate(i))) {
        return Err(out_of_range(0));
    }
    let (first, second) = rayon::join(|| Sweeps::new(chain, 0, options), || Sweeps::new(chain, 1, options));
    let mut runs = [first, second];
    let (window, most_rounds) = if patience == Patience::Short { (8, 150) } else { (100, 5000) };
    let schedule = Schedule { solver, iterations_per_round: STEPS * STRIDE, window, most_rounds };
    let accuracy = converge(&mut runs, &schedule, options)?;
    let [Sweeps { mut waiting, .. }, _] = { runs };
    let mut weights = Vec::with_capacity(n);
    let mut reached_floor = false;
    sweep(chain, &mut waiting, |_, flow, exit_rate| {
        reached_floor |= flow < RELEVANT;
        weights.push(Wide::new(flow / exit_rate));
        flow
    });
    if reached_floor && tail == Tail::Needed {
        return Err(out_of_range(accuracy.iterations));
    }
    normalise(&mut weights);
    Ok((weights, accuracy))
}

struct Sweeps<'a> {
    chain: &'a Chain,
    waiting: Vec<f64>,
    extrapolation: Extrapolation<f64, STEPS>,
}

impl<'a> Sweeps<'a> {
    fn new(chain: &'a Chain, run: usize, options: &Options) -> Self {
        let mut waiting = vec![0.0; chain.states()];
        for (i, weight) in start(run, chain.states(), options).enumerate() {
            for (j, rate) in chain.row(i).take_while(|edge| edge.0 < i) {
                waiting[j] += weight * rate;
            }
        }
        // Keeps the total positive even if every backward rate underflows.
        waiting[0] += 1e-100;
        rescale(&mut waiting);
        Self { chain, extrapolation: Extrapolation::new(&waiting), waiting }
    }
}

impl Run for Sweeps<'_> {
    fn round(&mut self, report: &(dyn Fn() -> Result<(), Error> + Sync)) -> Result<f64, Error> {
        for step in 0..STEPS {
            for _ in 0..STRIDE {
                sweep(self.chain, &mut self.waiting, |_, flow, _| flow);
                report()?;
            }
            self.extrapolation.record(step, &self.waiting, |flow| flow > RELEVANT);
        }
        Ok(self.extrapolation.apply(&mut self.waiting))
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

/// One sweep. `visit` sees each state with its inflow and exit rate, and says what to pass on.
fn sweep(chain: &Chain, waiting: &mut [f64], visit: impl FnMut(usize, f64, f64) -> f64) {
    match &chain.rates {
        Rates::Byte(codes) => {
            // A full table needs no bounds check.
            let mut table = [0.0; 256];
            table[..chain.table.len()].copy_from_slice(&chain.table);
            push(chain, codes, |code| table[usize::from(code)], waiting, visit);
        }
        Rates::Short(codes) => push(chain, codes, |code| chain.table[usize::from(code)], waiting, visit),
        Rates::Plain(rates) => push(chain, rates, |rate| rate, waiting, visit),
    }
}

fn push<C: Copy>(
    chain: &Chain,
    codes: &[C],
    rate: impl Fn(C) -> f64,
    waiting: &mut [f64],
    mut visit: impl FnMut(usize, f64, f64) -> f64,
) {
    for (i, ends) in chain.starts.windows(2).enumerate() {
        let span = ends[0] as usize..ends[1] as usize;
        let codes = &codes[span.clone()];
        let exit_rate: f64 = codes.iter().map(|&code| rate(code)).sum();
        let weight = visit(i, std::mem::take(&mut waiting[i]).max(FLOOR), exit_rate) / exit_rate;
        for (&j, &code) in chain.columns[span].iter().zip(codes) {
            waiting[j as usize] += weight * rate(code);
        }
    }
}
