//! Follows the solution from event to event, with Tsitouras's Runge-Kutta pair until the equations
//! prove stiff and with backward differentiation formulas from then on.

use std::cell::RefCell;

use diffsol::{
    NalgebraLU, NalgebraMat, NalgebraVec, OdeBuilder, OdeEquations, OdeSolverMethod,
    OdeSolverStopReason, Vector,
};
use stochnet_core::{Error, ErrorKind, Monitor, Result};

use crate::equations::{Equations, Instant};
use crate::field::Field;

/// The most equations for which a dense Jacobian is factored.
const MAX_STIFF: usize = 1500;
/// More tokens than this are unbounded growth. Products of a few such counts are still finite.
const HUGE: f64 = 1e60;

/// How closely one solve follows the solution.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    /// The relative error of a step.
    pub(crate) relative: f64,
    /// The tokens below which the error of a step is absolute.
    pub(crate) floor: f64,
}

impl Accuracy {
    /// The count below which a place cannot be told from an empty one.
    pub(crate) fn resolution(&self) -> f64 {
        1e3 * self.relative * self.floor
    }
}

/// Why a solver was put down.
enum Halt {
    Arrived,
    Event(usize),
    Stiff,
    Failed,
}

/// Receives the state at each time that was asked for.
pub(crate) type Observer<'o> = dyn FnMut(&Equations<'_>, &[f64], &[f64], f64) -> Result<()> + 'o;

pub(crate) struct Path<'a> {
    pub(crate) equations: &'a RefCell<Equations<'a>>,
    pub(crate) field: &'a Field<'a>,
    pub(crate) accuracy: Accuracy,
    pub(crate) state: Vec<f64>,
    pub(crate) time: f64,
    /// The most that each entry of a point has been.
    pub(crate) peaks: Vec<f64>,
    /// The least and the most that each place has held since this was last cleared.
    pub(crate) ranges: Vec<(f64, f64)>,
    pub(crate) steps: u64,
    pub(crate) max_steps: u64,
    monitor: &'a Monitor,
    stiff: bool,
    /// Whether to use an L-stable method. The others can keep a dying oscillation alive as noise.
    pub(crate) damped: bool,
}

impl<'a> Path<'a> {
    pub(crate) fn new(
        equations: &'a RefCell<Equations<'a>>,
        state: Vec<f64>,
        accuracy: Accuracy,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let field = equations.borrow().field;
        let mut path = Self {
            equations,
            field,
            accuracy,
            time: 0.0,
            peaks: vec![0.0; field.switches.first],
            ranges: vec![(f64::INFINITY, 0.0); field.places()],
            steps: 0,
            max_steps: 2_000_000,
            monitor,
            stiff: false,
            damped: false,
            state,
        };
        path.accept()?;
        Ok(path)
    }

    pub(crate) fn instant(&self) -> Instant {
        self.equations.borrow().instant(&self.state)
    }

    /// Goes on to the last of the ascending `times`, showing each to `observe` with the peaks so far.
    pub(crate) fn advance(&mut self, mut times: &[f64], observe: &mut Observer<'_>) -> Result<()> {
        let end = times.last().copied().unwrap_or(self.time);
        // Long steps over a polynomial solution could hide a pair of events.
        let longest = (end - self.time)
            / if self.field.has_events() { -3.0 * self.accuracy.relative.ln() } else { 1.0 };
        let (mut crowded, mut failures) = (0, 0);
        loop {
            while let Some(&time) = times.first().filter(|&&time| time <= self.time) {
                observe(&self.equations.borrow(), &self.state, &self.peaks, time)?;
                times = &times[1..];
            }
            if times.is_empty() {
                return Ok(());
            }
            let start = self.time;
            match self.segment(&mut times, longest, observe)? {
                Halt::Arrived => self.time = end,
                Halt::Stiff => self.stiff = true,
                Halt::Event(index) => {
                    crowded = if self.time - start <= 1e-9 * self.time.max(1e-9 * end) {
                        crowded + 1
                    } else {
                        0
                    };
                    if crowded > 200 + 2 * self.state.len() {
                        return Err(self.chattering(index));
                    }
                }
                Halt::Failed => {
                    // A fresh start counts time from 0, and so can take far shorter steps.
                    failures = if self.time > start * 1.001 { 1 } else { failures + 1 };
                    if failures > 6 {
                        return Err(self
                            .blow_up(1e-9)
                            .unwrap_or_else(|| self.stuck("cannot get past")));
                    }
                    self.stiff = self.state.len() <= MAX_STIFF;
                }
            }
            self.equations.borrow_mut().cross(&mut self.state);
            self.accept()?;
        }
    }

