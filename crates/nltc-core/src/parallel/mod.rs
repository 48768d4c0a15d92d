//! Parallel loops on rayon's current thread pool. On a thread that has a `Meter`, they run serially
//! instead, and each piece is timed.

mod meter;

pub use meter::{METERED_THREADS, Meter, Siblings};
use rayon::prelude::*;
use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

/// The number of pieces for each thread, which is enough to even out their unequal costs.
const PIECES_PER_THREAD: usize = 16;

thread_local! {
    static METER: OnceCell<Arc<Meter>> = const { OnceCell::new() };
}

/// Makes this thread run its parallel work serially from now on, and time it on `meter`.
pub fn report_to(meter: Arc<Meter>) {
    METER.with(|own| drop(own.set(meter)));
}

fn meter() -> Option<Arc<Meter>> {
    METER.with(|own| own.get().cloned())
}

/// The number of threads for which work should be divided.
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

/// Cuts `0..count` into ranges for [`map`]. Each but the last has at least `least` items.
pub(crate) fn pieces(count: usize, least: usize) -> impl Iterator<Item = Range<usize>> {
    let length = count
        .div_ceil(PIECES_PER_THREAD * threads())
        .max(least)
        .max(1);
    (0..count)
        .step_by(length)
        .map(move |start| start..count.min(start + length))
}
