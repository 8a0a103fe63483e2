//! Solves a question at ever finer accuracy until two solves agree within the tolerance.

use std::cell::RefCell;

use stochnet_core::formula::Variable;
use stochnet_core::rewards::Measured;
use stochnet_core::{Error, ErrorKind, Net, Options, Result};

use crate::calculus::value;
use crate::equations::Equations;
use crate::equilibrium::{check_extinctions, settle};
use crate::field::{Field, Part};
use crate::path::{Accuracy, Path};

/// The finest relative error of a step that rounding allows.
const FINEST: f64 = 1e-14;
/// The ratio of the step errors of one solve and the next.
const REFINEMENT: f64 = 30.0;

/// What is reported at one time.
pub(crate) struct Reading {
    /// The place groups, then the measures, then the throughput of each transition group.
    pub(crate) values: Vec<f64>,
    /// How far each is from the solve before.
    pub(crate) errors: Vec<f64>,
    /// What the tolerance is a share of, for each place group.
    scales: Vec<f64>,
    /// The fast time scale as a share of the slow one.
    pub(crate) overlap: f64,
}

/// A reading at each of the ascending `times`, or without any, one at the equilibrium.
pub(crate) fn solve(net: &Net, times: Option<&[f64]>, options: &Options) -> Result<Vec<Reading>> {
    let part = if options.quasi_steady { Part::Reduced } else { Part::All };
    let field = Field::new(net, part, options.accumulated && times.is_some());
    crate::fast::admit(&field)?;
    // Smooth flows let a dwindling place be followed far down, from where it may come back.
    if part == Part::All && !field.has_events() && !field.switches.corners {
        match refine(&field, times, 1e-20, options) {
            Err(error) if matches!(error.kind(), ErrorKind::NoConvergence(_)) => {}
            outcome => return outcome,
        }
    }
    refine(&field, times, 1e-4, options)
}

fn refine(
    field: &Field<'_>,
    times: Option<&[f64]>,
    floor: f64,
    options: &Options,
) -> Result<Vec<Reading>> {
    let mut relative = (1e-2 * options.tolerance).clamp(FINEST * 10.0, 1e-8);
    let mut coarse = solve_once(field, times, Accuracy { relative, floor }, options)?;
    loop {
        relative = (relative / REFINEMENT).max(FINEST);
        let mut fine = solve_once(field, times, Accuracy { relative, floor }, options)?;
        let mut worst = (0.0, 0);
        for (fine, coarse) in fine.iter_mut().zip(&coarse) {
            fine.errors =
                fine.values.iter().zip(&coarse.values).map(|(a, b)| (a - b).abs()).collect();
            for (group, (error, scale)) in fine.errors.iter().zip(&fine.scales).enumerate() {
                if *error > worst.0 * scale {
                    worst = (error / scale, group);
                }
            }
        }
        if worst.0 <= options.tolerance {
            return Ok(fine);
        }
        if relative < 2.0 * FINEST {
            let (error, name) = (worst.0, field.net.place_groups()[worst.1].name());
            let message = format!(
                "the two finest solutions differ by {error:.1e} of `{name}`, more than the tolerance {:e}",
                options.tolerance
            );
            return Err(Error::from(ErrorKind::NoConvergence(message))
                .with_help("ask for earlier times, or a larger --tolerance"));
        }
        coarse = fine;
    }
}

