//! The dependency graph: which transitions to look at again after a firing.

use stochnet_core::{Net, Result, TransitionRef};

use super::lists::Lists;

pub(super) enum Dependents {
    /// For each transition, those whose rate its firing may change.
    OfTransition(Lists<u32>),
    /// For each place, the transitions that read it. Used where the other form would be far larger.
    OfPlace(Lists<u32>),
}

impl Dependents {
    /// `reads` has the places that each transition reads.
    pub(super) fn new(net: &Net, reads: &Lists<u32>) -> Self {
        let pairs = || {
            (0..net.transition_count())
                .flat_map(|t| reads.get(t).iter().map(move |&place| (place as usize, t as u32)))
        };
        let readers = Lists::grouped(net.initial_marking().len(), pairs);
        let size =
            |t: TransitionRef<'_>| t.writes().map(|place| readers.get(place).len()).sum::<usize>();
        if net.needs_tokens()
            || net.transitions().map(size).sum::<usize>()
                > (8 * net.transition_count()).max(1 << 20)
        {
            return Self::OfPlace(readers);
        }
        let (mut lists, mut dependents) = (Lists::new(), Vec::new());
        for transition in net.transitions() {
            dependents.extend(transition.writes().flat_map(|place| readers.get(place)));
            dependents.sort_unstable();
            dependents.dedup();
            lists.push(dependents.drain(..));
        }
        Self::OfTransition(lists)
    }

    /// Visits each transition whose rate the firing of `transition` may change, some perhaps twice.
    #[inline(always)]
    pub(super) fn for_each(
        &self,
        net: &Net,
        transition: usize,
        mut visit: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let mut visit_all = |list: &[u32]| list.iter().try_for_each(|&t| visit(t as usize));
        match self {
            Self::OfTransition(lists) => visit_all(lists.get(transition)),
            Self::OfPlace(readers) => {
                let transition = net.transition(transition);
                // A token that stays may have been given other attributes.
                let stirred = transition.assignments().map(|assignment| assignment.place);
                let swapped = transition.input_places().filter(|&place| net.take(place).is_some());
                transition.writes().try_for_each(|place| visit_all(readers.get(place)))?;
                stirred
                    .chain(swapped)
                    .filter(|&place| transition.writes().all(|written| written != place))
                    .try_for_each(|place| visit_all(readers.get(place)))
            }
        }
    }
}
