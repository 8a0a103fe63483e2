//! Draws the jumps of a kernel, and strings them into a run.

use std::fmt::Debug;

use stochnet_core::process::{Process, Stream};
use stochnet_core::{Error, ErrorKind, Result};

use crate::draw;

/// The time until the next jump and where it leads, unless the state is absorbing.
pub(super) type Jump<S> = Option<(f64, S)>;
pub(super) type Kernel<'a, S> = dyn Fn(&S, &mut Stream) -> Result<Jump<S>> + Sync + 'a;

/// The one kind of event.
pub(super) const JUMP: &str = "jump";

#[cold]
pub(super) fn bad_value(
    what: &str,
    value: f64,
    state: &impl Debug,
    expected: &'static str,
) -> Error {
    let subject = format!("{what} in the state {state:?}");
    ErrorKind::BadValue { subject, value, expected, marking: None }.into()
}

pub(super) fn checked(
    what: &str,
    x: f64,
    state: &impl Debug,
    may_be_infinite: bool,
) -> Result<f64> {
    match may_be_infinite {
        true if x >= 0.0 => Ok(x),
        true => Err(bad_value(what, x, state, "0 or more")),
        false if x >= 0.0 && x.is_finite() => Ok(x),
        false => Err(bad_value(what, x, state, "finite, and 0 or more")),
    }
}

/// One successor in proportion to its weight, chosen in one pass, and the total weight.
fn choose<S: Debug>(
    what: &str,
    from: &S,
    successors: impl Iterator<Item = (S, f64)>,
    stream: &mut Stream,
) -> Result<Option<(f64, S)>> {
    let (mut total, mut chosen) = (0.0, None);
    for (to, weight) in successors {
        total += checked(what, weight, from, false)?;
        if weight > 0.0 && (chosen.is_none() || draw::uniform(stream) * total < weight) {
            chosen = Some(to);
        }
    }
    checked("the sum over the successors", total, from, false)?;
    Ok(chosen.map(|to| (total, to)))
}

pub(super) fn by_rates<S: Debug + PartialEq>(
    from: &S,
    rates: impl IntoIterator<Item = (S, f64)>,
    stream: &mut Stream,
) -> Result<Jump<S>> {
    // The diagonal of a generator says nothing, whatever its sign.
    let others = rates.into_iter().filter(|(to, _)| to != from);
    let chosen = choose("a rate", from, others, stream)?;
    Ok(chosen.map(|(total, to)| (draw::exponential(stream) / total, to)))
}

pub(super) fn by_steps<S: Debug + PartialEq>(
    from: &S,
    probabilities: impl IntoIterator<Item = (S, f64)>,
    stream: &mut Stream,
) -> Result<Jump<S>> {
    let mut can_leave = false;
    let row = probabilities.into_iter().inspect(|(to, p)| can_leave |= *p > 0.0 && to != from);
    match choose("a probability", from, row, stream)? {
        Some((total, _)) if (total - 1.0).abs() > 1e-9 => {
            Err(bad_value("the sum of the probabilities", total, from, "1")
                .with_help("list the state itself with the probability of staying"))
        }
        chosen => Ok(chosen.filter(|_| can_leave).map(|(_, to)| (1.0, to))),
    }
}

pub(super) struct Jumps<'a, S> {
    initial: &'a S,
    kernel: &'a Kernel<'a, S>,
    stream: Stream,
    state: S,
    next: Jump<S>,
    next_time: f64,
    /// What rounding has added to `next_time` (Kahan), so that fixed holding times do not drift.
    excess: f64,
}

impl<'a, S: Clone + Debug> Jumps<'a, S> {
    pub(super) fn new(initial: &'a S, kernel: &'a Kernel<'a, S>) -> Self {
        let (stream, state) = (Stream::new(0, 0), initial.clone());
        Self { initial, kernel, stream, state, next: None, next_time: f64::INFINITY, excess: 0.0 }
    }

    fn schedule(&mut self) -> Result<()> {
        self.next = (self.kernel)(&self.state, &mut self.stream)?;
        let wait = self.next.as_ref().map_or(f64::INFINITY, |&(wait, _)| wait);
        if checked("the holding time", wait, &self.state, true)? > 0.0 {
            let (now, step) = (self.next_time, (wait - self.excess).max(0.0));
            self.next_time = now + step;
            self.excess = (self.next_time - now) - step;
        }
        Ok(())
    }
}

impl<S: Clone + Debug> Process for Jumps<'_, S> {
    type State = S;

    fn start(&mut self, stream: Stream) -> Result<()> {
        self.state.clone_from(self.initial);
        (self.stream, self.next_time, self.excess) = (stream, 0.0, 0.0);
        self.schedule()
    }

    fn state(&self) -> &S {
        &self.state
    }

    fn next_time(&self) -> f64 {
        self.next_time
    }

    fn advance(&mut self, fired: &mut impl FnMut(usize, u64)) -> Result<()> {
        if let Some((_, to)) = self.next.take() {
            self.state = to;
            fired(0, 1);
        }
        self.schedule()
    }

    fn is_vanishing(&self) -> bool {
        self.next.as_ref().is_some_and(|&(wait, _)| wait == 0.0)
    }

    fn event_name(&self, _: usize) -> String {
        JUMP.to_owned()
    }
}
