//! Whether growth that keeps gathering speed can go on for ever.
//!
//! Early on, a net that a capacity, a guard, a finite supply or a saturating rate will stop looks
//! just like one that explodes. So the growth so far is carried on to a far larger marking, to see
//! whether the net would still grow there, and more than in proportion.

use stochnet_core::process::Stream;
use stochnet_core::{MAX_TOKENS, Net, Result, TimingKind};

/// A place that has changed by less than this is only fluctuating.
const TREND: f64 = 4096.0;
/// The immediate firings after a timed one that are followed.
const LONGEST_CASCADE: usize = 1000;

/// Whether a run that has sped up on its way to `marking` would go on doing so without limit.
pub(crate) fn can_explode(net: &Net, marking: &[u64]) -> bool {
    let places = 0..net.place_count();
    let trend = |place: usize| marking[place] as f64 - net.initial_marking()[place] as f64;
    let is_free = |place: &usize| trend(*place) > TREND && net.capacity(*place).is_none();
    let growing: Vec<usize> = places.clone().filter(is_free).collect();
    if growing.is_empty() {
        return false;
    }
    let growth: f64 = places.clone().map(|place| trend(place).max(0.0)).sum();
    let factor = (MAX_TOKENS / 4) as f64 / growth;
    let mut far = marking.to_vec();
    for place in places.filter(|&place| trend(place).abs() > TREND) {
        let tokens = (marking[place] as f64 + factor * trend(place)) as u64;
        far[place] = tokens.min(net.capacity(place).unwrap_or(u64::MAX));
    }
    for group in net.place_groups() {
        far[group.total()] = far[group.members()].iter().sum();
    }
    match (speed(net, marking, &growing), speed(net, &far, &growing)) {
        (Ok(now), Ok(then)) => then > 2.0 * factor * now.max(0.0),
        // Such as a rate that is too large for a float.
        (_, Err(_)) => net.transitions().any(|t| t.rate_formula().value(&far) == f64::INFINITY),
        (Err(_), Ok(_)) => false,
    }
}

/// The tokens that `places` gain in a unit of time, from `marking`.
fn speed(net: &Net, marking: &[u64], places: &[usize]) -> Result<f64> {
    let mut tangible = marking.to_vec();
    fire_immediates(net, &mut tangible)?;
    let mut speed = 0.0;
    for transition in net.transitions() {
        let rate = match transition.timing() {
            TimingKind::Rate | TimingKind::MassAction => transition.rate(&tangible)?,
            TimingKind::Delay if transition.is_enabled(&tangible)? => {
                transition.busy_servers(&tangible)? as f64 / transition.delay_in(&tangible)?.mean()
            }
            _ => 0.0,
        };
        if rate == 0.0 {
            continue;
        }
        let mut after = tangible.clone();
        transition.fire(&mut after)?;
        fire_immediates(net, &mut after)?;
        let gain: f64 = places.iter().map(|&p| after[p] as f64 - tangible[p] as f64).sum();
        speed += rate * gain;
    }
    Ok(speed)
}

fn fire_immediates(net: &Net, marking: &mut [u64]) -> Result<()> {
    let (mut stream, mut choices) = (Stream::new(0, 0), Vec::new());
    for _ in 0..LONGEST_CASCADE {
        net.immediate_choices(marking, &mut choices)?;
        let Some(chosen) = stream.choose(&choices) else { break };
        net.transition(chosen).fire(marking)?;
    }
    Ok(())
}
