//! Finding reports on the disk and in git, for `nltc diff` and `nltc log`.

mod argument;
mod git;

pub(super) use argument::{Argument, sources};
pub(super) use git::Object;

use crate::report::diff::{Reports, Side};
use crate::results::Results;
use nltc_core::error::{Error, Result, ensure, file_error};
use std::path::{Path, PathBuf};

pub(super) const RESULTS: &str = "results.json";
const LFS_POINTER: &[u8] = b"version https://git-lfs.";

/// A report, its results file, or a folder of reports.
pub(super) struct Source {
    pub side: Side,
    location: Location,
}

enum Location {
    Disk(PathBuf),
    Git(Object),
}

impl Source {
    fn on_disk(name: String, path: PathBuf) -> Self {
        Self {
            side: Side { name, commit: None },
            location: Location::Disk(path),
        }
    }

    /// Reads every report at or under this source.
    pub fn read(&self) -> Result<Reports> {
        let mut reports = Reports::new();
        match &self.location {
            Location::Disk(path) => {
                for (name, file) in reports_on_disk(path)? {
                    let bytes = std::fs::read(&file);
                    let bytes = bytes.map_err(|error| file_error("read", &file, &error))?;
                    reports.insert(name, parse(&bytes, &file.display().to_string())?);
                }
            }
            Location::Git(object) => {
                for (name, file) in reports_in_git(object)? {
                    reports.insert(name, read_from_git(&file)?);
                }
            }
        }
        Ok(reports)
    }
}

/// The results file of each report at or under a path, by the report's path from there.
fn reports_on_disk(path: &Path) -> Result<Vec<(String, PathBuf)>> {
    let own = [path.to_owned(), path.join(RESULTS)];
    if let Some(file) = own.into_iter().find(|file| file.exists() && !file.is_dir()) {
        return Ok(vec![(String::new(), file)]);
    }
    if !path.exists() {
        return Ok(Vec::new());
    }
    let unreadable = |error| file_error("read", path, &error);
    let mut reports = Vec::new();
    for entry in std::fs::read_dir(path).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        // A link is followed only to a report, so that the search cannot go in circles.
        let is_folder = entry.file_type().map_err(unreadable)?.is_dir();
        if !name.starts_with('.') && (is_folder || entry.path().join(RESULTS).exists()) {
            for (inner, file) in reports_on_disk(&entry.path())? {
                let name = format!("{name}/{inner}");
                reports.push((name.trim_end_matches('/').to_owned(), file));
            }
        }
    }
    Ok(reports)
}

/// The results file of each report at or under a path in a commit, by the report's path from there.
pub(super) fn reports_in_git(object: &Object) -> Result<Vec<(String, Object)>> {
    let mut reports = Vec::new();
    for (name, file) in object.files()? {
        if name.is_empty() || name == RESULTS {
            return Ok(vec![(String::new(), file)]);
        }
        if let Some((folder, RESULTS)) = name.rsplit_once('/')
            && folder.split('/').all(|part| !part.starts_with('.'))
        {
            reports.push((folder.to_owned(), file));
        }
    }
    // As on the disk, a report inside another report's folder is ignored.
    let folders: Vec<String> = reports.iter().map(|(name, _)| format!("{name}/")).collect();
    reports.retain(|(name, _)| !folders.iter().any(|folder| name.starts_with(folder)));
    Ok(reports)
}

pub(super) fn read_from_git(file: &Object) -> Result<Results> {
    let origin = format!("{:.7}:{}", file.commit, file.path);
    let bytes = file.contents()?;
    parse(&bytes, &origin).or_else(|error| {
        let is_json = serde_json::from_slice::<serde::de::IgnoredAny>(&bytes).is_ok();
        match file.filter()? {
            Some(filter) if !is_json && !bytes.starts_with(LFS_POINTER) => Err(Error::new(
                format!("{origin} is kept through git's filter `{filter}`, which gave no results"),
                format!(
                    "set that filter up in this clone; see `git config filter.{filter}.smudge`"
                ),
            )),
            _ => Err(error),
        }
    })
}

fn parse(bytes: &[u8], origin: &str) -> Result<Results> {
    ensure!(
        !bytes.starts_with(LFS_POINTER),
        "{origin} is kept in Git LFS, and this clone has only its pointer",
        "install Git LFS, and run `git lfs install`, `git lfs fetch --all` and `git lfs checkout`"
    );
    Results::parse(bytes, origin)
}
