//! What whole columns hold: numbers, text, or the row numbers that R and pandas write.

use super::Csv;
use super::date::compact_date;

/// What one pass over a column found.
#[derive(Clone, Default)]
pub(super) struct Survey {
    numbers: usize,
    words: usize,
    /// How many of the numbers spell a date, as 20200131 does.
    compact_dates: usize,
    has_fraction: bool,
    first: f64,
    /// From the first number to the second.
    step: f64,
    /// Whether some number is off the line through the first two.
    uneven: bool,
}

impl Survey {
    fn add_number(&mut self, x: f64) {
        match self.numbers {
            0 => self.first = x,
            1 => self.step = x - self.first,
            n => {
                let expected = self.first + n as f64 * self.step;
                self.uneven |= (x - expected).abs() > 1e-6 * self.step.abs();
            }
        }
        self.numbers += 1;
        self.compact_dates += usize::from(compact_date(x).is_some());
        self.has_fraction |= x.fract() != 0.0;
    }

    fn is_whole_numbers(&self) -> bool {
        self.numbers > 0 && self.words == 0 && !self.has_fraction
    }
}

impl Csv {
    fn survey(&self, column: usize) -> Survey {
        let surveys = self.surveys.get_or_init(|| {
            let mut surveys = vec![Survey::default(); self.header.len()];
            // A bad row ends the survey early, and is reported when the reading gets there.
            _ = self.for_each_row(|row| {
                for (column, survey) in surveys.iter_mut().enumerate() {
                    match row.text(column).map(super::number::likely_value) {
                        Some(Some(x)) => survey.add_number(x),
                        Some(None) => survey.words += 1,
                        None => {}
                    }
                }
                Ok(())
            });
            surveys
        });
        surveys.get(column).cloned().unwrap_or_default()
    }

    /// Whether a column has numbers, and no more cells of text than of numbers.
    pub fn holds_numbers(&self, column: usize) -> bool {
        let survey = self.survey(column);
        survey.numbers > 0 && survey.numbers >= survey.words
    }

    /// Whether most numbers in `columns` spell dates, as 20200131 does.
    pub fn holds_compact_dates(&self, columns: &[usize]) -> bool {
        let surveys = || columns.iter().map(|&column| self.survey(column));
        let dates: usize = surveys().map(|survey| survey.compact_dates).sum();
        2 * dates > surveys().map(|survey| survey.numbers).sum()
    }

    /// Whether a column has any value that is not missing.
    pub(crate) fn holds_values(&self, column: usize) -> bool {
        let survey = self.survey(column);
        survey.numbers + survey.words > 0
    }

    /// The first value and the step, if a column is two or more evenly spaced numbers.
    pub fn progression(&self, column: usize) -> Option<(f64, f64)> {
        let survey = self.survey(column);
        let even = survey.numbers >= 2 && survey.words == 0 && !survey.uneven;
        even.then_some((survey.first, survey.step))
    }

    /// How many leading columns only number the rows.
    ///
    /// R's `write.csv` and pandas' `to_csv` write such a column without a name. If the file is read
    /// and written again, the old one follows it under a name such as `X` or `Unnamed: 0`.
    pub fn row_number_columns(&self) -> usize {
        // Several columns without names are the levels of an index.
        let [first, second, ..] = &self.header[..] else { return 0 };
        if !first.is_empty() || second.is_empty() || !self.survey(0).is_whole_numbers() {
            return 0;
        }
        let is_older = |&column: &usize| match self.header[column].as_str() {
            // A real column may be called `X` too.
            "X" => self.progression(column) == Some((1.0, 1.0)),
            name => {
                ["Unnamed: ", "X.", "..."].iter().any(|prefix| is_numbered(name, prefix))
                    && self.survey(column).is_whole_numbers()
            }
        };
        1 + (1..self.header.len() - 1).take_while(is_older).count()
    }
}

fn is_numbered(name: &str, prefix: &str) -> bool {
    name.strip_prefix(prefix).is_some_and(|number| number.parse::<f64>().is_ok())
}
