//! The parts of a transition with their places filled in, for analyses and for tuned kernels.

use crate::compile::sum;
use crate::formula::{Binary, Formula, Variable};
use crate::rule::{Count, Pace};
use crate::{FixedArc, TransitionRef};

/// What a transition takes from and gives to one place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlaceArc {
    /// The place.
    pub place: usize,
    /// The tokens that it needs and takes.
    pub input: Formula,
    /// The tokens that it gives.
    pub output: Formula,
}

/// A transition whose arcs, inhibitors, capacities and servers do not depend on the marking.
///
/// It is enabled where each place of `bounds` is within them and `condition` holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FixedForm {
    /// Its arcs, one for each place.
    pub arcs: Vec<FixedArc>,
    /// The least and the most tokens that each place may hold, the most being `u64::MAX` if any
    /// number will do.
    pub bounds: Vec<(usize, u64, u64)>,
    /// Its guard.
    pub condition: Option<Formula>,
    /// Its number of servers, with `u64::MAX` for infinite.
    pub servers: u64,
    /// Its rate for each server, its mass-action constant or, if it is immediate, its weight.
    pub rate: Formula,
}

impl TransitionRef<'_> {
    /// Its arcs, one for each place.
    #[doc(hidden)]
    pub fn arcs(&self) -> Vec<PlaceArc> {
        let flows = self.rule.flows.iter();
        flows
            .map(|f| PlaceArc {
                place: self.place(f.slot),
                input: self.sum(&f.input),
                output: self.sum(&f.output),
            })
            .collect()
    }

    /// Its arcs, one for each place, if no multiplicity depends on the marking.
    #[doc(hidden)]
    pub fn fixed_arcs(&self) -> Option<Vec<FixedArc>> {
        let flows = self.rule.flows.iter();
        flows
            .map(|f| {
                Some(FixedArc {
                    place: self.place(f.slot),
                    input: self.fixed(&f.input)?,
                    output: self.fixed(&f.output)?,
                })
            })
            .collect()
    }

    /// What its firing adds to each count of the marking that changes, the totals of families
    /// included, if that is the same in every marking.
    #[doc(hidden)]
    pub fn changes(&self) -> Option<Vec<(usize, i64)>> {
        let mut changes = std::collections::BTreeMap::<usize, i64>::new();
        for (arc, flow) in self.fixed_arcs()?.into_iter().zip(&self.rule.flows) {
            for index in flow.total.into_iter().chain([arc.place]) {
                let change = changes.entry(index).or_default();
                *change = change.checked_add(arc.change())?;
            }
        }
        Some(changes.into_iter().filter(|change| change.1 != 0).collect())
    }

    /// A number that it shares with the transitions that differ from it only in [`Self::places`].
    #[doc(hidden)]
    pub fn shape(&self) -> Option<usize> {
        (self.rule.constants.count == 0 && !self.rule.bounded)
            .then(|| self.net.members[self.index()].rule as usize)
    }

    /// Every count of the marking that it mentions, in an order that its shape fixes.
    #[doc(hidden)]
    #[inline]
    pub fn places(&self) -> &[u32] {
        self.places
    }

    /// Each place that disables it, and from how many tokens. `empty_outputs` is among them.
    #[doc(hidden)]
    pub fn inhibitors(&self) -> Vec<(usize, Formula)> {
        self.rule
            .inhibitors
            .iter()
            .map(|(slot, threshold)| (self.place(*slot), self.sum(threshold)))
            .collect()
    }

    /// Its guard.
    #[doc(hidden)]
    pub fn guard(&self) -> Option<Formula> {
        self.rule.guard.as_ref().map(|guard| self.bind(guard))
    }

    /// Its number of servers, which may be infinite.
    #[doc(hidden)]
    pub fn servers(&self) -> Formula {
        match self.rule.servers {
            Count::Fixed(u64::MAX) => Formula::Constant(f64::INFINITY),
            ref servers => self.sum(servers),
        }
    }

    /// Its rate for each server, its mass-action constant or, if it is immediate, its weight.
    /// In discrete time it is its probability, and for a general delay 1.
    #[doc(hidden)]
    pub fn rate_formula(&self) -> Formula {
        self.bind(match &self.rule.pace {
            Pace::Rate(formula) | Pace::MassAction(formula) | Pace::Probability(formula) => formula,
            Pace::Immediate => &self.rule.weight,
            Pace::Delay(_) => &Formula::Constant(1.0),
        })
    }

    /// Its share among transitions of the same priority.
    #[doc(hidden)]
    pub fn weight_formula(&self) -> Formula {
        self.bind(&self.rule.weight)
    }

    /// Its weight, if that is the same in every marking.
    #[doc(hidden)]
    #[inline]
    pub fn constant_weight(&self) -> Option<f64> {
        self.rule.weight.constant()
    }

    /// The simple form that most transitions have, if this one has it and can ever be enabled.
    #[doc(hidden)]
    pub fn fixed_form(&self) -> Option<FixedForm> {
        let weighted = self.rule.weight.constant().is_some_and(|w| w > 0.0 && w.is_finite());
        if !weighted && !matches!(self.rule.pace, Pace::Immediate) {
            return None;
        }
        if matches!(&self.rule.pace, Pace::Delay(delay) if delay.rate.is_some()) {
            return None;
        }
        let arcs = self.fixed_arcs()?;
        let mut bounds = Vec::new();
        for arc in &arcs {
            let most = match self.net.capacity(arc.place) {
                Some(capacity) if arc.change() > 0 => {
                    capacity.checked_sub(arc.output - arc.input)?
                }
                _ => u64::MAX,
            };
            if arc.input > 0 || most < u64::MAX {
                bounds.push((arc.place, arc.input, most));
            }
        }
        for (slot, threshold) in &self.rule.inhibitors {
            bounds.push((self.place(*slot), 0, self.fixed(threshold)?.checked_sub(1)?));
        }
        let servers = self.fixed(&self.rule.servers).filter(|&servers| servers > 0)?;
        Some(FixedForm {
            arcs,
            bounds,
            condition: self.guard(),
            servers,
            rate: self.rate_formula(),
        })
    }

    /// The places on which its enabling, rate, delay or weight depends, in order.
    pub fn reads(&self) -> Vec<usize> {
        let rule = self.rule;
        let mut slots = Vec::new();
        let mut formulas: Vec<&Formula> = rule.guard.iter().chain([&rule.weight]).collect();
        let mut counts = vec![&rule.servers];
        if let Pace::Rate(formula) | Pace::MassAction(formula) | Pace::Probability(formula) =
            &rule.pace
        {
            formulas.push(formula);
        }
        if let Pace::Delay(delay) = &rule.pace {
            formulas.extend(&delay.parameters);
        }
        for flow in &rule.flows {
            let bounded = self.net.capacity(self.place(flow.slot)).is_some();
            if bounded || flow.input != Count::Fixed(0) {
                slots.push(flow.slot);
            }
            counts.push(&flow.input);
            counts.extend(bounded.then_some(&flow.output));
        }
        for (slot, threshold) in &rule.inhibitors {
            slots.push(*slot);
            counts.push(threshold);
        }
        for count in counts {
            if let Count::Computed(terms) = count {
                formulas.extend(terms);
            }
        }
        for formula in formulas {
            formula.for_each_variable(&mut |variable| {
                if let Variable::Tokens(slot) = variable {
                    slots.push(slot);
                }
            });
        }
        let mut places: Vec<usize> = slots.into_iter().map(|slot| self.place(slot)).collect();
        places.extend(self.attributes_read(false).map(|(place, _)| place));
        places.sort_unstable();
        places.dedup();
        places
    }

    /// The counts of the marking that its firing may change. A total may come twice.
    #[inline]
    pub fn writes(&self) -> impl Iterator<Item = usize> {
        let changing = self.rule.flows.iter().filter(|flow| flow.input != flow.output);
        changing.flat_map(|flow| std::iter::once(self.place(flow.slot)).chain(flow.total))
    }

    /// The count, if it is the same in every marking for this member of its family.
    fn fixed(&self, count: &Count) -> Option<u64> {
        match count {
            Count::Fixed(n) => Some(*n),
            Count::Computed(terms) => match sum(terms.iter().map(|term| self.bind(term)).collect())
            {
                Count::Fixed(n) => Some(n),
                Count::Computed(_) => None,
            },
        }
    }

    fn bind(&self, formula: &Formula) -> Formula {
        formula.substitute(&|variable| match variable {
            Variable::Tokens(slot) => Formula::tokens(self.place(slot)),
            Variable::Member(position) => Formula::Constant(self.constant(position)),
            other => Formula::Variable(other),
        })
    }

    fn sum(&self, count: &Count) -> Formula {
        match count {
            Count::Fixed(n) => Formula::Constant(*n as f64),
            Count::Computed(terms) => {
                let terms = terms.iter().map(|term| self.bind(term));
                terms
                    .reduce(|sum, term| sum.binary(Binary::Add, term))
                    .unwrap_or(Formula::Constant(0.0))
            }
        }
    }
}
