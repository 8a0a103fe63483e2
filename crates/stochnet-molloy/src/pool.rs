//! Tokens that each make the same exclusive choice: a multinomial draw.
//!
//! A transition with no rival is the simplest case, with one token and one option.

use rand::RngExt;
use stochnet_core::process::Stream;

use crate::binomial::binomial;
use crate::odds::Odds;
use crate::step::Firings;

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    pub(crate) tokens: u64,
    /// Each transition and its odds.
    pub(crate) members: Vec<(usize, Odds)>,
    /// Each transition that can win a token, and the probability that it does.
    pub(crate) choices: Vec<(usize, f64)>,
    /// The logarithm of the probability that a token stays.
    ln_stay: f64,
}

impl Pool {
    pub(crate) fn new(tokens: u64, members: Vec<(usize, Odds)>) -> Self {
        let total = Odds::ONE + members.iter().map(|&(_, odds)| odds).sum();
        let choices = members
            .iter()
            .map(|&(t, odds)| (t, odds.share(total)))
            .filter(|&(_, p)| p > 0.0)
            .collect();
        Self { tokens, members, choices, ln_stay: Odds::ONE.ln_share(total) }
    }

    pub(crate) fn ln_none(&self) -> f64 {
        self.ln_stay * self.tokens as f64
    }

    /// A number of moving tokens that is exceeded with a probability below e^-750 (Bernstein's inequality).
    pub(crate) fn most_moving(&self) -> u64 {
        let mean = self.tokens as f64 * -self.ln_stay.exp_m1();
        self.tokens.min((mean + (1500.0 * mean).sqrt() + 501.0) as u64)
    }

    /// Draws the firings, given that there is one if `some`.
    pub(crate) fn sample(&self, some: bool, stream: &mut Stream, firings: &mut Firings) {
        let (mut left, mut first) = (self.tokens, None);
        if some {
            // The tokens that stay before the first that moves follow a truncated geometric law.
            let idle = (stream.random::<f64>() * self.ln_none().exp_m1()).ln_1p() / self.ln_stay;
            left -= (idle as u64).min(left - 1) + 1;
            first = stream.choose(&self.choices);
        }
        let moving: f64 = self.choices.iter().map(|&(_, p)| p).sum();
        left = binomial(left, moving, self.ln_stay.exp(), stream);
        for (position, &(transition, p)) in self.choices.iter().enumerate() {
            let later = self.choices[position + 1..].iter().map(|&(_, p)| p);
            let count = if left == 0 { 0 } else { binomial(left, p, later.sum(), stream) };
            left -= count;
            let count = count + u64::from(first == Some(transition));
            firings.extend((count > 0).then_some((transition, count)));
        }
    }

    /// Every way of sharing out the tokens with its odds, the one in which all stay first. `None`
    /// if there are more than `most`.
    pub(crate) fn options(&self, most: usize) -> Option<Vec<(Firings, Odds)>> {
        let mut options = vec![(Firings::new(), Odds::ONE, self.tokens)];
        for &(transition, odds) in &self.members {
            for index in 0..options.len() {
                let (firings, mut weight, left) = options[index].clone();
                if left > (most - options.len().min(most)) as u64 {
                    return None;
                }
                for count in 1..=left {
                    weight = weight * odds * Odds::real((left - count + 1) as f64 / count as f64);
                    options.push((
                        [firings.as_slice(), &[(transition, count)]].concat(),
                        weight,
                        left - count,
                    ));
                }
            }
        }
        Some(options.into_iter().map(|(firings, odds, _)| (firings, odds)).collect())
    }
}
