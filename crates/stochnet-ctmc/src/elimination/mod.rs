//! Subtraction-free elimination (Grassmann, Taksar and Heyman), organised in dense fronts.

mod factor;
mod front;
mod plan;
mod scaled;

use factor::{keep_columns, pivot_columns};

pub(crate) use factor::factor;
pub(crate) use front::Stop;
pub(crate) use plan::{Budget, Plan, sorted_edges};

use crate::accuracy::ROUNDOFF;
use crate::number::{Number, SUM_ROUNDINGS, Wide, normalise};
use crate::stationary::Solution;
use crate::{Accuracy, Chain, Error, Options, Solver};

/// The most that is ever spent: minutes, and a few gigabytes.
pub(crate) const UTMOST: Budget = Budget { work: 1e12, entries: 2.5e8 };

/// What it costs to find an order of elimination, in passes over the edges.
pub(crate) const ORDERING_COST: f64 = 100.0;

/// Eliminates in the chain's own order, on a full matrix.
pub(crate) fn dense(chain: &Chain, options: &Options) -> Result<Solution, Error> {
    let states = chain.states();
    if (states as f64).powi(3) / 3.0 > UTMOST.work {
        return Err(Error::TooCostly { solver: Solver::Gth, states });
    }
    solve(chain, &Plan::dense(states), Solver::Gth, options)
}

/// Eliminates in a fill-reducing order, unless that would exceed `budget`.
pub(crate) fn sparse(chain: &Chain, budget: Budget, options: &Options) -> Result<Solution, Error> {
    let solver = Solver::SparseGth;
    options.report(solver, 0, None)?;
    // Ordering alone takes about ten words an edge.
    let affordable = 10.0 * chain.edges() as f64 <= budget.entries;
    options.spend(ORDERING_COST * chain.edges() as f64)?;
    let plan = affordable.then(|| Plan::sparse(chain, budget)).flatten();
    solve(chain, &plan.ok_or(Error::TooCostly { solver, states: chain.states() })?, solver, options)
}

/// The stationary distribution of a small irreducible matrix of rates, stored by rows.
pub(crate) fn solve_matrix(mut rates: Vec<Wide>, size: usize) -> Option<Vec<Wide>> {
    front::eliminate(&mut rates, size, size - 1, &|| Ok(())).ok()?;
    let mut columns = Vec::new();
    keep_columns(&rates, size, size - 1, &mut columns);
    Some(substitute(&Plan::dense(size), &[columns]))
}

fn solve(chain: &Chain, plan: &Plan, solver: Solver, options: &Options) -> Result<Solution, Error> {
    // Dense multiplications are vectorised, so two cost about as much as a visit to an edge.
    options.spend(plan.work() / 2.0)?;
    let edges = plan::sorted_edges(chain, &plan.position);
    let report = |done| options.report(solver, done, None);
    let weights = match pivot_columns::<f64>(chain, plan, &edges, &report) {
        Err(Stop::Range) => {
            pivot_columns::<Wide>(chain, plan, &edges, &report).map(|c| substitute(plan, &c))
        }
        narrow => narrow.map(|columns| substitute(plan, &columns)),
    };
    match weights {
        Ok(weights) => Ok((weights, rounding(plan, solver, options.tolerance))),
        Err(Stop::Failed(error)) => Err(error),
        Err(Stop::Range) => unreachable!("wide numbers are always in range"),
    }
}

/// Balances each pivot's flows, last first.
fn substitute<T: Number>(plan: &Plan, pieces: &[Vec<T>]) -> Vec<Wide> {
    let mut pieces = pieces.iter().rev().filter(|piece| !piece.is_empty());
    let mut columns: &[T] = &[];
    let mut weights = vec![Wide::new(1.0); plan.position.len()];
    for front in plan.fronts.iter().rev() {
        if columns.is_empty() {
            columns = pieces.next().map_or(columns, Vec::as_slice);
        }
        for k in (0..front.pivots).rev() {
            let members = &front.members[k..];
            let column;
            (columns, column) = columns.split_at(columns.len() - members.len());
            let flows = members.iter().zip(column).skip(1);
            let inflow = Wide::total(flows.map(|(&i, rate)| weights[i as usize] * rate.widen()));
            weights[members[0] as usize] = inflow / column[0].widen();
        }
    }
    normalise(&mut weights);
    plan.position.iter().map(|&k| weights[k as usize]).collect()
}

/// The rounding error: the worst case if that meets the tolerance, or else an estimate.
///
/// By the Markov chain tree theorem, a relative change of e in one row moves any ratio of
/// probabilities by at most 2e. A pivot with d neighbours changes d rows by d + 2 roundings, adding
/// its block to the next front by one more, and substitution rounds 2d times. The estimate lets these
/// cancel like a random walk, but for two roundings a state: regular chains repeat the same ones.
fn rounding(plan: &Plan, solver: Solver, tolerance: f64) -> Accuracy {
    let degrees =
        plan.fronts.iter().flat_map(|f| (1..=f.pivots).map(|k| (f.members.len() - k) as f64));
    let roundings: f64 = degrees.map(|d| 2.0 * d * (d + 4.0)).sum();
    let bound = ((roundings + SUM_ROUNDINGS + 1.0) * ROUNDOFF).exp_m1();
    if bound <= tolerance / 2.0 {
        return Accuracy::bound(solver, bound);
    }
    let estimate = (2.0 * plan.position.len() as f64 + 4.0 * roundings.sqrt()) * ROUNDOFF;
    Accuracy::estimate(solver, estimate, 0)
}
