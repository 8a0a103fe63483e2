//! A checked, resolved and immutable net, and the token game on it.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::compile::Names;
use crate::formula::Formula;
use crate::rewards::Rewards;
use crate::rule::{Member, Pace, Rule};
use crate::source::{Location, Section, Source};
use crate::{Error, Expr, Group, Result, TimingKind, TransitionRef};

/// The most tokens that a place can hold: 2^53, up to which a count is exact as an `f64`.
pub const MAX_TOKENS: u64 = 1 << 53;

/// A checked net, made by [`Model::build`](crate::Model::build).
///
/// Places and transitions are numbered from 0 in written order, and a marking is a slice with the
/// token count of each place, followed by the total of each family. Like slice indexing, methods panic on an index or a marking that
/// belongs to another net.
#[derive(Clone, Debug)]
pub struct Net {
    pub(crate) name: Option<String>,
    pub(crate) names: Names,
    pub(crate) place_count: usize,
    /// Where the cells for time and attributes start in a marking.
    pub(crate) cells: usize,
    /// Whether it declares attributes, or some place states `take`.
    pub(crate) may_keep_tokens_apart: bool,
    pub(crate) transition_groups: Vec<Group>,
    /// For each of those, whether its delay is written with a Weibull in it.
    pub(crate) has_weibull: Vec<bool>,
    pub(crate) initial: Vec<u64>,
    /// `u64::MAX` for a place without one.
    pub(crate) capacities: Vec<u64>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) members: Vec<Member>,
    /// For each transition in turn, the place that each slot of its rule stands for.
    pub(crate) slots: Vec<u32>,
    /// For each transition in turn, the values that set it apart from the rest of its family.
    pub(crate) constants: Vec<f64>,
    /// The immediate transitions, highest priority first.
    pub(crate) levels: Vec<Vec<usize>>,
    pub(crate) rewards: Rewards,
    pub(crate) warnings: Vec<String>,
    pub(crate) source: Option<Arc<Source>>,
}

impl Net {
    /// Its title.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The value of each parameter.
    pub fn parameters(&self) -> &IndexMap<String, f64> {
        &self.names.parameters
    }

    /// What the reader of its file had to assume or leave out, and what in the model is seldom meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of places. A marking may be longer.
    pub fn place_count(&self) -> usize {
        self.place_count
    }

    /// The name of a place, or of a family's total.
    pub fn place_name(&self, place: usize) -> String {
        if place < self.place_count {
            return self.group_of(place).member_name(place, &self.names.labels);
        }
        let family =
            self.place_groups().iter().find(|group| group.is_family() && group.total == place);
        family.map(|group| format!("sum({})", group.name)).unwrap_or_default()
    }

    /// The group that a place belongs to.
    #[doc(hidden)]
    pub fn group_of(&self, place: usize) -> &Group {
        &self.place_groups()[self.group_index(place)]
    }

    pub(crate) fn group_index(&self, place: usize) -> usize {
        self.place_groups().partition_point(|group| group.members.end <= place)
    }

    /// The index of the place called `name`.
    pub fn place_named(&self, name: &str) -> Result<usize> {
        self.names.place(name)
    }

    /// The declarations of places.
    pub fn place_groups(&self) -> &[Group] {
        &self.names.place_groups
    }

    /// The most that a place may hold, if it has a capacity.
    pub fn capacity(&self, place: usize) -> Option<u64> {
        Some(self.capacities[place]).filter(|&capacity| capacity != u64::MAX)
    }

    /// The marking at time 0.
    pub fn initial_marking(&self) -> &[u64] {
        &self.initial
    }

    /// Brings the totals of families up to date, after counts of `marking` were changed by hand.
    ///
    /// The methods of a [`TransitionRef`] rely on those totals. [`Self::enabled`] and [`Self::fire`]
    /// work them out for themselves.
    pub fn update_totals(&self, marking: &mut [u64]) {
        for family in self.place_groups().iter().filter(|group| group.is_family()) {
            let members = marking[family.members()].iter();
            marking[family.total] = members.fold(0, |sum, &tokens| sum.saturating_add(tokens));
        }
    }

    /// The number of transitions.
    pub fn transition_count(&self) -> usize {
        self.members.len()
    }

