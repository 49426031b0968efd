//! Work on all threads of the present `rayon` pool.

use std::sync::Mutex;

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

/// The same for work that may fail. The error is that of the lowest index.
pub(crate) fn try_map<T: Send, E: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    map(count, work).into_iter().collect()
}

/// It is not generic, because `rayon`'s iterators are slow to compile for each new type.
fn for_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}
