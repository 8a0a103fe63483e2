//! From what the solvers give to answers, with an error for each number.

mod derived;
mod underflow;
mod widen;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use stochnet_core::answer::{
    Distribution, Passage, Provenance, Quantity, Series, Solution, Steady, Transient,
};
use stochnet_core::formula::Formula;
use stochnet_core::rewards::Measured;
use stochnet_core::values::Times;
use stochnet_core::{Net, Options, Result};

use self::derived::{Averages, Doubt};
pub(crate) use self::widen::Answer;
use crate::StateSpace;
use crate::blocks::summation_error;
use crate::measures::{Moments, Weighted};
use crate::solved::{Arrival, Occupancy};
use crate::truncation::Truncated;
use crate::vanishing::RAREST;

/// The long-run averages. `tails` is what a truncation may hide of each reward.
pub(crate) fn steady(
    net: &Net,
    space: &StateSpace<'_>,
    occupancy: &Occupancy,
    tails: Vec<f64>,
    options: &Options,
) -> Result<Steady> {
    let Occupancy { probabilities, activity, solution } = occupancy;
    let weighted = Weighted { net, space, probabilities, monitor: &options.monitor };
    let activity = activity.as_ref().unwrap_or(probabilities);
    let reading = Reading {
        moments: weighted.moments(0.0)?,
        tails,
        throughput: group_throughput(net, space, activity, options)?,
        distribution: wanted(net, options)?.map(|f| weighted.distribution(&f)).transpose()?,
    };
    let errors = Errors::new(net, space, solution, &[], true, options)?;
    let mut averages = errors.averages(&reading, Some(errors.absolute), None);
    underflow::check(net, space, probabilities, &mut averages.rewards, options.tolerance)?;

    let mut steady = Steady::default();
    steady.provenance = provenance(space, solution.clone());
    steady.places = place_names(net).zip(averages.rewards.iter().cloned()).collect();
    let names = net.transition_groups().iter().map(|group| group.name().to_owned());
    steady.throughput = names.zip(averages.throughput.iter().cloned()).collect();
    for (name, measured) in net.rewards().measures() {
        let quantity = averages.measure(measured);
        let doubt = errors.doubt(&quantity, measured, &reading, None);
        steady.provenance.notes.extend(doubt.map(|doubt| doubt.note(name, &quantity, None)));
        steady.measures.insert(name.clone(), quantity);
    }
    steady.top = weighted.top(options.top)?;
    steady.distribution = reading.distribution;
    Ok(steady)
}

/// The state at `asked` times, and the greatest probability of each state beyond the edge.
///
/// Those are absorbing states outside a truncation, and count for nothing.
pub(crate) fn transient(
    net: &Net,
    truncated: &Truncated<'_>,
    asked: &[f64],
    options: &Options,
) -> Result<(Transient, Vec<f64>)> {
    let Truncated { space, beyond, .. } = truncated;
    let (times, wanted) = (Times::new(asked)?, wanted(net, options)?);
    let (ascending, accumulated) = (times.ascending(), options.accumulated);
    let fires = !net.rewards().throughputs_used().is_empty();
    let (mut readings, mut escaped, mut inside) = (Vec::new(), Vec::new(), Vec::new());
    let mut left: Vec<f64> = Vec::new();
    let solution = space.evolve(ascending, accumulated, options, |index, values| {
        // An absorbing state only gains, so it has most at the end.
        if index + 1 == ascending.len() {
            escaped = absorbed(space, beyond, values, accumulated);
        }
        // Integrals are read as averages over time, and scaled back later.
        let span = if accumulated && ascending[index] > 0.0 { ascending[index] } else { 1.0 };
        inside.clear();
        inside.extend(values.iter().map(|value| value / span));
        let lost = beyond.iter().map(|&state| std::mem::take(&mut inside[state as usize])).sum();
        left.push(lost);
        let weighted = Weighted { net, space, probabilities: &inside, monitor: &options.monitor };
        let throughput = fires.then(|| group_throughput(net, space, &inside, options));
        readings.push(Reading {
            moments: weighted.moments(lost)?,
            tails: Vec::new(),
            throughput: throughput.transpose()?.unwrap_or_default(),
            distribution: wanted.as_ref().map(|f| weighted.distribution(f)).transpose()?,
        });
        Ok(())
    })?;

    let lost: f64 = escaped.iter().sum();
    let tails = truncated.tails(net, lost);
    for (reading, left) in readings.iter_mut().zip(left).filter(|&(_, left)| left > 0.0) {
        reading.tails = tails.iter().map(|tail| tail * (left / lost).min(1.0)).collect();
    }
    let errors = Errors::new(net, space, &solution, beyond, fires, options)?;
    let span = |index: usize| accumulated.then_some(ascending[index]);
    let at = |(index, reading)| {
        let absolute = if ascending[index] > 0.0 { errors.absolute } else { 0.0 };
        errors.averages(reading, Some(absolute), span(index))
    };
    let mut averages: Vec<Averages> = readings.iter().enumerate().map(at).collect();
    if accumulated && fires {
        let initial = by_group(net, &space.initial_firings(options)?);
        averages.iter_mut().for_each(|integrals| integrals.add_firings(&initial, errors.relative));
    }
    let series = |measured: &Measured| -> Series {
        times.positions().iter().map(|&index| averages[index].measure(measured)).collect()
    };
    let mut answer = Transient::default();
    (answer.times, answer.accumulated) = (asked.to_vec(), accumulated);
    answer.provenance = provenance(space, solution);
    let places = place_names(net).enumerate();
    answer.places = places.map(|(k, name)| (name, series(&Measured::Reward(k)))).collect();
    for (name, measured) in net.rewards().measures() {
        let (series, notes) = (series(measured), &mut answer.provenance.notes);
        notes.extend(measured.note_on_integral(name).filter(|_| accumulated));
        let doubts = times.positions().iter().enumerate().filter_map(|(position, &index)| {
            let quantity = series.at(position);
            let doubt = errors.doubt(&quantity, measured, &readings[index], span(index))?;
            Some((doubt, quantity, asked[position]))
        });
        let firsts = doubts.fold(IndexMap::new(), |mut firsts, (doubt, quantity, time)| {
            firsts.entry(doubt).or_insert_with(|| doubt.note(name, &quantity, Some(time)));
            firsts
        });
        notes.extend(firsts.into_values());
        answer.measures.insert(name.clone(), series);
    }
    answer.distribution = wanted.map(|_| {
        let columns = times.positions().iter().filter_map(|&index| {
            Some((readings[index].distribution.as_ref()?, span(index).unwrap_or(1.0)))
        });
        side_by_side(&columns.collect::<Vec<_>>())
    });
    Ok((answer, escaped))
}

