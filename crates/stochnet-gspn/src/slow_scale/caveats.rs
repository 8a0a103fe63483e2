//! What slow-scale runs cannot tell, and when their assumption does not hold.

use std::sync::{MutexGuard, PoisonError};

use stochnet_core::answer::{Quantity, Steady, Transient};
use stochnet_core::formula::{Formula, Variable};
use stochnet_core::rewards::Measured;
use stochnet_core::{Error, Result, Target, list_names};

use super::SlowScale;

/// The error of the limit is of the order of the ratio of the time scales. This one earns a warning.
const CLOSE: f64 = 0.02;
/// After this many relaxation times, e⁻⁷ of the initial marking is left.
const FORGOTTEN: f64 = 7.0;

/// The two time scales of a fast subnet, where they were closest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Separation {
    ratio: f64,
    relaxation: f64,
    /// Its relaxation time at the start of a run.
    initial: f64,
}

impl Separation {
    pub(super) fn new(relaxation: f64, slow_rate: f64, initial: f64) -> Self {
        Self { ratio: relaxation * slow_rate, relaxation, initial }
    }

    /// Keeps the worse of the two, whatever their order, and says whether that is a change.
    pub(super) fn worsen(&mut self, other: Self) -> bool {
        let before = *self;
        if (other.ratio, other.relaxation) > (self.ratio, self.relaxation) {
            (self.ratio, self.relaxation) = (other.ratio, other.relaxation);
        }
        self.initial = self.initial.max(other.initial);
        *self != before
    }
}

impl SlowScale<'_> {
    pub(super) fn separations(&self) -> MutexGuard<'_, Vec<Separation>> {
        self.separations.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The worst that the runs so far have met, as pairs of which the greater is the worse.
    #[doc(hidden)]
    pub fn extremes(&self) -> Vec<[f64; 2]> {
        let pairs = |seen: &Separation| [[seen.ratio, seen.relaxation], [seen.initial, 0.0]];
        self.separations().iter().flat_map(pairs).collect()
    }

    /// Takes in the [`Self::extremes`] of runs that were made elsewhere.
    #[doc(hidden)]
    pub fn meet(&self, extremes: &[[f64; 2]]) {
        for (seen, &[[ratio, relaxation], [initial, _]]) in
            self.separations().iter_mut().zip(extremes.as_chunks::<2>().0)
        {
            seen.worsen(Separation { ratio, relaxation, initial });
        }
    }

    /// A warning for the fast transitions that were not much faster than the slow ones around them,
    /// somewhere in the runs so far. The order of the runs does not matter.
    pub fn notes(&self) -> Vec<String> {
        let mut worst = indexmap::IndexMap::<_, Separation>::new();
        for (subnet, &seen) in self.partition.subnets.iter().zip(self.separations().iter()) {
            if seen.ratio > CLOSE {
                let names = (self.names(&subnet.transitions), self.names(&subnet.neighbours));
                worst.entry(names).or_default().worsen(seen);
            }
        }
        let note = |((fast, slow), seen): ((Vec<_>, Vec<_>), Separation)| {
            format!(
                "the time scales are not separate, so --quasi-steady may be far off: equilibrium \
                 under {} can take a time of {:.1e}, with only {:.1e} between firings of {}",
                list_names(&fast),
                seen.relaxation,
                seen.relaxation / seen.ratio,
                list_names(&slow)
            )
        };
        worst.into_iter().map(note).collect()
    }

    /// Refuses a passage whose end the runs would not see.
    ///
    /// # Errors
    /// If the target reads a place that fast transitions change. [`Target::Dead`] is always seen.
    pub fn check_target(&self, target: &Target) -> Result<()> {
        let Some(place) = target.condition(self.net)?.and_then(|c| self.fast_place(&c)) else {
            return Ok(());
        };
        Err(Error::invalid(format!(
            "--target reads `{}`, which fast transitions change, and --quasi-steady does not \
             simulate the firing that would first meet it",
            self.net.place_name(place)
        ))
        .with_help("write the target with slow places, or leave out --quasi-steady"))
    }

    /// Makes the throughputs of fast transitions undefined, and the measures that use them.
    pub fn amend_steady(&self, answer: &mut Steady) {
        let fast: Vec<_> =
            self.net.transitions().filter(|t| t.is_fast()).map(|t| t.index()).collect();
        let mut names = self.names(&fast);
        for name in &names {
            answer.throughput.insert((*name).to_owned(), Quantity::new(f64::NAN));
        }
        for name in self.measures_of_fast_firings() {
            answer.measures.insert(name.to_owned(), Quantity::new(f64::NAN));
            names.push(name);
        }
        answer.provenance.notes.push(uncounted(&names));
    }

    /// Makes undefined what the runs do not give of integrals: counts of fast firings, and the
    /// spread of what reads fast places. Warns of times before the first equilibrium.
    pub fn amend_transient(&self, answer: &mut Transient) {
        let initial = self.separations().iter().map(|seen| seen.initial).fold(0.0, f64::max);
        let early = answer.times.iter().filter(|&&t| t > 0.0 && t < FORGOTTEN * initial);
        if let Some(time) = early.copied().reduce(f64::max) {
            answer.provenance.notes.push(format!(
                "the time scales are not separate up to time {time}: the fast transitions take a \
                 time of {initial:.1e} to relax, but --quasi-steady has them in equilibrium at once"
            ));
        }
        if !answer.accumulated {
            return;
        }
        let names = self.measures_of_fast_firings();
        for name in &names {
            let undefined = answer.times.iter().map(|_| Quantity::new(f64::NAN)).collect();
            answer.measures.insert((*name).to_owned(), undefined);
        }
        answer.provenance.notes.extend((!names.is_empty()).then(|| uncounted(&names)));
        // A draw stands for a whole wait, in which the real places would average out.
        let rewards = self.net.rewards();
        let is_fast = |reward: usize| self.fast_place(&rewards.formulas()[reward]).is_some();
        let places = answer.places.iter_mut().enumerate().filter(|&(k, _)| is_fast(k));
        let measures = answer.measures.iter_mut().filter(
            |(name, _)| matches!(rewards.measures().get(*name), Some(&Measured::Reward(k)) if is_fast(k)),
        );
        let mut names = Vec::new();
        for (name, series) in places.map(|(_, place)| place).chain(measures) {
            series.sd = None;
            names.push(name);
        }
        if !names.is_empty() {
            answer.provenance.notes.push(format!(
                "--quasi-steady gives the mean of the integral of {}, but not its standard deviation",
                list_names(&names)
            ));
        }
    }

    fn fast_place(&self, formula: &Formula) -> Option<usize> {
        formula.variables().into_iter().find_map(|variable| match variable {
            Variable::Tokens(place) => self.partition.owners[place].map(|_| place),
            _ => None,
        })
    }

    fn measures_of_fast_firings(&self) -> Vec<&str> {
        let is_fast = |variable: &Variable| {
            matches!(*variable, Variable::Throughput(group)
                if self.net.transition_groups()[group].members().any(|t| self.net.transition(t).is_fast()))
        };
        let measures = self.net.rewards().measures().iter();
        measures
            .filter(|(_, m)| matches!(m, Measured::Derived(f) if f.variables().iter().any(is_fast)))
            .map(|(name, _)| name.as_str())
            .collect()
    }
}

fn uncounted(names: &[&str]) -> String {
    format!(
        "--quasi-steady does not count fast firings, so there is no value for {}; a measure that \
         spells out the rate, such as `k * A * B`, gives a fast throughput",
        list_names(names)
    )
}
