//! Time integrals of rewards along a run. A firing costs in proportion to the rewards it changes.

use std::collections::BTreeMap;

use stochnet_core::process::{Process, end_of_instant};
use stochnet_core::{Error, ErrorKind, Result};

use super::subject::{StateOf, Subject};
use crate::engine::Pending;
use crate::run::Run;

/// The most values that the expression of a distribution may take in one run.
const MOST_VALUES: usize = 1 << 20;

/// A step function of time, and its integrals since the window opened.
#[derive(Clone, Copy, Default)]
pub(super) struct Track {
    pub(super) value: f64,
    since: f64,
    /// The first value. Sums are taken about it, or a large count would lose its variance.
    origin: f64,
    sum: f64,
    squares: f64,
}

impl Track {
    #[inline]
    fn set(&mut self, time: f64, value: f64) {
        if self.origin.is_nan() {
            self.origin = value;
        } else if time > self.since {
            let deviation = self.value - self.origin;
            let area = deviation * (time - self.since);
            (self.sum, self.squares) = (self.sum + area, self.squares + area * deviation);
            self.since = time;
        }
        self.value = value;
    }

    /// The integral over a closed window of this length.
    pub(super) fn integral(&self, length: f64) -> f64 {
        self.origin * length + self.sum
    }

    /// The mean and the variance over a closed window of this length.
    pub(super) fn moments(&self, length: f64) -> (f64, f64) {
        let shift = self.sum / length;
        (self.origin + shift, (self.squares / length - shift * shift).max(0.0))
    }
}

pub(super) struct Integrals<'a, S> {
    subject: &'a S,
    pub(super) rewards: Vec<Track>,
    /// The firings of each group of events.
    pub(super) counts: Vec<f64>,
    /// The time spent at each value of the distribution's expression.
    pub(super) sojourns: BTreeMap<i64, f64>,
    /// That value now, and since when.
    category: (i64, f64),
    /// What must be evaluated again before time passes: rewards, and after them the category.
    stale: Pending,
    opened: f64,
    /// Whether a value that cannot be evaluated is an error, or only sets `undefined`.
    strict: bool,
    pub(super) undefined: bool,
}

impl<'a, S: Subject> Integrals<'a, S> {
    pub(super) fn new(subject: &'a S, strict: bool) -> Self {
        let catalogue = subject.catalogue();
        Self {
            subject,
            rewards: vec![Track::default(); catalogue.reward_count()],
            counts: vec![0.0; catalogue.events.len()],
            sojourns: BTreeMap::new(),
            category: (0, 0.0),
            stale: Pending::new(catalogue.reward_count() + 1),
            opened: 0.0,
            strict,
            undefined: false,
        }
    }

    /// Forgets everything, and integrates from `time`.
    pub(super) fn open(&mut self, time: f64) {
        self.rewards.fill(Track { since: time, origin: f64::NAN, ..Track::default() });
        self.counts.fill(0.0);
        self.sojourns.clear();
        (self.category, self.opened, self.undefined) = ((0, time), time, false);
        (0..self.subject.catalogue().tracked_count()).for_each(|k| self.stale.insert(k as u32));
    }

    /// Carries out what is due by `time`, unless the run reaches `most_events` first.
    pub(super) fn advance_to(
        &mut self,
        run: &mut Run<'_, S::Process>,
        time: f64,
        most_events: u64,
    ) -> Result<()> {
        let (subject, end) = (self.subject, end_of_instant(time));
        loop {
            let now = if run.now > end_of_instant(self.opened) { run.now } else { self.opened };
            let next = run.process.next_time();
            if next > end_of_instant(now) {
                self.evaluate(now, run.process.state())?;
            }
            if next > end || run.events >= most_events {
                return Ok(());
            }
            run.advance(&mut |event, count| {
                let group = subject.effects(event, |index| self.stale.insert(index));
                self.counts[group] += count as f64;
            })?;
        }
    }

    /// Brings the integrals up to `time`. The window may go on afterwards.
    pub(super) fn close(&mut self, time: f64) -> Result<()> {
        for track in &mut self.rewards {
            track.set(time, track.value);
        }
        if self.subject.catalogue().has_distribution {
            self.set_category(time, self.category.0)?;
        }
        Ok(())
    }

    #[inline]
    fn evaluate(&mut self, now: f64, state: &StateOf<S>) -> Result<()> {
        while let Some(index) = self.stale.pop() {
            if index < self.rewards.len() {
                let value = self.subject.reward(index, state).or_else(|e| self.excuse(e))?;
                self.rewards[index].set(now, value);
            } else {
                let value = self.subject.category(state).or_else(|e| self.excuse(e))?;
                self.set_category(now, value)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn excuse<T: Default>(&mut self, error: Error) -> Result<T> {
        self.undefined = true;
        if self.strict { Err(error) } else { Ok(T::default()) }
    }

    fn set_category(&mut self, time: f64, value: i64) -> Result<()> {
        let (old, since) = self.category;
        if time > since {
            *self.sojourns.entry(old).or_default() += time - since;
        }
        self.category = (value, time.max(since));
        if self.sojourns.len() <= MOST_VALUES {
            return Ok(());
        }
        let message =
            format!("the expression of --distribution takes over {MOST_VALUES} values in one run");
        Err(Error::from(ErrorKind::Limit(message))
            .with_help("group its values, as with floor(.. / 100)"))
    }
}
