//! The reduction by fast equilibria (Tikhonov's theorem, in the form of Lee and Othmer, 2010).
//!
//! The fast flows move the marking within a subspace. What they conserve, the *totals*, evolves
//! under the slow flows, and the marking is the fast equilibrium that has those totals.

use nalgebra::{DMatrix, DVector, Dyn, LU};
use stochnet_core::{Result, list_names};

use crate::field::{Field, largest, spectral_radius};
use crate::obstacles::refusal;

/// The most places that fast transitions may change: their equilibrium takes dense algebra.
const MAX_PLACES: usize = 300;

pub(crate) struct Reduction {
    /// A basis of the subspace. Each vector is 1 at its own pivot place and 0 at the others'.
    basis: Vec<(usize, Vec<f64>)>,
    /// Whether fast flows change each place.
    pub(crate) moved: Vec<bool>,
    /// The equilibrium at the last accepted step, from which the next is sought.
    pub(crate) anchor: Vec<f64>,
}

/// The fast flows, linearised at a point.
pub(crate) struct Linear<'a> {
    reduction: &'a Reduction,
    field: &'a Field<'a>,
    point: &'a [f64],
    factors: LU<f64, Dyn, Dyn>,
}

/// Fails unless the fast flows have an equilibrium that Newton's method can follow.
pub(crate) fn admit(field: &Field<'_>) -> Result<Vec<bool>> {
    let mut moved = vec![false; field.places()];
    let mut abrupt = Vec::new();
    for flow in field.flows.iter().filter(|flow| flow.fast) {
        flow.changes.iter().for_each(|&(place, _)| moved[place] = true);
        if !flow.gates.is_empty() {
            abrupt.push(field.net.transition(flow.transition).name());
        }
    }
    let count = moved.iter().filter(|&&moved| moved).count();
    let obstacle = if !abrupt.is_empty() {
        format!("a fast transition must slow down as its inputs empty ({})", list_names(&abrupt))
    } else if count > MAX_PLACES {
        format!("fast transitions change {count} places, and at most {MAX_PLACES} can be reduced")
    } else {
        return Ok(moved);
    };
    Err(refusal(vec![obstacle])
        .with_help("leave out --quasi-steady: stiff equations are solved as they are"))
}

impl Reduction {
    /// `anchor` is an equilibrium of the fast flows.
    pub(crate) fn new(field: &Field<'_>, anchor: Vec<f64>) -> Result<Self> {
        let moved = admit(field)?;
        let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
        for flow in field.flows.iter().filter(|flow| flow.fast) {
            let mut vector = vec![0.0; field.places()];
            flow.changes.iter().for_each(|&(place, change)| vector[place] = change);
            basis.iter().for_each(|(pivot, other)| eliminate(&mut vector, *pivot, other));
            // The smallest places are solved for, so that none is a difference of large totals.
            let candidates = (0..vector.len()).filter(|&place| vector[place].abs() > 1e-9);
            if let Some(pivot) = candidates.min_by(|&a, &b| anchor[a].total_cmp(&anchor[b])) {
                let unit = vector[pivot];
                vector.iter_mut().for_each(|x| *x /= unit);
                basis.iter_mut().for_each(|(_, other)| eliminate(other, pivot, &vector));
                basis.push((pivot, vector));
            }
        }
        Ok(Self { basis, moved, anchor })
    }

    /// Turns a marking, or a change in one, into its totals.
    pub(crate) fn project(&self, places: &mut [f64]) {
        self.basis.iter().for_each(|(pivot, vector)| eliminate(places, *pivot, vector));
    }

