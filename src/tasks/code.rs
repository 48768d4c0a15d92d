//! Selects, builds, loads and saves a single code.

use crate::engine::{Engine, Store, Workers, warn};
use crate::family;
use crate::family::{Built, CodeSpec};
use crate::files;
use crate::manifest::Experiment;
use crate::syntax::{Effort, unknown};
use nltc_core::error::{Error, Result};
use nltc_core::family::Code;
use nltc_core::simd::Backend;
use std::path::Path;

/// A request for one of a manifest's codes.
pub(crate) struct CodeChoice<'a> {
    pub experiment: &'a Experiment,
    pub manifest: &'a Path,
    /// The code's name, which a manifest of one code does not need.
    pub name: Option<&'a str>,
    /// The option that names a code, for an error to mention.
    pub option: &'a str,
    /// Whether the code will read or write streams. It is then refused if an earlier release may
    /// have built a different code from the same keys.
    pub is_for_streams: bool,
}

impl CodeChoice<'_> {
    fn name(&self) -> Result<&str> {
        let names: Vec<&str> = self.experiment.code_names().collect();
        match (self.name, &names[..]) {
            (None, [only]) => Ok(only),
            (None, _) => Err(Error::new(
                format!("{} has several codes", self.manifest.display()),
                format!("choose one with {}: {}", self.option, names.join(", ")),
            )),
            (Some(name), _) => Ok(name),
        }
    }

    /// Builds the code, designing it or searching for it unless `cache` has it.
    pub fn build(&self, cache: Option<&Path>, workers: &mut Workers) -> Result<Built> {
        let name = self.name()?;
        let store = || cache.map_or(Ok(Store::default()), |cache| Store::open(cache, false));
        if let Some(spec) = self.experiment.codes.iter().find(|spec| spec.name == name) {
            self.check(spec)?;
            workers.fit(spec.memory_need())?;
            return Engine::new(store()?, workers).build(spec);
        }
        for point in &self.experiment.frontier_points {
            if let Some(user) = point.users.iter().position(|own| own.template.name == name) {
                self.check(&point.users[user].example)?;
                workers.fit(self.experiment.memory_need())?;
                let engine = Engine::new(store()?, workers);
                let mut found = engine.frontier_point(point, self.experiment)?;
                return Ok(found.codes.swap_remove(user));
            }
        }
        Err(unknown("code", name, self.experiment.code_names()))
    }

    fn check(&self, spec: &CodeSpec) -> Result<()> {
        if self.is_for_streams {
            spec.check_for_streams()?;
        }
        spec.warnings.iter().for_each(warn);
        Ok(())
    }
}

/// Reads a code file, or builds the one code of a manifest.
pub(crate) fn load(path: &Path) -> Result<Code> {
    let choice = CodeChoice {
        experiment: &Experiment::load(path, Effort::Standard, None)?,
        manifest: path,
        name: None,
        option: "`nltc export --format yaml --code`",
        is_for_streams: true,
    };
    let mut workers = Workers::new(None, Backend::fastest())?;
    Ok(choice.build(None, &mut workers)?.code)
}

/// Writes a code's file.
pub fn save(code: &Code, path: &Path) -> Result<()> {
    files::write(path, family::file_text(code)?.as_bytes())
}
