//! The firing rule of one transition, as the formulas of a guarded command.

use stochnet_core::formula::{Binary, Formula, Unary};
use stochnet_core::{PlaceArc, TimingKind, TransitionRef};

use super::expression::MAX_INT;

const ZERO: Formula = Formula::Constant(0.0);
const ONE: Formula = Formula::Constant(1.0);

pub(super) struct Firing {
    /// Where it is enabled, priorities aside.
    pub(super) enabled: Formula,
    /// Its total rate or, if it is immediate, its weight.
    pub(super) rate: Formula,
    /// Each place that it changes, and the tokens there afterwards.
    pub(super) updates: Vec<(usize, Formula)>,
}

impl Firing {
    /// `whole` makes a count into an expression of PRISM's type `int`.
    pub(super) fn of(
        transition: TransitionRef<'_>,
        capacities: &[Option<Formula>],
        whole: &impl Fn(Formula) -> Formula,
    ) -> Self {
        let mut arcs = transition.arcs();
        for arc in &mut arcs {
            (arc.input, arc.output) = (whole(arc.input.clone()), whole(arc.output.clone()));
        }
        // As in the net, each expression is evaluated only where the conditions before it hold.
        let (mut conditions, mut later) = (Vec::new(), Vec::new());
        let needs = arcs.iter().filter(|arc| arc.input != ZERO);
        let needs = needs.map(|arc| (arc.place, Binary::GreaterOrEqual, arc.input.clone()));
        let inhibitors = transition.inhibitors().into_iter();
        let inhibitors = inhibitors.map(|(place, from)| (place, Binary::Less, whole(from)));
        for (place, comparison, count) in needs.chain(inhibitors) {
            let list = if count.constant().is_some() { &mut conditions } else { &mut later };
            list.push(Formula::tokens(place).binary(comparison, count));
        }
        conditions.extend(transition.guard());
        conditions.append(&mut later);

        let mut updates = Vec::new();
        for arc in arcs.iter().filter(|arc| arc.input != arc.output) {
            let change = arc.output.clone().binary(Binary::Subtract, arc.input.clone()).constant();
            let after = tokens_after(arc, change);
            if let Some(capacity) = &capacities[arc.place]
                && change.is_none_or(|change| change > 0.0)
            {
                conditions.push(after.clone().binary(Binary::LessOrEqual, capacity.clone()));
            }
            updates.push((arc.place, after));
        }

        let (servers, each) = (whole(transition.servers()), transition.rate_formula());
        let timing = transition.timing();
        conditions.extend((timing != TimingKind::Immediate).then(|| transition.weight_formula()));
        conditions.extend([servers.clone(), each.clone()]);
        let rate = match timing {
            TimingKind::Immediate => each,
            TimingKind::MassAction => arcs.iter().map(ways).fold(each, times),
            _ => times(each, busy_servers(servers, &arcs)),
        };
        if conditions.contains(&ZERO) {
            return Self { enabled: ZERO, rate: ONE, updates: Vec::new() };
        }
        conditions.retain(|condition| !condition.constant().is_some_and(|x| x > 0.0));
        let enabled = conditions.into_iter().reduce(|a, b| a.binary(Binary::And, b));
        Self { enabled: enabled.unwrap_or(ONE), rate, updates }
    }
}

fn tokens_after(arc: &PlaceArc, change: Option<f64>) -> Formula {
    let before = Formula::tokens(arc.place);
    let (taken, given) = match change {
        Some(change) => (Formula::Constant((-change).max(0.0)), Formula::Constant(change.max(0.0))),
        None => (arc.input.clone(), arc.output.clone()),
    };
    let steps = [(Binary::Subtract, taken), (Binary::Add, given)].into_iter();
    steps.filter(|step| step.1 != ZERO).fold(before, |left, (sign, count)| left.binary(sign, count))
}

fn times(product: Formula, factor: Formula) -> Formula {
    if factor == ONE { product } else { product.binary(Binary::Multiply, factor) }
}

/// The ways to choose the tokens that an arc takes.
fn ways(arc: &PlaceArc) -> Formula {
    let tokens = Formula::tokens(arc.place);
    if arc.input == ZERO || arc.input == tokens {
        return ONE;
    }
    tokens.binary(Binary::Binomial, arc.input.clone())
}

/// The lesser of `servers` and the enabling degree, where the transition is enabled.
fn busy_servers(servers: Formula, arcs: &[PlaceArc]) -> Formula {
    let inputs = || arcs.iter().filter(|arc| arc.input != ZERO);
    let degrees = inputs().map(|arc| {
        let tokens = Formula::tokens(arc.place);
        if arc.input == ONE {
            return tokens;
        }
        let degree = tokens.binary(Binary::Divide, arc.input.clone()).unary(Unary::Floor);
        arc.input.clone().branch(degree, Formula::Constant(MAX_INT as f64))
    });
    let Some(mut degree) = degrees.reduce(|a, b| a.binary(Binary::Min, b)) else { return ONE };
    if inputs().all(|arc| arc.input.constant().is_none()) {
        let takes_any =
            inputs().map(|arc| arc.input.clone()).reduce(|a, b| a.binary(Binary::Or, b));
        degree = takes_any.unwrap_or(ZERO).branch(degree, ONE);
    }
    match servers.constant() {
        Some(1.0) => ONE,
        Some(f64::INFINITY) => degree,
        _ => degree.binary(Binary::Min, servers),
    }
}
