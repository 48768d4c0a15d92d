//! The interface that the Python package uses. It is not a stable API for any other crate.

pub use crate::cli::{capacity, run as main};
pub use crate::engine::Interrupt;
pub use crate::family::file_text;
pub use crate::memory::{cores, threads_for};
pub use crate::syntax::CustomParts;
pub use crate::tasks::{DEFAULT_CACHE, save};

use crate::engine::{Engine, Store, Workers};
use crate::family::Built;
use crate::family::{self, CPart, Export, ExportFormat};
use crate::formats::Source;
use crate::formats::c_prefix::Prefix;
use crate::manifest::Experiment;
use crate::report::{self, Cells};
use crate::results::Results;
use crate::syntax::channel_settings::{self, SETTINGS};
use crate::syntax::named_channel::NamedChannel;
use crate::syntax::{Effort, unknown};
use crate::tasks::{self, CodeChoice, Plan};
use nltc_core::channel::{Channel, ChannelKind, CustomKind};
use nltc_core::error::{Result, ensure};
use nltc_core::family::{Code, DecoderOptions};
use nltc_core::modem::Signal;
use serde_json::json;
use std::path::{Path, PathBuf};

/// The thread settings of one call. Each call starts its own threads, because a forked process does
/// not inherit its parent's.
#[derive(Clone, Copy)]
pub struct ThreadOptions<'a> {
    /// The number of threads. The default is one for each core.
    pub threads: Option<usize>,
    pub interrupt: &'a Interrupt,
}

impl ThreadOptions<'_> {
    fn workers(self) -> Result<Workers> {
        Workers::interruptible(self.threads, self.interrupt)
    }

    /// Does `work` with these threads as rayon's pool.
    pub fn install<T: Send>(self, work: impl FnOnce() -> T + Send) -> Result<T> {
        Ok(self.workers()?.install(work))
    }
}

/// A manifest, given as a file or as text, with the effort and the seed to read it with.
pub struct Manifest {
    path: PathBuf,
    text: Option<String>,
    effort: Effort,
    seed: Option<u64>,
}

/// A built code, with its name and its polynomials from the manifest.
pub struct NamedCode {
    pub code: Code,
    pub name: String,
    /// The code's polynomials written out, if it was given by polynomials.
    pub taps: Option<String>,
}

impl Manifest {
    pub fn new(
        path: PathBuf,
        text: Option<String>,
        effort: &str,
        seed: Option<u64>,
    ) -> Result<Self> {
        let index = Effort::NAMES.iter().position(|&name| name == effort);
        let effort = Effort::ALL[index.ok_or_else(|| unknown("effort", effort, Effort::NAMES))?];
        Ok(Self {
            path,
            text,
            effort,
            seed,
        })
    }

    fn read(&self, custom: CustomParts) -> Result<Experiment> {
        let source = match &self.text {
            Some(text) => Source::decode(&self.path, text.as_bytes())?,
            None => Source::read(&self.path)?,
        };
        Experiment::parse(source, self.effort, self.seed, custom)
    }

    /// Builds the code of this name, or the only one.
    pub fn code(
        &self,
        name: Option<&str>,
        cache: Option<&Path>,
        pool: ThreadOptions,
    ) -> Result<NamedCode> {
        let experiment = self.read(CustomParts::default())?;
        let choice = CodeChoice {
            experiment: &experiment,
            manifest: &self.path,
            name,
            option: "`name`",
            is_for_streams: true,
        };
        let cache = cache.filter(|_| !experiment.is_code_file);
        let Built { spec, code, .. } = choice.build(cache, &mut pool.workers()?)?;
        Ok(NamedCode {
            code,
            taps: spec.recipe.taps().map(str::to_owned),
            name: spec.name,
        })
    }

