//! Numeric elimination: assembles and eliminates the fronts of a plan (Duff and Reid).
//!
//! A front adds its children's blocks in a fixed order, so the schedule does not affect the result.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::front::{Stop, eliminate};
use super::plan::Plan;
use crate::number::Number;
use crate::{Chain, Error};

/// Takes an eliminated front's matrix, its members, and the number of its pivots.
type Keep<'a, T> = &'a mut dyn FnMut(&[T], &[u32], usize);
/// Takes the number of states eliminated.
type Report<'a> = &'a (dyn Fn(usize) -> Result<(), Error> + Sync);

/// Eliminates the fronts in turn.
pub(crate) fn factor<T: Number>(
    chain: &Chain,
    plan: &Plan,
    edges: &[[u32; 3]],
    report: Report,
    keep: Keep<T>,
) -> Result<(), Stop> {
    Factoring::new(chain, plan, edges, report).run(0..plan.fronts.len(), keep)
}

/// For each pivot in turn, its exit rate and the rates into it from the rest of its front, in
/// pieces that hold whole fronts. Independent subtrees are eliminated in parallel.
pub(super) fn pivot_columns<T: Number>(
    chain: &Chain,
    plan: &Plan,
    edges: &[[u32; 3]],
    report: Report,
) -> Result<Vec<Vec<T>>, Stop> {
    let factoring = Factoring::new(chain, plan, edges, report);
    let piece = |fronts: Range<usize>| {
        let mut columns = Vec::new();
        factoring.run(fronts, &mut |rates, members, pivots| {
            keep_columns(rates, members.len(), pivots, &mut columns);
        })?;
        Ok(columns)
    };
    let subtrees = plan.subtrees(rayon::current_num_threads());
    let mut early: Vec<_> = subtrees.par_iter().with_max_len(1).cloned().map(piece).collect();
    // An interruption must not be lost in a restart.
    let failed = early.iter().position(|piece| matches!(piece, Err(Stop::Failed(_))));
    early.rotate_left(failed.unwrap_or(0));
    let early: Vec<_> = early.into_iter().collect::<Result<_, Stop>>()?;
    let (mut pieces, mut next) = (Vec::new(), 0);
    for (subtree, columns) in subtrees.iter().zip(early) {
        pieces.extend([piece(next..subtree.start)?, columns]);
        next = subtree.end;
    }
    pieces.push(piece(next..plan.fronts.len())?);
    Ok(pieces)
}

pub(super) fn keep_columns<T: Number>(
    rates: &[T],
    size: usize,
    pivots: usize,
    columns: &mut Vec<T>,
) {
    for k in 0..pivots {
        columns.extend(rates[k * size + k..].iter().step_by(size));
    }
}

/// An elimination under way.
struct Factoring<'a, T> {
    chain: &'a Chain,
    plan: &'a Plan,
    edges: &'a [[u32; 3]],
    report: Report<'a>,
    /// Each front's trailing block, until its parent takes it.
    blocks: Vec<Mutex<Vec<T>>>,
    done: AtomicUsize,
}

impl<'a, T: Number> Factoring<'a, T> {
    fn new(chain: &'a Chain, plan: &'a Plan, edges: &'a [[u32; 3]], report: Report<'a>) -> Self {
        let blocks = plan.fronts.iter().map(|_| Mutex::default()).collect();
        Self { chain, plan, edges, report, blocks, done: AtomicUsize::new(0) }
    }

    fn swap_block(&self, front: usize, block: Vec<T>) -> Vec<T> {
        let mut slot = self.blocks[front].lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut slot, block)
    }

    /// Eliminates consecutive fronts, whose children are among them or already eliminated.
    fn run(&self, indices: Range<usize>, keep: Keep<T>) -> Result<(), Stop> {
        let Self { chain, plan, edges, .. } = *self;
        let mut end: usize = plan.fronts[..indices.start].iter().map(|front| front.pivots).sum();
        let report = || (self.report)(self.done.load(Relaxed));
        let earlier_end = |edge: &[u32; 3]| edge[0].min(edge[1]) as usize;
        let skipped = edges.partition_point(|edge| earlier_end(edge) < end);
        let mut edges = edges[skipped..].iter().peekable();
        let mut local = vec![0; chain.states()];
        let (mut rates, mut places) = (Vec::new(), Vec::new());
        for index in indices {
            if index % 1024 == 1023 {
                report().map_err(Stop::Failed)?;
            }
            let front = &plan.fronts[index];
            let (size, pivots) = (front.members.len(), front.pivots);
            front.members.iter().enumerate().for_each(|(place, &k)| local[k as usize] = place);
            rates.clear();
            rates.resize(size * size, T::ZERO);
            end += pivots;
            while let Some(&[from, to, edge]) = edges.next_if(|edge| earlier_end(edge) < end) {
                rates[local[from as usize] * size + local[to as usize]] =
                    T::new(chain.rate(edge as usize));
            }
            for &child in &front.children {
                let boundary = plan.fronts[child as usize].boundary();
                places.clear();
                places.extend(boundary.iter().map(|&k| local[k as usize]));
                let block = self.swap_block(child as usize, Vec::new());
                for (source, &i) in block.chunks_exact(places.len()).zip(&places) {
                    let row = &mut rates[i * size..][..size];
                    source.iter().zip(&places).for_each(|(&rate, &j)| row[j] = row[j] + rate);
                }
            }
            eliminate(&mut rates, size, pivots, &report)?;
            keep(&rates, &front.members, pivots);
            let mut block = Vec::with_capacity((size - pivots).pow(2));
            for row in rates.chunks_exact(size).skip(pivots) {
                block.extend_from_slice(&row[pivots..]);
            }
            self.swap_block(index, block);
            self.done.fetch_add(pivots, Relaxed);
        }
        Ok(())
    }
}
