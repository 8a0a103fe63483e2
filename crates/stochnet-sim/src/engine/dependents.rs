//! The dependency graph: which transitions to look at again after a firing.

use stochnet_core::{Net, TransitionRef};

use super::kinetics::Kinetics;
use super::lists::Lists;

/// A transition that reads a place.
#[derive(Clone, Copy, Default)]
pub(super) struct Reader {
    transition: u32,
    /// Another count, while which is 0 the transition is disabled whatever the place holds. In a
    /// contact network that dismisses most neighbours without a look at them.
    partner: u32,
}

pub(super) enum Dependents {
    /// For each transition, those whose rate its firing may change.
    OfTransition(Lists<u32>),
    /// For each place, its readers. Used where the other form would be far larger.
    OfPlace(Lists<Reader>),
}

impl Dependents {
    /// `reads` has the places that each transition reads.
    pub(super) fn new(net: &Net, reads: &Lists<u32>, kinetics: &[Kinetics]) -> Self {
        let one = net.initial_marking().len();
        let pairs = || {
            (0..).zip(kinetics).flat_map(|(transition, kinetics)| {
                reads.get(transition as usize).iter().map(move |&place| {
                    (
                        place as usize,
                        Reader {
                            transition,
                            partner: kinetics.partner(place).unwrap_or(one as u32),
                        },
                    )
                })
            })
        };
        let readers = Lists::grouped(one, pairs);
        let size =
            |t: TransitionRef<'_>| t.writes().map(|place| readers.get(place).len()).sum::<usize>();
        let most = (8 * net.transition_count()).max(1 << 20);
        let fits = net.transitions().try_fold(most, |left, t| left.checked_sub(size(t))).is_some();
        if net.needs_tokens() || !fits {
            return Self::OfPlace(readers);
        }
        let (mut lists, mut dependents) = (Lists::new(), Vec::new());
        for transition in net.transitions() {
            dependents.extend(
                transition
                    .writes()
                    .flat_map(|place| readers.get(place))
                    .map(|reader| reader.transition),
            );
            dependents.sort_unstable();
            dependents.dedup();
            lists.push(dependents.drain(..));
        }
        Self::OfTransition(lists)
    }

    /// Each transition whose rate the firing of `transition` may have changed, some perhaps twice.
    #[inline(always)]
    pub(super) fn of<'a>(
        &'a self,
        net: &Net,
        transition: usize,
        counts: &[u64],
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        match self {
            Self::OfTransition(lists) => lists.get(transition),
            Self::OfPlace(readers) => gather(readers, net, transition, counts, scratch),
        }
    }

    /// See [`Lists::warm`].
    #[inline]
    pub(super) fn warm(&self, transition: usize) {
        if let Self::OfTransition(lists) = self {
            lists.warm(transition);
        }
    }
}

/// `scratch` holds the places that changed, and after them the result.
fn gather<'a>(
    readers: &Lists<Reader>,
    net: &Net,
    transition: usize,
    counts: &[u64],
    scratch: &'a mut Vec<u32>,
) -> &'a [u32] {
    let transition = net.transition(transition);
    scratch.clear();
    transition.writes().for_each(|place| scratch.push(place as u32));
    if net.needs_tokens() {
        // A place can hold other tokens, or the same with other attributes, while its count stays.
        let swapped = transition.input_places().filter(|&place| net.take(place).is_some());
        for place in transition.assignments().map(|assignment| assignment.place).chain(swapped) {
            if !scratch.contains(&(place as u32)) {
                scratch.push(place as u32);
            }
        }
    }
    let changed = scratch.len();
    let candidates: usize = scratch.iter().map(|&place| readers.get(place as usize).len()).sum();
    scratch.resize(changed + candidates + 1, 0);
    let (places, found) = scratch.split_at_mut(changed);
    let mut count = 0;
    for reader in places.iter().flat_map(|&place| readers.get(place as usize)) {
        // With no branch on the counts, their loads overlap.
        found[count] = reader.transition;
        count +=
            usize::from((counts[reader.partner as usize] > 0) | places.contains(&reader.partner));
    }
    &found[..count]
}
