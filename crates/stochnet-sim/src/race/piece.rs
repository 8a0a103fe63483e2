//! Parts of a distribution over time, and their sum with its errors.
//!
//! Parts combine by the law of total variance, with no squares kept, so that a sharp peak loses no
//! digits and no unit of time overflows.

/// Some probability, and where in time it lies. A moment that is not known is NaN.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Piece {
    pub(super) mass: f64,
    pub(super) mean: f64,
    pub(super) sd: f64,
    pub(super) start: f64,
    pub(super) width: f64,
    /// The errors in the integrals of 1, u and u², where u is (t - start) / width.
    pub(super) errors: [f64; 3],
}

/// A spread below this share of the mean is judged against that share: the times themselves are
/// too coarse for more.
const NARROWEST: f64 = 1e-5;

impl Piece {
    pub(super) fn exact(mass: f64, mean: f64, sd: f64) -> Self {
        Self { mass, mean, sd, ..Self::default() }
    }

    /// The relative errors that it puts into the mass, the mean and the variance of `whole`.
    pub(super) fn errors_in(&self, whole: &Total) -> [f64; 3] {
        if self.errors == [0.0; 3] {
            return [0.0; 3];
        }
        let [e0, e1, e2] = self.errors.map(|error| error / whole.mass.max(f64::MIN_POSITIVE));
        let (distance, width) = ((self.start - whole.mean).abs(), self.width);
        let mut errors = [e0, 0.0, 0.0];
        if whole.mean.is_finite() && whole.mean > 0.0 {
            errors[1] = (e0 * distance + e1 * width) / whole.mean;
            if whole.sd.is_finite() {
                let scale = whole.sd.max(NARROWEST * whole.mean);
                let (d, w) = (distance / scale, width / scale);
                errors[2] = e0 * d * d + 2.0 * e1 * d * w + e2 * w * w;
            }
        }
        errors.map(|error| if error.is_nan() { f64::INFINITY } else { error })
    }
}

/// The sum of some pieces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Total {
    pub(super) mass: f64,
    pub(super) mean: f64,
    pub(super) sd: f64,
    /// The relative errors of the mass, the mean and the variance.
    pub(super) errors: [f64; 3],
}

impl Total {
    pub(super) fn of<'p>(pieces: impl Iterator<Item = &'p Piece> + Clone) -> Self {
        let held = pieces.clone().filter(|piece| piece.mass != 0.0);
        let mass = held.clone().fold(0.0, |sum, piece| sum + piece.mass);
        let mut total = Self { mass, mean: f64::NAN, sd: f64::NAN, errors: [0.0; 3] };
        if mass > 0.0 {
            let mean: f64 = held.clone().map(|piece| piece.mass / mass * piece.mean).sum();
            let spreads = held.map(|p| (p.mass / mass).sqrt() * p.sd.hypot(p.mean - mean));
            total.mean = mean;
            total.sd = if mean.is_finite() { spreads.fold(0.0, f64::hypot) } else { mean };
        }
        for piece in pieces {
            let errors = piece.errors_in(&total);
            total.errors = std::array::from_fn(|k| total.errors[k] + errors[k]);
        }
        total
    }
}
