//! The dependency graph: which transitions to look at again after a firing.

use stochnet_core::{Net, TimingKind, TransitionRef};

use super::kinetics::Kinetics;
use super::lists::Lists;

/// A transition to look at again. Where it has one clock that runs while two places both hold tokens,
/// two spare bits say so and give the verdict, which saves fetching its rate law.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Dependent(u32);

const GATED_CLOCK: u32 = 1 << 31;
const BUSY: u32 = 1 << 30;

impl Dependent {
    #[inline]
    pub(super) fn transition(self) -> usize {
        (self.0 & (BUSY - 1)) as usize
    }

    #[inline]
    pub(super) fn busy_servers(self) -> Option<u64> {
        (self.0 & GATED_CLOCK != 0).then_some(u64::from(self.0 & BUSY != 0))
    }
}

/// A transition that reads a place.
#[derive(Clone, Copy, Default)]
pub(super) struct Reader {
    pub(super) dependent: Dependent,
    /// Another count, while which is 0 the transition is disabled whatever the place holds. In a
    /// contact network that dismisses most neighbours without a look at them.
    pub(super) partner: u32,
}

pub(super) enum Dependents {
    /// For each transition, those whose rate its firing may change.
    OfTransition(Lists<Dependent>),
    /// For each place, its readers. Used where the other form would be far larger.
    OfPlace(Lists<Reader>),
}

impl Dependents {
    /// `reads` has the places that each transition reads. `by_place` rules out the other form.
    pub(super) fn new(
        net: &Net,
        reads: &Lists<u32>,
        kinetics: &[Kinetics],
        by_place: bool,
    ) -> Self {
        let one = net.initial_marking().len();
        let follows_tokens = net.follows_tokens();
        let pairs = || {
            (0..).zip(kinetics).flat_map(|(transition, kinetics)| {
                reads.get(transition as usize).iter().map(move |&place| {
                    let gated = matches!(kinetics, Kinetics::Gated { a, b, .. } if [*a, *b].contains(&place));
                    let clocked = !follows_tokens && net.transition(transition as usize).timing() == TimingKind::Delay;
                    let dependent = Dependent(if gated && clocked { transition | GATED_CLOCK } else { transition });
                    (place as usize, Reader { dependent, partner: kinetics.partner(place).unwrap_or(one as u32) })
                })
            })
        };
        let readers = Lists::grouped(one, pairs);
        let size =
            |t: TransitionRef<'_>| t.writes().map(|place| readers.get(place).len()).sum::<usize>();
        let most = (8 * net.transition_count()).max(1 << 20);
        let fits = net.transitions().try_fold(most, |left, t| left.checked_sub(size(t))).is_some();
        if by_place || follows_tokens || !fits {
            return Self::OfPlace(readers);
        }
        let (mut lists, mut dependents) = (Lists::new(), Vec::new());
        for transition in net.transitions() {
            dependents.extend(
                transition
                    .writes()
                    .flat_map(|place| readers.get(place))
                    .map(|reader| Dependent(reader.dependent.transition() as u32)),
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
        scratch: &'a mut Scratch,
    ) -> &'a [Dependent] {
        match self {
            Self::OfTransition(lists) => lists.get(transition),
            Self::OfPlace(readers) => gather(readers, net, transition, counts, scratch),
        }
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    follows_tokens: bool,
    changed: Vec<u32>,
    found: Vec<Dependent>,
}

impl Scratch {
    pub(super) fn new(net: &Net) -> Self {
        Self { follows_tokens: net.follows_tokens(), ..Self::default() }
    }
}

fn gather<'a>(
    readers: &Lists<Reader>,
    net: &Net,
    transition: usize,
    counts: &[u64],
    scratch: &'a mut Scratch,
) -> &'a [Dependent] {
    let transition = net.transition(transition);
    let Scratch { follows_tokens, changed, found } = scratch;
    changed.clear();
    transition.writes().for_each(|place| changed.push(place as u32));
    if *follows_tokens {
        // A place can hold other tokens, or the same with other attributes, while its count stays.
        let swapped = transition.input_places().filter(|&place| net.take(place).is_some());
        for place in transition.assignments().map(|assignment| assignment.place).chain(swapped) {
            if !changed.contains(&(place as u32)) {
                changed.push(place as u32);
            }
        }
    }
    let mut count = 0;
    for &place in changed.iter() {
        let (readers, marked) = (readers.get(place as usize), counts[place as usize] > 0);
        found.resize(found.len().max(count + readers.len()), Dependent::default());
        for reader in readers {
            // With no branch on the counts, their loads overlap.
            let partnered = counts[reader.partner as usize] > 0;
            found[count] = Dependent(reader.dependent.0 | (BUSY * u32::from(marked & partnered)));
            count += usize::from(
                changed.iter().fold(partnered, |any, &other| any | (other == reader.partner)),
            );
        }
    }
    &found[..count]
}
