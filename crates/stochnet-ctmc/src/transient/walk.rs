//! Steps of the uniformised chain, over only those states that hold any mass.

use crate::Chain;
use crate::chain::Rates;

/// A distribution that is pushed along the rows, one step at a time.
pub(super) struct Walk<'a> {
    chain: &'a Chain,
    rate: f64,
    /// The probability of staying put. Negative in states that are left faster than `rate`.
    stay: Vec<f64>,
    /// Mass at or below this is dropped.
    floor: f64,
    pub(super) mass: Vec<f64>,
    next: Vec<f64>,
    /// What rounding took from `next`. Empty unless sums are compensated.
    carry: Vec<f64>,
    /// The states with mass, while they are few.
    support: Option<Vec<u32>>,
    reached: Vec<u32>,
    /// The states and edges visited so far.
    pub(super) work: f64,
}

/// The walk met a state with this exit rate, which is above its own.
pub(super) struct TooFast(pub(super) f64);

/// A sum, and exactly what its rounding lost (Knuth).
#[inline(always)]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl<'a> Walk<'a> {
    /// In discrete time `rate` must be 1.
    pub(super) fn new(chain: &'a Chain, rate: f64, floor: f64, compensated: bool) -> Self {
        let n = chain.states();
        let stay = |i| {
            if chain.is_discrete() {
                return chain.stay(i);
            }
            let (left, lost) = chain.row(i).fold((rate, 0.0), |(left, lost), edge| {
                let (left, error) = two_sum(left, -edge.1);
                (left, lost + error)
            });
            (left + lost) / rate
        };
        Self {
            chain,
            rate,
            stay: (0..n).map(stay).collect(),
            floor,
            mass: vec![0.0; n],
            next: vec![0.0; n],
            carry: vec![0.0; if compensated { n } else { 0 }],
            support: None,
            reached: Vec::new(),
            work: 0.0,
        }
    }

    pub(super) fn start(&mut self, mass: &[f64]) {
        self.mass.copy_from_slice(mass);
        self.list_support();
    }

    fn list_support(&mut self) {
        let few = self.mass.len() / 4;
        let held = (0..).zip(&self.mass).filter(|entry| *entry.1 > 0.0).map(|entry| entry.0);
        self.support = Some(held.take(few + 1).collect()).filter(|s: &Vec<u32>| s.len() <= few);
    }

    /// Adds `weight` times the distribution to `sum`.
    pub(super) fn add_to(&self, sum: &mut [f64], weight: f64) {
        match &self.support {
            Some(held) => {
                held.iter().for_each(|&i| sum[i as usize] += weight * self.mass[i as usize])
            }
            None => sum.iter_mut().zip(&self.mass).for_each(|(sum, mass)| *sum += weight * mass),
        }
    }

    /// Takes a step. After an error the walk is of no further use.
    pub(super) fn step(&mut self) -> Result<(), TooFast> {
        let chain = self.chain;
        // A byte indexes a full table without a bounds check.
        match &chain.rates {
            Rates::Byte(codes) => {
                let mut table = [0.0; 256];
                table.iter_mut().zip(&chain.table).for_each(|(slot, &rate)| *slot = rate);
                self.step_with(codes, |code| table[usize::from(code)])
            }
            Rates::Short(codes) => self.step_with(codes, |code| chain.table[usize::from(code)]),
            Rates::Plain(rates) => self.step_with(rates, |rate| rate),
        }
    }

    fn step_with<C: Copy>(&mut self, codes: &[C], rate: impl Fn(C) -> f64) -> Result<(), TooFast> {
        let n = self.mass.len();
        let plain = self.carry.is_empty();
        if let Some(mut held) = self.support.take() {
            let states = held.iter().map(|&i| i as usize);
            if plain {
                self.push::<C, true, false>(states, codes, rate)?;
            } else {
                self.push::<C, true, true>(states, codes, rate)?;
            }
            held.clear();
            std::mem::swap(&mut held, &mut self.reached);
            if !plain {
                for i in held.iter().map(|&i| i as usize) {
                    self.next[i] += std::mem::take(&mut self.carry[i]);
                }
            }
            std::mem::swap(&mut self.mass, &mut self.next);
            self.support = (held.len() <= n / 3).then_some(held);
        } else {
            let held = if plain {
                self.push::<C, false, false>(0..n, codes, rate)?
            } else {
                self.push::<C, false, true>(0..n, codes, rate)?
            };
            self.next.iter_mut().zip(&mut self.carry).for_each(|(p, c)| *p += std::mem::take(c));
            std::mem::swap(&mut self.mass, &mut self.next);
            if held < n / 8 {
                self.list_support();
            }
        }
        Ok(())
    }

    /// Moves the mass of `states` into `next`, and counts those that had any.
    fn push<C: Copy, const LISTED: bool, const COMPENSATED: bool>(
        &mut self,
        states: impl Iterator<Item = usize>,
        codes: &[C],
        rate: impl Fn(C) -> f64,
    ) -> Result<usize, TooFast> {
        let Self { chain, reached, floor, .. } = self;
        let (mass, next, carry) = (&mut self.mass[..], &mut self.next[..], &mut self.carry[..]);
        let mut deliver = |j: usize, flow: f64| {
            if LISTED && next[j] == 0.0 && flow > 0.0 {
                reached.push(j as u32);
            }
            if COMPENSATED {
                let (sum, lost) = two_sum(next[j], flow);
                next[j] = sum;
                carry[j] += lost;
            } else {
                next[j] += flow;
            }
        };
        let (mut held, mut edges) = (0, 0);
        let period = 1.0 / self.rate;
        for i in states {
            let p = std::mem::take(&mut mass[i]);
            if p <= *floor {
                continue;
            }
            if self.stay[i] < 0.0 {
                return Err(TooFast(chain.exit_rate(i)));
            }
            deliver(i, p * self.stay[i]);
            let (span, scaled) = (chain.span(i), p * period);
            held += 1;
            edges += span.len();
            for (&j, &code) in chain.columns[span.clone()].iter().zip(&codes[span]) {
                deliver(j as usize, scaled * rate(code));
            }
        }
        self.work += (2 * held + edges + 32) as f64;
        Ok(held)
    }
}
