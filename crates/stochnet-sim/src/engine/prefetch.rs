//! Asks for memory without waiting for it.
//!
//! A plain load holds up the processor until it returns, so it cannot hide a miss behind a whole
//! firing. The instruction that can has no safe form in stable Rust.

/// Starts to bring `items[index]` into the cache. Any index is harmless.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_as_doing_nothing_at_any_index() {
        let items = vec![7_u64; 100];
        [0, 99, 100, 1 << 40, usize::MAX].into_iter().for_each(|at| super::prefetch(&items, at));
        assert_eq!(items, [7; 100]);
    }
}
