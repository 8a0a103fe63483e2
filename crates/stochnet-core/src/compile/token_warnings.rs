//! Warnings that the token which leaves a place may not be the one that the modeller meant.

use super::occupancy::holds_one_token_at_most;
use super::owners::{has_ageing_clocks, inputs, may_remove, served_slots};
use crate::formula::{Binary, Formula};
use crate::rule::{Count, Flow, Pace, Rule};
use crate::{ClockOwner, Net, Take, TransitionRef};

/// At most one warning for each declaration of places.
pub(super) fn of(net: &Net) -> Vec<String> {
    if !net.follows_tokens() && !net.rules.iter().any(runs_several_clocks) {
        return Vec::new();
    }
    let survey = Survey::of(net);
    let mut warnings: Vec<Option<String>> = vec![None; net.place_groups().len()];
    let checks = [Survey::unstated_take, Survey::swapped_token, Survey::fixed_choice];
    for check in checks {
        for transition in net.transitions() {
            for flow in inputs(transition.rule) {
                let place = transition.place(flow.slot);
                let warning = &mut warnings[net.group_index(place)];
                if warning.is_none() && !survey.single[place] {
                    *warning = check(&survey, transition, flow);
                }
            }
        }
    }
    warnings.into_iter().flatten().collect()
}

struct Survey<'n> {
    net: &'n Net,
    /// For each place, whether it holds at most one token, so that there is no choice to make.
    single: Vec<bool>,
    /// For each place, the first two transitions that remove a token which `take` would pick.
    exits: Vec<[Option<u32>; 2]>,
    /// For each place, whether its tokens own clocks that have an age.
    has_clocks: Vec<bool>,
}

impl<'n> Survey<'n> {
    fn of(net: &'n Net) -> Self {
        let mut exits = vec![[None; 2]; net.place_count()];
        let mut has_clocks = vec![false; net.place_count()];
        for transition in net.transitions() {
            let rule = transition.rule;
            if let Some((slot, _)) = owner(rule) {
                has_clocks[transition.place(slot)] |= has_ageing_clocks(rule);
            }
            for flow in inputs(rule).filter(|flow| may_lower_count(flow)) {
                let takes_own_token = owner(rule) == Some((flow.slot, ClockOwner::EachToken))
                    && flow.input == Count::Fixed(1);
                let free = exits[transition.place(flow.slot)].iter_mut().find(|t| t.is_none());
                if let Some(free) = free.filter(|_| !takes_own_token) {
                    *free = Some(transition.index() as u32);
                }
            }
        }
        Self { net, single: holds_one_token_at_most(net), exits, has_clocks }
    }

    /// Several clocks run for a place that has another way out, and `take` is not stated.
    fn unstated_take(&self, transition: TransitionRef<'_>, flow: &Flow) -> Option<String> {
        let (rule, place) = (transition.rule, transition.place(flow.slot));
        let group = self.net.group_of(place);
        if group.states_take || !runs_several_clocks(rule) || !could_own_clocks(rule, flow.slot) {
            return None;
        }
        let mut exits = self.exits[place].into_iter().flatten();
        let exit = exits.find(|&exit| exit as usize != transition.index())?;
        let assumed = match group.kept_apart {
            true => "The first to have arrived is taken",
            false => "The youngest clock is stopped",
        };
        Some(format!(
            "it matters which token leaves `{}`, since `{}` runs several clocks and `{}` is \
             another way out. {assumed}; state take = \"random\" on the place for independent \
             individuals, or take = \"first\" for a queue",
            group.name,
            self.name(transition),
            self.name(self.net.transition(exit as usize)),
        ))
    }

    /// The order of the arcs replaces a token, and its clocks, where it looks only read.
    fn swapped_token(&self, transition: TransitionRef<'_>, flow: &Flow) -> Option<String> {
        let (rule, place) = (transition.rule, transition.place(flow.slot));
        let is_swapped = rule.fixed && !may_lower_count(flow) && may_remove(rule, flow.slot);
        let is_own = owner(rule).is_some_and(|(slot, _)| slot == flow.slot);
        if !self.has_clocks[place] || !is_swapped || is_own {
            return None;
        }
        Some(format!(
            "`{}` replaces a token of `{}`, whose clocks then start anew, because inputs pair with \
             outputs in written order; to keep the token, write its place in the same position on \
             both sides",
            self.name(transition),
            self.net.group_of(place).name,
        ))
    }

    /// An exponential transition acts on many tokens at once, yet takes the first or the last.
    fn fixed_choice(&self, transition: TransitionRef<'_>, flow: &Flow) -> Option<String> {
        let (rule, place) = (transition.rule, transition.place(flow.slot));
        let take = self.net.take(place).filter(|&take| take != Take::Random)?;
        let acts_on_many = match &rule.pace {
            Pace::MassAction(_) => true,
            Pace::Rate(rate) if rule.servers == Count::Fixed(1) => has_factor(rate, flow.slot),
            Pace::Rate(_) => rule.servers != Count::Fixed(u64::MAX),
            _ => false,
        };
        let reads_token = transition.attributes_read(false).any(|read| read.0 == place);
        if !acts_on_many || reads_token || !may_lower_count(flow) {
            return None;
        }
        Some(format!(
            "`{}` acts on several tokens of `{}` at once, but always takes the {take}; if any of \
             them may be the one, use a rate with servers = \"infinite\", or take = \"random\"",
            self.name(transition),
            self.net.group_of(place).name,
        ))
    }

    fn name(&self, transition: TransitionRef<'_>) -> &str {
        self.net.transition_groups[transition.group()].name()
    }
}

fn owner(rule: &Rule) -> Option<(usize, ClockOwner)> {
    rule.tokens.as_ref()?.owner
}

fn runs_several_clocks(rule: &Rule) -> bool {
    has_ageing_clocks(rule) && !matches!(rule.servers, Count::Fixed(0 | 1))
}

/// Whether the tokens of `slot` own the rule's clocks, or would if their place stated `take`.
fn could_own_clocks(rule: &Rule, slot: usize) -> bool {
    if let Some((owning_slot, _)) = owner(rule) {
        return owning_slot == slot;
    }
    let is_first_input = inputs(rule).next().is_some_and(|flow| flow.slot == slot);
    (is_first_input && rule.servers == Count::Fixed(u64::MAX))
        || served_slots(rule).any(|served| served == slot)
}

fn may_lower_count(flow: &Flow) -> bool {
    match (&flow.input, &flow.output) {
        (Count::Fixed(input), Count::Fixed(output)) => input > output,
        (input, output) => input != output,
    }
}

/// Whether `rate` is the count of `slot` times something else.
fn has_factor(rate: &Formula, slot: usize) -> bool {
    let Formula::Chain(first, rest) = rate else { return *rate == Formula::tokens(slot) };
    // A chain is evaluated from the left, so a later operator acts on all that came before.
    let mut found = has_factor(first, slot);
    for (operator, operand) in rest.iter() {
        found = match operator {
            Binary::Multiply => found || has_factor(operand, slot),
            Binary::Divide => found,
            _ => false,
        };
    }
    found
}
