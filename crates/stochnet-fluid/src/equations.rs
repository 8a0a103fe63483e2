//! The differential equations between two events.
//!
//! Their state is the places (or the totals, under a reduction), and then the integrals of the
//! rewards and of the throughputs, if those are wanted.

use stochnet_core::source::{Location, Section};
use stochnet_core::{Error, ErrorKind, Result};

use crate::calculus::{slope, value};
use crate::fast::Reduction;
use crate::field::{Field, largest, spectral_radius};
use crate::gates::{Gates, openness};
use crate::obstacles::refusal;

pub(crate) struct Equations<'a> {
    pub(crate) field: &'a Field<'a>,
    pub(crate) gates: Gates,
    reduction: Option<Reduction>,
    /// The frozen value of each switch.
    switches: Vec<f64>,
}

/// The marking and the flows in one state.
pub(crate) struct Instant {
    pub(crate) point: Vec<f64>,
    /// The speed of each flow, slowed by its empty inputs.
    pub(crate) speeds: Vec<f64>,
    shares: Vec<f64>,
    balanced: bool,
    unsettled_gate: Option<usize>,
}

impl<'a> Equations<'a> {
    /// The equations, and their state at `places`, which is a fast equilibrium if any flow is fast.
    pub(crate) fn new(field: &'a Field<'a>, places: &[f64]) -> Result<(Self, Vec<f64>)> {
        let mut state = places.to_vec();
        let mut reduction = None;
        if field.flows.iter().any(|flow| flow.fast) {
            reduction.insert(Reduction::new(field, places.to_vec())?).project(&mut state);
        }
        if !field.integrands.is_empty() {
            let integrals = field.integrands.len() + field.net.transition_groups().len();
            state.resize(places.len() + integrals, 0.0);
        }
        let mut point = field.widen(places.to_vec());
        update_switches(field, &mut point);
        let switches = point.split_off(field.switches.first);
        let mut equations = Self { field, gates: Gates::new(field), reduction, switches };
        equations.cross(&mut state);
        Ok((equations, state))
    }

    /// Whether the place is an entry of the state, and not a part of some totals.
    pub(crate) fn is_plain(&self, place: usize) -> bool {
        self.reduction.as_ref().is_none_or(|reduction| !reduction.moved[place])
    }

    fn point(&self, state: &[f64]) -> (Vec<f64>, bool) {
        let places = self
            .gates
            .empty
            .iter()
            .zip(state)
            .map(|(&empty, x)| if empty { 0.0 } else { x.max(0.0) });
        let mut point = self.field.widen(places.collect());
        point[self.field.switches.first..].copy_from_slice(&self.switches);
        let balanced =
            self.reduction.as_ref().is_none_or(|r| r.equilibrate(self.field, state, &mut point));
        (point, balanced)
    }

    pub(crate) fn instant(&self, state: &[f64]) -> Instant {
        let (point, balanced) = self.point(state);
        let mut speeds = self.field.speeds(&point);
        let (shares, unsettled_gate) = self.gates.shares(self.field, &speeds);
        speeds
            .iter_mut()
            .zip(&self.field.flows)
            .for_each(|(v, flow)| *v *= openness(flow, &shares));
        Instant { point, speeds, shares, balanced, unsettled_gate }
    }

    /// The firings of each group of transitions per unit of time.
    pub(crate) fn throughputs(&self, now: &Instant) -> Vec<f64> {
        let mut speeds = now.speeds.clone();
        if let Some(reduction) = &self.reduction {
            // Fast transitions also pass on what the slow ones bring them.
            let lag =
                reduction.linearise(self.field, &now.point).lag(&self.field.drift(&speeds, false));
            let extra = self.field.slopes(&now.point, &self.field.widen(lag));
            for (i, _) in self.field.flows.iter().enumerate().filter(|(_, flow)| flow.fast) {
                speeds[i] += extra[i];
            }
        }
        self.field.by_group(&speeds)
    }

    fn drift(&self, speeds: &[f64], shares: &[f64]) -> Vec<f64> {
        let mut drift = self.field.drift(speeds, false);
        drift.iter_mut().zip(shares).filter(|(_, share)| **share < 1.0).for_each(|(x, _)| *x = 0.0);
        if let Some(reduction) = &self.reduction {
            reduction.project(&mut drift);
        }
        drift
    }

    /// The right-hand side.
    pub(crate) fn derivative(&self, state: &[f64]) -> Vec<f64> {
        let now = self.instant(state);
        let mut derivative = self.drift(&now.speeds, &now.shares);
        if state.len() > derivative.len() {
            derivative.extend(self.field.integrands.iter().map(|reward| value(reward, &now.point)));
            derivative.extend(self.throughputs(&now));
        }
        derivative
    }

    /// The Jacobian of the right-hand side, times `along`.
    pub(crate) fn tangent(&self, now: &Instant, along: &[f64]) -> Vec<f64> {
        let field = self.field;
        let free =
            self.gates.empty.iter().zip(along).map(|(&empty, &x)| if empty { 0.0 } else { x });
        let mut change: Vec<f64> = free.collect();
        if let Some(reduction) = &self.reduction {
            change = reduction.linearise(field, &now.point).follow(&change);
        }
        let change = field.widen(change);
        let mut slopes = field.slopes(&now.point, &change);
        if self.gates.empty.contains(&true) && largest(&slopes) > 0.0 {
            // The shares answer to the speeds, which a finite difference finds well enough.
            let speeds = field.speeds(&now.point);
            let step = 1e-8 * largest(&speeds).max(1e-100) / largest(&slopes);
            let moved: Vec<f64> = speeds.iter().zip(&slopes).map(|(v, dv)| v + step * dv).collect();
            let (shares, _) = self.gates.shares(field, &moved);
            for (i, flow) in field.flows.iter().enumerate() {
                let open = openness(flow, &now.shares);
                slopes[i] = slopes[i] * open + moved[i] * (openness(flow, &shares) - open) / step;
            }
        }
        let mut tangent = self.drift(&slopes, &now.shares);
        if along.len() > tangent.len() {
            tangent
                .extend(field.integrands.iter().map(|reward| slope(reward, &now.point, &change)));
            tangent.extend(field.by_group(&slopes));
        }
        tangent
    }

