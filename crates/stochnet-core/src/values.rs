//! Lists of times and of parameter values.

use crate::{Error, Result};

/// The most values that a range may have.
const MAX_VALUES: f64 = 1e7;

/// Reads `1,2,5`, or `start:stop:step` with `stop` included, or a list of both kinds.
pub fn parse_values(text: &str) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for item in text.split(',') {
        let numbers: Option<Vec<f64>> = item
            .split(':')
            .map(|part| part.trim().parse().ok().filter(|x: &f64| x.is_finite()))
            .collect();
        match numbers.as_deref() {
            Some(&[value]) => values.push(value),
            Some(&[start, stop, step]) => values.extend(grid(start, stop, step)?),
            _ => {
                return Err(Error::invalid(format!("`{item}` is neither a number nor a range"))
                    .with_help(
                        "write a list such as 1,2,5 or a range start:stop:step such as 0:10:0.5",
                    ));
            }
        }
    }
    Ok(values)
}

/// The values from `start` to `stop`, included, that are `step` apart.
#[doc(hidden)]
pub fn grid(start: f64, stop: f64, step: f64) -> Result<Vec<f64>> {
    let steps = (stop - start) / step;
    if !(0.0..=MAX_VALUES).contains(&steps) {
        let fault =
            if steps > 0.0 && step != 0.0 { "need over ten million values" } else { "never lead" };
        return Err(Error::invalid(format!(
            "steps of {step:?} {fault} from {start:?} to {stop:?}"
        )));
    }
    // The ends are rounded relative to their own size, which may dwarf the distance between them.
    let noise = f64::EPSILON * start.abs().max(stop.abs()) / step.abs();
    let last = (steps * (1.0 + 1e-12) + noise.min(0.01)).floor() as u64;
    Ok((0..=last).map(|i| grid_point(start, step, i)).collect())
}

/// `start + i * step` as a person would write it: 0.3, not 0.30000000000000004.
fn grid_point(start: f64, step: f64, i: u64) -> f64 {
    let value = start + i as f64 * step;
    let digits = 14 - start.abs().max(value.abs()).log10().floor().max(-400.0) as i32;
    // Powers of ten are exact up to 1e22.
    if i == 0 || !(1..=22).contains(&digits) {
        return value;
    }
    let scale = 10f64.powi(digits);
    // Rounding must be much finer than the step, or neighbours would merge.
    if scale * step.abs() < 10.0 { value } else { (value * scale).round() / scale + 0.0 }
}

/// Times as they were asked for, and in the ascending order in which engines reach them.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Times {
    ascending: Vec<f64>,
    positions: Vec<usize>,
}

impl Times {
    /// Checks that there are some, and that each is finite and not negative.
    pub fn new(times: &[f64]) -> Result<Self> {
        if times.is_empty() {
            return Err(Error::invalid("no times were given").with_help("give some with --times"));
        }
        if let Some(time) = times.iter().find(|time| !(0.0..=f64::MAX).contains(*time)) {
            return Err(Error::invalid(format!("the time {time} must be finite and not negative")));
        }
        let mut ascending = times.to_vec();
        ascending.sort_by(f64::total_cmp);
        ascending.dedup();
        let positions = times.iter().map(|time| ascending.partition_point(|t| t < time)).collect();
        Ok(Self { ascending, positions })
    }

    /// The distinct times, ascending.
    pub fn ascending(&self) -> &[f64] {
        &self.ascending
    }

    /// For each time as it was asked for, its position in [`Self::ascending`].
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }
}
