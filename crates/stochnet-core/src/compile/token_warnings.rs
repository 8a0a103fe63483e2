//! Warnings that the token which leaves a place may not be the one that the modeller meant.

use super::occupancy::holds_one_token_at_most;
use super::owners::{has_ageing_clocks, inputs, may_remove, served_slots};
use super::slips;
use crate::formula::{Binary, Formula, Variable};
use crate::rule::{Count, Flow, Pace, Rule};
use crate::{ClockOwner, Net, Take, TransitionRef};

const SEPARATE_SERVICE_ADVICE: &str = "move the tokens in service to a place of their own, with a capacity and \
                         infinite servers";

/// Each declaration of places is named for at most one reason.
pub(super) fn of(net: &Net) -> Vec<String> {
    if !net.follows_tokens() && !net.rules.iter().any(runs_several_clocks) {
        return Vec::new();
    }
    let survey = Survey::of(net);
    let mut is_named = vec![false; net.place_groups().len()];
    let mut warnings = Vec::new();
    let checks =
        [Survey::unstated_take, Survey::swapped_token, Survey::fixed_choice, Survey::lost_service];
    for check in checks {
        let mut found = Vec::new();
        for transition in net.transitions() {
            for flow in inputs(transition.rule) {
                let group = net.group_index(transition.place(flow.slot));
                if !is_named[group]
                    && let Some(warning) = check(&survey, transition, flow)
                {
                    is_named[group] = true;
                    found.push((net.place_groups()[group].name(), warning));
                }
            }
        }
        warnings.extend(slips::condensed(found));
    }
    warnings
}

struct Survey<'n> {
    net: &'n Net,
    /// For each place, whether it holds at most one token, so that there is no choice to make.
    single: Vec<bool>,
    /// For each place, the first two transitions that remove a token which `take` would pick.
    exits: Vec<[Option<u32>; 2]>,
    /// For each place, whether its tokens own clocks that have an age.
    has_clocks: Vec<bool>,
    /// For each place, whether such a clock belongs to the very token that `take` would pick.
    serves_next: Vec<bool>,
}

impl<'n> Survey<'n> {
    fn of(net: &'n Net) -> Self {
        let mut exits = vec![[None; 2]; net.place_count()];
        let mut has_clocks = vec![false; net.place_count()];
        let mut serves_next = vec![false; net.place_count()];
        for transition in net.transitions() {
            let rule = transition.rule;
            if let Some((slot, owner)) = owner(rule).filter(|_| has_ageing_clocks(rule)) {
                has_clocks[transition.place(slot)] = true;
                serves_next[transition.place(slot)] |= owner == ClockOwner::NextToken;
            }
            for flow in inputs(rule).filter(|flow| chooses_a_token(rule, flow)) {
                let takes_own_token = owner(rule) == Some((flow.slot, ClockOwner::EachToken))
                    && flow.input == Count::Fixed(1);
                if takes_own_token {
                    continue;
                }
                let known = &mut exits[transition.place(flow.slot)];
                if let Some(free) = known.iter_mut().find(|exit| exit.is_none()) {
                    *free = Some(transition.index() as u32);
                }
            }
        }
        Self { net, single: holds_one_token_at_most(net), exits, has_clocks, serves_next }
    }

    /// Several clocks run for a place that has another way out, and `take` is not stated.
    fn unstated_take(&self, transition: TransitionRef<'_>, flow: &Flow) -> Option<String> {
        let (rule, place) = (transition.rule, transition.place(flow.slot));
        let group = self.net.group_of(place);
        if group.states_take || !runs_several_clocks(rule) || !could_own_clocks(rule, flow.slot) {
            return None;
        }
        let exit = self.other_exit(transition, place)?;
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
            self.name(exit),
        ))
    }

    /// A transition seems only to read a place, but the order of its arcs replaces the token there,
    /// which restarts that token's clocks.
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
        let reads_token = transition.attributes_read(false).any(|read| read.0 == place);
        if self.single[place] || reads_token || !chooses_a_token(rule, flow) {
            return None;
        }
        let each_at_risk = "if any of them may be the one, use a rate with servers = \"infinite\", or take = \"random\"";
        let advice = match (&rule.pace, &rule.servers) {
            (Pace::MassAction(_), _) => each_at_risk,
            (Pace::Rate(_), Count::Fixed(u64::MAX)) => return None,
            (Pace::Rate(rate), Count::Fixed(1)) if has_factor(rate, flow.slot) => each_at_risk,
            (Pace::Rate(rate), Count::Fixed(1)) => {
                let reads_count = rate.variables().contains(&Variable::Tokens(flow.slot));
                if !reads_count || !self.serves_next[place] {
                    return None;
                }
                SEPARATE_SERVICE_ADVICE
            }
            (Pace::Rate(_), _) => SEPARATE_SERVICE_ADVICE,
            _ => return None,
        };
        Some(format!(
            "`{}` acts on several tokens of `{}` at once, but always takes the {take}; {advice}",
            self.name(transition),
            self.net.group_of(place).name,
        ))
    }

    /// Another transition takes the token that a server works on, only because attributes keep the
    /// tokens apart and "first" is the default.
    fn lost_service(&self, transition: TransitionRef<'_>, flow: &Flow) -> Option<String> {
        let (rule, place) = (transition.rule, transition.place(flow.slot));
        let group = self.net.group_of(place);
        let serves_next = owner(rule) == Some((flow.slot, ClockOwner::NextToken));
        if group.states_take || !serves_next || !has_ageing_clocks(rule) {
            return None;
        }
        Some(format!(
            "`{}` takes the first token of `{}`, on which `{}` is working, so that work is lost; \
             state `take` on the place if that is meant, or {SEPARATE_SERVICE_ADVICE}",
            self.name(self.other_exit(transition, place)?),
            group.name,
            self.name(transition),
        ))
    }

    /// Another transition that chooses which of several tokens leaves `place`.
    fn other_exit(&self, transition: TransitionRef<'_>, place: usize) -> Option<TransitionRef<'n>> {
        let mut exits = self.exits[place].into_iter().flatten().map(|exit| exit as usize);
        let exit = exits.find(|&exit| exit != transition.index())?;
        (!self.single[place]).then(|| self.net.transition(exit))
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

/// Whether the rule can fire, and removes some of the place's tokens but not always all.
fn chooses_a_token(rule: &Rule, flow: &Flow) -> bool {
    let is_switched_off = match &rule.pace {
        Pace::Rate(rate) | Pace::MassAction(rate) => rate.constant() == Some(0.0),
        _ => false,
    };
    let takes_all =
        matches!(&flow.input, Count::Computed(terms) if *terms == [Formula::tokens(flow.slot)]);
    may_lower_count(flow) && !is_switched_off && !(takes_all && flow.output == Count::Fixed(0))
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
