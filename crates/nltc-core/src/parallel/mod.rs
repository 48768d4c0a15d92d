//! Work shared among rayon's current threads, or on a metered thread, timed piece by piece.

mod meter;

pub use meter::{METERED_THREADS, Meter, Siblings};
use rayon::prelude::*;
use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

/// Pieces of unequal cost even out when each thread has this many.
const PIECES_PER_THREAD: usize = 16;

thread_local! {
    static METER: OnceCell<Arc<Meter>> = const { OnceCell::new() };
}

/// From now on, what this thread would share out it does itself, and tells `meter`.
pub fn report_to(meter: Arc<Meter>) {
    METER.with(|own| drop(own.set(meter)));
}

fn meter() -> Option<Arc<Meter>> {
    METER.with(|own| own.get().cloned())
}

/// The threads that work should be cut for.
pub(crate) fn threads() -> usize {
    if meter().is_some() {
        METERED_THREADS
    } else {
        rayon::current_num_threads()
    }
}

/// Does `work` on each item, and keeps their order.
pub(crate) fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let items: Vec<T> = items.into_iter().collect();
    let Some(meter) = meter() else {
        return items.into_par_iter().with_max_len(1).map(&work).collect();
    };
    let mut siblings = Siblings::default();
    items
        .into_iter()
        .map(|item| meter.time(&mut siblings, || work(item)))
        .collect()
}

/// Does `work` on each item, and merges neighbours' results as they come, so that few are held at
/// once.
pub(crate) fn reduce<T: Send, U: Default + Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> U + Sync,
    merge: impl Fn(U, U) -> U + Sync,
) -> U {
    let items: Vec<T> = items.into_iter().collect();
    let Some(meter) = meter() else {
        return items.into_par_iter().map(&work).reduce(U::default, &merge);
    };
    let mut siblings = Siblings::default();
    items
        .into_iter()
        .map(|item| meter.time(&mut siblings, || work(item)))
        .fold(U::default(), merge)
}

pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let Some(meter) = meter() else {
        return rayon::join(first, second);
    };
    let mut siblings = Siblings::default();
    (
        meter.time(&mut siblings, first),
        meter.time(&mut siblings, second),
    )
}

/// Cuts 0..`count` into pieces for [`map`], all but the last of at least `least`.
pub(crate) fn pieces(count: usize, least: usize) -> impl Iterator<Item = Range<usize>> {
    let length = count
        .div_ceil(PIECES_PER_THREAD * threads())
        .max(least)
        .max(1);
    (0..count)
        .step_by(length)
        .map(move |start| start..count.min(start + length))
}