    /// The rate of the quickest process that is not held at equilibrium.
    pub(crate) fn quickest_rate(&self, now: &Instant) -> f64 {
        spectral_radius(self.field.places(), |vector| self.tangent(now, vector))
    }

    /// The fast time scale as a share of the slow one, which is `horizon` at most. 0 is separate.
    pub(crate) fn overlap(&self, now: &Instant, peaks: &[f64], horizon: f64) -> f64 {
        let Some(reduction) = &self.reduction else { return 0.0 };
        let linear = reduction.linearise(self.field, &now.point);
        let lag = linear.lag(&self.field.drift(&now.speeds, false));
        // A place that the equilibrium keeps empty is compared with all the rest.
        let floor = 1e-2 * largest(peaks);
        let lags = lag
            .iter()
            .zip(peaks)
            .filter(|_| floor > 0.0)
            .map(|(lag, peak)| lag.abs() / peak.max(floor));
        lags.fold(linear.relaxation_time() * self.quickest_rate(now).max(1.0 / horizon), f64::max)
    }

    /// The place that has run dry or the switch that has jumped, as an index into a point.
    pub(crate) fn event(&self, state: &[f64]) -> Option<usize> {
        let dry = |&p: &usize| {
            self.field.gated[p] && self.is_plain(p) && !self.gates.empty[p] && state[p] < 0.0
        };
        (0..self.field.places()).find(dry).or_else(|| {
            let first = self.field.switches.first;
            self.switches.first()?;
            let (mut point, _) = self.point(state);
            update_switches(self.field, &mut point);
            let same = |a: f64, b: f64| a == b || (a.is_nan() && b.is_nan());
            (first..point.len()).find(|&i| !same(point[i], self.switches[i - first]))
        })
    }

    /// Takes up the equations that hold from `state` on.
    pub(crate) fn cross(&mut self, state: &mut [f64]) {
        for (place, tokens) in state.iter_mut().enumerate().take(self.field.places()) {
            if self.field.gated[place] && self.is_plain(place) && *tokens <= 0.0 {
                (*tokens, self.gates.empty[place]) = (0.0, true);
            }
        }
        let (mut point, _) = self.point(state);
        update_switches(self.field, &mut point);
        self.switches = point.split_off(self.field.switches.first);
    }

    /// Checks a state on the solution, and frees the empty places that have begun to fill.
    pub(crate) fn accept(&mut self, state: &[f64], time: f64) -> Result<Instant> {
        let mut now = self.instant(state);
        let filling = |p: &usize| self.gates.empty[*p] && now.shares[*p] == 1.0 && state[*p] > 0.0;
        let filling: Vec<usize> = (0..self.field.places()).filter(filling).collect();
        if !filling.is_empty() {
            filling.into_iter().for_each(|place| self.gates.empty[place] = false);
            now = self.instant(state);
        }
        self.check(&now, time)?;
        if let Some(reduction) = &mut self.reduction {
            reduction.anchor.copy_from_slice(&now.point[..self.field.places()]);
        }
        Ok(now)
    }

    /// Fails if the flows make no sense.
    pub(crate) fn check(&self, now: &Instant, time: f64) -> Result<()> {
        let net = self.field.net;
        for (flow, &speed) in self.field.flows.iter().zip(&now.speeds) {
            // A rate such as `n - X` may pass 0 by the error of a step.
            let noise = || 1e-5 * slope(&flow.speed, &now.point, &now.point).abs();
            if !speed.is_finite() || (speed < 0.0 && -speed > noise()) {
                let name = net.transition(flow.transition).name();
                let subject = format!("the flow of `{name}` at time {time:.6e}");
                let expected = "finite and not negative";
                let kind = ErrorKind::BadValue { subject, value: speed, expected, marking: None };
                let error = net
                    .locate(kind, Location::new(Section::Transition, &name))
                    .with_help("the rate must make sense for fractions of a token too");
                return Err(net.transition(flow.transition).trace(error));
            }
        }
        if let Some(place) = now.unsettled_gate {
            let name = net.place_name(place);
            let message = format!(
                "the flows through the empty place `{name}` do not balance at time {time:.6e}"
            );
            return Err(
                Error::from(ErrorKind::NoConvergence(message)).with_help("use --method simulate")
            );
        }
        let dry = |&p: &usize| self.field.gated[p] && !self.is_plain(p) && now.point[p] <= 0.0;
        let obstacle = match (0..self.field.places()).find(dry) {
            Some(place) => format!(
                "`{}` is changed by fast transitions and runs dry under a `rate`",
                net.place_name(place)
            ),
            None if now.balanced => return Ok(()),
            None => format!("the equilibrium of the fast transitions is lost at time {time:.6e}"),
        };
        Err(refusal(vec![obstacle]).with_help("leave out --quasi-steady"))
    }
}

fn update_switches(field: &Field<'_>, point: &mut [f64]) {
    for (i, formula) in field.switches.formulas.iter().enumerate() {
        point[field.switches.first + i] = value(formula, point);
    }
}
