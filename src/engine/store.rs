//! The cache: one Parquet file for each stage's output, named by a hash of its inputs.
//!
//! Files are only ever replaced whole, by a rename, so runs can share a cache without locks.

use super::claims::{Claim, Claims};
use super::entry::{Entry, Header};
use super::note;
use crate::files;
use nltc_core::error::{Result, ensure, file_error};
use nltc_core::seed::fingerprint;
use serde::Serialize;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

const FORMAT: u64 = 1;
const MARKER: &str = "nltc-cache-format";
const SET_ASIDE: &str = "corrupt";
/// The extension of a marker file. Its modification time records an entry's last use by an account
/// that does not own the entry.
const USED: &str = "used";

macro_rules! stages {
    ($($stage:ident: $name:literal, $version:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Stage {
            $($stage,)*
        }

        impl Stage {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$stage),*];

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn version(self) -> u32 {
                [$($version),*][self as usize]
            }
        }
    };
}

// Each stage, with its folder in the cache and its version. Raise a version whenever the same
// inputs would give another output. The decoder is part of design, puncturing, analysis, simulation
// and the contest, which is the simulations that choose a design and check it.
stages! {
    Interleaver: "interleaver", 1;
    Design: "design", 4;
    Puncturing: "puncturing", 4;
    Analysis: "analysis", 3;
    Simulation: "simulation", 5;
    Gap: "gap", 1;
    Contest: "contest", 4;
    Floor: "floor", 4;
    Flicker: "flicker", 1;
}

/// The key of a cache entry. The label is only for messages, and is not part of the hash.
#[derive(Clone, Debug)]
pub(crate) struct Key {
    pub stage: Stage,
    pub label: String,
    inputs: Value,
    file_stem: String,
}

impl Key {
    pub fn new(stage: Stage, label: &str, inputs: &impl Serialize) -> Self {
        let inputs = serde_json::to_value(inputs).expect("plain data serialises");
        Self {
            file_stem: fingerprint(&(stage.name(), stage.version(), &inputs)),
            stage,
            label: label.to_owned(),
            inputs,
        }
    }

    /// The key of part `index` of an entry that is stored in several files.
    pub fn part(&self, index: u64) -> Self {
        Self {
            file_stem: format!("{}-{index}", self.file_stem),
            ..self.clone()
        }
    }
}

/// A file that nltc wrote in the cache.
pub(crate) struct Listing {
    pub stage: Stage,
    pub path: PathBuf,
    pub bytes: u64,
    pub unused_for: Duration,
    /// False for a file that was set aside, or that a killed run left half written.
    pub is_entry: bool,
}

impl Listing {
    fn header(&self) -> Option<Header> {
        Some(Entry::from_bytes(std::fs::read(&self.path).ok()?)?.0)
    }

    pub fn label(&self) -> Option<String> {
        Some(self.header()?.label)
    }
}

/// A cache's folder. The default has none, and reads and stores nothing.
#[derive(Clone, Default)]
pub(crate) struct Store {
    claims: Arc<Claims>,
    root: PathBuf,
    read_only: bool,
    /// False for the default.
    exists: bool,
}

fn check_format(path: &Path, format: u64) -> Result<()> {
    let path = path.display();
    ensure!(
        format <= FORMAT,
        "{path} is in cache format {format}, and this nltc reads format {FORMAT}",
        "upgrade nltc, or give this one its own folder with `--cache`"
    );
    Ok(())
}

/// Whether `stem` is the name of a key's file: a hash, and perhaps a part's number.
fn is_key_name(stem: &str) -> bool {
    let (hash, part) = stem.split_once('-').unwrap_or((stem, "0"));
    let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    hash.len() == 32 && hash.bytes().all(is_digit) && part.parse::<u64>().is_ok()
}

/// Records that `entry` was used now, since pruning goes by last use. Errors are ignored, so that a
/// read-only cache still works.
fn record_use(entry: &Path) {
    // Only a file's owner may set its time. Any other account that may write to the folder writes a
    // marker file instead.
    if std::fs::File::open(entry)
        .and_then(|file| file.set_modified(SystemTime::now()))
        .is_err()
    {
        let marker = entry.with_extension(USED);
        let _ = std::fs::write(&marker, b"\n").or_else(|_| files::write(&marker, b"\n"));
    }
}

impl Store {
    pub fn open(root: &Path, read_only: bool) -> Result<Self> {
        let marker = root.join(MARKER);
        let text = std::fs::read_to_string(&marker).unwrap_or_default();
        check_format(&marker, text.trim().parse().unwrap_or(FORMAT))?;
        Ok(Self {
            root: root.to_owned(),
            read_only,
            exists: true,
            claims: Arc::default(),
        })
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.root
            .join(key.stage.name())
            .join(format!("{}.parquet", key.file_stem))
    }

