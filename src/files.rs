//! Atomic file writes: a reader sees the old file or the new one, even after a crash.

use nltc_core::error::{Result, file_error};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) const TEMPORARY_PREFIX: &str = ".nltc-tmp-";
const TEMPORARY_SUFFIX: &str = ".part";
const WRITE_ATTEMPTS: u32 = 20;
const LOCK: &str = ".nltc-lock";
const LOCK_ATTEMPTS: u32 = 10_000;

/// A temporary file that is fully written, and waits to be renamed to `path`. Dropping it removes
/// it.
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
            // `File::create_new` gives the user's usual permissions. `tempfile` on its own would
            // make the file private.
            let prefix = format!("{TEMPORARY_PREFIX}{}-", std::process::id());
            let mut file = tempfile::Builder::new()
                .prefix(&prefix)
                .suffix(TEMPORARY_SUFFIX)
                .make_in(folder, |path| File::create_new(path))?;
            file.as_file_mut().write_all(bytes)?;
            file.as_file().sync_data()?;
            Ok(Self {
                temporary: file.into_temp_path(),
                path: path.to_owned(),
            })
        };
        stage().map_err(|error| file_error("write", path, &error))
    }

    pub fn commit(self) -> Result<()> {
        self.temporary
            .persist(&self.path)
            .map_err(|failure| file_error("write", &self.path, &failure.error))
    }

    /// Renames the file into place, unless a file of that name exists already.
    pub fn commit_if_absent(self) -> Result<()> {
        match self.temporary.persist_noclobber(&self.path) {
            Err(failure) if failure.error.kind() != std::io::ErrorKind::AlreadyExists => {
                Err(file_error("write", &self.path, &failure.error))
            }
            _ => Ok(()),
        }
    }
}

/// An exclusive lock on a folder, held against other processes until it is dropped.
pub(crate) struct Lock {
    file: File,
    path: PathBuf,
}

impl Lock {
    /// Waits until no other process holds the folder, which must exist.
    pub fn take(folder: &Path) -> Result<Self> {
        let path = folder.join(LOCK);
        let take = || {
            for _ in 0..LOCK_ATTEMPTS {
                let file = File::options().append(true).create(true).open(&path)?;
                match file.lock() {
                    // Some cluster file systems have no locks, and a report must still be written
                    // there.
                    Err(error) if error.kind() == std::io::ErrorKind::Unsupported => {}
                    other => other?,
                }
                if file.metadata()?.len() == 0 {
                    return Ok(file);
                }
            }
            Err(std::io::Error::other("it is not nltc's lock"))
        };
        let file = take().map_err(|error| file_error("write", &path, &error))?;
        Ok(Self { file, path })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Processes that are waiting on the removed file see that it is no longer empty, and open a
        // new one.
        if std::fs::remove_file(&self.path).is_ok() {
            let _ = self.file.write_all(b"-");
        }
    }
}

/// Makes a path absolute, and follows the symbolic links in the part of it that exists.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = whole.ancestors().find_map(|ancestor| {
        let rest = whole.strip_prefix(ancestor).ok()?;
        Some(ancestor.canonicalize().ok()?.iter().chain(rest).collect())
    });
    existing.unwrap_or(whole)
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    // A cleanup on another host cannot see this process, and may delete its temporary file as
    // abandoned. The write is then retried.
    for _ in 1..WRITE_ATTEMPTS {
        let staged = Staged::new(path, bytes)?;
        match staged.temporary.persist(path) {
            Err(failure) if failure.error.kind() == std::io::ErrorKind::NotFound => {}
            other => return other.map_err(|failure| file_error("write", path, &failure.error)),
        }
    }
    Staged::new(path, bytes)?.commit()
}

pub(crate) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match std::fs::read(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        other => other
            .map(Some)
            .map_err(|error| file_error("read", path, &error)),
    }
}

/// Whether this is a temporary file that a killed run left. It is if it is over an hour old, or if
/// `/proc` shows that its process has gone.
pub(crate) fn is_abandoned(file: &std::fs::DirEntry) -> bool {
    let name = file.file_name();
    let process = name.to_str().and_then(|name| {
        let rest = name.strip_prefix(TEMPORARY_PREFIX)?;
        let (process, _) = rest.strip_suffix(TEMPORARY_SUFFIX)?.split_once('-')?;
        process.parse::<u32>().ok()
    });
    let Some(process) = process else {
        return false;
    };
    let processes = Path::new("/proc");
    let modified = file.metadata().and_then(|metadata| metadata.modified());
    let age = modified.ok().and_then(|time| time.elapsed().ok());
    age.is_some_and(|age| age.as_secs() > 3600)
        || processes.join("self").exists() && !processes.join(process.to_string()).exists()
}

pub(crate) fn remove_abandoned(folder: &Path) {
    let files = std::fs::read_dir(folder).into_iter().flatten();
    for file in files.flatten().filter(is_abandoned) {
        let _ = std::fs::remove_file(file.path());
    }
}