    /// A transition by its index.
    #[inline]
    pub fn transition(&self, index: usize) -> TransitionRef<'_> {
        TransitionRef::new(self, index)
    }

    /// The transition called `name`.
    pub fn transition_named(&self, name: &str) -> Result<TransitionRef<'_>> {
        let members = |base: &str| {
            self.names.transition_group(base).map(|group| self.transition_groups[group].members())
        };
        let members = members(name)
            .or_else(|error| members(name.split('[').next().unwrap_or(name)).map_err(|_| error))?;
        let mut members = members.map(|index| self.transition(index));
        let first = members.clone().next().map(|transition| transition.name());
        let wanted = |transition: &TransitionRef<'_>| {
            transition.name() == name || transition.name() == name.replace(", ", ",")
        };
        members.find(wanted).ok_or_else(|| Error::unknown("transition", name, first.as_deref()))
    }

    /// Every transition, in order.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = TransitionRef<'_>> + Clone {
        (0..self.transition_count()).map(|index| self.transition(index))
    }

    /// Whether no transition has a general delay.
    pub fn is_markov(&self) -> bool {
        !self.rules.iter().any(|rule| matches!(rule.pace, Pace::Delay(_)))
    }

    /// The declarations of transitions.
    pub fn transition_groups(&self) -> &[Group] {
        &self.transition_groups
    }

    /// The immediate transitions, grouped by priority with the highest first.
    #[doc(hidden)]
    pub fn priority_levels(&self) -> &[Vec<usize>] {
        &self.levels
    }

    /// What results report: the places and the measures.
    #[doc(hidden)]
    pub fn rewards(&self) -> &Rewards {
        &self.rewards
    }

    /// Resolves an expression of the marking. Errors name it as the option `option`.
    #[doc(hidden)]
    pub fn formula(&self, expression: &Expr, option: &str) -> Result<Formula> {
        self.names
            .of_marking(expression)
            .map_err(|e| e.at(Location::new(Section::Option, option), None))
    }

    /// Fills `choices` with the immediate transitions that may fire in `marking`, and their weights.
    ///
    /// They are the enabled ones of the highest priority. With none, the marking is tangible.
    #[doc(hidden)]
    pub fn immediate_choices(
        &self,
        marking: &[u64],
        choices: &mut Vec<(usize, f64)>,
    ) -> Result<()> {
        choices.clear();
        for level in &self.levels {
            for &index in level {
                let weight = self.transition(index).rate(marking)?;
                if weight > 0.0 {
                    choices.push((index, weight));
                }
            }
            if !choices.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// The transitions that may fire next: the immediate ones of the highest priority if any is
    /// enabled, and otherwise the enabled timed ones.
    pub fn enabled(&self, marking: &[u64]) -> Result<Vec<TransitionRef<'_>>> {
        let marking = &mut marking.to_vec();
        self.update_totals(marking);
        let mut choices = Vec::new();
        self.immediate_choices(marking, &mut choices)?;
        let mut enabled: Vec<_> =
            choices.iter().map(|&(index, _)| self.transition(index)).collect();
        if enabled.is_empty() {
            for transition in self.transitions().filter(|t| t.timing() != TimingKind::Immediate) {
                if transition.is_enabled(marking)? {
                    enabled.push(transition);
                }
            }
        }
        Ok(enabled)
    }

    /// One move of the token game: fires a transition, which must be among [`Self::enabled`].
    ///
    /// After an error the marking is unchanged.
    pub fn fire(&self, transition: usize, marking: &mut [u64]) -> Result<()> {
        let transition = self.transition(transition);
        if self.enabled(marking)?.iter().any(|t| t.index() == transition.index()) {
            let mut after = marking.to_vec();
            self.update_totals(&mut after);
            transition.fire(&mut after)?;
            marking.copy_from_slice(&after);
            return Ok(());
        }
        let (name, marking) = (transition.name(), self.describe(marking));
        Err(Error::invalid(format!("`{name}` cannot fire in the marking {marking}")))
    }

    /// The places of a marking that hold tokens, by name.
    pub fn named_marking(&self, marking: &[u64]) -> IndexMap<String, u64> {
        let marked = (0..self.place_count()).filter(|&place| marking[place] > 0);
        marked.map(|place| (self.place_name(place), marking[place])).collect()
    }

    /// A marking for a message, such as `Up=1, Down=1`. Empty places are left out.
    pub fn describe(&self, marking: &[u64]) -> String {
        const SHOWN: usize = 20;
        let mut marked = (0..self.place_count()).filter(|&place| marking[place] > 0);
        let shown =
            marked.by_ref().take(SHOWN).map(|p| format!("{}={}", self.place_name(p), marking[p]));
        let text = shown.collect::<Vec<_>>().join(", ");
        match marked.count() {
            0 if text.is_empty() => "(no tokens)".to_owned(),
            0 => text,
            1 => format!("{text} and 1 more place"),
            more => format!("{text} and {more} more places"),
        }
    }

    /// Points `error` at a part of the model, and at its line if the model came from a file.
    #[doc(hidden)]
    pub fn locate(&self, error: impl Into<Error>, location: Location) -> Error {
        error.into().at(location, self.source.as_deref())
    }
}
