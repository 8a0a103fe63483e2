//! The layout of a [`Race`].

use super::answers::{estimate, quantity_table, spread, summary};
use super::{Cell, Report, Table, Tabulate};
use crate::answer::Race;
use crate::structure::weighted_sum;

impl Tabulate for Race {
    fn tabulate(&self) -> Report {
        let how = &self.provenance;
        let number = |value| estimate(how, value, None);
        let field = || self.transitions.iter().filter(|(_, entry)| entry.enabled);
        let winners = field().map(|(name, entry)| {
            let time = &entry.time;
            [name.as_str().into(), number(entry.probability), number(time.mean), spread(how, time)]
        });
        let never = (self.never > 0.0 && self.step.is_none())
            .then(|| ["(nothing)".into(), number(self.never), Cell::Empty, Cell::Empty]);
        let times = || self.times.iter().map(|&time| Cell::Given(time)).enumerate();
        let curves = field().flat_map(|(name, entry)| {
            times().map(move |(i, time)| {
                let [core, holding, choice] =
                    [&entry.core_cdf, &entry.holding_cdf, &entry.choice].map(|of| number(of[i]));
                [name.as_str().into(), time, core, holding, choice]
            })
        });
        let waiting = times().map(|(i, time)| [time, number(self.waiting_cdf[i])]);
        let fires = self.step.iter().flat_map(|step| {
            let repeats = step.fires != step.expected_firings;
            let rows = step.fires.iter().zip(step.expected_firings.values());
            rows.map(move |((name, &p), &mean)| {
                [name.as_str().into(), number(p), if repeats { number(mean) } else { Cell::Empty }]
            })
            .chain([["(nothing)".into(), number(step.none), Cell::Empty]])
        });
        let sets = self.step.iter().flat_map(|step| &step.sets).map(|set| {
            let sum = weighted_sum(set.transitions.iter().zip(&set.counts));
            [if sum.is_empty() { "(nothing)" } else { &sum }.into(), number(set.probability)]
        });
        Report::new([
            Table::new("who fires in the next step", ["name", "probability", "firings"], fires),
            Table::new("what fires together", ["name", "probability"], sets),
            Table::new(
                "who fires first, and when if it does",
                ["name", "probability", "mean", "sd"],
                winners.chain(never),
            ),
            quantity_table(
                "time to the first firing",
                how,
                [("sojourn", Cell::Empty, self.sojourn.clone())],
            ),
            Table::new("waiting time", ["time", "waiting_cdf"], waiting),
            Table::new(
                "core matrix",
                ["name", "time", "core_cdf", "holding_cdf", "choice"],
                curves,
            ),
        ])
        .with_summary(summary(how))
    }

    fn notes(&self) -> Vec<String> {
        self.provenance.notes.clone()
    }
}
