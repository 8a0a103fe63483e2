//! Which charts each answer has.

use stochnet_plot::{Chart, answers};

use crate::answer::{Passage, Quantity, Race, States, Steady, Transient};
use crate::table::Tabulate;
use crate::{Check, Sweep};

/// An answer that can be shown on a [`Page`](super::Page).
pub trait Illustrate: Tabulate {
    /// The charts that suit it.
    fn charts(&self) -> Vec<Chart> {
        Vec::new()
    }

    /// The few quantities that a sweep plots against its parameters.
    fn headlines(&self) -> Vec<(String, Quantity)> {
        Vec::new()
    }
}

impl Illustrate for Check {}

impl Illustrate for States {
    fn headlines(&self) -> Vec<(String, Quantity)> {
        let counts = [("tangible markings", self.tangible), ("edges", self.edges)];
        counts.map(|(name, count)| (name.to_owned(), Quantity::new(count as f64))).into()
    }
}

impl Illustrate for Steady {
    fn charts(&self) -> Vec<Chart> {
        answers::steady(self)
    }

    fn headlines(&self) -> Vec<(String, Quantity)> {
        if self.measures.is_empty() { &self.places } else { &self.measures }
            .clone()
            .into_iter()
            .collect()
    }
}

impl Illustrate for Transient {
    fn charts(&self) -> Vec<Chart> {
        answers::transient(self)
    }

    fn headlines(&self) -> Vec<(String, Quantity)> {
        let last = self.times.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
        let Some((index, time)) = last else { return Vec::new() };
        let when = if self.accumulated { "accumulated up to" } else { "at" };
        let named = if self.measures.is_empty() { &self.places } else { &self.measures };
        named.iter().map(|(name, s)| (format!("{name} {when} time {time}"), s.at(index))).collect()
    }
}

impl Illustrate for Passage {
    fn charts(&self) -> Vec<Chart> {
        answers::passage(self)
    }

    fn headlines(&self) -> Vec<(String, Quantity)> {
        let overall = [("probability", &self.probability), ("time, if reached", &self.time)];
        overall.map(|(name, quantity)| (name.to_owned(), quantity.clone())).into()
    }
}

impl Illustrate for Race {
    fn charts(&self) -> Vec<Chart> {
        answers::race(self)
    }

    fn headlines(&self) -> Vec<(String, Quantity)> {
        let field = self.transitions.iter().filter(|(_, entry)| entry.enabled);
        let wins =
            field.map(|(name, e)| (format!("{name} fires first"), Quantity::new(e.probability)));
        [("time to the first firing".to_owned(), self.sojourn.clone())]
            .into_iter()
            .chain(wins)
            .collect()
    }
}

impl<A: Illustrate> Illustrate for Sweep<A> {
    fn charts(&self) -> Vec<Chart> {
        let points = self.points.iter().map(|point| {
            (point.parameters.clone().into_iter().collect(), point.answer.headlines())
        });
        answers::sweep(&points.collect::<Vec<_>>())
    }
}

#[cfg(feature = "fit")]
impl Illustrate for stochnet_fit::Report {
    /// The observed hazard against the two best fits, and the constant one of a Markov model.
    fn charts(&self) -> Vec<Chart> {
        use stochnet_plot::Curve;
        let seen = &self.hazard;
        let points = |values: &[f64]| seen.times.iter().copied().zip(values.to_vec());
        let ends = seen.lower.iter().copied().zip(seen.upper.iter().copied());
        let width = crate::table::Cell::relative(seen.width, 1e-3);
        let chart = Chart::new(
            "Observed and fitted hazard",
            "end of the bin",
            "share of those waiting that end",
        )
        .remark(&format!("in bins of {width}; observed with 95% intervals"))
        .with(Curve::dots("observed", points(&seen.hazard)).between(ends));
        let fits =
            self.fits.iter().enumerate().filter(|(rank, fit)| *rank < 2 || fit.0 == "exponential");
        let curves = fits.map(|(rank, (kind, fit))| {
            Curve::line(
                if rank == 0 { format!("{kind} (best)") } else { kind.clone() },
                points(&fit.hazard),
            )
        });
        vec![curves.fold(chart, Chart::with)]
    }
}
