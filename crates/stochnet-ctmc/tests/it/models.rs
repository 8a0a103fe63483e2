//! Standard chains, numbered breadth first as a reachability graph would be.

use std::collections::HashMap;
use std::hash::Hash;

use stochnet_ctmc::{Chain, ChainBuilder};

pub(crate) fn explore<S: Copy + Eq + Hash>(
    first: S,
    successors: impl Fn(S, &mut dyn FnMut(S, f64)),
) -> (Chain, Vec<S>) {
    let mut states = vec![first];
    let mut numbers = HashMap::from([(first, 0)]);
    let mut builder = ChainBuilder::new();
    let (mut done, mut row) = (0, Vec::new());
    while let Some(&state) = states.get(done) {
        row.clear();
        successors(state, &mut |next, rate| {
            let number = numbers.entry(next).or_insert_with(|| {
                states.push(next);
                states.len() as u32 - 1
            });
            row.push((*number, rate));
        });
        builder.push_row(&row);
        done += 1;
    }
    (builder.finish().unwrap(), states)
}

/// States `0..=top`, with the rates up and down from each.
pub(crate) fn birth_death(top: u32, rates: impl Fn(u32) -> (f64, f64)) -> Chain {
    let mut builder = ChainBuilder::new();
    for k in 0..=top {
        let (up, down) = rates(k);
        builder.push_row(&[(top.min(k + 1), up), (k.saturating_sub(1), down)]);
    }
    builder.finish().unwrap()
}

/// Ciardo and Tilgner's line. Each cell counts its cards, work, rework and output.
pub(crate) fn kanban(n: u8) -> (Chain, Vec<[[u8; 4]; 4]>) {
    explore([[n, 0, 0, 0]; 4], |state, emit| {
        let mut fire = |moves: &[(usize, usize, usize)], rate| {
            if moves.iter().all(|&(cell, from, _)| state[cell][from] > 0) {
                let mut next = state;
                for &(cell, from, to) in moves {
                    next[cell][from] -= 1;
                    next[cell][to] += 1;
                }
                emit(next, rate);
            }
        };
        for (cell, speed) in [1.2, 1.4, 1.3, 1.1].into_iter().enumerate() {
            fire(&[(cell, 1, 2)], 0.3 * speed);
            fire(&[(cell, 1, 3)], 0.7 * speed);
            fire(&[(cell, 2, 1)], 0.3);
        }
        fire(&[(0, 0, 1)], 1.0);
        fire(&[(0, 3, 0), (1, 0, 1), (2, 0, 1)], 0.4);
        fire(&[(1, 3, 0), (2, 3, 0), (3, 0, 1)], 0.5);
        fire(&[(3, 3, 0)], 0.9);
    })
}

/// Hermanns, Meyer-Kayser and Siegle's queues: the first, its phase, and the second.
pub(crate) fn tandem(c: u32) -> (Chain, Vec<(u32, bool, u32)>) {
    explore((0, false, 0), |(first, slow, second), emit| {
        if first < c {
            emit((first + 1, slow, second), 4.0 * f64::from(c));
        }
        if first > 0 && second < c {
            emit((first - 1, false, second + 1), if slow { 2.0 } else { 1.8 });
        }
        if first > 0 && !slow {
            emit((first, true, second), 0.2);
        }
        if second > 0 {
            emit((first, slow, second - 1), 4.0);
        }
    })
}

/// Three independent queues and a rare switch.
pub(crate) fn weakly_coupled_states(n: u8) -> (Chain, Vec<(bool, [u8; 3])>) {
    explore((false, [0; 3]), |(fast, queues), emit| {
        emit((!fast, queues), if fast { 3e-9 } else { 1e-9 });
        for k in 0..3 {
            for (length, rate) in [(queues[k] + 1, 1.0), (u8::wrapping_sub(queues[k], 1), 1.1)] {
                let mut next = queues;
                next[k] = length;
                if length <= n {
                    emit((fast, next), rate);
                }
            }
        }
    })
}

/// The same chain with its product-form answer.
pub(crate) fn weakly_coupled(n: u8) -> (Chain, Vec<f64>) {
    let (chain, states) = weakly_coupled_states(n);
    let weight = |length: u8| 1.1f64.powi(-i32::from(length));
    let total: f64 = (0..=n).map(weight).sum();
    let exact = states.iter().map(|&(fast, queues)| {
        queues.iter().map(|&q| weight(q) / total).product::<f64>() * if fast { 0.25 } else { 0.75 }
    });
    (chain, exact.collect())
}

pub(crate) fn from_rows(
    mut builder: ChainBuilder,
    rows: impl IntoIterator<Item = Vec<(u32, f64)>>,
) -> Chain {
    rows.into_iter().for_each(|row| builder.push_row(&row));
    builder.finish().unwrap()
}
