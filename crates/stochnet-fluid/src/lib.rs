//! The large-population limit of a stochastic Petri net: its mean-field differential equations.
//!
//! ```
//! use stochnet_core::{Model, Options, Transition};
//!
//! let net = Model::new("Decay")
//!     .place("X", 1000)
//!     .transition(Transition::mass_action("decay", "X ->", 0.5))
//!     .build()?;
//! let answer = stochnet_fluid::transient(&net, &[2.0], &Options::new())?;
//! assert!((answer.places["X"].mean[0] - 1000.0 / 1f64.exp()).abs() < 1e-6);
//! # Ok::<(), stochnet_core::Error>(())
//! ```

mod calculus;
mod equations;
mod equilibrium;
mod fast;
mod field;
mod gates;
mod obstacles;
mod path;
mod solve;

use stochnet_core::answer::{Provenance, Quantity, Steady, Transient};
use stochnet_core::rewards::Measured;
use stochnet_core::values::Times;
use stochnet_core::{Method, Net, Options, Result};

pub use obstacles::obstacles;
use solve::Reading;

/// The share of the slow time scale from which the fast one is not separate.
const SEPARATE: f64 = 0.05;

/// The solution at `times`, or with [`Options::accumulated`](field@Options::accumulated) its integral up to each.
///
/// Two solves of different accuracy agree on each place within the tolerance, as a share of the most
/// that the place has held. Each quantity's `error` is their difference.
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    obstacles::admit(net, options)?;
    let order = Times::new(times)?;
    let readings = solve::solve(net, Some(order.ascending()), options)?;
    let series =
        |index| order.positions().iter().map(|&at| quantity(&readings[at], index)).collect();
    let mut answer = Transient::default();
    answer.provenance = provenance(net, &readings);
    if options.accumulated {
        let measures = net.rewards().measures().iter();
        let notes = measures.filter_map(|(name, measured)| measured.note_on_integral(name));
        answer.provenance.notes.extend(notes);
    }
    answer.times = times.to_vec();
    answer.accumulated = options.accumulated;
    let mut columns = (0..).map(series);
    answer.places =
        net.place_groups().iter().map(|g| g.name().to_owned()).zip(&mut columns).collect();
    answer.measures = net.rewards().measures().keys().cloned().zip(&mut columns).collect();
    Ok(answer)
}

/// The equilibrium that the solution reaches from the initial marking.
///
/// If it grows or oscillates for ever, the error is [`Unsettled`](stochnet_core::ErrorKind::Unsettled).
pub fn steady(net: &Net, options: &Options) -> Result<Steady> {
    obstacles::admit(net, options)?;
    let readings = solve::solve(net, None, options)?;
    let mut answer = Steady::default();
    answer.provenance = provenance(net, &readings);
    let mut columns = (0..).map(|index| quantity(&readings[0], index));
    answer.places =
        net.place_groups().iter().map(|g| g.name().to_owned()).zip(&mut columns).collect();
    answer.measures = net.rewards().measures().keys().cloned().zip(&mut columns).collect();
    answer.throughput =
        net.transition_groups().iter().map(|g| g.name().to_owned()).zip(&mut columns).collect();
    Ok(answer)
}

fn quantity(reading: &Reading, index: usize) -> Quantity {
    Quantity::new(reading.values[index]).with_error(reading.errors[index])
}

fn provenance(net: &Net, readings: &[Reading]) -> Provenance {
    let mut provenance = Provenance::default();
    provenance.method = Method::Ode;
    let rewards = net.rewards();
    let conditions = rewards.measures().iter().filter_map(|(name, measured)| match *measured {
        Measured::Reward(k) if rewards.formulas()[k].is_condition() => Some(name),
        _ => None,
    });
    if let names @ [_, ..] = &conditions.collect::<Vec<_>>()[..] {
        provenance.notes.push(format!(
            "the limit has no chance in it, so a condition holds or not, and is no probability: {}",
            stochnet_core::list_names(names)
        ));
    }
    let overlap = readings.iter().map(|reading| reading.overlap).fold(0.0, f64::max);
    if overlap > SEPARATE {
        provenance.notes.push(format!(
            "the time scales are not separate: the fast transitions take {overlap:.2} times as long to \
             reach equilibrium as the slow ones take to act; compare with the answer without --quasi-steady"
        ));
    }
    provenance
}
