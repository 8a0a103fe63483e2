//! What is known of one waiting time.

use crate::Error;

/// One waiting time, known exactly or within bounds, and how often it was seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    /// The delay exceeds this, or equals it if `high` does too. Negative where windows overlap.
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// The narrower window's width: the likelihood weighs delays by a trapezoid with such sides.
    pub(crate) ramp: f64,
    /// The logarithm of that trapezoid's height.
    pub(crate) ln_height: f64,
    pub(crate) count: f64,
}

fn require(ok: bool, field: &'static str, value: f64, what: &'static str) -> Result<(), Error> {
    if ok && value.is_finite() {
        Ok(())
    } else {
        Err(Error::Invalid { field, value, requirement: what })
    }
}

fn non_negative(field: &'static str, value: f64) -> Result<(), Error> {
    require(value >= 0.0, field, value, "a finite number from 0")
}

impl Observation {
    fn new(low: f64, high: f64) -> Self {
        // Adding 0 turns -0 into 0, which sorts differently.
        Self { low: low + 0.0, high: high + 0.0, ramp: 0.0, ln_height: 0.0, count: 1.0 }
    }

    /// The wait took exactly `time`.
    pub fn exact(time: f64) -> Result<Self, Error> {
        non_negative("time", time).map(|()| Self::new(time, time))
    }

    /// Seen on this day, so after `day - 1` and by `day`. Day 0 may only have a count of 0.
    pub fn day(day: f64) -> Result<Self, Error> {
        let whole = (0.0..1e15).contains(&day) && day.fract() == 0.0;
        require(whole, "day", day, "a whole number from 1 (exact times go under `time`)")?;
        Ok(Self::new(day - 1.0, day))
    }

    /// After `left` and by `right`: exact if they are equal, still waiting if `right` is infinite.
    pub fn between(left: f64, right: f64) -> Result<Self, Error> {
        non_negative("left", left)?;
        if right != f64::INFINITY {
            non_negative("right", right)?;
        }
        if right < left {
            let help = "are the two swapped?";
            return Err(Error::Order { early: ("left", left), late: ("right", right), help });
        }
        Ok(Self::new(left, right))
    }

    /// Still waiting at `time`.
    pub fn after(time: f64) -> Result<Self, Error> {
        Self::between(time, f64::INFINITY)
    }

    /// Exposed at a time uniform from `el` to `er`, with onset from `sl` to `sr`, all on one
    /// calendar. The windows may overlap, and may have no width.
    pub fn windows(el: f64, er: f64, sl: f64, sr: f64) -> Result<Self, Error> {
        let [a, b, c, d] = [("EL", el), ("ER", er), ("SL", sl), ("SR", sr)];
        for (field, value) in [a, b, c, d] {
            require(value.abs() < 1e300, field, value, "a finite number")?;
        }
        for (early, late) in [(a, b), (c, d)] {
            if late.1 < early.1 {
                return Err(Error::Order { early, late, help: "are the two swapped?" });
            }
        }
        let (low, high) = (sl - er, sr - el);
        if high <= 0.0 && low < 0.0 {
            let help = "as written, onset precedes exposure";
            return Err(Error::Order { early: a, late: d, help });
        }
        let (exposure, onset) = (er - el, sr - sl);
        let ramp = exposure.min(onset);
        let ln_height = match (exposure > 0.0, onset > 0.0) {
            (false, _) => 0.0,
            (true, false) => -exposure.ln(),
            (true, true) => (ramp / exposure).ln(),
        };
        Ok(Self { ramp, ln_height, ..Self::new(low, high) })
    }

    /// The same observation made `count` times, which may be 0 or a fraction.
    pub fn count(self, count: f64) -> Result<Self, Error> {
        non_negative("count", count)?;
        Self { count, ..self }.possible()
    }

    pub(crate) fn possible(self) -> Result<Self, Error> {
        let too_early = self.count > 0.0 && self.low < 0.0 && self.high <= 0.0;
        if too_early { Err(Error::DayZero) } else { Ok(self) }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.low == self.high
    }

    pub(crate) fn is_waiting(&self) -> bool {
        self.high == f64::INFINITY
    }

    /// The least possible delay.
    pub(crate) fn floor(&self) -> f64 {
        self.low.max(0.0)
    }

    /// One delay that can stand for the observation.
    pub(crate) fn typical(&self) -> f64 {
        if self.is_waiting() { self.low } else { self.floor().midpoint(self.high) }
    }
}

/// The observations that carry information, sorted, with equal ones merged.
pub(crate) fn tally(observations: &[Observation]) -> Result<Vec<Observation>, Error> {
    let seen = observations.iter().filter(|row| row.count > 0.0);
    let mut rows = seen.map(|row| row.possible()).collect::<Result<Vec<_>, _>>()?;
    let count: f64 = rows.iter().map(|row| row.count).sum();
    require(true, "count", count, "finite in total")?;
    if rows.is_empty() {
        return Err(Error::Empty);
    } else if rows.iter().all(Observation::is_waiting) {
        return Err(Error::AllCensored { count });
    }
    let key = |row: &Observation| [row.low, row.high, row.ramp, row.ln_height];
    rows.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).expect("no bound is NaN"));
    rows.dedup_by(|next, kept| {
        let same = key(next) == key(kept);
        kept.count += if same { next.count } else { 0.0 };
        same
    });
    Ok(rows)
}

/// The number of waits that ended.
pub(crate) fn events(rows: &[Observation]) -> f64 {
    rows.iter().filter(|row| !row.is_waiting()).map(|row| row.count).sum()
}

/// The range of fixed delays that suit every row as well as any delay can, if there is one.
pub(crate) fn shared_delay(rows: &[Observation]) -> Option<(f64, f64)> {
    let from = rows.iter().map(|row| row.low + row.ramp).fold(0.0, f64::max);
    let to = rows.iter().map(|row| row.high - row.ramp).fold(f64::INFINITY, f64::min).max(0.0);
    // Bounds that meet may have been parted by rounding.
    (from <= to * (1.0 + 1e-12)).then_some((from.min(to), to))
}
