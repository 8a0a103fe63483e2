//! Many short lists in one allocation.

#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    pub(crate) fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = T>) {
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
        Self { starts, items }
    }

    /// Starts to load where `list` lies. In a large net most of a firing is spent waiting for memory,
    /// and loads that are issued together wait together.
    #[inline]
    pub(crate) fn warm(&self, list: usize) {
        std::hint::black_box(self.starts.get(list).copied());
    }

    #[inline]
    pub(crate) fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

/// A set of small numbers that is filled and then drained.
#[derive(Clone, Debug)]
pub(crate) struct Pending {
    items: Vec<u32>,
    contains: Vec<bool>,
}

impl Pending {
    pub(crate) fn new(size: usize) -> Self {
        Self { items: Vec::new(), contains: vec![false; size] }
    }

    #[inline]
    pub(crate) fn insert(&mut self, item: u32) {
        if !std::mem::replace(&mut self.contains[item as usize], true) {
            self.items.push(item);
        }
    }

    #[inline]
    pub(crate) fn contains(&self, item: usize) -> bool {
        self.contains[item]
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<usize> {
        let item = self.items.pop()? as usize;
        self.contains[item] = false;
        Some(item)
    }

    pub(crate) fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