    /// Runs one solver from the present state for as long as it serves.
    fn segment(
        &mut self,
        times: &mut &[f64],
        longest: f64,
        observe: &mut Observer<'_>,
    ) -> Result<Halt> {
        let (equations, start) = (self.equations, self.state.clone());
        if equations.borrow().derivative(&start).iter().all(|&x| x == 0.0) {
            return Ok(Halt::Arrived);
        }
        let Accuracy { relative, floor } = self.accuracy;
        let floors = (0..start.len()).map(|i| if i < self.field.places() { floor } else { 1e-6 });
        // The Jacobian is asked for column by column, at one state.
        let linearised: RefCell<Option<(Vec<f64>, Instant)>> = RefCell::new(None);
        let problem = OdeBuilder::<NalgebraMat<f64>>::new()
            .rtol(relative)
            .atol(floors.map(|floor| relative * floor))
            .rhs_implicit(
                |state, _, _, out| out.copy_from_slice(&equations.borrow().derivative(state)),
                |state, _, _, along, out| {
                    let (equations, mut cached) = (equations.borrow(), linearised.borrow_mut());
                    cached.take_if(|(at, _)| at != state);
                    let (_, now) =
                        cached.get_or_insert_with(|| (state.to_vec(), equations.instant(state)));
                    out.copy_from_slice(&equations.tangent(now, along));
                },
            )
            .init(|_, _, out| out.copy_from_slice(&start), start.len())
            .build();
        let Ok(mut problem) = problem else { return Ok(Halt::Failed) };
        problem.ode_options.max_number_timesteps = usize::MAX;
        problem.ode_options.min_timestep = 1e-200;
        problem.ode_options.max_error_test_failures = 200;
        problem.ode_options.max_nonlinear_solver_failures = 100;
        if self.damped && start.len() <= MAX_STIFF {
            let Ok(solver) = problem.esdirk34::<NalgebraLU<f64>>() else { return Ok(Halt::Failed) };
            self.drive(solver, times, longest, observe)
        } else if self.stiff {
            let Ok(solver) = problem.bdf::<NalgebraLU<f64>>() else { return Ok(Halt::Failed) };
            self.drive(solver, times, longest, observe)
        } else {
            let Ok(solver) = problem.tsit45() else { return Ok(Halt::Failed) };
            self.drive(solver, times, longest, observe)
        }
    }

    fn drive<'s, E: OdeEquations<T = f64, V = NalgebraVec<f64>> + 's>(
        &mut self,
        mut solver: impl OdeSolverMethod<'s, E>,
        times: &mut &[f64],
        longest: f64,
        observe: &mut Observer<'_>,
    ) -> Result<Halt> {
        let origin = self.time;
        let span = times[times.len() - 1] - origin;
        let (mut before, mut stop, has_events) = (0.0, 0.0, self.field.has_events());
        loop {
            if before >= stop {
                stop = if before + 1.5 * longest < span { before + longest } else { span };
                if solver.set_stop_time(stop).is_err() {
                    let arrived = span - before <= 1e-13 * (origin + span);
                    return Ok(if arrived { Halt::Arrived } else { Halt::Failed });
                }
            }
            self.steps += 1;
            if self.steps > self.max_steps {
                return Err(self.stuck(&format!("take {} steps to reach", self.max_steps)));
            }
            let Ok(reason) = solver.step() else { return Ok(Halt::Failed) };
            let (mut after, mut state) = (solver.state().t, solver.state().y.clone_as_vec());
            if after <= before || after.is_nan() || state.iter().any(|x| !x.is_finite()) {
                return Ok(Halt::Failed);
            }
            let last = state.clone();
            let at =
                |t: f64| solver.interpolate(t).map_or_else(|_| last.clone(), |y| y.clone_as_vec());
            let event = if has_events { self.first_event(before, after, &at) } else { None };
            if let Some((time, _)) = event {
                (after, state) = (time, at(time));
            }
            while let Some(&time) = times.first().filter(|&&time| time - origin < after) {
                observe(
                    &self.equations.borrow(),
                    &at((time - origin).max(before)),
                    &self.peaks,
                    time,
                )?;
                *times = &times[1..];
            }
            (self.time, self.state) = (origin + after, state);
            if let Some((_, index)) = event {
                return Ok(Halt::Event(index));
            }
            let now = self.accept()?;
            if matches!(reason, OdeSolverStopReason::TstopReached) {
                stop = if stop == span { return Ok(Halt::Arrived) } else { after };
            }
            if times.is_empty() {
                return Ok(Halt::Arrived);
            }
            if self.steps.is_multiple_of(32) {
                self.monitor.report("integrating", self.steps, None)?;
                if self.has_turned_stiff(&now, after - before) {
                    return Ok(Halt::Stiff);
                }
            }
            before = after;
        }
    }

