//! A priority queue of times whose items are small numbers: a four-way heap with a dense index.

const BRANCHES: usize = 4;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Queue {
    heap: Vec<(f64, u32)>,
    positions: Vec<u32>,
}

impl Queue {
    pub(crate) fn new(size: usize) -> Self {
        Self { heap: Vec::new(), positions: vec![ABSENT; size] }
    }

    /// Makes room for items below `size`.
    #[inline]
    pub(crate) fn grow(&mut self, size: usize) {
        if self.positions.len() < size {
            self.positions.resize(size, ABSENT);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.heap.drain(..).for_each(|(_, item)| self.positions[item as usize] = ABSENT);
    }

    /// The earliest time and its item.
    #[inline]
    pub(crate) fn first(&self) -> Option<(f64, usize)> {
        self.heap.first().map(|&(time, item)| (time, item as usize))
    }

    /// Fills `found` with the items whose time is at most `until`, or about `most` of them.
    pub(crate) fn items_until(&self, until: f64, most: usize, found: &mut Vec<u32>) {
        found.clear();
        found.extend(self.heap.first().filter(|first| first.0 <= until).map(|_| 0));
        let mut next = 0;
        while next < found.len() && found.len() < most {
            let first = found[next] as usize * BRANCHES + 1;
            found.extend(
                (first..first + BRANCHES)
                    .filter(|&child| self.heap.get(child).is_some_and(|entry| entry.0 <= until))
                    .map(|child| child as u32),
            );
            next += 1;
        }
        found.iter_mut().for_each(|position| *position = self.heap[*position as usize].1);
    }

    #[inline]
    pub(crate) fn time(&self, item: usize) -> Option<f64> {
        self.heap.get(self.positions[item] as usize).map(|&(time, _)| time)
    }

    #[inline]
    pub(crate) fn set(&mut self, item: usize, time: f64) {
        let mut position = self.positions[item] as usize;
        if position == ABSENT as usize {
            position = self.heap.len();
            self.heap.push((time, item as u32));
        }
        self.settle(position, (time, item as u32));
    }

    #[inline]
    pub(crate) fn remove(&mut self, item: usize) {
        let position = std::mem::replace(&mut self.positions[item], ABSENT) as usize;
        if position != ABSENT as usize
            && let Some(last) = self.heap.pop()
            && position < self.heap.len()
        {
            self.settle(position, last);
        }
    }

    /// Moves the hole at `position` to where `entry` belongs, and fills it.
    fn settle(&mut self, mut position: usize, entry: (f64, u32)) {
        let start = position;
        while position > 0 && entry.0 < self.heap[(position - 1) / BRANCHES].0 {
            let parent = (position - 1) / BRANCHES;
            self.put(position, self.heap[parent]);
            position = parent;
        }
        while position >= start && position * BRANCHES + 1 < self.heap.len() {
            let first = position * BRANCHES + 1;
            let (mut child, mut time) = (first, self.heap[first].0);
            for other in first + 1..self.heap.len().min(first + BRANCHES) {
                child = std::hint::select_unpredictable(self.heap[other].0 < time, other, child);
                time = if self.heap[other].0 < time { self.heap[other].0 } else { time };
            }
            if time >= entry.0 {
                break;
            }
            self.put(position, self.heap[child]);
            position = child;
        }
        self.put(position, entry);
    }

    #[inline]
    fn put(&mut self, position: usize, entry: (f64, u32)) {
        self.heap[position] = entry;
        self.positions[entry.1 as usize] = position as u32;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use stochnet_core::process::Stream;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_list() {
        let mut stream = Stream::new(3, 0);
        let (mut queue, mut times) = (Queue::new(100), [None; 100]);
        for _ in 0..20_000 {
            let first = queue.first().filter(|_| stream.random_bool(0.3));
            let item = first.map_or_else(|| stream.random_range(0..100), |(_, item)| item);
            times[item] = stream.random_bool(0.7).then(|| stream.random::<f64>());
            match times[item] {
                Some(time) => queue.set(item, time),
                None => queue.remove(item),
            }
            let earliest =
                (0..100).filter_map(|i| Some((times[i]?, i))).min_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!((queue.first(), queue.time(item)), (earliest, times[item]));
        }
    }
}
