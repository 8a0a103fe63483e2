//! Time with twice the precision of an `f64`, so that fixed delays add up without drift.

/// The sum of two floats, the second being the rounding error of the first (Dekker 1971).
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::engine) struct Instant {
    rounded: f64,
    error: f64,
}

impl Instant {
    pub(in crate::engine) fn new(time: f64) -> Self {
        Self { rounded: time, error: 0.0 }
    }

    #[inline]
    pub(in crate::engine) fn time(self) -> f64 {
        self.rounded
    }

    #[inline]
    pub(super) fn plus(self, delay: f64) -> Self {
        let sum = self.rounded + delay;
        if sum.is_infinite() {
            return Self::new(sum);
        }
        let share = sum - self.rounded;
        let error = (self.rounded - (sum - share)) + (delay - share) + self.error;
        let rounded = sum + error;
        Self { rounded, error: error - (rounded - sum) }
    }

    /// The time since `earlier`. Tied firings can come slightly out of order, hence the floor.
    #[inline]
    pub(super) fn since(self, earlier: Self) -> f64 {
        ((self.rounded - earlier.rounded) + (self.error - earlier.error)).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tenths_do_not_drift() {
        let after = (0..10_000_000).fold(Instant::new(99_000_000.0), |time, _| time.plus(0.1));
        assert_eq!(after.time(), 1e8);
        // The float 0.1 is above a tenth by 5.551115123125783e-18.
        assert!((after.since(Instant::new(1e8)) - 5.551115123125783e-11).abs() < 1e-17);
    }
}
