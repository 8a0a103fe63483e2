//! Regenerative processes against closed forms and classical recursions.

use std::sync::Arc;

use stochnet_ctmc::regenerative::{Arrival, Delay, Occupancy, Process, Role};
use stochnet_ctmc::{ChainBuilder, Error, Options};
use stochnet_dist::quadrature::expectation;
use stochnet_dist::{FiringDistribution, Spec};

use super::Law;

type Shared = Arc<dyn FiringDistribution>;

fn law(kind: &str, fields: &[(&str, f64)]) -> Shared {
    fields.iter().fold(Spec::new(kind), |spec, &(name, x)| spec.with(name, x)).build().unwrap()
}

fn fixed(value: f64) -> Shared {
    law("deterministic", &[("value", value)])
}

fn shaped(kind: &str, shape: f64, scale: f64) -> Shared {
    law(kind, &[("shape", shape), ("scale", scale)])
}

/// Marking `m` is state `3m`. If a clock runs there, `3m + 1` starts it and `3m + 2` ends it.
struct Sketch {
    rows: Vec<Vec<(u32, f64)>>,
    roles: Vec<Role>,
    laws: Vec<Shared>,
}

impl Sketch {
    /// The law that runs in each marking, if any. The process starts in marking 0.
    fn new(clocks: impl IntoIterator<Item = Option<u32>>, laws: &[Shared]) -> Self {
        let (mut rows, mut roles) = (Vec::new(), Vec::new());
        for (state, clock) in (0..).step_by(3).zip(clocks) {
            if let Some(law) = clock {
                roles.extend([Role::Running(law), Role::Start, Role::Fire]);
                rows.extend([vec![(state + 2, 1.0)], vec![(state, 1.0)], vec![]]);
            } else {
                roles.extend([Role::Plain; 3]);
                rows.extend([vec![], vec![], vec![]]);
            }
        }
        Self { rows, roles, laws: laws.to_vec() }
    }

    fn entry(&self, marking: usize) -> usize {
        3 * marking + usize::from(self.roles[3 * marking] != Role::Plain)
    }

    fn keep(&mut self, from: usize, to: usize, rate: f64) {
        self.rows[3 * from].push((3 * to as u32, rate));
    }

    fn jump(&mut self, from: usize, to: usize, rate: f64) {
        let edge = (self.entry(to) as u32, rate);
        self.rows[3 * from].push(edge);
    }

    fn fire(&mut self, from: usize, to: usize) {
        let edge = (self.entry(to) as u32, 1.0);
        self.rows[3 * from + 2].push(edge);
    }

    /// Leaves marking 0 as the only one where the clock can start.
    fn drop_starts(&mut self) {
        for unused in (4..self.rows.len()).step_by(3) {
            (self.roles[unused], self.rows[unused]) = (Role::Plain, Vec::new());
        }
    }

    fn ask<T>(&self, f: impl Fn(Process, &[(usize, f64)]) -> Result<T, Error>) -> Result<T, Error> {
        let mut builder = ChainBuilder::new();
        self.rows.iter().for_each(|row| builder.push_row(row));
        let laws: Vec<_> = self.laws.iter().map(|law| Law(&**law)).collect();
        let delays: Vec<_> = laws.iter().map(|law| law as &dyn Delay).collect();
        f(Process::new(&builder.finish()?, &self.roles, &delays)?, &[(self.entry(0), 1.0)])
    }

    fn long_run(&self) -> Result<Occupancy, Error> {
        self.ask(|process, initial| process.long_run(initial, &Options::new()))
    }

    fn passage(&self, marking: usize) -> Result<Arrival, Error> {
        let target: Vec<_> = (0..self.rows.len()).map(|state| state == 3 * marking).collect();
        self.ask(|process, initial| process.passage(initial, &target, &Options::new()))
    }
}

#[track_caller]
fn assert_close(value: f64, exact: f64, error: f64) {
    let allowed = (error + 1e-12) * exact + 1e-280;
    assert!((value - exact).abs() <= allowed, "{value:e}, not {exact:e} within {error:e}");
}

#[track_caller]
fn assert_shares(answer: &Occupancy, exact: &[f64]) {
    assert!(answer.accuracy.error <= 1e-9);
    for (states, &exact) in answer.probabilities.chunks(3).zip(exact) {
        assert_close(states[0], exact, answer.accuracy.error);
        assert_eq!(states[1..], [0.0; 2]);
    }
}

