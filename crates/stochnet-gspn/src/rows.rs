//! Weighted edges to numbered markings, row by row.

/// Set in a target that is a vanishing marking. The other bits are its number.
pub(crate) const VANISHING: u32 = 1 << 31;

pub(crate) type Edge = (u32, f64);

/// The number of `target`, if it is vanishing.
#[inline]
pub(crate) fn vanishing(target: u32) -> Option<usize> {
    (target & VANISHING != 0).then_some((target ^ VANISHING) as usize)
}

/// Keeps a product of probabilities from underflowing, which would lose an edge of the graph.
#[inline]
pub(crate) fn positive(x: f64) -> f64 {
    x.max(f64::MIN_POSITIVE)
}

/// Turns weights into probabilities, even if their sum is too large for a float.
pub(crate) fn normalise<T>(edges: &mut [(T, f64)]) {
    let largest = edges.iter().fold(0.0, |most, edge| edge.1.max(most));
    let scale = if largest > 1e290 { largest } else { 1.0 };
    let total: f64 = edges.iter().map(|edge| edge.1 / scale).sum();
    edges.iter_mut().for_each(|edge| edge.1 = positive(edge.1 / scale / total));
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    pub(crate) edges: Vec<Edge>,
    ends: Vec<usize>,
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + size_of_val(&self.ends[..])
    }

    /// Makes a row of the edges pushed since the last one, and returns them.
    #[inline]
    pub(crate) fn end_row(&mut self) -> &mut [Edge] {
        let start = self.ends.last().copied().unwrap_or(0);
        self.ends.push(self.edges.len());
        &mut self.edges[start..]
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[Edge] {
        &self.edges[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.ends.extend(other.ends.iter().map(|end| end + self.edges.len()));
        self.edges.extend_from_slice(&other.edges);
    }

    pub(crate) fn clear(&mut self) {
        self.edges.clear();
        self.ends.clear();
    }
}
