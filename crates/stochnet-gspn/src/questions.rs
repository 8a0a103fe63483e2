//! The questions that can be asked of a net, each put together from exploration and a solver.

use stochnet_core::answer::{Passage, States, Steady, Transient};
use stochnet_core::system::{Time, TransitionSystem};
use stochnet_core::values::Times;
use stochnet_core::{Method, Net, Options, Result, Target};

use crate::answers::Answer;
use crate::attempt::{self, require_solved_by_first_release};
use crate::expansion::{Expansion, Roles};
use crate::forecast::refuse_large_net;
use crate::solved::Occupancy;
use crate::truncation::{Reach, Truncations};
use crate::{StateSpace, answers, blocking, regenerative};

/// The size of the reachability graph, and the first few dead markings with a way to each.
///
/// With general delays any enabled transition is taken to be able to fire first, and a note says so.
///
/// # Errors
/// As for [`StateSpace::explore`], except that general delays are no obstacle.
pub fn states(net: &Net, options: &Options) -> Result<States> {
    net.require_plain_tokens(Method::Exact)?;
    let mut states = StateSpace::explore_whole(net, Some(net), options)?.summary(options)?;
    if !net.is_markov() {
        let note = "timing is ignored: the delays may rule out some of these markings and edges";
        states.notes.push(note.to_owned());
    }
    Ok(states)
}

/// The long-run time averages from the initial marking, weighted over the ways it can end.
///
/// # Errors
/// If the answer cannot be had within the tolerance and the limits, there are
/// [`obstacles`](crate::obstacles), or `options` ask for another method.
pub fn steady(net: &Net, options: &Options) -> Result<Steady> {
    answer(net, true, None, options, |analysis, options| analysis.steady(options))
}

/// The state at each of `times`, or with `options.accumulated` its integral from 0.
///
/// # Errors
/// As for [`steady`].
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    answer(net, false, None, options, |analysis, options| analysis.transient(times, options))
}

/// Whether and when `target` first holds, with the probability that it has by each of `times`.
///
/// # Errors
/// As for [`steady`].
pub fn passage(net: &Net, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
    answer(net, times.is_empty(), Some(target), options, |analysis, options| {
        analysis.passage(target, times, options)
    })
}

