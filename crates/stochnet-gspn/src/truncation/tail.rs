//! What the markings beyond a truncation may add to the mean of each reward.
//!
//! Probability is taken to go on falling geometrically, as it did from the start to the edge, and is
//! weighed against the size of the reward in ever wider boxes of markings.

use stochnet_core::Net;
use stochnet_core::formula::Formula;

use super::Truncated;
use crate::span::Span;

/// Smaller probabilities cannot be told from 0.
const FAINTEST: f64 = 1e-300;
/// The boxes in each further width of the truncation.
const STEPS: f64 = 64.0;

impl Truncated<'_> {
    /// An estimate for each reward, infinite if its terms do not die away. Places get 0: they grow
    /// too slowly to hide anything from a comparison of truncations.
    pub(crate) fn tails(&self, net: &Net, lost: f64) -> Vec<f64> {
        let (formulas, places) = (net.rewards().formulas(), net.place_groups().len());
        let mut tails = vec![0.0; formulas.len()];
        // A truncation that loses much is widened in any case.
        if self.beyond.is_empty() || formulas.len() == places || lost > 0.01 {
            return tails;
        }
        let mut seen = vec![Span(0.0, 0.0); net.initial_marking().len()];
        for state in 0..self.space.len() {
            let counts = seen.iter_mut().zip(self.space.marking(state));
            counts.for_each(|(span, tokens)| span.1 = span.1.max(tokens as f64));
        }
        for (tail, formula) in tails.iter_mut().zip(formulas).skip(places) {
            *tail = self.tail(net, formula, seen.clone(), lost);
        }
        tails
    }

    fn tail(&self, net: &Net, formula: &Formula, mut places: Vec<Span>, lost: f64) -> f64 {
        let mut corner = self.space.marking(self.beyond[0] as usize);
        let mut next_size = || {
            for limit in &self.cut {
                let total = Some(net.group_of(limit.place).total()).filter(|&t| t != limit.place);
                for count in total.into_iter().chain([limit.place]) {
                    places[count].1 += limit.margin as f64 / STEPS;
                    corner[count] = places[count].1 as u64;
                }
            }
            let whole: Vec<Span> = places.iter().map(|span| Span(0.0, span.1.floor())).collect();
            // Intervals say nothing of a quotient whose divisor may be 0.
            let size = Span::of(formula, &whole).size();
            if size.is_finite() { size } else { formula.value(&corner).abs().max(0.0) }
        };
        let mut size = next_size();
        if lost < FAINTEST {
            return if size.is_finite() { FAINTEST * size } else { 0.0 };
        }
        let (mut sum, mut last, mut weight) = (lost * size, 0.0, lost);
        while weight >= FAINTEST && sum.is_finite() {
            let wider = next_size().max(size);
            weight *= lost.powf(1.0 / STEPS);
            (sum, last, size) = (sum + weight * (wider - size), weight * wider, wider);
        }
        if last > 1e-20 { f64::INFINITY } else { sum }
    }
}