fn queue(arrivals: f64, service: &Shared, room: usize) -> Sketch {
    let clocks = (0..=room).map(|n| (n > 0).then_some(0));
    let mut sketch = Sketch::new(clocks, std::slice::from_ref(service));
    sketch.jump(0, 1, arrivals);
    (1..room).for_each(|n| sketch.keep(n, n + 1, arrivals));
    (1..=room).for_each(|n| sketch.fire(n, n - 1));
    sketch
}

/// M/G/1/K by level crossing, from the first probability of so many arrivals in a service and the
/// ratios of the rest. The share of a full queue is left out, since it needs a subtraction.
fn classical(load: f64, none: f64, ratio: impl Fn(f64) -> f64, room: usize) -> Vec<f64> {
    let mut exactly = vec![none];
    (0..2000).for_each(|k| exactly.push(exactly[k] * ratio(k as f64)));
    let more: Vec<f64> = (1..exactly.len()).map(|k| exactly[k..].iter().rev().sum()).collect();
    let mut left = vec![1.0];
    for n in 0..room - 1 {
        let up: f64 = (0..=n).map(|i| left[i] * more[n + 1 - i.max(1)]).sum();
        left.push(up / none);
    }
    let scale = 1.0 + load * left.iter().sum::<f64>();
    left.iter().map(|p| p / scale).collect()
}

#[test]
fn finite_queues_follow_the_classical_recursion() {
    for (load, room) in [(0.9, 10), (1e-3, 60), (1.0, 300), (3.0, 40)] {
        let answer = queue(load, &fixed(1.0), room).long_run().unwrap();
        let exact = classical(load, (-load).exp(), |k| load / (k + 1.0), room);
        assert_shares(&answer, &exact);
        assert_close(answer.firings.iter().sum(), 1.0 - exact[0], 1e-9);
        // Arrivals in a gamma time are negative binomial. Shapes below 1 have an infinite density.
        for shape in [0.2, 2.5] {
            let p = load / (load + shape);
            let ratio = |k: f64| p * (k + shape) / (k + 1.0);
            let answer = queue(load, &shaped("gamma", shape, 1.0 / shape), room).long_run();
            assert_shares(&answer.unwrap(), &classical(load, (1.0 - p).powf(shape), ratio, room));
        }
    }
}

fn mean_length(answer: &Occupancy) -> f64 {
    answer.probabilities.iter().step_by(3).zip(0..).map(|(p, n)| p * f64::from(n)).sum()
}

#[test]
fn long_queues_follow_pollaczek_and_khinchine() {
    let atoms = Spec::new("empirical").with("values", [0.0, 0.5, 2.0]).build().unwrap();
    let uniform = law("uniform", &[("min", 0.5), ("max", 1.5)]);
    let lognormal = law("lognormal", &[("mu", 0.0), ("sigma", 0.4)]);
    let cases = [(fixed(1.0), 100_000), (uniform, 3000), (atoms, 300), (lognormal, 200)];
    for (service, room) in cases {
        let (mean, load) = (service.mean(), 0.9);
        let answer = queue(load / mean, &service, room).long_run().unwrap();
        let waiting = load * load * (1.0 + service.variance() / (mean * mean)) / (2.0 - 2.0 * load);
        assert_close(mean_length(&answer), load + waiting, 1e-9);
    }
}

#[test]
fn a_long_queue_at_full_load_is_flat() {
    // Far from the ends, M/D/1/K at load 1 gives each length 1 / (K - 1/6).
    let answer = queue(1.0, &fixed(1.0), 100_000).long_run().unwrap();
    let flat = 1.0 / (100_000.0 - 1.0 / 6.0);
    assert_close(answer.probabilities[0], flat / 2.0, answer.accuracy.error);
    for n in [100, 50_000, 99_900] {
        assert_close(answer.probabilities[3 * n], flat, answer.accuracy.error);
    }
}

#[test]
fn heavy_tails_keep_their_mean() {
    // With room for two, a departure leaves the queue empty if nothing arrived in its service.
    let lognormal = law("lognormal", &[("mu", 0.0), ("sigma", 3.0)]);
    let pareto = |shape| shaped("pareto", shape, 0.5);
    for service in [pareto(1.5), pareto(1.01), lognormal, shaped("weibull", 0.2, 1.0)] {
        let none = expectation(&*service, |t| (-t).exp(), 1e-13).unwrap().value;
        let cycle = none + service.mean();
        let exact = [none / cycle, (1.0 - none) / cycle, 1.0 - 1.0 / cycle];
        assert_shares(&queue(1.0, &service, 2).long_run().unwrap(), &exact);
    }
}

