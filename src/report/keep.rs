//! The safe place for files that a report replaces and that nltc could not make again.

use crate::files::{self, Staged};
use nltc_core::error::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const FOLDER: &str = "nltc-kept";

/// Where one report's files may be kept.
pub(crate) struct SafePlace {
    /// The folders in or above which the copies may go, in order of preference.
    near: Vec<PathBuf>,
    /// The report's folder and the cache, which are unsafe because users delete them freely.
    avoided: [PathBuf; 2],
    report_name: PathBuf,
}

impl SafePlace {
    pub fn new(report: &Path, cache: &Path, manifest: &Path) -> Self {
        let near = [Path::new("."), &manifest.with_file_name("."), report].map(files::resolved);
        Self {
            report_name: near[2].file_name().unwrap_or_default().into(),
            avoided: [report, cache].map(files::resolved),
            near: near.into(),
        }
    }

    /// Writes a copy of the report's file `name`, and gives its path.
    pub fn keep(&self, name: &str, bytes: &[u8]) -> Result<PathBuf> {
        let mut failure = String::new();
        for near in &self.near {
            let mut folders = near.ancestors().map(|ancestor| ancestor.join(FOLDER));
            let Some(folder) = folders.find(|folder| self.is_safe(folder)) else {
                continue;
            };
            match self.copy_to(&folder, name, bytes) {
                Ok(path) => return Ok(shortened(path)),
                Err(error) => failure = format!(": {}", error.cause()),
            }
        }
        Err(Error::new(
            format!(
                "the report would replace its {name}, and there is no safe place to keep that{failure}"
            ),
            "move that file yourself, or choose another folder with `--out`",
        ))
    }

    fn is_safe(&self, folder: &Path) -> bool {
        let is_avoided = self.avoided.iter().any(|other| folder.starts_with(other));
        !is_avoided && !is_ignored_by_git(folder)
    }

    /// Copies a file into `folder`. Its name includes a hash of its contents, so keeping the same
    /// file twice makes one copy.
    fn copy_to(&self, folder: &Path, name: &str, bytes: &[u8]) -> Result<PathBuf> {
        // This `.gitignore` overrides a repository's patterns, such as `*.pdf`, so that git sees
        // the copies.
        Staged::new(&folder.join(".gitignore"), b"!*\n")?.commit_if_absent()?;
        let original = folder.join(&self.report_name).join(name);
        let stem = original.file_stem().unwrap_or_default().to_string_lossy();
        let extension = original.extension().unwrap_or_default().to_string_lossy();
        let mut hash = blake3::hash(bytes);
        loop {
            let path =
                original.with_file_name(format!("{stem}-{}.{extension}", &hash.to_hex()[..8]));
            Staged::new(&path, bytes)?.commit_if_absent()?;
            if files::read_if_present(&path)?.as_deref() == Some(bytes) {
                return Ok(path);
            }
            // An earlier copy of this name has been edited and must stay too, so try another name.
            hash = blake3::hash(hash.as_bytes());
        }
    }
}

/// Whether git would ignore the folder. False outside a repository, and where git is not installed.
fn is_ignored_by_git(folder: &Path) -> bool {
    let parent = folder.parent().unwrap_or(folder);
    let status = Command::new("git")
        .current_dir(parent)
        .args([
            "check-ignore",
            "--quiet",
            "--no-index",
            &format!("{FOLDER}/"),
        ])
        .stdin(Stdio::null())
        .stderr(Stdio::null())
        .status();
    status.is_ok_and(|status| status.success())
}

/// Makes a path relative to the current folder, if it lies within that.
fn shortened(path: PathBuf) -> PathBuf {
    let here = files::resolved(Path::new("."));
    path.strip_prefix(here).map_or(path.clone(), Path::to_owned)
}
