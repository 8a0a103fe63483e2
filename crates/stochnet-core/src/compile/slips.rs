//! Warnings of what is allowed in a transition, but seldom meant.

use crate::{Expr, Timing, Transition};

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
