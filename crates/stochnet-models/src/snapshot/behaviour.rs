//! What the net does: its markings, its measures and a run, each within a fixed amount of work.

use std::ops::ControlFlow;

use stochnet::answer::Quantity;
use stochnet::simulate::Row;
use stochnet::{ErrorKind, Method, Net, Options, Result};

use super::rounding::{in_full, round, rounded};
use super::section::Section;

const SEED: u64 = 1;
const TRACED: usize = 10;
const PILOT_RUNS: u64 = 4;
const RUNS: u64 = 100;
/// The largest net to explore. One marking's successors alone can cost the square of its size.
const EXPLORED: usize = 1_000;

pub(super) fn sections(net: &Net) -> Result<[Section; 3]> {
    let (states, exact) = if size(net) <= EXPLORED {
        (states(net)?, long_run(net, &exactly(net))?)
    } else {
        (Section::new("markings", ["not counted".to_owned()]), None)
    };
    Ok([states, exact.map_or_else(|| simulated(net), Ok)?, trace(net)?])
}

fn size(net: &Net) -> usize {
    net.place_count() + net.transition_count()
}

/// `most`, or less for a net so large that each marking or firing is dear.
fn allowance(net: &Net, most: usize) -> usize {
    (10_000_000 / size(net).max(1)).clamp(TRACED, most)
}

/// General delays and discrete steps can join each marking to every other, so they get fewer.
fn most_markings(net: &Net) -> usize {
    allowance(net, if net.is_markov() && !net.is_discrete() { 50_000 } else { 2_000 })
}

fn exactly(net: &Net) -> Options {
    Options::new().method(Method::Exact).max_states(most_markings(net)).top(0)
}

/// Tells a question that is out of reach from a model that is at fault.
fn within_reach<T>(result: Result<T>) -> Result<Option<T>> {
    result.map(Some).or_else(|error| match error.kind() {
        ErrorKind::StateLimit { .. }
        | ErrorKind::Unsettled { .. }
        | ErrorKind::Explosion { .. }
        | ErrorKind::Overflow { .. }
        | ErrorKind::Limit(_)
        | ErrorKind::NoConvergence(_)
        | ErrorKind::NotApplicable { .. } => Ok(None),
        _ => Err(error),
    })
}

fn states(net: &Net) -> Result<Section> {
    let line = match stochnet::states(net, &exactly(net)) {
        Ok(found) => format!(
            "tangible {}, vanishing {}, edges {}, dead {}",
            found.tangible, found.vanishing, found.edges, found.dead
        ),
        Err(error) if matches!(error.kind(), ErrorKind::StateLimit { .. }) => {
            format!("more than {}", most_markings(net))
        }
        Err(error) => {
            // The search ignores general delays, so a fault may lie in a marking that they rule out.
            if net.is_markov() {
                within_reach::<()>(Err(error))?;
            }
            "not counted".to_owned()
        }
    };
    let heading = if net.is_markov() { "markings" } else { "markings, ignoring delays" };
    Ok(Section::new(heading, [line]))
}

fn long_run(net: &Net, options: &Options) -> Result<Option<Section>> {
    let Some(answer) = within_reach(stochnet::steady(net, options))? else { return Ok(None) };
    let is_truncated = answer.provenance.solution.is_some_and(|found| found.truncation.is_some());
    let shown = if answer.measures.is_empty() { answer.places } else { answer.measures };
    let lines = shown
        .iter()
        .map(|(name, value)| format!("{name} = {}", rounded(above_noise(value, is_truncated))));
    Ok(Some(Section::new("long run, exact", lines)))
}

/// The mean, or 0 where its digits would be the solver's: in what is left when terms cancel, and
/// in a tail that depends on where the net was cut off.
fn above_noise(value: &Quantity, is_truncated: bool) -> f64 {
    let floor = if is_truncated { 1e-6 } else { 0.0 };
    let is_noise = round(value.mean.abs(), 4) < floor
        || value.error.is_some_and(|error| value.mean.abs() <= 10.0 * error);
    if is_noise { 0.0 } else { value.mean }
}

