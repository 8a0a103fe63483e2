//! Whether the runs of a horizon have left their start behind.

use stochnet_core::formula::Variable;
use stochnet_core::list_names;

use super::subject::Catalogue;
use super::summary::{Column, Moments};
use super::windows::{ALIVE, DRIFT, ENABLED, ENDED_LATE, EVENTS, FIRED, SPREAD, window_pools};
use crate::reach::Reach;

/// The fewest events in the kept window of a run that goes on.
const FEWEST_EVENTS: f64 = 512.0;

/// What to try for a model that has not settled. Only an unbounded net is told that it may be unstable.
pub(super) fn advice(reach: Option<&Reach<'_>>) -> String {
    match reach.and_then(Reach::unbounded_place) {
        Some(place) => format!(
            "`{place}` has no bound, and an unstable model has no long run: give it a capacity, or \
             ask `transient`; if it only settles slowly, give a longer horizon with --until"
        ),
        None => "if it settles slowly, give a longer horizon with --until and let --max-firings \
                 allow for it; `transient` shows how it changes"
            .to_owned(),
    }
}

/// What shows that the horizon is too short, if anything does.
pub(super) fn unrest(catalogue: &Catalogue, moments: &Moments) -> Option<String> {
    let alive = moments.tally(ALIVE);
    if alive == 0 {
        return None;
    }
    let tests = catalogue.reward_count() + catalogue.events.len() + catalogue.marked.len();
    let limit = critical_square(alive as f64 - 1.0, tests as f64);
    // Differences within rounding of `size` are none.
    let matters = |square: f64, size: f64| square.sqrt() > 1e-11 * size.abs();
    let drifts = |drift: &Column, size: f64| {
        let square = drift.mean * drift.mean;
        matters(square, size) && square > limit * drift.variance() / drift.count
    };
    let restless = |&reward: &usize| {
        let columns = &moments.columns[catalogue.window_column(Variable::Mean(reward))..];
        let (size, drift) = (columns[0].mean, &columns[DRIFT]);
        // Windows much longer than the process's memory differ far less than its instants do.
        let square = drift.mean * drift.mean + drift.squares / drift.count;
        drifts(drift, size) || (matters(square, size) && square > 0.5 * columns[SPREAD].mean)
    };
    let rewards: Vec<usize> = (0..catalogue.reward_count()).filter(restless).collect();
    if !rewards.is_empty() {
        let names: Vec<&str> = rewards.iter().filter_map(|&k| catalogue.reward_name(k)).collect();
        let names = if names.is_empty() { "a measure".to_owned() } else { list_names(&names) };
        return Some(format!("still drifting: {names}"));
    }
    let groups = groups_where(catalogue, moments, |c| drifts(&c[DRIFT], c[FIRED].mean));
    if !groups.is_empty() {
        return Some(format!("still drifting: the throughput of {}", list_names(&groups)));
    }
    let shifts = |&mark: &usize| {
        let [early, kept, _] = window_pools(moments, mark);
        let square = (kept.mean() - early.mean()).powi(2);
        let freedom = early.effective_runs().min(kept.effective_runs()) - 1.0;
        let noise =
            critical_square(freedom, tests as f64) * (early.uncertainty() + kept.uncertainty());
        (kept.is_empty() && !early.is_empty())
            || (freedom >= 1.0 && matters(square, kept.mean()) && square > noise)
    };
    if let Some(mark) = (0..catalogue.marked.len()).find(shifts) {
        return Some(format!(
            "still drifting: `{}`",
            catalogue.measures[catalogue.marked[mark].0].0
        ));
    }
    if moments.tally(ENDED_LATE) > 0 {
        return Some(format!("runs keep ending, while {alive} of {} go on", moments.runs));
    }
    (moments.columns[EVENTS].mean < FEWEST_EVENTS).then(|| "firings grow ever rarer".to_owned())
}

/// Whether some group is enabled and yet hardly fires, and whether any such group fired at all.
pub(super) fn dormant(catalogue: &Catalogue, moments: &Moments) -> (bool, bool) {
    let is_dormant = |columns: &[Column]| {
        let (fired, enabled) = (columns[FIRED], columns[ENABLED].mean);
        enabled > 0.0 && (fired.mean < 8.0 * enabled || fired.mean * fired.count < 10.0)
    };
    let stirring = groups_where(catalogue, moments, |c| is_dormant(c) && c[FIRED].mean > 0.0);
    (!groups_where(catalogue, moments, is_dormant).is_empty(), !stirring.is_empty())
}

fn groups_where<'a>(
    catalogue: &'a Catalogue,
    moments: &Moments,
    holds: impl Fn(&[Column]) -> bool,
) -> Vec<&'a str> {
    let columns = |group| &moments.columns[catalogue.window_column(Variable::Throughput(group))..];
    let groups = catalogue.events.iter().enumerate();
    groups.filter(|&(group, _)| holds(columns(group))).map(|(_, name)| name.as_str()).collect()
}

/// The square of a t statistic that the largest of `tests` passes by chance about once in 200 times.
///
/// The normal point is Bonferroni's, roughly, and is carried over to t as by Wallace (1959).
fn critical_square(freedom: f64, tests: f64) -> f64 {
    let normal = 2.0 * (50.0 * tests.max(1.0)).ln();
    freedom * (normal / (freedom - 0.5)).exp_m1()
}
