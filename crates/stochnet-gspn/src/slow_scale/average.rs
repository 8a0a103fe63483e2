//! The rate of a slow transition, averaged over the equilibria of the fast subnets that it reads.

use std::sync::Arc;

use hashbrown::HashMap;
use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{Error, ErrorKind, Result};

use super::SlowScale;
use super::equilibrium::Class;

/// A cache is emptied once it holds about this many words.
pub(super) const CACHED_WORDS: usize = 1 << 23;
/// The most joint markings over which one rate is averaged.
const MOST_TERMS: usize = 1 << 22;

/// Draws indices in proportion to fixed weights.
#[derive(Debug)]
pub(super) struct Lottery(Vec<f64>);

impl Lottery {
    pub(super) fn new(mut weights: Vec<f64>) -> Self {
        (1..weights.len()).for_each(|i| weights[i] += weights[i - 1]);
        Self(weights)
    }

    pub(super) fn total(&self) -> f64 {
        self.0.last().copied().unwrap_or(0.0)
    }

    /// The total must be positive.
    pub(super) fn draw(&self, stream: &mut Stream) -> usize {
        let total = self.total();
        let target = stream.random::<f64>() * total;
        self.0.partition_point(|&sum| sum <= target && sum < total)
    }
}

/// A slow transition's rate over the joint markings of its subnets.
#[derive(Debug)]
pub(super) struct Average {
    /// Probability times rate, for each joint marking. The total is the averaged rate.
    pub(super) lottery: Lottery,
    /// The mean of the rate in the markings from which it fires. It exceeds the averaged rate by
    /// far where firings come in bursts.
    pub(super) intensity: f64,
}

/// The averages found so far, by transition, classes and slow places.
#[derive(Default)]
pub(super) struct Averages {
    known: HashMap<Box<[u64]>, Arc<Average>>,
    key: Vec<u64>,
    words: usize,
}

impl Averages {
    /// `classes` has the class of every subnet, and `marking` is left as it was.
    pub(super) fn get(
        &mut self,
        scale: &SlowScale<'_>,
        transition: usize,
        classes: &[Arc<Class>],
        marking: &mut [u64],
    ) -> Result<Arc<Average>> {
        let links = &scale.partition.links[transition];
        self.key.clear();
        self.key.push(transition as u64);
        self.key.extend(links.subnets.iter().map(|&subnet| classes[subnet].id));
        self.key.extend(links.places.iter().map(|&place| marking[place]));
        if let Some(average) = self.known.get(self.key.as_slice()) {
            return Ok(average.clone());
        }
        if self.words > CACHED_WORDS {
            self.known.clear();
            self.words = 0;
        }
        let average = Arc::new(average(scale, transition, classes, marking)?);
        self.words += average.lottery.0.len() + self.key.len() + 16;
        self.known.insert(self.key.as_slice().into(), average.clone());
        Ok(average)
    }
}

fn average(
    scale: &SlowScale<'_>,
    index: usize,
    classes: &[Arc<Class>],
    marking: &mut [u64],
) -> Result<Average> {
    let (transition, read) = (scale.net.transition(index), &scale.partition.links[index].subnets);
    let terms = read.iter().fold(1_usize, |n, &s| n.saturating_mul(classes[s].states.len()));
    if terms > MOST_TERMS {
        return Err(Error::from(ErrorKind::Limit(format!(
            "the rate of `{}` depends on {} fast subnets, which have over {MOST_TERMS} markings \
             between them",
            transition.name(),
            read.len()
        )))
        .with_help("split it into a transition for each, or mark fewer transitions `fast`"));
    }
    let subnets = || read.iter().map(|&subnet| &scale.partition.subnets[subnet]);
    let before: Vec<_> = subnets().map(|subnet| subnet.state(marking)).collect();
    let (mut weights, mut squares) = (Vec::with_capacity(terms), 0.0);
    for term in 0..terms {
        let probability = put_joint(scale, index, classes, term, marking);
        let rate = transition.rate(marking)?;
        weights.push(probability * rate);
        squares += probability * rate * rate;
    }
    subnets().zip(&before).for_each(|(subnet, state)| subnet.put(state, marking));
    let lottery = Lottery::new(weights);
    let intensity = if squares > 0.0 { squares / lottery.total() } else { 0.0 };
    Ok(Average { lottery, intensity })
}

/// Sets the subnets that `transition` reads to their joint marking number `term`, and returns its
/// probability.
pub(super) fn put_joint(
    scale: &SlowScale<'_>,
    transition: usize,
    classes: &[Arc<Class>],
    mut term: usize,
    marking: &mut [u64],
) -> f64 {
    let mut probability = 1.0;
    for &subnet in &scale.partition.links[transition].subnets {
        let class = &classes[subnet];
        let state = term % class.states.len();
        term /= class.states.len();
        scale.partition.subnets[subnet].put(&class.states[state], marking);
        probability *= class.probabilities[state];
    }
    probability
}
