//! The closed classes of a subordinated chain. Mass that lies in a class's stationary proportions,
//! to a relative error, stays so for ever; a series can then end without hiding a slow drift.

use super::process::{Block, NONE};
use crate::classes::Classes;
use crate::number::Number;
use crate::stationary::{self, Tail};
use crate::{ChainBuilder, Error, Options};

/// How near to its stationary share each state must be.
const NEAR: f64 = 2e-12;
const NEGLIGIBLE: f64 = 1e-290;

pub(super) struct Equilibrium {
    /// The closed class of each state, if it has one of several states.
    class: Vec<u32>,
    share: Vec<f64>,
    /// The number of each class's shares that are not negligible.
    sizes: Vec<usize>,
}

impl Equilibrium {
    pub(super) const ERROR: f64 = 2.0 * NEAR;

    pub(super) fn new(block: &Block, options: &Options) -> Result<Self, Error> {
        let n = block.len();
        let mut builder = ChainBuilder::plain();
        (0..n).for_each(|i| builder.push_row(block.row(i)));
        let classes = Classes::reachable(&builder.finish()?, 0..n);
        let mut found = Self { class: vec![NONE; n], share: vec![0.0; n], sizes: Vec::new() };
        for class in classes.iter().filter(|class| class.len() > 1) {
            let local =
                |&(j, rate): &(u32, f64)| Some((class.binary_search(&j).ok()? as u32, rate));
            let row = |&i: &u32| match block.leaks[i as usize] {
                0.0 => block.row(i as usize).iter().map(local).collect::<Option<Vec<_>>>(),
                _ => None,
            };
            let Some(rows) = class.iter().map(row).collect::<Option<Vec<_>>>() else { continue };
            let mut builder = ChainBuilder::plain();
            rows.iter().for_each(|row| builder.push_row(row));
            // The solvers' estimates are cautious, and a series that comes near confirms the rest.
            let options = options.tolerance(50.0 * NEAR);
            let shares = match stationary::solve(&builder.finish()?, Tail::Negligible, &options) {
                Ok((shares, accuracy)) if accuracy.error <= options.tolerance => shares,
                Err(stop @ (Error::Interrupted | Error::OutOfWork)) => return Err(stop),
                _ => continue,
            };
            for (&i, share) in class.iter().zip(&shares) {
                found.class[i as usize] = found.sizes.len() as u32;
                found.share[i as usize] = share.value();
            }
            found
                .sizes
                .push(class.iter().filter(|&&i| found.share[i as usize] > NEGLIGIBLE).count());
        }
        Ok(found)
    }

    /// Takes out of `now` the masses of the classes that have come to rest.
    pub(super) fn take(&self, now: &mut Vec<(u32, f64)>) -> Vec<(u32, f64)> {
        let class = |state: u32| self.class[state as usize] as usize;
        let closed = || now.iter().filter(|entry| class(entry.0) < self.sizes.len());
        let mut totals = vec![0.0; self.sizes.len()];
        closed().for_each(|&(state, mass)| totals[class(state)] += mass);
        let mut unsettled = self.sizes.clone();
        for &(state, mass) in closed() {
            let (share, c) = (self.share[state as usize], class(state));
            if (mass / totals[c] - share).abs() > NEAR * share.max(NEGLIGIBLE) {
                unsettled[c] += 1;
            } else if share > NEGLIGIBLE {
                unsettled[c] -= 1;
            }
        }
        now.extract_if(.., |entry| unsettled.get(class(entry.0)) == Some(&0)).collect()
    }
}
