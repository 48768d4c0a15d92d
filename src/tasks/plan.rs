//! Checks, renders and writes the report of one manifest.

use super::owners;
use crate::engine::{Engine, inform, note, warn};
use crate::files;
use crate::formats::escape::Slugs;
use crate::manifest::Experiment;
use crate::report;
use crate::report::{FileList, Folder, PAGES, SafePlace, Templates, replaces_input};
use crate::results::Results;
use nltc_core::error::{Error, Result, printable};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A manifest that has been read, and where its report goes.
pub(crate) struct Plan {
    pub manifest: PathBuf,
    pub experiment: Experiment,
    pub folder: PathBuf,
    templates: Templates,
    has_default_folder: bool,
    /// Every file that the run reads, with links followed.
    inputs: BTreeSet<PathBuf>,
    /// The code files in the report that are also inputs of the run. They hold the right codes
    /// already, and are kept as they are.
    reused: Vec<String>,
}

impl Plan {
    pub fn new(
        manifest: &Path,
        experiment: Experiment,
        out: Option<&Path>,
        templates: Option<&Path>,
    ) -> Result<Self> {
        let templates = templates.or(experiment.templates.as_deref());
        let stored_codes = experiment.code_files.folder().map(std::fs::read_dir);
        let stored_codes = stored_codes.into_iter().flatten().flatten().flatten();
        let mut inputs = experiment.inputs.clone();
        inputs.extend(stored_codes.map(|file| file.path()));
        Ok(Self {
            manifest: manifest.to_owned(),
            templates: Templates::load(templates)?,
            inputs: inputs.iter().map(|path| files::resolved(path)).collect(),
            reused: Vec::new(),
            folder: out.map_or_else(|| owners::default_folder(&experiment), Path::to_owned),
            has_default_folder: out.is_none(),
            experiment,
        })
    }

    /// Refuses a folder that belongs to someone else, or to one of the `others` in this run.
    pub fn check_destination(&self, others: &[Self], will_write: bool) -> Result<()> {
        let in_this_run = others
            .iter()
            .find(|plan| files::resolved(&plan.folder) == files::resolved(&self.folder))
            .map(|plan| plan.manifest.clone());
        let earlier = || {
            owners::other_owner(&self.folder, &self.manifest)
                .filter(|_| self.has_default_folder && will_write)
        };
        if let Some(other) = in_this_run.or_else(earlier) {
            let [other, manifest, folder] =
                [&other, &self.manifest, &self.folder].map(|path| path.display());
            let fix = "give each its own `name`, or use `--out` with one manifest at a time";
            return Err(Error::new(
                format!("{other} and {manifest} would both write to {folder}"),
                fix,
            ));
        }
        Folder::check_destination(&self.folder)
    }

    /// Refuses a run in which any of the reports would replace a file that any of the plans reads.
    pub fn protect_inputs(plans: &mut [Self], engine: &Engine) -> Result<()> {
        let inputs: BTreeSet<PathBuf> = plans.iter().flat_map(|plan| plan.inputs.clone()).collect();
        for plan in plans {
            plan.inputs.clone_from(&inputs);
            plan.check_inputs(engine)?;
        }
        Ok(())
    }

    fn is_input(&self, path: &Path) -> bool {
        self.inputs.contains(&files::resolved(path))
    }

    fn check_inputs(&mut self, engine: &Engine) -> Result<()> {
        let list = FileList::read(&self.folder)?;
        let figures = list.names().filter(|name| name.starts_with("figures/"));
        let mut pages = figures.chain(PAGES).map(|name| self.folder.join(name));
        if let Some(path) = pages.find(|path| self.is_input(path)) {
            return Err(replaces_input(&path));
        }
        if self.experiment.code_files.are_omitted() {
            return Ok(());
        }
        let mut slugs = Slugs::default();
        for spec in &self.experiment.codes {
            let name = format!("codes/{}.yaml", slugs.take(&spec.name));
            let path = self.folder.join(&name);
            if !self.is_input(&path) {
                continue;
            }
            let fingerprint = engine.fingerprint_if_given(spec);
            if !fingerprint.is_some_and(|fingerprint| engine.file_holds(&path, &fingerprint)) {
                return Err(replaces_input(&path));
            }
            self.reused.push(name);
        }
        Ok(())
    }

    /// The files in the folder that differ from those of `report`.
    pub fn stale_files(&self, report: &Folder) -> Result<Vec<String>> {
        report.stale(&self.folder, |path| self.is_input(path))
    }

    pub fn render(&self, results: &Results) -> Result<Folder> {
        let (mut report, warnings) = report::render(results, &self.templates)?;
        for name in &self.reused {
            let bytes = files::read_if_present(&self.folder.join(name))?;
            report.add(name.clone(), bytes.unwrap_or_default());
        }
        for warning in warnings {
            warn(format_args!("in {}, {warning}", self.manifest.display()));
        }
        Ok(report)
    }

    /// Fails if the report lacks a code because its design was refused.
    pub fn check_complete(&self, results: &Results) -> Result<()> {
        let names: Vec<String> = results
            .refused
            .iter()
            .map(|refusal| format!("`{}`", refusal.code))
            .collect();
        if names.is_empty() {
            return Ok(());
        }
        let cause = format!(
            "{} could not be designed, so {} has only the other codes",
            names.join(" and "),
            self.folder.display()
        );
        Err(Error::new(cause, results.refused[0].reason.clone()))
    }

    /// Writes the report. Any file that it must move out of the way is kept outside the `cache`.
    pub fn write(&self, report: &Folder, cache: &Path) -> Result<()> {
        let safe_place = SafePlace::new(&self.folder, cache, &self.manifest);
        for kept in report.write(&self.folder, &safe_place, |path| self.is_input(path))? {
            let text = format!(
                "{} was moved to {}, because {}",
                self.folder.join(kept.name).display(),
                kept.path.display(),
                kept.reason
            );
            note(format_args!("note: {}", printable(&text)));
        }
        if self.has_default_folder {
            owners::record(&self.folder, &self.manifest)?;
        }
        Ok(())
    }
}

/// Prints the experiment's notes and warnings.
pub(crate) fn print_notes(experiment: &Experiment) {
    for text in experiment.notes.iter() {
        inform(format_args!("note: {}", printable(text)));
    }
    experiment.warnings.iter().for_each(warn);
}
