//! From a manifest to its report on the disk.

use super::owners;
use crate::engine::{inform, note};
use crate::manifest::Experiment;
use crate::report;
use crate::report::{Folder, Templates};
use crate::results::Results;
use nltc_core::error::{Error, Result, printable};
use std::path::{Path, PathBuf};

/// A manifest that has been read, and where its report goes.
pub(crate) struct Plan {
    pub manifest: PathBuf,
    pub experiment: Experiment,
    pub folder: PathBuf,
    templates: Templates,
    has_default_folder: bool,
}

impl Plan {
    pub fn new(
        manifest: &Path,
        experiment: Experiment,
        out: Option<&Path>,
        templates: Option<&Path>,
    ) -> Result<Self> {
        Ok(Self {
            manifest: manifest.to_owned(),
            templates: Templates::load(templates.or(experiment.templates.as_deref()))?,
            folder: out.map_or_else(|| owners::default_folder(&experiment), Path::to_owned),
            has_default_folder: out.is_none(),
            experiment,
        })
    }

    /// Refuses a folder that belongs to someone else, or to one of the `others` in this run.
    pub fn check_destination(&self, others: &[Self], will_write: bool) -> Result<()> {
        let in_this_run = others
            .iter()
            .find(|plan| plan.folder == self.folder)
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

    pub fn render(&self, results: &Results) -> Result<Folder> {
        let (report, warnings) = report::render(results, &self.templates)?;
        for warning in warnings {
            note(format_args!(
                "warning: in {}, {warning}",
                self.manifest.display()
            ));
        }
        Ok(report)
    }

    pub fn write(&self, report: &Folder) -> Result<()> {
        report.write(&self.folder)?;
        if self.has_default_folder {
            owners::record(&self.folder, &self.manifest)
        } else {
            Ok(())
        }
    }
}

/// Says what was taken from users' files, and what looks wrong in a manifest.
pub(crate) fn remark_on(experiment: &Experiment) {
    for text in experiment.notes.iter() {
        inform(format_args!("note: {}", printable(text)));
    }
    for warning in experiment.warnings.iter() {
        note(format_args!("warning: {warning}"));
    }
}
