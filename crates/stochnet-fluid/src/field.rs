//! The flow of each transition when tokens are real numbers (Kurtz, 1970).

use stochnet_core::formula::{Binary, Formula};
use stochnet_core::{Net, TimingKind, TransitionRef};

use crate::calculus::{Switches, slope, value, vanishes};
use crate::obstacles::never_fires;

/// A transition as a flow.
pub(crate) struct Flow {
    pub(crate) transition: usize,
    /// Its firings per unit of time while no input is empty.
    pub(crate) speed: Formula,
    /// The tokens that one firing adds to each place that it changes.
    pub(crate) changes: Vec<(usize, f64)>,
    pub(crate) inputs: Vec<usize>,
    /// The inputs that can run dry under it, because its speed does not fall to 0 with them.
    pub(crate) gates: Vec<usize>,
    /// Whether it is held at equilibrium.
    pub(crate) fast: bool,
}

/// Which transitions flow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    All,
    /// All, with the fast ones held at equilibrium.
    Reduced,
    FastAlone,
}

/// The flows of a net. They read a *point*: the places, each family's total, and the switches.
pub(crate) struct Field<'a> {
    pub(crate) net: &'a Net,
    pub(crate) flows: Vec<Flow>,
    pub(crate) switches: Switches,
    /// The transition that each switch comes from. Those of rewards come last and have none.
    pub(crate) switch_owners: Vec<usize>,
    /// The rewards, if they are to be integrated.
    pub(crate) integrands: Vec<Formula>,
    /// Whether each place is a gate of some flow.
    pub(crate) gated: Vec<bool>,
}

impl<'a> Field<'a> {
    pub(crate) fn new(net: &'a Net, part: Part, accumulated: bool) -> Self {
        let first = net.initial_marking().len();
        let mut switches = Switches { first, formulas: Vec::new(), corners: false };
        let (mut flows, mut switch_owners) = (Vec::new(), Vec::new());
        let mut gated = vec![false; net.place_count()];
        for t in net.transitions() {
            if never_fires(&t) || (part == Part::FastAlone && !t.is_fast()) {
                continue;
            }
            let arcs = t.fixed_arcs().unwrap_or_default();
            let inputs: Vec<_> =
                arcs.iter().filter(|a| a.input > 0).map(|a| (a.place, a.input)).collect();
            let speed = switches.extract(&speed(&t, &inputs));
            switch_owners.resize(switches.formulas.len(), t.index());
            let inputs: Vec<usize> = inputs.into_iter().map(|(place, _)| place).collect();
            let gates: Vec<usize> =
                inputs.iter().copied().filter(|&p| !vanishes(&speed, p)).collect();
            gates.iter().for_each(|&place| gated[place] = true);
            let changes =
                arcs.iter().filter(|a| a.change() != 0).map(|a| (a.place, a.change() as f64));
            let fast = part == Part::Reduced && t.is_fast();
            flows.push(Flow {
                transition: t.index(),
                speed,
                changes: changes.collect(),
                inputs,
                gates,
                fast,
            });
        }
        let rewards = if accumulated { net.rewards().formulas() } else { &[] };
        let integrands = rewards.iter().map(|reward| switches.extract(reward)).collect();
        Self { net, flows, switches, switch_owners, integrands, gated }
    }

    pub(crate) fn places(&self) -> usize {
        self.gated.len()
    }

    /// Whether the flows change abruptly somewhere.
    pub(crate) fn has_events(&self) -> bool {
        !self.switches.formulas.is_empty() || self.gated.contains(&true)
    }

    /// Adds each family's total to `places`, and a 0 for each switch.
    pub(crate) fn widen(&self, mut places: Vec<f64>) -> Vec<f64> {
        places.resize(self.switches.first + self.switches.formulas.len(), 0.0);
        for group in self.net.place_groups().iter().filter(|g| g.total() >= self.places()) {
            places[group.total()] = places[group.members()].iter().sum();
        }
        places
    }

