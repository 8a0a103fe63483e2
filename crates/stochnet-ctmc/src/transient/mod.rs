//! The distribution of a chain at given times, or its integral: checks, and the choice of method.

pub(crate) mod implicit;
mod laguerre;
mod limit;
pub(crate) mod poisson;
mod resolvent;
mod squaring;
mod uniformisation;
mod walk;
mod waves;

use std::fmt;
use std::ops::ControlFlow;

use crate::accuracy::ROUNDOFF;
use crate::long_run::check_initial;
use crate::number::SUM_ROUNDINGS;
use crate::{Chain, Error, ErrorKind, Options, Solver};

/// The mass that one step or one truncated series may leave out.
const NEGLIGIBLE: f64 = 1e-40;
/// About two seconds of work, in visits to an edge.
const QUICK: f64 = 2e9;

/// A method for the distribution at a given time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum TransientMethod {
    /// One sparse product for each step of the fastest state.
    Uniformisation,
    /// Dense squaring without subtraction, for small stiff chains.
    Squaring,
    /// Long implicit steps by sparse elimination, for large stiff chains.
    Implicit,
}

impl TransientMethod {
    /// The name to show in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniformisation => "uniformisation",
            Self::Squaring => "scaling and squaring",
            Self::Implicit => "implicit Laguerre series",
        }
    }
}

impl fmt::Display for TransientMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The method behind transient answers, and their error.
///
/// At every time, the probability `p` of any set of states is off by at most
/// `relative * p + absolute`. Both numbers are within the tolerance, and include rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TransientAccuracy {
    /// The method used. Where times needed different ones, the last in [`TransientMethod`]'s order.
    pub method: TransientMethod,
    /// Steps, squarings or linear solves.
    pub iterations: usize,
    /// Whether the error is a bound or an estimate.
    pub kind: ErrorKind,
    /// The part of the error that is in proportion to the answer.
    pub relative: f64,
    /// The rest of the error; per unit of time, for accumulated answers.
    pub absolute: f64,
}

impl TransientAccuracy {
    /// The error of the initial distribution alone.
    fn exact(method: TransientMethod) -> Self {
        let relative = (SUM_ROUNDINGS + 4.0) * ROUNDOFF;
        Self { method, iterations: 0, kind: ErrorKind::Bound, relative, absolute: 0.0 }
    }
}

/// Calls `visit` with the index of each of `times` and the distribution at that time.
///
/// With `accumulated` it gets the integral of the distribution from 0 instead; in discrete time,
/// the sum over steps `0..t`. Times must ascend, and in discrete time be whole numbers. `Break`
/// ends the pass early, and the accuracy then covers the times visited.
///
/// # Errors
/// If `initial` is no distribution, a time or an option is invalid, the progress callback
/// interrupts, or no method reaches the tolerance. Some times may have been visited by then.
pub fn transient(
    chain: &Chain,
    initial: &[(usize, f64)],
    times: &[f64],
    accumulated: bool,
    options: &Options,
    visit: &mut dyn FnMut(usize, &[f64]) -> ControlFlow<()>,
) -> Result<TransientAccuracy, Error> {
    let question = Question::new(chain, initial, times, accumulated, options)?;
    let first = options.transient_method.unwrap_or(TransientMethod::Uniformisation);
    let accuracy = TransientAccuracy::exact(first);
    let mut sink = Sink { visit, done: 0, stopped: false, tolerance: options.tolerance, accuracy };
    match question.answer(&mut sink) {
        Err(error) if !sink.stopped => Err(error),
        _ => Ok(sink.accuracy),
    }
}

/// Like [`transient`], but returns one vector for each time.
///
/// ```
/// use stochnet_ctmc::{ChainBuilder, Options, transient_vectors};
///
/// let mut builder = ChainBuilder::new();
/// builder.push_row(&[(1, 2.0)]);
/// builder.push_row(&[]);
/// let (at, error) = transient_vectors(&builder.finish()?, &[(0, 1.0)], &[20.0], false, &Options::new())?;
/// assert!((at[0][0] - (-40f64).exp()).abs() <= error.relative * at[0][0] + error.absolute);
/// # Ok::<(), stochnet_ctmc::Error>(())
/// ```
///
/// # Errors
/// As for [`transient`].
pub fn transient_vectors(
    chain: &Chain,
    initial: &[(usize, f64)],
    times: &[f64],
    accumulated: bool,
    options: &Options,
) -> Result<(Vec<Vec<f64>>, TransientAccuracy), Error> {
    let mut vectors = Vec::with_capacity(times.len());
    let accuracy = transient(chain, initial, times, accumulated, options, &mut |_, vector| {
        vectors.push(vector.to_vec());
        ControlFlow::Continue(())
    })?;
    Ok((vectors, accuracy))
}

/// What was asked, once it has been checked.
struct Question<'a> {
    chain: &'a Chain,
    initial: Vec<f64>,
    times: &'a [f64],
    accumulated: bool,
    options: &'a Options<'a>,
    /// The largest exit rate; 1 in discrete time.
    rate: f64,
}

