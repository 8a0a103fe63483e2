//! Raw trajectories, gathered for a chart in bounded memory.

use crate::chart::MOST_NAMES;
use crate::{Chart, Curve};

const MOST_RUNS: usize = 10;

/// The first ten runs of the first eight places.
#[derive(Clone, Debug)]
pub struct Paths {
    places: Vec<String>,
    /// The end of a run, if its rows are firings.
    until: Option<f64>,
    /// The curves of each run that is drawn, and the last marking of each.
    drawn: Vec<Vec<(Curve, f64)>>,
    runs: usize,
    last_run: Option<u64>,
}

impl Paths {
    /// For rows that give each of `places` after every firing up to `until`, or else on a grid.
    pub fn new(places: impl IntoIterator<Item = impl Into<String>>, until: Option<f64>) -> Self {
        let places = places.into_iter().map(Into::into).collect();
        Self { places, until, drawn: Vec::new(), runs: 0, last_run: None }
    }

    /// Adds a row. Those of one run come together, in order of time.
    pub fn push(&mut self, run: u64, time: f64, tokens: &[u64]) {
        if self.last_run.replace(run) != Some(run) {
            self.runs += 1;
            let curve = |name| match self.until {
                Some(_) => (Curve::steps(name, []), 0.0),
                None => (Curve::line(name, []), 0.0),
            };
            let curves = self.places.iter().take(MOST_NAMES).map(curve);
            self.drawn.extend((self.runs <= MOST_RUNS).then(|| curves.collect()));
        }
        let curves = self.drawn.get_mut(self.runs - 1).into_iter().flatten();
        for ((curve, last), &count) in curves.zip(tokens) {
            *last = count as f64;
            curve.push(time, *last);
        }
    }

    /// The runs, with a colour for each place.
    pub fn chart(&self) -> Chart {
        let mut chart = Chart::new("Trajectories", "time", "tokens");
        for (mut curve, last) in self.drawn.iter().flatten().cloned() {
            self.until.into_iter().for_each(|until| curve.push(until, last));
            chart = chart.with(curve);
        }
        let runs = crate::answers::cut(MOST_RUNS, self.runs, "runs");
        let places = crate::answers::cut(MOST_NAMES, self.places.len(), "places");
        chart.remark("single runs, not averages").remark(&runs).remark(&places)
    }
}