    /// Waits until no other task of this run is computing the entry, and then keeps the others
    /// waiting until the claim is dropped.
    pub(crate) fn claim(&self, key: &Key) -> Claim<'_> {
        self.claims.take(&key.file_stem)
    }

    pub(crate) fn get(&self, key: &Key) -> Result<Option<Entry>> {
        if !self.exists {
            return Ok(None);
        }
        let path = self.path(key);
        let Some(bytes) = files::read_if_present(&path)? else {
            return Ok(None);
        };
        if let Some((header, entry)) = Entry::from_bytes(bytes) {
            check_format(&path, header.format)?;
            if header.inputs == key.inputs {
                if !self.read_only {
                    record_use(&path);
                }
                return Ok(Some(entry));
            }
        }
        if !self.read_only {
            let aside = path.with_extension(SET_ASIDE);
            // Another run may have moved it first.
            let _ = std::fs::rename(&path, &aside);
            note(format_args!(
                "warning: {} is cut or corrupt; it is set aside as {} and will be recomputed",
                path.display(),
                aside.display()
            ));
        }
        Ok(None)
    }

    pub(crate) fn put(&self, key: &Key, entry: &Entry) -> Result<()> {
        if !self.exists {
            return Ok(());
        }
        if !self.root.join(MARKER).exists() {
            files::write(&self.root.join(MARKER), format!("{FORMAT}\n").as_bytes())?;
        }
        self.hide_from_git();
        let header = Header::new(FORMAT, key.stage.version(), &key.label, &key.inputs);
        files::write(&self.path(key), &entry.to_bytes(header)?)
    }

    /// Writes a `.gitignore` that hides the cache's folder, unless the folder holds anything else.
    fn hide_from_git(&self) {
        let is_ours = |file: std::fs::DirEntry| {
            let name = file.file_name();
            name == MARKER
                || Stage::ALL.iter().any(|stage| name == stage.name())
                || name.to_string_lossy().starts_with(files::TEMPORARY_PREFIX)
        };
        if std::fs::read_dir(&self.root).is_ok_and(|files| files.flatten().all(is_ours)) {
            let _ = files::write(&self.root.join(".gitignore"), b"*\n");
        }
    }

    /// Explains why `key` is not cached, by how its inputs differ from those of the most similar
    /// entry with the same label.
    pub(super) fn explain_miss(&self, key: &Key) -> String {
        if self.path(key).exists() || self.path(&key.part(0)).exists() {
            return "its cache file is cut or corrupt".to_owned();
        }
        let changes = |listing: Listing| {
            let header = listing
                .header()
                .filter(|header| header.label == key.label)?;
            let changes = crate::results::changes(&header.inputs, &key.inputs);
            let mut changes: Vec<String> = changes.into_iter().map(|change| change.path).collect();
            if header.version != key.stage.version() {
                changes.push("the algorithm".to_owned());
            }
            Some(changes)
        };
        let earlier = self
            .list_stage(key.stage)
            .into_iter()
            .filter(|listing| listing.is_entry);
        match earlier.filter_map(changes).min_by_key(Vec::len) {
            Some(changes) => format!("since it was cached, this changed: {}", changes.join(", ")),
            None => "not in the cache".to_owned(),
        }
    }

    pub fn list(&self) -> Vec<Listing> {
        Stage::ALL
            .into_iter()
            .flat_map(|stage| self.list_stage(stage))
            .collect()
    }

    fn list_stage(&self, stage: Stage) -> Vec<Listing> {
        let listing = |file: std::fs::DirEntry| {
            let name = file.file_name().into_string().ok()?;
            let metadata = file.metadata().ok()?;
            let (stem, extension) = name.rsplit_once('.')?;
            let holds = |is_ours: fn(&[u8]) -> bool| {
                is_key_name(stem) && std::fs::read(file.path()).is_ok_and(|bytes| is_ours(&bytes))
            };
            let is_entry = extension == "parquet" && holds(Entry::has_seal);
            let is_set_aside = extension == SET_ASIDE && holds(Entry::may_be_damaged_one);
            let by_others = std::fs::metadata(file.path().with_extension(USED))
                .and_then(|marker| marker.modified());
            let last_use = metadata.modified().ok().max(by_others.ok())?;
            let ours = is_entry || is_set_aside || files::is_abandoned(&file);
            ours.then(|| Listing {
                stage,
                path: file.path(),
                bytes: metadata.len(),
                unused_for: last_use.elapsed().unwrap_or_default(),
                is_entry,
            })
        };
        let Ok(files) = std::fs::read_dir(self.root.join(stage.name())) else {
            return Vec::new();
        };
        let mut listings: Vec<Listing> = files.flatten().filter_map(listing).collect();
        listings.sort_by(|a, b| a.path.cmp(&b.path));
        listings
    }

    pub fn remove(&self, listing: &Listing) -> Result<()> {
        let marker = listing.path.with_extension(USED);
        if listing.is_entry && std::fs::read(&marker).is_ok_and(|bytes| bytes == b"\n") {
            let _ = std::fs::remove_file(marker);
        }
        match std::fs::remove_file(&listing.path) {
            // A run or another prune may have been quicker.
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                Err(file_error("remove", &listing.path, &error))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_entry_is_refused_by_name_and_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path(), false).unwrap();
        let key = Key::new(Stage::Gap, "a", &1);
        let bytes = Entry::default()
            .with_integers("n", [1])
            .to_bytes(Header::new(FORMAT + 1, 1, "a", &key.inputs))
            .unwrap();
        files::write(&store.path(&key), &bytes).unwrap();
        assert!(
            store
                .get(&key)
                .unwrap_err()
                .to_string()
                .contains("cache format 2")
        );
        assert_eq!(std::fs::read(store.path(&key)).unwrap(), bytes);
    }
}
