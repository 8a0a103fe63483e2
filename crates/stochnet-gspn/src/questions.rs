//! The questions that can be asked of a net, each put together from exploration and a solver.

use stochnet_core::answer::{Passage, States, Steady, Transient};
use stochnet_core::system::TransitionSystem;
use stochnet_core::values::Times;
use stochnet_core::{ErrorKind, Method, Net, Options, Result, Target};

use crate::expansion::{Expansion, Roles};
use crate::explore::explore;
use crate::memory::Memory;
use crate::solved::Occupancy;
use crate::truncation::{Reach, Truncations};
use crate::{StateSpace, answers, blocking, regenerative};

/// How far [`obstacles`] looks, in counts of all states together.
const SURVEYED: usize = 2_000_000;

/// The size of the reachability graph, and the first few dead markings with a way to each.
///
/// With general delays any enabled transition is taken to be able to fire first, and a note says so.
///
/// # Errors
/// As for [`StateSpace::explore`], except that general delays are no obstacle.
pub fn states(net: &Net, options: &Options) -> Result<States> {
    net.require_plain_tokens(Method::Exact)?;
    let mut states = explore(net, None, options, Memory::default())?.summary(options)?;
    if !net.is_markov() {
        let note = "timing is ignored: the delays may rule out some of these markings and edges";
        states.notes.push(note.to_owned());
    }
    Ok(states)
}

/// The long-run time averages from the initial marking, weighted over the ways it can end.
///
/// # Errors
/// If the answer cannot be had within the tolerance and the limits, or there are [`obstacles`].
pub fn steady(net: &Net, options: &Options) -> Result<Steady> {
    expanded(net, true, |analysis| analysis.steady(options))
}

/// The state at each of `times`, or with `options.accumulated` its integral from 0.
///
/// # Errors
/// As for [`steady`].
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<Transient> {
    expanded(net, false, |analysis| analysis.transient(times, options))
}

/// Whether and when `target` first holds, with the probability that it has by each of `times`.
///
/// # Errors
/// As for [`steady`].
pub fn passage(net: &Net, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
    expanded(net, times.is_empty(), |analysis| analysis.passage(target, times, options))
}

/// What rules out an exact answer among the first markings of `net`. An answer at given times
/// (`needs_curves`) takes only exponential and phase-type clocks; others take one more clock at a time.
pub fn obstacles(net: &Net, needs_curves: bool) -> Vec<String> {
    if let Some(obstacle) = net.token_obstacle() {
        return vec![obstacle];
    }
    let options =
        Options::new().max_states(1 + SURVEYED / (16 + net.place_count() + net.transition_count()));
    let survey = |analysis: &Analysis<'_>| {
        explore(analysis.system, None, &options, Memory::default()).map(drop)
    };
    match (!net.is_markov())
        .then(|| expanded(net, !needs_curves, survey).err())
        .flatten()
        .as_ref()
        .map(|e| e.kind())
    {
        Some(ErrorKind::NotApplicable { obstacles, .. }) => obstacles.clone(),
        _ => Vec::new(),
    }
}

fn expanded<T>(
    net: &Net,
    regenerative: bool,
    ask: impl Fn(&Analysis<'_>) -> Result<T>,
) -> Result<T> {
    net.require_plain_tokens(Method::Exact)?;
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
    system: &'a dyn TransitionSystem,
    expansion: Option<&'a Expansion<'a>>,
}

/// The long run at the last point of a sweep.
struct Guess(Vec<f64>);

impl<'a> Analysis<'a> {
    /// The states of `system` must begin with a marking of `net`, and its labels be the transitions.
    pub fn new(net: &'a Net, system: &'a dyn TransitionSystem) -> Self {
        Self { net, system, expansion: None }
    }

    /// As [`steady`].
    pub fn steady(&self, options: &Options) -> Result<Steady> {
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
        let last = Times::new(times)?.ascending().last().copied().unwrap_or(0.0);
        self.truncations(Reach::Horizon(last), options)?
            .settle(|truncated, options| answers::transient(self.net, truncated, times, options))
    }

    /// As [`passage`].
    pub fn passage(&self, target: &Target, times: &[f64], options: &Options) -> Result<Passage> {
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
    fn truncations(&self, reach: Reach<'a>, options: &'a Options) -> Result<Truncations<'a>> {
        options.validate()?;
        options.distribution.as_ref().map(|e| self.net.formula(e, "--distribution")).transpose()?;
        Ok(Truncations { net: self.net, system: self.system, reach, options })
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