    /// The speed of each flow.
    pub(crate) fn speeds(&self, point: &[f64]) -> Vec<f64> {
        let speed = |flow: &Flow| {
            let speed = value(&flow.speed, point);
            // A rate need not be defined where its transition is disabled.
            let excused = !speed.is_finite() && flow.inputs.iter().any(|&p| point[p] == 0.0);
            if excused { 0.0 } else { speed }
        };
        self.flows.iter().map(speed).collect()
    }

    /// The derivative of each speed in the direction `along`.
    pub(crate) fn slopes(&self, point: &[f64], along: &[f64]) -> Vec<f64> {
        self.flows.iter().map(|flow| slope(&flow.speed, point, along)).collect()
    }

    /// What the fast flows, or else the others, add to each place at these speeds.
    pub(crate) fn drift(&self, speeds: &[f64], fast: bool) -> Vec<f64> {
        // Knuth's two-sum keeps a slow flow that shares a place with two huge opposed ones.
        let mut sums = vec![(0.0, 0.0); self.places()];
        for (flow, speed) in self.flows.iter().zip(speeds).filter(|(flow, _)| flow.fast == fast) {
            for &(place, change) in &flow.changes {
                let ((sum, lost), term) = (sums[place], change * speed);
                let next: f64 = sum + term;
                let part = next - sum;
                sums[place] = (next, lost + (sum - (next - part)) + (term - part));
            }
        }
        sums.into_iter().map(|(sum, lost)| sum + lost).collect()
    }

    /// The sum of `speeds` over each group of transitions.
    pub(crate) fn by_group(&self, speeds: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.net.transition_groups().len()];
        for (flow, speed) in self.flows.iter().zip(speeds) {
            sums[self.net.transition(flow.transition).group()] += speed;
        }
        sums
    }
}

fn speed(transition: &TransitionRef<'_>, inputs: &[(usize, u64)]) -> Formula {
    let number = |n: u64| Formula::Constant(n as f64);
    let mut speed = transition.rate_formula();
    if transition.constant_weight().is_none() {
        speed = speed.binary(
            Binary::Multiply,
            transition.weight_formula().binary(Binary::Greater, number(0)),
        );
    }
    if transition.timing() == TimingKind::MassAction {
        for &(place, weight) in inputs {
            let mut factor = Formula::tokens(place);
            if weight > 1 {
                // x^w / w! as (x / w!^(1/w))^w, which overflows only if the result does.
                let root = (ln_factorial(weight) / weight as f64).exp();
                factor = factor
                    .binary(Binary::Divide, Formula::Constant(root))
                    .binary(Binary::Power, number(weight));
            }
            speed = speed.binary(Binary::Multiply, factor);
        }
        return speed;
    }
    let servers = transition.servers();
    if servers == number(1) {
        return speed;
    }
    let degrees =
        inputs.iter().map(|&(p, weight)| Formula::tokens(p).binary(Binary::Divide, number(weight)));
    let mut busy = degrees.reduce(|a, b| a.binary(Binary::Min, b)).unwrap_or(number(1));
    if servers != Formula::Constant(f64::INFINITY) {
        busy = busy.binary(Binary::Min, servers);
    }
    speed.binary(Binary::Multiply, busy)
}

fn ln_factorial(n: u64) -> f64 {
    let x = n as f64;
    if n <= 1000 {
        (2..=n).map(|k| (k as f64).ln()).sum()
    } else {
        x * x.ln() - x + 0.5 * (std::f64::consts::TAU * x).ln() + 1.0 / (12.0 * x)
    }
}

/// The largest magnitude among `values`.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| most.max(x.abs()))
}

/// An estimate of the spectral radius of a linear map, by the power method.
pub(crate) fn spectral_radius(size: usize, mut map: impl FnMut(&[f64]) -> Vec<f64>) -> f64 {
    let mut vector: Vec<f64> = (1..=size).map(|i| (i as f64).sin()).collect();
    let mut growth = [0.0; 8];
    for factor in &mut growth {
        vector = map(&vector);
        *factor = largest(&vector);
        if *factor == 0.0 {
            return 0.0;
        }
        vector.iter_mut().for_each(|x| *x /= *factor);
    }
    growth[4..].iter().map(|factor| factor.powf(0.25)).product()
}
