//! Dates and times of day, as days in the Gregorian calendar since 1 January 1970.

use stochnet_core::Result;

use super::number::is_number;
use super::{Csv, Row};

const USE_ISO: &str = "write dates as 2020-01-31 or 2020-01-31 14:30";

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// How some columns give points in time: all as numbers, or all as dates.
#[derive(Clone, Copy, Debug)]
pub struct Timeline {
    /// The day from which dates count. Small numbers keep the digits of the time of day.
    origin: Option<f64>,
    zoned: bool,
    times_of_day: bool,
    /// The lines that show the day before the month, and after it.
    day_first: Option<u32>,
    month_first: Option<u32>,
    /// Whether dates such as `20/01/13` lie closer together with the year first than last.
    year_may_be_first: bool,
    /// Whether a number such as 20200131 is a date.
    compact: bool,
}

/// The days that some dates cover, under one way of reading them.
#[derive(Clone, Copy)]
struct Extent {
    earliest: f64,
    latest: f64,
}

impl Extent {
    const EMPTY: Self = Self { earliest: f64::INFINITY, latest: f64::NEG_INFINITY };

    /// A date that cannot be read this way makes the extent endless.
    fn add(&mut self, day: Option<f64>) {
        self.earliest = self.earliest.min(day.unwrap_or(f64::NEG_INFINITY));
        self.latest = self.latest.max(day.unwrap_or(f64::INFINITY));
    }

    fn length(self) -> f64 {
        self.latest - self.earliest
    }
}

impl Csv {
    /// Finds out how `columns` give points in time. One date such as `31/01/2020` settles the
    /// order of day and month for all of them.
    pub fn timeline(&self, columns: &[usize]) -> Result<Timeline> {
        let mut found = Timeline {
            origin: None,
            zoned: false,
            times_of_day: false,
            day_first: None,
            month_first: None,
            year_may_be_first: false,
            compact: self.holds_compact_dates(columns),
        };
        let compact = found.compact;
        let [mut day_first, mut month_first, mut year_first] = [Extent::EMPTY; 3];
        self.for_each_row(|row| {
            for stamp in
                columns.iter().filter_map(|&column| Stamp::parse(row.text(column)?, compact))
            {
                if found.origin.is_none() {
                    (found.origin, found.zoned) =
                        (stamp.day_first.or(stamp.month_first), stamp.zoned);
                }
                day_first.add(stamp.day_first);
                month_first.add(stamp.month_first);
                year_first.add(stamp.year_first);
                found.times_of_day |= stamp.time.is_some();
                match (stamp.day_first, stamp.month_first) {
                    (Some(_), None) => _ = found.day_first.get_or_insert(row.line()),
                    (None, Some(_)) => _ = found.month_first.get_or_insert(row.line()),
                    _ => {}
                }
            }
            Ok(())
        })?;
        found.year_may_be_first =
            year_first.length() < day_first.length().min(month_first.length());
        Ok(found)
    }
}

impl Timeline {
    /// Whether the columns hold dates, none with a time of day.
    pub fn is_whole_days(&self) -> bool {
        self.origin.is_some() && !self.times_of_day
    }

    /// A cell's number, or its date in days from the first date in the columns. A date without a
    /// time is the midnight at which it begins. An empty or `NA` cell is `None`.
    pub fn read(&self, row: &Row<'_>, column: usize) -> Result<Option<f64>> {
        let Some(cell) = row.text(column) else { return Ok(None) };
        let refuse = |complaint: &str| Err(row.invalid(column, complaint).with_help(USE_ISO));
        let (origin, stamp) = match (self.origin, Stamp::parse(cell, self.compact)) {
            (Some(origin), Some(stamp)) => (origin, stamp),
            (None, _) if is_number(cell) => return row.number(column),
            _ if self.compact => return refuse("is not a valid date, as the others are"),
            _ if is_number(cell) => return refuse("is a number among dates"),
            _ => return refuse("is neither a number nor a valid date"),
        };
        if stamp.zoned != self.zoned {
            return refuse("cannot be compared with the first date: only one has a time zone");
        }
        if self.year_may_be_first {
            return refuse("is ambiguous: the year could be first or last");
        }
        let day = match (stamp.day_first, stamp.month_first, self.day_first, self.month_first) {
            (one, other, ..) if one == other => one,
            (.., Some(one), Some(other)) => {
                return refuse(&format!(
                    "is ambiguous: line {one} puts the day first, but line {other} the month"
                ));
            }
            (day, _, Some(_), None) | (_, day, None, Some(_)) => day,
            (.., None, None) => return refuse("is ambiguous: the day or the month could be first"),
        };
        Ok(day.map(|day| day - origin + stamp.time.unwrap_or(0.0)))
    }
}

impl Row<'_> {
    /// A duration as pandas writes it, `3 days` or `3 days 12:00:00`, in days. `None` for any other cell.
    pub fn duration(&self, column: usize) -> Option<f64> {
        let (days, rest) = self.text(column)?.split_once(" day")?;
        let time = match rest.strip_prefix('s').unwrap_or(rest).trim_start() {
            "" => 0.0,
            time => time_of_day(time).filter(|&(_, zoned)| !zoned)?.0,
        };
        Some(f64::from(digits(days)?) + time)
    }
}

