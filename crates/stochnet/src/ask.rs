//! One function for each question: it checks the options, picks the engine and gives it its threads.

#[cfg(feature = "simulate")]
use std::ops::ControlFlow;

use crate::{Error, ErrorKind, Method, Net, Options, Question, Result, answer};

/// The size of the reachability graph, and its dead markings.
#[cfg(feature = "exact")]
pub fn states(net: &Net, options: &Options) -> Result<answer::States> {
    ask(Question::States, options, |_| stochnet_gspn::states(net, options))
}

/// The reachability graph itself: its tangible markings and its Markov chain.
///
/// A net with general delays has no such chain, and is refused.
#[cfg(feature = "exact")]
pub fn explore<'a>(net: &'a Net, options: &Options) -> Result<stochnet_gspn::StateSpace<'a>> {
    ask(Question::States, options, |_| stochnet_gspn::StateSpace::explore(net, options))
}

/// Asks the exact engine or the simulator, whichever this build has and `Question::method` picks.
macro_rules! either_engine {
    ($question:expr, $function:ident($($argument:expr),*), $options:ident) => {
        ask($question, $options, |method| {
            let answer: Result<_> = match method {
                #[cfg(feature = "exact")]
                Method::Exact => stochnet_gspn::$function($($argument,)* $options),
                #[cfg(feature = "simulate")]
                Method::Simulate => return stochnet_sim::$function($($argument,)* $options),
                _ => {
                    let obstacles = vec!["this build lacks it".to_owned()];
                    Err(ErrorKind::NotApplicable { method, obstacles }.into())
                }
            };
            #[cfg(feature = "simulate")]
            let answer = answer.or_else(|error| {
                let note = reason_to_simulate(error, $options)?;
                let mut answer = stochnet_sim::$function($($argument,)* $options)?;
                answer.provenance.notes.insert(0, note);
                Ok(answer)
            });
            answer
        })
    };
}

/// The note for an answer that is simulated because of `error`, or the error if it must stand.
#[cfg(feature = "simulate")]
fn reason_to_simulate(error: Error, options: &Options) -> Result<String> {
    let ErrorKind::NotApplicable { obstacles, .. } = error.kind() else { return Err(error) };
    if options.method.is_none() {
        return Ok(format!("simulated, because {}", obstacles.join("; ")));
    }
    let help = match error.help() {
        Some(help) if help.contains("--method simulate") => return Err(error),
        Some(help) => format!("{help}\nor try --method simulate"),
        None => "try --method simulate".to_owned(),
    };
    Err(error.with_help(help))
}

/// The long-run time averages from the initial marking, weighted over the ways it can end.
///
/// By default a net is solved exactly if it can be, and else simulated with a note that says why.
pub fn steady(net: &Net, options: &Options) -> Result<answer::Steady> {
    either_engine!(Question::Steady, steady(net), options)
}

/// The state at each of `times`, or with `options.accumulated` its integral from 0.
///
/// The method is picked as for [`steady`].
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<answer::Transient> {
    either_engine!(Question::Transient, transient(net, times), options)
}

/// Whether and when `target` first holds, with the probability that it has by each of `times`.
///
/// The method is picked as for [`steady`].
pub fn passage(
    net: &Net,
    target: impl Into<crate::Target>,
    times: &[f64],
    options: &Options,
) -> Result<answer::Passage> {
    let target = target.into();
    either_engine!(Question::Passage, passage(net, &target, times), options)
}

/// Who fires first from `start`, and when: a row of the core matrix, with its curves at `times`.
#[cfg(feature = "simulate")]
pub fn race(
    net: &Net,
    start: &crate::Start,
    times: &[f64],
    options: &Options,
) -> Result<answer::Race> {
    ask(Question::Race, options, |_| stochnet_sim::race(net, start, times, options))
}

/// Shows `visit` the trajectories up to time `until`, in run order, and returns their seed.
///
/// There is a row for every firing, or with `every` for each multiple of that time. One run is the
/// default. If `visit` breaks, the simulation ends there.
#[cfg(feature = "simulate")]
pub fn simulate(
    net: &Net,
    until: f64,
    every: Option<f64>,
    options: &Options,
    visit: impl FnMut(&stochnet_sim::Row<'_>) -> ControlFlow<()> + Send,
) -> Result<u64> {
    if options.runs == Some(0) {
        return Err(Error::invalid("--runs must be at least 1"));
    }
    // Trajectories have no confidence interval, so the floor of two runs is not for them.
    let mut checked = options.clone();
    checked.runs = None;
    ask(Question::Simulate, &checked, |_| {
        let trajectories = stochnet_sim::Trajectories::new(net, until, every, options)?;
        let seed = trajectories.seed();
        trajectories.for_each(visit)?;
        Ok(seed)
    })
}

fn ask<T: Send>(
    question: Question,
    options: &Options,
    engine: impl FnOnce(Method) -> Result<T> + Send,
) -> Result<T> {
    options.validate()?;
    let method = question.method(options)?;
    let Some(threads) = options.threads else {
        return engine(method);
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|reason| {
        Error::from(ErrorKind::Limit(format!("cannot start {threads} threads: {reason}")))
            .with_help("ask for fewer with --threads")
    })?;
    pool.install(|| engine(method))
}
