//! Reads users' text files.

use super::rows::Rows;
use encoding_rs_io::DecodeReaderBytesBuilder;
use nltc_core::error::{Error, Place, Result, ensure, file_error};
use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The size limit of a file. The largest code file fits: it has 4,000,000 steps, each with an
/// interleaver entry, a symbol and two masks of 22 digits.
pub(crate) const MAX_FILE_BYTES: u64 = 288 << 20;

/// Decodes text to UTF-8 as it is read. It is UTF-16 if its byte-order mark says so, and otherwise
/// UTF-8. Invalid bytes become U+FFFD.
pub(super) fn decoded(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding_rs::UTF_8))
        .bom_override(true)
        .build(bytes)
}

/// The error for input that has a NUL character, which no text does.
pub(super) fn not_text(name: &str, fix: &str) -> Error {
    Error::new(
        format!("{name} is binary, or is UTF-16 without a byte-order mark"),
        fix,
    )
}

/// A file's text, with every line ending in a line feed.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
    /// The paths of a manifest and of every file that was read through it. All those files share
    /// this set.
    read: Arc<Mutex<BTreeSet<PathBuf>>>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Arc<Self>> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| file_error("read", path, &error))?;
        Self::decode(path, &bytes)
    }

    /// Reads a file that this one names.
    pub fn read_named(&self, path: &Path) -> Result<Arc<Self>> {
        let mut named = Arc::into_inner(Self::read(path)?).expect("nothing else holds it yet");
        self.paths().insert(path.to_owned());
        named.read = self.read.clone();
        Ok(Arc::new(named))
    }

    fn paths(&self) -> MutexGuard<'_, BTreeSet<PathBuf>> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// This file, and those that were read because it named them.
    pub fn all_read(&self) -> Vec<PathBuf> {
        self.paths().iter().cloned().collect()
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<Self>> {
        let name = path.display();
        let limit = MAX_FILE_BYTES >> 20;
        ensure!(
            bytes.len() as u64 <= MAX_FILE_BYTES,
            "{name} is larger than the limit of {limit} MiB",
            "check that it is the right file"
        );
        let text = std::io::read_to_string(decoded(bytes))
            .map_err(|error| file_error("read", path, &error))?;
        if text.contains('\0') {
            let fix = "save it as text in UTF-8: CSV from a spreadsheet, `numpy.savetxt` or `writematrix`";
            return Err(not_text(&name.to_string(), fix));
        }
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        Ok(Arc::new(Self {
            path: path.to_owned(),
            text,
            read: Arc::new(Mutex::new([path.to_owned()].into())),
        }))
    }

    /// The position of `width` characters, for an error. `line` counts from 1 and `column` from 0.
    pub fn place(&self, line: usize, column: usize, width: usize) -> Place {
        let text = self
            .text
            .lines()
            .nth(line.saturating_sub(1))
            .unwrap_or_default()
            .to_owned();
        Place {
            file: self.path.display().to_string(),
            line: line.max(1),
            column,
            width,
            text,
        }
    }

    /// The text as the rows of a table.
    pub(super) fn rows(&self) -> Rows<&[u8]> {
        Rows::new(self.text.as_bytes(), &self.path.display().to_string())
    }
}
