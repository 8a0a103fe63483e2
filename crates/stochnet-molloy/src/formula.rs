//! Molloy's formula for a mutually exclusive set of transitions, and its inverse.

use stochnet_core::{Error, Result};

use crate::odds::Odds;

/// The probability that each of a mutually exclusive set fires in a step, from its probability `p`
/// of firing given that no other does: its odds p / (1 - p), over 1 plus the sum of all the odds.
///
/// ```
/// let fires = stochnet_molloy::firing_probabilities(&[0.5, 0.25])?;
/// assert!((fires[0] - 3.0 / 7.0).abs() < 1e-15 && (fires[1] - 1.0 / 7.0).abs() < 1e-15);
/// # Ok::<(), stochnet_core::Error>(())
/// ```
pub fn firing_probabilities(p: &[f64]) -> Result<Vec<f64>> {
    check(p)?;
    let total = Odds::ONE + p.iter().map(|&p| Odds::of(p)).sum();
    Ok(p.iter().map(|&p| Odds::of(p).share(total)).collect())
}

/// The inverse of [`firing_probabilities`]: each `p`, from the share of steps in which each fires.
///
/// If one of them fires in every step, only equal shares have a `p`, which is then 1.
pub fn conditional_probabilities(observed: &[f64]) -> Result<Vec<f64>> {
    check(observed)?;
    let (none, noise) = (1.0 - observed.iter().sum::<f64>(), f64::EPSILON * observed.len() as f64);
    if none > noise {
        return Ok(observed.iter().map(|&fires| fires / (fires + none)).collect());
    }
    if none < -noise {
        return Err(Error::invalid(format!(
            "the probabilities of an exclusive set add up to {}, above 1",
            1.0 - none
        )));
    }
    let largest = observed.iter().fold(0.0, |most, &fires| fires.max(most));
    if observed.iter().any(|&fires| fires > 0.0 && largest - fires > noise) {
        return Err(Error::invalid("no probabilities give unequal shares with no idle step")
            .with_help("use one certain transition, followed by immediate ones with these shares as weights"));
    }
    Ok(observed.iter().map(|&fires| f64::from(fires > 0.0)).collect())
}

fn check(probabilities: &[f64]) -> Result<()> {
    match probabilities.iter().position(|p| !(0.0..=1.0).contains(p)) {
        Some(index) => Err(Error::invalid(format!(
            "probability {index} is {}, but must be from 0 to 1",
            probabilities[index]
        ))),
        None => Ok(()),
    }
}