/// A fixed time, since the search for a simulated long run has no useful bound.
fn simulated(net: &Net) -> Result<Section> {
    let out_of_reach = || Section::new("simulated", ["out of reach".to_owned()]);
    let firings = allowance(net, 1_000);
    let Some(time) = within_reach(horizon(net, firings))? else { return Ok(out_of_reach()) };
    let options = Options::new()
        .method(Method::Simulate)
        .seed(SEED)
        .runs(RUNS)
        .max_firings(100 * firings as u64);
    let ask = |accumulated| {
        let answer = stochnet::transient(net, &[time], &options.clone().accumulated(accumulated))?;
        Ok(if answer.measures.is_empty() { answer.places } else { answer.measures })
    };
    let Some(shown) = within_reach(ask(false))? else { return Ok(out_of_reach()) };
    // The throughput of a general delay has no value at an instant, only a total up to it.
    let has_gaps = shown.values().any(|value| value.mean[0].is_nan());
    let totals = if has_gaps { within_reach(ask(true))? } else { None };
    let lines = shown.iter().map(|(name, value)| match &totals {
        Some(totals) if value.mean[0].is_nan() => {
            format!("{name}, accumulated = {}", rounded(totals[name].mean[0]))
        }
        _ => format!("{name} = {}", rounded(value.mean[0])),
    });
    Ok(Section::new(format!("at time {}, mean of {RUNS} seeded runs", in_full(time)), lines))
}

/// A round time by which a run has taken about this many firings, or else by which runs have ended.
fn horizon(net: &Net, firings: usize) -> Result<f64> {
    let (mut busy, mut ended) = (f64::INFINITY, 0.0_f64);
    for run in 0..PILOT_RUNS {
        let mut last = 0.0;
        if follow(net, run, firings, |row| last = row.time)? {
            ended = ended.max(last);
        } else {
            busy = busy.min(last);
        }
    }
    Ok(round(if busy.is_finite() { busy } else { 2.0 * ended }, 1))
}

/// Shows `visit` the start of a run and its first firings. Returns whether it ended before them.
fn follow(
    net: &Net,
    run: u64,
    firings: usize,
    mut visit: impl FnMut(&Row<'_>) + Send,
) -> Result<bool> {
    let until = if net.is_discrete() { 1e15 } else { 1e300 };
    let mut rows = 0;
    stochnet::simulate(net, until, None, &Options::new().seed(SEED).first_run(run), |row| {
        visit(row);
        rows += 1;
        if rows > firings { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(rows <= firings)
}

fn trace(net: &Net) -> Result<Section> {
    let name = |&(transition, count): &(usize, u64)| {
        let name = net.transition(transition).name();
        if count == 1 { name } else { format!("{count} {name}") }
    };
    let mut lines = Vec::new();
    let has_ended = follow(net, 0, TRACED, |row| {
        if !row.fired.is_empty() {
            let fired: Vec<_> = row.fired.iter().map(name).collect();
            lines.push(format!("{:<9} {}", rounded(row.time), fired.join(" + ")));
        }
    });
    match within_reach(has_ended)? {
        Some(true) => lines.push("nothing more fires".to_owned()),
        Some(false) => {}
        None => lines.push("the rest is out of reach".to_owned()),
    }
    Ok(Section::new("seeded run", lines))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tolerance_does_not_show() {
        for (name, n) in [("kanban", 2), ("fms", 3), ("polling", 8), ("tandem", 0)] {
            let mut model = crate::get(name).unwrap().model().unwrap();
            if name == "tandem" {
                model.set_measure("far_tail", "First > 40");
                model.set_measure("boundary", "First == 5");
            } else {
                model.set("n", n).unwrap();
            }
            let net = model.build().unwrap();
            let [loose, tight] = [1e-7, 1e-10].map(|tolerance| {
                long_run(&net, &Options::new().tolerance(tolerance)).unwrap().unwrap().to_string()
            });
            assert_eq!(loose, tight);
        }
    }
}
