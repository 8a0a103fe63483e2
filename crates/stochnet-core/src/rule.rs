//! The firing rule: when a transition is enabled, how fast it fires, and what firing does.
//!
//! This is the only definition. Tuned kernels are compiled from it and tested against it.

use crate::delay::CompiledDelay;
use crate::formula::{self, Formula, Variable, binomial, real};
use crate::source::{Location, Section};
use crate::tokens::TokenRule;
use crate::{Error, ErrorKind, MAX_TOKENS, Memory, Method, Net, Result};

/// A number of tokens or servers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Count {
    Fixed(u64),
    /// The terms of a sum, each of which must be a count when it is needed.
    Computed(Vec<Formula>),
}

/// All that a transition takes from and gives to one place.
#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub(crate) slot: usize,
    pub(crate) input: Count,
    pub(crate) output: Count,
    /// Where the total of the place's family is kept.
    pub(crate) total: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Pace {
    Rate(Formula),
    MassAction(Formula),
    Immediate,
    Delay(Box<CompiledDelay>),
    Probability(Formula),
}

/// A transition with slots in place of places, so that many transitions can share it.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) group: usize,
    pub(crate) slot_count: usize,
    pub(crate) constants: Constants,
    pub(crate) fast: bool,
    pub(crate) tokens: Option<Box<TokenRule>>,
    pub(crate) flows: Vec<Flow>,
    pub(crate) inhibitors: Vec<(usize, Count)>,
    pub(crate) guard: Option<Formula>,
    pub(crate) pace: Pace,
    pub(crate) memory: Memory,
    pub(crate) servers: Count,
    pub(crate) priority: u64,
    pub(crate) weight: Formula,
    /// Whether every multiplicity and threshold is [`Count::Fixed`].
    pub(crate) fixed: bool,
    /// Whether some output place has a capacity.
    pub(crate) bounded: bool,
}

/// Where the values that differ among a rule's members are kept.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constants {
    pub(crate) start: usize,
    pub(crate) first_member: usize,
    /// How many each member has.
    pub(crate) count: usize,
}

/// A transition: its rule, and where its slots start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) rule: u32,
    pub(crate) first_slot: u32,
}

/// The kind of a transition's timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimingKind {
    /// Fires in zero time.
    Immediate,
    /// Exponential, with a rate for each busy server.
    Rate,
    /// Exponential, with a rate for each way of choosing its input tokens.
    MassAction,
    /// A general distribution, with a clock for each busy server.
    Delay,
    /// A probability in each step of discrete time.
    Probability,
}

impl TimingKind {
    /// Whether the delay is exponential.
    pub fn is_exponential(self) -> bool {
        matches!(self, Self::Rate | Self::MassAction)
    }
}

/// What a transition takes from and gives to one place, in every marking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FixedArc {
    /// The place.
    pub place: usize,
    /// The tokens that it needs and takes.
    pub input: u64,
    /// The tokens that it gives.
    pub output: u64,
}

impl FixedArc {
    /// The net change in the place's tokens.
    pub fn change(&self) -> i64 {
        self.output as i64 - self.input as i64
    }
}

/// A transition of a [`Net`].
#[derive(Clone, Copy)]
pub struct TransitionRef<'n> {
    pub(crate) net: &'n Net,
    pub(crate) rule: &'n Rule,
    /// The place that each slot stands for.
    pub(crate) places: &'n [u32],
    index: usize,
}

impl std::fmt::Debug for TransitionRef<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name())
    }
}

impl<'n> TransitionRef<'n> {
    #[inline]
    pub(crate) fn new(net: &'n Net, index: usize) -> Self {
        let member = net.members[index];
        let rule = &net.rules[member.rule as usize];
        Self {
            net,
            rule,
            places: &net.slots[member.first_slot as usize..][..rule.slot_count],
            index,
        }
    }

    /// Its index in the net.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The index of its group in [`Net::transition_groups`].
    #[inline]
    pub fn group(&self) -> usize {
        self.rule.group
    }

    /// Its name.
    pub fn name(&self) -> String {
        self.net.transition_groups[self.rule.group].member_name(self.index, &self.net.names.labels)
    }

