//! Independent work side by side: several codes, or several points, that feed one pool of threads.
//!
//! Every result depends on its inputs alone and is used in order, so this changes no bytes.

use super::{Pipeline, Workers};
use crate::error::Result;
use crate::parallel::Siblings;
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

/// The most transmitted bits that the tasks in progress may each be holding, all together.
const MOST_BITS: usize = 128_000_000;
/// As much as a process's first thread has.
const STACK_BYTES: usize = 8 << 20;

impl Pipeline<'_> {
    /// Does `work` on each of `tasks`, of which none holds more than `bits`. After a failure no more are begun.
    pub(super) fn side_by_side<T: Sync, U: Send>(
        &self,
        tasks: &[T],
        bits: usize,
        work: impl Fn(&Pipeline, &T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        if let Some(meter) = self.workers.meter() {
            let mut siblings = Siblings::default();
            return tasks.iter().map(|task| meter.time(&mut siblings, || work(self, task))).collect();
        }
        // A dry run speaks in order, and MPI's ranks serve one job at a time.
        let Some(threads) = self.workers.shared().filter(|_| !self.dry_run) else {
            return tasks.iter().map(|task| work(self, task)).collect();
        };
        let drivers = threads.pool.current_num_threads().min(tasks.len()).min(MOST_BITS / bits.max(1));
        let (store, next, done) = (&self.store, AtomicUsize::new(0), Mutex::new(Vec::new()));
        let drive = || {
            let pipeline = Pipeline { store: store.clone(), workers: &Workers::on(threads.clone()), dry_run: false };
            loop {
                let index = next.fetch_add(1, Relaxed);
                let Some(outcome) = tasks.get(index).map(|task| work(&pipeline, task)) else { return };
                if outcome.is_err() {
                    next.store(tasks.len(), Relaxed);
                }
                done.lock().unwrap_or_else(PoisonError::into_inner).push((index, outcome));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..drivers {
                // With fewer drivers than asked for, the rest do more.
                let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, drive);
            }
            drive();
        });
        let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, outcome)| outcome).collect()
    }
}

/// The cache entries that some task is computing, which others wait for and do not compute again.
#[derive(Default)]
pub(super) struct Claims {
    held: Mutex<HashSet<String>>,
    released: Condvar,
}

pub(super) struct Claim<'a> {
    claims: &'a Claims,
    name: String,
}

impl Claims {
    pub fn take(&self, name: &str) -> Claim<'_> {
        let held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        let held = self.released.wait_while(held, |held| held.contains(name));
        held.unwrap_or_else(PoisonError::into_inner).insert(name.to_owned());
        Claim { claims: self, name: name.to_owned() }
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.claims.held.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.name);
        self.claims.released.notify_all();
    }
}
