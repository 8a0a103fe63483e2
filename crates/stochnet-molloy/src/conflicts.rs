//! Finds what the enabled transitions compete for, and splits them into independent groups.

use hashbrown::HashMap;
use stochnet_core::{FixedArc, Net, Result};

use crate::odds::Odds;
use crate::pool::Pool;

/// A transition with one server, or all the infinite-server transitions that consume from a place.
pub(crate) struct Rival {
    pub(crate) pool: Pool,
    /// The scarce resources that it touches.
    pub(crate) resources: Vec<usize>,
}

/// The enabled transitions of one marking.
pub(crate) struct Conflicts {
    pub(crate) rivals: Vec<Rival>,
    /// How much there is of each scarce resource: a place's tokens, or its free capacity.
    pub(crate) supplies: Vec<i64>,
    /// The rivals that touch each resource.
    pub(crate) users: Vec<Vec<usize>>,
    /// What one firing of each transition uses of each resource. Freeing capacity is a negative use.
    pub(crate) uses: HashMap<usize, Vec<(usize, i64)>>,
    /// What one firing of each transition does to the marking.
    pub(crate) arcs: HashMap<usize, Vec<FixedArc>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Resource {
    Tokens(usize),
    Room(usize),
}

impl Conflicts {
    /// `stepping` lists the transitions that have a probability, each with the place of its pool.
    /// For `drawing`, a capacity is passed over if the chance of reaching it is too small for a float.
    pub(crate) fn find(
        net: &Net,
        stepping: &[(usize, Option<usize>)],
        marking: &[u64],
        drawing: bool,
    ) -> Result<Self> {
        let mut members: Vec<(u64, Vec<(usize, Odds)>)> = Vec::new();
        let (mut pools, mut arcs) = (HashMap::new(), HashMap::new());
        let mut claims = Vec::new();
        for &(index, pool) in stepping {
            let p = net.transition(index).probability(marking)?;
            if p == 0.0 {
                continue;
            }
            let rival =
                pool.map_or(members.len(), |place| *pools.entry(place).or_insert(members.len()));
            if rival == members.len() {
                members.push((pool.map_or(1, |place| marking[place]), Vec::new()));
            }
            members[rival].1.push((index, Odds::of(p)));
            let changing: Vec<FixedArc> = net
                .transition(index)
                .arcs_in(marking)?
                .into_iter()
                .filter(|a| a.change() != 0)
                .collect();
            for arc in &changing {
                if arc.change() < 0 && pool.is_none() {
                    claims.push((Resource::Tokens(arc.place), rival, index, -arc.change()));
                }
                if net.capacity(arc.place).is_some() {
                    claims.push((Resource::Room(arc.place), rival, index, arc.change()));
                }
            }
            arcs.insert(index, changing);
        }
        let rivals = members.into_iter().map(|(tokens, members)| Rival {
            pool: Pool::new(tokens, members),
            resources: Vec::new(),
        });
        let mut conflicts = Self {
            rivals: rivals.collect(),
            supplies: Vec::new(),
            users: Vec::new(),
            uses: HashMap::new(),
            arcs,
        };
        claims.sort_unstable();
        for claims in claims.chunk_by(|a, b| a.0 == b.0) {
            let supply = match claims[0].0 {
                Resource::Tokens(place) => marking[place],
                Resource::Room(place) => {
                    net.capacity(place).unwrap_or(0).saturating_sub(marking[place])
                }
            };
            let most = |claims: &[(_, usize, _, i64)]| {
                let each = claims.iter().map(|claim| claim.3.max(0) as u64).max().unwrap_or(0);
                let pool = &conflicts.rivals[claims[0].1].pool;
                each.saturating_mul(if drawing { pool.most_moving() } else { pool.tokens })
            };
            if claims.chunk_by(|a, b| a.1 == b.1).map(most).fold(0, u64::saturating_add) > supply {
                conflicts.add_resource(supply as i64, claims);
            }
        }
        Ok(conflicts)
    }

    fn add_resource(&mut self, supply: i64, claims: &[(Resource, usize, usize, i64)]) {
        let resource = self.supplies.len();
        let mut users: Vec<usize> = claims.iter().map(|claim| claim.1).collect();
        users.dedup();
        users.iter().for_each(|&rival| self.rivals[rival].resources.push(resource));
        claims.iter().for_each(|&(_, _, transition, amount)| {
            self.uses.entry(transition).or_default().push((resource, amount))
        });
        self.supplies.push(supply);
        self.users.push(users);
    }

    /// The independent groups of rivals, each in an order that keeps few resources half decided.
    pub(crate) fn groups(&self) -> Vec<Vec<usize>> {
        let mut placed = vec![false; self.rivals.len()];
        let mut undecided: Vec<usize> = self.users.iter().map(Vec::len).collect();
        // Starting at a rival with few neighbours walks a chain from its end, and a grid from a corner.
        let mut starts: Vec<usize> = (0..self.rivals.len()).collect();
        starts.sort_by_key(|&rival| {
            self.rivals[rival].resources.iter().map(|&r| undecided[r]).sum::<usize>()
        });
        let mut groups = Vec::new();
        for start in starts {
            let (mut group, mut open) = (Vec::new(), Vec::new());
            let mut next = Some(start).filter(|&start| !placed[start]);
            while let Some(rival) = next {
                placed[rival] = true;
                group.push(rival);
                for &resource in &self.rivals[rival].resources {
                    open.extend(
                        (undecided[resource] == self.users[resource].len())
                            .then_some((resource, 0)),
                    );
                    undecided[resource] -= 1;
                }
                open.retain(|&(resource, _)| undecided[resource] > 0);
                next = self.best_next(&mut open, &placed, &undecided);
            }
            groups.extend(Some(group).filter(|group| !group.is_empty()));
        }
        groups
    }

    /// The rival that opens the fewest resources beyond those it closes. `open` has each half-decided
    /// resource with the first of its users that may be unplaced.
    fn best_next(
        &self,
        open: &mut [(usize, usize)],
        placed: &[bool],
        undecided: &[usize],
    ) -> Option<usize> {
        /// Bounds the work where very many transitions share a resource, or very many are open.
        const CONSIDERED: usize = 64;
        for (resource, first) in open.iter_mut().rev().take(CONSIDERED) {
            *first +=
                self.users[*resource][*first..].iter().take_while(|&&rival| placed[rival]).count();
        }
        let candidates = open.iter().rev().take(CONSIDERED).flat_map(|&(resource, first)| {
            self.users[resource][first..]
                .iter()
                .take(CONSIDERED)
                .copied()
                .filter(|&rival| !placed[rival])
        });
        let growth = |rival: &usize| {
            let each = |&r: &usize| {
                i64::from(undecided[r] == self.users[r].len()) - i64::from(undecided[r] == 1)
            };
            self.rivals[*rival].resources.iter().map(each).sum::<i64>()
        };
        candidates.min_by_key(growth)
    }
}