    /// Runs the manifest and writes its report. Returns the report's folder, and the columns of its
    /// results table as JSON.
    pub fn run(
        &self,
        custom: CustomParts,
        out: Option<&Path>,
        cache: &Path,
        templates: Option<&Path>,
        pool: ThreadOptions,
    ) -> Result<(PathBuf, String)> {
        let mut plan = Plan::new(&self.path, self.read(custom)?, out, templates)?;
        plan.check_destination(&[], true)?;
        tasks::print_notes(&plan.experiment);
        let store = Store::open(cache, false)?;
        let mut workers = pool.workers()?;
        workers.fit(plan.experiment.memory_need())?;
        let engine = Engine::new(store, &workers);
        Plan::protect_inputs(std::slice::from_mut(&mut plan), &engine)?;
        let results = engine.run(&plan.experiment)?;
        plan.write(&plan.render(&results)?, cache)?;
        plan.check_complete(&results)?;
        let columns: Vec<_> = report::columns(&results).into_iter().map(column).collect();
        Ok((plan.folder, json!(columns).to_string()))
    }
}

fn column((name, cells): (&str, Cells)) -> serde_json::Value {
    let kind = match cells {
        Cells::Text(_) => "text",
        Cells::Counts(_) => "count",
        Cells::Numbers(_) => "number",
    };
    json!({"name": name, "kind": kind, "cells": cells})
}

impl NamedCode {
    pub fn file_keys_as_json(&self) -> Result<String> {
        Ok(json!(family::exportable(&self.code).file_keys()?).to_string())
    }

    /// Returns the C source of `part`, which is `encoder` or `decoder`. Any other value gives the
    /// header for both.
    pub fn c_source(&self, prefix: Option<&str>, part: &str) -> Result<String> {
        let prefix = prefix.map(Prefix::new).transpose()?;
        let format = match part {
            "encoder" => ExportFormat::C(CPart::Encoder),
            "decoder" => ExportFormat::C(CPart::Decoder),
            _ => ExportFormat::C(CPart::Header),
        };
        let export = Export {
            format,
            name: &self.name,
            prefix: prefix.as_ref(),
            encoder: 1,
            table: 1,
        };
        family::exportable(&self.code).export(&export)
    }
}

/// Builds a one-user channel from its kind, its parameters and the text of its settings, for a code that sends `signal`.
pub fn channel(
    kind: &str,
    values: &[(&str, f64)],
    settings: &[(&str, &str)],
    signal: Signal,
) -> Result<Channel> {
    NamedChannel::new(kind, values, channel_settings::parse(settings)?)?.carrying(signal)
}

/// Refuses a custom channel whose names mean something else in a manifest or in the results.
pub fn check_custom_kind(kind: &CustomKind) -> Result<()> {
    let CustomKind {
        name, parameter, ..
    } = kind;
    ensure!(
        !ChannelKind::kinds().contains(&&**name),
        "`{name}` is the name of a built-in channel",
        "choose another"
    );
    let is_known = ChannelKind::all_parameters()
        .iter()
        .any(|known| known.name == parameter)
        && parameter != "users";
    let is_column = report::columns(&Results::default())
        .iter()
        .any(|(column, _)| column == parameter);
    let is_key = ["kind", "custom"].contains(&&**parameter)
        || SETTINGS.iter().any(|setting| setting.key.name == parameter);
    ensure!(
        is_known || !is_column && !is_key,
        "the results use `{parameter}` for something else",
        "give the parameter another name"
    );
    Ok(())
}

pub fn to_json(value: &impl serde::Serialize) -> String {
    json!(value).to_string()
}

/// Reads the families' decoder options from their keys and values, as a manifest has them.
pub fn decoder_options(values: &[(&str, String)]) -> Result<DecoderOptions> {
    let mut options = DecoderOptions::default();
    for (_, option) in family::decoder_keys() {
        if let Some((_, text)) = values.iter().find(|(key, _)| *key == option.key.name) {
            (option.set)(&mut options, text)?;
        }
    }
    Ok(options)
}

/// The keys of a code's `design`.
pub fn design_keys() -> Vec<&'static str> {
    family::DESIGN_KEYS.iter().map(|key| key.name).collect()
}
