//! Many short lists in one allocation.

use super::prefetch::prefetch;

#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    starts: Vec<usize>,
    /// Every eighth start again, which stays in the cache when the rest cannot.
    coarse: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    pub(crate) fn new() -> Self {
        Self { starts: vec![0], coarse: Vec::new(), items: Vec::new() }
    }

    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        if self.starts.len() % 8 == 1 {
            self.coarse.push(self.items.len());
        }
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    /// `count` lists from pairs of a list's index and an item, which `pairs` gives twice over.
    pub(crate) fn grouped<I: Iterator<Item = (usize, T)>>(
        count: usize,
        pairs: impl Fn() -> I,
    ) -> Self {
        let mut starts = vec![0; count + 1];
        pairs().for_each(|(list, _)| starts[list + 1] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        let mut items = vec![T::default(); total];
        for (list, item) in pairs() {
            items[starts[list + 1]] = item;
            starts[list + 1] += 1;
        }
        Self { coarse: starts.iter().copied().step_by(8).collect(), starts, items }
    }

    /// The items of the eight lists from `first`, a multiple of eight. Empty for the last few.
    #[inline]
    pub(super) fn eight(&self, first: usize) -> &[T] {
        match self.coarse.get(first / 8..) {
            Some(&[start, end, ..]) => &self.items[start..end],
            _ => &[],
        }
    }

    /// Starts to load those lists.
    #[inline]
    pub(super) fn prefetch_eight(&self, first: usize) {
        prefetch_span(self.eight(first));
        [first, first + 8].into_iter().for_each(|list| prefetch(&self.starts, list));
    }

    /// Starts to load where a list lies.
    #[inline]
    pub(super) fn prefetch_start(&self, list: usize) {
        prefetch(&self.starts, list);
    }

    /// Starts to load a short list.
    #[inline]
    pub(super) fn prefetch_items(&self, list: usize) {
        prefetch_span(self.get(list));
    }

    #[inline]
    pub(crate) fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

#[inline]
fn prefetch_span<T>(items: &[T]) {
    [0, items.len() / 2, items.len()].into_iter().for_each(|item| prefetch(items, item));
}

/// A set of small numbers that is filled and then drained.
#[derive(Clone, Debug)]
pub(crate) struct Pending {
    items: Vec<u32>,
    /// One bit for each number, so that a million fit in the cache.
    contains: Vec<u64>,
}

impl Pending {
    pub(crate) fn new(size: usize) -> Self {
        Self { items: Vec::new(), contains: vec![0; size.div_ceil(64)] }
    }

    #[inline]
    pub(crate) fn insert(&mut self, item: u32) {
        let (word, bit) = (&mut self.contains[item as usize / 64], 1 << (item % 64));
        if *word & bit == 0 {
            *word |= bit;
            self.items.push(item);
        }
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<usize> {
        let item = self.items.pop()? as usize;
        self.contains[item / 64] &= !(1 << (item % 64));
        Some(item)
    }

    pub(crate) fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
