//! Plain numerical methods that share no code with stochnet.

/// The long-run law of the irreducible chain that `moves` reaches from `start`, by dense GTH.
/// The weights of the moves may be rates or the probabilities of a step.
pub(crate) fn stationary<S: Copy + PartialEq>(
    start: S,
    moves: impl Fn(S) -> Vec<(S, f64)>,
) -> Vec<(S, f64)> {
    let (mut states, mut edges, mut from) = (vec![start], Vec::new(), 0);
    while from < states.len() {
        for (next, weight) in moves(states[from]).into_iter().filter(|&(_, weight)| weight > 0.0) {
            if !states.contains(&next) {
                states.push(next);
            }
            edges.push((from, states.iter().position(|&state| state == next).unwrap(), weight));
        }
        from += 1;
    }
    let n = states.len();
    let mut rates = vec![vec![0.0; n]; n];
    for (from, to, weight) in edges {
        rates[from][to] += weight;
    }
    for k in (1..n).rev() {
        let exits = rates[k][..k].to_vec();
        for row in &mut rates[..k] {
            row[k] /= exits.iter().sum::<f64>();
            let share = row[k];
            row.iter_mut().zip(&exits).for_each(|(rate, exit)| *rate += share * exit);
        }
    }
    let mut weights = vec![1.0];
    for k in 1..n {
        weights.push(weights.iter().zip(&rates).map(|(weight, row)| weight * row[k]).sum());
    }
    let total: f64 = weights.iter().sum();
    states.into_iter().zip(weights).map(|(state, weight)| (state, weight / total)).collect()
}

pub(crate) fn expected<S: Copy>(law: &[(S, f64)], reward: impl Fn(S) -> f64) -> f64 {
    law.iter().map(|&(state, p)| p * reward(state)).sum()
}

/// The solution at `until` of y' = slope(t, y), by the classical Runge-Kutta method.
pub(crate) fn integrate<const N: usize>(
    mut y: [f64; N],
    until: f64,
    steps: u32,
    slope: impl Fn(f64, [f64; N]) -> [f64; N],
) -> [f64; N] {
    let h = until / f64::from(steps);
    for t in (0..steps).map(|step| f64::from(step) * h) {
        let ahead = |k: [f64; N], h: f64| slope(t + h, std::array::from_fn(|i| y[i] + h * k[i]));
        let a = slope(t, y);
        let b = ahead(a, h / 2.0);
        let c = ahead(b, h / 2.0);
        let d = ahead(c, h);
        y = std::array::from_fn(|i| y[i] + h / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]));
    }
    y
}

pub(crate) fn choose(n: i32, k: i32) -> f64 {
    (0..k).map(|j| f64::from(n - j) / f64::from(j + 1)).product()
}

/// The probability of `k` successes in `n` trials.
pub(crate) fn binomial(n: i32, p: f64, k: i32) -> f64 {
    choose(n, k) * p.powi(k) * (1.0 - p).powi(n - k)
}
