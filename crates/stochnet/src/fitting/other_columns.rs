//! The columns beside the waiting times: which one counts the rows, and what to say of the rest.

use stochnet_core::{Cell, Error, Result, Table, list_names};
use stochnet_io::csv::Csv;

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
        if let Some(count) = self.count.filter(|_| self.count_is_guessed) {
            let mut note = format!("`{}` is taken as the `count` of each row", self.name(count));
            if let [time] = self.times[..] {
                note += &format!(
                    "; the fit is a delay only if `{}` runs from each one's own start, which it \
                     does not in an epidemic curve",
                    self.name(time)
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
            self.csv.holds_numbers(column) && ![flag, truncation].contains(&Some(column))
        });
        let names: Vec<String> = numeric.map(|&column| self.name(column)).collect();
        notes.extend(self.name_unused(&names));

        let file = self.csv.name();
        let notes = notes.into_iter().map(|note| format!("{file}: {note}"));
        Ok(notes.chain(self.total_warning()?).collect())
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
        let mut keys: Vec<usize> =
            self.unused.iter().copied().filter(|&column| !csv.holds_numbers(column)).collect();
        let Some(count) = self.count.filter(|_| !keys.is_empty()) else { return Ok(None) };
        keys.extend(&self.times);
        let mut table = Table::new(keys.iter().chain([&count]).map(|&c| self.name(c)).collect());
        table.source = Some(csv.name().to_owned());
        csv.for_each_row(|row| {
            if self.times.iter().all(|&column| row.text(column).is_none()) {
                return Ok(());
            }
            let mut cells: Vec<Cell<'_>> =
                keys.iter().map(|&column| Cell::Text(row.text(column).unwrap_or(""))).collect();
            cells.push(Cell::Number(row.number(count)?.unwrap_or(f64::NAN)));
            table.push(row.line(), &cells)
        })?;
        Ok(table.find_total(keys.len()).map(|(_, warning)| warning))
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
