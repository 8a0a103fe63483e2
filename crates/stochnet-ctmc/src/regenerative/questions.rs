//! The long run and first passages of a process, from its embedded chain.

use super::embedding::Embedding;
use super::process::{NONE, Process, Role};
use super::{Effort, Outcome};
use crate::classes::Classes;
use crate::number::sum;
use crate::{Chain, ChainBuilder, Error, long_run};

/// The time in each plain and running state, and the firings of each fire state, per unit of time.
pub(super) fn occupancy(
    process: &Process,
    initial: &[(usize, f64)],
    effort: &Effort,
) -> Result<Outcome, Error> {
    let mut embedding = Embedding::new(process, false, effort)?;
    let answer = long_run(&embedding.chain, initial, &effort.options)?;
    let (mut times, mut accuracy) = (answer.probabilities, answer.accuracy);
    if embedding.lengths.contains(&0.0) {
        // Runs that take no time were given some, which each class must hand back.
        let roots = initial.iter().map(|entry| entry.0);
        for class in Classes::reachable(&embedding.chain, roots).iter() {
            let mut held: Vec<f64> = class.iter().map(|&i| times[i as usize]).collect();
            let mass = sum(&held);
            if mass > 0.0 {
                check_time_passes(process, &embedding, class)?;
                let nodes = held.iter_mut().zip(class);
                nodes.filter(|e| is_instant(&embedding, *e.1)).for_each(|e| *e.0 = 0.0);
                let scale = mass / sum(&held);
                class.iter().for_each(|&i| times[i as usize] *= scale);
            }
        }
        accuracy.error *= 3.0;
    }
    let values = embedding.unfold(process, &times, effort)?;
    Ok(Outcome { values, accuracy, error: embedding.error, rate_error: embedding.rate_error })
}

fn is_instant(embedding: &Embedding, node: u32) -> bool {
    embedding.lengths.get(node as usize) == Some(&0.0)
}

fn check_time_passes(
    process: &Process,
    embedding: &Embedding,
    closed: &[u32],
) -> Result<(), Error> {
    if closed.iter().all(|&node| is_instant(embedding, node)) {
        let state = process.node.iter().position(|&node| node == closed[0]).unwrap_or(0);
        return Err(Error::TimelessCycle { state });
    }
    Ok(())
}

/// The probability of ending in each state, then that of arriving, then the mean time given that.
pub(super) fn arrival(
    process: &Process,
    initial: &[(usize, f64)],
    target: &[bool],
    effort: &Effort,
) -> Result<Outcome, Error> {
    let embedding = Embedding::new(process, true, effort)?;
    let chain = &embedding.chain;
    let mut goal = vec![false; chain.states()];
    (0..target.len()).filter(|&i| target[i]).for_each(|i| goal[process.node[i] as usize] = true);
    // The nodes that can be reached and can still arrive, and those in closed classes.
    let (mut hopeful, mut closed) = (vec![false; goal.len()], vec![false; goal.len()]);
    let mut sure = true;
    let classes = Classes::reachable(chain, initial.iter().map(|entry| entry.0));
    for class in classes.iter().collect::<Vec<_>>().into_iter().rev() {
        let mut next = class.iter().flat_map(|&i| chain.successors(i as usize));
        let is_closed = next.clone().all(|j| class.binary_search(j).is_ok());
        let hope = next.any(|&j| goal[j as usize] || hopeful[j as usize]);
        if is_closed {
            check_time_passes(process, &embedding, class)?;
            sure &= goal[class[0] as usize];
        }
        class.iter().for_each(|&i| (hopeful[i as usize], closed[i as usize]) = (hope, is_closed));
    }
    let absorbing = edit(chain, |i| !closed[i], |j| j, &[])?;
    let ends = long_run(&absorbing, initial, &effort.options)?;
    let arrived = |ends: &[f64]| {
        sum(&ends.iter().zip(&goal).filter(|e| *e.1).map(|e| *e.0).collect::<Vec<_>>())
    };
    let probability = if sure { 1.0 } else { arrived(&ends.probabilities).min(1.0) };
    let mut accuracy = ends.accuracy;
    let mut mean = 0.0;
    if initial.iter().any(|entry| hopeful[entry.0]) {
        // Starting again whenever the outcome is known makes the mean times a long run.
        let home = chain.states();
        let node = |j: usize| if hopeful[j] { j } else { home };
        let restart: Vec<_> = initial.iter().map(|&(j, p)| (node(j) as u32, p)).collect();
        let cycle = edit(chain, |i| hopeful[i], node, &restart)?;
        let shares = long_run(&cycle, &[(home, 1.0)], &effort.options)?;
        let mut error = 2.0 * shares.accuracy.error;
        accuracy.include(shares.accuracy);
        // How long a run took depends on how it ended, so its time counts towards arrival with
        // the chance of arriving from where it led.
        let mut owed = vec![0.0; home];
        for (ages, share) in embedding.ages.iter().zip(&shares.probabilities) {
            ages.iter().for_each(|&(j, age)| owed[j as usize] += share * age);
        }
        let total = sum(&owed);
        mean = total / shares.probabilities[home];
        let mut least = shares.probabilities[home];
        if !sure && total > 0.0 {
            let from: Vec<_> = owed.iter().map(|time| time / total).enumerate().collect();
            let onward = long_run(&absorbing, &from, &effort.options)?;
            let chance = arrived(&onward.probabilities);
            mean *= chance / probability;
            least = least.min(probability);
            error += onward.accuracy.error + ends.accuracy.error;
            accuracy.include(onward.accuracy);
        }
        if least < 1e-280 {
            return Err(Error::ArrivalOutOfRange);
        }
        accuracy.error = accuracy.error.max(error);
    }
    let end = |(i, &node): (usize, &u32)| {
        let dead =
            node != NONE && process.roles[i] == Role::Plain && process.chain.row(i).len() == 0;
        if dead { ends.probabilities[node as usize] } else { 0.0 }
    };
    let values = process.node.iter().enumerate().map(end).chain([probability, mean]).collect();
    Ok(Outcome { values, accuracy, error: 3.0 * embedding.error, rate_error: embedding.rate_error })
}

/// `chain` with only the rows to `keep`, its edges redirected, and one `last` row.
fn edit(
    chain: &Chain,
    keep: impl Fn(usize) -> bool,
    redirect: impl Fn(usize) -> usize,
    last: &[(u32, f64)],
) -> Result<Chain, Error> {
    let (mut builder, mut row) = (ChainBuilder::new(), Vec::new());
    for i in 0..chain.states() {
        row.clear();
        if keep(i) {
            row.extend(chain.row(i).map(|(j, rate)| (redirect(j) as u32, rate)));
        }
        builder.push_row(&row);
    }
    builder.push_row(last);
    builder.finish()
}
