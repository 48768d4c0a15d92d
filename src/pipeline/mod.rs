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
mod grid;
mod interrupt;
mod job;
mod launcher;
mod points;
mod progress;
mod search;
mod side_by_side;
mod store;
mod threads;
mod threshold;
mod waterfall;
mod workers;

pub(crate) use interrupt::Interrupt;
pub(crate) use progress::{Verbosity, inform, note};
pub(crate) use store::{Stage, Store};
pub(crate) use workers::Workers;

use crate::error::{Error, Kind, Result};
use crate::formats::code_file;
use crate::manifest::{CodeSpec, Effort, Experiment, SimulationSpec};
use crate::results::{PLAIN_RESULTS_FORMAT, Results};
use codes::Built;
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

/// One point of a simulation, with its codes.
struct PointTask<'a> {
    simulation: &'a SimulationSpec,
    index: usize,
    codes: Vec<&'a Built>,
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
            figures: experiment.figures.clone(),
            ..Results::default()
        };
        let built = self.add_codes(experiment, &mut results)?;
        self.add_points(experiment, &built, &mut results)?;
        Ok(results)
    }

    /// Gives each code, or in a dry run, `None` for one that is not built yet.
    fn add_codes(&self, experiment: &Experiment, results: &mut Results) -> Result<Vec<Option<Built>>> {
        let longest = experiment.codes.iter().map(|spec| spec.codeword_bits).max().unwrap_or(0);
        // Every code is built before any is described, so that a refusal comes early.
        let built =
            self.side_by_side(&experiment.codes, longest, |pipeline, spec| unless_pending(pipeline.build(spec)))?;
        let pairs = experiment.codes.iter().zip(&built);
        let ready: Vec<(&CodeSpec, &Built)> = pairs.filter_map(|(spec, code)| Some((spec, code.as_ref()?))).collect();
        let describe = |pipeline: &Pipeline, (spec, code): &(&CodeSpec, &Built)| {
            unless_pending(pipeline.describe(spec, code, experiment))
        };
        for ((spec, code), result) in ready.iter().zip(self.side_by_side(&ready, longest, describe)?) {
            let Some(result) = result else { continue };
            let elsewhere = |name: &str, text: &str| experiment.code_files.elsewhere(name, text);
            results.add_code(result, code_file::write(&code.code), &spec.published, elsewhere);
        }
        Ok(built)
    }

    fn add_points(&self, experiment: &Experiment, built: &[Option<Built>], results: &mut Results) -> Result<()> {
        let (mut tasks, mut most_bits) = (Vec::new(), 0);
        for simulation in &experiment.simulations {
            let codes: Option<Vec<&Built>> = simulation.codes.iter().map(|&index| built[index].as_ref()).collect();
            let Some(codes) = codes else {
                self.announce(Stage::Simulation, &simulation.name, "would run: its code is not built yet");
                continue;
            };
            // An OR channel holds an order for each of its users' bits, and may have hundreds.
            let copies = if simulation.family.is_or() { 256 } else { 1 };
            most_bits = codes.iter().map(|built| copies * built.code.codeword_bits()).fold(most_bits, usize::max);
            tasks.extend((0..simulation.points.len()).map(|index| PointTask {
                simulation,
                index,
                codes: codes.clone(),
            }));
        }
        let run = |pipeline: &Pipeline, task: &PointTask| {
            unless_pending(pipeline.points(task.simulation, task.index, &task.codes, experiment))
        };
        for (task, points) in tasks.iter().zip(self.side_by_side(&tasks, most_bits, run)?) {
            for point in points.into_iter().flatten() {
                results.add_point(point, &task.simulation.published, task.index);
            }
        }
        Ok(())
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
