//! Mass flows down the communicating classes, spending time in the transient ones.
//!
//! A transient class is made irreducible by one more state, which stands for everything outside
//! and re-enters as the inflow does. Its stationary weights then give the time spent in each
//! state, so absorption gets the same solvers and checks as a closed class.

use crate::accuracy::ROUNDOFF;
use crate::classes::Classes;
use crate::number::{Number, SUM_ROUNDINGS, Wide, sum};
use crate::stationary::{self, SMALL, Tail};
use crate::{Accuracy, Chain, ChainBuilder, Error, ErrorKind, Options, Solver};

const OUTSIDE: u32 = u32::MAX;
/// The ratio between the rungs of [`ladder`].
const RUNG: f64 = 1e-90;

/// A non-negative number and its relative error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Amount {
    pub(crate) value: Wide,
    pub(crate) error: f64,
}

impl Amount {
    pub(crate) const ZERO: Self = Self { value: Wide::ZERO, error: 0.0 };
    pub(crate) const ONE: Self = Self { value: Wide::ONE, error: 0.0 };

    /// The error of a sum of positive terms is the weighted mean of theirs.
    pub(crate) fn add(&mut self, value: Wide, error: f64) {
        if self.value.is_zero() {
            *self = if value.is_zero() { Self::ZERO } else { Self { value: value.tidy(), error } };
        } else if !value.is_zero() {
            self.value = (self.value + value).tidy();
            let share = (value / self.value).value();
            self.error = self.error * (1.0 - share) + error * share + ROUNDOFF.min(share);
        }
    }

    /// A pairwise sum.
    pub(crate) fn total(terms: &[Self]) -> Self {
        match terms {
            [] => Self::ZERO,
            [only] => *only,
            _ => {
                let (left, right) = terms.split_at(terms.len() / 2);
                let (mut total, right) = (Self::total(left), Self::total(right));
                total.add(right.value, right.error);
                total
            }
        }
    }

    /// One amount per state, from an initial distribution whose sum is `total`.
    pub(crate) fn initial(initial: &[(usize, f64)], total: f64, states: usize) -> Vec<Self> {
        let mut amounts = vec![Self::ZERO; states];
        let roundings = (initial.len() as f64).min(SUM_ROUNDINGS + 1.0);
        for &(state, probability) in initial {
            amounts[state].add(Wide::new(probability / total), roundings * ROUNDOFF);
        }
        amounts
    }
}

/// Passes mass through the classes of one chain, as often as asked.
pub(crate) struct Flow<'a> {
    chain: &'a Chain,
    classes: &'a Classes,
    options: Options<'a>,
    /// Each state's number within the class in hand.
    local: Vec<u32>,
    /// The methods used so far. Errors are kept with the amounts instead.
    pub(crate) accuracy: Accuracy,
}

impl<'a> Flow<'a> {
    pub(crate) fn new(chain: &'a Chain, classes: &'a Classes, options: &Options<'a>) -> Self {
        // A transient class's error counts twice, and one more share is left for rounding.
        let shares = 2 * most_iterated_classes_in_series(chain, classes, options) + 1;
        Self {
            chain,
            classes,
            options: options.tolerance(options.tolerance / f64::from(shares)),
            local: vec![OUTSIDE; chain.states()],
            accuracy: Accuracy::bound(Solver::Gth, 0.0),
        }
    }

