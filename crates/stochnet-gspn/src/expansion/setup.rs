//! Lays out a state: a bank for each transition with a general delay, and who owns its clocks.

use std::collections::BTreeMap;

use stochnet_core::{ClockOwner, Law, Memory, Net, TimingKind};

use super::bank::{Layout, Slots};
use super::needs::SharedNeeds;
use super::timer::{Timer, Treatment};
use super::tokens::TokenPlace;

/// Room for some fifty tokens. Counts that stay 0 cost little, and exploring again costs much.
const FEWEST_TOKEN_CELLS: usize = 4;

/// A timer for each transition with a general delay, their banks laid end to end after the marking.
pub(super) fn timers<'n>(net: &'n Net, shared: &SharedNeeds) -> Vec<Timer<'n>> {
    let needs = shared.get();
    let (mut timers, mut first) = (Vec::<Timer<'n>>::new(), net.initial_marking().len());
    for transition in net.transitions().filter(|t| t.timing() == TimingKind::Delay) {
        let has_fixed_law = matches!(transition.law(), Some(Law::Fixed(_)));
        let treatment = match timers.last() {
            Some(sibling) if has_fixed_law && sibling.transition.group() == transition.group() => {
                sibling.treatment.clone()
            }
            _ => Treatment::of(transition, net, &needs),
        };
        let needs_lists = needs.ordered_clocks.contains(&transition.index())
            || transition.memory() == Memory::Age
            || transition.servers().constant() == Some(1.0);
        let layout = match transition.clock_owner() {
            Some((_, ClockOwner::EachToken | ClockOwner::TokenInService)) => {
                Layout::ByToken { cells: needs.token_cells.max(FEWEST_TOKEN_CELLS) }
            }
            _ if needs_lists => Layout::Lists,
            _ => Layout::Counts,
        };
        let slots = Slots { first, phases: treatment.phase_count(), layout };
        first += slots.len();
        timers.push(Timer { net, transition, treatment, slots, needs: shared.clone() });
    }
    timers
}

pub(super) fn token_places<'n>(
    net: &Net,
    timers: &[Timer<'n>],
    needs: &SharedNeeds,
) -> BTreeMap<usize, TokenPlace<'n>> {
    let ordered = needs.get().ordered_tokens;
    let mut places = BTreeMap::new();
    for timer in timers {
        let Some((place, _)) = timer.transition.clock_owner() else { continue };
        let group = net.group_of(place).members().start;
        let entry = places.entry(place).or_insert_with(|| TokenPlace {
            place,
            group,
            take: net.take(place).unwrap_or_default(),
            ordered: ordered.contains(&group),
            token_timers: Vec::new(),
            next_token_timers: Vec::new(),
        });
        if timer.is_by_token() {
            entry.token_timers.push(timer.clone());
        } else {
            entry.next_token_timers.push(timer.clone());
            entry.ordered = true;
        }
    }
    places
}