/// The first arrival in `target`, whose states have no moves, with its CDF at `asked` times.
pub(crate) fn passage(
    space: &StateSpace<'_>,
    arrival: &Arrival,
    target: &[bool],
    asked: &[f64],
    options: &Options,
) -> Result<Passage> {
    let mut solution = arrival.solution.clone();
    let exact =
        |mean: f64, solution: &Solution| Quantity::new(mean).with_error(mean * solution.error);
    let mut answer = Passage::default();
    answer.probability = exact(arrival.probability, &solution);
    answer.time = exact(arrival.mean, &solution);
    answer.time.sd = arrival.sd.map(|(sd, _)| sd);
    if !asked.is_empty() {
        let times = Times::new(asked)?;
        let targets: Vec<usize> = (0..target.len()).filter(|&state| target[state]).collect();
        let mut reached = Vec::new();
        let curve = space.evolve(times.ascending(), false, options, |_, p| {
            let sum = targets.iter().fold(0.0, |sum, &state| sum + p[state]);
            reached.push(sum.min(1.0));
            Ok(())
        })?;
        let relative = curve.error + targets.len() as f64 * f64::EPSILON / 2.0;
        let at = |&index: &usize| {
            let may_miss = times.ascending()[index] > 0.0 && !targets.is_empty();
            let absolute = curve.absolute_error.filter(|_| may_miss).unwrap_or(0.0);
            Quantity::new(reached[index]).with_error(reached[index] * relative + absolute)
        };
        answer.cdf = Some(times.positions().iter().map(at).collect());
        answer.times = asked.to_vec();
        solution.solver = format!("{} and {}", solution.solver, curve.solver);
        solution.iterations += curve.iterations;
        solution.error = solution.error.max(curve.error);
        solution.absolute_error = curve.absolute_error;
        solution.error_is_bound &= curve.error_is_bound;
    }
    answer.provenance = provenance(space, solution);
    if let Some((_, error)) =
        arrival.sd.filter(|&(sd, error)| sd > 0.0 && error > options.tolerance * sd)
    {
        answer
            .provenance
            .notes
            .push(format!("the standard deviation of the time is known to within {error:.1e}"));
    }
    if arrival.mean.is_nan() {
        let note = "the target is never reached, so the time until it is has no value; a marking \
                    that an immediate transition leaves at once does not count";
        answer.provenance.notes.push(note.to_owned());
    }
    Ok(answer)
}

/// What one distribution over the states comes to.
struct Reading {
    moments: Vec<Moments>,
    /// What the markings beyond a truncation may add to each reward. It is empty if none is reached.
    tails: Vec<f64>,
    /// For each group of transitions. It is empty where no throughput is needed.
    throughput: Vec<f64>,
    distribution: Option<Distribution>,
}

/// The solver's errors, and the sizes of the rewards that they are multiplied by.
struct Errors {
    relative: f64,
    /// The probability that may be missing or misplaced.
    absolute: f64,
    tolerance: f64,
    /// The least and greatest value of each reward. Only an absolute error needs them.
    ranges: Vec<[f64; 2]>,
    /// For each group of transitions, a rate that it exceeds in no state.
    rates: Vec<f64>,
}