    /// Whether stability limits the explicit steps, and they have cost more than a Jacobian would.
    fn has_turned_stiff(&self, now: &Instant, step: f64) -> bool {
        let size = self.state.len();
        !self.stiff
            && size <= MAX_STIFF
            && self.steps > (size * size / 20) as u64
            && step * self.equations.borrow().quickest_rate(now) > 0.3
    }

    /// The first time in a step at which an event has happened, by sampling and then bisection.
    fn first_event(
        &self,
        start: f64,
        end: f64,
        at: &dyn Fn(f64) -> Vec<f64>,
    ) -> Option<(f64, usize)> {
        let event = |t: f64| self.equations.borrow().event(&at(t)).map(|index| (t, index));
        let mut found =
            (0..4).rev().find_map(|k| event(end - (end - start) * f64::from(k) / 4.0))?;
        let mut clear = start;
        for _ in 0..60 {
            let middle = 0.5 * (clear + found.0);
            match event(middle) {
                Some(earlier) => found = earlier,
                None => clear = middle,
            }
        }
        Some(found)
    }

    fn accept(&mut self) -> Result<Instant> {
        if let Some(place) = self.state[..self.field.places()].iter().position(|&x| x > HUGE) {
            return Err(self.blow_up(1e-4).unwrap_or_else(|| {
                self.unbounded(
                    place,
                    format!("grows without bound: it passes {HUGE:e} at time {:.6e}", self.time),
                )
            }));
        }
        let now = self.equations.borrow_mut().accept(&self.state, self.time);
        let now = now.map_err(|error| self.blow_up(1e-9).unwrap_or(error))?;
        self.peaks.iter_mut().zip(&now.point).for_each(|(peak, x)| *peak = peak.max(*x));
        for (range, &x) in self.ranges.iter_mut().zip(&now.point) {
            *range = (range.0.min(x), range.1.max(x));
        }
        Ok(now)
    }

    /// The error for a place that would double within this share of the time so far.
    fn blow_up(&self, share: f64) -> Option<Error> {
        let derivative = self.equations.borrow().derivative(&self.state);
        let soaring =
            |&p: &usize| self.state[p] > 1.0 && self.state[p] < share * self.time * derivative[p];
        let places = (0..self.field.places()).filter(soaring);
        let place = places.max_by(|&a, &b| self.state[a].total_cmp(&self.state[b]))?;
        Some(
            self.unbounded(
                place,
                format!("blows up: it becomes infinite near time {:.6e}", self.time),
            ),
        )
    }

    fn unbounded(&self, place: usize, what: String) -> Error {
        let name = self.field.net.place_name(place);
        Error::from(ErrorKind::Unsettled {
            message: format!("`{name}` {what}"),
            places: vec![name],
        })
        .with_help("ask `transient` for earlier times, or add what limits the growth")
    }

    fn stuck(&self, what: &str) -> Error {
        let message = format!("the differential equations {what} time {:.6e}", self.time);
        Error::from(ErrorKind::NoConvergence(message))
            .with_help("ask for earlier times, or a larger --tolerance")
    }

    fn chattering(&self, index: usize) -> Error {
        let (field, net) = (self.field, self.field.net);
        let what = match index.checked_sub(field.switches.first).map(|i| field.switch_owners.get(i))
        {
            None => format!("`{}` empties and fills", net.place_name(index)),
            Some(Some(&owner)) => {
                format!("the rate of `{}` jumps back and forth", net.transition(owner).name())
            }
            Some(None) => "a measure jumps back and forth".to_owned(),
        };
        Error::from(ErrorKind::Limit(format!("{what} without end at time {:.6e}", self.time)))
            .with_help("replace the jump by a steep slope, or use --method simulate")
    }
}
