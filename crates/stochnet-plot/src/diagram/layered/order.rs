//! Orders each layer so that few edges cross: barycentre sweeps, then swaps of neighbours.

use super::Layers;

/// The multiplier of Fibonacci hashing.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Leaves the best order found, and returns its crossings.
pub(super) fn untangle(layers: &mut Layers) -> usize {
    let mut best = (sweep(layers), layers.rows.clone());
    // Sweeps stop at a local best, so a small graph starts again from scrambled orders.
    for start in 1..(2_000 / layers.layer.len().max(1) as u64).min(12) {
        if best.0 == 0 {
            break;
        }
        let scrambled = |&slot: &usize| (slot as u64 + 97 * start).pow(2).wrapping_mul(GOLDEN);
        layers.rows.iter_mut().for_each(|row| row.sort_by_key(scrambled));
        let crossings = sweep(layers);
        if crossings < best.0 {
            best = (crossings, layers.rows.clone());
        }
    }
    layers.rows = best.1;
    best.0
}

fn sweep(layers: &mut Layers) -> usize {
    let sweeps = (60_000 / layers.layer.len().max(1)).clamp(4, 24);
    let mut indices = layers.indices();
    let mut best = (crossings(layers, &indices), layers.rows.clone());
    for sweep in 0..sweeps {
        if best.0 == 0 {
            break;
        }
        let (side, count) = (sweep % 2, layers.rows.len());
        // Swapping on ties now and then gets out of an order that no single swap improves.
        let on_ties = sweep % 4 >= 2;
        for step in 0..count {
            let row = &mut layers.rows[if side == 0 { step } else { count - 1 - step }];
            sort(row, &layers.neighbours[side], &mut indices, on_ties);
        }
        swap_neighbours(layers, &mut indices, on_ties);
        let crossings = crossings(layers, &indices);
        if crossings < best.0 {
            best = (crossings, layers.rows.clone());
        }
    }
    layers.rows = best.1;
    best.0
}

/// Sorts by the mean index of the neighbours. A slot without any stays where it is.
fn sort(row: &mut [usize], neighbours: &[Vec<usize>], indices: &mut [usize], on_ties: bool) {
    let moves = |slot: &usize| !neighbours[*slot].is_empty();
    let barycentre = |slot: usize| {
        let sum: usize = neighbours[slot].iter().map(|&other| indices[other]).sum();
        (sum as f64 / neighbours[slot].len() as f64, slot)
    };
    let mut sorted: Vec<_> = row.iter().copied().filter(moves).map(barycentre).collect();
    if on_ties {
        sorted.reverse();
    }
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    row.iter_mut().filter(|slot| moves(slot)).zip(sorted).for_each(|(slot, new)| *slot = new.1);
    row.iter().enumerate().for_each(|(index, &slot)| indices[slot] = index);
}

fn swap_neighbours(layers: &mut Layers, indices: &mut [usize], on_ties: bool) {
    const PASSES: usize = 3;
    for pass in 0..PASSES {
        for row in &mut layers.rows {
            for index in 1..row.len() {
                let (left, right) = (row[index - 1], row[index]);
                let (mut kept, mut swapped) = (0, 0);
                for side in &layers.neighbours {
                    for &a in &side[left] {
                        for &b in &side[right] {
                            kept += usize::from(indices[a] > indices[b]);
                            swapped += usize::from(indices[a] < indices[b]);
                        }
                    }
                }
                if swapped < kept || (on_ties && pass == 0 && swapped == kept && kept > 0) {
                    row.swap(index - 1, index);
                    indices.swap(left, right);
                }
            }
        }
    }
}

fn crossings(layers: &Layers, indices: &[usize]) -> usize {
    let mut total = 0;
    for row in &layers.rows {
        // Where the edges of the slots so far end, sorted.
        let mut ends: Vec<usize> = Vec::new();
        for &slot in row {
            let own = layers.neighbours[1][slot].iter().map(|&other| indices[other]);
            for end in own.clone() {
                total += ends.len() - ends.partition_point(|&earlier| earlier <= end);
            }
            for end in own {
                ends.insert(ends.partition_point(|&earlier| earlier <= end), end);
            }
        }
    }
    total
}