    /// Whether it is marked as reaching equilibrium much sooner than the rest.
    pub fn is_fast(&self) -> bool {
        self.rule.fast
    }

    /// The kind of its timing.
    #[inline]
    pub fn timing(&self) -> TimingKind {
        match self.rule.pace {
            Pace::Rate(_) => TimingKind::Rate,
            Pace::MassAction(_) => TimingKind::MassAction,
            Pace::Immediate => TimingKind::Immediate,
            Pace::Delay(_) => TimingKind::Delay,
            Pace::Probability(_) => TimingKind::Probability,
        }
    }

    /// Its priority among transitions due at the same instant.
    pub fn priority(&self) -> u64 {
        self.rule.priority
    }

    /// Whether it could fire in `marking` if no transition of higher priority were enabled.
    pub fn is_enabled(&self, marking: &[u64]) -> Result<bool> {
        match self.rule.pace {
            Pace::Delay(_) => Ok(self.busy_servers(marking)? > 0),
            Pace::Probability(_) => Ok(self.probability(marking)? > 0.0),
            _ => Ok(self.rate(marking)? > 0.0),
        }
    }

    /// The total rate of an exponential transition or the weight of an immediate one, and 0 where
    /// it is disabled. An enabled transition with another timing has neither, and gives an error.
    #[inline]
    pub fn rate(&self, marking: &[u64]) -> Result<f64> {
        let servers = self.busy_servers(marking)?;
        if servers == 0 {
            return Ok(0.0);
        }
        let (total, key) = match &self.rule.pace {
            Pace::Immediate => return self.weight(marking),
            Pace::Delay(_) | Pace::Probability(_) => return Err(self.has_no_rate()),
            Pace::Rate(rate) => (self.non_negative(rate, "rate", marking)? * real(servers), "rate"),
            Pace::MassAction(constant) => {
                let mut total = self.non_negative(constant, "mass_action", marking)?;
                if total == 0.0 {
                    return Ok(0.0);
                }
                for flow in &self.rule.flows {
                    total *= binomial(
                        self.tokens(flow.slot, marking),
                        self.count(&flow.input, "arcs", marking)?,
                    );
                }
                (total, "mass_action")
            }
        };
        if total.is_finite() {
            Ok(total)
        } else {
            Err(self.bad_value(key, total, "finite", marking))
        }
    }

    /// Its share among transitions of the same priority that are due at the same instant.
    #[inline]
    pub fn weight(&self, marking: &[u64]) -> Result<f64> {
        self.non_negative(&self.rule.weight, "weight", marking)
    }

    /// How many firings are under way in `marking`: the enabling degree or the number of servers,
    /// whichever is less, and 0 where arcs, guard, capacities or a zero weight disable it.
    #[inline]
    pub fn busy_servers(&self, marking: &[u64]) -> Result<u64> {
        if !self.has_concession(marking)? || self.weight(marking)? == 0.0 {
            return Ok(0);
        }
        if let Pace::Delay(delay) = &self.rule.pace
            && let Some(rate) = &delay.rate
            && self.non_negative(rate, "rate", marking)? == 0.0
        {
            return Ok(0);
        }
        let servers = self.count(&self.rule.servers, "servers", marking)?;
        if servers <= 1 {
            return Ok(servers);
        }
        let mut degree = u64::MAX;
        for flow in &self.rule.flows {
            let tokens = self.tokens(flow.slot, marking);
            degree = degree.min(match self.count(&flow.input, "arcs", marking)? {
                0 => u64::MAX,
                1 => tokens,
                input => tokens / input,
            });
        }
        Ok(if degree == u64::MAX { 1 } else { degree.min(servers) })
    }

