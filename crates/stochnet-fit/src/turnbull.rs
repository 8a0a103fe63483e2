//! The nonparametric maximum-likelihood distribution of censored times (Turnbull 1976).
//!
//! It starts from the product limit (Kaplan and Meier 1958), which is the answer where intervals
//! do not overlap, and alternates EM with the iterative convex minorant (Wellner and Zhan 1997).

use crate::{Observation, Survival, SurvivalMethod, hazard::Z95};

const MAX_ROUNDS: usize = 2000;
/// Bounds the shortfall of the log-likelihood, per observation.
const TOLERANCE: f64 = 1e-7;

/// The estimate, whose mass lies on the innermost intervals of the data.
pub(crate) struct Turnbull {
    pub(crate) cells: Vec<(f64, f64)>,
    /// The expected number of waits seen to end in each cell.
    pub(crate) events: Vec<f64>,
    /// The survival before each cell, and after the last.
    survival: Vec<f64>,
    /// The pool at risk in each cell, where the product limit is the answer.
    pub(crate) at_risk: Option<Vec<f64>>,
    pub(crate) converged: bool,
}

/// An observation as the cells `from..to` that it covers.
struct Span {
    from: usize,
    to: usize,
    count: f64,
    ended: bool,
}

impl Turnbull {
    pub(crate) fn new(rows: &[Observation]) -> Self {
        let (cells, spans) = innermost(rows);
        let (ended, n) = (|| spans.iter().filter(|span| span.ended), cells.len());
        let mut events = cover(n, ended().map(|s| (s, s.count / (s.to - s.from) as f64)));
        let mut at_risk = events.clone();
        for span in spans.iter().filter(|span| !span.ended && span.from > 0) {
            at_risk[span.from - 1] += span.count;
        }
        for j in (1..n).rev() {
            at_risk[j - 1] += at_risk[j];
        }
        let mut survival = vec![1.0; n + 1];
        for j in 0..n - 1 {
            survival[j + 1] = survival[j] * (1.0 - events[j] / at_risk[j]);
        }
        survival[n] = 0.0;
        if ended().all(|span| span.to == span.from + 1) {
            return Self { cells, events, survival, at_risk: Some(at_risk), converged: true };
        }
        let total: f64 = spans.iter().map(|span| span.count).sum();
        let converged = (0..MAX_ROUNDS).any(|_| {
            let pull = cover(n, spans.iter().map(|s| (s, s.count / total / s.mass(&survival))));
            if pull.iter().all(|pull| *pull < 1.0 + TOLERANCE) {
                return true;
            }
            let masses: Vec<f64> = survival.windows(2).map(|s| s[0] - s[1]).collect();
            for j in (1..n).rev() {
                survival[j] = (survival[j + 1] + masses[j] * pull[j]).min(1.0);
            }
            convex_minorant_step(&spans, &mut survival);
            false
        });
        events = cover(n, ended().map(|s| (s, s.count / s.mass(&survival))));
        events.iter_mut().zip(survival.windows(2)).for_each(|(e, s)| *e *= s[0] - s[1]);
        Self { cells, events, survival, at_risk: None, converged }
    }

    /// The curve at the end of each cell that has mass.
    pub(crate) fn curve(&self) -> Survival {
        let steps = (0..self.cells.len())
            .filter(|&j| self.cells[j].1.is_finite() && self.survival[j + 1] < self.survival[j]);
        let bounds = self.at_risk.as_ref().map(|at_risk| {
            // Greenwood's variance, on the scale of ln(-ln S).
            let mut variance = 0.0;
            let bound = |j: usize| {
                let (s, events) = (self.survival[j + 1], self.events[j]);
                variance += events / at_risk[j] / (at_risk[j] - events);
                let power = (Z95 * variance.sqrt() / -s.ln()).exp();
                if s > 0.0 { (s.powf(power), s.powf(1.0 / power)) } else { (0.0, 0.0) }
            };
            steps.clone().map(bound).unzip()
        });
        let (lower, upper) = bounds.unzip();
        Survival {
            method: if lower.is_some() {
                SurvivalMethod::KaplanMeier
            } else {
                SurvivalMethod::Turnbull
            },
            from: steps.clone().map(|j| self.cells[j].0).collect(),
            times: steps.clone().map(|j| self.cells[j].1).collect(),
            survival: steps.map(|j| self.survival[j + 1]).collect(),
            lower,
            upper,
        }
    }
}