/// A date under each order of day and month. Where its form fixes the order, the two are equal.
struct Stamp {
    day_first: Option<f64>,
    month_first: Option<f64>,
    /// What it would be if its first two digits were the year. That reading only raises doubt.
    year_first: Option<f64>,
    /// In days, and in UTC if there is a zone.
    time: Option<f64>,
    zoned: bool,
}

impl Stamp {
    fn parse(cell: &str, compact: bool) -> Option<Self> {
        if compact && let Ok(number) = cell.parse() {
            let day = Some(compact_date(number)?);
            return Some(Self {
                day_first: day,
                month_first: day,
                year_first: None,
                time: None,
                zoned: false,
            });
        }
        let (date, time, zoned) = match cell.find(':') {
            Some(colon) => {
                let (date, _) = cell[..colon].rsplit_once([' ', 'T'])?;
                let (time, zoned) = time_of_day(&cell[date.len() + 1..])?;
                (date, Some(time), zoned)
            }
            None => (cell, None, false),
        };
        let mut parts = date.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
        let (a, b, c) = (parts.next()?, parts.next()?, parts.next()?);
        if parts.next().is_some() {
            return None;
        }
        let fixed = |day| (day, day);
        let (day_first, month_first) = match (month_named(a), month_named(b)) {
            (Some(month), _) => fixed(day_number(c, month, b)),
            (_, month) if a.len() == 4 => fixed(day_number(a, month.or_else(|| digits(b))?, c)),
            (_, Some(month)) => fixed(day_number(c, month, a)),
            _ => (day_number(c, digits(b)?, a), day_number(c, digits(a)?, b)),
        };
        // Countries that write dots put the day first.
        let dotted = date.contains('.') && day_first.is_some();
        let month_first = if dotted { day_first } else { month_first };
        let month = month_named(b).or_else(|| digits(b));
        let year_first = month.filter(|_| a.len() == 2).and_then(|month| day_number(a, month, c));
        day_first.or(month_first).map(|_| Self { day_first, month_first, year_first, time, zoned })
    }
}

/// The day that a number such as 20200131 spells, in the years 1900 to 2099.
pub(super) fn compact_date(number: f64) -> Option<f64> {
    if number.fract() != 0.0 || !(19e6..21e6).contains(&number) {
        return None;
    }
    let text = number.to_string();
    day_number(&text[..4], digits(&text[4..6])?, &text[6..])
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn month_named(word: &str) -> Option<u32> {
    let starts =
        |month: &str| month.get(..word.len()).is_some_and(|m| m.eq_ignore_ascii_case(word));
    (1..).zip(MONTHS).find(|(_, month)| word.len() >= 3 && starts(month)).map(|(number, _)| number)
}

/// A year of four digits, or one of two, which lies from 1969 to 2068 as in POSIX.
fn full_year(text: &str) -> Option<u32> {
    match (text.len(), digits(text)?) {
        (2, year @ ..=68) => Some(2000 + year),
        (2, year) => Some(1900 + year),
        (_, year) => (1000..10_000).contains(&year).then_some(year),
    }
}

fn day_number(year: &str, month: u32, day: &str) -> Option<f64> {
    let (year, day) = (full_year(year)?, digits(day)?);
    let leap_years = |through: u32| through / 4 - through / 100 + through / 400;
    let february = 28 + leap_years(year) - leap_years(year - 1);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (length, earlier) = lengths.get(..month as usize)?.split_last()?;
    let new_year = |year: u32| f64::from(365 * year + leap_years(year - 1));
    (1..=*length)
        .contains(&day)
        .then(|| new_year(year) - new_year(1970) + f64::from(earlier.iter().sum::<u32>() + day - 1))
}

/// `14:30`, `2:30:15.5 PM` or `14:30+01:00` in days, and whether it has a zone.
fn time_of_day(text: &str) -> Option<(f64, bool)> {
    let end =
        text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
    let mut parts = text[..end].splitn(3, ':');
    let (hour, minute) = (digits(parts.next()?)?, digits(parts.next()?)?);
    let second: f64 = parts.next().map_or(Some(0.0), |s| s.parse().ok())?;
    let (hour, offset) = match &*text[end..].trim().to_ascii_uppercase() {
        "" => (hour, None),
        "AM" if hour <= 12 => (hour % 12, None),
        "PM" if hour <= 12 => (hour % 12 + 12, None),
        "Z" | "UTC" | "GMT" => (hour, Some(0.0)),
        zone => (hour, Some(offset_minutes(zone)?)),
    };
    let minutes = 60.0 * f64::from(hour) + f64::from(minute) + second / 60.0;
    (minute < 60 && second < 61.0 && minutes <= 1440.0)
        .then(|| ((minutes - offset.unwrap_or(0.0)) / 1440.0, offset.is_some()))
}

fn offset_minutes(zone: &str) -> Option<f64> {
    let sign = if zone.starts_with('-') { -1.0 } else { 1.0 };
    let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { digits(minutes.trim_start_matches(':'))? };
    let hours = digits(hours)?;
    (hours < 24 && minutes < 60).then(|| sign * f64::from(60 * hours + minutes))
}
