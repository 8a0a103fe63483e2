//! Keeps parameters as named constants, although building a net folds them into numbers.
//!
//! The model is built a second time with each such parameter declared as a place, so that it stays
//! a variable of the formulas. A parameter that shapes the net (a set, an index, an arc, a priority
//! or the tokens of a family) is fixed: its value is written in.

use std::collections::{HashMap, HashSet};

use stochnet_core::formula::{Formula, Variable};
use stochnet_core::rewards::Measured;
use stochnet_core::syntax::{Node, Reference, parse_arcs, parse_expression, parse_reference};
use stochnet_core::{Expr, Model, Net, Place, Result, Rows, Servers, Timing};

/// The functions that PRISM lacks. Of parameters alone, they are written as numbers.
const LACKING: [&str; 11] =
    ["factorial", "binomial", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"];

/// A net whose formulas name their constants.
pub(super) struct Symbolic {
    /// The places of the real net, and then one for each constant. Its counts mean nothing.
    pub(super) net: Net,
    /// Each constant's place and definition, after those that the definition uses.
    pub(super) constants: Vec<(usize, Formula)>,
    /// The initial tokens of each real place.
    pub(super) tokens: Vec<Formula>,
    /// The capacity of each real place.
    pub(super) capacities: Vec<Option<Formula>>,
    /// The parameters that are not constants.
    pub(super) fixed: Vec<String>,
}

impl Symbolic {
    /// `net` must be what `model` builds.
    pub(super) fn new(model: &Model, net: &Net) -> Result<Self> {
        let same_timing = |symbolic: &Self| {
            symbolic.net.transitions().map(|t| t.timing()).eq(net.transitions().map(|t| t.timing()))
        };
        match Self::with_fixed(model, net, &fixed_parameters(model, net)) {
            Ok(symbolic) if same_timing(&symbolic) => Ok(symbolic),
            // A parameter stands somewhere else that no place may.
            _ => Self::with_fixed(model, net, &net.parameters().keys().cloned().collect()),
        }
    }

    fn with_fixed(model: &Model, real: &Net, fixed: &HashSet<String>) -> Result<Self> {
        let mut changed = model.clone();
        let (fixed, kept): (Vec<_>, Vec<_>) =
            model.parameters.iter().cloned().partition(|p| fixed.contains(&p.name));
        for place in changed.places.iter_mut().filter(|place| place.over.is_none()) {
            *place = Place::new(&place.name, 0);
        }
        changed.places.extend(kept.iter().map(|parameter| Place::new(&parameter.name, 0)));
        let names = kept.iter().map(|parameter| parameter.name.as_str()).collect();
        for (measure, measured) in changed.measures.iter_mut().zip(real.rewards().measures()) {
            if let (Expr::Text(text), Measured::Derived(_)) = (&mut measure.value, measured.1) {
                average_constants(text, &names)?;
            }
        }
        changed.parameters.clone_from(&fixed);
        let net = changed.build()?;

        let number = |n: u64| Formula::Constant(n as f64);
        let places = 0..real.place_count();
        let mut tokens: Vec<_> =
            places.clone().map(|p| number(real.initial_marking()[p])).collect();
        let mut capacities: Vec<_> = places.map(|p| real.capacity(p).map(number)).collect();
        for (place, group) in model.places.iter().zip(real.place_groups()) {
            let (index, listed) = (group.members().start, !place.coloured.is_empty());
            if place.over.is_some() {
                continue;
            }
            let named = |expr| net.formula(expr, "").map(|f| f.constant().is_none().then_some(f));
            if !listed && let Some(formula) = named(&place.tokens)? {
                tokens[index] = formula;
            }
            if let Some(formula) = place.capacity.as_ref().map(named).transpose()?.flatten() {
                capacities[index] = Some(formula);
            }
        }
        let definitions = kept.iter().flat_map(|p| &p.value).map(|value| net.formula(value, ""));
        let constants = in_order(definitions.collect::<Result<_>>()?, real.place_count());
        let fixed = fixed.into_iter().map(|parameter| parameter.name).collect();
        Ok(Self { net, constants, tokens, capacities, fixed })
    }
}

/// Numbers the definitions from `first`, and puts each after those that it uses.
fn in_order(definitions: Vec<Formula>, first: usize) -> Vec<(usize, Formula)> {
    let mut waiting: Vec<_> = definitions.into_iter().map(Some).collect();
    let mut stack: Vec<_> = (0..waiting.len()).rev().map(|index| (index, false)).collect();
    let mut ordered = Vec::new();
    while let Some((index, ready)) = stack.pop() {
        if ready {
            ordered.extend(waiting[index].take().map(|formula| (first + index, formula)));
        } else if let Some(formula) = &waiting[index] {
            stack.push((index, true));
            formula.for_each_variable(&mut |variable| {
                if let Variable::Tokens(place) = variable {
                    stack.push((place - first, false));
                }
            });
        }
    }
    ordered
}

/// No place may stand beside `mean` or `throughput`, so a constant `c` there becomes `mean(c)`.
fn average_constants(text: &mut String, constants: &HashSet<&str>) -> Result<()> {
    let mut spans = Vec::new();
    walk(&parse_expression(text)?, &mut |node| match node {
        Node::Name(name) if constants.contains(name.name.as_str()) => {
            spans.push(name.span.clone());
            false
        }
        Node::Call(function, _) => !matches!(function.name.as_str(), "mean" | "throughput"),
        _ => true,
    });
    for span in spans.into_iter().rev() {
        let averaged = format!("mean({})", &text[span.clone()]);
        text.replace_range(span, &averaged);
    }
    Ok(())
}

/// Visits `node` and, where `visit` returns true, its operands from left to right.
fn walk(node: &Node, visit: &mut impl FnMut(&Node) -> bool) {
    match node {
        _ if !visit(node) => {}
        Node::Unary(_, operand) => walk(operand, visit),
        Node::Chain(first, rest) => {
            walk(first, visit);
            rest.iter().for_each(|(_, operand)| walk(operand, visit));
        }
        Node::Call(_, arguments) => arguments.iter().for_each(|argument| walk(argument, visit)),
        _ => {}
    }
}

/// Names whose values the net needs as numbers. Text that does not parse has failed the build.
#[derive(Default)]
struct Needed(Vec<String>);

impl Needed {
    fn node(&mut self, node: &Node) {
        node.for_each_name(&mut |name| self.0.push(name.name.clone()));
    }

    fn indices(&mut self, reference: &Reference) {
        reference.indices.iter().for_each(|index| self.node(index));
    }

    /// Every name in `expr`.
    fn all(&mut self, expr: &Expr) {
        let texts = match expr {
            Expr::Text(text) => std::slice::from_ref(text),
            Expr::Closure(_, arguments) => arguments,
            _ => &[],
        };
        texts.iter().flat_map(|text| parse_expression(text)).for_each(|node| self.node(&node));
    }

    /// The names in indices, and in the arguments of functions that PRISM lacks.
    fn inner(&mut self, expr: &Expr) {
        let Expr::Text(text) = expr else { return self.all(expr) };
        let Ok(node) = parse_expression(text) else { return };
        walk(&node, &mut |node| {
            match node {
                Node::Name(reference) => self.indices(reference),
                Node::Call(f, _) if LACKING.contains(&f.name.as_str()) => {
                    self.node(node);
                }
                _ => {}
            }
            true
        });
    }

    /// The indices in the name of a member of a family.
    fn name(&mut self, name: &str) {
        parse_reference(name).iter().for_each(|reference| self.indices(reference));
    }

    fn words(&mut self, text: &str) {
        self.0.extend(text.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned));
        self.0.extend(text.split('`').map(str::to_owned));
    }
}

