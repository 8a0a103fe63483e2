//! The long run of a truncation. Moves past its edge are blocked, unless they are a way of leaving
//! for good: blocking those would make a population that can grow for ever die out in the end.

use stochnet_core::Result;
use stochnet_ctmc::Chain;

use crate::StateSpace;
use crate::solved::Occupancy;
use crate::truncation::Truncated;

/// The long run, and for each state beyond the edge the probability of being in it or next to it.
pub(crate) fn long_run(
    truncated: &mut Truncated<'_>,
    solve: impl Fn(&StateSpace<'_>) -> Result<Occupancy>,
) -> Result<(Occupancy, Vec<f64>)> {
    let Truncated { space, beyond, .. } = truncated;
    if beyond.is_empty() {
        return Ok((solve(space)?, Vec::new()));
    }
    let is_beyond = space.flags(beyond);
    let blocked = space.chain.without_edges(|_, to| is_beyond[to]);
    let open = std::mem::replace(&mut space.chain, blocked);
    let mut occupancy = solve(space)?;
    let exits = (0..open.states()).flat_map(|from| open.row(from).map(move |(to, _)| (from, to)));
    let exits: Vec<(usize, usize)> = exits.filter(|&(_, to)| is_beyond[to]).collect();
    let recurrent = reachable(&space.chain, &occupancy.probabilities);
    if exits.iter().any(|&(from, _)| !recurrent[from]) {
        space.chain = open.without_edges(|from, to| is_beyond[to] && recurrent[from]);
        occupancy = solve(space)?;
    }
    let mut losses: Vec<f64> = beyond
        .iter()
        .map(|&state| std::mem::take(&mut occupancy.probabilities[state as usize]))
        .collect();
    let (time, activity) =
        (&occupancy.probabilities, occupancy.activity.as_ref().unwrap_or(&occupancy.probabilities));
    // A state in which a general clock fires takes no time, and counts by its share of such firings.
    let firings: f64 =
        time.iter().zip(activity).filter(|&(&p, _)| p == 0.0).map(|(_, rate)| rate).sum();
    for ways_out in exits.chunk_by(|a, b| a.0 == b.0) {
        let from = ways_out[0].0;
        let share =
            if time[from] == activity[from] { time[from] } else { activity[from] / firings };
        // A state in a corner has several ways out, but its probability counts once.
        for &(_, to) in ways_out {
            let position = beyond.partition_point(|&state| (state as usize) < to);
            losses[position] += share / ways_out.len() as f64;
        }
    }
    Ok((occupancy, losses))
}

/// The states that those of positive probability lead to. The far ones may have underflowed to 0.
fn reachable(chain: &Chain, probabilities: &[f64]) -> Vec<bool> {
    let mut reached: Vec<bool> = probabilities.iter().map(|&p| p > 0.0).collect();
    let mut open: Vec<usize> = (0..reached.len()).filter(|&state| reached[state]).collect();
    while let Some(from) = open.pop() {
        open.extend(
            chain
                .row(from)
                .map(|(to, _)| to)
                .filter(|&to| !std::mem::replace(&mut reached[to], true)),
        );
    }
    reached
}
