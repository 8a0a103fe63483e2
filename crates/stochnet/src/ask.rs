//! One function for each question: it checks the options, picks the engine and gives it its threads.

#[cfg(feature = "simulate")]
use std::ops::ControlFlow;

#[cfg(feature = "discrete")]
use stochnet_molloy::Molloy;

use crate::stepping::require_whole;
use crate::{Error, ErrorKind, Method, Net, Options, Question, Result, answer};

/// The size of the reachability graph, and its dead markings.
#[cfg(feature = "exact")]
pub fn states(net: &Net, options: &Options) -> Result<answer::States> {
    if net.is_discrete() {
        let states = explore(net, options, |space| space.summary(options))??;
        return Ok(with_warnings(net, states));
    }
    answer(Question::States, net, options, |_| stochnet_gspn::states(net, options))
        .map_err(no_simulation)
}

/// A graph cannot be simulated, so that advice is about the other questions.
#[cfg(feature = "exact")]
fn no_simulation(error: Error) -> Error {
    let others = "`steady`, `transient` and `passage` can answer with --method simulate";
    let help = match error.help() {
        Some(help) if help.starts_with("try --method simulate") => others.to_owned(),
        Some(help) => help.replace("use `--method simulate`", "simulate another question"),
        None => return error,
    };
    error.with_help(help)
}

/// Shows `read` the reachability graph itself: its tangible markings and its Markov chain.
///
/// A net with general delays has no such chain, and is refused.
#[cfg(feature = "exact")]
pub fn explore<T>(
    net: &Net,
    options: &Options,
    read: impl FnOnce(&stochnet_gspn::StateSpace<'_>) -> T,
) -> Result<T> {
    let search = |system: &dyn stochnet_gspn::TransitionSystem| {
        ask(Question::States, options, |_| {
            stochnet_gspn::Analysis::new(net, system).state_space(options)
        })
        .map(|space| read(&space))
        .map_err(no_simulation)
    };
    #[cfg(feature = "discrete")]
    if net.is_discrete() {
        return search(&Molloy::new(net)?);
    }
    search(net)
}

/// Asks the exact engine or the simulator, whichever this build has and the options pick.
macro_rules! either_engine {
    ($question:expr, $function:ident($net:ident $(, $argument:expr)*), $options:ident) => {
        answer($question, $net, $options, |method| {
            #[cfg(feature = "exact")]
            let solve = |options: &Options| {
                #[cfg(feature = "discrete")]
                if $net.is_discrete() {
                    let molloy = Molloy::new($net)?;
                    let analysis = stochnet_gspn::Analysis::new($net, &molloy);
                    return analysis.$function($($argument,)* options);
                }
                stochnet_gspn::$function($net, $($argument,)* options)
            };
            #[cfg(feature = "simulate")]
            let simulate = |options: &Options| {
                #[cfg(feature = "exact")]
                if options.quasi_steady {
                    return crate::averaging::$function($net, $($argument,)* options);
                }
                #[cfg(feature = "discrete")]
                if $net.is_discrete() {
                    let molloy = Molloy::new($net)?;
                    let estimator = crate::stepping::estimator($net, &molloy);
                    return estimator.$function($($argument,)* options);
                }
                stochnet_sim::$function($net, $($argument,)* options)
            };
            match method {
                #[cfg(all(feature = "exact", feature = "simulate"))]
                Method::Exact => crate::default_method::solve_or_simulate($options, solve, simulate),
                #[cfg(all(feature = "exact", not(feature = "simulate")))]
                Method::Exact => solve($options),
                #[cfg(feature = "simulate")]
                Method::Simulate => simulate($options),
                _ => {
                    let obstacles = vec!["this build lacks it".to_owned()];
                    Err(ErrorKind::NotApplicable { method, obstacles }.into())
                }
            }
        })
    };
}

/// The long-run time averages from the initial marking, weighted over the ways it can end.
///
/// By default a net is solved exactly if a method applies and its markings fit in memory, and else
/// simulated with a note that says why. If the options [ask for a
/// simulation](Options::asks_for_simulation), only an exact answer that takes a moment is preferred.
/// With `options.quasi_steady` the default is to simulate. [`Method::Ode`] is never a default.
pub fn steady(net: &Net, options: &Options) -> Result<answer::Steady> {
    #[cfg(feature = "ode")]
    if options.method == Some(Method::Ode) {
        return answer(Question::Steady, net, options, |_| stochnet_fluid::steady(net, options));
    }
    either_engine!(Question::Steady, steady(net), options)
}

/// The state at each of `times`, or with `options.accumulated` its integral from 0.
///
/// The method is picked as for [`steady`].
pub fn transient(net: &Net, times: &[f64], options: &Options) -> Result<answer::Transient> {
    #[cfg(feature = "ode")]
    if options.method == Some(Method::Ode) {
        return answer(Question::Transient, net, options, |_| {
            stochnet_fluid::transient(net, times, options)
        });
    }
    require_whole(net, "--times", times)?;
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
    require_whole(net, "--times", times)?;
    require_whole(net, "--until", options.until.as_slice())?;
    let target = target.into();
    either_engine!(Question::Passage, passage(net, &target, times), options)
}

/// Who fires first from `start`, and when: a row of the core matrix, with its curves at `times`.
///
/// In discrete time it is the law of the next step.
#[cfg(feature = "simulate")]
pub fn race(
    net: &Net,
    start: &crate::Start,
    times: &[f64],
    options: &Options,
) -> Result<answer::Race> {
    require_whole(net, "--times", times)?;
    answer(Question::Race, net, options, |_| {
        #[cfg(feature = "discrete")]
        if net.is_discrete() {
            return crate::stepping::race(net, start, times, options);
        }
        stochnet_sim::race(net, start, times, options)
    })
}

/// Shows `visit` the trajectories up to time `until`, in run order, and returns their seed and notes.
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
) -> Result<Simulated> {
    if options.runs == Some(0) {
        return Err(Error::invalid("--runs must be at least 1"));
    }
    require_whole(net, "--until", &[until])?;
    require_whole(net, "--every", every.as_slice())?;
    // Trajectories have no confidence interval, so the floor of two runs is not for them.
    let mut checked = options.clone();
    checked.runs = None;
    answer(Question::Simulate, net, &checked, |_| {
        let trajectories = stochnet_sim::Trajectories::new(net, until, every, options)?;
        let traced = |notes| Simulated { seed: trajectories.seed(), notes };
        #[cfg(feature = "exact")]
        if options.quasi_steady {
            let slow = stochnet_gspn::SlowScale::new(net)?;
            return trajectories.for_each_of(slow.process(), visit).map(|()| traced(slow.notes()));
        }
        #[cfg(feature = "discrete")]
        if net.is_discrete() {
            trajectories.for_each_of(Molloy::new(net)?.process(), visit)?;
            return Ok(traced(Vec::new()));
        }
        trajectories.for_each(visit).map(|()| traced(Vec::new()))
    })
}

