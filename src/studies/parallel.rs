//! Work on all threads of the present `rayon` pool.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// The result of `work` for each index below `count`, in order. Each is a task of its own, so that
/// no thread is left with a long tail of them.
pub(crate) fn map<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let results: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each(count, &|index| {
        let result = work(index);
        *results[index].lock().expect("only this task locks it") = Some(result);
    });
    let take = |result: Mutex<Option<T>>| result.into_inner().ok().flatten();
    results.into_iter().map(|result| take(result).expect("each task has run")).collect()
}

/// The same for work that may fail. The error is that of the lowest index, and no task beyond a
/// failed one begins.
pub(crate) fn try_map<T: Send, E: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let failed = AtomicUsize::new(usize::MAX);
    let results = map(count, |index| {
        let result = (index < failed.load(Ordering::Relaxed)).then(|| work(index))?;
        if result.is_err() {
            failed.fetch_min(index, Ordering::Relaxed);
        }
        Some(result)
    });
    results.into_iter().flatten().collect()
}

/// It is not generic, because `rayon`'s iterators are slow to compile for each new type.
fn for_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_stops_at_the_first_error() {
        let attempt = |threads| {
            let begun = AtomicUsize::new(0);
            let work = |index| {
                begun.fetch_add(1, Ordering::Relaxed);
                if index < 7 { Ok(index) } else { Err(index) }
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            (pool.install(|| try_map(1000, work)), begun.into_inner())
        };
        assert_eq!(attempt(1), (Err(7), 8));
        assert_eq!(attempt(4).0, Err(7));
    }
}
