//! What ends an exploration early: limits on markings, memory and work, and forecasts of them.

use stochnet_core::{Error, ErrorKind, Result};

use super::{Explorer, POLL};
use crate::attempt;
use crate::forecast::{Forecast, WILL_NOT_FIT, will_not_fit};
use crate::markings::Markings;
use crate::survey::{self, Glance};
use crate::trail::Tracing;

/// Numbers have 31 bits, and a batch may overshoot.
const MOST_MARKINGS: usize = 2_000_000_000;
/// The solver needs a transposed copy of the chain, and this much for each state.
const SOLVER_BYTES: usize = 48;
/// The bytes in use at which the forecasts are made: the first from the net's structure, and the
/// others by ever more walks. Each costs little beside the exploration that came before it.
const FORECASTS_AT: [usize; 4] = [2 << 20, 32 << 20, 256 << 20, 1 << 30];
/// The rows from which the mean length of a row is trusted.
const TYPICAL_ROWS: usize = 16;

impl Explorer<'_, '_> {
    /// Notes some work, and stops at a limit.
    #[inline]
    pub(super) fn count(&mut self, edges: usize) -> Result<()> {
        let limit = self.options.max_states.unwrap_or(usize::MAX).min(MOST_MARKINGS);
        if self.markings.len() > limit {
            let error = self.too_many(limit, "raise --max-states");
            let reason = format!("the net has more than {limit} markings");
            return Err(attempt::too_large(error, &reason, self.options));
        }
        attempt::spend(self.options, edges * self.move_cost)?;
        if let Some(glance) = self.options.get::<Glance>()
            && glance.is_over(self.markings.len(), self.builder.bytes())
        {
            self.forecast().by_structure()?;
            self.forecast().by_walks(1)?;
            self.check_frontier()?;
            return Err(survey::seen_enough());
        }
        self.work += edges * self.markings.moves.layout.words;
        if self.work >= POLL {
            self.work = 0;
            self.poll(0)?;
            self.look_ahead()?;
        }
        Ok(())
    }

    pub(super) fn poll(&self, extra: usize) -> Result<()> {
        let found = self.markings.len();
        let is_following = matches!(self.markings.tracing, Tracing::Following(_));
        let stage = if is_following { "updating rates" } else { "exploring" };
        self.options.monitor.report(stage, found as u64, None)?;
        if self.memory.holds(self.bytes() + extra) {
            return Ok(());
        }
        let gigabytes = self.memory.bytes() as f64 / 1e9;
        let error = self.too_many(found - 1, &format!("find more memory than {gigabytes:.1} GB"));
        Err(attempt::too_large(error, WILL_NOT_FIT, self.options))
    }

    /// The memory that is in use, or set aside for the solver.
    fn bytes(&self) -> usize {
        let Markings { tangible, vanishing, tracing, .. } = &self.markings;
        let trail = match tracing {
            Tracing::Off => 0,
            Tracing::Recording(trail) | Tracing::Following(trail) => trail.bytes(),
        };
        // Widening copies the markings, in the room that the solver will use later.
        let stores = tangible.bytes() + vanishing.bytes();
        let solver = self.builder.bytes() + SOLVER_BYTES * tangible.len();
        let graph = self.graph.bytes() + 4 * self.pending.bytes();
        stores + self.builder.bytes() + graph + solver.max(stores) + trail
    }

    /// Makes the forecasts that are due.
    fn look_ahead(&mut self) -> Result<()> {
        // A graph that is being followed has fitted before.
        if self.options.max_states.is_some()
            || matches!(self.markings.tracing, Tracing::Following(_))
        {
            return Ok(());
        }
        while FORECASTS_AT.get(self.forecasts).is_some_and(|&due| self.bytes() >= due) {
            match self.forecasts {
                0 => self.forecast().by_structure()?,
                later => self.forecast().by_walks(1 << (later - 1))?,
            }
            self.forecasts += 1;
        }
        if self.forecasts > 0 { self.check_frontier() } else { Ok(()) }
    }

    /// Fails if there is no room for the moves of the markings found, as when each has thousands.
    fn check_frontier(&self) -> Result<()> {
        let room = self.room();
        // Later rows may be shorter than the first ones.
        if self.markings.len() as f64 > 4.0 * room {
            return Err(will_not_fit(room, self.options));
        }
        Ok(())
    }

    fn forecast(&self) -> Forecast<'_> {
        let Self { markings, scope, options, .. } = self;
        let (system, halt) = (markings.moves.system, markings.moves.halt);
        Forecast { system, halt, scope, room: self.room(), options }
    }

    /// How many markings would fit in memory, if the rest are like those so far.
    fn room(&self) -> f64 {
        let mut bytes = self.bytes() as f64;
        if self.built >= TYPICAL_ROWS {
            let row = 2.0 * self.builder.bytes() as f64 / self.built as f64;
            bytes += row * (self.markings.tangible.len() - self.built) as f64;
        }
        let room = self.memory.bytes() as f64 / bytes * self.markings.len() as f64;
        room.min(MOST_MARKINGS as f64)
    }

    #[cold]
    fn too_many(&self, limit: usize, remedy: &str) -> Error {
        // With many growing places, half of the markings may lie in the last level of the search.
        let maxima = self.markings.maxima(1);
        let risen = |share| {
            let earlier = self.markings.maxima(share);
            let places = (0..maxima.len()).filter(|&place| maxima[place] > earlier[place]);
            places.map(|place| self.markings.moves.system.count_name(place)).collect::<Vec<_>>()
        };
        let growing = [2, 16, usize::MAX].into_iter().map(risen).find(|names| !names.is_empty());
        let advice = match self.scope.unbounded() {
            Some((advice, _)) => advice,
            None => format!("make the model smaller, {remedy}"),
        };
        Error::from(ErrorKind::StateLimit { limit, growing: growing.unwrap_or_default() })
            .with_help(format!("{advice}, or use `--method simulate`"))
    }

    /// A limit that is met in listing the moves of a marking means that it has too many.
    pub(super) fn too_many_moves(&self, error: Error) -> Error {
        let ErrorKind::Limit(reason) = error.kind() else { return error };
        attempt::too_large(error.clone(), reason, self.options)
    }
}