/// A switch that flips at rates `up` and `down`, and is put back whenever the clock ends.
fn switch(up: f64, down: f64, period: &Shared) -> Sketch {
    let mut sketch = Sketch::new([Some(0); 2], std::slice::from_ref(period));
    sketch.keep(0, 1, up);
    sketch.keep(1, 0, down);
    (0..2).for_each(|marking| sketch.fire(marking, 0));
    sketch
}

#[test]
fn stiff_and_heavy_tailed_periods_over_a_switch() {
    let lognormal = law("lognormal", &[("mu", 1.0), ("sigma", 2.0)]);
    for period in [fixed(3.0), shaped("pareto", 1.2, 1.0), lognormal, shaped("gamma", 0.5, 2.0)] {
        for (up, down) in [(1.0, 2.0), (1e-9, 1e9), (1e9, 1e9)] {
            let rate: f64 = up + down;
            let lag = expectation(&*period, |t| -(-rate * t).exp_m1() / rate, 1e-13).unwrap().value;
            let on = up / rate * (1.0 - lag / period.mean());
            let answer = switch(up, down, &period).long_run().unwrap();
            assert_shares(&answer, &[1.0 - on, on]);
            assert_close(answer.firings.iter().sum(), 1.0 / period.mean(), 1e-9);
        }
    }
}

#[test]
fn a_large_chain_comes_to_rest_within_a_long_period() {
    // Each of ten independent bits is a switch, and all are cleared when the clock ends.
    for period in [fixed(1e9), shaped("pareto", 1.1, 1.0)] {
        let mut sketch = bits(10);
        sketch.laws = vec![period.clone()];
        (0..1024).for_each(|m| sketch.fire(m, 0));
        sketch.drop_starts();
        let answer = sketch.long_run().unwrap();
        let lag = expectation(&*period, |t| -(-0.3 * t).exp_m1() / 0.3, 1e-13).unwrap().value;
        let on = answer.probabilities.iter().skip(3).step_by(6).sum();
        assert_close(on, (1.0 - lag / period.mean()) / 3.0, answer.accuracy.error);
    }
}

#[test]
fn a_slow_leak_from_a_fast_switch_is_seen() {
    let mut sketch = Sketch::new([Some(0), Some(0), None, None], &[fixed(1000.0)]);
    for marking in 0..2 {
        sketch.keep(marking, 1 - marking, 1e9);
        sketch.jump(marking, 2, 1e-3);
        sketch.fire(marking, 3);
    }
    let (answer, survives) = (sketch.passage(2).unwrap(), (-1.0_f64).exp());
    assert_close(answer.probability, 1.0 - survives, answer.accuracy.error);
    assert_close(answer.mean, 1e3 * (1.0 - 2.0 * survives) / (1.0 - survives), 1e-9);
    assert_close(answer.ends[9], survives, answer.accuracy.error);
    assert_close(sketch.passage(3).unwrap().mean, 1000.0, 1e-9);
}

#[test]
fn one_timer_over_a_large_chain() {
    // A counter that is cleared every 500: the time at count k is P(Poisson > k) / rate.
    let (n, mean) = (100_000, 500.0_f64);
    let mut sketch = Sketch::new(vec![Some(0); n], &[fixed(mean)]);
    (1..n).for_each(|k| sketch.keep(k - 1, k, 1.0));
    (0..n).for_each(|k| sketch.fire(k, 0));
    sketch.drop_starts();
    let mut poisson = vec![(-mean).exp()];
    (1..2000).for_each(|k| poisson.push(poisson[k - 1] * mean / k as f64));
    let exact: Vec<f64> = (1..2000).map(|k| poisson[k..].iter().sum::<f64>() / mean).collect();
    assert_shares(&sketch.long_run().unwrap(), &exact);
}

