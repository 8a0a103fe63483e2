//! Long steps as a series in one resolvent: Nørsett's restricted Padé approximation.
//!
//! With R = (I - gQ)^-1, exp(sgQ) is the sum of L_k(s) R (I - R)^k over the Laguerre polynomials.
//! Every term vanishes on fast modes, and later terms vanish quickly on slow ones. The terms do not
//! depend on s, so they give every time within the step. Discrete time has Meixner polynomials.

use super::resolvent::Resolvent;
use super::{Question, TransientMethod, add_scaled};
use crate::Error;
use crate::elimination::Plan;
use crate::number::sum;

/// The value of s at the end of a step.
const REACH: f64 = 4.0;
pub(super) const TERMS: usize = 17;

/// An integration from time 0. Its vectors are indexed by position in the plan.
pub(super) struct Run<'a> {
    question: &'a Question<'a>,
    plan: &'a Plan,
    /// Steps are at most this fraction of the time that they aim for.
    fraction: f64,
    /// A term no larger than this in any state, beyond rounding, ends the series.
    floor: f64,
    resolvent: Resolvent,
    /// The step in hand, and the integral up to its start.
    start: f64,
    length: f64,
    terms: Vec<Vec<f64>>,
    integral: Vec<f64>,
    pub(super) solves: usize,
    /// In visits to an edge.
    pub(super) work: f64,
}

impl<'a> Run<'a> {
    pub(super) fn new(question: &'a Question, plan: &'a Plan, steps: f64, floor: f64) -> Self {
        let n = question.chain.states();
        Self {
            question,
            plan,
            fraction: 1.0 / steps,
            floor: floor / n as f64,
            resolvent: Resolvent::default(),
            start: 0.0,
            length: 0.0,
            terms: Vec::new(),
            integral: vec![0.0; if question.accumulated { n } else { 0 }],
            solves: 0,
            work: 0.0,
        }
    }

    /// The end of the step in hand.
    pub(super) fn reached(&self) -> f64 {
        self.start + self.length
    }

    /// Steps on until the step in hand covers `time`, or `work` exceeds `budget`.
    pub(super) fn advance(&mut self, time: f64, budget: f64) -> Result<(), Error> {
        let question = self.question;
        // Powers of two let nearby times share a factorisation.
        let length = (time * self.fraction).log2().floor().exp2();
        while self.reached() < time {
            let shortest = if question.chain.is_discrete() { 1.0 } else { 1e-300 };
            if self.work > budget || length < shortest {
                return Err(question.too_stiff());
            }
            question.report(TransientMethod::Implicit, self.solves)?;
            let now = self.leave_step();
            if length != self.length {
                question.options.spend(self.plan.work() / 2.0)?;
                self.resolvent = Resolvent::new(question, self.plan, REACH / length)?;
                self.work += 30.0 * self.resolvent.cost() + self.plan.work() / 2.0;
                self.length = length;
            }
            let before = self.work;
            self.expand(now);
            question.options.spend(self.work - before)?;
        }
        Ok(())
    }

    /// The distribution at the end of the step in hand, which becomes the start of the next.
    fn leave_step(&mut self) -> Vec<f64> {
        if self.terms.is_empty() {
            let mut now = vec![0.0; self.question.initial.len()];
            let places = self.plan.position.iter().zip(&self.question.initial);
            places.for_each(|(&k, &p)| now[k as usize] = p);
            return now;
        }
        if self.question.accumulated {
            self.integral = self.combine(self.length, true);
        }
        let now = self.combine(self.length, false);
        self.start += self.length;
        now
    }

    fn expand(&mut self, mut now: Vec<f64>) {
        self.resolvent.apply(&mut now);
        let mut spare = std::mem::replace(&mut self.terms, vec![now]);
        while let [first, .., last] | [first @ last] = &self.terms[..] {
            let small = |(term, p): (&f64, &f64)| term.abs() <= 2e-15 * p + self.floor;
            if self.terms.len() == TERMS || last.iter().zip(first).all(small) {
                break;
            }
            let mut next = spare.pop().unwrap_or_default();
            next.clone_from(last);
            self.resolvent.apply(&mut next);
            next.iter_mut().zip(last).for_each(|(next, last)| *next = last - *next);
            self.terms.push(next);
        }
        self.solves += self.terms.len();
        self.work += self.terms.len() as f64 * self.resolvent.cost();
    }

    /// The distribution at a time within the step in hand, or its integral from 0.
    pub(super) fn at(&self, time: f64, accumulated: bool) -> Vec<f64> {
        let vector = self.combine(time - self.start, accumulated);
        let places = &self.plan.position[..vector.len()];
        places.iter().map(|&k| vector[k as usize]).collect()
    }

    fn combine(&self, elapsed: f64, accumulated: bool) -> Vec<f64> {
        let scale = self.length / REACH;
        let s = elapsed / scale;
        let a = if self.question.chain.is_discrete() { 1.0 + 1.0 / scale } else { 1.0 };
        let mut result =
            if accumulated { self.integral.clone() } else { vec![0.0; self.terms[0].len()] };
        let (mut previous, mut current) = (0.0, 1.0);
        for (k, term) in (0..).map(f64::from).zip(&self.terms) {
            // Ending the polynomials with zero makes the integral agree with the distribution, so
            // its error on fast modes fades in later steps too.
            let next = match k as usize + 1 == self.terms.len() {
                true => 0.0,
                false => (((1.0 + a) * k + 1.0 - s) * current - a * k * previous) / (k + 1.0),
            };
            add_scaled(
                &mut result,
                if accumulated { scale * (current - next) } else { current },
                term,
            );
            (previous, current) = (current, next);
        }
        let correction = if accumulated { self.start + elapsed } else { 1.0 } / sum(&result);
        result.iter_mut().for_each(|p| *p *= correction);
        result
    }
}