/// Simulates a range of runs that an [`Executor`](crate::batch::Executor) was handed for the same net.
///
/// Of `options`, only the threads and the monitor are read.
#[cfg(feature = "simulate")]
pub fn run_batch(
    net: &Net,
    batch: &crate::batch::Batch,
    options: &Options,
) -> Result<crate::batch::Summary> {
    let mut local =
        Options::new().monitor(options.monitor.clone()).quasi_steady(batch.is_quasi_steady());
    local.threads = options.threads;
    ask(Question::Simulate, &local, |_| {
        #[cfg(feature = "exact")]
        if local.quasi_steady {
            return crate::averaging::run_batch(net, batch, &local);
        }
        #[cfg(feature = "discrete")]
        if net.is_discrete() {
            return crate::stepping::estimator(net, &Molloy::new(net)?).run_batch(batch, &local);
        }
        stochnet_sim::run_batch(net, batch, &local)
    })
}

/// What [`simulate()`] knows once its runs are over.
#[cfg(feature = "simulate")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulated {
    /// The seed that reproduces the runs.
    pub seed: u64,
    /// What the reader should know before relying on them.
    pub notes: Vec<String>,
}

/// What a question returns: something with notes.
pub(crate) trait Answer: Send {
    fn notes_mut(&mut self) -> &mut Vec<String>;
}

macro_rules! notes_at {
    ($kind:ty, $($field:ident).+) => {
        impl Answer for $kind {
            fn notes_mut(&mut self) -> &mut Vec<String> {
                &mut self.$($field).+
            }
        }
    };
}

notes_at!(answer::States, notes);
notes_at!(answer::Steady, provenance.notes);
notes_at!(answer::Transient, provenance.notes);
notes_at!(answer::Passage, provenance.notes);
notes_at!(answer::Race, provenance.notes);
#[cfg(feature = "simulate")]
notes_at!(Simulated, notes);

/// Puts the model's own warnings before the other notes.
fn with_warnings<A: Answer>(net: &Net, mut answer: A) -> A {
    answer.notes_mut().splice(..0, net.warnings().iter().cloned());
    answer
}

fn answer<A: Answer>(
    question: Question,
    net: &Net,
    options: &Options,
    engine: impl FnOnce(Method) -> Result<A> + Send,
) -> Result<A> {
    ask(question, options, engine).map(|answer| with_warnings(net, answer))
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
