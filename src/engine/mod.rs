//! What runs a stage: the cache, threads and ranks, and progress. It knows nothing of manifests.

mod claims;
#[cfg(feature = "mpi")]
mod cluster;
#[cfg(not(feature = "mpi"))]
#[path = "no_cluster.rs"]
mod cluster;
pub(crate) mod entry;
pub(crate) mod frames;
mod interrupt;
pub(crate) mod job;
mod launcher;
pub(crate) mod progress;
mod side_by_side;
pub(crate) mod store;
mod threads;
mod workers;

pub use interrupt::Interrupt;
pub(crate) use progress::{Verbosity, inform, note};
pub(crate) use store::{Stage, Store};
pub(crate) use workers::Workers;

use entry::Entry;
use nltc_core::error::{Error, Kind, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use store::Key;

/// Runs stages against one cache.
pub(crate) struct Engine<'a> {
    pub store: Store,
    pub workers: &'a Workers,
    /// Says on standard output what would run, and changes nothing.
    pub dry_run: bool,
}

impl Engine<'_> {
    /// This one, or if the work is not `cacheable`, one that reads and keeps nothing.
    pub fn caching_if(&self, cacheable: bool) -> Self {
        Self {
            store: if cacheable {
                self.store.clone()
            } else {
                Store::none()
            },
            ..*self
        }
    }

    pub fn announce(&self, stage: Stage, label: &str, state: &str) {
        if self.dry_run {
            use std::io::Write;
            let _ = writeln!(
                std::io::stdout(),
                "{:<12}{}: {state}",
                stage.name(),
                nltc_core::error::printable(label)
            );
        }
    }

    /// Call before computing. A dry run ends here, saying why the work is not cached.
    pub fn begin(&self, key: &Key, reason: Option<String>) -> Result<()> {
        if !self.dry_run {
            return self
                .workers
                .interrupt()
                .check(|| "every finished stage".to_owned());
        }
        let reason = reason.unwrap_or_else(|| self.store.explain_miss(key));
        self.announce(key.stage, &key.label, &format!("would run: {reason}"));
        Err(Error::of_kind(Kind::Pending, reason))
    }

    /// A stage that is computed in one go.
    pub fn cached(
        &self,
        stage: Stage,
        label: &str,
        inputs: &impl Serialize,
        compute: impl FnOnce() -> Result<Entry> + Send,
    ) -> Result<Entry> {
        let key = Key::new(stage, label, inputs);
        let _claim = self.store.claim(&key);
        if let Some(entry) = self.store.get(&key)? {
            self.announce(stage, label, "cached");
            return Ok(entry);
        }
        self.begin(&key, None)?;
        let entry = self.workers.install(compute)?;
        self.store.put(&key, &entry)?;
        Ok(entry)
    }

    /// The same, for a result that is no table.
    pub fn cached_value<T: Serialize + DeserializeOwned>(
        &self,
        stage: Stage,
        label: &str,
        inputs: &impl Serialize,
        compute: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let entry = || {
            Ok(Entry::default()
                .with_integers("version", [stage.version().into()])
                .with_notes(&compute()?))
        };
        self.cached(stage, label, inputs, entry)?.notes()
    }
}

/// `None` for work that a dry run has not done.
pub(crate) fn unless_pending<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == Kind::Pending => Ok(None),
        other => other.map(Some),
    }
}
