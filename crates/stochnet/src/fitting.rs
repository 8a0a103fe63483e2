//! Reads observed waiting times from a CSV file, and fits delay distributions to them.

mod other_columns;

use std::path::Path;

use stochnet_core::{Error, ErrorKind, Result, list_names, list_up_to};
use stochnet_fit::{Observation, Report};
use stochnet_io::csv::{Csv, Row, Timeline};

use self::other_columns::OtherColumns;

const LAYOUTS_HELP: &str =
    "name the columns `time`, or `day`, or `left,right`, or `EL,ER,SL,SR`; each may have a `count`";

/// The waiting times in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Observed {
    /// One for each row that has a time.
    pub observations: Vec<Observation>,
    /// What was assumed or left out in reading them.
    pub warnings: Vec<String>,
}

/// Fits each built-in family to the waiting times in the CSV file at `path`: see [`observations`].
pub fn fit(path: impl AsRef<Path>) -> Result<Report> {
    fit_observed(observations(&path)?, &path.as_ref().display().to_string())
}

/// As [`fit`](fit()), for the `text` of a CSV file that messages call `name`.
pub fn fit_csv(text: &str, name: &str) -> Result<Report> {
    fit_observed(read(&Csv::parse(text, name, &known_columns())?)?, name)
}

fn known_columns() -> Vec<&'static str> {
    Layout::ALL.iter().flat_map(|layout| layout.names()).copied().chain(["count"]).collect()
}

fn fit_observed(observed: Observed, name: &str) -> Result<Report> {
    let mut report = stochnet_fit::fit(&observed.observations).map_err(|error| {
        let message = format!("{name}: {error}");
        if error.is_input() {
            ErrorKind::Invalid(message)
        } else {
            ErrorKind::NoConvergence(message)
        }
    })?;
    report.notes.splice(..0, observed.warnings);
    Ok(report)
}

/// Reads the waiting times in the CSV file at `path`, whose header tells what they are.
///
/// | columns | a row says that the time was |
/// |---|---|
/// | `time` | exactly this |
/// | `day` | between `day` - 1 and `day` |
/// | `left,right` | between the two, or more than `left` if `right` is empty |
/// | `EL,ER,SL,SR` | from an exposure in the first window to an onset in the second; numbers or dates |
///
/// Each may have a `count`, also under the name `n`, `freq`, `frequency` or `cases`. Other columns
/// are not used, and a warning names those that hold numbers. A series over time, such as an
/// epidemic curve, is refused where its shape gives it away.
pub fn observations(path: impl AsRef<Path>) -> Result<Observed> {
    read(&Csv::open(path, &known_columns())?)
}

fn read(csv: &Csv) -> Result<Observed> {
    let (layout, times) = Layout::of(csv)?;
    let others = OtherColumns::find(csv, &times)?;
    let mut columns = Columns::new(csv, layout, times, others.count)?;
    let mut observed = Observed { observations: Vec::new(), warnings: csv.warnings().to_vec() };
    let (file, mut skipped, mut first_skipped) = (csv.name(), 0_u64, None);
    csv.for_each_row(|row| {
        if columns.times.iter().all(|&column| row.text(column).is_none()) {
            skipped += 1;
            first_skipped.get_or_insert(row.line());
        } else {
            observed.observations.push(columns.read(row)?);
        }
        Ok(())
    })?;
    if observed.observations.is_empty() {
        return Err(csv.at_header(Error::invalid("there are no observations below the header")));
    }
    others.refuse_time_series(observed.observations.len())?;
    if let Some(line) = first_skipped {
        let rows = match skipped {
            1 => "this row has no time and was".to_owned(),
            n => format!("this row and {} more have no time and were", n - 1),
        };
        observed.warnings.push(format!("{file}:{line}: {rows} left out"));
    }
    if let Some(line) = columns.first_instant {
        observed.warnings.push(format!(
            "{file}:{line}: a window that starts and ends on one date is an instant; for the whole day, end it on the next date"
        ));
    }
    observed.warnings.extend(others.warnings()?);
    Ok(observed)
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Time,
    Day,
    Interval,
    Windows,
}