    /// Turns the mass that starts in each state into the time spent there, if the state is
    /// transient, or else the mass that settles there. Classes whose states are not `wanted` just
    /// keep what reaches them.
    pub(crate) fn run(
        &mut self,
        mut amounts: Vec<Amount>,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<Vec<Amount>, Error> {
        for (done, class) in self.classes.iter().enumerate() {
            if done % 65_536 == 0 {
                self.options.report(Solver::Gth, done, None)?;
            }
            match *class {
                _ if !wanted(class[0] as usize) => {}
                [state] => self.pass_state(state as usize, &mut amounts),
                _ => self.pass_class(class, &mut amounts)?,
            }
        }
        Ok(amounts)
    }

    fn pass_state(&self, state: usize, amounts: &mut [Amount]) {
        let row = self.chain.row(state);
        let Amount { value: mass, error } = amounts[state];
        let roundings = match row.len() {
            0 => return,
            1 => 0,
            edges => edges.min(Chain::EXIT_ROUNDINGS) + 1,
        };
        let error = error + roundings as f64 * ROUNDOFF;
        let exit_rate = Wide::new(self.chain.exit_rate(state));
        amounts[state] = Amount { value: mass / exit_rate, error: error + ROUNDOFF };
        for (next, rate) in row {
            amounts[next].add(mass * (Wide::new(rate) / exit_rate), error);
        }
    }

    fn pass_class(&mut self, class: &[u32], amounts: &mut [Amount]) -> Result<(), Error> {
        let states = || class.iter().map(|&i| i as usize);
        let inflow: Vec<Wide> = states().map(|i| amounts[i].value).collect();
        let mass = sum(&inflow).tidy();
        if mass.is_zero() {
            return Ok(());
        }
        let entered = states().map(|i| amounts[i]).filter(|amount| !amount.value.is_zero());
        let inherited = entered.map(|amount| amount.error).fold(0.0, f64::max);
        states().zip(0..).for_each(|(i, local)| self.local[i] = local);
        let (inner, merged) = self.restrict(class, &inflow, mass)?;
        let mut options = self.options;
        let guess = options.guess.take();
        let accuracy = if inner.states() == class.len() {
            let guess: Option<Vec<f64>> = guess.map(|guess| states().map(|i| guess[i]).collect());
            let options = guess.as_ref().map_or(options, |guess| options.guess(guess));
            let (weights, accuracy) = stationary::solve(&inner, Tail::Negligible, &options)?;
            let error = inherited + accuracy.error + (SUM_ROUNDINGS + 1.0) * ROUNDOFF;
            for (i, weight) in states().zip(weights) {
                amounts[i] = Amount { value: (mass * weight).tidy(), error };
            }
            accuracy
        } else {
            let tail = Tail::Needed { inside: class.len() };
            let (weights, accuracy) = stationary::solve(&inner, tail, &options)?;
            // The outside state feeds the class at rate one.
            let scale = mass / weights[class.len()];
            let error = inherited + ratio_error(accuracy, merged) + 3.0 * ROUNDOFF;
            for (i, weight) in states().zip(weights) {
                let time = (scale * weight).tidy();
                amounts[i] = Amount { value: time, error };
                for (j, rate) in self.chain.row(i).filter(|edge| self.local[edge.0] == OUTSIDE) {
                    amounts[j].add(time * Wide::new(rate), error + ROUNDOFF);
                }
            }
            accuracy
        };
        self.accuracy.include(Accuracy { error: 0.0, ..accuracy });
        states().for_each(|i| self.local[i] = OUTSIDE);
        Ok(())
    }

    /// The chain on `class`, with further states for the outside if any edge leaves, and the
    /// number of roundings in merging such edges.
    fn restrict(&self, class: &[u32], inflow: &[Wide], mass: Wide) -> Result<(Chain, f64), Error> {
        let outside = class.len() as u32;
        let mut builder =
            if class.len() < 4096 { ChainBuilder::plain() } else { ChainBuilder::new() };
        let mut row = Vec::new();
        let (mut transient, mut merged) = (false, 0);
        for &i in class {
            row.clear();
            row.extend(
                self.chain.row(i as usize).map(|(j, rate)| (self.local[j].min(outside), rate)),
            );
            let leaving = row.iter().filter(|edge| edge.0 == outside).count();
            transient |= leaving > 0;
            merged += leaving.saturating_sub(1);
            builder.push_row(&row);
        }
        if transient {
            ladder(inflow, mass).iter().for_each(|row| builder.push_row(row));
        }
        Ok((builder.finish()?, merged as f64))
    }
}

/// The rows of the outside: a state that feeds the class in proportion to `inflow`.
///
/// Shares too small for an `f64` come from further states, each [`RUNG`] times as likely as the one
/// before. These return to the first at rate one, beside which their other rates are negligible.
fn ladder(inflow: &[Wide], mass: Wide) -> Vec<Vec<(u32, f64)>> {
    let outside = inflow.len() as u32;
    let mut weights = vec![Wide::ONE];
    let mut rows = vec![Vec::new()];
    for (j, &entering) in (0..).zip(inflow).filter(|entry| !entry.1.is_zero()) {
        let share = entering / mass;
        let is_above = |weight: &Wide| (share / *weight).value() < RUNG * 1e-30;
        while let Some(&last) = weights.last().filter(|last| is_above(last)) {
            rows[weights.len() - 1].push((outside + weights.len() as u32, RUNG));
            rows.push(vec![(outside, 1.0)]);
            weights.push((last * Wide::new(RUNG)).tidy());
        }
        let rung = weights.partition_point(is_above);
        rows[rung].push((j, (share / weights[rung]).value()));
    }
    rows
}

/// The error in the ratio of two stationary weights, if `merged` roundings went into the rates.
fn ratio_error(accuracy: Accuracy, merged: f64) -> f64 {
    match (accuracy.solver, accuracy.kind) {
        // Elimination's error already holds for ratios, in which normalising cancels.
        (_, ErrorKind::Bound) => accuracy.error + (2.0 * merged + 1.0 - SUM_ROUNDINGS) * ROUNDOFF,
        (Solver::Gth | Solver::SparseGth, _) => accuracy.error + merged.sqrt() * ROUNDOFF,
        _ => 2.0 * accuracy.error,
    }
}

/// Errors add up along a path, so the classes on it must share the tolerance.
fn most_iterated_classes_in_series(chain: &Chain, classes: &Classes, options: &Options) -> u32 {
    let largest_direct = if options.solver.is_some() { 1 } else { SMALL - 1 };
    let mut before = vec![0; chain.states()];
    let mut most = 0;
    for class in classes.iter() {
        let above = class.iter().map(|&i| before[i as usize]).max().unwrap_or(0);
        let depth = above + u32::from(class.len() > largest_direct);
        most = most.max(depth);
        for &j in class.iter().flat_map(|&i| chain.successors(i as usize)) {
            before[j as usize] = depth.max(before[j as usize]);
        }
    }
    most
}
