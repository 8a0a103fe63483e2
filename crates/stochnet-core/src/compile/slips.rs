//! Warnings of what is allowed in a transition, but seldom meant.

use super::owners;
use crate::{Expr, Group, Net, Timing, Transition, list_names};

pub(super) fn of(transition: &Transition) -> impl Iterator<Item = String> {
    let name = &transition.name;
    let is_exponential = matches!(transition.timing, Timing::Rate(_) | Timing::MassAction(_));
    let keys = [("weight", &transition.weight), ("priority", &transition.priority)].into_iter();
    let idle = keys.filter(move |(_, value)| {
        is_exponential && !matches!(value, None | Some(Expr::Number(0.0 | 1.0)))
    });
    let idle = idle.map(move |(key, _)| {
        format!(
            "the {key} of `{name}` decides nothing, since exponential transitions never tie; \
             scale its rate, or choose between immediate transitions"
        )
    });
    let blocking = transition.inhibitors.iter().filter(|arc| arc.1 == Expr::Number(0.0));
    idle.chain(blocking.map(move |(place, _)| {
        format!(
            "`{name}` can never fire, since `{place}` inhibits it from 0 tokens on; \
             write 1 to fire only while that place is empty"
        )
    }))
}

/// Shortens warnings of one kind, each paired with the name that it is about. One or two are kept
/// in full. Of more, the first is kept and a second line names the rest.
pub(super) fn condensed(mut warnings: Vec<(&str, String)>) -> Vec<String> {
    if warnings.len() <= 2 {
        return warnings.into_iter().map(|(_, warning)| warning).collect();
    }
    let (_, first) = warnings.remove(0);
    let others: Vec<&str> = warnings.iter().map(|(name, _)| *name).collect();
    vec![first, format!("the same holds for {}", list_names(&others))]
}

/// General delays that serve a crowd one token at a time, only because `servers` was left out.
pub(super) fn one_server_for_a_crowd(net: &Net, declared: &[Transition]) -> Vec<String> {
    let warnings = declared
        .iter()
        .zip(&net.transition_groups)
        .filter_map(|(declared, group)| Some((group.name(), crowd_warning(net, declared, group)?)));
    condensed(warnings.collect())
}

fn crowd_warning(net: &Net, declared: &Transition, group: &Group) -> Option<String> {
    let Timing::Delay(delay) = &declared.timing else { return None };
    if declared.servers.is_some() || delay.spec().kind == "exponential" {
        return None;
    }
    let place = group.members().find_map(|member| crowded_input(net, member))?;
    Some(format!(
        "`{}` has one server, so the {} tokens of `{}` pass through it one after another; write \
         servers = \"infinite\" to give each its own delay, or servers = 1 if they queue",
        group.name,
        net.initial[place],
        net.place_name(place)
    ))
}

/// The place that a transition consumes from, if the initial marking has inputs for several firings.
fn crowded_input(net: &Net, transition: usize) -> Option<usize> {
    let transition = net.transition(transition);
    // This dismisses the members of a large network without allocating their arcs.
    if owners::inputs(transition.rule).any(|flow| net.initial[transition.place(flow.slot)] < 2) {
        return None;
    }
    let mut inputs = transition.fixed_arcs()?;
    inputs.retain(|arc| arc.input > 0);
    if inputs.iter().any(|arc| net.initial[arc.place] / arc.input < 2) {
        return None;
    }
    inputs.iter().find(|arc| arc.change() < 0).or(inputs.first()).map(|arc| arc.place)
}
