//! Tokens with attributes, as a simulator sees them.
//!
//! The firing rule reads only a marking. So a net with attributes has a few cells after its counts,
//! into which the simulator writes the time and the attributes that a transition is about to read.

use crate::delay::CompiledDelay;
use crate::formula::Formula;
use crate::rule::Count;
use crate::{Delay, Error, ErrorKind, Expr, Law, Method, Net, Result, TransitionRef};

/// Which of a place's tokens a transition takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Take {
    /// The first to have arrived.
    #[default]
    First,
    /// The last to have arrived.
    Last,
    /// One at random, drawn as the transition fires. A transition whose timing reads the token's
    /// attributes draws it beforehand, and keeps it while it lies there.
    Random,
}
crate::options::spelled!(Take, "way to take", First = "first", Last = "last", Random = "random");

/// Which token of a place a transition's clock belongs to. The clock is lost when that token leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockOwner {
    /// Infinite servers: each token has a clock, and is taken when that fires.
    EachToken,
    /// Several servers: each picks a token by `take` when it starts, and takes it when it ends.
    TokenInService,
    /// The token that `take` would pick now.
    NextToken,
}

/// What a firing gives to an attribute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Assigned {
    /// A value, computed before the firing.
    Value(Expr),
    /// A draw from a distribution, for each token.
    Draw(Delay),
}

impl<T: Into<Expr>> From<T> for Assigned {
    fn from(value: T) -> Self {
        Self::Value(value.into())
    }
}

impl From<Delay> for Assigned {
    fn from(law: Delay) -> Self {
        Self::Draw(law)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Value(Formula),
    Draw(CompiledDelay),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TokenRule {
    /// The inputs and the outputs in written order, by slot.
    pub(crate) terms: [Vec<(usize, Count)>; 2],
    /// The slot and the attribute of each cell. The first `timing_reads` decide when it fires.
    pub(crate) reads: Vec<(usize, usize)>,
    pub(crate) timing_reads: usize,
    pub(crate) assignments: Vec<(usize, usize, Source)>,
    pub(crate) marks: Vec<(usize, Formula)>,
    /// The place group of each slot.
    pub(crate) groups: Vec<usize>,
    /// See [`TransitionRef::depends_on_one_token`].
    pub(crate) local: bool,
    /// The slot of the place whose tokens own its clocks, and in which way.
    pub(crate) owner: Option<(usize, ClockOwner)>,
}

/// One entry of a transition's `set`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Assignment<'n> {
    /// The place whose new tokens it assigns to.
    pub place: usize,
    /// The attribute, by its position among the declared ones.
    pub attribute: usize,
    /// The distribution to draw from, if the value is not computed.
    pub law: Option<&'n Law>,
    formulas: &'n [Formula],
}

impl Net {
    /// Whether it reads attributes or takes measures at firings, which only simulation can follow.
    pub fn needs_tokens(&self) -> bool {
        self.initial.len() > self.cells
    }

    /// Whether counting tokens is not enough: it [needs tokens](Self::needs_tokens), or it matters
    /// which token takes its clocks away with it.
    #[doc(hidden)]
    pub fn follows_tokens(&self) -> bool {
        self.needs_tokens() || self.place_groups().iter().any(|group| group.followed)
    }

    /// The default of each attribute.
    pub fn attributes(&self) -> &indexmap::IndexMap<String, f64> {
        &self.names.attributes
    }

    /// How tokens are taken from `place`, if they can differ in a way that matters.
    pub fn take(&self, place: usize) -> Option<Take> {
        Some(self.group_of(place)).filter(|group| group.followed).map(|group| group.take)
    }

    /// The attributes, end to end, of the initial tokens that were listed for `place`. Any further
    /// ones have the defaults.
    #[doc(hidden)]
    pub fn listed_tokens(&self, place: usize) -> &[f64] {
        let group = self.group_of(place);
        let each = group.tokens.len() / group.members.len();
        &group.tokens[(place - group.members.start) * each..][..each]
    }

    /// Sets the time that `set` and measures at firings read.
    #[doc(hidden)]
    #[inline]
    pub fn show_time(&self, time: f64, marking: &mut [u64]) {
        marking[self.cells] = time.to_bits();
    }

    /// Sets the value of the attribute at `position` in [`TransitionRef::attributes_read`].
    #[doc(hidden)]
    #[inline]
    pub fn show_attribute(&self, position: usize, value: f64, marking: &mut [u64]) {
        marking[self.cells + 1 + position] = value.to_bits();
    }

    /// Fails with [`Self::token_obstacle`], on behalf of a method that only counts tokens.
    #[doc(hidden)]
    pub fn require_plain_tokens(&self, method: Method) -> Result<()> {
        let Some(obstacle) = self.token_obstacle() else { return Ok(()) };
        Err(Error::from(ErrorKind::NotApplicable { method, obstacles: vec![obstacle] })
            .with_help("only `steady`, `transient` and `passage` with --method simulate, and `simulate`, follow tokens"))
    }

