//! Whether growth that keeps gathering speed can go on for ever.
//!
//! Early on, a net that a capacity, a guard, a finite supply or a saturating rate will stop looks
//! just like one that explodes. So the growth so far is carried on to a far larger marking, to see
//! whether the net would still grow there, and more than in proportion.

use crate::process::Stream;
use crate::{ErrorKind, MAX_TOKENS, Net, Result, TimingKind};

/// A place that has changed by less than this, and by less than half as much as the one that grew
/// most, is only fluctuating.
const FLUCTUATION: f64 = 4096.0;
/// The immediate firings after a timed one that are followed.
const LONGEST_CASCADE: usize = 1000;

/// Whether a run that has sped up on its way to `marking` would go on doing so without limit.
pub fn can_explode(net: &Net, marking: &[u64]) -> bool {
    let places = 0..net.place_count();
    let trend = |place: usize| marking[place] as f64 - net.initial_marking()[place] as f64;
    let noise = FLUCTUATION.min(places.clone().map(trend).fold(0.0, f64::max) / 2.0);
    let is_free = |place: &usize| trend(*place) > noise && net.capacity(*place).is_none();
    let growing: Vec<usize> = places.clone().filter(is_free).collect();
    if growing.is_empty() {
        return false;
    }
    let growth: f64 = places.clone().map(|place| trend(place).max(0.0)).sum();
    let factor = (MAX_TOKENS / 4) as f64 / growth;
    let mut far = marking.to_vec();
    for place in places.filter(|&place| trend(place).abs() > noise) {
        let tokens = (marking[place] as f64 + factor * trend(place)) as u64;
        far[place] = tokens.min(net.capacity(place).unwrap_or(u64::MAX));
    }
    net.update_totals(&mut far);
    match (speed(net, marking, &growing), speed(net, &far, &growing)) {
        (Ok(now), Ok(then)) => then > 2.0 * factor * now.max(0.0),
        // A rate that is too large for a float has grown fast enough.
        (_, Err(error)) => {
            matches!(error.kind(), ErrorKind::BadValue { value: f64::INFINITY, .. })
        }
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

#[cfg(test)]
mod tests {
    use crate::{Delay, Model, Place, Transition};

    use super::*;

    /// The verdict once `X` has grown from 1 to ten million, and `Food` has lost `eaten`.
    fn explodes(x: Place, eaten: u64, transitions: impl IntoIterator<Item = Transition>) -> bool {
        let model = Model::new("growth").place_with(x).place("Food", 1_000_000_000).place("Egg", 0);
        let net = transitions.into_iter().fold(model, Model::transition).build().unwrap();
        can_explode(&net, &[10_000_000, 1_000_000_000 - eaten, 0])
    }

    fn free() -> Place {
        Place::new("X", 1)
    }

    fn breed(rate: &str) -> Transition {
        Transition::exponential("breed", "X -> 2 X", rate)
    }

    #[test]
    fn growth_faster_than_linear_explodes() {
        for rate in ["X * X", "X ^ 1.2", "X ^ 30"] {
            assert!(explodes(free(), 0, [breed(rate)]), "{rate}");
        }
        let lay = Transition::exponential("lay", "-> Egg", "X * X");
        assert!(explodes(free(), 0, [lay, Transition::immediate("hatch", "Egg -> X")]));
        let timed = Transition::delayed("breed", "-> X", Delay::deterministic("1 / X ^ 2"));
        assert!(explodes(free(), 0, [timed]));
    }

    #[test]
    fn growth_that_something_stops_does_not() {
        assert!(!explodes(free().capacity(1_000_000_000), 0, [breed("X * X")]));
        assert!(!explodes(free(), 0, [breed("X * X").guard("X < 1e9")]));
        assert!(!explodes(free(), 0, [breed("X * X").inhibitor("X", 1_000_000_000)]));
        assert!(!explodes(free(), 0, [breed("X * min(X, 1e7)")]));
        assert!(!explodes(free(), 0, [breed("X * X * (1 - X / 1e9)")]));
        let crowding = Transition::exponential("die", "X ->", "X ^ 3 / 1e9");
        assert!(!explodes(free(), 0, [breed("X * X"), crowding]));
        let feed = Transition::exponential("breed", "X + Food -> 2 X", "X * X");
        assert!(!explodes(free(), 10_000_000, [feed]));
    }
}
