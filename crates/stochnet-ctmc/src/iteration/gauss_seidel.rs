//! Gauss-Seidel on forward rows: each state passes on the flow that has reached it.
//!
//! The iterate is the flow through each state. Sweeps keep it positive and need no transposed matrix.
//! They are over-relaxed for as long as that converges quickly, which nearly halves their number on
//! Kanban and adds up to a third on FMS.

use rayon::prelude::*;

use super::{Extrapolation, Patience, Run, Schedule, converge, largest_difference, start};
use crate::chain::Rates;
use crate::number::{Number, Wide, normalise, sum};
use crate::stationary::{Solution, Tail};
use crate::{Chain, Error, Options, Solver};

/// Changes per extrapolation, and sweeps per change. An odd stride does not hide a period of two.
const STEPS: usize = 3;
const STRIDE: usize = 5;
/// The share by which a sweep first overshoots each change. Chains with cycles seldom bear more.
const OVERSHOOT: f64 = 0.2;
/// The overshoot is cut unless a round shrinks the changes by this factor.
const QUICK: f64 = 0.3;
/// The states that one thread compares at a time.
const BLOCK: usize = 1 << 16;
/// The total flow. It is large so that the exponent's whole range is used.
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
    let sojourns: Vec<f64> = (0..n).into_par_iter().map(|i| 1.0 / chain.exit_rate(i)).collect();
    if !sojourns.iter().all(|time| SOJOURNS.contains(time)) {
        return Err(out_of_range(0));
    }
    let begin = |run| Sweeps::new(chain, &sojourns, run, options);
    let (first, second) = rayon::join(|| begin(0), || begin(1));
    let mut runs = [first, second];
    let (window, most_rounds) = if patience == Patience::Short { (12, 200) } else { (130, 6500) };
    let schedule = Schedule {
        solver,
        iterations_per_round: STEPS * STRIDE,
        work_per_iteration: (chain.edges() + 2 * n) as f64,
        window,
        most_rounds,
    };
    let accuracy = converge(&mut runs, &schedule, options)?;
    let [Sweeps { flows, .. }, _] = { runs };
    if tail != Tail::Negligible && flows.iter().any(|&flow| flow < RELEVANT) {
        return Err(out_of_range(accuracy.iterations));
    }
    let mut weights: Vec<Wide> =
        flows.iter().zip(&sojourns).map(|(flow, sojourn)| Wide::new(flow * sojourn)).collect();
    normalise(&mut weights);
    Ok((weights, accuracy))
}

struct Sweeps<'a> {
    chain: &'a Chain,
    sojourns: &'a [f64],
    flows: Vec<f64>,
    /// What has reached each state since its last turn.
    waiting: Vec<f64>,
    extrapolation: Extrapolation<f64, STEPS>,
    /// The relaxation factor, less one.
    overshoot: f64,
    overshot_rounds: usize,
    /// The largest change in the last step of the round before.
    last_change: f64,
}

impl<'a> Sweeps<'a> {
    fn new(chain: &'a Chain, sojourns: &'a [f64], run: usize, options: &Options) -> Self {
        let weights = start(run, chain.states(), options);
        let flows: Vec<f64> = weights.zip(sojourns).map(|(weight, time)| weight / time).collect();
        Self {
            chain,
            sojourns,
            waiting: vec![0.0; flows.len()],
            extrapolation: Extrapolation::new(&flows),
            flows,
            overshoot: OVERSHOOT,
            overshot_rounds: 0,
            last_change: f64::INFINITY,
        }
    }

    /// Leaves waiting what a sweep that ended with the present flows would have.
    fn send_back(&mut self) {
        self.waiting.fill(0.0);
        for (i, (flow, sojourn)) in self.flows.iter().zip(self.sojourns).enumerate() {
            let weight = flow.max(FLOOR) * sojourn;
            let targets = self.chain.successors(i).iter().map(|&j| j as usize);
            for (j, edge) in targets.take_while(|&j| j < i).zip(self.chain.span(i)) {
                self.waiting[j] += weight * self.chain.rate(edge);
            }
        }
    }

    fn adapt(&mut self, change: f64) {
        self.overshot_rounds += usize::from(self.overshoot > 0.0);
        if change >= QUICK * std::mem::replace(&mut self.last_change, change) {
            self.overshoot = if self.overshoot == OVERSHOOT { OVERSHOOT / 2.0 } else { 0.0 };
        }
    }

    fn sweep(&mut self) {
        let chain = self.chain;
        match &chain.rates {
            Rates::Byte(codes) => {
                // A full table needs no bounds check.
                let mut table = [0.0; 256];
                table[..chain.table.len()].copy_from_slice(&chain.table);
                self.push(codes, |code| table[usize::from(code)]);
            }
            Rates::Short(codes) => self.push(codes, |code| chain.table[usize::from(code)]),
            Rates::Plain(rates) => self.push(rates, |rate| rate),
        }
    }

    #[inline(never)]
    fn push<C: Copy>(&mut self, codes: &[C], rate: impl Fn(C) -> f64) {
        // Plain comparisons, since `f64::min` pays for NaN.
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let most = |a: f64, b: f64| if a > b { a } else { b };
        let (columns, overshoot) = (&self.chain.columns[..], self.overshoot);
        let (codes, waiting) = (&codes[..columns.len()], &mut self.waiting[..]);
        let states = self.chain.starts.windows(2).zip(self.sojourns).zip(&mut self.flows);
        for (i, ((ends, sojourn), flow)) in states.enumerate() {
            let span = ends[0] as usize..ends[1] as usize;
            let inflow = most(std::mem::take(&mut waiting[i]), FLOOR);
            // Limited so that flows stay positive, and cannot compound along a path.
            *flow = inflow + overshoot * most(least(inflow - *flow, *flow), -inflow);
            let weight = *flow * sojourn;
            for (&j, &code) in columns[span.clone()].iter().zip(&codes[span]) {
                waiting[j as usize] += weight * rate(code);
            }
        }
    }
}

impl Run for Sweeps<'_> {
    fn round(&mut self, report: &(dyn Fn() -> Result<(), Error> + Sync)) -> Result<f64, Error> {
        normalise(&mut self.flows);
        self.flows.iter_mut().for_each(|flow| *flow *= TOTAL);
        self.extrapolation.restart(&self.flows);
        self.send_back();
        for step in 0..STEPS {
            for _ in 0..STRIDE {
                self.sweep();
                report()?;
            }
            self.extrapolation.record(step, &self.flows, |flow| flow > RELEVANT);
        }
        self.adapt(self.extrapolation.last_change());
        Ok(self.extrapolation.apply(&mut self.flows))
    }

    fn skipped(&self) -> f64 {
        // An over-relaxed sweep does the work of up to four.
        (self.extrapolation.skipped() + (3 * STEPS * self.overshot_rounds) as f64) * STRIDE as f64
    }

    fn distance(&self, other: &Self) -> f64 {
        let totals = rayon::join(|| sum(&self.flows), || sum(&other.flows));
        let scale = totals.0 / totals.1;
        let blocks = self.flows.par_chunks(BLOCK).zip(other.flows.par_chunks(BLOCK));
        let difference = |(ours, theirs): (&[f64], &[f64])| {
            let pairs = ours.iter().zip(theirs).map(|(&a, &b)| (a, b * scale));
            largest_difference(pairs.filter(|&(a, b)| !(a < RELEVANT && b < RELEVANT)))
        };
        blocks.map(difference).reduce(|| 0.0, f64::max)
    }
}
