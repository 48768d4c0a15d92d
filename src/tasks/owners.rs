//! Which manifest each folder under `reports/` belongs to, so that another of the same name cannot
//! replace it.
//!
//! The record lies beside the report, since nothing in one may depend on a path.

use crate::files;
use crate::formats::escape;
use crate::manifest::Experiment;
use crate::syntax::Effort;
use nltc_core::error::Result;
use std::path::{Path, PathBuf};

pub(super) fn default_folder(experiment: &Experiment) -> PathBuf {
    Path::new("reports").join(escape::file_name(&experiment.name))
}

fn record_of(folder: &Path) -> PathBuf {
    folder
        .with_file_name(".nltc-manifests")
        .join(folder.file_name().unwrap_or_default())
}

/// Another manifest that wrote `folder`, if it still exists and would write there again.
pub(super) fn other_owner(folder: &Path, manifest: &Path) -> Option<PathBuf> {
    let owner = PathBuf::from(
        std::fs::read_to_string(record_of(folder))
            .ok()?
            .trim_end_matches(['\r', '\n']),
    );
    let is_another = owner.is_file() && owner.canonicalize().ok() != manifest.canonicalize().ok();
    let claims = || {
        Experiment::load(&owner, Effort::Standard, None)
            .ok()
            .is_none_or(|other| default_folder(&other) == folder)
    };
    (is_another && folder.exists() && claims()).then_some(owner)
}

pub(super) fn record(folder: &Path, manifest: &Path) -> Result<()> {
    // A pipe has no path to keep.
    let Some(whole) = manifest.canonicalize().ok().filter(|path| path.is_file()) else {
        return Ok(());
    };
    let here = Path::new(".").canonicalize().unwrap_or_default();
    files::write(
        &record_of(folder),
        format!("{}\n", whole.strip_prefix(here).unwrap_or(&whole).display()).as_bytes(),
    )
}
