//! Selects, builds, loads and saves a single code.

use crate::engine::{Engine, Store, Workers};
use crate::family;
use crate::family::{Built, CodeSpec};
use crate::files;
use crate::manifest::Experiment;
use crate::syntax::{Effort, unknown};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::simd::Backend;
use std::path::Path;

/// The code of this name, or the only code. `option` tells the user, in an error, how to name one.
pub(crate) fn select<'a>(
    experiment: &'a Experiment,
    manifest: &Path,
    name: Option<&str>,
    option: &str,
) -> Result<&'a CodeSpec> {
    let names = || experiment.codes.iter().map(|code| &*code.name);
    match (name, &experiment.codes[..]) {
        (None, [only]) => Ok(only),
        (None, _) => Err(Error::new(
            format!("{} has several codes", manifest.display()),
            format!(
                "choose one with {option}: {}",
                names().collect::<Vec<_>>().join(", ")
            ),
        )),
        (Some(name), codes) => codes
            .iter()
            .find(|code| code.name == name)
            .ok_or_else(|| unknown("code", name, names())),
    }
}

/// Builds a code, designing it unless `cache` has it.
pub(crate) fn build(spec: &CodeSpec, cache: Option<&Path>, workers: &mut Workers) -> Result<Built> {
    workers.fit(spec.memory_need())?;
    let store = cache.map_or(Ok(Store::default()), |cache| Store::open(cache, false))?;
    Engine::new(store, workers).build(spec)
}

/// Reads a code file, or builds the one code of a manifest.
pub(crate) fn load(path: &Path) -> Result<Code> {
    let mut workers = Workers::new(None, Backend::fastest())?;
    let experiment = Experiment::load(path, Effort::Standard, None)?;
    let option = "`nltc export --format yaml --code`";
    let spec = select(&experiment, path, None, option)?;
    spec.check_for_streams()?;
    Ok(build(spec, None, &mut workers)?.code)
}

/// Writes a code's file.
pub fn save(code: &Code, path: &Path) -> Result<()> {
    files::write(path, family::file_text(code)?.as_bytes())
}