fn fixed_parameters(model: &Model, net: &Net) -> HashSet<String> {
    let mut needed = Needed::default();
    for set in &model.sets {
        needed.0.push(set.name.clone());
        if let Rows::Range(size) = &set.rows {
            needed.all(size);
        }
    }
    model.attributes.iter().for_each(|(_, default)| needed.all(default));
    for place in &model.places {
        let counts = place.capacity.iter().chain([&place.tokens]);
        if let Some(rounds) = &place.over {
            needed.words(rounds);
            counts.for_each(|count| needed.all(count));
        } else if place.coloured.is_empty() {
            counts.for_each(|count| needed.inner(count));
        } else {
            counts.for_each(|count| needed.all(count));
        }
    }
    for transition in &model.transitions {
        transition.over.iter().for_each(|rounds| needed.words(rounds));
        transition.priority.iter().for_each(|priority| needed.all(priority));
        // The ranges of the variables come from invariants, which hold only for these arcs.
        for arcs in parse_arcs(&transition.arcs).iter() {
            for term in arcs.inputs.iter().chain(&arcs.outputs) {
                needed.node(&term.multiplicity);
                needed.indices(&term.place);
            }
        }
        for (place, threshold) in &transition.inhibitors {
            needed.name(place);
            needed.inner(threshold);
        }
        if let Timing::Rate(rate) | Timing::MassAction(rate) = &transition.timing {
            needed.inner(rate);
        }
        if let Some(Servers::Count(servers)) = &transition.servers {
            needed.inner(servers);
        }
        transition.guard.iter().chain(&transition.weight).for_each(|expr| needed.inner(expr));
    }
    model.measures.iter().for_each(|measure| needed.inner(&measure.value));
    let mut values = HashMap::new();
    for (parameter, number) in model.parameters.iter().zip(net.parameters().values()) {
        match &parameter.value {
            Some(value @ (Expr::Number(_) | Expr::Text(_))) if number.is_finite() => {
                needed.inner(value);
            }
            _ => needed.0.push(parameter.name.clone()),
        }
        values.insert(&parameter.name, &parameter.value);
    }
    let mut fixed = HashSet::new();
    while let Some(name) = needed.0.pop() {
        if let Some(value) = values.remove(&name) {
            value.iter().for_each(|value| needed.all(value));
            fixed.insert(name);
        }
    }
    fixed
}
