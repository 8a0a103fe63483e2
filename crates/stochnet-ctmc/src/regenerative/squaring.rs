//! Follows a small subordinated chain through a delay of any length, by repeated squaring.
//!
//! Nothing is subtracted, and each row is scaled to sum to 1 with what pre-emption took, so
//! rounding grows with the number of squarings and not with the time that they span.

use super::process::Block;
use super::{Course, Delay, Effort, FLOOR, Stay};
use crate::Error;
use crate::accuracy::ROUNDOFF;

/// Where a start has got to after some time.
#[derive(Clone)]
struct Path {
    elapsed: f64,
    at: Vec<f64>,
    pre_empted: f64,
    /// The integral of `at`, and of `at` times the age.
    time: Vec<f64>,
    aged: Vec<f64>,
}

impl Path {
    fn new(n: usize, start: usize) -> Self {
        let mut at = vec![0.0; n];
        at[start] = 1.0;
        Self { elapsed: 0.0, at, pre_empted: 0.0, time: vec![0.0; n], aged: vec![0.0; n] }
    }

    /// Goes on by the paths from each state.
    fn extend(&mut self, paths: &[Self]) {
        let before = std::mem::replace(&mut self.at, vec![0.0; paths.len()]);
        for (&mass, path) in before.iter().zip(paths).filter(|pair| *pair.0 > 0.0) {
            add(&mut self.at, mass, &path.at);
            add(&mut self.time, mass, &path.time);
            add(&mut self.aged, mass, &path.aged);
            add(&mut self.aged, mass * self.elapsed, &path.time);
            self.pre_empted += mass * path.pre_empted;
        }
        self.elapsed += paths[0].elapsed;
        let total = self.at.iter().sum::<f64>() + self.pre_empted;
        self.at.iter_mut().for_each(|p| *p = if *p > FLOOR { *p / total } else { 0.0 });
        self.pre_empted /= total;
    }

    /// Goes on by uniformisation, for a `span` with less than one step on average.
    fn creep(&mut self, block: &Block, rate: f64, span: f64) -> usize {
        let (n, mean) = (block.len(), rate * span);
        let mut now = std::mem::replace(&mut self.at, vec![0.0; n]);
        let mut next = vec![0.0; n];
        let (mut k, mut weight) = (0.0, (-mean).exp());
        while weight > FLOOR {
            // P(N ≥ k + 2), over P(N = k + 1).
            let (mut tail, mut term, mut count) = (0.0, mean / (k + 2.0), k + 2.0);
            while term > ROUNDOFF * tail {
                tail += term;
                count += 1.0;
                term *= mean / count;
            }
            let unit = weight * span / (k + 1.0);
            let time = unit * (1.0 + tail);
            let aged = self.elapsed * time + unit * tail * (k + 1.0) / rate;
            add(&mut self.at, weight, &now);
            add(&mut self.time, time, &now);
            add(&mut self.aged, aged, &now);
            self.pre_empted += time * now.iter().zip(&block.leaks).map(|(p, r)| p * r).sum::<f64>();
            if now.iter().zip(&self.at).all(|(p, sum)| weight * p <= ROUNDOFF / 8.0 * sum) {
                break;
            }
            next.fill(0.0);
            for (i, &mass) in now.iter().enumerate().filter(|entry| *entry.1 > 0.0) {
                next[i] += mass * ((rate - block.exits[i]) / rate);
                block.row(i).iter().for_each(|&(j, r)| next[j as usize] += mass * (r / rate));
            }
            std::mem::swap(&mut now, &mut next);
            k += 1.0;
            weight *= mean / k;
        }
        self.elapsed += span;
        (k as usize + 1) * (block.moves.len() + 4 * n + 16)
    }
}

fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// The course from each entry of `block`, and their relative error.
pub(super) fn courses(
    block: &Block,
    delay: &dyn Delay,
    rate: f64,
    effort: &Effort,
) -> Result<(Vec<Course>, f64), Error> {
    let n = block.len();
    let ladder = ladder(block, delay, rate, effort)?;
    let times: Vec<f64> = ladder.iter().map(|rung| rung[0].elapsed).collect();
    let (horizon, top) = (times[times.len() - 1], &ladder[times.len() - 1]);
    let mut f = |time: f64, out: &mut [f64]| {
        for (&entry, out) in block.entries.iter().zip(out.chunks_mut(4 * n)) {
            let (mut path, mut left) = (Path::new(n, entry as usize), time);
            for (rung, &span) in ladder.iter().zip(&times).rev() {
                if span <= left {
                    path.extend(rung);
                    left -= span;
                    effort.spend(n * n)?;
                }
            }
            effort.spend(path.creep(block, rate, left))?;
            for (i, out) in out.chunks_mut(4).enumerate() {
                // Only pre-emption needs the aged time, which elsewhere may overflow.
                let aged = if block.leaks[i] > 0.0 { path.aged[i] } else { 0.0 };
                out.copy_from_slice(&[path.time[i], path.at[i], aged, path.at[i] * time]);
            }
        }
        Ok(0..out.len())
    };
    let mut sums = vec![0.0; 4 * n * block.entries.len()];
    let quadrature = delay.expectation(&mut f, &times, effort.quadrature, &mut sums)?;
    let (excess, excess_error) = delay.excess(horizon);
    let mut share: f64 = 0.0;
    let mut courses = Vec::new();
    for (&entry, sums) in block.entries.iter().zip(sums.chunks(4 * n)) {
        let stays = sums.chunks(4).zip(&top[entry as usize].at).map(|(sum, &limit)| {
            let late = if limit > 0.0 { limit * excess } else { 0.0 };
            let time = sum[0] + late;
            share = share.max(late / time);
            Stay { time, firings: sum[1], aged_time: sum[2], aged_firings: sum[3] + late }
        });
        courses.push((0..).zip(stays).collect());
    }
    // A probability that has decayed to e^-x carries x times the rounding of its rate.
    let rounding = (2048 + 4 * n * times.len()) as f64 * ROUNDOFF;
    Ok((courses, quadrature + share * excess_error + rounding))
}

/// The paths from every state over doubling times, until the delay is over or nothing changes.
fn ladder(
    block: &Block,
    delay: &dyn Delay,
    rate: f64,
    effort: &Effort,
) -> Result<Vec<Vec<Path>>, Error> {
    const MOST_NUMBERS: usize = 60_000_000;
    let n = block.len();
    let mut rung: Vec<Path> = (0..n).map(|i| Path::new(n, i)).collect();
    for path in &mut rung {
        effort.spend(path.creep(block, rate, 0.5 / rate))?;
    }
    let mut ladder = Vec::new();
    let mut settled = false;
    while !settled && delay.survival(rung[0].elapsed) > FLOOR {
        if 3 * n * n * ladder.len() > MOST_NUMBERS || rung[0].elapsed > f64::MAX / 8.0 {
            return Err(block.too_costly());
        }
        effort.spend(n * n * n)?;
        let mut next = rung.clone();
        next.iter_mut().for_each(|path| path.extend(&rung));
        // However slow a drift is, it doubles some entry. What is left of a decay is squared.
        let same = |a: f64, b: f64| (a - b).abs() <= 1e-10 * a;
        settled = rung.iter().zip(&next).all(|(old, new)| {
            same(old.pre_empted, new.pre_empted)
                && old.at.iter().zip(&new.at).all(|(&a, &b)| same(a, b))
        });
        ladder.push(std::mem::replace(&mut rung, next));
    }
    ladder.push(rung);
    Ok(ladder)
}
