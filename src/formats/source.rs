//! Reads users' text files, and decodes them from UTF-8 or UTF-16.

use nltc_core::error::{Place, Result, ensure, file_error};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The size limit of a file. The largest code file fits: it has 4,000,000 steps, each with an
/// interleaver entry, a symbol and two masks of 22 digits.
pub(crate) const MAX_FILE_BYTES: u64 = 288 << 20;

/// A file's text, with every line ending in a line feed.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
    /// The paths of a manifest and of every file that was read through it. All those files share
    /// this set.
    read: Rc<RefCell<BTreeSet<PathBuf>>>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Rc<Self>> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| file_error("read", path, &error))?;
        Self::decode(path, &bytes)
    }

    /// Reads a file that this one names.
    pub fn read_named(&self, path: &Path) -> Result<Rc<Self>> {
        let mut named = Rc::into_inner(Self::read(path)?).expect("nothing else holds it yet");
        self.read.borrow_mut().insert(path.to_owned());
        named.read = self.read.clone();
        Ok(Rc::new(named))
    }

    /// This file, and those that were read because it named them.
    pub fn all_read(&self) -> Vec<PathBuf> {
        self.read.borrow().iter().cloned().collect()
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Rc<Self>> {
        let name = path.display();
        let limit = MAX_FILE_BYTES >> 20;
        ensure!(
            bytes.len() as u64 <= MAX_FILE_BYTES,
            "{name} is larger than the limit of {limit} MiB",
            "check that it is the right file"
        );
        ensure!(
            ![
                &b"PK\x03\x04"[..],
                b"\x93NUMPY",
                b"MATLAB 5",
                b"MATLAB 7",
                b"\xd0\xcf\x11\xe0"
            ]
            .iter()
            .any(|magic| bytes.starts_with(magic)),
            "{name} is a binary file",
            "save it as text: CSV from a spreadsheet, `numpy.savetxt` or `writematrix`"
        );
        let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
            String::from_utf16_lossy(
                &bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| unit(pair))
                    .collect::<Vec<_>>(),
            )
        };
        let text = match bytes {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
            _ => String::from_utf8_lossy(bytes).into_owned(),
        };
        ensure!(
            !text.contains('\0'),
            "{name} is not text in UTF-8 or UTF-16",
            "save it as UTF-8"
        );
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        Ok(Rc::new(Self {
            path: path.to_owned(),
            text,
            read: Rc::new(RefCell::new([path.to_owned()].into())),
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

    /// The line of each of `parts`, counted from 1. They must be slices of this file's text.
    pub fn lines_of<'a>(&self, parts: impl Iterator<Item = &'a str>) -> Vec<usize> {
        let ends: Vec<usize> = self.text.match_indices('\n').map(|(at, _)| at).collect();
        let line = |part: &str| {
            let offset = part.as_ptr() as usize - self.text.as_ptr() as usize;
            1 + ends.partition_point(|&end| end < offset)
        };
        parts.map(line).collect()
    }

    /// The place of `part`, which must be a slice of this file's text.
    pub fn place_of(&self, part: &str) -> Place {
        let before = &self.text[..part.as_ptr() as usize - self.text.as_ptr() as usize];
        let column = before
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .chars()
            .count();
        self.place(
            before.matches('\n').count() + 1,
            column,
            part.chars().count(),
        )
    }
}
