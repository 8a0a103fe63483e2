//! Writes a transition and its arcs. Capacities and `empty_outputs` become inhibitor arcs.

use std::collections::BTreeMap;

use stochnet_core::formula::{Binary, Unary};
use stochnet_core::syntax::{Node, Term, parse_arcs, quote};
use stochnet_core::{Expr, Memory, Result, Servers, Timing, Transition};

use super::density::number;
use super::expression::Type;
use super::names::Kind;
use super::{Attributes, Writer};

/// The multiplicity for each place, with repeated terms added up.
type Side = BTreeMap<String, Expr>;

impl Writer<'_> {
    pub(super) fn transition(&mut self, index: usize, transition: &Transition) -> Result<()> {
        let arcs = parse_arcs(&transition.arcs)?;
        let [inputs, outputs] = [&arcs.inputs, &arcs.outputs].map(|terms| self.side(terms));
        let mut attributes = self.named(Kind::Transition, &transition.name);
        let name = attributes[0].1.clone();
        attributes.extend(self.timing(index, transition, &inputs));

        let mut conditions: Vec<Expr> = transition.guard.iter().cloned().collect();
        let mut inhibitors = Side::new();
        for (place, threshold) in self.thresholds(transition, &inputs, &outputs) {
            match self.value(&threshold) {
                Some(count) if count >= 1.0 => _ = inhibitors.insert(place, threshold),
                // An arc of multiplicity 0 is no arc to GreatSPN.
                _ => conditions.push(format!("{} < ({threshold})", quote(&place)).into()),
            }
        }
        let guard = match &conditions[..] {
            [] => None,
            [only] => Some(only.clone()),
            all => {
                Some(all.iter().map(|c| format!("({c})")).collect::<Vec<_>>().join(" and ").into())
            }
        };
        conditions.iter().for_each(|condition| self.refuse_closure(condition));
        if let Some(guard) = guard {
            attributes.push(("guard", self.expression(&guard, Type::Condition, "guard")));
        }
        self.node("transition", attributes, transition.position)?;

        for (kind, side) in [("INPUT", inputs), ("OUTPUT", outputs), ("INHIBITOR", inhibitors)] {
            for (place, count) in side.iter().filter(|(_, count)| **count != Expr::Number(0.0)) {
                let place = self.printer.names.get(Kind::Place, place).unwrap_or_default();
                let (tail, head) = if kind == "OUTPUT" { (&name, &place) } else { (&place, &name) };
                let mut arc =
                    vec![("head", head.clone()), ("tail", tail.clone()), ("kind", kind.into())];
                if *count != Expr::Number(1.0) {
                    arc.push(("mult", self.expression(count, Type::Integer, "mult")));
                }
                self.edges += &super::element("arc", &arc)?;
            }
        }
        Ok(())
    }

    fn side(&self, terms: &[Term]) -> Side {
        let mut side = Side::new();
        for term in terms {
            let count = source(&term.multiplicity);
            let sum = match side.get(&term.place.name) {
                Some(earlier) => format!("{earlier} + {count}"),
                None => count,
            };
            side.insert(term.place.name.clone(), self.simplified(sum));
        }
        side
    }

    /// For each place, the count from which it disables the transition.
    fn thresholds(&mut self, transition: &Transition, inputs: &Side, outputs: &Side) -> Side {
        let mut all = transition.inhibitors.clone();
        all.iter().for_each(|(_, threshold)| self.refuse_closure(threshold));
        for (place, given) in outputs {
            if transition.empty_outputs && !inputs.contains_key(place) {
                all.push((place.clone(), 1.into()));
            }
            if let Some(capacity) = self.capacities.get(place.as_str()) {
                let taken = inputs.get(place).cloned().unwrap_or(0.into());
                match self.simplified(format!("({given}) - ({taken})")) {
                    Expr::Number(gain) if gain <= 0.0 => {}
                    Expr::Number(1.0) => all.push((place.clone(), (*capacity).clone())),
                    gain => {
                        all.push((place.clone(), format!("({capacity}) + 1 - ({gain})").into()))
                    }
                }
            }
        }
        let mut least = Side::new();
        for (place, threshold) in all {
            let both = match least.get(&place) {
                Some(other) => format!("min({other}, {threshold})"),
                None => threshold.to_string(),
            };
            least.insert(place, self.simplified(both));
        }
        least
    }

    fn timing(&mut self, index: usize, transition: &Transition, inputs: &Side) -> Attributes {
        let compiled = self.net.transition(index);
        let servers = transition.servers.clone().unwrap_or(Servers::Count(1.into()));
        let single = compiled.servers().constant() == Some(1.0);
        let rate = match &transition.timing {
            Timing::Rate(rate) | Timing::MassAction(rate) => rate,
            Timing::Delay(delay) => {
                match (delay.spec().kind.as_str(), number(delay.spec(), "rate")) {
                    ("exponential", Some(rate)) => rate,
                    (kind, _) => {
                        let mut varies = false;
                        _ = delay.spec().try_map(&mut |_, value| {
                            varies |= self.value(value).is_none();
                            Ok::<_, ()>(())
                        });
                        let density = if varies { None } else { self.density(delay.spec()) };
                        let tied =
                            compiled.priority() != 1 || compiled.constant_weight() != Some(1.0);
                        self.refuse_if(varies, "a general delay that depends on the marking");
                        self.refuse_if(
                            !varies && density.is_none(),
                            &format!("this `{kind}` delay"),
                        );
                        self.refuse_if(!single, "a general delay with several servers");
                        self.refuse_if(
                            transition.memory != Memory::Enabling,
                            "memory other than `enabling`",
                        );
                        self.refuse_if(tied, "a priority or weight on a general delay");
                        self.plain = false;
                        return vec![
                            ("type", "GEN".into()),
                            ("delay", density.unwrap_or_default()),
                        ];
                    }
                }
            }
            Timing::Immediate => {
                let [weight, mut priority] = [&transition.weight, &transition.priority]
                    .map(|key| key.clone().unwrap_or(1.into()));
                if self.raises_priorities {
                    priority = self.simplified(format!("({priority}) + 1"));
                }
                let stops = compiled.servers().constant().is_none_or(|count| count == 0.0);
                self.refuse_if(stops, "servers that can stop an immediate transition");
                return vec![
                    ("type", "IMM".into()),
                    ("weight", self.expression(&weight, Type::Real, "weight")),
                    ("priority", self.expression(&priority, Type::Integer, "priority")),
                ];
            }
            _ => {
                self.refuse("discrete time");
                return Vec::new();
            }
        };
        self.refuse_closure(rate);
        self.refuse_if(transition.memory == Memory::Identical, "`identical` memory");
        let stops = compiled.constant_weight().is_none_or(|weight| weight == 0.0);
        self.refuse_if(stops, "a weight that can stop a timed transition");
        let (delay, servers) = match transition.timing {
            Timing::MassAction(_) => self.mass_action(rate, inputs),
            _ => self.served(rate, &servers, inputs),
        };
        vec![("type", "EXP".into()), ("delay", delay), ("nservers", servers)]
    }

    fn total(&mut self, rate: &Expr) -> (String, String) {
        (self.expression(rate, Type::Real, "rate"), "1".to_owned())
    }

    fn mass_action(&mut self, constant: &Expr, inputs: &Side) -> (String, String) {
        if inputs.len() <= 1 && inputs.values().all(|count| *count == Expr::Number(1.0)) {
            return self.served(constant, &Servers::Infinite, inputs);
        }
        let ways = inputs.iter().map(|(place, count)| match count {
            Expr::Number(1.0) => format!(" * {}", quote(place)),
            _ => format!(" * binomial({}, {count})", quote(place)),
        });
        self.total(&format!("({constant}){}", ways.collect::<String>()).into())
    }

    /// GreatSPN's solvers heed `nservers` only beside one number or one name.
    fn served(&mut self, rate: &Expr, servers: &Servers, inputs: &Side) -> (String, String) {
        let limit = if let Servers::Count(count) = servers { Some(count) } else { None };
        let steady = limit.is_none_or(|count| self.value(count).is_some_and(|count| count >= 1.0));
        if limit == Some(&Expr::Number(1.0)) || (inputs.is_empty() && steady) {
            return self.total(rate);
        }
        limit.inspect(|count| self.refuse_closure(count));
        let positive = |count: &Expr| self.value(count).is_some_and(|count| count >= 1.0);
        let fixed = inputs.values().all(positive);
        if steady && fixed && self.value(rate).is_some() {
            let count = limit.map(|count| self.expression(count, Type::Integer, "servers"));
            return (self.atom(rate, Type::Real, "rate"), count.unwrap_or("Infinite".into()));
        }
        // An arc that takes nothing must not be the least term, and no degree exceeds all the tokens.
        let tokens: String = inputs.keys().map(|place| format!(" + {}", quote(place))).collect();
        let mut terms: Vec<String> = (inputs.iter())
            .map(|(place, count)| match (quote(place), count) {
                (place, Expr::Number(1.0)) => place.into_owned(),
                (place, _) if positive(count) => format!("floor({place} / ({count}))"),
                (place, _) => {
                    format!("if(({count}) > 0, floor({place} / max({count}, 1)), 0{tokens})")
                }
            })
            .collect();
        let least = |terms: &[String]| match terms {
            [] => "1".to_owned(),
            [only] => only.clone(),
            _ => format!("min({})", terms.join(", ")),
        };
        if !inputs.values().any(positive) {
            let taken: String = inputs.values().map(|count| format!(" + ({count})")).collect();
            terms = vec![format!("if(0{taken} > 0, {}, 1)", least(&terms))];
        }
        terms.extend(limit.map(Expr::to_string));
        self.total(&format!("({rate}) * {}", least(&terms)).into())
    }
}

/// A parsed multiplicity as text again, fit to be an operand.
fn source(node: &Node) -> String {
    match node {
        Node::Number(x) => x.to_string(),
        Node::Name(reference) => quote(&reference.name).into_owned(),
        Node::Unary(Unary::Not, operand) => format!("(not {})", source(operand)),
        Node::Unary(_, operand) => format!("(-{})", source(operand)),
        Node::Chain(first, rest) => {
            let rest = rest
                .iter()
                .map(|(operator, right)| format!(" {} {}", symbol(*operator), source(right)));
            format!("({}{})", source(first), rest.collect::<String>())
        }
        Node::Call(function, arguments) => {
            format!(
                "{}({})",
                function.name,
                arguments.iter().map(source).collect::<Vec<_>>().join(", ")
            )
        }
        _ => "'text'".to_owned(),
    }
}

fn symbol(operator: Binary) -> &'static str {
    match operator {
        Binary::Modulo => "%",
        Binary::Power => "^",
        Binary::And => "and",
        Binary::Or => "or",
        shared => super::expression::symbol(shared).unwrap_or("?"),
    }
}