    /// Fixed arcs are tested first, then the guard, then computed arcs, so that each expression is
    /// evaluated only where the ones before it allow.
    #[inline]
    fn has_concession(&self, marking: &[u64]) -> Result<bool> {
        let rule = self.rule;
        let holds = |slot: usize, count: &Count| match *count {
            Count::Fixed(n) => Some(self.tokens(slot, marking) >= n),
            Count::Computed(_) => None,
        };
        if rule.flows.iter().any(|flow| holds(flow.slot, &flow.input) == Some(false))
            || rule.inhibitors.iter().any(|(slot, threshold)| holds(*slot, threshold) == Some(true))
        {
            return Ok(false);
        }
        match rule.guard.as_ref().map(|guard| self.evaluate(guard, marking)) {
            Some(0.0) => return Ok(false),
            Some(x) if x.is_nan() => {
                return Err(self.bad_value("guard", x, "true or false", marking));
            }
            _ => {}
        }
        if !rule.fixed {
            for flow in &rule.flows {
                if self.tokens(flow.slot, marking) < self.count(&flow.input, "arcs", marking)? {
                    return Ok(false);
                }
            }
            for (slot, threshold) in &rule.inhibitors {
                if self.tokens(*slot, marking) >= self.count(threshold, "inhibitors", marking)? {
                    return Ok(false);
                }
            }
        }
        if rule.bounded {
            for flow in &rule.flows {
                let capacity = self.net.capacities[self.place(flow.slot)];
                if capacity != u64::MAX && self.tokens_after(flow, marking)? > capacity {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Fires it, on the caller's word that it is enabled. [`Net::fire`] checks that first.
    ///
    /// After an error the marking may be partly changed.
    #[inline]
    pub fn fire(&self, marking: &mut [u64]) -> Result<()> {
        // Computed multiplicities all see the marking before the firing. Few transitions have
        // more flows than fit on the stack.
        let flows = &self.rule.flows;
        let (mut few, mut many) = ([0; 8], Vec::new());
        if self.rule.fixed {
            for flow in flows {
                self.put(flow, self.tokens_after(flow, marking)?, marking)?;
            }
            return Ok(());
        }
        let after = few.get_mut(..flows.len()).unwrap_or_else(|| {
            many.resize(flows.len(), 0);
            &mut many
        });
        for (tokens, flow) in after.iter_mut().zip(flows) {
            *tokens = self.tokens_after(flow, marking)?;
        }
        flows.iter().zip(after).try_for_each(|(flow, tokens)| self.put(flow, *tokens, marking))
    }

    /// What it would take from and give to each of its places if it fired in `marking`.
    #[doc(hidden)]
    pub fn arcs_in(&self, marking: &[u64]) -> Result<Vec<FixedArc>> {
        let arc = |flow: &Flow| {
            let (input, output) = (
                self.count(&flow.input, "arcs", marking)?,
                self.count(&flow.output, "arcs", marking)?,
            );
            Ok(FixedArc { place: self.place(flow.slot), input, output })
        };
        self.rule.flows.iter().map(arc).collect()
    }

    #[inline]
    fn put(&self, flow: &Flow, tokens: u64, marking: &mut [u64]) -> Result<()> {
        let place = self.place(flow.slot);
        if tokens > MAX_TOKENS {
            return Err(self.overflow(place));
        }
        let before = std::mem::replace(&mut marking[place], tokens);
        if let Some(total) = flow.total {
            marking[total] = (marking[total] + tokens).saturating_sub(before);
            if marking[total] > MAX_TOKENS {
                return Err(self.overflow(total));
            }
        }
        Ok(())
    }

    #[inline]
    fn tokens_after(&self, flow: &Flow, marking: &[u64]) -> Result<u64> {
        let left = self.tokens(flow.slot, marking).saturating_sub(self.count(
            &flow.input,
            "arcs",
            marking,
        )?);
        Ok(left.saturating_add(self.count(&flow.output, "arcs", marking)?))
    }

    #[inline]
    pub(crate) fn place(&self, slot: usize) -> usize {
        self.places[slot] as usize
    }

    #[inline]
    fn tokens(&self, slot: usize, marking: &[u64]) -> u64 {
        marking[self.place(slot)]
    }

    #[inline]
    pub(crate) fn evaluate(&self, formula: &Formula, marking: &[u64]) -> f64 {
        formula.evaluate(&|variable| match variable {
            Variable::Tokens(slot) => real(self.tokens(slot, marking)),
            Variable::Member(position) => self.constant(position),
            Variable::Attribute(position) => f64::from_bits(marking[self.net.cells + 1 + position]),
            Variable::Time => f64::from_bits(marking[self.net.cells]),
            _ => f64::NAN,
        })
    }

    #[inline]
    pub(crate) fn constant(&self, position: usize) -> f64 {
        let Constants { start, first_member, count } = self.rule.constants;
        self.net.constants[start + (self.index - first_member) * count + position]
    }

    #[inline]
    fn non_negative(&self, formula: &Formula, key: &str, marking: &[u64]) -> Result<f64> {
        match self.evaluate(formula, marking) {
            // Dividing by a rate of -0 would give a delay of minus infinity.
            x @ 0.0..=f64::MAX => Ok(x.abs()),
            x => Err(self.bad_value(key, x, NON_NEGATIVE, marking)),
        }
    }

    #[inline]
    pub(crate) fn count(&self, count: &Count, key: &str, marking: &[u64]) -> Result<u64> {
        match count {
            Count::Fixed(n) => Ok(*n),
            Count::Computed(terms) => self.computed_count(terms, key, marking),
        }
    }

    fn computed_count(&self, terms: &[Formula], key: &str, marking: &[u64]) -> Result<u64> {
        terms.iter().try_fold(0, |sum: u64, term| {
            let x = self.evaluate(term, marking);
            let n = formula::count(x).ok_or_else(|| self.bad_value(key, x, WHOLE, marking))?;
            Ok(sum.saturating_add(n))
        })
    }

    /// Points `error` at one key of its declaration, and at the rows of tables that it reads.
    pub(crate) fn locate(&self, error: Error, key: &str) -> Error {
        let declared =
            Location::new(Section::Transition, &self.net.transition_groups[self.group()].declared);
        self.net.locate(self.trace(error), declared.key(key))
    }

    /// Adds to `error` the rows of tables that it reads.
    #[doc(hidden)]
    pub fn trace(&self, error: Error) -> Error {
        let first = self.net.transition_groups[self.group()].members.start;
        self.net.names.trace(error, self.group(), self.index - first)
    }

    #[cold]
    fn has_no_rate(&self) -> Error {
        if self.timing() == TimingKind::Probability {
            return Error::invalid(format!(
                "`{}` fires in discrete time, and has no rate",
                self.name()
            ))
            .with_help("`stochnet-molloy` gives the steps of such a net");
        }
        let obstacles = vec![format!("the delay of `{}` is not exponential", self.name())];
        Error::from(ErrorKind::NotApplicable { method: Method::Exact, obstacles })
            .with_help("try --method simulate")
    }

    /// The error for a firing that would overfill `place`.
    #[doc(hidden)]
    #[cold]
    pub fn overflow(&self, place: usize) -> Error {
        Error::from(ErrorKind::Overflow {
            transition: self.name(),
            place: self.net.place_name(place),
        })
        .with_help("give the place a capacity, or ask about a shorter time")
    }

    #[cold]
    pub(crate) fn bad_value(
        &self,
        key: &str,
        value: f64,
        expected: &'static str,
        marking: &[u64],
    ) -> Error {
        let subject = subject(key, &self.name());
        let kind = ErrorKind::BadValue {
            subject,
            value,
            expected,
            marking: Some(self.net.describe(marking)),
        };
        let help = "correct the expression, or add a `guard` that disables the transition in such markings";
        self.locate(Error::from(kind).with_help(help), key)
    }
}

pub(crate) const NON_NEGATIVE: &str = "finite and not negative";
pub(crate) const WHOLE: &str = "a whole number from 0 to 2^53";

/// How a message refers to the value under `key` of the declaration `name`.
pub(crate) fn subject(key: &str, name: &str) -> String {
    let what = match key.split('.').next().unwrap_or(key) {
        "arcs" => "a multiplicity",
        "inhibitors" => "an inhibitor's threshold",
        "servers" => "the number of servers",
        "mass_action" => "the mass-action rate",
        "tokens" => "the initial marking",
        "set" => "a value in the `set`",
        _ => return format!("the {key} of `{name}`"),
    };
    format!("{what} of `{name}`")
}
