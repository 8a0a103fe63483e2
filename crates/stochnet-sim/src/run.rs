//! Drives a process through one run, and stops a run that would never end.

use std::collections::BTreeSet;

use stochnet_core::process::{Process, Stream, end_of_instant};
use stochnet_core::{Error, ErrorKind, Result, list_names};

use crate::estimate::Marks;
use crate::tally::Tally;

/// The firings between two looks at the [`Watchdog`] and at the monitor.
pub(crate) const CHECK_EVERY: u64 = 1 << 14;

/// The firings at one instant after which a run is given up.
const STALL: u64 = 1 << 25;

/// Why a run was given up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Runaway {
    Stalled,
    Exploding,
    TooLong,
}

/// Watches how time advances as the firings of a run double.
#[derive(Clone, Debug)]
pub(crate) struct Watchdog {
    horizon: f64,
    max_firings: u64,
    /// The time at the last check, and the firings when that time was first seen.
    standing: (f64, u64),
    next_doubling: u64,
    doubled_at: f64,
    /// How long the last doubling took, and for how many in a row that has shrunk.
    span: f64,
    shrinking: u32,
}

impl Watchdog {
    pub(crate) fn new(horizon: f64, max_firings: u64) -> Self {
        let standing = (0.0, 0);
        Self {
            horizon,
            max_firings,
            standing,
            next_doubling: 1 << 19,
            doubled_at: 0.0,
            span: 0.0,
            shrinking: 0,
        }
    }

    pub(crate) fn check(&mut self, firings: u64, time: f64) -> Option<Runaway> {
        // Spans that shrink by this factor for ever add up to a finite time.
        const RATIO: f64 = 0.95;
        if time != self.standing.0 {
            self.standing = (time, firings);
        }
        let mut exploding = false;
        if firings >= self.next_doubling {
            let span = time - self.doubled_at;
            self.shrinking = if span < RATIO * self.span { self.shrinking + 1 } else { 0 };
            exploding =
                self.shrinking >= 5 && time + span * span / (self.span - span) < self.horizon;
            (self.span, self.doubled_at, self.next_doubling) =
                (span, time, self.next_doubling.saturating_mul(2));
        }
        let verdicts = [
            (firings > self.max_firings, Runaway::TooLong),
            (exploding, Runaway::Exploding),
            (firings - self.standing.1 >= STALL, Runaway::Stalled),
        ];
        verdicts.into_iter().find_map(|(holds, why)| holds.then_some(why))
    }
}

/// What a run reports to, and asks of, whoever started it.
pub(crate) struct Hooks<'a, State: ?Sized> {
    /// Called with the time now and then, and may end the run.
    pub(crate) pulse: &'a dyn Fn(f64) -> Result<()>,
    /// Whether nothing would stop a run that has kept speeding up on its way to this state.
    pub(crate) can_explode: &'a dyn Fn(&State) -> bool,
    pub(crate) tally: &'a Tally,
}

/// A run under way.
pub(crate) struct Run<'a, P: Process> {
    pub(crate) process: &'a mut P,
    /// The time of the last event.
    pub(crate) now: f64,
    pub(crate) firings: u64,
    pub(crate) events: u64,
    /// What measures taken at firings have seen.
    pub(crate) marks: Marks,
    next_check: u64,
    watchdog: Watchdog,
    hooks: Hooks<'a, P::State>,
}

impl<'a, P: Process> Run<'a, P> {
    pub(crate) fn start(
        process: &'a mut P,
        stream: Stream,
        watchdog: Watchdog,
        hooks: Hooks<'a, P::State>,
    ) -> Result<Self> {
        process.start(stream)?;
        let next_check = CHECK_EVERY.min(watchdog.max_firings.saturating_add(1));
        let marks = Marks::default();
        Ok(Self { process, now: 0.0, firings: 0, events: 0, marks, next_check, watchdog, hooks })
    }

    /// Whether the next event is due by `time`.
    #[inline]
    pub(crate) fn is_due(&self, time: f64) -> bool {
        self.process.next_time() <= end_of_instant(time)
    }

    #[inline]
    pub(crate) fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        self.now = self.process.next_time();
        self.process.advance(&mut |event, count| {
            self.firings = self.firings.saturating_add(count);
            self.hooks.tally.add(event, count);
            fired(event, count);
        })?;
        self.marks.observe(self.process.marks());
        self.events += 1;
        if self.events >= self.next_check { self.check() } else { Ok(()) }
    }

    /// Carries out everything that is due by `time`.
    #[inline]
    pub(crate) fn advance_to(&mut self, time: f64) -> Result<()> {
        while self.is_due(time) {
            self.advance(&mut |_, _| {})?;
        }
        Ok(())
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        self.next_check =
            (self.events + CHECK_EVERY).min(self.watchdog.max_firings.saturating_add(1));
        (self.hooks.pulse)(self.now)?;
        let Some(why) = self.watchdog.check(self.events, self.now) else { return Ok(()) };
        if why == Runaway::Exploding && !(self.hooks.can_explode)(self.process.state()) {
            return Ok(());
        }
        let (transitions, time, firings) = (self.busiest()?, self.now, self.events);
        let names = list_names(&transitions);
        Err(match why {
            Runaway::Exploding => Error::from(ErrorKind::Explosion { transitions, time, firings })
                .with_help("bound the growth with a capacity, or ask about an earlier time"),
            Runaway::Stalled => {
                let message = format!(
                    "{names} fired {STALL} times at time {time} with no time passing, and go on"
                );
                Error::from(ErrorKind::Limit(message))
                    .with_help("give one of them a delay, or add a way out of the loop")
            }
            Runaway::TooLong => {
                let limit = self.watchdog.max_firings;
                let message = format!(
                    "a run has taken more than {limit} firings by time {time}; still firing: {names}"
                );
                Error::from(ErrorKind::Limit(message))
                    .with_help("ask about an earlier time, or raise --max-firings")
            }
        })
    }

    /// The names of what fires next.
    pub(crate) fn busiest(&mut self) -> Result<Vec<String>> {
        let mut events = BTreeSet::new();
        for _ in 0..1000 {
            if self.process.next_time().is_finite() {
                self.process.advance(&mut |event, _| {
                    events.insert(event);
                })?;
            }
        }
        Ok(events.into_iter().map(|event| self.process.event_name(event)).collect())
    }
}
