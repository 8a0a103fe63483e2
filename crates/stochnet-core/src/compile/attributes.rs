//! Compiles what a transition does with attributes, and finds the places whose tokens differ.

use super::resolve;
use super::transition::{Compiler, Mark};
use crate::formula::{Formula, Variable};
use crate::rule::{Count, Pace, Rule};
use crate::source::{Location, Section};
use crate::tokens::{Source, TokenRule};
use crate::{Assigned, Error, Net, Result, Servers};

impl Compiler<'_> {
    /// Whether it has infinite servers and, so far, reads an attribute of its first input place.
    pub(super) fn reads_each_token(&self) -> bool {
        let first = self.tokens.terms[0].first().map(|term| term.0);
        self.declared.servers == Some(Servers::Infinite)
            && self.tokens.reads.iter().any(|read| Some(read.0) == first)
    }

    /// `None` where no place can keep its tokens apart, and nothing is measured at its firings.
    pub(super) fn token_rule(
        &mut self,
        marks: &[Mark<'_>],
        pace: &Pace,
        weight: &Formula,
    ) -> Result<Option<Box<TokenRule>>> {
        let (declared, names) = (self.declared, &self.net.names);
        let fault = match pace {
            Pace::Immediate if self.reads_each_token() => Some((
                "servers",
                "an immediate transition takes one token at a time, and cannot look at each",
            )),
            Pace::Immediate => None,
            _ if weight.variables().iter().any(|v| matches!(v, Variable::Attribute(_))) => {
                Some(("weight", "only an immediate transition's weight can read an attribute"))
            }
            _ => None,
        };
        if let Some((key, message)) = fault {
            return Err(self.locate(Error::invalid(message), key));
        }
        (self.tokens.timing_reads, self.may_read_time) = (self.tokens.reads.len(), true);
        for (target, assigned) in &declared.set {
            let key = format!("set.{target}");
            let found = crate::syntax::parse_reference(target).and_then(|reference| {
                let attribute = reference
                    .attribute
                    .as_ref()
                    .ok_or_else(|| Error::invalid("`set` assigns to Place.attribute"))?;
                let slot = self.place(&reference, target)?;
                if !self.tokens.terms[1].iter().any(|term| term.0 == slot) {
                    return Err(Error::invalid(format!(
                        "the transition puts no token on `{}`",
                        reference.name
                    )));
                }
                Ok((slot, names.attribute(attribute)?))
            });
            let (slot, attribute) = found.map_err(|e| self.locate(e.without_excerpt(), &key))?;
            let source = match assigned {
                Assigned::Value(value) => Source::Value(self.formula(value, &key)?),
                Assigned::Draw(law) => {
                    Source::Draw(self.law(&law.spec().clone().for_values(), &key)?)
                }
            };
            self.tokens.assignments.push((slot, attribute, source));
        }
        for &(position, measure) in marks {
            let location = Location::new(Section::Measure, &measure.name).key("value");
            let value = resolve(&measure.value, self).map_err(|e| self.net.locate(e, location))?;
            self.tokens.marks.push((position, value));
        }
        Ok((self.net.may_keep_tokens_apart || !marks.is_empty())
            .then(|| Box::new(std::mem::take(&mut self.tokens))))
    }
}

/// Whether `rule` takes one token and looks at nothing else.
pub(super) fn is_local(rule: &Rule) -> bool {
    let (Some(tokens), Pace::Delay(delay)) = (&rule.tokens, &rule.pace) else { return false };
    let &[(slot, Count::Fixed(1))] = tokens.terms[0].as_slice() else { return false };
    let mut variables = rule
        .guard
        .iter()
        .chain([&rule.weight])
        .chain(&delay.parameters)
        .flat_map(Formula::variables);
    !rule.bounded
        && rule.inhibitors.is_empty()
        && !variables.any(|variable| matches!(variable, Variable::Tokens(_)))
        && tokens.reads[..tokens.timing_reads].iter().all(|read| read.0 == slot)
}

/// Marks the places that keep their tokens apart: those that state `take`, and those that a token
/// can reach with other than default attributes. Those from which such a token can go on to be
/// read are also followed.
pub(super) fn mark_places(net: &mut Net) {
    let rules = || net.rules.iter().filter_map(|rule| rule.tokens.as_deref());
    let groups = net.place_groups();
    let mut moves = [vec![Vec::new(); groups.len()], vec![Vec::new(); groups.len()]];
    for rule in rules() {
        for (from, to) in pairings(rule) {
            moves[0][rule.groups[from]].push(rule.groups[to]);
            moves[1][rule.groups[to]].push(rule.groups[from]);
        }
    }
    let listed = (0..groups.len()).filter(|&group| !groups[group].tokens.is_empty());
    let sources = rules()
        .flat_map(|rule| rule.assignments.iter().map(|assignment| rule.groups[assignment.0]))
        .chain(listed);
    let read = rules().flat_map(|rule| rule.reads.iter().map(|read| rule.groups[read.0]));
    let (reached, wanted) =
        (closure(&moves[0], sources.collect()), closure(&moves[1], read.collect()));
    for (index, group) in net.names.place_groups.iter_mut().enumerate() {
        group.kept_apart = group.states_take || reached[index];
        group.followed = reached[index] && wanted[index];
    }
}

/// The pairs of slots between which a token may move.
fn pairings(rule: &TokenRule) -> Vec<(usize, usize)> {
    let spans = |terms: &[(usize, Count)]| {
        let (mut least, mut most) = (0u64, 0u64);
        let span = |(slot, count): &(usize, Count)| {
            let start = least;
            (least, most) = match count {
                Count::Fixed(n) => (least.saturating_add(*n), most.saturating_add(*n)),
                Count::Computed(_) => (least, u64::MAX),
            };
            (*slot, start, most)
        };
        terms.iter().map(span).collect::<Vec<_>>()
    };
    let (inputs, outputs) = (spans(&rule.terms[0]), spans(&rule.terms[1]));
    let pairs = inputs.iter().flat_map(|input| outputs.iter().map(move |output| (input, output)));
    pairs.filter(|(a, b)| a.1.max(b.1) < a.2.min(b.2)).map(|(a, b)| (a.0, b.0)).collect()
}

fn closure(moves: &[Vec<usize>], mut open: Vec<usize>) -> Vec<bool> {
    let mut reached = vec![false; moves.len()];
    while let Some(group) = open.pop() {
        if !std::mem::replace(&mut reached[group], true) {
            open.extend(&moves[group]);
        }
    }
    reached
}
