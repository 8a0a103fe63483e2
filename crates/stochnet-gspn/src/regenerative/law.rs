//! Expectations of many functions at once under a firing distribution, each to a relative error.
//!
//! Gauss-Kronrod panels in the cumulative hazard, which is exponential under every law, are
//! bisected until each component's error is small beside that component's own total.

use stochnet_ctmc::Error;
use stochnet_ctmc::regenerative::{Delay, Integrand};
use stochnet_dist::quadrature::{RULE, expectation_between};
use stochnet_dist::{ErrorKind, FiringDistribution};

/// Beyond this cumulative hazard, probabilities underflow.
const LAST_HAZARD: f64 = 704.0;
const NEGLIGIBLE: f64 = 1e-290;
const MOST_PANELS: usize = 20_000;

pub(super) struct Law<'a>(pub(super) &'a dyn FiringDistribution);

impl Delay for Law<'_> {
    fn survival(&self, time: f64) -> f64 {
        self.0.survival(time)
    }

    fn excess(&self, time: f64) -> (f64, f64) {
        let law = self.0;
        if law.survival(time) < 1e-305 {
            return (0.0, 0.0);
        } else if law.survival(f64::INFINITY) > 0.0 || law.mean() == f64::INFINITY {
            return (f64::INFINITY, 0.0);
        }
        for tolerance in [1e-13, 1e-11] {
            match expectation_between(law, |t| t - time, time, f64::INFINITY, &[], tolerance) {
                Ok(integral) => return (integral.value, tolerance),
                Err(error) if error.kind() == ErrorKind::Diverges && law.mean().is_nan() => {
                    return (f64::INFINITY, 0.0);
                }
                Err(_) => {}
            }
        }
        // A tail that reaches past the largest float holds so much of the mean that little cancels.
        let early = expectation_between(law, |t| t, f64::NEG_INFINITY, time, &[], 1e-13);
        let (mean, early) = (law.mean(), early.map_or(f64::NAN, |integral| integral.value));
        let excess = mean - early - time * law.survival(time);
        if excess > 1e-12 * mean {
            return (excess, 2e-13 * mean / excess);
        }
        let rough = expectation_between(law, |t| t - time, time, f64::INFINITY, &[], 1e-3);
        rough.map_or((time * law.survival(time), f64::MAX), |integral| (integral.value, 1e-3))
    }

    fn expectation(
        &self,
        f: &mut Integrand<'_>,
        times: &[f64],
        tolerance: f64,
        sums: &mut [f64],
    ) -> Result<f64, Error> {
        let (law, horizon) = (self.0, times[times.len() - 1]);
        let mut atoms = law.atoms();
        atoms.retain(|&(time, _)| time <= horizon);
        let mut pending = self.panels(&atoms, times);
        atoms.push((horizon, law.survival(horizon)));
        let zeros = || vec![0.0; sums.len()];
        let (mut values, mut errors, mut kronrod, mut gauss) = (zeros(), zeros(), zeros(), zeros());
        for (time, mass) in atoms.into_iter().filter(|atom| atom.1 > 0.0) {
            f(time, &mut values)?.for_each(|k| sums[k] += mass * values[k]);
        }
        // The best estimate so far of each total, by which a panel's error is judged.
        let mut totals = sums.to_vec();
        let mut panels = 0;
        while !pending.is_empty() {
            let mut unsettled = vec![0.0; sums.len()];
            for (low, high) in std::mem::take(&mut pending) {
                let (centre, radius) = (low.midpoint(high), (high - low) / 2.0);
                let (mut first, mut end) = (sums.len(), 0);
                for (node, kronrod_weight, gauss_weight) in RULE {
                    for hazard in [centre - radius * node, centre + radius * node] {
                        let time = law.inverse_cumulative_hazard(hazard).min(horizon);
                        let density = radius * (-hazard).exp();
                        let range = f(time, &mut values)?;
                        (first, end) = (first.min(range.start), end.max(range.end));
                        for k in range {
                            kronrod[k] += kronrod_weight * density * values[k];
                            gauss[k] += gauss_weight * density * values[k];
                        }
                    }
                }
                panels += 1;
                let fine = |k: usize| {
                    let scale = (kronrod[k] / 2.0).max(totals[k].max(NEGLIGIBLE) / 512.0);
                    (kronrod[k] - gauss[k]).abs() <= tolerance * scale
                };
                let settled =
                    (first..end).all(fine) || radius < 1e-14 * centre || panels > MOST_PANELS;
                for k in first..end {
                    let value = std::mem::take(&mut kronrod[k]);
                    let error = (value - std::mem::take(&mut gauss[k])).abs();
                    if settled {
                        sums[k] += value;
                        errors[k] += error;
                    } else {
                        unsettled[k] += value;
                    }
                }
                if !settled {
                    pending.extend([(low, centre), (centre, high)]);
                }
            }
            totals = sums.iter().zip(unsettled).map(|(sum, rest)| sum + rest).collect();
        }
        let relative = errors.iter().zip(&*sums).map(|(error, sum)| error / sum.max(NEGLIGIBLE));
        Ok(relative
            .fold(0.0, |worst, error| if error.is_nan() { f64::MAX } else { error.max(worst) }))
    }
}

impl Law<'_> {
    /// Ranges of the cumulative hazard that cover the continuous part up to the last of `times`.
    fn panels(&self, atoms: &[(f64, f64)], times: &[f64]) -> Vec<(f64, f64)> {
        let at = |time: f64| if time < 0.0 { 0.0 } else { self.0.cumulative_hazard(time) };
        let top = at(times[times.len() - 1]).min(LAST_HAZARD);
        let jumps: Vec<_> = atoms.iter().map(|&(t, _)| (at(t.next_down()), at(t))).collect();
        let mut cuts = vec![0.0, top];
        cuts.extend((-12..10).map(|k| 2.0_f64.powi(k)));
        cuts.extend(self.0.breakpoints().iter().chain(times).map(|&time| at(time)));
        cuts.extend(jumps.iter().flat_map(|&(before, after)| [before, after]));
        cuts.retain(|hazard| (0.0..=top).contains(hazard));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let continuous = |&(low, _): &(f64, f64)| {
            let next = jumps.partition_point(|jump| jump.1 <= low);
            jumps.get(next).is_none_or(|jump| low < jump.0)
        };
        cuts.windows(2).map(|pair| (pair[0], pair[1])).filter(continuous).collect()
    }
}
