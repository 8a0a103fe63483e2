//! A net's firing rule compiled for one layout: a firing adds a constant to the packed words.
//!
//! Whatever is not that simple, every fault included, is left to the plain rule.

use stochnet_core::{MAX_TOKENS, Net, Result, TimingKind, TransitionRef};

use crate::layout::Layout;
use crate::moves::{Kind, Scratch, Stop};

pub(crate) struct Kernel<'n> {
    /// The immediate transitions by priority, highest first.
    immediate: Vec<Vec<Step<'n>>>,
    timed: [Vec<Step<'n>>; 1],
}

struct Step<'n> {
    transition: TransitionRef<'n>,
    /// It is disabled unless each of these places is between its least and its most.
    bounds: Vec<(usize, u64, u64)>,
    /// Its rate or weight, if that is the same wherever the bounds hold.
    constant: Option<f64>,
    effect: Option<Effect>,
}

struct Effect {
    /// The most that each gaining place may hold beforehand, if its field is not to overflow.
    room: Vec<(usize, u64)>,
    /// What to add to each word that changes, modulo 2^64.
    sums: Vec<(usize, u64)>,
}

impl<'n> Kernel<'n> {
    pub(crate) fn new(net: &'n Net, layout: &Layout) -> Self {
        let step = |transition| Step::new(transition, layout);
        let level = |level: &Vec<usize>| level.iter().map(|&t| step(net.transition(t))).collect();
        let timed = net.transitions().filter(|t| t.timing() != TimingKind::Immediate);
        Self {
            immediate: net.priority_levels().iter().map(level).collect(),
            timed: [timed.map(step).collect()],
        }
    }

    pub(crate) fn has_immediates(&self) -> bool {
        !self.immediate.is_empty()
    }

    pub(crate) fn is_vanishing(&self, marking: &[u64]) -> Result<bool> {
        for step in self.immediate.iter().flatten() {
            if step.weight(marking)? > 0.0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Visits the moves out of `packed`, which `scratch` holds unpacked.
    #[inline]
    pub(crate) fn for_each(
        &self,
        layout: &Layout,
        kind: Kind,
        packed: &[u64],
        scratch: &mut Scratch,
        mut visit: impl FnMut(f64, &[(usize, u64)], &[u64]),
    ) -> Result<(), Stop> {
        let Scratch { marking, next, target, .. } = scratch;
        for level in if kind == Kind::Vanishing { &self.immediate[..] } else { &self.timed } {
            let mut enabled = false;
            for step in level {
                let weight = step.weight(marking)?;
                if weight == 0.0 {
                    continue;
                }
                enabled = true;
                match &step.effect {
                    Some(effect) if effect.room.iter().all(|&(p, most)| marking[p] <= most) => {
                        match (&mut target[..], packed, &effect.sums[..]) {
                            ([after], [before], [(_, sum)]) => *after = before.wrapping_add(*sum),
                            (after, _, sums) => {
                                after.copy_from_slice(packed);
                                for &(word, sum) in sums {
                                    after[word] = after[word].wrapping_add(sum);
                                }
                            }
                        }
                    }
                    _ => {
                        next.copy_from_slice(marking);
                        step.transition.fire(next)?;
                        if !layout.pack(next, target) {
                            return Err(Stop::Outgrown(next.clone()));
                        }
                    }
                }
                visit(weight, &[(step.transition.index(), 1)], target);
            }
            if enabled {
                break;
            }
        }
        Ok(())
    }
}

impl<'n> Step<'n> {
    fn new(transition: TransitionRef<'n>, layout: &Layout) -> Self {
        let effect = Effect::new(transition, layout);
        let Some(form) = transition.fixed_form() else {
            return Self { transition, bounds: Vec::new(), constant: None, effect };
        };
        let simple = form.condition.is_none()
            && form.servers == 1
            && matches!(transition.timing(), TimingKind::Rate | TimingKind::Immediate);
        let constant = form.rate.constant().filter(|x| simple && (0.0..=f64::MAX).contains(x));
        Self { transition, bounds: form.bounds, constant, effect }
    }

    #[inline]
    fn weight(&self, marking: &[u64]) -> Result<f64> {
        if self.bounds.iter().any(|&(p, least, most)| marking[p] < least || marking[p] > most) {
            return Ok(0.0);
        }
        match self.constant {
            Some(weight) => Ok(weight),
            None => self.plain_weight(marking),
        }
    }

    #[inline(never)]
    fn plain_weight(&self, marking: &[u64]) -> Result<f64> {
        match self.transition.timing() {
            // Only reachability is asked of such a net, for which any positive weight does.
            TimingKind::Delay => self.transition.is_enabled(marking).map(f64::from),
            _ => self.transition.rate(marking),
        }
    }
}

impl Effect {
    fn new(transition: TransitionRef<'_>, layout: &Layout) -> Option<Self> {
        let mut effect = Self { room: Vec::new(), sums: Vec::new() };
        for (place, change) in transition.changes()? {
            let field = layout.fields[place];
            if change > 0 {
                effect.room.push((place, field.most.min(MAX_TOKENS).checked_sub(change as u64)?));
            }
            let change = (change as u64) << field.shift;
            match effect.sums.iter_mut().find(|entry| entry.0 == field.word) {
                Some((_, sum)) => *sum = sum.wrapping_add(change),
                None => effect.sums.push((field.word, change)),
            }
        }
        Some(effect)
    }
}
