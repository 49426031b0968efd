//! Hints to the processor, for worlds that outgrow its cache. They change no result.

/// Starts to load the cache line that `value` begins in, and does not wait for it.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_at(std::slice::from_ref(value), 0);
}

/// The same for an element, which need not be there.
#[inline(always)]
pub fn prefetch_at<T>(values: &[T], index: usize) {
    prefetch_index::prefetch_index(values, index);
}
