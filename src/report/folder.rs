//! Putting a report on the disk.
//!
//! A list in the folder records each file that nltc wrote, with its hash. Only such a file, still
//! unchanged, is ever deleted.

use crate::files;
use crate::files::Staged;
use crate::results::{Results, check_format};
use nltc_core::error::{Error, Result, ensure};
use std::collections::BTreeMap;
use std::path::{Component, Path};

const LIST: &str = ".nltc-files";

/// A report's files, by their paths within it.
#[derive(Debug, Default)]
pub(crate) struct Folder(BTreeMap<String, Vec<u8>>);

/// A file as nltc wrote it, before git's `autocrlf` had its way with any text.
fn read(root: &Path, name: &str) -> Result<Option<Vec<u8>>> {
    let unix = |bytes: Vec<u8>| match String::from_utf8(bytes) {
        Ok(text) => text.replace("\r\n", "\n").into_bytes(),
        Err(binary) => binary.into_bytes(),
    };
    Ok(files::read_if_present(&root.join(name))?.map(unix))
}

fn line(name: &str, bytes: &[u8]) -> String {
    format!("{} {name}\n", &blake3::hash(bytes).to_hex()[..16])
}

fn read_list(root: &Path) -> Result<String> {
    Ok(String::from_utf8_lossy(&read(root, LIST)?.unwrap_or_default()).into_owned())
}

impl Folder {
    pub(super) fn add(&mut self, name: String, bytes: impl Into<Vec<u8>>) {
        self.0.insert(name, bytes.into());
    }

    /// Refuses, before any work is done, a folder whose contents a report would destroy.
    pub fn check_destination(root: &Path) -> Result<()> {
        let results = root.join("results.json");
        let shown = root.display();
        ensure!(
            !root.is_file(),
            "{shown} is a file, not a folder",
            "choose another folder with `--out`"
        );
        let existing = files::read_if_present(&results)?;
        existing
            .as_ref()
            .map(|bytes| check_format(bytes, &results.display().to_string()))
            .transpose()?;
        if root.join(LIST).exists()
            || existing.is_some_and(|bytes| Results::parse(&bytes, "").is_ok())
        {
            return Ok(());
        }
        let foreign = [
            "index.html",
            "report.md",
            "results.json",
            "results.csv",
            "results.parquet",
        ]
        .into_iter()
        .find(|name| root.join(name).exists());
        foreign.map_or(Ok(()), |name| Err(not_ours(&root.join(name))))
    }

    /// The files in `root` that are missing, different, or left over from an earlier report.
    pub fn stale(&self, root: &Path) -> Result<Vec<String>> {
        let mut stale = self.changed(root)?;
        stale.extend(self.leftovers(root, &read_list(root)?));
        Ok(stale)
    }

    fn changed(&self, root: &Path) -> Result<Vec<String>> {
        let mut changed = Vec::new();
        for (name, bytes) in &self.0 {
            if read(root, name)?.as_ref() != Some(bytes) {
                changed.push(name.clone());
            }
        }
        Ok(changed)
    }

    fn leftovers(&self, root: &Path, list: &str) -> Vec<String> {
        let leftover = |entry: &str| {
            let name = entry
                .trim_end()
                .split_once(' ')
                .filter(|(_, name)| !self.0.contains_key(*name))?
                .1;
            let inside = Path::new(name)
                .components()
                .all(|part| matches!(part, Component::Normal(_)));
            (inside && line(name, &read(root, name).ok()??) == entry).then(|| name.to_owned())
        };
        list.split_inclusive('\n').filter_map(leftover).collect()
    }

    pub fn write(&self, root: &Path) -> Result<()> {
        Self::check_destination(root)?;
        let old_list = read_list(root)?;
        let changed = self.changed(root)?;
        // A report that was copied without its list is known by its results.
        if !old_list.is_empty() || !root.join("results.json").exists() {
            let listed = |name: &str| {
                old_list.lines().any(|entry| {
                    entry
                        .split_once(' ')
                        .is_some_and(|(_, listed)| listed == name)
                })
            };
            if let Some(name) = changed
                .iter()
                .find(|name| root.join(name).exists() && !listed(name))
            {
                return Err(not_ours(&root.join(name)));
            }
        }
        // Everything is on the disk before anything is replaced, so a full disk leaves the old
        // report whole.
        let staged: Vec<Staged> = changed
            .iter()
            .map(|name| Staged::new(&root.join(name), &self.0[name]))
            .collect::<Result<_>>()?;
        let list: String = self
            .0
            .iter()
            .map(|(name, bytes)| line(name, bytes))
            .collect();
        let final_list = (list != old_list)
            .then(|| Staged::new(&root.join(LIST), list.as_bytes()))
            .transpose()?;
        if final_list.is_some() {
            files::write(&root.join(LIST), format!("{old_list}{list}").as_bytes())?;
        }
        staged.into_iter().try_for_each(Staged::commit)?;
        for name in self.leftovers(root, &old_list) {
            let _ = std::fs::remove_file(root.join(name));
        }
        final_list.map(Staged::commit).transpose()?;
        for folder in ["", "codes", "figures"].map(|name| root.join(name)) {
            std::fs::create_dir_all(&folder)
                .map_err(|error| Error::file("create", &folder, &error))?;
            files::remove_abandoned(&folder);
        }
        Ok(())
    }
}

fn not_ours(path: &Path) -> Error {
    Error::new(
        format!(
            "the report would replace {}, which nltc did not write",
            path.display()
        ),
        "move that file, or choose another folder with `--out`",
    )
}