impl<'a> Question<'a> {
    fn new(
        chain: &'a Chain,
        entries: &[(usize, f64)],
        times: &'a [f64],
        accumulated: bool,
        options: &'a Options,
    ) -> Result<Self, Error> {
        options.check(chain.states())?;
        let total = check_initial(entries, chain.states())?;
        let mut previous = 0.0;
        for (index, &time) in times.iter().enumerate() {
            if !(time.is_finite() && time >= previous) {
                return Err(Error::InvalidTime { index, time });
            }
            if chain.is_discrete() && time.fract() != 0.0 {
                return Err(Error::FractionalSteps { time });
            }
            previous = time;
        }
        let mut initial = vec![0.0; chain.states()];
        entries.iter().for_each(|&(state, probability)| initial[state] += probability / total);
        let fastest = || (0..chain.states()).map(|i| chain.exit_rate(i)).fold(0.0, f64::max);
        let rate = if chain.is_discrete() || chain.edges() == 0 { 1.0 } else { fastest() };
        // Any rate above the fastest will do, and this one has a reciprocal.
        Ok(Self { chain, initial, times, accumulated, options, rate: rate.max(1e-300) })
    }

    /// Tries the methods in order of their forecast cost, each going on from the last.
    fn answer(&self, sink: &mut Sink) -> Result<(), Error> {
        sink.admit(sink.accuracy)?;
        if sink.done == self.times.len() {
            return Ok(());
        }
        let size = (self.chain.edges() + 2 * self.chain.states() + 32) as f64;
        let most_steps = uniformisation::most_steps(self.options.tolerance);
        let feasible = self.steps() <= most_steps;
        let stepping = if feasible { size * self.steps() } else { f64::INFINITY };
        // Enough to see a quick chain settle, or mass keep to slow states.
        let patience = if feasible { f64::INFINITY } else { 3e9_f64.max(3000.0 * size) };
        let squaring = squaring::cost(self);
        let step = |budget| move |sink: &mut Sink| uniformisation::solve(self, budget, sink);
        let square = |sink: &mut Sink| squaring::solve(self, sink);
        let forced = self.options.transient_method.is_some();
        let budget =
            implicit::UTMOST.min(if forced { f64::INFINITY } else { stepping.min(squaring) / 2.0 });
        let implicit = |sink: &mut Sink| implicit::solve(self, budget, sink);
        if !forced && !feasible && squaring > QUICK {
            // Early times may hold sharp fronts, which long steps follow badly.
            let early = self.times.partition_point(|time| self.rate * time <= most_steps);
            Self { times: &self.times[..early], initial: self.initial.clone(), ..*self }
                .answer(sink)?;
        }
        let (glance, persist) = (step(1e8), step(patience));
        let attempts: &[Attempt] = match self.options.transient_method {
            Some(TransientMethod::Uniformisation) => &[&persist],
            Some(TransientMethod::Squaring) => &[&square],
            Some(TransientMethod::Implicit) => &[&implicit],
            None if feasible && self.steps() <= 2e4 && stepping <= squaring => &[&persist],
            None if stepping <= 1e7_f64.max(squaring).min(3e9) => &[&persist, &square, &implicit],
            None if squaring <= QUICK => &[&square, &persist],
            None if stepping <= squaring => &[&glance, &implicit, &persist, &square],
            None => &[&glance, &implicit, &square, &persist],
        };
        let mut refusal = self.too_stiff();
        for attempt in attempts {
            match attempt(sink) {
                Err(Error::TooStiff { .. }) => {}
                Err(tight @ Error::ToleranceTooTight { .. }) => refusal = tight,
                done => return done,
            }
        }
        Err(refusal)
    }

    /// The states that the chain may start in.
    fn occupied(&self) -> impl Iterator<Item = usize> {
        (0..self.initial.len()).filter(|&i| self.initial[i] > 0.0)
    }

    fn horizon(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// The mean number of steps that uniformisation needs.
    fn steps(&self) -> f64 {
        self.rate * self.horizon()
    }

    fn too_stiff(&self) -> Error {
        let (states, tolerance) = (self.chain.states(), self.options.tolerance);
        Error::TooStiff { states, steps: self.steps(), tolerance }
    }

    fn report(&self, method: TransientMethod, iterations: usize) -> Result<(), Error> {
        self.options.report_as(method.name(), Solver::Gth, iterations, None)
    }
}

type Attempt<'a> = &'a dyn Fn(&mut Sink) -> Result<(), Error>;

/// Hands answers to the caller in order, so that one method can go on where another gave up.
struct Sink<'a> {
    visit: &'a mut dyn FnMut(usize, &[f64]) -> ControlFlow<()>,
    done: usize,
    stopped: bool,
    tolerance: f64,
    accuracy: TransientAccuracy,
}

impl Sink<'_> {
    fn admit(&self, accuracy: TransientAccuracy) -> Result<(), Error> {
        let (error, tolerance) = (accuracy.relative.max(accuracy.absolute), self.tolerance);
        if error <= tolerance { Ok(()) } else { Err(Error::ToleranceTooTight { error, tolerance }) }
    }

    fn give(&mut self, vector: &[f64], accuracy: TransientAccuracy) -> Result<(), Error> {
        self.admit(accuracy)?;
        let all = &mut self.accuracy;
        all.method = all.method.max(accuracy.method);
        all.iterations = all.iterations.max(accuracy.iterations);
        all.kind = all.kind.max(accuracy.kind);
        all.relative = all.relative.max(accuracy.relative);
        all.absolute = all.absolute.max(accuracy.absolute);
        self.stopped = (self.visit)(self.done, vector).is_break();
        self.done += 1;
        if self.stopped { Err(Error::Interrupted) } else { Ok(()) }
    }
}

#[inline(always)]
fn add_scaled(sum: &mut [f64], weight: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}