impl Span {
    fn mass(&self, survival: &[f64]) -> f64 {
        survival[self.from] - survival[self.to]
    }
}

/// The intervals in which a left end is next followed by a right end, and the rows in those terms.
fn innermost(rows: &[Observation]) -> (Vec<(f64, f64)>, Vec<Span>) {
    // At one time, an exact observation opens, then intervals close, then intervals open.
    const CLOSES: u8 = 1;
    let mut ends = Vec::with_capacity(2 * rows.len());
    for (i, row) in rows.iter().enumerate() {
        ends.extend([(row.floor(), if row.is_exact() { 0 } else { 2 }, i), (row.high, CLOSES, i)]);
    }
    ends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let span =
        |row: &Observation| Span { from: 0, to: 0, count: row.count, ended: !row.is_waiting() };
    let mut spans: Vec<Span> = rows.iter().map(span).collect();
    let (mut cells, mut opened) = (Vec::new(), None);
    for (time, kind, i) in ends {
        if kind == CLOSES {
            cells.extend(opened.take().map(|left| (left, time)));
            spans[i].to = cells.len();
        } else {
            opened = Some(time);
            spans[i].from = cells.len();
        }
    }
    (cells, spans)
}

/// For each of `n` cells, the sum of the weights of the spans that cover it.
fn cover<'a>(n: usize, weighted: impl Iterator<Item = (&'a Span, f64)>) -> Vec<f64> {
    let (mut sums, mut changes) = (vec![0.0; n], vec![0.0; n + 1]);
    for (span, weight) in weighted {
        if span.to == span.from + 1 {
            sums[span.from] += weight;
        } else {
            changes[span.from] += weight;
            changes[span.to] -= weight;
        }
    }
    let mut running = 0.0;
    for (sum, change) in sums.iter_mut().zip(changes) {
        running += change;
        *sum += f64::max(running, 0.0);
    }
    sums
}

/// A diagonal Newton step, made monotone by pooling adjacent violators, and halved until it helps.
fn convex_minorant_step(spans: &[Span], survival: &mut Vec<f64>) {
    let n = survival.len() - 1;
    let (mut slope, mut weight) = (vec![0.0; n + 1], vec![0.0; n + 1]);
    for span in spans {
        let mass = span.mass(survival);
        for (j, sign) in [(span.from, 1.0), (span.to, -1.0)] {
            slope[j] += sign * span.count / mass;
            weight[j] += span.count / (mass * mass);
        }
    }
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for j in 1..n {
        let (mut level, mut heft, mut size) = (survival[j] + slope[j] / weight[j], weight[j], 1);
        while let Some((other, more, cells)) = pools.pop_if(|pool| pool.0 <= level) {
            level = (level * heft + other * more) / (heft + more);
            (heft, size) = (heft + more, size + cells);
        }
        pools.push((level, heft, size));
    }
    let levels = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.0.clamp(0.0, 1.0), pool.2));
    let mut target: Vec<f64> = [1.0].into_iter().chain(levels).chain([0.0]).collect();
    for _ in 0..10 {
        let gain = |span: &Span| span.count * (span.mass(&target) / span.mass(survival)).ln();
        if spans.iter().map(gain).sum::<f64>() > 0.0 {
            *survival = target;
            return;
        }
        target.iter_mut().zip(&*survival).for_each(|(new, old)| *new = new.midpoint(*old));
    }
}