    /// Moves `point` to the fast equilibrium with these totals, and says whether it got there.
    pub(crate) fn equilibrate(
        &self,
        field: &Field<'_>,
        totals: &[f64],
        point: &mut Vec<f64>,
    ) -> bool {
        let switches = point[field.switches.first..].to_vec();
        let pick = |p: usize| if self.moved[p] { self.anchor[p] } else { point[p] };
        let mut places: Vec<f64> = (0..field.places()).map(pick).collect();
        let moved = || (0..field.places()).filter(|&place| self.moved[place]);
        let size = moved().map(|p| totals[p].abs().max(places[p])).fold(1e-3, f64::max);
        let mut close = false;
        for _ in 0..200 {
            *point = field.widen(places.clone());
            point[field.switches.first..].copy_from_slice(&switches);
            if close {
                return true;
            }
            let mut step = places.clone();
            self.project(&mut step);
            (0..step.len())
                .for_each(|p| step[p] = if self.moved[p] { totals[p] - step[p] } else { 0.0 });
            let linear = self.linearise(field, point);
            let mut step = linear.follow(&step);
            let correction = linear.cancel(&field.drift(&field.speeds(point), true));
            step.iter_mut().zip(correction).for_each(|(x, dx)| *x += dx);
            close = moved().all(|p| {
                // A total that dies out may pass 0 by the error of a step.
                let overdrawn = places[p] <= 1e-14 * size && (-1e-8 * size..0.0).contains(&step[p]);
                overdrawn || step[p].abs() <= 1e-10 * places[p] + 1e-14 * size
            });
            // Staying above 0 keeps Newton's method away from roots that are no markings.
            let least = if close { 0.0 } else { 1e-3 };
            moved().for_each(|p| places[p] = (places[p] + step[p]).max(least * places[p]));
        }
        false
    }

    pub(crate) fn linearise<'a>(&'a self, field: &'a Field<'a>, point: &'a [f64]) -> Linear<'a> {
        let rank = self.basis.len();
        let mut matrix = DMatrix::zeros(rank, rank);
        for (column, (_, vector)) in self.basis.iter().enumerate() {
            let response = field.drift(&field.slopes(point, &field.widen(vector.clone())), true);
            matrix.set_column(column, &self.at_pivots(&response));
        }
        // A direction in which nothing flows would make it singular.
        for i in 0..rank {
            matrix[(i, i)] -= 1e-15 * matrix.row(i).amax() + 1e-100;
        }
        Linear { reduction: self, field, point, factors: matrix.lu() }
    }

    fn at_pivots(&self, places: &[f64]) -> DVector<f64> {
        DVector::from_iterator(self.basis.len(), self.basis.iter().map(|(pivot, _)| places[*pivot]))
    }
}

impl Linear<'_> {
    /// The move within the subspace that makes the fast flows cancel `drift`.
    pub(crate) fn cancel(&self, drift: &[f64]) -> Vec<f64> {
        let mut shift = vec![0.0; drift.len()];
        let mut amounts = self.reduction.at_pivots(drift);
        if amounts.is_empty() || !self.factors.solve_mut(&mut amounts) {
            return shift;
        }
        for (amount, (_, vector)) in amounts.iter().zip(&self.reduction.basis) {
            shift.iter_mut().zip(vector).for_each(|(x, v)| *x -= amount * v);
        }
        shift
    }

    /// How the equilibrium moves when `change` is added to the marking.
    pub(crate) fn follow(&self, change: &[f64]) -> Vec<f64> {
        let slopes = self.field.slopes(self.point, &self.field.widen(change.to_vec()));
        let shift = self.cancel(&self.field.drift(&slopes, true));
        change.iter().zip(shift).map(|(a, b)| a + b).collect()
    }

    /// How far the slow `drift` holds the true marking from the equilibrium, to first order.
    pub(crate) fn lag(&self, drift: &[f64]) -> Vec<f64> {
        let excess: Vec<f64> = drift.iter().zip(self.follow(drift)).map(|(a, b)| a - b).collect();
        self.cancel(&excess)
    }

    /// The time in which the slowest disturbance of the equilibrium dies away.
    pub(crate) fn relaxation_time(&self) -> f64 {
        let time = spectral_radius(self.field.places(), |vector| self.cancel(vector));
        // With no flow at all in some direction, nothing there has to relax.
        let idle = largest(&self.field.speeds(self.point)) == 0.0 || time > 1e90;
        if idle { 0.0 } else { time }
    }
}

fn eliminate(vector: &mut [f64], pivot: usize, by: &[f64]) {
    let amount = vector[pivot];
    vector.iter_mut().zip(by).for_each(|(x, b)| *x -= amount * b);
}