impl Errors {
    fn new(
        net: &Net,
        space: &StateSpace<'_>,
        solution: &Solution,
        beyond: &[u32],
        fires: bool,
        options: &Options,
    ) -> Result<Self> {
        let mut errors = Self {
            relative: solution.error + summation_error(space.len()),
            absolute: solution.absolute_error.unwrap_or(0.0),
            tolerance: options.tolerance,
            ranges: vec![[0.0; 2]; net.rewards().formulas().len()],
            rates: vec![0.0; net.transition_groups().len()],
        };
        if errors.absolute > 0.0 {
            let mut every = vec![1.0; space.len()];
            beyond.iter().for_each(|&state| every[state as usize] = 0.0);
            let weighted =
                Weighted { net, space, probabilities: &every, monitor: &options.monitor };
            errors.ranges = weighted.ranges()?;
            if fires {
                errors.rates = group_throughput(net, space, &every, options)?;
            }
        }
        Ok(errors)
    }

    /// The averages of a reading, or their integrals over `span`. With no `absolute` error,
    /// that of a truncation is left out too.
    fn averages(&self, reading: &Reading, absolute: Option<f64>, span: Option<f64>) -> Averages {
        let (tails, absolute) = absolute.map_or((&[][..], 0.0), |a| (&reading.tails[..], a));
        let reward = |(index, (moments, &range)): (usize, (&Moments, _))| {
            let mut quantity = moments.quantity(self.relative, absolute, range);
            quantity.error = quantity.error.map(|error| error + tails.get(index).unwrap_or(&0.0));
            quantity
        };
        let throughput = |(&mean, &rate): (&f64, &f64)| {
            Quantity::new(mean).with_error(self.relative * mean + absolute * rate)
        };
        Averages::new(
            reading.moments.iter().zip(&self.ranges).enumerate().map(reward).collect(),
            reading.throughput.iter().zip(&self.rates).map(throughput).collect(),
            span,
        )
    }

    /// Why a measure is outside the tolerance, if it is.
    fn doubt(
        &self,
        quantity: &Quantity,
        measured: &Measured,
        reading: &Reading,
        span: Option<f64>,
    ) -> Option<Doubt> {
        // A product or a ratio adds up the relative errors of its parts, and that is no cancellation.
        let allowed = self.tolerance.max(10.0 * self.relative) * quantity.mean.abs();
        let outside = |quantity: &Quantity| quantity.error.is_some_and(|error| error > allowed);
        if quantity.mean.is_nan() {
            Some(Doubt::Undefined)
        } else if !outside(quantity) {
            None
        } else if outside(&self.averages(reading, None, span).measure(measured)) {
            Some(Doubt::Cancellation)
        } else {
            Some(Doubt::Tiny)
        }
    }
}

fn wanted(net: &Net, options: &Options) -> Result<Option<Formula>> {
    let expression = options.distribution.as_ref();
    expression.map(|expression| net.formula(expression, "--distribution")).transpose()
}

fn place_names(net: &Net) -> impl Iterator<Item = String> {
    net.place_groups().iter().map(|group| group.name().to_owned())
}

fn group_throughput(
    net: &Net,
    space: &StateSpace<'_>,
    weights: &[f64],
    options: &Options,
) -> Result<Vec<f64>> {
    Ok(by_group(net, &space.throughput(weights, options)?))
}

fn by_group(net: &Net, firings: &[f64]) -> Vec<f64> {
    net.transition_groups().iter().map(|group| firings[group.members()].iter().sum()).collect()
}

fn provenance(space: &StateSpace<'_>, solution: Solution) -> Provenance {
    let mut provenance = Provenance::from(solution);
    if space.underflow {
        provenance.notes.push(format!(
            "some paths through immediate transitions have a rate below {RAREST:e}; \
             the stated error does not cover what depends on them alone"
        ));
    }
    provenance
}

/// The probability of each of some absorbing states. From the time spent in every state, it is
/// what they began with and all that has flowed in.
fn absorbed(space: &StateSpace<'_>, states: &[u32], values: &[f64], accumulated: bool) -> Vec<f64> {
    let pick = |all: &[f64]| states.iter().map(|&state| all[state as usize]).collect();
    if !accumulated || states.is_empty() {
        return pick(values);
    }
    let mut entered = vec![0.0; values.len()];
    space.initial().iter().for_each(|&(state, p)| entered[state] += p);
    for (state, time) in values.iter().enumerate() {
        space.chain().row(state).for_each(|(to, rate)| entered[to] += time * rate);
    }
    pick(&entered)
}

/// Distributions, each times its factor, over all the values that any of them has.
fn side_by_side(columns: &[(&Distribution, f64)]) -> Distribution<Vec<f64>> {
    let values: BTreeSet<i64> = columns.iter().flat_map(|(d, _)| &d.values).copied().collect();
    let spread = |&(d, factor): &(&Distribution, f64)| {
        let of = |value| d.values.binary_search(value).map_or(0.0, |at| factor * d.probability[at]);
        values.iter().map(of).collect()
    };
    let mut all = Distribution::default();
    all.probability = columns.iter().map(spread).collect();
    all.values = values.into_iter().collect();
    all
}
