//! How many steps a uniformised chain has taken: Poisson weights, after Fox and Glynn.

/// The probabilities of taking `first`, `first + 1`, ... steps.
pub(crate) struct Weights {
    pub(crate) first: usize,
    pub(crate) exactly: Vec<f64>,
    more_than: Vec<f64>,
}

impl Weights {
    /// Discrete time, where the number of steps is known.
    pub(crate) fn certain(steps: usize) -> Self {
        Self { first: steps, exactly: vec![1.0], more_than: vec![0.0] }
    }

    /// Leaves out less than `neglect` of the probability, and of the mean.
    pub(crate) fn poisson(mean: f64, neglect: f64) -> Self {
        // Both tails fall faster than a geometric series with this many terms' weight.
        let cut = neglect * mean.min(1.0) / (16.0 * (mean + 100.0));
        let mut first = mean as usize;
        let mut exactly = vec![1.0];
        let mut weight = 1.0;
        while first > 0 && weight > cut {
            weight *= first as f64 / mean;
            exactly.push(weight);
            first -= 1;
        }
        exactly.reverse();
        weight = 1.0;
        while weight > cut {
            weight *= mean / (first + exactly.len()) as f64;
            exactly.push(weight);
        }
        let total: f64 = exactly.iter().sum();
        exactly.iter_mut().for_each(|weight| *weight /= total);
        let mut more_than = vec![0.0; exactly.len()];
        for k in (1..exactly.len()).rev() {
            more_than[k - 1] = more_than[k] + exactly[k];
        }
        Self { first, exactly, more_than }
    }

    /// The most steps with any weight.
    pub(crate) fn last(&self) -> usize {
        self.first + self.exactly.len() - 1
    }

    /// The probabilities of exactly `steps` and of more, if `steps` has any weight.
    pub(crate) fn at(&self, steps: usize) -> Option<(f64, f64)> {
        let k = steps.checked_sub(self.first)?;
        Some((*self.exactly.get(k)?, self.more_than[k]))
    }

    /// The most roundings in a weight, those of the mean included.
    pub(crate) fn roundings(&self) -> f64 {
        8.0 * self.exactly.len() as f64
    }
}
