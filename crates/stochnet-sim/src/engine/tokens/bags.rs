//! The tokens on followed places: one arena, and for each place a queue that can also be drawn from.

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{Net, Take};

const NONE: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Token {
    pub(super) place: usize,
    /// Differs for every arrival at a place, so that a token that has left and come back is told apart.
    pub(super) arrival: u64,
    /// Whether the firing under way has taken it.
    pub(super) taken: bool,
    /// Its own clocks, each with its transition.
    pub(super) clocks: Vec<(u32, u32)>,
    /// `[older, younger]`.
    links: [u32; 2],
    position: u32,
}

struct Bag {
    take: Take,
    /// `[oldest, youngest]`.
    ends: [u32; 2],
    members: Vec<u32>,
}

pub(super) struct Bags {
    pub(super) tokens: Vec<Token>,
    /// The slots of `tokens` up to here have been used in this run.
    used: usize,
    free: Vec<u32>,
    defaults: Vec<f64>,
    values: Vec<f64>,
    bag_of: Vec<u32>,
    bags: Vec<Bag>,
    arrivals: u64,
}

impl Bags {
    pub(super) fn new(net: &Net) -> Self {
        let mut bags = Vec::new();
        let mut add = |take| {
            bags.push(Bag { take, ends: [NONE; 2], members: Vec::new() });
            bags.len() as u32 - 1
        };
        let bag_of =
            (0..net.place_count()).map(|place| net.take(place).map_or(NONE, &mut add)).collect();
        let defaults = net.attributes().values().copied().collect();
        Self {
            tokens: Vec::new(),
            used: 0,
            free: Vec::new(),
            defaults,
            values: Vec::new(),
            bag_of,
            bags,
            arrivals: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.used = 0;
        self.free.clear();
        self.values.clear();
        for bag in &mut self.bags {
            bag.ends = [NONE; 2];
            bag.members.clear();
        }
    }

    pub(super) fn in_use(&self) -> usize {
        self.used - self.free.len()
    }

    #[inline]
    fn bag(&self, place: usize) -> Option<&Bag> {
        self.bags.get(self.bag_of[place] as usize)
    }

    /// How tokens are taken from `place`, if they are followed.
    #[inline]
    pub(super) fn take(&self, place: usize) -> Option<Take> {
        self.bag(place).map(|bag| bag.take)
    }

    /// The number of tokens on a followed place.
    pub(super) fn len(&self, place: usize) -> u64 {
        self.bag(place).map_or(0, |bag| bag.members.len() as u64)
    }

    pub(super) fn default(&self, attribute: usize) -> f64 {
        self.defaults[attribute]
    }

    #[inline]
    pub(super) fn values(&mut self, token: usize) -> &mut [f64] {
        &mut self.values[token * self.defaults.len()..][..self.defaults.len()]
    }

    /// A token with the default attributes, on no place yet.
    pub(super) fn create(&mut self) -> usize {
        let token = self.free.pop().map_or(self.used, |token| token as usize);
        if token == self.used {
            self.used += 1;
            self.values.extend(&self.defaults);
            self.tokens.resize_with(self.used.max(self.tokens.len()), Token::default);
        }
        self.values[token * self.defaults.len()..][..self.defaults.len()]
            .copy_from_slice(&self.defaults);
        self.tokens[token].clocks.clear();
        self.tokens[token].taken = false;
        token
    }

    pub(super) fn release(&mut self, token: usize) {
        self.free.push(token as u32);
    }

    pub(super) fn put(&mut self, token: usize, place: usize) {
        let bag = &mut self.bags[self.bag_of[place] as usize];
        let older = std::mem::replace(&mut bag.ends[1], token as u32);
        match self.tokens.get_mut(older as usize) {
            Some(older) => older.links[1] = token as u32,
            None => bag.ends[0] = token as u32,
        }
        self.arrivals += 1;
        let entry = &mut self.tokens[token];
        (entry.place, entry.arrival, entry.links, entry.position) =
            (place, self.arrivals, [older, NONE], bag.members.len() as u32);
        bag.members.push(token as u32);
    }

    pub(super) fn remove(&mut self, token: usize) {
        let Token { place, links, position, .. } = self.tokens[token];
        let bag = &mut self.bags[self.bag_of[place] as usize];
        for side in 0..2 {
            match self.tokens.get_mut(links[side] as usize) {
                Some(neighbour) => neighbour.links[1 - side] = links[1 - side],
                None => bag.ends[side] = links[1 - side],
            }
        }
        bag.members.swap_remove(position as usize);
        if let Some(&moved) = bag.members.get(position as usize) {
            self.tokens[moved as usize].position = position;
        }
        self.tokens[token].arrival = 0;
    }

    /// The token that follows `after` on `place`, or with none the first: from the oldest, or from the youngest.
    #[inline]
    pub(super) fn next(
        &self,
        place: usize,
        after: Option<usize>,
        youngest_first: bool,
    ) -> Option<usize> {
        let side = usize::from(youngest_first);
        let next =
            after.map_or(self.bag(place)?.ends[side], |token| self.tokens[token].links[1 - side]);
        (next != NONE).then_some(next as usize)
    }

    /// One of the `among` oldest tokens of `place`, or of all of them if it has no more.
    pub(super) fn random(&self, place: usize, among: u64, stream: &mut Stream) -> Option<usize> {
        let members = &self.bag(place)?.members;
        if among >= members.len() as u64 {
            return (!members.is_empty())
                .then(|| members[stream.random_range(0..members.len())] as usize);
        }
        (0..=stream.random_range(0..among)).fold(None, |token, _| self.next(place, token, false))
    }
}