/// Puts a question to the net's chain, or to its expansion into phases if it has general delays.
fn answer<A: Answer>(
    net: &Net,
    regenerative: bool,
    target: Option<&Target>,
    options: &Options,
    ask: impl Fn(&Analysis<'_>, &Options) -> Result<A>,
) -> Result<A> {
    let options = &attempt::begin(options)?;
    net.require_plain_tokens(Method::Exact)?;
    let target = target.map(|target| target.condition(net)).transpose()?.flatten();
    if !net.is_markov() {
        refuse_large_net(net, target.as_ref(), options)?;
    }
    let mut answer = expanded(net, regenerative, |analysis| ask(analysis, options))?;
    if attempt::is_brief(options) {
        let states = answer.provenance_mut().solution.as_ref().map_or(0, |solved| solved.states);
        let general_clocks = u64::from(regenerative);
        require_solved_by_first_release(net, general_clocks, target.as_ref(), states, options)?;
    }
    Ok(answer)
}

/// Shows `ask` the net itself, or its expansion. `regenerative` allows one clock without phases.
pub(crate) fn expanded<T>(
    net: &Net,
    regenerative: bool,
    ask: impl Fn(&Analysis<'_>) -> Result<T>,
) -> Result<T> {
    if net.is_markov() {
        return ask(&Analysis::new(net, net));
    }
    Expansion::analyse(net, regenerative, |expansion| {
        ask(&Analysis { net, system: expansion, expansion: Some(expansion) })
    })
}

/// The same questions about a net that moves by another rule than its own, such as in discrete time.
pub struct Analysis<'a> {
    net: &'a Net,
    pub(crate) system: &'a dyn TransitionSystem,
    expansion: Option<&'a Expansion<'a>>,
}

/// The long run at the last point of a sweep.
struct Guess(Vec<f64>);

impl<'a> Analysis<'a> {
    /// The states of `system` must begin with a marking of `net`, and its labels be the transitions.
    pub fn new(net: &'a Net, system: &'a dyn TransitionSystem) -> Self {
        Self { net, system, expansion: None }
    }

    /// As [`StateSpace::explore`], and as quick to tell that the net is unbounded or too large.
    pub fn state_space(&self, options: &Options) -> Result<StateSpace<'a>> {
        match self.played_net() {
            Some(net) if net.is_discrete() => {
                StateSpace::explore_whole(self.system, Some(net), options)
            }
            _ => StateSpace::explore(self.system, options),
        }
    }

    /// As [`steady`].
    pub fn steady(&self, options: &Options) -> Result<Steady> {
        let options = &attempt::begin(options)?;
        self.truncations(Reach::LongRun, options)?.settle(|truncated, options| {
            let roles = self.roles(&truncated.space)?;
            let (occupancy, losses) = blocking::long_run(truncated, |space| match &roles {
                Some(roles) => regenerative::long_run(space, roles, options),
                None => markov_long_run(space, options),
            })?;
            let tails = truncated.tails(self.net, losses.iter().sum());
            Ok((answers::steady(self.net, &truncated.space, &occupancy, tails, options)?, losses))
        })
    }

    /// As [`transient`].
    pub fn transient(&self, times: &[f64], options: &Options) -> Result<Transient> {
        let options = &attempt::begin(options)?;
        let last = Times::new(times)?.ascending().last().copied().unwrap_or(0.0);
        self.truncations(Reach::Horizon(last), options)?
            .settle(|truncated, options| answers::transient(self.net, truncated, times, options))
    }

    /// As [`passage`].
    pub fn passage(&self, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
        let options = &attempt::begin(options)?;
        let condition = target.condition(self.net)?;
        if !times.is_empty() {
            Times::new(times)?;
        }
        self.truncations(Reach::Target(condition.as_ref()), options)?.settle(
            |truncated, options| {
                let (space, target) = (&truncated.space, truncated.space.flags(&truncated.targets));
                let arrival = match self.roles(space)? {
                    Some(roles) => regenerative::passage(space, &roles, &target, options)?,
                    None => space.arrival(&target, options)?,
                };
                let losses =
                    truncated.beyond.iter().map(|&state| arrival.ends[state as usize]).collect();
                Ok((answers::passage(space, &arrival, &target, times, options)?, losses))
            },
        )
    }

    /// The options are checked first, so that a misspelling does not wait for the solver.
    pub(crate) fn truncations(
        &self,
        reach: Reach<'a>,
        options: &'a Options,
    ) -> Result<Truncations<'a>> {
        options.distribution.as_ref().map(|e| self.net.formula(e, "--distribution")).transpose()?;
        // A net that is expanded was looked at before that was done.
        if let (Some(net), None) = (self.played_net(), self.expansion) {
            let target = if let Reach::Target(target) = reach { target } else { None };
            refuse_large_net(net, target, options)?;
        }
        Ok(Truncations {
            net: self.net,
            system: self.system,
            plays_net: self.played_net().is_some(),
            is_expanded: self.expansion.is_some(),
            reach,
            options,
        })
    }

    /// The net, if the system is known to make every move of its token game.
    pub(crate) fn played_net(&self) -> Option<&'a Net> {
        let is_stepping = self.net.is_discrete() && self.system.time() == Time::Discrete;
        let is_own = self.system.as_net().is_some() || self.expansion.is_some();
        (is_own || is_stepping).then_some(self.net)
    }

    fn roles(&self, space: &StateSpace<'_>) -> Result<Option<Roles>> {
        self.expansion.map_or(Ok(None), |expansion| expansion.roles(space))
    }
}

fn markov_long_run(space: &StateSpace<'_>, options: &Options) -> Result<Occupancy> {
    let guess =
        options.memo.take::<Guess>().filter(|guess| space.reused && guess.0.len() == space.len());
    let occupancy = space.occupancy(guess.as_ref().map(|guess| guess.0.as_slice()), options)?;
    options.memo.keep(|| Guess(occupancy.probabilities.clone()));
    Ok(occupancy)
}
