//! The columns beside the waiting times: which one counts the rows, and what to say of the rest.

use std::collections::HashMap;

use stochnet_core::{Cell, Error, Result, Table, list_names};
use stochnet_io::csv::{Csv, Timeline};

/// Other names for `count`, as dplyr, R's `table`, Stata and surveillance reports write them.
const COUNT_NAMES: [&str; 5] = ["counts", "n", "freq", "frequency", "cases"];

/// Columns by which survival tables mark a time as censored.
const CENSORING_FLAGS: [&str; 4] = ["status", "event", "censored", "censor"];

/// Waiting times that rise in equal steps for this many rows are no coincidence.
const SERIES_ROWS: usize = 8;

/// A note names three columns, and this many notes are written before the rest are only counted.
const MAX_NOTES: usize = 4;

pub(super) struct OtherColumns<'a> {
    csv: &'a Csv,
    times: Vec<usize>,
    /// The column that says how often each row was seen.
    pub(super) count: Option<usize>,
    /// Whether that column has a name other than `count`.
    count_is_guessed: bool,
    unused: Vec<usize>,
}

impl<'a> OtherColumns<'a> {
    /// Sorts out the columns of `csv` that are not among `times`.
    pub(super) fn find(csv: &'a Csv, times: &[usize]) -> Result<Self> {
        let stated = csv.column("count")?;
        let count = if stated.is_some() { stated } else { guess_count(csv)? };
        let unused = (csv.row_number_columns()..csv.header().len())
            .filter(|column| !times.contains(column) && count != Some(*column))
            .collect();
        Ok(Self { csv, times: times.to_vec(), count, count_is_guessed: count != stated, unused })
    }

    /// Refuses a table that follows some quantity through time, such as an epidemic curve.
    pub(super) fn refuse_time_series(&self, rows: usize) -> Result<()> {
        let csv = self.csv;
        let [time] = self.times[..] else { return Ok(()) };
        if rows < SERIES_ROWS || !csv.progression(time).is_some_and(|(_, step)| step != 0.0) {
            return Ok(());
        }
        let followed = match self.count {
            Some(count) if self.count_is_guessed && self.unused_called("date").is_some() => {
                Some(count)
            }
            Some(_) => None,
            None => self.unused.iter().copied().find(|&column| {
                csv.holds_numbers(column)
                    && csv.progression(column).is_none()
                    && self.censoring_flag() != Some(column)
            }),
        };
        let Some(followed) = followed else { return Ok(()) };
        let (time, followed) = (self.name(time), self.name(followed));
        let error = Error::invalid(format!(
            "this is a series of `{followed}` over time, not a list of waiting times: `{time}` \
             moves in equal steps"
        ));
        Err(csv.at_header(error.with_help(format!(
            "a delay cannot be fitted to an epidemic curve; if `{followed}` is how many waited \
             that long, call it `count`, and if it is neither, remove it"
        ))))
    }

    /// What the user should know about the columns that were guessed or left unused.
    pub(super) fn warnings(&self) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        let calendar = self.calendar_column();
        if let Some(dates) = calendar {
            let (time, dates) = (self.name(self.times[0]), self.name(dates));
            notes.push(format!(
                "`{time}` moves in step with the dates in `{dates}`, as in an epidemic curve; the \
                 fit is a delay only if every wait began when `{time}` was 0"
            ));
        }
        if let Some(count) = self.count.filter(|_| self.count_is_guessed) {
            let mut note = format!("`{}` is taken as the `count` of each row", self.name(count));
            if let ([time], None) = (&self.times[..], calendar) {
                note += &format!(
                    "; the fit is a delay only if `{}` runs from each one's own start, which it \
                     does not in an epidemic curve",
                    self.name(*time)
                );
            }
            notes.push(note);
        }
        if self.count.is_none()
            && let Some(column) = COUNT_NAMES.iter().find_map(|name| self.unused_called(name))
            && !self.csv.holds_numbers(column)
        {
            let name = self.name(column);
            notes.push(format!("`{name}` is not a column of numbers, so each row counts once"));
        }
        let flag = self.censoring_flag();
        if let Some(flag) = flag {
            notes.push(format!(
                "the column `{}` is ignored, so every row counts as an event; give censored times \
                 as `left,right` with an empty `right`",
                self.name(flag)
            ));
        }
        let truncation = self.unused_called("obs_time");
        if let Some(truncation) = truncation {
            notes.push(format!(
                "the column `{}` is ignored, so the fit is not corrected for truncation and may \
                 be too short",
                self.name(truncation)
            ));
        }
        let numeric = self.unused.iter().filter(|&&column| {
            self.csv.holds_numbers(column) && ![flag, truncation, calendar].contains(&Some(column))
        });
        let names: Vec<String> = numeric.map(|&column| self.name(column)).collect();
        notes.extend(self.name_unused(&names));

