//! Communicating classes, by Tarjan's algorithm with an explicit stack.

use crate::Chain;

const UNSEEN: u32 = u32::MAX;
const DONE: u32 = u32::MAX - 1;

/// The classes that can be reached from some starting states.
pub(crate) struct Classes {
    members: Vec<u32>,
    starts: Vec<u32>,
}

impl Classes {
    pub(crate) fn reachable(chain: &Chain, roots: impl Iterator<Item = usize>) -> Self {
        let mut classes = Self { members: Vec::new(), starts: vec![0] };
        // A state's place on `open`, lowered to the earliest place it is known to reach.
        let mut low = vec![UNSEEN; chain.states()];
        let mut open: Vec<u32> = Vec::new();
        // The place and the next edge of each state on the search path.
        let mut path: Vec<(u32, u32)> = Vec::new();
        for root in roots {
            let mut entering = (low[root] == UNSEEN).then_some(root);
            loop {
                if let Some(state) = entering.take() {
                    low[state] = open.len() as u32;
                    path.push((low[state], chain.starts[state]));
                    open.push(state as u32);
                }
                let Some((place, edge)) = path.last_mut() else { break };
                let state = open[*place as usize] as usize;
                while *edge < chain.starts[state + 1] {
                    let next = chain.columns[*edge as usize] as usize;
                    if low[next] == UNSEEN {
                        entering = Some(next);
                        break;
                    }
                    low[state] = low[state].min(low[next]);
                    *edge += 1;
                }
                if entering.is_none() {
                    if low[state] == *place {
                        let class = &mut open[*place as usize..];
                        class.sort_unstable();
                        for member in open.drain(*place as usize..) {
                            low[member as usize] = DONE;
                            classes.members.push(member);
                        }
                        classes.starts.push(classes.members.len() as u32);
                    }
                    path.pop();
                }
            }
        }
        classes
    }

    /// Each class's states in increasing order. A class comes before all those it leads to.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        self.starts.windows(2).rev().map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    /// The classes that no edge leaves.
    pub(crate) fn closed(&self, chain: &Chain) -> impl Iterator<Item = &[u32]> {
        // Whatever a class leads to comes later, so is not yet seen.
        let mut seen = vec![false; chain.states()];
        self.iter().filter(move |class| {
            class.iter().for_each(|&i| seen[i as usize] = true);
            class.iter().flat_map(|&i| chain.successors(i as usize)).all(|&j| seen[j as usize])
        })
    }

    /// Marks the states of these classes from which a `goal` can be reached.
    pub(crate) fn leading_to(&self, chain: &Chain, goal: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut leads = vec![false; chain.states()];
        for class in self.iter().rev() {
            let mut states = class.iter().map(|&i| i as usize);
            if states.any(|i| goal(i) || chain.successors(i).iter().any(|&j| leads[j as usize])) {
                class.iter().for_each(|&i| leads[i as usize] = true);
            }
        }
        leads
    }
}

/// Tries to show that the chain is irreducible by a few passes in storage order, which cost far
/// less than a depth-first search. `false` proves nothing.
pub(crate) fn is_plainly_irreducible(chain: &Chain) -> bool {
    rayon::join(|| first_reaches_all(chain), || all_reach_first(chain)) == (true, true)
}

fn first_reaches_all(chain: &Chain) -> bool {
    let mut marked = vec![false; chain.states()];
    marked[0] = true;
    (0..chain.states()).all(|i| {
        let reached = marked[i] && !chain.successors(i).is_empty();
        chain.successors(i).iter().for_each(|&j| marked[j as usize] = true);
        reached
    })
}

fn all_reach_first(chain: &Chain) -> bool {
    const PASSES: usize = 24;
    let mut marked = vec![false; chain.states()];
    marked[0] = true;
    let mut waiting: Vec<u32> = (1..chain.states() as u32).collect();
    for _ in 0..PASSES {
        let before = waiting.len();
        waiting.retain(|&i| {
            marked[i as usize] = chain.successors(i as usize).iter().any(|&j| marked[j as usize]);
            !marked[i as usize]
        });
        if waiting.len() == before {
            break;
        }
        waiting.reverse();
    }
    waiting.is_empty()
}
