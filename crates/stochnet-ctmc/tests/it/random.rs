//! Every method on seeded random chains, against a textbook elimination.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stochnet_ctmc::{Chain, ChainBuilder, Solver};

use crate::{assert_within, right_or_refused, solve};

/// A chain whose last `absorbing` states absorb, and whose others communicate.
fn random_chain(seed: u64, orders: f64, absorbing: u32) -> Chain {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = rng.random_range(3..150u32);
    let reach = [3, 10, n][seed as usize % 3];
    let mut builder = ChainBuilder::new();
    for i in 0..n {
        let mut targets = vec![(i + 1) % n];
        for _ in 0..rng.random_range(0..4) {
            targets.push((i + reach * n + rng.random_range(0..2 * reach) - reach) % n);
        }
        targets.extend((n..n + absorbing).filter(|j| j * 7 % n == i));
        let row: Vec<_> = targets
            .iter()
            .map(|&j| (j, 10f64.powf(orders * (rng.random::<f64>() - 0.5))))
            .collect();
        builder.push_row(&row);
    }
    (0..absorbing).for_each(|_| builder.push_row(&[]));
    builder.finish().unwrap()
}

/// Censors states from the last to the second, then reads off the answer from state 0.
fn textbook(chain: &Chain, absorbing: usize) -> Vec<f64> {
    let size = chain.states();
    let n = size - absorbing;
    let mut rates = vec![vec![0.0; size]; n];
    (0..n).for_each(|i| chain.row(i).for_each(|(j, rate)| rates[i][j] = rate));
    for k in (1..n).rev() {
        let pivot = rates[k].clone();
        let kept = || (0..k).chain(n..size);
        let exit_rate: f64 = kept().map(|j| pivot[j]).sum();
        for row in &mut rates[..k] {
            row[k] /= exit_rate;
            kept().for_each(|j| row[j] += row[k] * pivot[j]);
        }
    }
    let mut weights = vec![0.0; size];
    if absorbing > 0 {
        weights[n..].copy_from_slice(&rates[0][n..]);
    } else {
        weights[0] = 1.0;
        (1..n).for_each(|k| weights[k] = (0..k).map(|i| weights[i] * rates[i][k]).sum());
    }
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

#[test]
fn no_answer_is_outside_its_error() {
    const CHAINS: u64 = 60;
    for (orders, absorbing) in [(2.0, 0), (7.0, 0), (14.0, 0), (2.0, 3), (14.0, 3)] {
        let mut answered = [0, 0];
        for seed in 0..CHAINS {
            let chain = random_chain(seed, orders, absorbing);
            let exact = textbook(&chain, absorbing as usize);
            for solver in [None, Some(Solver::Gth), Some(Solver::SparseGth)] {
                assert_within(&solve(&chain, solver).unwrap(), &exact, 1e-14);
            }
            for (count, solver) in
                answered.iter_mut().zip([Solver::GaussSeidel, Solver::Multilevel])
            {
                *count += u64::from(right_or_refused(&chain, solver, &exact, 1e-14));
            }
        }
        assert!(
            answered[0] >= CHAINS / 4 && answered[1] >= CHAINS * 9 / 10,
            "{orders}: {answered:?}"
        );
    }
}

/// Reversible chains on a hypercube, whose answer is the weights that they were built from.
#[test]
fn nested_scales_and_valleys_are_right_or_refused() {
    for seed in 7000..7024 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (depth, orders) = ([0.0, 1.0, 3.0][seed as usize % 3], seed as f64 % 4.0 * 4.0);
        let scales: [f64; 9] = std::array::from_fn(|_| 10f64.powf(-orders * rng.random::<f64>()));
        let valley =
            |i: u32| 10f64.powf(-depth * f64::from(i.count_ones().min(i.count_zeros() - 23)));
        let weights: Vec<f64> = (0..512).map(|i| valley(i) * rng.random_range(0.5..2.0)).collect();
        let rate = |i: usize, k: usize| scales[k] * (weights[i ^ 1 << k] / weights[i]).min(1.0);
        let rows = (0..512).map(|i| (0..9).map(|k| (i as u32 ^ 1 << k, rate(i, k))).collect());
        let chain = crate::models::from_rows(ChainBuilder::new(), rows);
        let total: f64 = weights.iter().sum();
        let exact: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        assert_within(&solve(&chain, None).unwrap(), &exact, 2e-14);
        for solver in [Solver::GaussSeidel, Solver::Multilevel] {
            right_or_refused(&chain, solver, &exact, 2e-14);
        }
    }
}