    /// What rules out every method that only counts tokens, if anything does.
    #[doc(hidden)]
    pub fn token_obstacle(&self) -> Option<String> {
        let using = self
            .rules
            .iter()
            .filter(|rule| rule.tokens.as_ref().is_some_and(|t| t.reads.len() + t.marks.len() > 0));
        let mut names: Vec<&str> =
            using.map(|rule| self.transition_groups[rule.group].name()).collect();
        names.dedup();
        self.needs_tokens().then(|| {
            format!(
                "attributes are read, or measures taken, at the firings of {}",
                crate::list_names(&names)
            )
        })
    }
}

impl<'n> TransitionRef<'n> {
    fn token_rule(&self) -> impl Iterator<Item = &'n TokenRule> + use<'n> {
        self.rule.tokens.as_deref().into_iter()
    }

    /// Each place and attribute that decides when it fires, followed if `at_firing` by those that
    /// its `set` and its measures read.
    #[doc(hidden)]
    pub fn attributes_read(
        &self,
        at_firing: bool,
    ) -> impl Iterator<Item = (usize, usize)> + use<'n> {
        let this = *self;
        let reads = self.token_rule().flat_map(move |rule| {
            &rule.reads[..if at_firing { rule.reads.len() } else { rule.timing_reads }]
        });
        reads.map(move |&(slot, attribute)| (this.place(slot), attribute))
    }

    /// Whether `marking` has the tokens that its fixed input arcs need. Until then it reads no attribute.
    #[doc(hidden)]
    #[inline]
    pub fn has_inputs(&self, marking: &[u64]) -> bool {
        self.rule.flows.iter().all(
            |flow| !matches!(flow.input, Count::Fixed(n) if marking[self.place(flow.slot)] < n),
        )
    }

    /// The place whose tokens own its clocks, and in which way, if that place's tokens are followed.
    #[doc(hidden)]
    #[inline]
    pub fn clock_owner(&self) -> Option<(usize, ClockOwner)> {
        let tokens = self.rule.tokens.as_deref()?;
        let (slot, owner) = tokens.owner?;
        self.net.place_groups()[tokens.groups[slot]].followed.then(|| (self.place(slot), owner))
    }

    /// Whether it takes a single token, and when it does so depends on nothing but that token's attributes.
    #[doc(hidden)]
    #[inline]
    pub fn depends_on_one_token(&self) -> bool {
        self.token_rule().any(|rule| rule.local)
    }

    /// The places of its inputs, in written order. Empty in a net with neither attributes nor `take`.
    pub fn input_places(&self) -> impl Iterator<Item = usize> + use<'n> {
        let this = *self;
        self.token_rule().flat_map(|rule| &rule.terms[0]).map(move |term| this.place(term.0))
    }

    /// Fills `terms` with its inputs and its outputs in written order, each a place and a multiplicity.
    #[doc(hidden)]
    pub fn written_terms(&self, marking: &[u64], terms: &mut [Vec<(usize, u64)>; 2]) -> Result<()> {
        for (side, terms) in terms.iter_mut().enumerate() {
            terms.clear();
            for (slot, count) in self.token_rule().flat_map(|rule| &rule.terms[side]) {
                terms.push((self.place(*slot), self.count(count, "arcs", marking)?));
            }
        }
        Ok(())
    }

    /// The entries of its `set`.
    #[doc(hidden)]
    pub fn assignments(&self) -> impl Iterator<Item = Assignment<'n>> + use<'n> {
        let this = *self;
        self.token_rule().flat_map(|rule| &rule.assignments).map(
            move |(slot, attribute, source)| {
                let (law, formulas) = match source {
                    Source::Value(formula) => (None, std::slice::from_ref(formula)),
                    Source::Draw(draw) => (Some(&draw.law), draw.parameters.as_slice()),
                };
                Assignment { place: this.place(*slot), attribute: *attribute, law, formulas }
            },
        )
    }

    /// The value of an assignment, or the variables of its [`Law::Varying`].
    #[doc(hidden)]
    pub fn assigned_values(
        &self,
        assignment: Assignment<'_>,
        marking: &[u64],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        for formula in assignment.formulas {
            match self.evaluate(formula, marking) {
                x if x.is_nan() => return Err(self.bad_value("set", x, "a number", marking)),
                x => values.push(x),
            }
        }
        Ok(())
    }

    /// The error for parameters that the distribution of an assignment refuses.
    #[doc(hidden)]
    #[cold]
    pub fn invalid_assignment(&self, fault: stochnet_dist::Error) -> Error {
        self.locate(
            Error::from(fault).reworded(|message| {
                format!("`{}` cannot draw an attribute: {message}", self.name())
            }),
            "set",
        )
    }

    /// Adds the value of each measure that is taken at its firings, with the measure's position.
    #[doc(hidden)]
    pub fn marks(&self, marking: &[u64], marks: &mut Vec<(usize, f64)>) -> Result<()> {
        for (measure, formula) in self.token_rule().flat_map(|rule| &rule.marks) {
            match self.evaluate(formula, marking) {
                x if x.is_finite() => marks.push((*measure, x)),
                x => return Err(self.net.undefined_measure(*measure, x, marking)),
            }
        }
        Ok(())
    }
}
