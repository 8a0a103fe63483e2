//! Reduced-rank extrapolation (Eddy; Mešina), on relative changes.
//!
//! Working with relative changes keeps every entry positive, gives tiny probabilities as much say
//! as large ones, and lets the history be kept in single precision.

use crate::number::Number;

/// The last `STEPS` changes of a vector, from which its limit is predicted.
pub(super) struct Extrapolation<T, const STEPS: usize> {
    previous: Vec<T>,
    changes: [Vec<f32>; STEPS],
    skipped: f64,
}

impl<T: Number, const STEPS: usize> Extrapolation<T, STEPS> {
    pub(super) fn new(vector: &[T]) -> Self {
        Self {
            previous: vector.to_vec(),
            changes: std::array::from_fn(|_| vec![0.0; vector.len()]),
            skipped: 0.0,
        }
    }

    /// Goes on from a vector that was changed between rounds.
    pub(super) fn restart(&mut self, vector: &[T]) {
        self.previous.copy_from_slice(vector);
    }

    /// Notes the vector after step number `step` of a round. Entries that are not `relevant`
    /// count as unchanged.
    pub(super) fn record(&mut self, step: usize, vector: &[T], relevant: impl Fn(T) -> bool) {
        for ((change, old), &new) in
            self.changes[step].iter_mut().zip(&mut self.previous).zip(vector)
        {
            // 2 (new - old) / (new + old): the logarithm of their ratio to second order, but bounded.
            let share = (new / (new + *old)).value();
            *change = if relevant(new) { (4.0 * share - 2.0) as f32 } else { 0.0 };
            *old = new;
        }
    }

    /// Moves the vector to its predicted limit, and returns the round's largest relative change.
    pub(super) fn apply(&mut self, vector: &mut [T]) -> f64 {
        let weights = self.weights().unwrap_or([0.0; STEPS]);
        self.skipped += weights.iter().sum::<f64>().abs();
        let mut largest: f64 = 0.0;
        for (i, entry) in vector.iter_mut().enumerate() {
            let changes = self.changes_of(i);
            let jump: f64 =
                changes.iter().zip(&weights).map(|(change, weight)| change * weight).sum();
            let jump = jump.clamp(-1.0, 1.0);
            *entry = *entry * T::new(2.0 + jump) / T::new(2.0 - jump);
            self.previous[i] = *entry;
            largest = largest.max(changes.iter().sum::<f64>().abs() + jump.abs());
        }
        largest
    }

    /// The largest relative change in the round's last step.
    pub(super) fn last_change(&self) -> f64 {
        self.changes[STEPS - 1].iter().fold(0.0, |most, change| change.abs().max(most)).into()
    }

    /// How many plain steps the jumps so far have stood for, in the slowest direction.
    pub(super) fn skipped(&self) -> f64 {
        self.skipped
    }

    #[inline]
    fn changes_of(&self, entry: usize) -> [f64; STEPS] {
        std::array::from_fn(|step| f64::from(self.changes[step][entry]))
    }

    /// The multiple of each change to add, from the mean of the steps that changes least.
    fn weights(&self) -> Option<[f64; STEPS]> {
        let mut gram = [[0.0; STEPS]; STEPS];
        for i in 0..self.previous.len() {
            let changes = self.changes_of(i);
            for (row, a) in gram.iter_mut().zip(changes) {
                row.iter_mut().zip(changes).for_each(|(sum, b)| *sum += a * b);
            }
        }
        // The ridge stops single-precision noise from being taken for a direction.
        (0..STEPS).for_each(|k| gram[k][k] *= 1.0 + 1e-12);
        let mut mix = [1.0; STEPS];
        for k in 0..STEPS {
            let pivot = gram[k];
            for i in (0..STEPS).filter(|&i| i != k) {
                let factor = gram[i][k] / pivot[k];
                gram[i].iter_mut().zip(pivot).for_each(|(entry, p)| *entry -= factor * p);
                mix[i] -= factor * mix[k];
            }
        }
        (0..STEPS).for_each(|k| mix[k] /= gram[k][k]);
        let total: f64 = mix.iter().sum();
        let weights: [f64; STEPS] = std::array::from_fn(|k| -mix[..k].iter().sum::<f64>() / total);
        weights.iter().all(|weight| weight.is_finite()).then_some(weights)
    }
}
