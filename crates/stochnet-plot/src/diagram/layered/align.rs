//! Places the slots within their layers so that edges run straight, after Brandes and Köpf (2001).

use super::Layers;

/// Each slot's coordinate across the flow. `reach` is the room it needs before and after that.
pub(super) fn coordinates(layers: &Layers, reach: &[[f64; 2]]) -> Vec<f64> {
    let indices = layers.indices();
    let mut trials = [(0, false), (0, true), (1, false), (1, true)].map(|(side, mirrored)| {
        compact(layers, &blocks(layers, &indices, side, mirrored), reach, mirrored)
    });
    for trial in &mut trials {
        let mean = trial.iter().sum::<f64>() / trial.len() as f64;
        trial.iter_mut().for_each(|x| *x -= mean);
    }
    // Each trial keeps the slots apart, and so does their median.
    let median = |slot: usize| {
        let mut four = trials.each_ref().map(|trial| trial[slot]);
        four.sort_by(f64::total_cmp);
        (four[1] + four[2]) / 2.0
    };
    (0..reach.len()).map(median).collect()
}

/// Lines each slot up with a median neighbour on one side, where that crosses no other such pair.
/// Returns the first slot of each slot's line.
fn blocks(layers: &Layers, indices: &[usize], side: usize, mirrored: bool) -> Vec<usize> {
    let mut block: Vec<_> = (0..indices.len()).collect();
    let key = |slot: usize| if mirrored { usize::MAX - indices[slot] } else { indices[slot] };
    let count = layers.rows.len();
    for step in 0..count {
        let mut row = layers.rows[if side == 0 { step } else { count - 1 - step }].clone();
        row.sort_by_key(|&slot| key(slot));
        let is_inner =
            |slot: usize| slot >= layers.nodes && layers.neighbours[side][slot][0] >= layers.nodes;
        // The inner parts of long edges come first, as a bend in those is the most distracting.
        let (inner, outer): (Vec<_>, Vec<_>) = row.into_iter().partition(|&slot| is_inner(slot));
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        for slot in inner.into_iter().chain(outer) {
            let mut others = layers.neighbours[side][slot].clone();
            others.sort_by_key(|&other| key(other));
            let medians = &others[others.len().saturating_sub(1) / 2..];
            let at = pairs.partition_point(|pair| pair.0 < key(slot));
            let fits = |&&other: &&usize| {
                pairs[..at].last().is_none_or(|pair| pair.1 < key(other))
                    && pairs.get(at).is_none_or(|pair| key(other) < pair.1)
            };
            if let Some(&other) = medians.iter().take(2 - others.len() % 2).find(fits) {
                block[slot] = block[other];
                pairs.insert(at, (key(slot), key(other)));
            }
        }
    }
    block
}

/// Pushes the lines together towards one side, then draws stragglers back to the rest.
fn compact(layers: &Layers, block: &[usize], reach: &[[f64; 2]], mirrored: bool) -> Vec<f64> {
    let (mut beyond, mut waiting) = (vec![Vec::new(); block.len()], vec![0; block.len()]);
    for pair in layers.rows.iter().flat_map(|row| row.windows(2)) {
        let (near, far) = if mirrored { (pair[1], pair[0]) } else { (pair[0], pair[1]) };
        beyond[block[near]].push((block[far], reach[pair[0]][1] + reach[pair[1]][0]));
        waiting[block[far]] += 1;
    }
    let mut order: Vec<_> = (0..block.len()).filter(|&line| waiting[line] == 0).collect();
    let (mut x, mut done) = (vec![0.0_f64; block.len()], 0);
    while let Some(&line) = order.get(done) {
        for &(far, gap) in &beyond[line] {
            x[far] = x[far].max(x[line] + gap);
            waiting[far] -= 1;
            order.extend((waiting[far] == 0).then_some(far));
        }
        done += 1;
    }
    for &line in order.iter().rev() {
        let limit = beyond[line].iter().map(|&(far, gap)| x[far] - gap).reduce(f64::min);
        x[line] = limit.unwrap_or(x[line]);
    }
    block.iter().map(|&line| if mirrored { -x[line] } else { x[line] }).collect()
}
