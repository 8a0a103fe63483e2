//! Discrete-time nets, put to the same solvers and estimators as continuous ones.

use crate::structure::discrete_transitions;
use crate::{Error, Net, Result, list_names};

/// Refuses a time between two steps, if `net` moves in steps.
pub(crate) fn require_whole(net: &Net, option: &str, times: &[f64]) -> Result<()> {
    match times.iter().find(|time| time.fract() > 0.0) {
        Some(time) if net.is_discrete() => Err(Error::invalid(format!(
            "{option} is given {time}, but time counts the steps of {}",
            list_names(&discrete_transitions(net))
        ))
        .with_help("in discrete time, give whole numbers")),
        _ => Ok(()),
    }
}

#[cfg(all(feature = "discrete", feature = "simulate"))]
pub(crate) use sampled::{estimator, race};

#[cfg(all(feature = "discrete", feature = "simulate"))]
mod sampled {
    use stochnet_molloy::{Firings, Molloy, Step, Steps};
    use stochnet_sim::{NetEstimator, Start};

    use crate::answer::{FiringSet, Quantity, Race, Solution, StepLaw};
    use crate::system::TransitionSystem;
    use crate::values::Times;
    use crate::{Error, ErrorKind, Net, Options, Result};

    /// The most sets that a race lists.
    const LISTED_SETS: usize = 10_000;

    pub(crate) fn estimator<'m>(
        net: &'m Net,
        molloy: &'m Molloy<'m>,
    ) -> NetEstimator<'m, impl Fn() -> Steps<'m> + Sync> {
        NetEstimator::new(net, || molloy.process()).with_next_event(|marking, stream, expected| {
            let (step, mut firings) = (molloy.step(marking)?, Firings::new());
            *expected = step.expected_firings();
            step.sample_firings(stream, &mut firings);
            step.apply(&firings, marking)?;
            Ok(step.any())
        })
    }

    /// The law of the next step, and the geometric wait for one in which something fires.
    pub(crate) fn race(net: &Net, start: &Start, times: &[f64], options: &Options) -> Result<Race> {
        if start.has_ages() {
            return Err(Error::invalid("--age has no meaning in discrete time").with_help(
                "leave it out: a step does not depend on how long a transition has waited",
            ));
        }
        let (molloy, marking) = (Molloy::new(net)?, &start.marking_of(net)?);
        if molloy.is_vanishing(marking)? {
            let mut race = stochnet_sim::race(net, start, times, options)?;
            let note = "the marking is vanishing, so this is the choice among its immediate \
                        transitions, which comes before the first step";
            race.provenance.notes.push(note.to_owned());
            return Ok(race);
        }
        if !times.is_empty() {
            Times::new(times)?;
        }
        let step = molloy.step(marking)?;
        let mut solution = Solution::default();
        (solution.states, solution.solver) = (1, "the law of a step".to_owned());
        // Rounding, in sums of logarithms with a term for each transition.
        solution.error = 64.0 * f64::EPSILON * (1 + step.fires().len()) as f64;
        let mut race = Race::default();
        race.provenance = solution.into();
        race.step = Some(law(net, &step, &mut race.provenance.notes)?);
        let any = step.any();
        race.sojourn = Quantity::new(1.0 / any).with_sd(step.none().sqrt() / any);
        if step.is_dead() {
            race.never = 1.0;
            race.provenance.notes.push("nothing is enabled, so the wait is infinite".to_owned());
        }
        let by = |&time: &f64| if time > 0.0 { -(time * (-any).ln_1p()).exp_m1() } else { 0.0 };
        (race.times, race.waiting_cdf) = (times.to_vec(), times.iter().map(by).collect());
        Ok(race)
    }

    fn law(net: &Net, step: &Step<'_>, notes: &mut Vec<String>) -> Result<StepLaw> {
        let name = |transition: usize| net.transition(transition).name();
        let named = |values: Vec<(usize, f64)>| values.into_iter().map(|(t, x)| (name(t), x));
        let mut law = StepLaw::default();
        law.none = step.none();
        law.fires = named(step.fires()).collect();
        law.expected_firings = named(step.expected_firings()).collect();
        let mut sets = match step.sets() {
            Ok(sets) if sets.len() <= LISTED_SETS => sets,
            Err(error) if !matches!(error.kind(), ErrorKind::Limit(_)) => return Err(error),
            _ => {
                notes.push(format!("over {LISTED_SETS} sets can fire, so they are not listed"));
                return Ok(law);
            }
        };
        sets.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        law.sets.extend(sets.into_iter().map(|(firings, probability)| {
            let mut set = FiringSet::default();
            (set.transitions, set.counts) = firings.into_iter().map(|(t, n)| (name(t), n)).unzip();
            set.probability = probability;
            set
        }));
        Ok(law)
    }
}
