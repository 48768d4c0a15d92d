//! The stages from an experiment to its results, each cached under a hash of its inputs.

mod analysis;
#[cfg(feature = "mpi")]
mod cluster;
#[cfg(not(feature = "mpi"))]
#[path = "no_cluster.rs"]
mod cluster;
mod codes;
mod design;
mod entry;
mod floor;
mod frames;
mod interrupt;
mod job;
mod launcher;
mod points;
mod progress;
mod search;
mod store;
mod threads;
mod threshold;
mod workers;

pub(crate) use interrupt::Interrupt;
pub(crate) use progress::note;
pub(crate) use store::{Stage, Store};
pub(crate) use workers::Workers;

use crate::error::{Error, Kind, Result};
use crate::formats::code_file;
use crate::manifest::{Effort, Experiment};
use crate::results::{PLAIN_RESULTS_FORMAT, Results};
use entry::Entry;
use serde::Serialize;
use serde::de::DeserializeOwned;
use store::Key;

/// Runs stages against one cache.
pub(crate) struct Pipeline<'a> {
    pub store: Store,
    pub workers: &'a Workers,
    /// Says on standard output what would run, and changes nothing.
    pub dry_run: bool,
}

impl Pipeline<'_> {
    /// Runs whatever the cache lacks. After a dry run, the results hold only what was cached.
    pub fn run(&self, experiment: &Experiment) -> Result<Results> {
        let mut results = Results {
            format: PLAIN_RESULTS_FORMAT,
            name: experiment.name.clone(),
            title: experiment.title.clone(),
            description: experiment.description.clone(),
            seed: experiment.seed,
            effort: Effort::NAMES[experiment.effort as usize].to_owned(),
            edition: experiment.edition,
            algorithms: Stage::ALL.map(|stage| (stage.name().to_owned(), stage.version())).into(),
            target_ber: experiment.target_ber,
            limit_fer: Some(experiment.limit_fer),
            flicker_window: experiment.flicker_window,
            overlays: experiment.overlays.clone(),
            ..Results::default()
        };
        let mut built = Vec::new();
        for spec in &experiment.codes {
            built.push(unless_pending(self.build(spec))?);
        }
        for (spec, code) in experiment.codes.iter().zip(&built).filter_map(|(spec, code)| Some((spec, code.as_ref()?)))
        {
            if let Some(result) = unless_pending(self.describe(spec, code, experiment))? {
                let elsewhere = |name: &str, text: &str| experiment.code_files.elsewhere(name, text);
                results.add_code(result, code_file::write(&code.code, spec.metric), &spec.published, elsewhere);
            }
        }
        for simulation in &experiment.simulations {
            let codes: Option<Vec<_>> = simulation.codes.iter().map(|&index| built[index].as_ref()).collect();
            let Some(codes) = codes else {
                self.announce(Stage::Simulation, &simulation.name, "would run: its code is not built yet");
                continue;
            };
            for index in 0..simulation.points.len() {
                if let Some(point) = unless_pending(self.point(simulation, index, &codes, experiment))? {
                    results.add_point(point, &simulation.published, index);
                }
            }
        }
        Ok(results)
    }

    fn announce(&self, stage: Stage, label: &str, state: &str) {
        if self.dry_run {
            use std::io::Write;
            let _ = writeln!(std::io::stdout(), "{:<12}{}: {state}", stage.name(), crate::error::printable(label));
        }
    }

    /// Call before computing. A dry run ends here, saying why the work is not cached.
    fn begin(&self, key: &Key, reason: Option<String>) -> Result<()> {
        if !self.dry_run {
            return self.workers.interrupt().check(|| "every finished stage".to_owned());
        }
        let reason = reason.unwrap_or_else(|| self.store.explain_miss(key));
        self.announce(key.stage, &key.label, &format!("would run: {reason}"));
        Err(Error::of_kind(Kind::Pending, reason))
    }

    /// A stage that is computed in one go.
    fn cached(
        &self,
        stage: Stage,
        label: &str,
        inputs: &impl Serialize,
        compute: impl FnOnce() -> Result<Entry> + Send,
    ) -> Result<Entry> {
        let key = Key::new(stage, label, inputs);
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
    fn cached_value<T: Serialize + DeserializeOwned>(
        &self,
        stage: Stage,
        label: &str,
        inputs: &impl Serialize,
        compute: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let entry = || Ok(Entry::default().with_integers("version", [stage.version().into()]).with_notes(&compute()?));
        self.cached(stage, label, inputs, entry)?.notes()
    }
}

fn unless_pending<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == Kind::Pending => Ok(None),
        other => other.map(Some),
    }
}
