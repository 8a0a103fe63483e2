//! Minimisation by Newton's method with finite differences and Levenberg's damping.
//!
//! Differences are taken along axes that the last Hessian makes orthonormal, so narrow and
//! correlated valleys cost no digits. The same axes give the covariance.

const MAX_STEPS: usize = 200;
/// The step for differences, and the Newton step that counts as none, in units of the axes.
const DIFFERENCE: f64 = 3e-4;
const SETTLED: f64 = 1e-6;
/// The longest axis, and the longest move of a coordinate in one step.
const REACH: f64 = 3.0;
/// A coordinate with a larger standard deviation per event is not determined.
const FLAT: f64 = 1e3;
/// A coordinate this far from its start has run off.
const FAR: f64 = 50.0;

type Matrix = Vec<Vec<f64>>;

/// Why the search stopped.
pub(crate) enum Stop {
    /// At a strict minimum, with these rows of A, where the inverse Hessian is AᵀA.
    Minimum(Matrix),
    /// The function is flat or keeps falling, mostly along this coordinate.
    Flat(usize),
    /// Out of steps, or no step helps.
    Stalled,
}

/// Minimises `f`, which is infinite where undefined, leaving the best point in `x`.
pub(crate) fn minimise(f: impl Fn(&[f64]) -> f64, x: &mut Vec<f64>) -> Stop {
    let (n, start) = (x.len(), x.clone());
    let mut axes: Matrix =
        (0..n).map(|i| (0..n).map(|j| f64::from(u8::from(i == j))).collect()).collect();
    let mut value = f(x);
    let mut flat = None;
    for _ in 0..MAX_STEPS {
        let (gradient, hessian) = derivatives(&f, x, value, &axes);
        let steepest = hessian.iter().flatten().map(|h| h.abs()).sum::<f64>();
        if !steepest.is_finite() {
            axes.iter_mut().flatten().for_each(|a| *a /= 16.0);
            continue;
        }
        let dampings = (-6..=1).map(|k| (steepest + 1e-9) * 10_f64.powi(k));
        let mut tries = [0.0].into_iter().chain(dampings);
        let Some((damping, inverse)) = tries.find_map(|d| Some((d, inverse_root(&hessian, d)?)))
        else {
            break;
        };
        let whitened: Matrix = inverse.iter().map(|row| combine(row, &axes)).collect();
        let downhill: Vec<f64> = inverse
            .iter()
            .map(|row| -row.iter().zip(&gradient).map(|(a, g)| a * g).sum::<f64>())
            .collect();
        let step = combine(&downhill, &whitened);
        let spread: Vec<f64> =
            (0..n).map(|j| whitened.iter().fold(0.0, |sum, axis| axis[j].hypot(sum))).collect();
        let (loosest, deviation) = largest(&spread);
        flat = (deviation > FLAT || damping > 0.0).then_some(loosest);
        let (decrement, well_scaled) = (largest(&downhill).1, steepest < 10.0 * n as f64);
        if decrement < SETTLED && well_scaled {
            if flat.is_some() {
                break;
            }
            *x = moved(x, &step, 1.0);
            return Stop::Minimum(whitened);
        }
        let longest = (REACH / largest(&step).1).min(1.0);
        // So near the minimum, the gain is lost in rounding and the full step is safe.
        let trusted = flat.is_none() && well_scaled && decrement < 1e-4;
        let mut trials =
            (0..30).map(|k| moved(x, &step, longest / 2_f64.powi(k))).map(|y| (f(&y), y));
        match trials.find(|(new, _)| *new < value || (trusted && new.is_finite())) {
            Some(better) => (value, *x) = better,
            None if well_scaled => break,
            None => {}
        }
        let (runner, distance) = largest(&moved(x, &start, -1.0));
        if distance > FAR {
            return Stop::Flat(runner);
        }
        axes = whitened;
        for axis in &mut axes {
            let shrink = (REACH / largest(axis).1).min(1.0);
            axis.iter_mut().for_each(|a| *a *= shrink);
        }
    }
    flat.map_or(Stop::Stalled, Stop::Flat)
}

/// The gradient and Hessian along `axes`, by central differences.
fn derivatives(
    f: &impl Fn(&[f64]) -> f64,
    x: &[f64],
    value: f64,
    axes: &Matrix,
) -> (Vec<f64>, Matrix) {
    let along = |axis: &[f64]| {
        let [up, down] = [DIFFERENCE, -DIFFERENCE].map(|h| f(&moved(x, axis, h)) - value);
        ((up - down) / (2.0 * DIFFERENCE), (up + down) / (DIFFERENCE * DIFFERENCE))
    };
    let (gradient, diagonal): (Vec<f64>, Vec<f64>) = axes.iter().map(|axis| along(axis)).unzip();
    let mut hessian = vec![vec![0.0; x.len()]; x.len()];
    for (i, row) in hessian.iter_mut().enumerate() {
        for j in 0..i {
            row[j] = (along(&moved(&axes[i], &axes[j], 1.0)).1 - diagonal[i] - diagonal[j]) / 2.0;
        }
        row[i] = diagonal[i];
    }
    (gradient, hessian)
}

/// The inverse of the Cholesky factor of a damped matrix, given by its lower triangle.
fn inverse_root(matrix: &Matrix, damping: f64) -> Option<Matrix> {
    let mut inverse: Matrix = Vec::new();
    for (i, row) in matrix.iter().enumerate() {
        let factor: Vec<f64> =
            inverse.iter().map(|done| done.iter().zip(row).map(|(a, b)| a * b).sum()).collect();
        let pivot = row[i] + damping - factor.iter().map(|l| l * l).sum::<f64>();
        if pivot <= 0.0 {
            return None;
        }
        let mut next = combine(&factor, &inverse);
        next.resize(matrix.len(), 0.0);
        next[i] = -1.0;
        inverse.push(next.iter().map(|a| -a / pivot.sqrt()).collect());
    }
    Some(inverse)
}

fn combine(weights: &[f64], rows: &Matrix) -> Vec<f64> {
    let zero = vec![0.0; rows.first().map_or(0, Vec::len)];
    weights.iter().zip(rows).fold(zero, |sum, (&weight, row)| moved(&sum, row, weight))
}

pub(crate) fn moved(x: &[f64], direction: &[f64], length: f64) -> Vec<f64> {
    x.iter().zip(direction).map(|(x, d)| x + length * d).collect()
}

/// The place and size of the entry of largest size.
fn largest(vector: &[f64]) -> (usize, f64) {
    vector
        .iter()
        .map(|x| x.abs())
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or((0, 0.0))
}
