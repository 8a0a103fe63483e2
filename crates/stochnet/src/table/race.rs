//! The layout of a [`Race`].

use super::answers::{estimate, quantity_table, spread, summary};
use super::{Cell, Report, Table, Tabulate};
use crate::answer::Race;

impl Tabulate for Race {
    fn tabulate(&self) -> Report {
        let how = &self.provenance;
        let number = |value| estimate(how, value, None);
        let field = || self.transitions.iter().filter(|(_, entry)| entry.enabled);
        let winners = field().map(|(name, entry)| {
            let time = &entry.time;
            [name.as_str().into(), number(entry.probability), number(time.mean), spread(how, time)]
        });
        let never = (self.never > 0.0)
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
        Report::new([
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
