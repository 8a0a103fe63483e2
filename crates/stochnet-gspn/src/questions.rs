//! The questions that can be asked of a Markov net.

use stochnet_core::answer::{Quantity, Solution, States, Steady};
use stochnet_core::{Net, Options, Result};

use crate::StateSpace;
use crate::explore::explore;
use crate::measures::Weighted;
use crate::memory::Memory;
use crate::vanishing::RAREST;

/// The size of the reachability graph, and the first few dead markings with a way to each.
///
/// With general delays any enabled transition is taken to be able to fire first, and a note says so.
///
/// # Errors
/// As for [`StateSpace::explore`], except that general delays are no obstacle.
pub fn states(net: &Net, options: &Options) -> Result<States> {
    let mut states = explore(net, options, Memory::default())?.summary(options)?;
    if !net.is_markov() {
        let note = "timing is ignored: the delays may rule out some of these markings and edges";
        states.notes.push(note.to_owned());
    }
    Ok(states)
}

/// The long-run time averages from the initial marking, weighted over the ways it can end.
///
/// # Errors
/// As for [`StateSpace::explore`] and [`StateSpace::long_run`], and if a measure of the marking is
/// undefined in a marking of positive probability.
pub fn steady(net: &Net, options: &Options) -> Result<Steady> {
    // Resolved first, so that a misspelling does not wait for the solver.
    let wanted = options.distribution.as_ref();
    let wanted = wanted.map(|expression| net.formula(expression, "--distribution")).transpose()?;
    let space = StateSpace::explore(net, options)?;
    let long_run = space.long_run(options)?;

    let mut solution = Solution::default();
    solution.states = space.len();
    solution.solver = long_run.accuracy.solver.name().to_owned();
    solution.iterations = long_run.accuracy.iterations as u64;
    solution.error = long_run.accuracy.error;
    solution.error_is_bound =
        long_run.accuracy.kind == stochnet_ctmc::ErrorKind::Bound && !space.underflow;
    let mut steady = Steady::default();
    steady.provenance = solution.into();
    if space.underflow {
        steady.provenance.notes.push(format!(
            "some paths through immediate transitions have a rate below {RAREST:e}; \
             the stated error does not cover what depends on them alone"
        ));
    }

    let firings = space.throughput(&long_run.probabilities, options)?;
    let groups = net.transition_groups();
    let throughput: Vec<f64> = groups.iter().map(|g| firings[g.members()].iter().sum()).collect();
    let names = groups.iter().map(|group| group.name().to_owned());
    steady.throughput = names.zip(throughput.iter().map(|&rate| Quantity::new(rate))).collect();

    let weighted = Weighted {
        net,
        space: &space,
        probabilities: &long_run.probabilities,
        monitor: &options.monitor,
    };
    let expectations = weighted.expectations()?;
    steady.places = expectations.places();
    steady.measures = expectations.measures(&throughput, &mut steady.provenance.notes);
    steady.top = weighted.top(options.top)?;
    steady.distribution = wanted.map(|formula| weighted.distribution(&formula)).transpose()?;
    Ok(steady)
}
