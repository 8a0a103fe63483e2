//! Where each count of a marking lies in a few 64-bit words.

/// How many places may outgrow their fields one by one before every field is widened.
const PATIENCE: usize = 16;

/// The bits of one count. A field never straddles two words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) word: usize,
    pub(crate) shift: u32,
    /// The largest count that fits.
    pub(crate) most: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) fields: Vec<Field>,
    pub(crate) words: usize,
    /// The counts that it was made to hold.
    maxima: Vec<u64>,
    /// The least width of any field.
    floor: u32,
    /// The places that have outgrown their fields since `floor` last rose.
    outgrown: Vec<usize>,
}

impl Layout {
    /// The fewest words, in order of place, that hold `maxima`.
    pub(crate) fn new(maxima: &[u64]) -> Self {
        Self::fitting(maxima, 1, Vec::new())
    }

    /// A layout that holds `maxima` as well as what this one was made for. Forgetting that would
    /// let two successors take the spare bits from each other for ever.
    pub(crate) fn widened(&self, maxima: &[u64]) -> Self {
        let maxima = &Vec::from_iter(maxima.iter().zip(&self.maxima).map(|(a, b)| *a.max(b)));
        let mut outgrown = self.outgrown.clone();
        outgrown.extend((0..maxima.len()).filter(|&p| maxima[p] > self.fields[p].most));
        outgrown.sort_unstable();
        outgrown.dedup();
        // Each change repacks every marking, which must not happen once per place of a long ring.
        if outgrown.len() >= PATIENCE {
            Self::fitting(maxima, (self.floor + 1).min(u64::BITS), Vec::new())
        } else {
            Self::fitting(maxima, self.floor, outgrown)
        }
    }

    fn fitting(maxima: &[u64], floor: u32, outgrown: Vec<usize>) -> Self {
        let mut words = vec![Vec::new()];
        let mut used = 0;
        for most in maxima {
            let width = (u64::BITS - most.leading_zeros()).max(floor);
            if used + width > u64::BITS {
                words.push(Vec::new());
                used = 0;
            }
            used += width;
            words.last_mut().expect("there is a first word").push(width);
        }
        let mut fields = Vec::with_capacity(maxima.len());
        for (word, widths) in words.iter_mut().enumerate() {
            // Spare bits are free, and the narrowest fields are the likeliest to need them.
            for _ in widths.iter().sum()..u64::BITS {
                if let Some(narrowest) = widths.iter_mut().min() {
                    *narrowest += 1;
                }
            }
            let mut shift = 0;
            for &width in widths.iter() {
                fields.push(Field { word, shift, most: u64::MAX >> (u64::BITS - width) });
                shift += width;
            }
        }
        Self { fields, words: words.len(), maxima: maxima.to_vec(), floor, outgrown }
    }

    /// Packs `marking`, and says whether every count fitted.
    #[inline]
    #[must_use]
    pub(crate) fn pack(&self, marking: &[u64], packed: &mut [u64]) -> bool {
        packed.fill(0);
        let mut excess = 0;
        for (field, &count) in self.fields.iter().zip(marking) {
            excess |= count & !field.most;
            packed[field.word] |= count << field.shift;
        }
        excess == 0
    }

    #[inline]
    pub(crate) fn unpack(&self, packed: &[u64], marking: &mut [u64]) {
        for (field, count) in self.fields.iter().zip(marking) {
            *count = (packed[field.word] >> field.shift) & field.most;
        }
    }

    pub(crate) fn unpacked(&self, packed: &[u64]) -> Vec<u64> {
        let mut marking = vec![0; self.fields.len()];
        self.unpack(packed, &mut marking);
        marking
    }
}
