//! One row of the semi-Markov core matrix: who fires first in a marking, and when.
//!
//! The clocks are competing risks. Transition j wins at time t with density h_j(t) S(t), where h_j
//! is its hazard and S the probability that no clock has ended. Atoms are summed, and the rest is
//! integrated adaptively.

mod clock;
mod field;
mod integral;
mod panel;
mod piece;
mod report;
mod tail;
#[cfg(test)]
mod tests;
mod ties;

use stochnet_core::answer::Race;
use stochnet_core::{Error, Net, Options, Result};

use field::Field;

/// Where a [`race`] starts: a marking, and how long its clocks have run.
///
/// The default is the initial marking with new clocks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Start {
    marking: Option<Vec<u64>>,
    ages: Vec<(String, Vec<f64>)>,
}

impl Start {
    /// The initial marking with new clocks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from this marking, which is as long as the initial one. The totals of families in it
    /// are worked out anew.
    pub fn marking(mut self, marking: impl Into<Vec<u64>>) -> Self {
        self.marking = Some(marking.into());
        self
    }

    /// Gives the clock of a transition an age.
    pub fn age(self, transition: impl Into<String>, age: f64) -> Self {
        self.ages(transition, [age])
    }

    /// Gives an age to each of a transition's busy servers. Those left over are new.
    pub fn ages(mut self, transition: impl Into<String>, ages: impl Into<Vec<f64>>) -> Self {
        self.ages.push((transition.into(), ages.into()));
        self
    }

    /// Whether some clock has been given an age.
    #[doc(hidden)]
    pub fn has_ages(&self) -> bool {
        !self.ages.is_empty()
    }

    /// The marking that it stands for, which must have a count for each place of `net`.
    #[doc(hidden)]
    pub fn marking_of(&self, net: &Net) -> Result<Vec<u64>> {
        let marking = self.marking.as_deref().unwrap_or(net.initial_marking());
        if marking.len() != net.initial_marking().len() {
            let (counts, places) = (marking.len(), net.initial_marking().len());
            let message =
                format!("the marking has {counts} counts, but one of this net has {places}");
            return Err(Error::invalid(message));
        }
        let mut marking = marking.to_vec();
        net.update_totals(&mut marking);
        Ok(marking)
    }
}

/// Who fires first from `start`, and when, with the curves at `times` from now.
///
/// ```
/// use stochnet_core::{Model, Options, Transition};
///
/// let net = Model::new("Two ways to fail")
///     .place("Up", 1)
///     .transition(Transition::exponential("wear", "Up ->", 3))
///     .transition(Transition::exponential("shock", "Up ->", 1))
///     .build()?;
/// let race = stochnet_sim::race(&net, &stochnet_sim::Start::new(), &[], &Options::new())?;
/// assert_eq!((race.transitions["wear"].probability, race.sojourn.mean), (0.75, 0.25));
/// # Ok::<(), stochnet_core::Error>(())
/// ```
///
/// # Errors
/// On an age for a transition with no running clock, or if a probability or a mean cannot be found
/// within `options.tolerance`.
pub fn race(net: &Net, start: &Start, times: &[f64], options: &Options) -> Result<Race> {
    options.validate()?;
    options.require_method(stochnet_core::Method::Exact)?;
    if let Some(time) = times.iter().find(|time| !(0.0..=f64::MAX).contains(*time)) {
        return Err(Error::invalid(format!("the time {time} must be finite and not negative"))
            .with_help("times count from now"));
    }
    if let Some(obstacle) = net.token_obstacle() {
        let (method, obstacles) = (stochnet_core::Method::Exact, vec![obstacle]);
        return Err(Error::from(stochnet_core::ErrorKind::NotApplicable { method, obstacles })
            .with_help("`simulate` shows who fires first in each run"));
    }
    let field = Field::new(net, start)?;
    let snapped: Vec<f64> = times.iter().map(|&time| field.snap(time)).collect();
    let outcome = integral::solve(&field, &snapped, options)?;
    let mut race = report::answer(net, &field, &outcome, &snapped, options.tolerance)?;
    race.times = times.to_vec();
    Ok(race)
}