impl Layout {
    const ALL: [Self; 4] = [Self::Time, Self::Day, Self::Interval, Self::Windows];

    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Time => &["time"],
            Self::Day => &["day"],
            Self::Interval => &["left", "right"],
            Self::Windows => &["EL", "ER", "SL", "SR"],
        }
    }

    /// The one layout that the header spells, with its columns.
    fn of(csv: &Csv) -> Result<(Self, Vec<usize>)> {
        let (mut complete, mut lacking) = (Vec::new(), None);
        for layout in Self::ALL {
            let (mut found, mut missing) = (Vec::new(), Vec::new());
            for name in layout.names() {
                match csv.column(name)? {
                    Some(column) => found.push(column),
                    None => missing.push(name),
                }
            }
            if missing.is_empty() {
                complete.push((layout, found));
            } else if !found.is_empty() {
                lacking = Some((layout.names().join(","), list_names(&missing)));
            }
        }
        let error = match (&complete[..], lacking) {
            ([_], _) => return Ok(complete.remove(0)),
            ([(one, _), (other, _), ..], _) => {
                let (one, other) = (one.names().join(","), other.names().join(","));
                Error::invalid(format!("the waiting times could be in `{one}` or in `{other}`"))
                    .with_help("rename what is not to be fitted")
            }
            ([], Some((names, missing))) => {
                Error::invalid(format!("the header has only part of `{names}`: it lacks {missing}"))
                    .with_help(LAYOUTS_HELP)
            }
            ([], None) => {
                let names = list_up_to(24, csv.header());
                Error::invalid(format!(
                    "none of the columns {names} is known to hold waiting times"
                ))
                .with_help(LAYOUTS_HELP)
            }
        };
        Err(csv.at_header(error))
    }
}

/// Where a file's observations stand.
struct Columns {
    layout: Layout,
    times: Vec<usize>,
    count: Option<usize>,
    /// Only windows can be dates: the other layouts have no start to count from.
    timeline: Option<Timeline>,
    /// Whether the times are plain numbers. Their unit is unknown, so `3 days` cannot join them.
    has_numbers: bool,
    /// The first line on which two equal dates make a window of no length.
    first_instant: Option<u32>,
}

impl Columns {
    fn new(csv: &Csv, layout: Layout, times: Vec<usize>, count: Option<usize>) -> Result<Self> {
        let mut units = times.iter().filter_map(|&column| csv.unit(column));
        if let Some(one) = units.next()
            && let Some(other) = units.find(|other| !other.eq_ignore_ascii_case(one))
        {
            let error =
                Error::invalid(format!("the times are in two units, `{one}` and `{other}`"));
            return Err(csv.at_header(error.with_help("convert them to one unit")));
        }
        if layout != Layout::Windows && csv.holds_compact_dates(&times) {
            let error = Error::invalid(format!(
                "`{}` holds dates in the form 20200131, not waiting times",
                layout.names().join(",")
            ));
            return Err(csv.at_header(error.with_help(
                "give the dates of exposure and onset as `EL,ER,SL,SR`; if these are waiting \
                 times, write them in a larger unit",
            )));
        }
        let timeline = (layout == Layout::Windows).then(|| csv.timeline(&times)).transpose()?;
        let has_numbers = times.iter().any(|&column| csv.holds_numbers(column));
        Ok(Self { layout, times, count, timeline, has_numbers, first_instant: None })
    }

    fn read(&mut self, row: &Row<'_>) -> Result<Observation> {
        let time = |i: usize| {
            let column = self.times[i];
            let value = match self.timeline {
                Some(timeline) => timeline.read(row, column)?,
                None => match row.duration(column) {
                    Some(days) if !self.has_numbers => Some(days),
                    _ => row.number(column)?,
                },
            };
            value.ok_or_else(|| {
                row.invalid(column, "must have a value").with_help(match self.layout {
                    Layout::Interval => "write 0 if only the upper end is known",
                    _ => "give the earliest or latest time that is possible, or remove the row",
                })
            })
        };
        let observation = match self.layout {
            Layout::Time => Observation::exact(time(0)?),
            Layout::Day => Observation::day(time(0)?),
            Layout::Interval if is_open(row.text(self.times[1])) => Observation::after(time(0)?),
            Layout::Interval => Observation::between(time(0)?, time(1)?),
            Layout::Windows => {
                let [el, er, sl, sr] = [time(0)?, time(1)?, time(2)?, time(3)?];
                if (el == er || sl == sr) && self.timeline.is_some_and(|t| t.is_whole_days()) {
                    self.first_instant.get_or_insert(row.line());
                }
                Observation::windows(el, er, sl, sr)
            }
        };
        let refuse = |error: stochnet_fit::Error| row.at(Error::invalid(error.to_string()));
        let count = match self.count {
            Some(column) => row.number(column)?.ok_or_else(|| {
                row.invalid(column, "must have a value").with_help("write 0 if none was seen")
            })?,
            None => 1.0,
        };
        observation.and_then(|observation| observation.count(count)).map_err(refuse)
    }
}

/// Whether an interval's upper end says that the wait goes on.
fn is_open(right: Option<&str>) -> bool {
    right.is_none_or(|cell| ["inf", "infinity", "∞"].iter().any(|w| cell.eq_ignore_ascii_case(w)))
}
