//! Writes a report to the disk.
//!
//! A list in the folder records each file that nltc wrote, with its hash. A listed file that is
//! unchanged may be replaced freely, unless it is a code file. Any other file is copied to a safe
//! place before it is replaced.

use super::keep::SafePlace;
use crate::files::{self, Lock, Staged};
use crate::results::check_format;
use nltc_core::error::{Error, Result, ensure, file_error};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

const LIST: &str = ".nltc-files";

/// The files that every report has.
pub(crate) const PAGES: [&str; 5] = [
    "index.html",
    "report.md",
    "results.json",
    "results.csv",
    "results.parquet",
];

/// A report's files, by their paths within it.
#[derive(Debug, Default)]
pub(crate) struct Folder(BTreeMap<String, Vec<u8>>);

/// A file that was copied to a safe place before a report replaced or removed it.
pub(crate) struct Kept {
    pub name: String,
    /// Why it was kept, as a clause such as "it was edited".
    pub reason: &'static str,
    pub path: PathBuf,
}

/// Converts CRLF to LF in a text file, which undoes git's `autocrlf`.
fn with_line_feeds(bytes: &[u8]) -> Vec<u8> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.replace("\r\n", "\n").into_bytes(),
        Err(_) => bytes.to_vec(),
    }
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(&with_line_feeds(bytes)).to_hex()[..16].to_owned()
}

fn is_code_file(name: &str) -> bool {
    name.starts_with("codes/")
}

/// The record of the files that nltc wrote in a folder: a hash and a name on each line.
pub(crate) struct FileList(String);

impl FileList {
    pub fn read(root: &Path) -> Result<Self> {
        let bytes = files::read_if_present(&root.join(LIST))?.unwrap_or_default();
        Ok(Self(
            String::from_utf8_lossy(&with_line_feeds(&bytes)).into_owned(),
        ))
    }

    /// Each entry's hash and name. A name that leads out of the folder is ignored, since nltc
    /// cannot have written it.
    fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        let is_inside = |name: &str| {
            let mut parts = Path::new(name).components();
            parts.all(|part| matches!(part, Component::Normal(_)))
        };
        let entries = self.0.lines().filter_map(|line| line.split_once(' '));
        entries.filter(move |(_, name)| is_inside(name))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries().map(|(_, name)| name)
    }

    /// Whether nltc wrote these bytes under this name.
    pub fn has(&self, name: &str, bytes: &[u8]) -> bool {
        let hash = hash(bytes);
        self.entries().any(|entry| entry == (&hash, name))
    }

    /// The reason to keep a copy of a file before it is replaced or removed, if there is one.
    fn reason_to_keep(&self, name: &str, bytes: &[u8]) -> Option<&'static str> {
        if self.has(name, bytes) {
            is_code_file(name).then_some("it is a code file")
        } else if self.names().any(|listed| listed == name) {
            Some("it was edited")
        } else {
            Some("nltc has no record of writing it")
        }
    }
}

impl Folder {
    pub fn add(&mut self, name: String, bytes: impl Into<Vec<u8>>) {
        self.0.insert(name, bytes.into());
    }

    /// Refuses, before any work is done, a folder that cannot take a report.
    pub fn check_destination(root: &Path) -> Result<()> {
        let results = root.join("results.json");
        let shown = root.display();
        ensure!(
            !root.is_file(),
            "{shown} is a file, not a folder",
            "choose another folder with `--out`"
        );
        match files::read_if_present(&results)? {
            Some(bytes) => check_format(&bytes, &results.display().to_string()),
            None => Ok(()),
        }
    }

    /// The files in `root` that are missing, different, or left over from an earlier report.
    /// `is_input` says which files the run reads.
    pub fn stale(&self, root: &Path, is_input: impl Fn(&Path) -> bool) -> Result<Vec<String>> {
        let mut stale = self.changed(root)?;
        stale.extend(self.leftovers(root, &FileList::read(root)?, is_input));
        Ok(stale)
    }

    fn changed(&self, root: &Path) -> Result<Vec<String>> {
        let mut changed = Vec::new();
        for (name, bytes) in &self.0 {
            let old = files::read_if_present(&root.join(name))?;
            if old.is_none_or(|old| with_line_feeds(&old) != with_line_feeds(bytes)) {
                changed.push(name.clone());
            }
        }
        Ok(changed)
    }

    /// The files of an earlier report that this one lacks. A file that was edited, or that the run
    /// reads, belongs to the user and is left out.
    fn leftovers(
        &self,
        root: &Path,
        list: &FileList,
        is_input: impl Fn(&Path) -> bool,
    ) -> Vec<String> {
        let is_leftover = |name: &&str| {
            let path = root.join(name);
            !self.0.contains_key(*name)
                && !is_input(&path)
                && std::fs::read(path).is_ok_and(|bytes| list.has(name, &bytes))
        };
        let mut names: Vec<String> = list
            .names()
            .filter(is_leftover)
            .map(str::to_owned)
            .collect();
        names.sort();
        names.dedup();
        names
    }

    /// Writes the report, and gives the files that it moved to `safe_place`. It replaces no file
    /// that `is_input`.
    pub fn write(
        &self,
        root: &Path,
        safe_place: &SafePlace,
        is_input: impl Fn(&Path) -> bool,
    ) -> Result<Vec<Kept>> {
        create(root)?;
        let _lock = Lock::take(root)?;
        Self::check_destination(root)?;
        let old_list = FileList::read(root)?;
        let changed = self.changed(root)?;
        let leftovers = self.leftovers(root, &old_list, &is_input);
        if let Some(name) = changed.iter().find(|name| is_input(&root.join(name))) {
            return Err(replaces_input(&root.join(name)));
        }
        // Everything is on the disk before anything is replaced, so a full disk leaves the old
        // report whole.
        let staged: Vec<Staged> = changed
            .iter()
            .map(|name| Staged::new(&root.join(name), &self.0[name]))
            .collect::<Result<_>>()?;
        let mut kept = Vec::new();
        for name in changed.iter().chain(&leftovers) {
            if let Some(bytes) = files::read_if_present(&root.join(name))?
                && let Some(reason) = old_list.reason_to_keep(name, &bytes)
            {
                kept.push(Kept {
                    name: name.clone(),
                    reason,
                    path: safe_place.keep(name, &bytes)?,
                });
            }
        }
        let line = |(name, bytes): (&String, &Vec<u8>)| format!("{} {name}\n", hash(bytes));
        let list: String = self.0.iter().map(line).collect();
        let final_list = (list != old_list.0)
            .then(|| Staged::new(&root.join(LIST), list.as_bytes()))
            .transpose()?;
        if final_list.is_some() {
            // List both reports' files for now, so that the next run recognises them all if this
            // one is killed.
            files::write(&root.join(LIST), format!("{}{list}", old_list.0).as_bytes())?;
        }
        staged.into_iter().try_for_each(Staged::commit)?;
        for name in leftovers {
            let _ = std::fs::remove_file(root.join(name));
        }
        final_list.map(Staged::commit).transpose()?;
        for folder in ["", "codes", "figures"].map(|name| root.join(name)) {
            create(&folder)?;
            files::remove_abandoned(&folder);
        }
        Ok(kept)
    }
}

fn create(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| file_error("create", folder, &error))
}

/// The error for a run whose report would replace a file that the run reads.
pub(crate) fn replaces_input(path: &Path) -> Error {
    Error::new(
        format!(
            "this run reads {}, and its report would replace that file",
            path.display()
        ),
        "copy the file out of the report and name the copy, or choose another folder with `--out`",
    )
}
