//! Subtraction-free elimination (Grassmann, Taksar and Heyman), organised in dense fronts.

mod front;
mod plan;

pub(crate) use front::Stop;
pub(crate) use plan::{Budget, Plan, sorted_edges};

use crate::accuracy::ROUNDOFF;
use crate::number::{Number, SUM_ROUNDINGS, Wide, normalise};
use crate::stationary::Solution;
use crate::{Accuracy, Chain, Error, Options, Solver};

/// The most that is ever spent: minutes, and a few gigabytes.
pub(crate) const UTMOST: Budget = Budget { work: 1e12, entries: 2.5e8 };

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
    let plan = affordable.then(|| Plan::sparse(chain, budget)).flatten();
    solve(chain, &plan.ok_or(Error::TooCostly { solver, states: chain.states() })?, solver, options)
}

/// The stationary distribution of a small irreducible matrix of rates, stored by rows.
pub(crate) fn solve_matrix(mut rates: Vec<Wide>, size: usize) -> Option<Vec<Wide>> {
    front::eliminate(&mut rates, size, size - 1, &|| Ok(())).ok()?;
    let mut columns = Vec::new();
    keep_columns(&rates, size, size - 1, &mut columns);
    Some(substitute(&Plan::dense(size), &columns))
}

fn solve(chain: &Chain, plan: &Plan, solver: Solver, options: &Options) -> Result<Solution, Error> {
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

/// For each pivot in turn, its exit rate and the rates into it from the rest of its front.
fn pivot_columns<T: Number>(
    chain: &Chain,
    plan: &Plan,
    edges: &[[u32; 3]],
    report: &dyn Fn(usize) -> Result<(), Error>,
) -> Result<Vec<T>, Stop> {
    let mut columns = Vec::new();
    factor(chain, plan, edges, report, &mut |rates, members, pivots| {
        keep_columns(rates, members.len(), pivots, &mut columns);
    })?;
    Ok(columns)
}

/// Takes an eliminated front's matrix, its members, and the number of its pivots.
type Keep<'a, T> = &'a mut dyn FnMut(&[T], &[u32], usize);

/// Eliminates the fronts in turn.
pub(crate) fn factor<T: Number>(
    chain: &Chain,
    plan: &Plan,
    edges: &[[u32; 3]],
    report: &dyn Fn(usize) -> Result<(), Error>,
    keep: Keep<T>,
) -> Result<(), Stop> {
    let mut blocks: Vec<Vec<T>> = vec![Vec::new(); plan.fronts.len()];
    let mut local = vec![0; chain.states()];
    let mut edges = edges.iter().peekable();
    let (mut rates, mut places) = (Vec::new(), Vec::new());
    let mut done = 0;
    for (index, front) in plan.fronts.iter().enumerate() {
        if index % 1024 == 1023 {
            report(done).map_err(Stop::Failed)?;
        }
        let (size, pivots) = (front.members.len(), front.pivots);
        front.members.iter().enumerate().for_each(|(place, &k)| local[k as usize] = place);
        rates.clear();
        rates.resize(size * size, T::ZERO);
        while let Some(&[from, to, edge]) =
            edges.next_if(|e| (e[0].min(e[1]) as usize) < done + pivots)
        {
            rates[local[from as usize] * size + local[to as usize]] =
                T::new(chain.rate(edge as usize));
        }
        for &child in &front.children {
            places.clear();
            places
                .extend(plan.fronts[child as usize].boundary().iter().map(|&k| local[k as usize]));
            let block = std::mem::take(&mut blocks[child as usize]);
            for (source, &i) in block.chunks_exact(places.len()).zip(&places) {
                let row = &mut rates[i * size..][..size];
                source.iter().zip(&places).for_each(|(&rate, &j)| row[j] = row[j] + rate);
            }
        }
        front::eliminate(&mut rates, size, pivots, &|| report(done))?;
        keep(&rates, &front.members, pivots);
        blocks[index].reserve_exact((size - pivots).pow(2));
        for row in rates.chunks_exact(size).skip(pivots) {
            blocks[index].extend_from_slice(&row[pivots..]);
        }
        done += pivots;
    }
    Ok(())
}

fn keep_columns<T: Number>(rates: &[T], size: usize, pivots: usize, columns: &mut Vec<T>) {
    for k in 0..pivots {
        columns.extend(rates[k * size + k..].iter().step_by(size));
    }
}

/// Balances each pivot's flows, last first.
fn substitute<T: Number>(plan: &Plan, mut columns: &[T]) -> Vec<Wide> {
    let mut weights = vec![Wide::new(1.0); plan.position.len()];
    for front in plan.fronts.iter().rev() {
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