        let file = self.csv.name();
        let notes = notes.into_iter().map(|note| format!("{file}: {note}"));
        Ok(notes.chain(self.total_warning()?).collect())
    }

    /// A column of dates of which the times are only another spelling, such as day numbers.
    fn calendar_column(&self) -> Option<usize> {
        let [time] = self.times[..] else { return None };
        let csv = self.csv;
        self.unused.iter().copied().find(|&column| {
            if csv.holds_numbers(column) && !csv.holds_compact_dates(&[column]) {
                return false;
            }
            let Some(dates) = csv.timeline(&[column]).ok().filter(Timeline::is_whole_days) else {
                return false;
            };
            let mut points = Vec::new();
            let read = csv.for_each_row(|row| {
                points.extend(row.number(time)?.zip(dates.read(row, column)?));
                Ok(())
            });
            match read {
                Ok(()) => rises_in_a_line(points),
                // Dates such as 1/2/2020 are ambiguous, so only the times can tell.
                Err(_) => csv.progression(time).is_some(),
            }
        })
    }

    fn name_unused(&self, mut names: &[String]) -> Vec<String> {
        let mut notes = Vec::new();
        while !names.is_empty() {
            let is_last = notes.len() + 1 == MAX_NOTES;
            let (named, rest) =
                names.split_at(if is_last { names.len() } else { names.len().min(3) });
            let mut note = format!("the numbers in {} are not used", list_names(named));
            if notes.is_empty() && self.count.is_none() {
                note += ", and each row counts once; a column that says how often a row was seen \
                         must be called `count`";
            }
            notes.push(note);
            names = rest;
        }
        notes
    }

    /// A table by age or region may also hold rows such as "All ages", which count everyone twice.
    fn total_warning(&self) -> Result<Option<String>> {
        let csv = self.csv;
        let labels: Vec<usize> =
            self.unused.iter().copied().filter(|&column| !csv.holds_numbers(column)).collect();
        let Some(count) = self.count.filter(|_| !labels.is_empty()) else { return Ok(None) };
        // A total may stand beside each time, or have times of its own, such as a mean.
        let at_each_time = [&labels[..], &self.times].concat();
        for keys in std::iter::once(&at_each_time[..]).chain(labels.chunks(1)) {
            if let Some((_, warning)) = self.sum_by(keys, count)?.find_total(keys.len()) {
                return Ok(Some(warning));
            }
        }
        Ok(None)
    }

    /// The sum of `count` over the rows that agree in `keys`, each at the first line of its rows.
    fn sum_by(&self, keys: &[usize], count: usize) -> Result<Table> {
        let csv = self.csv;
        let mut sums = HashMap::<Vec<String>, (u32, f64)>::new();
        csv.for_each_row(|row| {
            if self.times.iter().any(|&column| row.text(column).is_some()) {
                let key = keys.iter().map(|&column| row.text(column).unwrap_or("").to_owned());
                let (_, sum) = sums.entry(key.collect()).or_insert((row.line(), 0.0));
                *sum += row.number(count)?.unwrap_or(0.0);
            }
            Ok(())
        })?;
        let mut sums: Vec<_> = sums.into_iter().collect();
        sums.sort_by_key(|&(_, (line, _))| line);

        let mut table = Table::new(keys.iter().chain([&count]).map(|&c| self.name(c)).collect());
        table.source = Some(csv.name().to_owned());
        for (key, (line, sum)) in sums {
            let cells = key.iter().map(|text| Cell::Text(text)).chain([Cell::Number(sum)]);
            table.push(line, &cells.collect::<Vec<_>>())?;
        }
        Ok(table)
    }

    /// Intervals and windows state their own censoring.
    fn censoring_flag(&self) -> Option<usize> {
        let flag = CENSORING_FLAGS.iter().find_map(|flag| self.unused_called(flag));
        flag.filter(|_| self.times.len() == 1)
    }

    fn unused_called(&self, name: &str) -> Option<usize> {
        self.csv.columns(name).find(|column| self.unused.contains(column))
    }

    fn name(&self, column: usize) -> String {
        match self.csv.header()[column].as_str() {
            "" => format!("column {}", column + 1),
            name => name.to_owned(),
        }
    }
}

/// The one column of numbers that has another name for `count`.
fn guess_count(csv: &Csv) -> Result<Option<usize>> {
    let mut found: Vec<usize> = COUNT_NAMES.iter().flat_map(|name| csv.columns(name)).collect();
    // A column `n` that leads the table and runs 1, 2, 3 numbers the rows.
    let numbers_rows = |column| column == 0 && csv.progression(0) == Some((1.0, 1.0));
    found.retain(|&column| csv.holds_numbers(column) && !numbers_rows(column));
    if found.len() > 1 {
        let names: Vec<&String> = found.iter().map(|&column| &csv.header()[column]).collect();
        let error = Error::invalid(format!("each of {} could count the rows", list_names(&names)));
        return Err(csv.at_header(error.with_help("call the right one `count`")));
    }
    Ok(found.pop())
}

/// Whether there are three or more different points, all on one rising line.
fn rises_in_a_line(mut points: Vec<(f64, f64)>) -> bool {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup();
    let [first, _, .., last] = points[..] else { return false };
    let slope = (last.1 - first.1) / (last.0 - first.0);
    let is_on_line = |&(x, y): &(f64, f64)| (first.1 + slope * (x - first.0) - y).abs() < 1e-6;
    slope > 0.0 && points.iter().all(is_on_line)
}
