//! Writing files so that a reader, or a crash, sees the old one or the new one and nothing between.

use nltc_core::error::{Error, Result};
use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) const TEMPORARY_PREFIX: &str = ".nltc-tmp-";
const WRITE_ATTEMPTS: u32 = 20;

/// A file that is on the disk, but not yet under its name. Dropping it removes it.
pub(crate) struct Staged {
    temporary: tempfile::TempPath,
    path: PathBuf,
}

impl Staged {
    pub fn new(path: &Path, bytes: &[u8]) -> Result<Self> {
        let stage = || {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            std::fs::create_dir_all(folder)?;
            // Unlike the crate's own files, these take the user's usual permissions.
            let prefix = format!("{TEMPORARY_PREFIX}{}-", std::process::id());
            let mut file = tempfile::Builder::new()
                .prefix(&prefix)
                .suffix(".part")
                .make_in(folder, |path| std::fs::File::create_new(path))?;
            file.as_file_mut().write_all(bytes)?;
            file.as_file().sync_data()?;
            Ok(Self {
                temporary: file.into_temp_path(),
                path: path.to_owned(),
            })
        };
        stage().map_err(|error| Error::file("write", path, &error))
    }

    pub fn commit(self) -> Result<()> {
        self.temporary
            .persist(&self.path)
            .map_err(|failure| Error::file("write", &self.path, &failure.error))
    }
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    // On another host this process is not listed, so a prune there may take its file for abandoned.
    for _ in 1..WRITE_ATTEMPTS {
        let staged = Staged::new(path, bytes)?;
        match staged.temporary.persist(path) {
            Err(failure) if failure.error.kind() == std::io::ErrorKind::NotFound => {}
            other => return other.map_err(|failure| Error::file("write", path, &failure.error)),
        }
    }
    Staged::new(path, bytes)?.commit()
}

pub(crate) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match std::fs::read(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        other => other
            .map(Some)
            .map_err(|error| Error::file("read", path, &error)),
    }
}

/// Whether this is the half-written file of a run that was killed: one over an hour old, or, where
/// the system lists its processes, one whose process has gone.
pub(crate) fn is_abandoned(file: &std::fs::DirEntry) -> bool {
    let name = file.file_name();
    let Some(rest) = name
        .to_str()
        .and_then(|name| name.strip_prefix(TEMPORARY_PREFIX))
    else {
        return false;
    };
    let processes = Path::new("/proc");
    let process = rest.split('-').next().unwrap_or_default();
    let age = file
        .metadata()
        .and_then(|metadata| metadata.modified())
        .ok()
        .and_then(|time| time.elapsed().ok());
    age.is_some_and(|age| age.as_secs() > 3600)
        || processes.join("self").exists() && !processes.join(process).exists()
}

pub(crate) fn remove_abandoned(folder: &Path) {
    for file in std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_abandoned)
    {
        let _ = std::fs::remove_file(file.path());
    }
}