fn solve_once(
    field: &Field<'_>,
    times: Option<&[f64]>,
    accuracy: Accuracy,
    options: &Options,
) -> Result<Vec<Reading>> {
    let net = field.net;
    let rest = (1e3 * accuracy.relative).min(options.tolerance).max(1e-12);
    let mut start: Vec<f64> =
        net.initial_marking()[..field.places()].iter().map(|&n| n as f64).collect();
    if options.quasi_steady {
        start = relax(net, &start, accuracy, rest, options).map_err(|error| match error.kind() {
            ErrorKind::Unsettled { places, message } => {
                let message = format!("under the fast transitions alone, {message}");
                Error::from(ErrorKind::Unsettled { places: places.clone(), message })
                    .with_help("mark the transitions that balance them as fast too, or leave out --quasi-steady")
            }
            _ => error,
        })?;
    }
    let (equations, state) = Equations::new(field, &start)?;
    let equations = RefCell::new(equations);
    let mut path = Path::new(&equations, state, accuracy, &options.monitor)?;
    let Some(times) = times else {
        settle(&mut path, rest)?;
        return Ok(vec![read(
            &equations.borrow(),
            &path.state,
            &path.peaks,
            path.time,
            f64::INFINITY,
        )?]);
    };
    let horizon = times.last().copied().filter(|&time| time > 0.0).unwrap_or(f64::INFINITY);
    let at_start = equations.borrow().overlap(&path.instant(), &path.peaks, horizon);
    let mut readings = Vec::with_capacity(times.len());
    path.advance(times, &mut |equations, state, peaks, time| {
        check_extinctions(equations, state, peaks, accuracy.resolution(), time)?;
        let reading = read(equations, state, peaks, time, horizon)?;
        readings.push(Reading { overlap: reading.overlap.max(at_start), ..reading });
        Ok(())
    })?;
    Ok(readings)
}

/// Where the fast transitions alone take `start`.
fn relax(
    net: &Net,
    start: &[f64],
    accuracy: Accuracy,
    rest: f64,
    options: &Options,
) -> Result<Vec<f64>> {
    let field = Field::new(net, Part::FastAlone, false);
    let (equations, state) = Equations::new(&field, start)?;
    let equations = RefCell::new(equations);
    let mut path = Path::new(&equations, state, accuracy, &options.monitor)?;
    settle(&mut path, rest)?;
    Ok(path.state)
}

fn read(
    equations: &Equations<'_>,
    state: &[f64],
    peaks: &[f64],
    time: f64,
    horizon: f64,
) -> Result<Reading> {
    let (field, net, now) = (equations.field, equations.field.net, equations.instant(state));
    equations.check(&now, time)?;
    let formulas = net.rewards().formulas();
    let (rewards, throughputs, duration) = if field.integrands.is_empty() {
        (
            formulas.iter().map(|reward| value(reward, &now.point)).collect(),
            equations.throughputs(&now),
            1.0,
        )
    } else {
        let (rewards, throughputs) = state[field.places()..].split_at(formulas.len());
        (rewards.to_vec(), throughputs.to_vec(), time)
    };
    let groups = net.place_groups();
    let mut values = rewards[..groups.len()].to_vec();
    for (name, measured) in net.rewards().measures() {
        values.push(match measured {
            Measured::Reward(index) if rewards[*index].is_finite() => rewards[*index],
            Measured::Reward(index) => {
                let subject = format!("the measure `{name}` at time {time:.6e}");
                let kind = ErrorKind::BadValue {
                    subject,
                    value: rewards[*index],
                    expected: "finite",
                    marking: None,
                };
                return Err(Error::from(kind)
                    .with_help("say what it is there with if(condition, value, 0)"));
            }
            Measured::Derived(formula) => {
                let total = |variable| match variable {
                    Variable::Mean(index) => rewards[index],
                    Variable::Throughput(group) => throughputs[group],
                    _ => f64::NAN,
                };
                if !formula.is_affine() {
                    formula.evaluate(&total)
                } else if duration > 0.0 {
                    // The constant term is integrated too.
                    formula.evaluate(&|variable| total(variable) / duration) * duration
                } else {
                    0.0
                }
            }
            _ => f64::NAN,
        });
    }
    values.extend(throughputs);
    let scales = groups
        .iter()
        .map(|g| peaks[g.total()].max(now.point[g.total()]).max(1e-3) * duration)
        .collect();
    Ok(Reading {
        values,
        errors: Vec::new(),
        scales,
        overlap: equations.overlap(&now, peaks, horizon),
    })
}