/// A clock that starts again wherever it ends, over independent bits that are set at rate 0.1 and
/// cleared at rate 0.2. Every marking can reach every other within one period.
fn bits(count: usize) -> Sketch {
    let n = 1 << count;
    let mut sketch = Sketch::new((0..=n).map(|m| (m < n).then_some(0)), &[fixed(0.5)]);
    for (m, bit) in (0..n).flat_map(|m| (0..count).map(move |bit| (m, 1 << bit))) {
        sketch.keep(m, m ^ bit, if m & bit == 0 { 0.1 } else { 0.2 });
    }
    sketch
}

#[test]
fn rows_that_would_fill_in_are_unrolled() {
    let mut sketch = bits(11);
    let exact = |m: u32| 2.0_f64.powi(m.count_zeros() as i32 - 21) / 3.0_f64.powi(11);
    let answer = sketch.long_run().unwrap();
    assert_shares(&answer, &(0..2048).map(exact).collect::<Vec<_>>());
    assert_close(answer.firings.iter().sum(), 2.0, 1e-9);
    // Leaving at rate 1 races with a clock that ends the process one time in two.
    (0..2048).for_each(|m| sketch.jump(m, 2048, 1.0));
    (0..2048).for_each(|m| sketch.rows[3 * m + 2] = vec![(3 * m as u32 + 1, 1.0), (6145, 1.0)]);
    let (answer, stays) = (sketch.passage(2048).unwrap(), (-0.5_f64).exp());
    let again = stays / 2.0;
    assert_close(answer.probability, (1.0 - stays) / (1.0 - again), answer.accuracy.error);
    let mean = 0.5 * again / (1.0 - again) + (1.0 - 1.5 * stays) / (1.0 - stays);
    assert_close(answer.mean, mean, answer.accuracy.error);
}

#[test]
fn a_timeout_that_is_reset() {
    for rate in [1.0_f64, 50.0, 1e-9] {
        let mut sketch = Sketch::new([Some(0), None], &[fixed(1.0)]);
        sketch.jump(0, 0, rate);
        sketch.fire(0, 1);
        let answer = sketch.passage(1).unwrap();
        assert_eq!(answer.probability, 1.0);
        assert_close(answer.mean, rate.exp_m1() / rate, answer.accuracy.error);
    }
}

#[test]
fn the_mean_given_arrival_depends_on_who_won() {
    // The hazard is 2 until time 1 and then 0, so the delay may never end.
    let delay = Spec::new("piecewise_hazard").with("times", [0.0, 1.0]).with("hazards", [2.0, 0.0]);
    let mut sketch = Sketch::new([Some(0), None, None], &[delay.build().unwrap()]);
    sketch.fire(0, 1);
    assert_eq!(sketch.long_run(), Err(Error::InfiniteHolding { state: 0 }));
    sketch.jump(0, 2, 1.0);
    let (answer, late) = (sketch.passage(1).unwrap(), (-3.0_f64).exp());
    assert_close(answer.probability, 2.0 / 3.0 * (1.0 - late), answer.accuracy.error);
    assert_close(answer.mean, 1.0 / 3.0 - late / (1.0 - late), answer.accuracy.error);
}

#[test]
fn periodic_classes_with_zero_delays_keep_their_shares() {
    let clocks = [None, Some(0), Some(1), Some(2), None];
    let mut sketch = Sketch::new(clocks, &[fixed(1.0), fixed(0.0), fixed(2.0)]);
    sketch.jump(0, 1, 3.0);
    sketch.jump(0, 4, 1.0);
    (1..4).for_each(|marking| sketch.fire(marking, marking % 3 + 1));
    let answer = sketch.long_run().unwrap();
    assert_shares(&answer, &[0.0, 0.25, 0.0, 0.5, 0.25]);
    (1..4).for_each(|marking| assert_close(answer.firings[3 * marking + 2], 0.25, 0.0));
}

#[test]
fn processes_without_a_long_run_are_refused() {
    let timeless = switch(1.0, 1.0, &fixed(0.0));
    assert_eq!(timeless.long_run(), Err(Error::TimelessCycle { state: 0 }));
    let endless = shaped("pareto", 0.9, 1.0);
    assert!(matches!(switch(1.0, 1.0, &endless).long_run(), Err(Error::InfiniteHolding { .. })));
    assert_eq!(queue(1.0, &endless, 3).long_run(), Err(Error::InfiniteHolding { state: 9 }));
    let mut unfit = switch(1.0, 1.0, &fixed(1.0));
    unfit.roles[3] = Role::Running(1);
    assert_eq!(unfit.long_run(), Err(Error::InvalidRole { state: 0 }));
}
