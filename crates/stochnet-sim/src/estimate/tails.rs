//! Heavy tails, under which an interval from the central limit theorem covers too seldom.

use stochnet_core::{Net, list_names};

use super::summary::Column;

/// A note on the delays of `net` that have no finite variance. One that varies is taken as it is at the start.
pub(crate) fn heavy_delays(net: &Net) -> Option<String> {
    let (mut names, mut moment) = (Vec::new(), "variance");
    for group in net.transition_groups() {
        let timed = group.members().map(|t| net.transition(t)).filter(|t| t.law().is_some());
        let mut laws = timed.filter_map(|t| t.delay_in(net.initial_marking()).ok());
        // A delay that never ends adds to no time. Light tails are spared the quadrature.
        let heavy = laws.find(|law| {
            law.cumulative_hazard(1e100) < 1e3
                && law.survival(f64::INFINITY) == 0.0
                && law.variance().is_infinite()
        });
        if let Some(law) = heavy {
            names.push(group.name());
            moment = if law.mean().is_infinite() { "mean" } else { moment };
        }
    }
    let (subject, worse) = (
        if names.len() == 1 { "the delay of" } else { "a delay among" },
        if moment == "mean" { ", and a true mean may be infinite" } else { "" },
    );
    (!names.is_empty()).then(|| {
        format!(
            "{subject} {} has an infinite {moment}: unless something cuts it short, the intervals \
             of times and time averages cannot be trusted{worse}",
            list_names(&names)
        )
    })
}

/// A note if the `largest` of some times lies ten standard deviations out and makes a tenth of their variance.
pub(super) fn dominated(times: &Column, largest: f64) -> Option<String> {
    let square = (largest - times.mean).max(0.0).powi(2);
    (square > 100.0 * times.variance() && square > 0.1 * times.squares).then(|| {
        format!(
            "the longest run, of about {largest:.1e}, dominates the spread of the time, so its \
             interval cannot be trusted; --times gives probabilities that can"
        )
    })
}
