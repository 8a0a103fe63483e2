//! Decides which token each clock belongs to, and on which places the engines must follow that.
//!
//! The model alone says which places keep their tokens apart. Following single tokens is slower
//! than counting them, so it is done only where counting would give another process.

use super::occupancy::holds_one_token_at_most;
use crate::rule::{Count, Flow, Pace, Rule};
use crate::{ClockOwner, Group, Memory, Net, Take, TransitionRef};

/// Sets the owner of each rule's clocks, and marks the places whose tokens must be followed for them.
pub(super) fn assign(net: &mut Net) {
    if !net.place_groups().iter().any(|group| group.kept_apart) {
        return;
    }
    for rule in &mut net.rules {
        let owner = owner_of(rule, &net.names.place_groups);
        if let Some(tokens) = &mut rule.tokens {
            tokens.owner = owner;
        }
    }
    for group in groups_to_follow(net) {
        net.names.place_groups[group].followed = true;
    }
}

/// The slot of the place whose tokens own the rule's clocks, and in which way.
fn owner_of(rule: &Rule, groups: &[Group]) -> Option<(usize, ClockOwner)> {
    let tokens = rule.tokens.as_deref()?;
    let group_of = |slot: usize| &groups[tokens.groups[slot]];
    let first_input = tokens.terms[0].first()?.0;
    let is_timed = matches!(rule.pace, Pace::Rate(_) | Pace::Delay(_));
    if is_timed && rule.servers == Count::Fixed(u64::MAX) && group_of(first_input).kept_apart {
        return Some((first_input, ClockOwner::EachToken));
    }
    if !matches!(rule.pace, Pace::Delay(_)) {
        return None;
    }
    let slot = served_slots(rule).find(|&slot| group_of(slot).kept_apart)?;
    let reads_token = tokens.reads[..tokens.timing_reads].iter().any(|read| read.0 == slot);
    if rule.servers != Count::Fixed(1) && !reads_token {
        return Some((slot, ClockOwner::TokenInService));
    }
    if group_of(slot).take == Take::Random && !reads_token {
        // It draws its token only when it fires.
        return None;
    }
    Some((slot, ClockOwner::NextToken))
}

/// The inputs whose token a server can be said to work on: those that lose exactly one token, or
/// the only input. A token that is put back, such as a machine's, is a resource and not the work.
pub(super) fn served_slots(rule: &Rule) -> impl Iterator<Item = usize> {
    let has_one_input = inputs(rule).count() == 1;
    inputs(rule)
        .filter(|flow| flow.input == Count::Fixed(1))
        .filter(move |flow| has_one_input || flow.output == Count::Fixed(0))
        .map(|flow| flow.slot)
}

/// The flows that may take tokens, in written order.
pub(super) fn inputs(rule: &Rule) -> impl Iterator<Item = &Flow> {
    rule.flows.iter().filter(|flow| flow.input != Count::Fixed(0))
}

/// Whether the rule's clocks can differ in age, so that it matters which of them stops.
pub(super) fn has_ageing_clocks(rule: &Rule) -> bool {
    let Pace::Delay(delay) = &rule.pace else { return false };
    match rule.memory {
        Memory::Resample => false,
        Memory::Identical => true,
        _ => delay.rate.is_none(),
    }
}

/// Whether a token that the rule takes from `slot` may end up elsewhere, or nowhere.
pub(super) fn may_remove(rule: &Rule, slot: usize) -> bool {
    let Some(tokens) = rule.tokens.as_deref() else { return false };
    let [inputs, outputs] = &tokens.terms;
    let returned = fixed_positions(outputs, slot);
    let taken = fixed_positions(inputs, slot);
    if taken.len() < inputs.iter().filter(|term| term.0 == slot).count() {
        return true;
    }
    taken.iter().any(|&(start, end)| {
        let overlaps =
            returned.iter().map(|&(from, to)| to.min(end).saturating_sub(from.max(start)));
        overlaps.sum::<u64>() < end - start
    })
}

/// Where the terms of `slot` start and end, counting tokens in written order, as far as the
/// multiplicities are fixed.
fn fixed_positions(terms: &[(usize, Count)], slot: usize) -> Vec<(u64, u64)> {
    let mut positions = Vec::new();
    let mut start = 0u64;
    for (term_slot, count) in terms {
        let Count::Fixed(count) = count else { break };
        let end = start.saturating_add(*count);
        if *term_slot == slot {
            positions.push((start, end));
        }
        start = end;
    }
    positions
}

/// How the tokens of one place can leave it.
#[derive(Clone, Copy, Default)]
struct Exits {
    /// The number of transitions that may remove a token.
    count: usize,
    /// Whether one of them may also put another token there, so that the place is never seen empty.
    replaces: bool,
}

fn groups_to_follow(net: &Net) -> Vec<usize> {
    let exits = exits(net);
    let mut single = None;
    let mut groups = Vec::new();
    for transition in net.transitions().filter(|t| has_ageing_clocks(t.rule)) {
        let rule = transition.rule;
        let Some(tokens) = rule.tokens.as_deref() else { continue };
        let Some((slot, owner)) = tokens.owner else { continue };
        let (place, group) = (transition.place(slot), tokens.groups[slot]);
        let has_other_exit = exits[place].count > usize::from(may_remove(rule, slot));
        let is_irregular = owner == ClockOwner::EachToken && !serves_in_order(transition, slot);
        if groups.last() == Some(&group) || !(has_other_exit || is_irregular) {
            continue;
        }
        // When a lone token leaves, the place is empty, which stops the clock in any case.
        let stops_anyway = rule.memory == Memory::Enabling
            && !exits[place].replaces
            && single.get_or_insert_with(|| holds_one_token_at_most(net))[place];
        if !stops_anyway {
            groups.push(group);
        }
    }
    groups
}

fn exits(net: &Net) -> Vec<Exits> {
    let mut exits = vec![Exits::default(); net.place_count()];
    let removing: Vec<Vec<&Flow>> = (net.rules.iter())
        .map(|rule| inputs(rule).filter(|flow| may_remove(rule, flow.slot)).collect())
        .collect();
    for transition in net.transitions() {
        for flow in &removing[net.members[transition.index()].rule as usize] {
            let exit = &mut exits[transition.place(flow.slot)];
            exit.count += 1;
            exit.replaces |= flow.output != Count::Fixed(0);
        }
    }
    exits
}

/// Whether a transition with a clock for each token takes no other token of that place, and its
/// clocks are always in the order of their tokens. Then counting gives the same process.
fn serves_in_order(transition: TransitionRef<'_>, slot: usize) -> bool {
    let rule = transition.rule;
    let takes_one = inputs(rule).any(|flow| flow.slot == slot && flow.input == Count::Fixed(1));
    takes_one && (may_remove(rule, slot) || inputs(rule).count() == 1)
}
