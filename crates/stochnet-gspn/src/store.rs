//! A set of packed markings, numbered in order of arrival and found by linear probing.

use std::ops::Range;

use crate::layout::Layout;

const EMPTY: u32 = 0;
const FEWEST_SLOTS: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct Store {
    words: usize,
    len: usize,
    packed: Vec<u64>,
    /// A marking's number plus one. The high bits that it leaves free hold part of its hash, so
    /// that a collision seldom costs a look at the marking.
    slots: Vec<u32>,
}

#[inline]
pub(crate) fn hash(packed: &[u64]) -> u64 {
    let fold = |x: u64| {
        let product = u128::from(x) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    fold(packed.iter().fold(0x243F_6A88_85A3_08D3, |hash, word| fold(hash ^ word)))
}

impl Store {
    pub(crate) fn new(words: usize) -> Self {
        Self { words, len: 0, packed: Vec::new(), slots: vec![EMPTY; FEWEST_SLOTS] }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.packed[..]) + size_of_val(&self.slots[..])
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[u64] {
        &self.packed[index * self.words..][..self.words]
    }

    /// Loads the slots of `hashes` into the cache. These loads overlap; those of probes do not.
    pub(crate) fn warm(&self, hashes: impl Iterator<Item = u64>) {
        let mask = self.slots.len() - 1;
        std::hint::black_box(hashes.fold(0, |all, hash| all ^ self.slots[hash as usize & mask]));
    }

    #[inline]
    pub(crate) fn find(&self, packed: &[u64], hash: u64) -> Option<u32> {
        self.probe(packed, hash).ok()
    }

    /// The number of `packed`, which is added if it is new.
    #[inline]
    pub(crate) fn insert(&mut self, packed: &[u64], hash: u64) -> u32 {
        self.probe(packed, hash).unwrap_or_else(|slot| {
            self.packed.extend_from_slice(packed);
            self.len += 1;
            self.slots[slot] = self.tag(hash) | self.len as u32;
            if self.len > self.slots.len() / 8 * 5 {
                self.index(self.slots.len() * 2);
            }
            self.len as u32 - 1
        })
    }

    /// Frees the table. Markings can still be read by number, but no longer found.
    pub(crate) fn seal(&mut self) {
        self.slots = vec![EMPTY];
        self.packed.shrink_to_fit();
    }

    /// Raises `maxima` to the counts of the markings in `range`.
    pub(crate) fn raise_maxima(&self, layout: &Layout, range: Range<usize>, maxima: &mut [u64]) {
        let mut marking = vec![0; maxima.len()];
        for index in range {
            layout.unpack(self.get(index), &mut marking);
            maxima.iter_mut().zip(&marking).for_each(|(most, &count)| *most = count.max(*most));
        }
    }

    /// Moves to a layout that holds every marking. Their numbers stay.
    pub(crate) fn repack(&mut self, old: &Layout, new: &Layout) {
        let mut packed = vec![0; self.len * new.words];
        let mut marking = vec![0; old.fields.len()];
        for (index, target) in packed.chunks_exact_mut(new.words).enumerate() {
            old.unpack(self.get(index), &mut marking);
            assert!(new.pack(&marking, target), "the new layout was made for these markings");
        }
        (self.packed, self.words) = (packed, new.words);
        self.index(self.slots.len());
    }

    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        (hash >> 32) as u32 & !((self.slots.len() - 1) as u32)
    }

    /// The number of `packed`, or the empty slot where it belongs.
    #[inline]
    fn probe(&self, packed: &[u64], hash: u64) -> Result<u32, usize> {
        let (mask, tag) = (self.slots.len() - 1, self.tag(hash));
        let mut slot = hash as usize & mask;
        while self.slots[slot] != EMPTY {
            let number = self.slots[slot] ^ tag;
            if number as usize <= mask
                && self.get(number as usize - 1).iter().zip(packed).all(|(a, b)| a == b)
            {
                return Ok(number - 1);
            }
            slot = (slot + 1) & mask;
        }
        Err(slot)
    }

    #[cold]
    fn index(&mut self, slots: usize) {
        const AHEAD: usize = 256;
        // The old table goes first, so that the two are never in memory together.
        self.slots = Vec::new();
        self.slots = vec![EMPTY; slots];
        let mut hashes = Vec::with_capacity(AHEAD);
        for first in (0..self.len).step_by(AHEAD) {
            hashes.clear();
            hashes.extend((first..self.len.min(first + AHEAD)).map(|index| hash(self.get(index))));
            self.warm(hashes.iter().copied());
            for (number, &hash) in (first as u32 + 1..).zip(&hashes) {
                let mut slot = hash as usize & (slots - 1);
                while self.slots[slot] != EMPTY {
                    slot = (slot + 1) & (slots - 1);
                }
                self.slots[slot] = self.tag(hash) | number;
            }
        }
    }
}
