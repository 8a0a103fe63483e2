//! Transitions that fire in steps, with a probability. `stochnet-molloy` says how they fire together.

use crate::rule::{Count, Pace};
use crate::{Error, Net, Result, Servers, TimingKind, Transition, TransitionRef, list_names};

pub(crate) const PROBABILITY: &str = "from 0 to 1";

impl TransitionRef<'_> {
    /// The probability that it fires in a step given that no other does, and 0 where it is disabled
    /// or has another timing.
    pub fn probability(&self, marking: &[u64]) -> Result<f64> {
        let Pace::Probability(probability) = &self.rule.pace else { return Ok(0.0) };
        if self.busy_servers(marking)? == 0 {
            return Ok(0.0);
        }
        // A sum such as 0.1 * 3 + 0.7 may round to just above 1.
        match self.evaluate(probability, marking) {
            p if (0.0..=1.0 + 4.0 * f64::EPSILON).contains(&p) => Ok(p.abs().min(1.0)),
            p => Err(self.bad_value("probability", p, PROBABILITY, marking)),
        }
    }

    /// The place each of whose tokens makes its own choice, if it has a probability and infinite servers.
    #[doc(hidden)]
    pub fn pool(&self) -> Option<usize> {
        if self.timing() != TimingKind::Probability || self.rule.servers != Count::Fixed(u64::MAX) {
            return None;
        }
        let consumed: Vec<_> =
            self.fixed_arcs()?.into_iter().filter(|arc| arc.change() < 0).collect();
        match consumed.as_slice() {
            [only] if only.input == 1 => Some(only.place),
            _ => None,
        }
    }
}

impl Net {
    /// Whether time passes in steps.
    pub fn is_discrete(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule.pace, Pace::Probability(_)))
    }
}

/// Refuses what has no meaning in discrete time.
pub(crate) fn validate(net: &Net, declared: &[Transition]) -> Result<()> {
    if !net.is_discrete() {
        return Ok(());
    }
    let timed = |discrete: bool| {
        let firsts = net
            .transition_groups()
            .iter()
            .filter_map(|group| Some(net.transition(group.members().next()?)));
        firsts.filter(move |t| {
            t.timing() != TimingKind::Immediate
                && (t.timing() == TimingKind::Probability) == discrete
        })
    };
    if let Some(continuous) = timed(false).next() {
        let [steps, flows] = [true, false].map(|d| {
            list_names(&timed(d).map(|t| declared[t.group()].name.as_str()).collect::<Vec<_>>())
        });
        let error = Error::invalid(format!(
            "discrete time ({steps}) is mixed with continuous time ({flows})"
        ));
        return Err(continuous
            .locate(error, "arcs")
            .with_help("give every timed transition a `probability`, or none"));
    }
    if let Some(obstacle) = net.token_obstacle() {
        return Err(Error::invalid(format!(
            "discrete time counts tokens and cannot tell them apart, but {obstacle}"
        )));
    }
    let mut pooled = vec![None; net.place_count()];
    let stepping = || net.transitions().filter(|t| t.timing() == TimingKind::Probability);
    for transition in stepping() {
        let refuse = |fault: &str| {
            let error = Error::invalid(format!("in discrete time `{}` {fault}", transition.name()));
            Err(transition.locate(error, "servers").with_help(
                "`servers = \"infinite\"` lets each token of one consumed place choose for itself",
            ))
        };
        match (&declared[transition.group()].servers, transition.pool()) {
            (_, Some(place)) => pooled[place] = Some(transition),
            (Some(Servers::Infinite), None) => {
                return refuse(
                    "must consume from exactly one place, with multiplicity 1, to have infinite servers",
                );
            }
            _ if transition.rule.servers != Count::Fixed(1) => {
                return refuse("can have only one server or infinitely many");
            }
            _ => {}
        }
    }
    for single in stepping().filter(|t| t.pool().is_none()) {
        let may_consume =
            |arc: &crate::PlaceArc| match (arc.input.constant(), arc.output.constant()) {
                (Some(input), output) => input > output.unwrap_or(0.0),
                (None, _) => arc.input != arc.output,
            };
        if let Some((place, rival)) = single
            .arcs()
            .into_iter()
            .filter(may_consume)
            .find_map(|a| Some((a.place, pooled[a.place]?)))
        {
            let (name, rival, place) = (single.name(), rival.name(), net.place_name(place));
            let error = Error::invalid(format!(
                "`{name}` has one server and `{rival}` infinitely many, and both consume from `{place}`"
            ));
            return Err(single.locate(error, "arcs").with_help("give them the same `servers`"));
        }
    }
    Ok(())
}
