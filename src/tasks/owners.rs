//! Records which manifest wrote each folder under `reports/`, so that another manifest of the same
//! name cannot replace it.
//!
//! The record is kept beside the report, because a report's contents must not depend on a path.

use crate::files;
use crate::formats::escape;
use crate::manifest::Experiment;
use crate::syntax::Effort;
use nltc_core::error::Result;
use std::path::{Path, PathBuf};

/// A manifest's path is recorded only if it shares with the current folder an ancestor of more
/// parts than this. That rules out `/` and `/home`.
const SHARED_DEPTH: usize = 2;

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
    let record = std::fs::read_to_string(record_of(folder)).ok()?;
    let owner = PathBuf::from(record.trim_end_matches(['\r', '\n']));
    let is_another = owner.is_file() && owner.canonicalize().ok() != manifest.canonicalize().ok();
    let claims = || {
        Experiment::load(&owner, Effort::Standard, None)
            .ok()
            .is_none_or(|other| default_folder(&other) == folder)
    };
    (is_another && folder.exists() && claims()).then_some(owner)
}

pub(super) fn record(folder: &Path, manifest: &Path) -> Result<()> {
    let record = record_of(folder);
    let Some(path) = from_here(manifest) else {
        let _ = std::fs::remove_file(record);
        return Ok(());
    };
    // With git's `autocrlf` the record may end in CRLF, and is then left as it is.
    if std::fs::read_to_string(&record).is_ok_and(|old| old.lines().eq([&path])) {
        return Ok(());
    }
    files::write(&record, format!("{path}\n").as_bytes())
}

/// The relative path from the current folder to a manifest, written alike on every system. `None`
/// for a pipe, or for a distant file whose path would reveal this machine's layout, since the
/// record is committed.
fn from_here(manifest: &Path) -> Option<String> {
    let whole = manifest.canonicalize().ok().filter(|path| path.is_file())?;
    let here = Path::new(".").canonicalize().ok()?;
    let (ups, rest) = here
        .ancestors()
        .enumerate()
        .take_while(|(ups, ancestor)| *ups == 0 || ancestor.iter().count() > SHARED_DEPTH)
        .find_map(|(ups, ancestor)| Some((ups, whole.strip_prefix(ancestor).ok()?)))?;
    let downs: Option<Vec<&str>> = rest.iter().map(|part| part.to_str()).collect();
    Some("../".repeat(ups) + &downs?.join("/"))
}
