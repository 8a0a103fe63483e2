//! Recognises a timeless trap during a simulated run.

use std::collections::{BTreeSet, HashSet};

use crate::{Error, ErrorKind, Net, Result};

/// After this many immediate firings in a row, and at each doubling, a trap is looked for.
const SUSPICIOUS: u64 = 1 << 12;

impl Net {
    /// Fails if it can show that no tangible marking can be reached from `marking`.
    ///
    /// Call it at each immediate firing, with the number of them in a row. It searches seldom, and
    /// for about as long as those firings took.
    #[doc(hidden)]
    #[inline]
    pub fn watch_for_trap(&self, marking: &[u64], in_a_row: u64) -> Result<()> {
        if in_a_row >= SUSPICIOUS && in_a_row.is_power_of_two() {
            self.refuse_trap(marking, in_a_row)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn refuse_trap(&self, marking: &[u64], firings: u64) -> Result<()> {
        let budget =
            (firings as usize / (16 + self.place_count() + self.transition_count())).min(1 << 18);
        let mut seen = HashSet::from([marking.to_vec()]);
        let mut open = vec![marking.to_vec()];
        let (mut choices, mut firing) = (Vec::new(), BTreeSet::new());
        while let Some(marking) = open.pop() {
            self.immediate_choices(&marking, &mut choices)?;
            if choices.is_empty() || seen.len() > budget {
                return Ok(());
            }
            for &(transition, _) in &choices {
                let mut next = marking.clone();
                self.transition(transition).fire(&mut next)?;
                firing.insert(transition);
                if seen.insert(next.clone()) {
                    open.push(next);
                }
            }
        }
        let transitions = firing.into_iter().map(|t| self.transition(t).name()).collect();
        Err(Error::from(ErrorKind::TimelessTrap { transitions, marking: self.describe(marking) })
            .with_help("give one of them a delay, or add a way out of the loop"))
    }
}
